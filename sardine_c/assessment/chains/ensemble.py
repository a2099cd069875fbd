"""-emcee: the ensemble, whose walkers are saved together."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from sardine_c.arrays import Floats
from sardine_c.assessment.chains.sampler import Arrays, Batch, Sampler
from sardine_c.assessment.chains.saved import from_arrays
from sardine_c.inference.ensemble import Ensemble, EnsembleState
from sardine_c.inference.laplace import unbounded_start


class EnsembleSampler(Sampler):
    title = "emcee"

    def _adopt(self, state: EnsembleState) -> None:
        self.state, self.chains, threads = state, len(state.walkers), self.setting.threads
        self._ensemble = Ensemble(self.model.sampling_space(), state, ThreadPoolExecutor(threads), threads)

    def start(self, x: Floats) -> None:
        space = self.model.sampling_space()
        self._adopt(EnsembleState.new(space, unbounded_start(space, x), self.options.seed))

    def restore(self, arrays: Arrays) -> None:
        self._adopt(from_arrays(EnsembleState, arrays, "state"))

    def advance(self, most: int) -> Batch:
        iteration = self.state.iteration
        self._ensemble.step()
        if iteration % (self.setting.thin or 1):
            return Batch(np.arange(0), self.state.walkers[:0], {})
        return Batch(np.array([iteration]), self._ensemble.draws(), {})

    def closing_lines(self) -> list[str]:
        rate = self.state.accepted / max(self.state.iteration * self.chains, 1)
        return [f"Final acceptance ratio={rate:.2f}, over {self.chains} walkers"]
