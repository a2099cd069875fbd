"""Charts as PNG and PDF."""

from __future__ import annotations

import io
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from threading import active_count
from typing import TYPE_CHECKING, NamedTuple

from sardine_c.report.content import Chart, Section, reason
from sardine_c.report.layout import arrange
from sardine_c.report.style import add_note
from sardine_c.threads import thread_count

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL.Image import Image as Bitmap

_CHARTS_FOR_A_PROCESS = 3  # fewer would not repay its start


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
        with ProcessPoolExecutor(workers, get_context(_start_method())) as pool:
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


def _start_method() -> str:
    """A fork has the libraries loaded already, but is safe only on Linux and with no other thread."""
    if sys.platform != "linux" or active_count() > 1:
        return "spawn"
    import matplotlib.backends.backend_pdf  # noqa: F401

    return "fork"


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
        add_note(figure, "\n".join(notes))
    return figure


def _picture(figure: Figure, title: str, dpi: int, for_print: bool) -> Picture:
    from PIL import Image

    figure.set_dpi(dpi)
    canvas, png, pdf = arrange(figure), io.BytesIO(), io.BytesIO()
    canvas.draw()
    image = Image.frombytes("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")
    image = image if for_print else _with_palette(image)
    image.save(png, "png", dpi=(dpi, dpi))
    figure.savefig(pdf, format="pdf", metadata={"Title": title, "CreationDate": None})
    return Picture(png.getvalue(), pdf.getvalue(), tuple(figure.get_size_inches()))


def _with_palette(image: Bitmap) -> Bitmap:
    """A third of the size. Near colours are averaged, so the background is made white again."""
    from PIL import Image

    image = image.quantize(method=Image.Quantize.FASTOCTREE)
    palette, background = image.getpalette() or [], 3 * int(image.getpixel((0, 0)))  # type: ignore[arg-type]
    palette[background : background + 3] = 255, 255, 255
    image.putpalette(palette)
    return image
