"""Figures of `sardine project` and `sardine tune`. Each takes one of their CSV tables, or part of one."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle
from textwrap import fill
from typing import TYPE_CHECKING

from sardine_c.report.style import BLACK, BLUE, COLOURS, GREY, VERMILION, new_figure, plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "osD^vP*X"


def _grid(table: pd.DataFrame) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A row for each stock's biomass and each species' catch, and a column for each model and rule."""
    from matplotlib.ticker import MaxNLocator

    shown = table[(table.quantity == "biomass") | table.stock.isin(["sardine", "anchovy"])]
    rows = list(shown.groupby(["stock", "quantity"], sort=False))
    columns = list(shown[["model", "rule"]].drop_duplicates().itertuples(index=False))
    figure, axes = new_figure(len(rows), len(columns), panel=(max(3.9, 7.8 / len(columns)), 1.9), sharex=True)
    panels = []
    for row, ((stock, quantity), part) in zip(axes, rows, strict=True):
        row[0].set_ylabel(f"{str(stock).capitalize()} {quantity}\n(thousand tonnes)")
        for one, (model, rule) in zip(row, columns, strict=True):
            if one is not row[0]:
                one.sharey(row[0])
            one.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
            panels.append((one, part[(part.model == model) & (part.rule == rule)]))
    for one, (model, rule) in zip(axes[0], columns, strict=True):
        one.set_title(plain(f"{fill(str(rule), 40)}\nin {model}"), fontsize=10)
    return figure, panels


def _finish(figure: Figure, legend_from: Axes, columns: int) -> Figure:
    """Starts each vertical axis at zero, and puts the legend above the panels."""
    for one in figure.axes:
        one.set_ylim(bottom=0)
    handles, labels = legend_from.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False, fontsize=9)
    return figure


def fan_figure(fans: pd.DataFrame) -> Figure:
    """From fans.csv: the median, with the central 50% and 90% of replicates."""
    figure, panels = _grid(fans)
    for one, part in panels:
        past = part[~part.projected]
        future = part[part.year >= past.year.max()] if len(past) else part
        for rows, colour, label in ((past, GREY, "assessed"), (future, BLUE, "projected: median, 50%, 90%")):
            for low, high in (("q05", "q95"), ("q25", "q75")):
                one.fill_between(rows.year, rows[low], rows[high], color=colour, alpha=0.22, linewidth=0)
            one.plot(rows.year, rows["median"], color=colour, label=label)
        for threshold in part.threshold.dropna()[:1]:
            one.axhline(
                threshold, color=VERMILION, linestyle="--", linewidth=1, label="risk threshold (median)"
            )
    return _finish(figure, panels[0][0], 3)


def worm_figure(worms: pd.DataFrame) -> Figure:
    """From worms.csv. A colour is the same replicate, with the same luck, in every panel."""
    figure, panels = _grid(worms)
    for one, part in panels:
        for replicate, path in part.groupby("replicate"):
            one.plot(path.year, path.value, linewidth=1.1, label=f"replicate {replicate}")
    return _finish(figure, panels[0][0], 5)


def _styled(table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, str]]]:
    """Each model and rule, with a colour for the rule and a marker for the model."""
    colours = dict(zip(table.rule.unique(), cycle(COLOURS)))
    markers = dict(zip(table.model.unique(), cycle(_MARKERS)))
    for (model, rule), part in table.groupby(["model", "rule"], sort=False):
        label = plain(f"{rule} in {model}" if len(markers) > 1 else rule)
        yield part, {"color": colours[rule], "marker": markers[model], "label": label}


def trade_off_figure(statistics: pd.DataFrame) -> Figure:
    """From statistics.csv: each species' catch against its risks, and one catch against the other."""
    figure, axes = new_figure(2, 3, panel=(3.8, 3.9))
    pairs = [
        (x, (species, "mean_catch"))
        for species, other in (("sardine", "anchovy"), ("anchovy", "sardine"))
        for x in ((species, "risk"), (species, "annual_risk"), (other, "mean_catch"))
    ]
    pairs[2] = (
        ("sardine", "catch_variability"),
        ("sardine", "mean_catch"),
    )  # not the last panel's mirror image
    for one, (x, y) in zip(axes.flat, pairs, strict=True):
        for part, style in _styled(statistics):
            found = part.set_index(["stock", "statistic"])
            errors = {"xerr": 2 * found.se[x], "yerr": 2 * found.se[y]}
            one.errorbar(found.value[x], found.value[y], **errors, **style, linestyle="none", clip_on=False)
        one.set(xlabel=_axis_label(*x), ylabel=_axis_label(*y))
        one.set_xlim(left=0)
        one.locator_params(axis="x", nbins=5)
    axes[0, 1].set_title("Bars reach two Monte Carlo errors", fontsize=8, color=GREY)
    return _finish(figure, axes[0, 0], 4)


def _axis_label(stock: str, statistic: str) -> str:
    if statistic == "mean_catch":
        return f"Mean {stock} catch (thousand tonnes)"
    return f"{stock.capitalize()} {statistic.replace('_', ' ')}"


def tuning_figure(trials: pd.DataFrame) -> Figure:
    """From trials.csv: risk against the control parameter, within two Monte Carlo errors."""
    figure, axes = new_figure(panel=(7, 4.4))
    one, first = axes[0, 0], trials.iloc[0]
    for (model, part), colour in zip(trials.groupby("model", sort=False), cycle(COLOURS)):
        low, high = part.risk - 2 * part.se, part.risk + 2 * part.se
        one.fill_between(part.value, low, high, color=colour, alpha=0.2, linewidth=0)
        one.plot(part.value, part.risk, color=colour, label=plain(f"{first.rule} in {model}"))
        one.plot(part.value[part.chosen], part.risk[part.chosen], "o", color=colour)
    one.axhline(first.target, color=BLACK, linestyle="--", linewidth=1, label="target")
    one.set(xlabel=plain(first.control), ylabel=_axis_label(first.stock, first.measure))
    return _finish(figure, one, 3)


def curve_figure(curve: pd.DataFrame) -> Figure:
    """From curve.csv: the catches that meet the risk target, along the other species' control parameter."""
    figure, axes = new_figure(panel=(7, 4.8))
    one, first = axes[0, 0], curve.iloc[0]
    for (model, part), colour in zip(curve.groupby("model", sort=False), cycle(COLOURS)):
        part = part.sort_values("against_value")
        x, y = part.sardine_mean_catch, part.anchovy_mean_catch
        one.plot(x, y, color=colour, label=plain(f"{first.rule} in {model}"))
        one.scatter(
            x, y, edgecolors=colour, c=[colour if ok else "white" for ok in part.acceptable], zorder=3
        )
        one.scatter(x[part.tuned], y[part.tuned], s=170, facecolors="none", edgecolors=colour)
        for value, *place in zip(
            part.against_value[~part.tuned], x[~part.tuned], y[~part.tuned], strict=True
        ):
            one.annotate(
                f"{value:.3g}", place, xytext=(5, 8), textcoords="offset points", fontsize=8, color=colour
            )
    one.set(xlabel=_axis_label("sardine", "mean_catch"), ylabel=_axis_label("anchovy", "mean_catch"))
    one.margins(0.12)
    risk = _axis_label(first.stock, first.measure).lower()
    title = (
        f"{first.control} tuned to {risk} of {first.target:g}, at the values of {first.against} shown\n"
        "Hollow: a risk target is missed. Ringed: the tuned rule."
    )
    one.set_title(plain(title), fontsize=9)
    return _finish(figure, one, 3)
