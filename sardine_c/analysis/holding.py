"""The best fit that gives a derived result a chosen value.

A spring pulls the result, and its far end is moved until the result sits on the value. The compiled
objective has a spring for biomass, ssb and recruits. Any other result is pulled along its tangent, which is
measured again, by differences, until that gains nothing.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import prod

import numpy as np

from sardine_c.analysis.species import StockModel, reader_of
from sardine_c.analysis.targets import Target
from sardine_c.arrays import Floats
from sardine_c.compiled.objective import CallableObjective, Objective
from sardine_c.inference.mode import descend
from sardine_c.inference.transforms import Box

_STIFFNESS = 100.0  # of the spring, relative to the posterior's own curvature along the result
_NEAR_ENOUGH = 1e-4  # standard errors
_NO_GAIN = 5e-4  # in the objective
_TOLERANCE, _LOOSE_TOLERANCE = 1e-4, 1e-2  # for the gradient
_MOST_PULLS = 30
_MOST_TANGENTS = 40


class Result:
    """A derived result as a function of x, for one thread."""

    def __init__(self, model: StockModel, target: Target) -> None:
        self.model, self.target = model, target
        self.box = Box(model.parameters.lower, model.parameters.upper)
        self._read = reader_of(model, target.name)

    def __call__(self, x: Floats) -> float:
        return float(self._read(x).ravel()[list(self.target.positions)].sum())

    def gradient(self, x: Floats) -> Floats:
        steps = 1e-7 * np.maximum(np.abs(x), 0.1)
        steps[x + steps > self.box.upper] *= -1
        return (np.array([self(point) for point in x + np.diag(steps)]) - self(x)) / steps

    def compiled_weights(self) -> Floats | None:
        """Its weights on the objective's derived vector, if it is in there."""
        sizes = {name: prod(map(len, axes.values())) for name, axes in self.model.derived_axes.items()}
        if self.target.name not in sizes:
            return None
        weights = {name: np.zeros(size) for name, size in sizes.items()}
        weights[self.target.name][list(self.target.positions)] = 1
        return np.concatenate(list(weights.values()))


@dataclass(frozen=True, eq=False)
class Held:
    x: Floats
    objective: float  # without the spring
    problem: str


class _Spring:
    def __init__(self, result: Result, value: float, se: float) -> None:
        self.result, self.value, self.se = result, value, se
        self.model, self.weights, self.stiffness = result.model, result.compiled_weights(), _STIFFNESS / se**2
        self.exact = self.model.new_objective()
        self.inverse: Floats | None = None
        self.stretch = 0.0  # how far past the value its end lies

    def objective(self, tangent: Floats | None, x: Floats) -> Objective:
        if tangent is None:
            self.exact.anchor(self.weights, self.value + self.stretch, self.stiffness)  # type: ignore[arg-type]
            return self.exact
        end = self.value + self.stretch - self.result(x) + tangent @ x

        def pulled(point: Floats) -> tuple[float, Floats]:
            value, gradient = self.exact.value_and_gradient(point)
            gap = tangent @ point - end
            return value + self.stiffness * gap**2 / 2, gradient + self.stiffness * gap * tangent

        return CallableObjective(pulled, len(x))

    def pull(self, x: Floats, tangent: Floats | None = None) -> Held:
        last_gap = np.inf
        for _ in range(_MOST_PULLS):
            objective = self.objective(tangent, x)
            descent = descend(objective, x, self.result.box, _TOLERANCE, 100 * len(x), self.inverse)
            expected = self.result(descent.x)
            if tangent is not None:
                expected = self.result(x) + tangent @ (descent.x - x)
            x, self.inverse = descent.x, descent.inverse
            if not abs(gap := self.value - self.result(x)) > _NEAR_ENOUGH * self.se:
                break
            self.stretch += self.value - expected
            if abs(gap) > last_gap / 2 and tangent is None:
                self.stiffness, self.stretch, self.inverse = 4 * self.stiffness, self.stretch / 4, None
            last_gap = abs(gap)
        problem = ""
        if not abs(gap) <= _NEAR_ENOUGH * self.se:
            problem = f"out of reach: the fit stopped at {self.result(x):.6g}"
        elif not descent.max_gradient <= _LOOSE_TOLERANCE:
            problem = f"not converged: the largest gradient is {descent.max_gradient:.2g}"
        return Held(x, self.model.value(x), problem)

    def follow_tangents(self, x: Floats) -> Held:
        used = self.result.gradient(x)
        best, share = self.pull(x, used), 1.0
        measured = self.result.gradient(best.x)
        for _ in range(_MOST_TANGENTS):
            tangent, stretch = used + share * (measured - used), self.stretch
            trial = self.pull(best.x, tangent)
            gain = best.objective - trial.objective
            if not (trial.problem or best.problem) and abs(gain) < _NO_GAIN * share:
                return trial if gain > 0 else best
            if not trial.problem and (gain > 0 or best.problem):
                best, used, measured = trial, tangent, self.result.gradient(trial.x)
            elif (share := share / 2) < 0.01:
                break
            else:
                self.stretch = stretch
        return Held(best.x, best.objective, best.problem or "not converged: the tangent did not settle")

    def hold(self, x: Floats) -> Held:
        return self.follow_tangents(x) if self.weights is None else self.pull(x)


def hold(result: Result, value: float, se: float, start: Floats) -> Held:
    """From `start`, and then from the model's other starts. `se` is the result's, and sets the scales."""
    best = _Spring(result, value, se).hold(start)
    for other in result.model.other_starts(best.x):
        spring, x = _Spring(result, value, se), np.clip(other, result.box.lower, result.box.upper)
        rival = spring.pull(x, result.gradient(best.x) if spring.weights is None else None)
        if not rival.problem and (best.problem or rival.objective < best.objective - _NO_GAIN):
            rival = spring.hold(rival.x)
            best = best if rival.problem else rival
    return best
