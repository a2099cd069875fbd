"""Retrospective analysis: refits without the last years, Mohn's rho, and the skill of one-year forecasts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np
import pandas as pd

from sardine_c.analysis.batch import Outcome, Product, run_batch
from sardine_c.analysis.refit import (
    BatchOptions,
    fit_summary,
    fit_with_restarts,
    model_member,
    run_files,
    status_of,
)
from sardine_c.analysis.runs_test import SURVEYS
from sardine_c.analysis.species import StockModel, stocks_of, until
from sardine_c.arrays import Floats
from sardine_c.assessment.fit import Fit
from sardine_c.errors import check_count

RHO_DEFINITION = (
    "Mohn's rho is the mean over the peels of (peel - full) / full in the peel's last year; for recruits in "
    "the year before, as the last year's are only the curve's expectation."
)
MASE_DEFINITION = (
    "MASE is the mean absolute log error of each peel's forecast of the next year's survey, over that of "
    "repeating the last survey. Below 1, the model forecasts better than that."
)
_FEWEST_YEARS = 3
_COLUMNS = ["peel", "last_year", "converged", "quantity", "stock", "year", "value", "se", "problem"]


def retro(model: StockModel, peels: int = 5, **options: Unpack[BatchOptions]) -> pd.DataFrame:
    """A tidy table of each peel's biomass, ssb and recruits; peel 0 has all the data.

    It also has each peel's `nov_pred` and `rec_pred` up to a year past its data, and peel 0's observations
    and residuals. `mohns_rho` and `hindcast_mase` summarise it.
    """
    check_count("peels", peels, 1, len(model.data.years) - _FEWEST_YEARS)
    members = [model_member(f"peel-{peel}", _fit_peel, model, peel) for peel in range(peels + 1)]
    outcomes = run_batch(members, **options)
    rows = [row for peel, outcome in enumerate(outcomes) for row in _rows(model, peel, outcome)]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"year": "Int64", "value": float, "se": float})


def _fit_peel(model: StockModel, peel: int) -> Product:
    # It starts where a fit of the shortened file would, since the full estimates know the peeled years.
    last_year = model.data.last_year - peel
    peeled = until(model, last_year)
    fit = fit_with_restarts(peeled)
    series = {name: fit.results[name].values for name in model.derived_axes}
    ahead = until(model, last_year + bool(peel))
    forecast = ahead.headline(_extended(fit, ahead))
    series |= {name: forecast[name].values for name in ("nov_pred", "rec_pred")}
    if not peel:
        for name, index in (("nov_obs", model.data.nov_biomass), ("rec_obs", model.data.recruit_numbers)):
            series[name] = np.where(index > 0, index, np.nan)
        residuals = [f"{prefix}_residual" for prefix in SURVEYS]
        series |= {name: fit.results[name].values for name in residuals if name in fit.results}
    return Product({**fit_summary(fit), "series": series}, run_files(peeled, fit))


def _extended(fit: Fit, longer: StockModel) -> Floats:
    """The estimates, with 0 for a further year's deviations, and the mean for what else is by year."""
    estimates = fit.phases[-1].parameters
    known = dict(zip(estimates.all_labels, estimates.values, strict=True))
    values = []
    for block in longer.parameters:
        filler = block.values
        if "_dev" in block.name and "year" in block.axes:
            filler = np.zeros(block.shape)
        elif block.name in estimates and block.axes:
            filler = np.broadcast_to(estimates[block.name].values.mean(axis=-1, keepdims=True), block.shape)
        values += [known.get(label, value) for label, value in zip(block.labels, filler.flat, strict=True)]
    return np.array(values)[longer.parameters.active]


def _rows(model: StockModel, peel: int, outcome: Outcome) -> Iterator[dict[str, Any]]:
    common = {"peel": peel, "last_year": model.data.last_year - peel, **status_of(outcome)}
    if outcome.error:
        yield common
        return
    summary, stocks = outcome.summary, stocks_of(model)
    errors = np.reshape(summary["errors"][len(summary["x"]) :], (len(model.derived_axes), len(stocks), -1))
    errors_by_name = dict(zip(model.derived_axes, errors, strict=True))
    for name, values in summary["series"].items():
        for (j, y), value in np.ndenumerate(np.atleast_2d(values)):
            se = errors_by_name[name][j, y] if name in errors_by_name else np.nan
            place = {"quantity": name, "stock": stocks[j], "year": model.data.first_year + y}
            yield {**common, **place, "value": value, "se": se}


def _by_peel(table: pd.DataFrame, quantity: str) -> dict[str, pd.DataFrame]:
    """Stock -> a (year, peel) table of the converged peels."""
    rows = table[table["converged"] & (table["quantity"] == quantity)]
    return {
        str(stock): part.pivot(index="year", columns="peel", values="value")
        for stock, part in rows.groupby("stock", sort=False)
    }


def mohns_rho(table: pd.DataFrame) -> pd.DataFrame:
    """By quantity and stock, over the peels that converged. See RHO_DEFINITION."""
    rows, final = [], int(table["last_year"].max())
    for quantity, lag in (("biomass", 0), ("ssb", 0), ("recruits", 1)):
        series = _by_peel(table, quantity)
        if len(series) > 1:
            series["total"] = series["west"] + series["south"]
        for stock, values in series.items():
            years = {peel: final - int(peel) - lag for peel in values.columns if peel and 0 in values}
            errors = [values[peel][year] / values[0][year] - 1 for peel, year in years.items()]
            rows.append((quantity, stock, len(errors), np.mean(errors) if errors else np.nan))
    return pd.DataFrame(rows, columns=["quantity", "stock", "peels", "rho"])


def hindcast_mase(table: pd.DataFrame) -> pd.DataFrame:
    """By survey and stock, over the peels that converged and have a survey to forecast."""
    rows, final = [], int(table["last_year"].max())
    for prefix in ("nov", "rec"):
        predictions = _by_peel(table, f"{prefix}_pred")
        for stock, values in _by_peel(table, f"{prefix}_obs").items():
            observed, predicted = values[0].dropna().map(np.log), predictions[stock].map(np.log)
            naive = observed.diff().dropna()
            years = {peel: final - int(peel) + 1 for peel in predicted.columns if peel}
            pairs = [(observed[y] - predicted[peel][y], naive[y]) for peel, y in years.items() if y in naive]
            if pairs:
                error, naive_error = np.abs(pairs).mean(axis=0)
                mase = error / naive_error if naive_error else np.nan
                rows.append((SURVEYS[prefix], stock, len(pairs), error, naive_error, mase))
    return pd.DataFrame(rows, columns=["survey", "stock", "forecasts", "error", "naive_error", "mase"])
