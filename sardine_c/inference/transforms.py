"""ADMB's maps from an unbounded coordinate onto a bounded parameter, and its penalty near the bounds.

With s = (value - lower) / (upper - lower): s = (1 + sin(pi u / 2)) / 2, or with -hbf 1 / (1 + exp(-u)).
A parameter with no bounds is its own coordinate.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sardine_c.arrays import Bools, Floats

# ADMB adds -(PENALTY_WEIGHT / width) ln(4 s (1 - s)) for each bounded parameter. It keeps estimates a hair
# inside their bounds, so that one on a bound still has a curvature and can leave it again.
PENALTY_WEIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Box:
    lower: Floats
    upper: Floats

    @cached_property
    def bounded(self) -> Bools:
        return np.isfinite(self.upper - self.lower)

    @cached_property
    def width(self) -> Floats:
        """1 where there are no bounds."""
        return np.where(self.bounded, self.upper - self.lower, 1)

    def shares(self, x: Floats) -> tuple[Floats, Floats]:
        """s and 1 - s, each to full precision; a half where there are no bounds."""
        below, above = (
            np.where(self.bounded, gap / self.width, 0.5) for gap in (x - self.lower, self.upper - x)
        )
        return below, above

    def off_bounds(self, x: Floats, share: float) -> Floats:
        """Moves any value that is on a bound inside by this share of the width, or of 1 if that is less."""
        below, above = self.shares(x)
        step = share * np.minimum(self.width, 1)
        return np.where(below < 1e-15, self.lower + step, np.where(above < 1e-15, self.upper - step, x))

    def to_sine(self, x: Floats) -> Floats:
        below, above = self.shares(x)
        return np.where(self.bounded, 4 / np.pi * np.arctan2(np.sqrt(below), np.sqrt(above)) - 1, x)

    def from_sine(self, u: Floats) -> Floats:
        below, above = np.sin(np.pi / 4 * (u + 1)) ** 2, np.cos(np.pi / 4 * (u + 1)) ** 2
        inside = np.where(below < 0.5, self.lower + self.width * below, self.upper - self.width * above)
        return np.where(self.bounded, inside, u)

    def scale(self, x: Floats, logistic: bool = False) -> Floats:
        """d value / d coordinate."""
        below, above = self.shares(x)
        slope = below * above if logistic else np.pi / 2 * np.sqrt(below * above)
        return np.where(self.bounded, self.width * slope, 1)

    def bend(self, x: Floats, logistic: bool = False) -> Floats:
        """The second derivative of the value by the coordinate."""
        below, above = self.shares(x)
        return self.width * (above - below) * (below * above if logistic else np.pi**2 / 8)

    def penalty_derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        """The first and second, by the value, which must be off its bounds."""
        below, above = self.shares(x)
        weight = PENALTY_WEIGHT * self.bounded / self.width**2
        return weight * (1 / above - 1 / below), weight / self.width * (1 / below**2 + 1 / above**2)
