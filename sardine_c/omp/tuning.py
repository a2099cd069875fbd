"""Finding the value of a rule's control parameter at which a risk meets its target."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from sardine_c.assessment.settings import Entry
from sardine_c.errors import InputError
from sardine_c.omp.naming import with_settings
from sardine_c.omp.operating_model import OperatingModel
from sardine_c.omp.rule import Rule
from sardine_c.omp.simulation import simulate
from sardine_c.omp.statistics import mean_and_error, risk_scores
from sardine_c.omp.streams import KeptStreams

Outcome = Literal["met", "met throughout", "never met"]
_GRID, _HALVINGS = 9, 8  # together, to one part in 2,000 of the range


@dataclass(frozen=True)
class Control:
    """A field of the rule, and the range to search."""

    name: str
    low: float
    high: float

    def applied(self, rule: Rule, value: float) -> Rule:
        return with_settings(rule, [Entry((self.name,), float(value), "the control parameter")])


@dataclass(frozen=True)
class Tuned:
    """If the target is met throughout, `value` is the range's bold end; if never, the least risky tried."""

    rule: Rule
    value: float
    se: float  # Monte Carlo error of `value`; NaN where the range is too narrow to tell
    outcome: Outcome
    tried: dict[float, tuple[float, float]]  # value -> risk and its Monte Carlo error


def tune(
    model: OperatingModel,
    rule: Rule,
    control: Control,
    target: float,
    stock: str = "sardine",
    replicates: int = 1000,
    seed: int = 1,
    *,
    annual: bool = False,
    with_error: bool = True,
    name: str | None = None,
) -> Tuned:
    """The boldest value, going from the safer end of the range, before the risk first passes `target`.

    Every trial meets the same random numbers, so the risk is a fixed step function and can be bisected.
    With `annual`, the risk is the share of years below the threshold.
    """
    if stock not in model.groups:
        raise InputError(f"expected one of {', '.join(model.groups)}, but found {stock!r}", field="stock")
    if not control.low < control.high:
        raise InputError("expected a range from a lower value to a higher one", field=control.name)
    tried: dict[float, tuple[float, float]] = {}

    streams = KeptStreams(seed)

    @cache
    def risk(value: float) -> float:
        paths = simulate(
            model, control.applied(rule, value), replicates, streams, name or type(rule).__name__
        )
        tried[value] = mean_and_error(
            risk_scores(paths, stock, "annual_risk" if annual else "risk"), paths.draws
        )
        return tried[value][0]

    grid = np.linspace(control.low, control.high, _GRID).tolist()
    if risk(grid[0]) > risk(grid[-1]):
        grid.reverse()
    value, outcome = _crossing(risk, grid, target)
    se = np.nan
    for other in grid if with_error else ():  # so that `tried` shows the risk over the whole range
        risk(other)
    if outcome == "met" and with_error and (error := tried[value][1]) > 0:
        # How far the answer moves when the target moves by the risk's own error.
        shifted = [_crossing(risk, grid, target + step) for step in (-error, error)]
        gaps = [abs(other - value) for other, found in shifted if found == "met"]
        se = sum(gaps) / len(gaps) if gaps else np.nan
    return Tuned(control.applied(rule, value), value, se, outcome, dict(sorted(tried.items())))


def _crossing(risk: Callable[[float], float], grid: list[float], target: float) -> tuple[float, Outcome]:
    safe = None
    for bold in grid:
        if risk(bold) <= target:
            safe = bold
        elif safe is not None:
            for _ in range(_HALVINGS):
                middle = float(f"{(safe + bold) / 2:.6g}")  # so that the value as printed is the one tested
                safe, bold = (middle, bold) if risk(middle) <= target else (safe, middle)
            return safe, "met"
    return (min(grid, key=risk), "never met") if safe is None else (safe, "met throughout")
