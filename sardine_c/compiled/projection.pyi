from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sardine_c.arrays import Floats, Ints
from sardine_c.omp.operating_model import OperatingModel

_Records = NDArray[np.void]
LIMITS: np.dtype[np.void]
NOISE: np.dtype[np.void]
SEASON: np.dtype[np.void]
YEAR: np.dtype[np.void]

class Projection:
    numbers: Floats
    residuals: Floats
    seasons: _Records
    def __init__(self, model: OperatingModel, draw_of: Ints) -> None: ...
    def median_recruits(self, year_records: _Records) -> Floats: ...
    def survey_november(self, noise_records: _Records, year_records: _Records) -> None: ...
    def to_recruit_survey(
        self,
        noise_records: _Records,
        initial_records: _Records,
        two_areas: bool,
        last_records: _Records,
        year_records: _Records,
        survey_time: float,
        known_catch: Sequence[float] | None = None,
    ) -> None: ...
    def to_november(
        self,
        noise_records: _Records,
        initial_records: _Records,
        final_records: _Records,
        two_areas: bool,
        last_records: _Records,
        year_records: _Records,
    ) -> None: ...
