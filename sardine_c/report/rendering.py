"""Charts as PNG and PDF."""

from __future__ import annotations

import io
import warnings
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from textwrap import fill
from typing import TYPE_CHECKING, NamedTuple

from sardine_c.report.content import Chart, Section, reason
from sardine_c.report.style import add_note
from sardine_c.threads import thread_count

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL.Image import Image as Bitmap

_CHARTS_FOR_A_PROCESS = 5  # fewer would not repay its start
_LETTERS_IN_AN_INCH = 16  # of a footnote


class Picture(NamedTuple):
    png: bytes
    pdf: bytes
    inches: tuple[float, float]


def render_all(
    sections: Sequence[Section], dpi: int, for_print: bool, threads: int | None
) -> dict[Chart, Picture]:
    """A chart that cannot be drawn is taken out of its section, which then says why.

    `for_print` gives full colour, and the TrueType fonts that some journals ask for, at twice the cost.
    """
    jobs = [(section, part) for section in sections for part in section.parts if isinstance(part, Chart)]
    arguments = [chart for _, chart in jobs], [section.notes for section, _ in jobs]
    attempt = partial(_attempt, dpi=dpi, for_print=for_print)
    workers = min(thread_count(threads), len(jobs) // _CHARTS_FOR_A_PROCESS)
    if workers > 1:  # matplotlib holds the GIL, so threads would not help
        with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
            outcomes = list(pool.map(attempt, *arguments))
    else:
        outcomes = list(map(attempt, *arguments))
    pictures = {}
    for (section, chart), outcome in zip(jobs, outcomes, strict=True):
        if isinstance(outcome, Picture):
            pictures[chart] = outcome
        else:
            section.parts.remove(chart)
            section.leave_out(f'the figure "{chart.title}"', outcome)
    return pictures


def _attempt(chart: Chart, notes: Sequence[str], dpi: int, for_print: bool) -> Picture | str:
    from matplotlib import style

    # A user's matplotlibrc could send their text through TeX.
    settings = {"pdf.fonttype": 42 if for_print else 3}
    with style.context(["default", settings]), warnings.catch_warnings(action="ignore"):
        try:
            return _picture(noted_figure(chart, notes), chart.title, dpi, for_print)
        except Exception as error:
            return reason(error)


def noted_figure(chart: Chart, notes: Sequence[str]) -> Figure:
    figure = chart.draw(chart.table)
    if notes:
        width, height = figure.get_size_inches()
        text = "\n".join(fill(note, int(_LETTERS_IN_AN_INCH * width)) for note in notes)
        figure.set_size_inches(width, height + 0.14 * len(text.splitlines()))
        add_note(figure, text)
    return figure


def _picture(figure: Figure, title: str, dpi: int, for_print: bool) -> Picture:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    figure.set_dpi(dpi)
    canvas, png, pdf = FigureCanvasAgg(figure), io.BytesIO(), io.BytesIO()
    canvas.draw()
    image = Image.frombytes("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")
    image = image if for_print else _with_palette(image)
    image.save(png, "png", dpi=(dpi, dpi))
    figure.set_layout_engine(None)  # the layout is the slow step, and is done
    figure.savefig(pdf, format="pdf", metadata={"Title": title, "CreationDate": None})
    return Picture(png.getvalue(), pdf.getvalue(), tuple(figure.get_size_inches()))


def _with_palette(image: Bitmap) -> Bitmap:
    """A third of the size. Near colours are averaged, so the background is made white again."""
    from PIL import Image

    image = image.quantize(method=Image.Quantize.FASTOCTREE)
    palette, background = image.getpalette() or [], 3 * image.tobytes()[0]
    palette[background : background + 3] = 255, 255, 255
    image.putpalette(palette)
    return image
