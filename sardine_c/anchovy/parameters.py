"""The anchovy parameters. pyx/anchovy.pyx reads them in this order."""

from math import inf

from sardine_c.anchovy.data import AnchovyData
from sardine_c.inference.parameters import Parameter, ParameterSet


def anchovy_parameters(data: AnchovyData) -> ParameterSet:
    return ParameterSet(
        (
            Parameter("k_nov", 1.0, 0.1, 5, phase=2, undefined_at=0),
            Parameter("k_rec", 1.0, 0.1, 5, phase=2, undefined_at=0),
            Parameter("add_var_nov", 0.01, 0, 10, phase=3, domain=(0, inf)),
            Parameter("add_var_rec", 0.01, 0, 10, phase=3, domain=(0, inf)),
            Parameter("n_init", [300, 100], 0, 2000, axes={"age": (0, 1)}, undefined_at=0),
            Parameter("steepness", 0.8, 0.2, 1, phase=2, undefined_at=0.2, domain=(0.2, 1)),
            Parameter("carrying_capacity", 4000, 0, 20000, undefined_at=0),
            Parameter("var_rec_dev", 0.5, 0.16, 10, phase=3, undefined_at=0),
            Parameter("rec_dev", 0.0, axes={"year": data.years[:-1]}),
        )
    )
