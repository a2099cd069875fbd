"""Tuning a rule in every operating model, and the trade-off between the two species' catches."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sardine_c.analysis.batch import Product
from sardine_c.omp.batches import member, run_all
from sardine_c.omp.naming import NamedRule
from sardine_c.omp.operating_model import OperatingModel
from sardine_c.omp.rule import Rule
from sardine_c.omp.simulation import project
from sardine_c.omp.statistics import Measure, risk_scores
from sardine_c.omp.tuning import Control, Tuned, tune

if TYPE_CHECKING:
    import pandas as pd

_ROUNDS = 4  # of tuning each control in turn; the two risks are only loosely coupled


@dataclass(frozen=True)
class Goal:
    stock: str
    target: float
    control: Control
    against: Control | None  # the other species' control, which the curve runs along
    other_target: float | None  # for the other species' risk
    annual: bool
    replicates: int
    seed: int

    @property
    def measure(self) -> Measure:
        return "annual_risk" if self.annual else "risk"

    @property
    def other_stock(self) -> str:
        return "sardine" if self.stock == "anchovy" else "anchovy"


def _meeting_both(
    search: Callable[..., Tuned], other_risk: Callable[[Rule], float], rule: Rule, goal: Goal
) -> Rule:
    """Tunes each control in turn until neither moves."""
    assert goal.against and goal.other_target is not None
    against, target, last, acceptable = goal.against, goal.other_target, None, None
    for _ in range(_ROUNDS):
        other = search(rule, against, target, goal.other_stock, with_error=False)
        if other.value == last:
            return rule
        rule, last = (
            search(other.rule, goal.control, goal.target, goal.stock, with_error=False).rule,
            other.value,
        )
        if other_risk(rule) <= target:
            acceptable = rule
    return acceptable or rule  # two step functions can chase each other for ever


def _tune(model: OperatingModel, named: NamedRule, goal: Goal, along: float | None) -> Product:
    """A point of the curve; or without `along`, the rule itself, tuned to both targets if there are two."""
    rule, other_se = named.build(), np.nan
    runs: dict[str, Any] = {"replicates": goal.replicates, "seed": goal.seed, "name": named.label}
    search: Callable[..., Tuned] = partial(tune, model, annual=goal.annual, **runs)

    def other_risk(candidate: Rule) -> float:
        return float(risk_scores(project(model, candidate, **runs), goal.other_stock, goal.measure).mean())

    if goal.against and along is not None:
        rule = goal.against.applied(rule, along)
    elif goal.against and goal.other_target is not None:
        rule = _meeting_both(search, other_risk, rule, goal)
        other_se = search(rule, goal.against, goal.other_target, goal.other_stock).se
    tuned = search(rule, goal.control, goal.target, goal.stock, with_error=along is None)
    rule = tuned.rule
    statistics = project(model, rule, **runs).statistics()
    found = statistics.set_index(["stock", "statistic"])
    other_met = goal.other_target is None or found.value[goal.other_stock, goal.measure] <= goal.other_target
    keys = {"stock": goal.stock, "measure": goal.measure, "target": goal.target, "control": goal.control.name}
    point: dict[str, Any] = {**keys, "value": tuned.value, "se": tuned.se, "outcome": tuned.outcome}
    if goal.against:
        point |= {"against": goal.against.name, "against_value": getattr(rule, goal.against.name)}
        point |= {"against_se": other_se}
    point["acceptable"] = bool(other_met and tuned.outcome != "never met")
    for stock in model.groups:
        for statistic in ("mean_catch", goal.measure):
            point[f"{stock}_{statistic}"] = found.value[stock, statistic]
            point[f"{stock}_{statistic}_se"] = found.se[stock, statistic]
    trials = [
        {**keys, "value": value, "risk": risk, "se": se, "chosen": value == tuned.value}
        for value, (risk, se) in tuned.tried.items()
    ]
    return Product({"point": [point], "trials": trials, "statistics": statistics.to_dict("records")})


def tune_all(
    models: Mapping[str, OperatingModel],
    rule: NamedRule,
    goal: Goal,
    points: int,
    folder: Path,
    **options: Any,
) -> dict[str, pd.DataFrame]:
    """Tidy tables by name: tuned, trials, statistics and, given another control and some points, curve."""
    import pandas as pd

    grid = np.linspace(goal.against.low, goal.against.high, points).round(9).tolist() if goal.against else []
    pairs = [(name, along) for name in models for along in (None, *grid)]
    members = [
        member(
            f"{name}, {'tuned' if along is None else f'curve at {along}'}",
            _tune,
            models[name],
            rule,
            goal,
            along,
        )
        for name, along in pairs
    ]
    outcomes = run_all(members, folder / "cache", progress="Tuning", **options)
    rows: dict[str, list[dict[str, Any]]] = {}
    for (name, along), outcome in zip(pairs, outcomes, strict=True):
        parts = {"tuned": "point", "trials": "trials", "statistics": "statistics"} if along is None else {}
        for table, part in (parts | ({"curve": "point"} if grid else {})).items():
            marks = {"tuned": along is None} if table == "curve" else {}
            rows.setdefault(table, []).extend(
                {"model": name, "rule": rule.label, **row, **marks} for row in outcome.summary[part]
            )
    return {table: pd.DataFrame(found) for table, found in rows.items()}
