"""-nuts: one NUTS chain and ADMB's files for it."""

from __future__ import annotations

import numpy as np

from sardine_c.admb.fit_files import rows_text
from sardine_c.arrays import Floats
from sardine_c.assessment.chains.output import csv_rows
from sardine_c.assessment.chains.sampler import Arrays, Batch, Sampler, Setting
from sardine_c.assessment.chains.saved import from_arrays
from sardine_c.assessment.chains.start import admb_metric, first_geometry
from sardine_c.files import write_atomically
from sardine_c.inference.geometry import Geometry, one_blas_thread, unbounded
from sardine_c.inference.laplace import laplace_geometry, misfit, unbounded_start
from sardine_c.inference.nuts import DIVERGING, STATISTICS, NutsState, doubling_windows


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
            if options.metric != "fixed":  # the Hessian at a mode on a bound can say little of the posterior
                with one_blas_thread():
                    rival = laplace_geometry(self._space, u)
                geometry = min(geometry, rival, key=lambda each: misfit(each, self._space))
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
        ) - self.model.objective_here().values_at(rows)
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
