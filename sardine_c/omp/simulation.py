"""The closed loop: survey, decide, fish, and again."""

from __future__ import annotations

from copy import deepcopy

import numpy as np
from numpy.typing import NDArray

from sardine_c.compiled.projection import YEAR, Projection
from sardine_c.omp import first_year
from sardine_c.omp.decisions import Decision, decide
from sardine_c.omp.inputs import KnownYear
from sardine_c.omp.manager import Ledger
from sardine_c.omp.operating_model import OperatingModel
from sardine_c.omp.paths import TACS, Paths
from sardine_c.omp.rule import Rule
from sardine_c.omp.streams import Streams


def project(
    model: OperatingModel, rule: Rule, replicates: int = 1000, seed: int = 1, name: str | None = None
) -> Paths:
    """Simulates one rule in one operating model. `name` is what messages call the rule."""
    return simulate(model, rule, replicates, Streams(seed), name or type(rule).__name__)


def simulate(model: OperatingModel, rule: Rule, replicates: int, streams: Streams, name: str) -> Paths:
    if replicates < 1:
        raise ValueError(f"The number of replicates must be at least 1, not {replicates}.")
    rule = deepcopy(rule)  # whatever it remembers must not pass from one projection to the next
    inputs, draws = model.inputs, streams.draw_order(model.n_draws, replicates)
    records = np.zeros((inputs.years + 1, replicates), YEAR)
    tacs = np.zeros((inputs.years + 1, len(TACS), replicates))
    projection = first_year.start(model, draws, streams.noise(0, replicates, inputs.fishery), records[0])
    ledger = Ledger(model, replicates)
    for step in range(1, inputs.years + 1):
        year, last, record = model.start_year + step, records[step - 1], records[step]
        noise = streams.noise(step, replicates, inputs.fishery)
        ledger.add_november_survey(last["november_survey"])
        if step == 1 and model.known_year:
            initial, final = _known_year(projection, model, model.known_year, noise, last, record)
            ledger.add_recruit_survey(record["recruit_survey"])
        else:
            time = inputs.surveys.recruit_survey_time  # assumption 6
            initial = decide(rule, name, ledger.at_start_of(year))
            projection.to_recruit_survey(noise, initial.records, initial.two_areas, last, record, time)
            ledger.add_recruit_survey(record["recruit_survey"])
            final = decide(rule, name, ledger.at_survey_of(year, record, projection.seasons, time), initial)
            projection.to_november(noise, initial.records, final.records, final.two_areas, last, record)
        for at, limits in enumerate((initial.records, final.records)):
            tacs[step, at::2] = (
                limits["sardine"].sum(axis=1),
                limits["anchovy"],
                limits["sardine_with_anchovy"],
            )
        ledger.add_tacs(tacs[step, TACS.index("sardine_tac")], tacs[step, TACS.index("anchovy_tac")])
    return Paths(model, draws, records, dict(zip(TACS, tacs.swapaxes(0, 1), strict=True)))


def _known_year(
    projection: Projection,
    model: OperatingModel,
    known: KnownYear,
    noise: NDArray[np.void],
    last: NDArray[np.void],
    record: NDArray[np.void],
) -> tuple[Decision, Decision]:
    """Assumption 29: what has already been set, caught and surveyed takes the place of the simulation."""
    initial, final = (Decision(limits, len(noise), "known_year") for limits in first_year.known_limits(known))
    projection.to_recruit_survey(
        noise, initial.records, False, last, record, known.survey_time, known.catch_before_survey
    )
    for j in model.slots:
        record["recruit_survey"][:, j] = known.recruits[j]
    record["may_ratio"] = known.juvenile_ratio
    fished = final.records.copy()
    fished["anchovy"] = max(known.anchovy_tac[1] - known.anchovy_undercatch, 0)
    opening = initial.records.copy()
    opening["anchovy"] = np.minimum(opening["anchovy"], fished["anchovy"])
    projection.to_november(noise, opening, fished, False, last, record)
    return initial, final
