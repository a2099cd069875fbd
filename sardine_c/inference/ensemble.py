"""emcee's ensemble sampler on a compiled density, evaluated in batches on threads."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from sardine_c.arrays import Floats
from sardine_c.inference.geometry import Geometry
from sardine_c.inference.laplace import laplace_geometry, scattered
from sardine_c.inference.space import SamplingSpace


@dataclass
class EnsembleState:
    geometry: Geometry
    walkers: Floats  # (walker, parameter), standardised
    seed: int
    iteration: int = 0
    accepted: int = 0

    @classmethod
    def new(cls, space: SamplingSpace, start: Floats, seed: int) -> EnsembleState:
        """Walkers drawn about the peak nearest to u = `start`.

        There are three for each parameter: with emcee's minimum of two, each half barely spans the space.
        """
        geometry = laplace_geometry(space, start)
        count = max(32, 3 * len(start) + len(start) % 2)
        return cls(
            geometry, scattered(geometry.objective(space), count, 1.0, np.random.default_rng(seed)), seed
        )


class Ensemble:
    def __init__(self, space: SamplingSpace, state: EnsembleState, executor: Executor, threads: int) -> None:
        import emcee

        self.state, self._space, self._executor = state, space, executor
        self._objectives = [state.geometry.objective(space) for _ in range(threads)]
        count, n = state.walkers.shape
        # Differential evolution: emcee's default, the stretch move, hardly moves in 100 dimensions.
        # The shorter steps free walkers from narrow corners.
        best = 2.38 / np.sqrt(2 * n)
        moves = [(emcee.moves.DEMove(0.1, best), 0.8), (emcee.moves.DEMove(0.1, best / 3), 0.2)]
        self._sampler = emcee.EnsembleSampler(count, n, self._log_density, moves=moves, vectorize=True)
        self._generator = np.random.RandomState(0)
        self._latest = emcee.State(state.walkers, self._log_density(state.walkers))

    def _log_density(self, points: Floats) -> Floats:
        first, *others = zip(self._objectives, np.array_split(points, len(self._objectives)), strict=True)
        futures = [self._executor.submit(objective.values_at, batch) for objective, batch in others]
        values = np.concatenate([first[0].values_at(first[1]), *(future.result() for future in futures)])
        return np.where(np.isfinite(values), -values, -np.inf)

    def step(self) -> None:
        """Offers every walker one move, with random numbers that depend on the seed and iteration alone."""
        state = self.state
        self._generator.seed([state.seed, state.iteration])
        self._sampler.random_state, self._latest.random_state = self._generator.get_state(), None
        self._latest = self._sampler.run_mcmc(self._latest, 1, store=False, skip_initial_state_check=True)
        state.accepted += int((self._latest.coords != state.walkers).any(axis=1).sum())
        state.walkers = self._latest.coords
        state.iteration += 1

    def draws(self) -> Floats:
        """The walkers on the natural scale."""
        return self._space.to_natural(self._objectives[0].boxed(self.state.walkers))
