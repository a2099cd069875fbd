from numpy.typing import ArrayLike

from sardine_c.arrays import Floats
from sardine_c.compiled.objective import Objective
from sardine_c.inference.parameters import ParameterSet

class SardineCoordinates(Objective):
    def __init__(
        self,
        inner: Objective,
        parameters: ParameterSet,
        gaps: ArrayLike,
        gap_limits: ArrayLike,
        cohorts: ArrayLike,
        growth: ArrayLike,
        rho: int,
    ) -> None: ...
    def to_inner(self, point: Floats) -> Floats: ...
    def from_inner(self, x: Floats) -> Floats: ...
