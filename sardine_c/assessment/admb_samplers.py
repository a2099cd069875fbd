"""The three samplers as ADMB's flags drive them: how each starts, resumes and fills its files."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

import numpy as np

from sardine_c.admb.chain_flags import ChainOptions
from sardine_c.admb.fit_files import bar_bytes, rows_text
from sardine_c.admb.hst import Histograms, Restart, read_hst, write_hst
from sardine_c.arrays import Floats
from sardine_c.assessment.chain_output import csv_rows
from sardine_c.assessment.chain_start import admb_metric, first_geometry, walk_covariance
from sardine_c.assessment.model import Model
from sardine_c.assessment.saved_chains import ChainFiles, as_arrays, from_arrays
from sardine_c.errors import InputError
from sardine_c.files import write_atomically
from sardine_c.inference.ensemble import Ensemble, EnsembleState
from sardine_c.inference.geometry import Geometry, inside, unbounded
from sardine_c.inference.laplace import unbounded_start
from sardine_c.inference.nuts import DIVERGING, STATISTICS, NutsState, doubling_windows
from sardine_c.inference.random_walk import RandomWalk, WalkState
from sardine_c.inference.transforms import Box

Arrays = Mapping[str, Any]


class Batch(NamedTuple):
    iterations: Any  # from 0: those whose draws are saved
    rows: Floats  # for the .psv
    texts: Mapping[str, str]  # for the other files


@dataclass(frozen=True)
class Setting:
    model: Model
    options: ChainOptions
    files: ChainFiles
    thin: int | None
    threads: int


class Sampler(ABC):
    title: str
    headers: Mapping[str, str] = {}  # the text files that have a row for each draw
    chains = 1
    state: Any  # has `iteration`

    def __init__(self, setting: Setting) -> None:
        self.setting, self.model, self.options = setting, setting.model, setting.options
        self.box = Box(self.model.parameters.lower, self.model.parameters.upper)

    @abstractmethod
    def start(self, x: Floats) -> None: ...

    @abstractmethod
    def restore(self, arrays: Arrays) -> None: ...

    @abstractmethod
    def advance(self, most: int) -> Batch: ...

    def arrays(self) -> Arrays:
        return as_arrays(self.state, "state")

    def write_summaries(self, final: bool) -> None:  # noqa: B027
        """Files that describe the whole run so far."""

    @abstractmethod
    def closing_lines(self) -> list[str]: ...


@dataclass
class _Moments:
    """Sums over the iterations, about the first state so that little cancels."""

    origin: Floats
    sums: Floats
    products: Floats
    count: int = 0


class WalkSampler(Sampler):
    title = "the random walk"

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._for_adnuts = self.options.sampler == "rwm"
        if self._for_adnuts:
            self.headers = {"rwm_lp.txt": "log-posterior\n", "unbounded.csv": ""}
        sizes = {name: prod(map(len, axes.values())) for name, axes in self.model.derived_axes.items()}
        self._names = [
            f"{name}[{i + 1}]" if size > 1 else name for name, size in sizes.items() for i in range(size)
        ]
        self._histograms = Histograms.new(len(self._names)) if self.options.histograms else None

    def _adopt(self, state: WalkState) -> None:
        self.state, n = state, len(state.x)
        self._walk = RandomWalk(self.model.new_objective(), self.box.lower, self.box.upper, state)
        self._moments = _Moments(state.x, np.zeros(n), np.zeros((n, n)))

    def start(self, x: Floats) -> None:
        options = self.options
        covariance = walk_covariance(self.model, options, self.setting.files.folder, x)
        self._adopt(WalkState.new(x, covariance, options.seed, options.tune_before, options.uniform))

    def read_restart(self) -> tuple[Histograms, Restart]:
        path = self.setting.files[".hst"]
        if not path.exists():
            raise InputError("no such file, so there is no chain to resume", path)
        histograms, restart = read_hst(path, len(self.box.lower), len(self._names))
        x = inside(restart.x, self.box.lower, self.box.upper, 1e-10)
        if not np.allclose(x, restart.x, rtol=1e-5, atol=1e-5):
            raise InputError("its parameter values are outside this run's bounds", path)
        return histograms, restart._replace(x=x)

    def start_from_hst(self) -> None:
        """As ADMB resumes: from the six digits in the .hst, with fresh random numbers and no more tuning."""
        histograms, restart = self.read_restart()
        x = restart.x
        covariance = walk_covariance(self.model, self.options, self.setting.files.folder, x)
        seed = (restart.seed + 1_000_003 * restart.iterations) % (2**31 - 1) + 1
        self._adopt(WalkState.new(x, covariance, seed, 0, self.options.uniform))
        self.state.scale, self.state.iteration = restart.scale, restart.iterations
        self._histograms = histograms

    def restore(self, arrays: Arrays) -> None:
        self._adopt(from_arrays(WalkState, arrays, "state"))
        self._moments = from_arrays(_Moments, arrays, "moments")
        self._histograms = from_arrays(Histograms, arrays, "hst") if "hst.mean" in arrays else None

    def arrays(self) -> Arrays:
        histograms = as_arrays(self._histograms, "hst") if self._histograms else {}
        return {**super().arrays(), **as_arrays(self._moments, "moments"), **histograms}

    def advance(self, most: int) -> Batch:
        first, thin, moments = self.state.iteration, self.setting.thin, self._moments
        steps = self._walk.advance(most)
        moments.count += len(steps.states)
        if not self._for_adnuts:
            moved = steps.states - moments.origin
            moments.sums += moved.sum(axis=0)
            moments.products += moved.T @ moved
        if self._histograms:
            self._histograms.add(steps.derived)
        saved = np.arange(-first % thin, len(steps.states), thin) if thin else np.arange(0)
        rows, texts = steps.states[saved], {}
        if self._for_adnuts:
            texts["rwm_lp.txt"] = csv_rows(-steps.objective[saved, None], "")
            texts["unbounded.csv"] = csv_rows(self.box.to_sine(rows), ", ")
        return Batch(first + saved, rows, texts)

    def write_summaries(self, final: bool) -> None:
        files, state, moments = self.setting.files, self.state, self._moments
        if self._histograms and final:
            self._histograms.settle()
        if self._histograms and len(self._histograms.counts):
            restart = Restart(state.iteration, state.scale, state.x, state.seed)
            write_hst(files[".hst"], self._histograms, self._names, restart)
        if final and moments.count and not self._for_adnuts:
            mean = moments.sums / moments.count
            write_atomically(
                files[".ecm"], bar_bytes(moments.products / moments.count - np.outer(mean, mean))
            )
            write_atomically(files.folder / "sims", f"{len(mean)} {moments.count}\n")

    def closing_lines(self) -> list[str]:
        rate = self.state.accepted / max(self._moments.count, 1)
        return [f"Final acceptance ratio={rate:.2f}, with the step scaled by {self.state.scale:g}"]


class NutsSampler(Sampler):
    title = "NUTS"
    headers = {  # noqa: RUF012
        "adaptation.csv": "accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__,lp__\n",
        "unbounded.csv": "",
    }

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._space = self.model.sampling_space()
        self._statistics = np.empty((1, 0, len(STATISTICS)))

    def start(self, x: Floats) -> None:
        options, u = self.options, unbounded_start(self._space, x)
        if options.identity:
            geometry = Geometry.linear(u, np.eye(len(u)))
        else:
            geometry = first_geometry(self.model, self._space, self.setting.files.folder, x)
        self.state = NutsState(
            geometry,
            geometry.standardise(u[None]),
            np.array([options.step or (0.02 if options.identity else 0.1)]),
            options.seed,
            options.warmup,
            doubling_windows(options.warmup * (options.metric != "fixed"), *options.buffers),
            options.target,
            options.max_depth,
            dense=options.metric == "dense",
            tune_step=options.step is None,
        )

    def restore(self, arrays: Arrays) -> None:
        self.state, self._statistics = from_arrays(NutsState, arrays, "state"), arrays["statistics"]

    def arrays(self) -> Arrays:
        return {**super().arrays(), "statistics": self._statistics}

    def advance(self, most: int) -> Batch:
        first = self.state.iteration
        (rows,), (statistics,) = self.state.advance(lambda: self._space, min(most, 50))
        # lp__ is ADMB's, whatever coordinates the chain moves in; energy__ keeps its excess over -lp__.
        x = self.box.off_bounds(rows, 1e-15)
        log_density = np.log(self.box.scale(x, logistic=True)).sum(
            axis=1
        ) - self.model.new_objective().values_at(rows)
        statistics[:, 5] += statistics[:, 6] - log_density
        statistics[:, 6] = log_density
        self._statistics = np.concatenate([self._statistics, statistics[None]], axis=1)
        logistic = unbounded(x, self.box.lower, self.box.upper)
        texts = {"adaptation.csv": csv_rows(statistics, ","), "unbounded.csv": csv_rows(logistic, ", ")}
        return Batch(np.arange(first, self.state.iteration), rows, texts)

    def write_summaries(self, final: bool) -> None:
        if final and len(self.state.windows):
            metric = admb_metric(self.model, self._space, self.state.geometry)
            write_atomically(self.setting.files.folder / "adapted_metric.txt", rows_text(metric, "%g"))

    def closing_lines(self) -> list[str]:
        state, kept = self.state, self._statistics[0, self.state.warmup :]
        warmup = min(state.warmup, state.iteration)
        lines = [f"Final step size={state.steps[0]:g}; after {warmup} warmup iterations"]
        if not len(state.windows) and self.options.metric != "fixed" and not self.options.resume:
            lines.append(
                f"The metric was not adapted: that takes a warmup of over {sum(self.options.buffers)}"
            )
        if len(kept):
            lines.append(f"Final acceptance ratio={kept[:, 0].mean():.2f}, and target={state.target:g}")
            lines.append(
                f"{kept[:, DIVERGING].sum():.0f} of {len(kept)} iterations after warmup were divergent"
            )
        return lines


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


SAMPLERS: Mapping[str, type[Sampler]] = {
    "mcmc": WalkSampler,
    "rwm": WalkSampler,
    "nuts": NutsSampler,
    "emcee": EnsembleSampler,
}
