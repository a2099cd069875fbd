"""Refits from scattered starts, to see whether the fit has found the best mode."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
import pandas as pd

from sardine_c.analysis.batch import Outcome, Product, run_batch
from sardine_c.analysis.refit import (
    BASELINE,
    SAME_MODE,
    BatchOptions,
    fit_summary,
    generator_for,
    model_member,
    numbered,
    run_files,
    scattered,
    status_of,
)
from sardine_c.analysis.species import StockModel, stocks_of
from sardine_c.errors import InputError, check_count


def jitter(
    model: StockModel, runs: int = 50, spread: float = 0.1, seed: int = 1, **options: Unpack[BatchOptions]
) -> pd.DataFrame:
    """A row for the ordinary fit and for each run, ending in a column for each parameter's estimate.

    Each start is the model's own plus normal steps whose sd is `spread` of the parameter's range.
    `mode` numbers the converged runs' modes from the best, 1.
    """
    check_count("runs", runs, 1, 100_000)
    check_count("seed", seed, 0, 2**63 - 1)
    if not 0 < spread <= 1:
        raise InputError(f"expected a share above 0 and at most 1, but found {spread}", field="spread")
    members = [model_member(BASELINE, _fit_once, model, False)]
    for run, name in enumerate(numbered("run", runs)):
        start = scattered(model.parameters, model.start, spread, generator_for(seed, run))
        members.append(model_member(name, _fit_once, model.starting_at(start), True))
    columns = ["run", "converged", "objective", "max_gradient", "final_biomass", "problem", *model.labels]
    table = pd.DataFrame([_row(model, outcome) for outcome in run_batch(members, **options)], columns=columns)
    reached = table["objective"].where(table["converged"])
    table.insert(2, "mode", _mode_numbers(reached))
    table.insert(4, "above_best", table["objective"] - reached.min())
    return table


def _fit_once(model: StockModel, brief: bool) -> Product:
    """With no restarts, which would hide how often a start leads astray."""
    fit = model.fit(threads=1)
    return Product(fit_summary(fit), run_files(model, fit, brief))


def _row(model: StockModel, outcome: Outcome) -> dict[str, Any]:
    row, summary = {"run": outcome.name, **status_of(outcome)}, outcome.summary
    if not outcome.error:
        shape = (len(model.derived_axes), len(stocks_of(model)), -1)
        derived = np.reshape(summary["estimates"][len(summary["x"]) :], shape)
        row |= {name: summary[name] for name in ("objective", "max_gradient")}
        row["final_biomass"] = derived[list(model.derived_axes).index("biomass"), :, -1].sum()
        row |= dict(zip(model.labels, summary["x"], strict=True))
    return row


def _mode_numbers(objectives: pd.Series) -> pd.Series:
    numbers, number, lowest = pd.Series(pd.NA, objectives.index, "Int64"), 0, -np.inf
    for run, objective in objectives.dropna().sort_values().items():
        if objective > lowest + SAME_MODE:
            number, lowest = number + 1, objective
        numbers.at[run] = number
    return numbers


def modes(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each mode: the share of the scattered runs that ended there, and its best run."""
    scatter = table[table["run"] != BASELINE]
    rows = []
    for mode, part in table.sort_values("objective", kind="stable").groupby("mode"):
        best, count = part.iloc[0], int((scatter["mode"] == mode).sum())
        values = (best[name] for name in ("objective", "above_best", "final_biomass"))
        rows.append((mode, *values, count, count / len(scatter), best["run"], BASELINE in set(part["run"])))
    columns = ["mode", "objective", "above_best", "final_biomass", "runs", "share", "best_run", "baseline"]
    return pd.DataFrame(rows, columns=columns)
