"""The anchovy's results under the sardine's names, so that both species share their figures."""

from __future__ import annotations

import numpy as np

from sardine_c.anchovy.model import AnchovyModel
from sardine_c.anchovy.results import observed
from sardine_c.assessment.fit import Fit
from sardine_c.assessment.quantity import Quantity
from sardine_c.report.panels import Results


def anchovy_results(model: AnchovyModel, fit: Fit) -> Results:
    data, results, estimates = model.data, fit.results, fit.phases[-1].parameters
    by_year = {
        "egg_pred": results["biomass"].values,
        "ssb_effective": results["ssb"].values,
        "aged_1_obs": observed(data.proportion_aged_1),
    }
    for survey, index, cv, variance in (
        ("nov", data.nov_biomass, data.nov_cv, estimates["add_var_nov"].values),
        ("rec", data.recruit_numbers, data.recruit_cv, estimates["add_var_rec"].values),
        ("egg", data.egg_biomass, data.egg_cv, 0),
    ):
        by_year |= {f"{survey}_obs": observed(index), f"{survey}_sd": np.sqrt(observed(cv) ** 2 + variance)}
    added = [
        *(Quantity(name, values, {"year": data.years}) for name, values in by_year.items()),
        Quantity("rec_dev", estimates["rec_dev"].values, estimates["rec_dev"].axes),
    ]
    return {**results, **{item.name: item for item in added}}
