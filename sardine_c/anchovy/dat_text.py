"""Writing anchovy.dat."""

import numpy as np

from sardine_c.admb.spelling import number_text
from sardine_c.anchovy.dat_file import FROM_SECOND_YEAR
from sardine_c.anchovy.data import AnchovyData


def data_text(data: AnchovyData, egg_surveys: int) -> str:
    """The file that reads back as these data, given their first year and this number of egg surveys."""
    lines = [f"# {line}".rstrip() for note in data.notes for line in note.splitlines()]
    lines += ["# plus_age", str(data.plus_age)]
    for name, values in data.arrays().items():
        series = values[:egg_surveys] if name.startswith("egg_") else values[name in FROM_SECOND_YEAR :]
        if series.size:
            lines += [f"# {name}", *(" ".join(map(number_text, r)) for r in np.atleast_2d(series).tolist())]
    return "\n".join(lines) + "\n"
