"""The fits to the surveys."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sardine_c.analysis.runs_test import survey_runs_tests
from sardine_c.assessment.fit import Fit
from sardine_c.report import panels
from sardine_c.report.content import Chart, Part, Table
from sardine_c.report.panels import STOCK_COLOURS, Z_95, Results
from sardine_c.report.style import BLACK

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Survey(NamedTuple):
    name: str
    title: str
    measure: str
    cv: str  # the field of the data


SURVEYS = {
    "nov": Survey("november_survey", "November survey", "Biomass\n(thousand tonnes)", "nov_cv"),
    "rec": Survey("recruit_survey", "Recruit survey", "Recruits (billions)", "recruit_cv"),
    "egg": Survey("egg_survey", "Egg survey", "Biomass\n(thousand tonnes)", "egg_cv"),
}


def surveys_held(results: Results) -> dict[str, Survey]:
    return {
        prefix: survey
        for prefix, survey in SURVEYS.items()
        if f"{prefix}_obs" in results and np.isfinite(results[f"{prefix}_obs"].values).any()
    }


def observations(model: object, results: Results, prefix: str) -> pd.DataFrame:
    """With lognormal 95% intervals: from the survey's CV alone, and with all the variance of the fit."""
    table = panels.tidy(results, observed=f"{prefix}_obs", total_sd=f"{prefix}_sd")
    cv = getattr(model.data, SURVEYS[prefix].cv).ravel()  # type: ignore[attr-defined]
    table["cv"] = np.where(table["observed"].notna(), cv, np.nan)
    for kind, sd in (("sampling", table["cv"]), ("total", table["total_sd"])):
        table[f"{kind}_lower"] = table["observed"] * np.exp(-Z_95 * sd)
        table[f"{kind}_upper"] = table["observed"] * np.exp(Z_95 * sd)
    return table


def survey_parts(fit: Fit, results: Results) -> Iterator[Part]:
    for prefix, survey in surveys_held(results).items():
        fitted = panels.tidy(results, predicted=f"{prefix}_pred", residual=f"{prefix}_residual")
        caption = (
            "Survey estimates with 95% intervals, and what the model expects the survey to see. Thick bars "
            "are from the survey's CV; thin ones add the other variance in the likelihood. Residuals are "
            "ln(observed / predicted) over that total standard deviation, and the dotted lines are at 1.96."
        )
        if prefix == "rec":
            caption += " A year's survey counts the recruits of the November before."
        table = observations(fit.model, results, prefix).merge(fitted)
        yield Chart(survey.name, survey.title, caption, table, partial(_draw_survey, survey=survey))
    if "aged_1_obs" in results and np.isfinite(results["aged_1_obs"].values).any():
        table = panels.tidy(
            results, observed="aged_1_obs", predicted="aged_1_pred", residual="aged_1_residual"
        )
        survey = Survey("proportion_aged_1", "November survey", "Proportion aged 1", "")
        caption = (
            "The share of 1-year-olds among the fish aged 1 and over, by number. Residuals are binomial."
        )
        yield Chart(survey.name, survey.measure, caption, table, partial(_draw_survey, survey=survey))
    if surveys_held(results):
        caption = (
            "A run is a stretch of residuals of one sign. Too few mean that the model misses a trend, and "
            "too many that the residuals alternate. The test is exact and two-sided, at 5%. It does not "
            "judge the residuals' size, or how many have each sign."
        )
        yield Table("runs_test", "Runs test on the survey residuals", caption, survey_runs_tests(fit))


def draw_observations(axes: Axes, rows: pd.DataFrame) -> None:
    for kind, width, colour, label in (
        ("sampling", 3.6, "#C4C4C4", "95%, survey CV"),
        ("total", 0.7, "#444444", "95%, all variance"),
    ):
        if f"{kind}_lower" in rows:
            ends = rows[f"{kind}_lower"], rows[f"{kind}_upper"]
            axes.vlines(rows["year"], *ends, color=colour, linewidth=width, label=label, zorder=0.9)
    look = {"color": BLACK, "markersize": 3.5, "zorder": 3, "clip_on": False}  # whole, even on the axis
    axes.plot(rows["year"], rows["observed"], "o", label="Survey", **look)  # type: ignore[arg-type]


def _draw_survey(table: pd.DataFrame, survey: Survey) -> Figure:
    figure, rows = panels.stock_rows(table, 2, 2.7, sharex=True)
    rows[0][2][0].get_gridspec().set_width_ratios([2, 1])
    for stock, part, (fit, residuals) in rows:
        draw_observations(fit, part)
        fit.plot(part["year"], part["predicted"], color=STOCK_COLOURS[stock], linewidth=1.8, label="Model")
        fit.set_ylabel(survey.measure)
        panels.from_zero(fit, part[["observed", "predicted"]])
        panels.heading(fit, survey.title, panels.stock_name(stock).lower())
        panels.residual_panel(residuals, part["year"], part["residual"], STOCK_COLOURS[stock])
    for axes in rows[-1][2]:
        panels.year_axis(axes)
    panels.legend_above(figure)
    return figure
