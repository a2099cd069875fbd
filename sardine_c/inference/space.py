"""The coordinates in which a model would like to be sampled."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from sardine_c.arrays import Floats
from sardine_c.compiled.objective import Objective
from sardine_c.threads import per_thread


def _unchanged(points: Floats) -> Floats:
    return points


@dataclass(frozen=True)
class SamplingSpace:
    """A posterior in coordinates that map one to one onto the active parameters, within a box.

    The objective includes the Jacobian of that map, but not of the sampler's own removal of the bounds.
    Both maps take and return one point a row, and may be called from any thread.
    """

    new_objective: Callable[[], Objective]
    lower: Floats
    upper: Floats
    from_natural: Callable[[Floats], Floats] = _unchanged
    to_natural: Callable[[Floats], Floats] = _unchanged

    @cached_property
    def objective_here(self) -> Callable[[], Objective]:
        return per_thread(self.new_objective)
