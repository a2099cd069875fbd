"""Whether chains have converged, by the rank-normalised diagnostics of Vehtari et al. (2021)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sardine_c.arrays import Bools, Floats

MOST_RHAT = 1.01
LEAST_ESS = 400
MOST_DIVERGENT = 0.005
FEWEST_DRAWS = 20  # in a chain, for any diagnostic to be worked out


@dataclass(frozen=True, eq=False)
class Convergence:
    """Each diagnostic is by parameter, and NaN for one that is stuck."""

    draws: Floats  # chain, draw, parameter
    divergent: Bools | None = None  # chain, draw; None where the sampler has no such notion

    @cached_property
    def stuck(self) -> Bools:
        """The parameters that keep one value throughout some chain, or are not numbers."""
        frozen = (self.draws == self.draws[:, :1]).all(axis=1).any(axis=0)
        return frozen | ~np.isfinite(self.draws).all(axis=(0, 1))

    def _diagnostic(self, name: str, draws: Floats, **options: Any) -> Floats:
        from arviz_stats.base import array_stats

        result = np.full(draws.shape[2], np.nan)
        if self.draws.shape[1] >= FEWEST_DRAWS and not self.stuck.all():
            by_parameter = np.ascontiguousarray(draws.transpose(2, 0, 1)[~self.stuck])
            with np.errstate(divide="ignore", invalid="ignore"):
                result[~self.stuck] = getattr(array_stats, name)(by_parameter, **options)
        return result

    @cached_property
    def rhat(self) -> Floats:
        return self._diagnostic("rhat", at_least_two(self.draws))

    @cached_property
    def ess_bulk(self) -> Floats:
        return self._diagnostic("ess", self.draws, method="bulk")

    @cached_property
    def ess_tail(self) -> Floats:
        return self._diagnostic("ess", self.draws, method="tail", prob=(0.05, 0.95))

    @cached_property
    def mcse(self) -> Floats:
        """The Monte Carlo standard error of the mean."""
        return self._diagnostic("mcse", self.draws)

    @property
    def divergent_share(self) -> float:
        return float(self.divergent.mean()) if self.divergent is not None and self.divergent.size else 0.0

    @property
    def converged(self) -> bool:
        return bool(
            self.divergent_share < MOST_DIVERGENT
            and (self.rhat < MOST_RHAT).all()
            and (self.ess_bulk >= LEAST_ESS).all()
        )

    def findings(self, labels: Sequence[str]) -> list[str]:
        """A line for each criterion, naming the worst parameters."""
        if self.draws.shape[1] < FEWEST_DRAWS:
            return [f"Too few draws to judge: a chain needs at least {FEWEST_DRAWS}."]
        lines = []
        if self.stuck.any():
            names = [labels[i] for i in np.flatnonzero(self.stuck).tolist()]
            more = f" and {len(names) - 5} more" if len(names) > 5 else ""
            lines.append(f"Stuck at one value in a chain: {', '.join(names[:5])}{more}.")
        if not self.stuck.all():
            rhat = worst(labels, self.rhat, -self.rhat, ".4f")
            ess = worst(labels, np.floor(self.ess_bulk), self.ess_bulk, ".0f")
            lines.append(f"Largest R-hat (must be below {MOST_RHAT}): {rhat}.")
            lines.append(f"Smallest bulk ESS (must reach {LEAST_ESS}): {ess}.")
        if self.divergent is not None:
            lines.append(
                f"Divergent (must be below {MOST_DIVERGENT:.1%}): "
                f"{self.divergent.sum()} of {self.divergent.size}, {self.divergent_share:.2%}."
            )
        return lines


def at_least_two(chains: Floats) -> Floats:
    """The chains; or the halves of a lone chain, which has no other to be compared with."""
    half = chains.shape[1] // 2
    return chains if len(chains) > 1 else np.stack([chains[0, :half], chains[0, chains.shape[1] - half :]])


def worst(labels: Sequence[str], values: Floats, order: Floats, style: str) -> str:
    """The three parameters that come first in `order`, with their values."""
    first = [i for i in np.argsort(order, kind="stable")[:3] if not np.isnan(values[i])]
    return ", ".join(f"{labels[i]} {values[i]:{style}}" for i in first)
