from numpy.typing import ArrayLike

from sardine_c.anchovy.model import AnchovyModel
from sardine_c.arrays import Floats
from sardine_c.compiled.objective import ModelObjective

class AnchovyObjective(ModelObjective):
    def __init__(self, model: AnchovyModel, log_recruits: bool = False) -> None: ...
    def trajectories(self, points: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]: ...
