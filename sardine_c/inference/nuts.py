"""NUTS chains that warm up together: they pool their draws to learn one geometry."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sardine_c.arrays import Bools, Floats, Ints
from sardine_c.compiled import fastest
from sardine_c.inference.adaptation import adapted
from sardine_c.inference.geometry import Geometry, one_blas_thread
from sardine_c.inference.laplace import unbounded_rows
from sardine_c.inference.space import SamplingSpace

STATISTICS = ("acceptance_rate", "step_size", "tree_depth", "n_steps", "diverging", "energy", "lp")
DIVERGING = STATISTICS.index("diverging")
# A step whose energy changes by more than this is taken again in 2, 4, ... parts.
_TOLERANCE, _MOST_PARTS = 3.0, 32
_DRAWS_FOR_SHAPES = 2  # for each parameter
_DRAWS_FOR_A_CENTRE = 600
_OFF_BOUNDS = 1e-12  # of the range, for a draw that has rounded onto a bound


class Stretch(NamedTuple):
    draws: Floats  # (chain, iteration, parameter), natural scale
    statistics: Floats  # (chain, iteration, STATISTICS)


@dataclass
class NutsState:
    """All that the rest of the chains depends on. How they are cut into stretches changes nothing."""

    geometry: Geometry
    positions: Floats  # (chain, parameter), standardised
    steps: Floats  # by chain
    seed: int
    warmup: int
    windows: Ints  # the geometry is learnt afresh from the draws between each of these and the next
    target: float = 0.8
    max_depth: int = 12
    dense: bool = True
    tune_step: bool = True
    iteration: int = 0
    window: Floats = field(
        default_factory=lambda: np.empty(0)
    )  # (position or gradient, chain, draw, parameter)
    jumps: Floats = field(default_factory=lambda: np.empty(0))  # rows, standardised: from one mode to another

    def advance(
        self, new_space: Callable[[], SamplingSpace], most: int, executor: Executor | None = None
    ) -> Stretch:
        """Up to `most` iterations of each chain. An executor of processes needs `new_space` to pickle."""
        now = self.iteration
        count = int(min([most, *(end - now for end in (*self.windows, self.warmup) if end > now)]))
        keys = np.random.SeedSequence(self.seed).generate_state(len(self.steps), np.uint64).tolist()
        shared = (new_space, self.geometry, self.max_depth, now, self.target, self._gains(count), self.jumps)
        tasks = [(*shared, *chain) for chain in zip(keys, self.positions, self.steps, strict=True)]
        if executor is None:
            results = [_run_chain(*task) for task in tasks]
        else:
            results = [future.result() for future in [executor.submit(_run_chain, *task) for task in tasks]]
        draws, positions, gradients, statistics = map(np.array, zip(*results, strict=True))
        self.positions, self.steps = positions[:, -1].copy(), statistics[:, -1, 1].copy()
        self.iteration += count
        if len(self.windows) and self.windows[0] <= now < self.windows[-1]:
            new = np.stack([positions, gradients])
            self.window = np.concatenate([self.window, new], axis=2) if self.window.size else new
            if self.iteration in self.windows:
                with one_blas_thread():
                    self._adapt(*self.geometry.unstandardise(*self.window.reshape(2, -1, new.shape[3])))
                self.window = np.empty(0)
        if self.iteration == self.warmup and self.tune_step:
            self.steps[:] = np.exp(np.log(self.steps).mean())
        return Stretch(draws, statistics)

    def _gains(self, count: int) -> Floats:
        """Robbins and Monro's falling gains, which start again with each new geometry."""
        if self.iteration >= self.warmup or not self.tune_step:
            return np.zeros(count)
        since = self.iteration - max([0, *(end for end in self.windows[1:] if end <= self.iteration)])
        return 1.5 * (since + 1.0 + np.arange(count)) ** -0.7

    def learn_from(self, space: SamplingSpace, draws: Floats) -> None:
        """A new geometry from rows of draws on the natural scale, at the cost of a gradient for each."""
        n = draws.shape[1]
        u = unbounded_rows(space, draws, _OFF_BOUNDS)
        objective = Geometry.linear(np.zeros(n), np.eye(n)).objective(space)
        with one_blas_thread():
            self._adapt(u, np.array([objective.value_and_gradient(point)[1] for point in u]))

    def aim_jumps(self, space: SamplingSpace, draws: Floats, parameters: Ints) -> None:
        """For each of these parameters, a jump between its two clusters of draws. Follows `learn_from`."""

        def centre(rows: Floats) -> Floats:
            u = unbounded_rows(space, rows[:: -(-len(rows) // _DRAWS_FOR_A_CENTRE)], _OFF_BOUNDS)
            return self.geometry.standardise(u).mean(axis=0)

        splits = [_upper_cluster(draws[:, i]) for i in parameters]
        with one_blas_thread():
            self.jumps = np.array([centre(draws[upper]) - centre(draws[~upper]) for upper in splits])

    def _adapt(self, u: Floats, gradients: Floats) -> None:
        here, _ = self.geometry.unstandardise(self.positions, self.positions)
        shapes = self.dense and len(np.unique(u[:, 0])) >= max(_DRAWS_FOR_SHAPES * u.shape[1], 100)
        self.geometry = adapted(self.geometry, u, gradients, self.dense, shapes)
        self.positions = self.geometry.standardise(here)


def _upper_cluster(values: Floats) -> Bools:
    """The split with the most variance between its two parts (Otsu 1979). Some values must differ."""
    ranked, below = np.sort(values), np.arange(1, len(values))
    between = np.cumsum(ranked - ranked.mean())[:-1] ** 2 / (below * below[::-1])
    return values > ranked[np.where(np.diff(ranked) > 0, between, -1).argmax()]


def _run_chain(
    new_space: Callable[[], SamplingSpace],
    geometry: Geometry,
    max_depth: int,
    iteration: int,
    target: float,
    gains: Floats,
    jumps: Floats,
    key: int,
    position: Floats,
    step: float,
) -> tuple[Floats, Floats, Floats, Floats]:
    space = new_space()
    objective = geometry.objective(space, for_this_thread=True)
    kernel = fastest("samplers").Nuts(objective, max_depth, _TOLERANCE, _MOST_PARTS)
    positions, gradients, statistics = kernel.run(position, key, iteration, step, target, gains, jumps)
    return space.to_natural(objective.boxed(positions)), positions, gradients, statistics


def doubling_windows(warmup: int, init_buffer: int, window: int, term_buffer: int) -> Ints:
    """Window edges as ADMB and Stan set them; none if the warm-up is too short to hold one."""
    end = warmup - term_buffer
    if end <= init_buffer + window:
        return np.empty(0, np.intp)
    edges = [init_buffer]
    while edges[-1] + 3 * window <= end:
        edges.append(edges[-1] + window)
        window *= 2
    return np.array([*edges, end])
