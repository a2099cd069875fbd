"""ADMB's .hst file: a histogram of each derived result over a random walk, and where the walk ended."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sardine_c.admb.tokens import Tokens
from sardine_c.arrays import Floats
from sardine_c.files import StrPath, write_atomically

PILOT = 4801  # the iterations that settle the bins
_SIDE = 800  # bins on each side of the mean
_BINS = 2 * _SIDE + 1


@dataclass
class Histograms:
    pilot: Floats  # (iteration, result), until the bins are settled
    mean: Floats
    spread: Floats  # twice the standard deviation, as in ADMB
    counts: Any  # (result, bin); no rows until the bins are settled

    @classmethod
    def new(cls, n_results: int) -> Histograms:
        return cls(np.empty((0, n_results)), np.empty(0), np.empty(0), np.zeros((0, _BINS), np.int64))

    @property
    def width(self) -> Floats:
        """A result that never varied gets bins of a nominal width."""
        return np.where(self.spread > 0, 200 * self.spread / _BINS, 1e-5 * (1 + np.abs(self.mean)))

    def add(self, rows: Floats) -> None:
        if len(self.counts):
            bins = np.clip(np.rint((rows - self.mean) / self.width), -_SIDE, _SIDE).astype(np.intp)
            np.add.at(self.counts.reshape(-1), (bins + _SIDE + _BINS * np.arange(len(self.mean))).ravel(), 1)
        else:
            self.pilot = np.vstack([self.pilot, rows])
            if len(self.pilot) >= PILOT:
                self.settle()

    def settle(self) -> None:
        if len(self.pilot):
            rows, self.pilot = self.pilot, self.pilot[:0].copy()
            self.mean = rows[:PILOT].mean(axis=0)
            self.spread = 2 * (rows[:PILOT] - rows[0]).std(axis=0)
            self.counts = np.zeros((rows.shape[1], _BINS), np.int64)
            self.add(rows)


class Restart(NamedTuple):
    iterations: int
    scale: float
    x: Floats
    seed: int


def write_hst(path: StrPath, histograms: Histograms, names: Sequence[str], restart: Restart) -> None:
    """`names` are like `ssb[3]`. An empty bin is listed at each end."""
    filled = histograms.counts > 0
    lowest = filled.argmax(axis=1) - _SIDE - 1
    highest = _SIDE + 1 - filled[:, ::-1].argmax(axis=1)
    head = {
        "# samples sizes": restart.iterations,
        "# step size scaling factor": f"{restart.scale:g}",
        "# step sizes": _vector(histograms.width),
        "# means": _vector(histograms.mean),
        "# standard devs": _vector(histograms.spread),
        "# lower bounds": _vector(lowest),
        "# upper bounds": _vector(highest),
        "#number of parameters": len(restart.x),
        "#current parameter values for mcmc restart": _vector(restart.x),
        "#random number seed": -restart.seed,
    }
    blocks = []
    for i, (name, mean, width) in enumerate(zip(names, histograms.mean, histograms.width, strict=True)):
        bins = np.arange(lowest[i], highest[i] + 1)
        density = np.pad(histograms.counts[i], 1)[bins + _SIDE + 1] / (restart.iterations * width)
        rows = zip((mean + bins * width).tolist(), density.tolist(), strict=True)
        blocks.append(f"#{name}\n" + "".join(f"{at:g} {height:g}\n" for at, height in rows))
    write_atomically(
        path, "".join(f"{label}\n{value}\n" for label, value in head.items()) + "\n".join(blocks)
    )


def _vector(values: Iterable[float]) -> str:
    return "".join(f" {value:g}" for value in values)


def read_hst(path: StrPath, n_parameters: int, n_results: int) -> tuple[Histograms, Restart]:
    tokens = Tokens.from_file(path)
    iterations = tokens.integer("samples sizes", 1, 2**53)
    scale = tokens.number("step size scaling factor")
    tokens.require("step size scaling factor", scale > 0, "a positive number")
    fields = ("step sizes", "means", "standard devs", "lower bounds", "upper bounds")
    width, mean, spread, lowest, highest = (tokens.array(field, n_results) for field in fields)
    for field, ends in (("lower bounds", lowest), ("upper bounds", highest)):
        valid = (ends == np.rint(ends)) & (np.abs(ends) <= _SIDE + 1) & (lowest < highest)
        tokens.require(field, valid, f"a bin number for each of this model's {n_results} derived results")
    size = tokens.number("number of parameters")
    tokens.require("number of parameters", size == n_parameters, f"{n_parameters}, as this model has")
    x = tokens.array("current parameter values", n_parameters)
    seed = abs(tokens.integer("random number seed", -(2**32), 2**32))
    counts = np.zeros((n_results, _BINS + 2), np.int64)
    for i, (first, last) in enumerate(zip(lowest.astype(int), highest.astype(int), strict=True)):
        density = tokens.array(f"histogram {i + 1}", (last - first + 1, 2))[:, 1]
        counts[i, first + _SIDE + 1 : last + _SIDE + 2] = np.rint(density * iterations * width[i])
    tokens.finish()
    histograms = Histograms(np.empty((0, n_results)), mean, spread, counts[:, 1:-1].copy())
    return histograms, Restart(iterations, scale, x, seed)
