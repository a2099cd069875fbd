"""Starts from which the sardine objective is known to reach other modes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sardine_c.arrays import Floats

if TYPE_CHECKING:
    from sardine_c.sardine.model import SardineModel


def other_starts(model: SardineModel, x: Floats) -> list[Floats]:
    """The hockey stick's kink has a local mode between many a pair of spawning biomasses."""
    kinks = np.array(model.parameters.names) == "b_over_k"
    return [np.where(kinks, share, x) for share in (0.02, 0.1, 0.3) if kinks.any()]
