"""A map from near-normal coordinates to a box, which serves NUTS as its metric and more.

    w --(centre + factor w)--> z --(a rising spline for each)--> u --(logistic, exp or nothing)--> x

Arrays hold one point a row. pyx/samplers/standardised.pxi is the same map, compiled.
"""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sardine_c.arrays import Floats
from sardine_c.compiled import fastest
from sardine_c.inference.space import SamplingSpace

if TYPE_CHECKING:
    from sardine_c.compiled.samplers import Standardised

SPACING = 0.5
KNOTS = SPACING * np.arange(-10, 11)
# A uniform cubic B-spline's piece, as powers of t, from its four control points.
_POWERS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


def one_blas_thread() -> AbstractContextManager[object]:
    """For work on a geometry: its rounding, and so the draws, would depend on BLAS's thread count."""
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)


def unbounded(x: Floats, lower: Floats, upper: Floats) -> Floats:
    """u from x, which must be strictly inside the bounds."""
    above = np.log(np.where(np.isfinite(lower), x - lower, 1))
    below = np.log(np.where(np.isfinite(upper), upper - x, 1))
    return np.where(np.isfinite(lower) | np.isfinite(upper), above - below, x)


def inside(x: Floats, lower: Floats, upper: Floats, share: float) -> Floats:
    """x, kept that share of the range (or of 1, where there is no range) away from its bounds."""
    margin = share * np.where(np.isfinite(upper - lower), upper - lower, 1)
    return np.clip(x, lower + margin, upper - margin)


@dataclass(frozen=True, eq=False)
class Geometry:
    centre: Floats
    factor: Floats  # lower triangular
    controls: Floats  # (parameter, knot): rising B-spline control points; straight beyond the ends

    @classmethod
    def linear(cls, centre: Floats, covariance: Floats) -> Geometry:
        """A plain metric: z is u."""
        factor = np.linalg.cholesky(covariance).astype(float)
        return cls(centre, factor, np.tile(KNOTS, (len(centre), 1)))

    @cached_property
    def pieces(self) -> Floats:
        """(parameter, piece, power). Piece k starts at knot k - 1."""
        extended = self.controls
        for _ in range(2):
            extended = np.pad(extended, ((0, 0), (1, 1)), mode="reflect", reflect_type="odd")
        windows = np.lib.stride_tricks.sliding_window_view(extended, 4, axis=1)
        pieces = np.einsum("ikc,pc->ikp", windows, _POWERS)
        pieces[:, [0, -1], 2:] = 0  # they are so but for rounding, which would grow without limit
        return pieces

    def objective(self, space: SamplingSpace, for_this_thread: bool = False) -> Standardised:
        """The posterior of w, for one thread. If that is the caller, it can reuse the model's workspace."""
        return fastest("samplers").Standardised(
            space.objective_here() if for_this_thread else space.new_objective(),
            space.lower,
            space.upper,
            self.centre,
            self.factor,
            self.pieces,
            KNOTS[0],
            SPACING,
        )

    def spline(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """u, du/dz and the derivative of ln(du/dz)."""
        t = (z - KNOTS[0]) / SPACING + 1
        piece = np.clip(t, 0, len(KNOTS)).astype(np.intp)
        t -= piece
        a, b, c, d = np.moveaxis(self.pieces[np.arange(len(self.centre)), piece], -1, 0)
        rate = b + t * (2 * c + 3 * t * d)
        return a + t * (b + t * (c + t * d)), rate / SPACING, (2 * c + 6 * t * d) / rate / SPACING

    def unspline(self, u: Floats) -> Floats:
        """z from u, by Newton's method from the polygon of the control points."""
        z = np.column_stack([np.interp(at, line, KNOTS) for at, line in zip(u.T, self.controls, strict=True)])
        for _ in range(30):
            reached, slope, _ = self.spline(z)
            z -= (step := (reached - u) / slope)
            if np.abs(step).max() < 1e-7:
                break
        return z

    def standardise(self, u: Floats) -> Floats:
        """w from u."""
        return np.linalg.solve(self.factor, (self.unspline(u) - self.centre).T).T.astype(float)

    def unstandardise(self, w: Floats, gradients: Floats) -> tuple[Floats, Floats]:
        """u, and the gradient of u's negative log density, from the same two for w."""
        u, slope, bend = self.spline(self.centre + w @ self.factor.T)
        return u, (np.linalg.solve(self.factor.T, gradients.T).T + bend) / slope

    @property
    def covariance(self) -> Floats:
        """Of u, to first order about the centre."""
        factor = self.spline(self.centre)[1][:, None] * self.factor
        return factor @ factor.T
