"""ADMB's random-walk Metropolis chain: its proposal, its tuning and its random numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sardine_c.arrays import Bools, Floats
from sardine_c.compiled import fastest
from sardine_c.compiled.objective import Objective

TUNING_BLOCK = 200


class Steps(NamedTuple):
    """A row for each iteration."""

    states: Floats
    objective: Floats
    derived: Floats
    accepted: Bools


@dataclass
class WalkState:
    """All that the rest of the chain depends on."""

    x: Floats
    factor: Floats  # the lower Cholesky factor of the proposal's covariance, before tuning
    uniform: bool
    tune_before: int
    seed: int
    twister: Any  # the Mersenne Twister's 624 words, then its place among them
    scale: float = 1.0
    iteration: int = 0
    accepted: int = 0
    accepted_in_block: int = 0

    @classmethod
    def new(
        cls, x: Floats, covariance: Floats, seed: int, tune_before: int, uniform: bool = False
    ) -> WalkState:
        generator = np.random.RandomState(-seed % 2**32)
        _uniforms(generator, 2)
        # ADMB puts the usual 2.4 / sqrt(n) on the covariance, not on the standard deviation.
        factor = np.linalg.cholesky(2.4 / np.sqrt(len(x)) * covariance)
        return cls(np.array(x), factor, uniform, tune_before, seed, _twister_of(generator))


class RandomWalk:
    def __init__(self, objective: Objective, lower: Floats, upper: Floats, state: WalkState) -> None:
        self.state = state
        self._kernel = fastest("samplers").RandomWalk(objective, lower, upper, state.factor, state.uniform)
        self._generator = np.random.RandomState(0)
        self._generator.set_state(("MT19937", state.twister[:-1], int(state.twister[-1]), 0, 0.0))

    def advance(self, most: int) -> Steps:
        """Up to `most` iterations, but never past the end of a tuning block."""
        state = self.state
        if state.iteration % TUNING_BLOCK == 0:
            if 0 < state.iteration < state.tune_before - 1:
                state.scale *= _tuning(state.accepted_in_block / TUNING_BLOCK)
            state.accepted_in_block = 0
        count = min(most, TUNING_BLOCK - state.iteration % TUNING_BLOCK)
        steps = Steps(
            *self._kernel.run(state.x, state.scale, _uniforms(self._generator, (count, len(state.x) + 1)))
        )
        state.x, state.twister = steps.states[-1], _twister_of(self._generator)
        state.iteration += count
        state.accepted += int(steps.accepted.sum())
        state.accepted_in_block += int(steps.accepted.sum())
        return steps


def _uniforms(generator: np.random.RandomState, shape: int | tuple[int, int]) -> Floats:
    return (generator.randint(2**32, size=shape, dtype=np.uint32) + 0.5) / 2**32


def _twister_of(generator: np.random.RandomState) -> Any:
    state = generator.get_state(legacy=False)["state"]
    return np.append(state["key"], np.uint32(state["pos"]))


def _tuning(acceptance: float) -> float:
    if acceptance < 0.15:
        return 0.2
    return 2 if acceptance > 0.6 else 1.5 if acceptance > 0.5 else 1.2 if acceptance > 0.4 else 1


def weaken_correlations(covariance: Floats, strength: int) -> Floats:
    """ADMB's -mcrb: from 1 (much weaker) to 9 (hardly changed). The variances stay."""
    sd = np.sqrt(np.diag(covariance))
    factor = np.linalg.cholesky(covariance / np.outer(sd, sd))
    factor /= np.diag(factor)[:, None]
    factor = np.where(np.abs(factor) > 1, np.sign(factor) * np.abs(factor) ** (strength / 10), factor)
    factor *= (sd / np.linalg.norm(factor, axis=1))[:, None]
    return factor @ factor.T


def reach(objective: Objective, x: Floats, index: int, towards: float) -> float:
    """How far one parameter may go from x towards a limit, to a factor of 2, before the objective gains 1."""
    moves = (towards - x[index]) * 0.5 ** np.arange(1, 31)
    points = np.tile(x, (len(moves), 1))
    points[:, index] += moves
    near = objective.values_at(points) < objective.value(x) + 1
    return abs(moves[near.argmax() if near.any() else -1])
