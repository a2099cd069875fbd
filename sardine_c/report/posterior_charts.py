"""The posterior: its series, its parameters against their priors, and its traces."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from math import ceil
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sardine_c.arrays import Floats
from sardine_c.assessment.draw_results import summary
from sardine_c.assessment.posterior import Posterior
from sardine_c.report import panels
from sardine_c.report.content import Chart, Table
from sardine_c.report.glossary import describe
from sardine_c.report.panels import STOCK_COLOURS, Results
from sardine_c.report.stock_charts import MEASURES, draw_series
from sardine_c.report.style import BLACK, BLUE, SKY, VERMILION, plain
from sardine_c.report.survey_charts import Survey, draw_observations, observations, surveys_held
from sardine_c.report.tables import by_year

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BINS = 30
_PANELS_IN_A_FIGURE = 30
_SURVEY_DRAWS = 500
_TRACES, _TRACE_CHAINS, _TRACE_POINTS = 7, 8, 300


def _units(posterior: Posterior, labels: Iterable[str]) -> dict[str, str]:
    return {label: describe(posterior.model, label)[1] for label in labels}


def _key(posterior: Posterior, labels: Iterable[str]) -> str:
    names = dict.fromkeys(label.partition("[")[0] for label in labels)
    return "; ".join(f"{name} = {describe(posterior.model, name)[0]}" for name in names) + "."


def _pooled(posterior: Posterior) -> Floats:
    return posterior.draws.reshape(-1, posterior.draws.shape[2])


def series(posterior: Posterior, results: Results) -> Iterator[Chart]:
    table = posterior.derived[posterior.derived["name"].isin(list(MEASURES))]
    table = table.assign(stock=table.get("stock", "all"))[
        ["name", "stock", "year", "median", "lower", "upper"]
    ]
    if results:
        modes = [panels.tidy(results, mode=name).assign(name=name) for name in table["name"].unique()]
        table = table.merge(pd.concat(modes), how="left")
    caption = "In November, free of the survey's bias. The posterior can lie well away from the mode."
    if "harvest_proportion" in set(table["name"]):
        caption += " The harvest proportion is the year's catch over the biomass of the November before."
    draw = partial(draw_series, line="median", labels=("Posterior median", "Central 90%"))
    yield Chart("posterior_biomass", "Posterior biomass and recruitment", caption, table, draw)


def survey_fits(posterior: Posterior, results: Results) -> Iterator[Chart]:
    surveys, points = surveys_held(results), _pooled(posterior)
    if not surveys:
        return
    points = points[:: ceil(len(points) / _SURVEY_DRAWS)]
    by_draw = [posterior.model.headline(x) for x in points]
    for prefix, survey in surveys.items():
        name = "biomass" if prefix == "egg" else f"{prefix}_pred"  # the egg survey has no bias
        spread = summary(np.array([[own[name].values.ravel() for own in by_draw]]))
        table = observations(posterior.model, results, prefix).filter(regex="^(?!total_)")
        table = table.assign(**{column: spread[column] for column in ("median", "lower", "upper")})
        caption = f"What the model expects the survey to see, from {len(points)} evenly spaced draws."
        title, draw = f"{survey.title}: posterior fit", partial(_draw_survey, survey=survey)
        yield Chart(f"posterior_{survey.name}", title, caption, table, draw)


def _draw_survey(table: pd.DataFrame, survey: Survey) -> Figure:
    figure, rows = panels.stock_rows(table, 1, 2.6, sharex=True)
    for stock, part, (one,) in rows:
        draw_observations(one, part)
        one.plot(part["year"], part["median"], color=STOCK_COLOURS[stock], label="Posterior median")
        panels.band(one, part["year"], part, STOCK_COLOURS[stock], "Central 90%")
        panels.from_zero(one, part[["observed", "median"]])
        one.set_ylabel(survey.measure)
        panels.heading(one, survey.title, panels.stock_name(stock).lower())
    panels.year_axis(one)
    panels.legend_above(figure)
    return figure


def prior_density(x: Floats, lower: float, upper: float, mean: float, sd: float) -> Floats:
    """Normal, cut at the bounds, or else uniform between them; NaN for a flat prior with no bounds."""
    from scipy.special import ndtr

    if np.isnan(sd):
        return np.full(len(x), 1 / (upper - lower) if np.isfinite(upper - lower) else np.nan)
    inside = ndtr((upper - mean) / sd) - ndtr((lower - mean) / sd)
    return np.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi) * inside)


def _histogram(label: str, values: Floats, lower: float = -np.inf, upper: float = np.inf) -> pd.DataFrame:
    """Over the central 99% and a margin, as a density of all the draws."""
    low, high = np.quantile(values, [0.005, 0.995])
    margin = 0.15 * (high - low) or 0.01 * max(abs(high), 1)
    edges = np.linspace(max(low - margin, lower), min(high + margin, upper), _BINS + 1)
    density = np.histogram(values, edges)[0] / (len(values) * np.diff(edges))
    return pd.DataFrame({"label": label, "from": edges[:-1], "to": edges[1:], "posterior": density})


def densities(posterior: Posterior, results: Results) -> Iterator[Chart]:
    parameters, points = posterior.model.parameters, _pooled(posterior)
    means, sds = (parameters.flat(name)[parameters.active] for name in ("prior_mean", "prior_sd"))
    tables = []
    for i in np.flatnonzero(~np.isin(parameters.names, by_year(parameters))).tolist():
        bounds = parameters.lower[i], parameters.upper[i]
        table = _histogram(parameters.labels[i], points[:, i], *bounds)
        prior = prior_density((table["from"] + table["to"]).to_numpy() / 2, *bounds, means[i], sds[i])
        tables.append(table.assign(prior=prior, mode=parameters.start[i] if results else np.nan))
    caption = (
        "Densities over the range that the draws reach. Where the posterior follows the prior, the data say "
        "little. A parameter with no unit under its panel is a pure number; the parameter tables say what "
        "each means."
    )
    count = ceil(len(tables) / _PANELS_IN_A_FIGURE)
    for i in range(count):
        size = ceil(len(tables) / count)
        table = pd.concat(tables[i * size : (i + 1) * size], ignore_index=True)
        title = "Posterior against prior" + f" ({i + 1} of {count})" * (count > 1)
        draw = partial(_draw_densities, units=_units(posterior, parameters.labels))
        yield Chart(f"posterior_prior_{i + 1}", title, caption, table, draw)

    stocks = getattr(posterior.model.data, "stocks", ())  # type: ignore[attr-defined]
    tables = [
        _histogram(f"{name}[{stock}]", posterior.results[name][:, :, j].ravel(), lower=0)
        for j, stock in enumerate(stocks)
        for name in ("K", "sr_a", "sr_b", "reference_biomass")
        if name in posterior.results
    ]
    if tables:
        table = pd.concat(tables)
        names = dict.fromkeys(label.partition("[")[0] for label in table["label"])
        caption = _key(posterior, names)
        draw = partial(_draw_densities, units=_units(posterior, table["label"].unique()), columns=len(names))
        yield Chart("posterior_reference", "Posterior of the stock-recruit curve", caption, table, draw)


def _draw_densities(table: pd.DataFrame, units: dict[str, str], columns: int = 5) -> Figure:
    groups = list(table.groupby("label", sort=False))
    figure, axes = panels.wrapped_panels(len(groups), columns, 1.45 if len(groups) > 10 else 2.1)
    for one, (label, part) in zip(axes, groups, strict=True):
        edges = np.append(part["from"], part["to"].iloc[-1])
        one.stairs(part["posterior"], edges, fill=True, color=SKY, label="Posterior")
        if "prior" in part:
            one.plot((edges[:-1] + edges[1:]) / 2, part["prior"], color=VERMILION, label="Prior")
            if np.isfinite(mode := part["mode"].iloc[0]):
                _mark_mode(one, mode, edges[0], edges[-1])
        one.set_title(plain(label), fontsize=8.5, y=1)
        one.set_xlabel(units[str(label)], fontsize=8, labelpad=1)
        one.set_yticks([])
        one.locator_params(axis="x", nbins=3)
        one.tick_params(labelsize=8)
    for one in axes[::columns]:
        one.set_ylabel("Density", fontsize=8)
    panels.legend_above(figure)
    return figure


def _mark_mode(axes: Axes, mode: float, low: float, high: float) -> None:
    """A mode far from the draws is given in words, as an axis that reached it would squash them."""
    if max(low - mode, mode - high) <= high - low:
        axes.axvline(mode, color=BLACK, linestyle="--", linewidth=0.9, label="Mode")
    else:
        x, side, words = (0.02, "left", "← mode {:.3g}") if mode < low else (0.98, "right", "mode {:.3g} →")
        axes.text(x, 0.97, words.format(mode), ha=side, va="top", fontsize=8, transform=axes.transAxes)


def yearly(posterior: Posterior, results: Results) -> Iterator[Chart]:
    parameters, table = posterior.model.parameters, posterior.parameters
    table = table.assign(mode=parameters.start if results else np.nan)[
        table["name"].isin(by_year(parameters))
    ]
    if len(table):
        table = table.assign(
            series=table["label"].str.replace(r"\[\d+\]|, \d+", "", regex=True),
            year=table["label"].str.extract(r"(\d+)\]", expand=False).astype(int),
        )[["series", "year", "median", "lower", "upper", "mode"]]
        caption = f"The parameter tables give each one's prior. Here {_key(posterior, table['series'])}"
        draw = partial(_draw_yearly, units=_units(posterior, table["series"].unique()))
        yield Chart("posterior_by_year", "Posterior of the parameters by year", caption, table, draw)


def _draw_yearly(table: pd.DataFrame, units: dict[str, str]) -> Figure:
    groups = list(table.groupby("series", sort=False))
    figure, axes = panels.wrapped_panels(len(groups), 1, 2.1 if len(groups) > 1 else 3)
    for one, (name, part) in zip(axes, groups, strict=True):
        one.vlines(part["year"], part["lower"], part["upper"], color=SKY, linewidth=3, label="Central 90%")
        one.plot(part["year"], part["median"], "o", color=BLUE, markersize=4, label="Posterior median")
        if part["mode"].notna().any():
            one.plot(part["year"], part["mode"], "x", color=BLACK, markersize=4, label="Mode")
        one.set_ylabel(f"{name}" + f"\n({units[str(name)]})" * bool(units[str(name)]))
        one.set_xlim(table["year"].min() - 1, table["year"].max() + 1)
        panels.year_axis(one, "Year" if one is axes[-1] else "")
    panels.legend_above(figure)
    return figure


def traces(posterior: Posterior, results: Results) -> Iterator[Chart]:
    slowest = np.argsort(posterior.parameters["ess_bulk"].fillna(0).to_numpy(), kind="stable")[:_TRACES]
    columns = {"objective": posterior.results["objective"]}
    columns |= {posterior.model.labels[i]: posterior.draws[:, :, i] for i in slowest}
    chains, length = posterior.draws.shape[:2]
    step, shown = ceil(length / _TRACE_POINTS), min(chains, _TRACE_CHAINS)
    chain, draw = np.meshgrid(np.arange(shown), np.arange(0, length, step), indexing="ij")
    table = pd.DataFrame({"chain": chain.ravel() + 1, "draw": draw.ravel() + 1})
    table = table.assign(**{label: values[chain, draw].ravel() for label, values in columns.items()})
    caption = (
        "The objective, and the parameters with the smallest effective sample sizes. Chains should overlap "
        "and show no drift."
        + f" One draw in {step} is shown." * (step > 1)
        + f" These are the first {shown} of {chains} chains." * (shown < chains)
    )
    yield Chart("traces", "Traces", caption, table, partial(_draw_traces, units=_units(posterior, columns)))


def _draw_traces(table: pd.DataFrame, units: dict[str, str]) -> Figure:
    labels = table.columns[2:]
    figure, axes = panels.wrapped_panels(len(labels), 2, 1.7)
    for one, label in zip(axes, labels, strict=True):
        for chain, part in table.groupby("chain"):
            one.plot(part["draw"], part[label], linewidth=0.6, alpha=0.85, label=f"Chain {chain}")
        one.set_title(plain(label), fontsize=9, y=1)
        one.set_ylabel(units[label])
    for one in axes[-2:]:
        one.set_xlabel("Draw")
    panels.legend_above(figure, _TRACE_CHAINS)
    return figure


def summaries(posterior: Posterior, results: Results) -> Iterator[Table]:
    caption = (
        "lower and upper bound the central 90%; mcse is the Monte Carlo error, and ess the effective "
        "sample size."
    )
    table = posterior.parameters.drop(columns="name")
    yield Table("posterior_parameters", "Posterior of each parameter", caption, table, folded=True)
    caption = "lower and upper bound the central 90%. Biomass is in thousand tonnes, recruits in billions."
    yield Table("posterior_results", "Posterior of each result", caption, posterior.derived, folded=True)
