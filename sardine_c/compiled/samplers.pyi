from numpy.typing import ArrayLike

from sardine_c.arrays import Bools, Floats
from sardine_c.compiled.objective import Objective

class Standardised(Objective):
    def __init__(
        self,
        inner: Objective,
        lower: Floats,
        upper: Floats,
        centre: Floats,
        factor: Floats,
        pieces: Floats,
        first_knot: float,
        spacing: float,
    ) -> None: ...
    def boxed(self, points: ArrayLike) -> Floats: ...

class Nuts:
    def __init__(self, objective: Objective, max_depth: int, tolerance: float, most_parts: int) -> None: ...
    def run(
        self,
        start: Floats,
        key: int,
        iteration: int,
        step: float,
        target: float,
        gains: Floats,
        jumps: Floats = ...,
    ) -> tuple[Floats, Floats, Floats]: ...

class RandomWalk:
    def __init__(
        self, objective: Objective, lower: Floats, upper: Floats, factor: Floats, uniform: bool
    ) -> None: ...
    def run(self, start: Floats, scale: float, chances: Floats) -> tuple[Floats, Floats, Floats, Bools]: ...
