"""Coordinates in which the sardine posterior is easy to sample."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sardine_c.arrays import Floats
from sardine_c.inference.space import SamplingSpace

if TYPE_CHECKING:
    from sardine_c.sardine.model import SardineModel


def can_use_log_recruitment(model: SardineModel) -> bool:
    """Only where every rec_dev is estimated, with no bounds or prior of the user's."""
    if "rec_dev" not in model.parameters:
        return False
    block = model.parameters["rec_dev"]
    return bool((block.phase >= 0).all() and np.isinf(block.lower).all() and np.isnan(block.prior_sd).all())


def sampling_space(model: SardineModel) -> SamplingSpace:
    """Log recruitment stands in for rec_dev. They differ by a function of earlier years: Jacobian 1."""
    parameters = model.parameters
    if not can_use_log_recruitment(model):
        return SamplingSpace(model.new_objective, parameters.lower, parameters.upper)
    places = np.flatnonzero(np.array(parameters.names) == "rec_dev")
    years = np.array(parameters["rec_dev"].axes["year"]) - model.data.first_year
    columns = np.where(years < 0, model.blueprint.start, years)

    def converted(points: Floats, from_log: bool) -> Floats:
        objective = model.blueprint.new_objective(parameters, model.term_names, log_recruitment=from_log)
        source = np.asarray(objective.deviation if from_log else objective.recruit_gain)
        result = np.array(points, dtype=float)
        for point in result:
            objective.value(point)
            point[places] = source[:, columns].ravel() if from_log else np.log(source[:, columns]).ravel()
        return result

    return SamplingSpace(
        partial(model.new_objective, log_recruitment=True),
        parameters.lower,
        parameters.upper,
        from_natural=partial(converted, from_log=False),
        to_natural=partial(converted, from_log=True),
    )
