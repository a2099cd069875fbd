"""One look for every figure."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sardine_c.files import StrPath, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, YELLOW, BLACK, GREY = "#56B4E9", "#CC79A7", "#F0E442", "#000000", "#777777"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK, YELLOW)


def new_figure(
    rows: int = 1,
    columns: int = 1,
    panel: tuple[float, float] = (4.6, 3.2),
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, np.ndarray]:
    """A figure and its (rows, columns) array of axes; `panel` is in inches. It needs no screen."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, sharex=sharex, sharey=sharey)
    for one in axes.flat:
        one.set_prop_cycle(color=COLOURS)
        one.spines[["top", "right"]].set_visible(False)
        one.grid(color="#E8E8E8", linewidth=0.6)
        one.set_axisbelow(True)
    return figure, axes


def plain(text: object) -> str:
    """A user's text as a label: matplotlib would read dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def add_note(figure: Figure, note: str) -> None:
    """A footnote that stays with the figure, such as that its data are simulated."""
    figure.supxlabel(plain(note), fontsize=8, color=GREY, x=0.995, ha="right")


def save_figure(figure: Figure, path: StrPath) -> None:
    """In the format of the path's suffix."""
    with replacing(path) as scratch:
        figure.savefig(scratch, format=Path(path).suffix[1:], dpi=150)
