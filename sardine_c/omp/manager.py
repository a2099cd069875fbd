"""The manager's records: all that a rule may see, and nothing of the true stocks."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sardine_c.arrays import Floats
from sardine_c.omp.operating_model import ANCHOVY, SOUTH, WEST, OperatingModel
from sardine_c.omp.rule import Amount, NovemberSurvey, RecruitSurvey


class Ledger:
    def __init__(self, model: OperatingModel, replicates: int) -> None:
        self._replicates = replicates
        self._west_share = model.inputs.surveys.single_stock_west_share if len(model.sardine) == 1 else 1.0
        self._series: dict[str, list[Amount]] = {}
        years = model.sardine[WEST].history.years
        november, recruits = np.zeros((2, len(years), 3))
        for j, stock in model.slots.items():
            november[:, j] = stock.history.during(stock.history.november_observed, years)
            recruits[:, j] = stock.history.during(stock.history.recruit_observed, years)
        for surveyed in november[:-1]:  # the projection gives the last, as it fills in any that is missing
            self.add_november_survey(surveyed)
        for surveyed in recruits:
            self.add_recruit_survey(surveyed)
        self.add_tacs(model.last_sardine_tac, model.inputs.last_anchovy_tac)

    def _add(self, **values: Amount) -> None:
        for name, value in values.items():
            self._series.setdefault(name, []).append(np.array(value, dtype=float))

    def add_november_survey(self, by_slot: Floats) -> None:
        self._add(
            sardine_biomass=by_slot[..., WEST] + by_slot[..., SOUTH],
            sardine_biomass_west=by_slot[..., WEST] * self._west_share,
            anchovy_biomass=by_slot[..., ANCHOVY],
        )

    def add_recruit_survey(self, by_slot: Floats) -> None:
        self._add(
            sardine_recruits=by_slot[..., WEST],
            sardine_recruits_south=by_slot[..., SOUTH],
            anchovy_recruits=by_slot[..., ANCHOVY],
        )

    def add_tacs(self, sardine: Amount, anchovy: Amount) -> None:
        self._add(last_sardine_tac=sardine, last_anchovy_tac=anchovy)

    def _latest(self, recruits: bool) -> dict[str, Any]:
        """Copies, so that a rule which works in place cannot rewrite the records."""
        latest = {
            name: np.full(self._replicates, values[-1])
            for name, values in self._series.items()
            if recruits or "recruits" not in name
        }
        return {**latest, "_series": {name: tuple(values) for name, values in self._series.items()}}

    def at_start_of(self, year: int) -> NovemberSurvey:
        return NovemberSurvey(year, **self._latest(recruits=False))

    def at_survey_of(
        self, year: int, record: NDArray[np.void], seasons: NDArray[np.void], survey_time: float
    ) -> RecruitSurvey:
        return RecruitSurvey(
            year,
            anchovy_caught=seasons["early_catch"][:, ANCHOVY].copy(),
            survey_time=survey_time,
            juvenile_ratio=record["may_ratio"].copy(),
            **self._latest(recruits=True),
        )
