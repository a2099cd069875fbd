"""The world that a rule is tested in. Arrays have a leading axis of D posterior draws unless marked."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from sardine_c.arrays import Floats
from sardine_c.errors import InputError
from sardine_c.omp.inputs import Inputs, KnownYear
from sardine_c.omp.links import History, Links, estimate_links

WEST, SOUTH, ANCHOVY = range(3)  # slots in the compiled records; a single sardine stock is in WEST


@dataclass(frozen=True, eq=False)
class Curve:
    """The fields of pyx/stock_recruit.pxd's Curve, and the factor from that curve to the median."""

    kind: Literal["hockey_stick", "beverton_holt", "ricker"]
    median_factor: Floats | float
    a: Floats | float = 0.0
    b: Floats | float = 0.0
    rounding: float = 0.0
    steepness: Floats | float = 0.0
    capacity: Floats | float = 0.0
    per_recruit: Floats | float = 0.0
    shape: Floats | float = 1.0


@dataclass(frozen=True, eq=False)
class Survey:
    bias: Floats
    sampling: tuple[float, float, float]
    extra_variance: Floats  # phi^2 + lambda^2


@dataclass(frozen=True, eq=False)
class Stock:
    """Table A1."""

    name: str
    history: History
    numbers: Floats  # (D, age) billions, in the last November of the data
    mortality: Floats  # (D, age)
    catch_time: Floats  # (age,) years from 1 November to the pulse of fishing
    mass: Floats  # (D, age) grams, in November
    spawning_mass: Floats  # (D, age) mass times maturity
    catch_mass: Floats  # (age,)
    selectivity: Floats  # (D, coast, age), times the stock's share on that coast
    curve: Curve
    recruit_sd: Floats
    recruit_correlation: Floats
    last_residual: Floats  # standardised, in the last November but one
    november: Survey
    recruit_survey: Survey

    @property
    def n_ages(self) -> int:
        return self.numbers.shape[1]


@dataclass(frozen=True, eq=False)
class OperatingModel:
    sardine: tuple[Stock, ...]
    anchovy: Stock
    inputs: Inputs
    spawner_mixing: Floats  # (to, from), for all draws
    strays: float  # the share of the south's recruits that the west's survey counts
    move_by_age: Floats  # (D, age) relative to age 1
    past_moves: Floats  # (D, year) that MoveR draws from
    last_sardine_tac: float

    @property
    def n_draws(self) -> int:
        return len(self.anchovy.numbers)

    @property
    def start_year(self) -> int:
        return self.sardine[WEST].history.years[-1]

    @property
    def known_year(self) -> KnownYear | None:
        return self.inputs.known(self.start_year + 1)

    @property
    def slots(self) -> dict[int, Stock]:
        return {**dict(enumerate(self.sardine)), ANCHOVY: self.anchovy}

    @property
    def groups(self) -> dict[str, list[int]]:
        """The slots that results are summed over, by the name they are reported under."""
        parts = {"west": [WEST], "south": [SOUTH]} if len(self.sardine) == 2 else {}
        return {"sardine": list(range(len(self.sardine))), **parts, "anchovy": [ANCHOVY]}

    @cached_property
    def links(self) -> Links:
        return estimate_links(self.sardine[WEST].history, self.anchovy.history, self.inputs.bycatch_history)

    def past_biomass(self, group: str) -> tuple[range, Floats]:
        histories = [self.slots[j].history for j in self.groups[group]]
        return histories[0].years, np.sum([history.biomass for history in histories], axis=0)

    def threshold(self, group: str) -> Floats:
        """The biomass that defines risk, by draw."""
        species = "anchovy" if group == "anchovy" else "sardine"
        first, last = getattr(self.inputs.risk, f"{species}_years")
        years, biomass = self.past_biomass(group)
        if first not in years or last not in years:
            problem = (
                f"expected years of the {species} data, {years[0]} to {years[-1]}, not {first} to {last}"
            )
            raise InputError(problem, field=f"projection.risk.{species}_years")
        mean = biomass[:, years.index(first) : years.index(last) + 1].mean(axis=1)
        return getattr(self.inputs.risk, f"{species}_share") * mean
