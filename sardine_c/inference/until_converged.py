"""The plan of a run that goes on until it converges. Every decision rests on the draws, none on the clock."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from sardine_c.arrays import Floats
from sardine_c.inference.convergence import MOST_DIVERGENT, Convergence
from sardine_c.inference.geometry import one_blas_thread
from sardine_c.inference.laplace import laplace_geometry, scattered
from sardine_c.inference.nuts import STATISTICS, NutsState
from sardine_c.inference.space import SamplingSpace

_WINDOWS = np.array([10, 40, 100, 220])  # for four chains; fewer take longer to pool as many draws
_SETTLING = 30  # iterations that tune the step to the last geometry
_DISPERSION = 1.5  # of the starts, in the first geometry's standard deviations
_TARGET = 0.65  # the best acceptance in theory; it is safe because difficult steps are subdivided
_POOR_MIXING = 1 / 8  # with fewer effective draws than this share, the geometry is learnt again
_LESSON = 2000  # from about this many draws
_JUMPS = 3  # and this many of the slowest parameters get a jump
_GROWTH = 1.4
_MOST_GROWTH = 20
_MOST_RESTARTS = 2  # each with shorter steps, for divergences


@dataclass
class SamplingRun:
    chains: NutsState
    draws: Floats  # (chain, draw, parameter), after the warm-up
    statistics: Floats
    goal: int  # the number of draws in each chain at which they are next judged
    limit: int
    restarts: int = 0

    @classmethod
    def new(cls, space: SamplingSpace, start: Floats, chains: int, seed: int, draws: int) -> SamplingRun:
        with one_blas_thread():
            geometry = laplace_geometry(space, start)
        positions = scattered(geometry.objective(space), chains, _DISPERSION, np.random.default_rng(seed))
        windows = np.ceil(_WINDOWS * max(1, 4 / chains)).astype(np.intp)
        warmup = int(windows[-1]) + _SETTLING
        state = NutsState(geometry, positions, np.full(chains, 0.2), seed, warmup, windows, _TARGET, 10)
        nothing = np.empty((chains, 0, len(start))), np.empty((chains, 0, len(STATISTICS)))
        return cls(state, *nothing, draws, _MOST_GROWTH * draws)

    @property
    def planned(self) -> int:
        return self.chains.warmup + self.goal

    def advance(self, new_space: Callable[[], SamplingSpace], most: int, executor: Executor | None) -> int:
        """Returns how many iterations each chain made."""
        stretch = self.chains.advance(new_space, min(most, self.planned - self.chains.iteration), executor)
        if self.chains.iteration > self.chains.warmup:
            self.draws = np.concatenate([self.draws, stretch.draws], axis=1)
            self.statistics = np.concatenate([self.statistics, stretch.statistics], axis=1)
        return stretch.draws.shape[1]

    def decide(self, convergence: Convergence, new_space: Callable[[], SamplingSpace]) -> str:
        """Why to stop, if the run should; else it sets the next goal where one has been reached."""
        if self.draws.shape[1] < self.goal:
            return ""
        if convergence.converged:
            return "converged"
        if convergence.divergent_share >= MOST_DIVERGENT:
            if self.restarts == _MOST_RESTARTS:
                return "divergences"
            self.restarts += 1
            self.chains.steps *= 0.5
            self.chains.warmup = self.chains.iteration
            self.draws, self.statistics = self.draws[:, :0], self.statistics[:, :0]
        elif self.goal >= self.limit:
            return "draw limit"
        else:
            self.goal = min(self.limit, 10 * math.ceil(_GROWTH * self.goal / 10))
            rows = self.draws.reshape(-1, self.draws.shape[2])
            if len(rows) >= _LESSON and convergence.ess_bulk.min() < _POOR_MIXING * len(rows):
                # Rare excursions, which the warm-up missed. Adapting ever more seldom leaves the draws valid.
                self.chains.learn_from(new_space(), rows[:: len(rows) // _LESSON])
                self.chains.aim_jumps(new_space(), rows, np.argsort(convergence.ess_bulk)[:_JUMPS])
        return ""
