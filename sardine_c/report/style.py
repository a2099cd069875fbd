"""One look for every figure."""

from __future__ import annotations

from pathlib import Path
from textwrap import wrap
from typing import TYPE_CHECKING

import numpy as np

from sardine_c.files import StrPath, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, YELLOW, BLACK, GREY = "#56B4E9", "#CC79A7", "#F0E442", "#000000", "#777777"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK, YELLOW)
_LETTERS_IN_AN_INCH = 15  # of a footnote


def new_figure(
    rows: int = 1,
    columns: int = 1,
    panel: tuple[float, float] = (4.6, 3.2),
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, np.ndarray]:
    """A figure and its (rows, columns) array of axes; `panel` is in inches. It needs no screen."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(panel[0] * columns, panel[1] * rows))
    # Close to where `arrange` will put the panels, as their size decides how many ticks they get.
    room = {"left": 0.1, "right": 1, "bottom": 0.2 / rows, "top": 0.95, "wspace": 0.15, "hspace": 0.25}
    axes = figure.subplots(rows, columns, squeeze=False, sharex=sharex, sharey=sharey, gridspec_kw=room)
    for one in axes.flat:
        one.set_prop_cycle(color=COLOURS)
        one.spines[["top", "right"]].set_visible(False)
    return figure, axes


def plain(text: object) -> str:
    """A user's text as a label: matplotlib would read dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def add_note(figure: Figure, note: str) -> None:
    """A footnote that stays with the figure, such as that its data are simulated."""
    width, height = figure.get_size_inches()
    lines = [line for own in note.splitlines() for line in wrap(own, int(_LETTERS_IN_AN_INCH * width))]
    figure.set_size_inches(width, height := height + 0.14 * len(lines))
    place = {"x": 1 - 0.05 / width, "y": 0.04 / height, "ha": "right"}
    figure.supxlabel(plain("\n".join(lines)), fontsize=8, color="#555555", **place)


def save_figure(figure: Figure, path: StrPath) -> None:
    """In the format of the path's suffix."""
    from sardine_c.report.layout import arrange

    arrange(figure)
    with replacing(path) as scratch:
        figure.savefig(scratch, format=Path(path).suffix[1:], dpi=150)
