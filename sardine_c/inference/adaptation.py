"""Learning a geometry from warm-up draws and their gradients.

The aim is the least Fisher divergence from a standard normal: the mean of |gradient - w|^2. That takes far
fewer draws than a covariance does, since for a normal posterior any n + 1 draws give the exact answer.
"""

from __future__ import annotations

import numpy as np

from sardine_c.arrays import Floats
from sardine_c.inference.geometry import KNOTS, Geometry

_PRIOR_DRAWS = 2.0  # the weight of the last geometry
_BENDS = np.array([-2.0, -0.7, 0.7, 2.0])  # where a shape's slope may change, in standard deviations
_SMOOTHING = 10.0  # the pull of each shape towards a straight line, in draws
_EVALUATIONS = 8  # more do not help on fresh draws


def adapted(old: Geometry, u: Floats, gradients: Floats, dense: bool = True, shapes: bool = True) -> Geometry:
    """`gradients` are those of the negative log density of u."""
    controls = _shapes(u, gradients) if shapes else old.controls
    new = Geometry(old.centre, old.factor, controls)
    z = new.unspline(u)
    _, slope, bend = new.spline(z)
    pull = gradients * slope - bend
    centre = z.mean(axis=0)
    # Worked in the old metric's coordinates, where it is the identity and rounding does least harm.
    stretch = old.spline(old.unspline(new.spline(centre)[0][None])[0])[1] / new.spline(centre)[1]
    factor = stretch[:, None] * old.factor
    prior = _PRIOR_DRAWS if dense else 1e-9  # a diagonal needs it only if a chain has not moved
    spread, curvature = (
        (rows.T @ rows + prior * np.eye(len(centre))) / (len(u) + prior)
        for rows in (np.linalg.solve(factor, (z - centre).T).T, (pull - pull.mean(axis=0)) @ factor)
    )
    if not dense:
        return Geometry(centre, factor * (np.diag(spread) / np.diag(curvature)) ** 0.25, controls)
    return Geometry(centre, factor @ np.linalg.cholesky(_balance(spread, curvature)), controls)


def _balance(spread: Floats, curvature: Floats) -> Floats:
    """The covariance S with S curvature S = spread: the geometric mean of spread and 1 / curvature."""
    root = np.linalg.cholesky(spread)
    values, vectors = np.linalg.eigh(root.T @ curvature @ root)
    half = root @ vectors * np.maximum(values, 1e-300) ** -0.25
    return half @ half.T


def _basis(v: Floats) -> tuple[Floats, Floats, Floats]:
    """Ramps that sum to v, each steep between two bends, with two derivatives: (parameter, ramp, draw)."""
    gap = v[:, None, :] - _BENDS[:, None]
    root = np.sqrt(1 + gap**2)
    hinges = ((gap + root) / 2, (1 + gap / root) / 2, 0.5 / (root * root * root))
    firsts = (v, np.ones_like(v), np.zeros_like(v))
    value, slope, bend = (
        -np.diff(hinge, axis=1, prepend=first[:, None], append=0)
        for hinge, first in zip(hinges, firsts, strict=True)
    )
    return value, slope, bend


def _shapes(u: Floats, gradients: Floats) -> Floats:
    """Control points for the rising map of each parameter that brings the whole closest to a normal."""
    from scipy.optimize import minimize

    count, n = u.shape
    mean, sd = u.mean(axis=0), u.std(axis=0)
    basis = np.concatenate(_basis(((u - mean) / sd).T), axis=2)
    pull_in_v = np.ascontiguousarray((gradients * sd).T)
    ridge = 1e-3 * np.eye(n)

    def divergence(log_slopes: Floats) -> tuple[float, Floats]:
        log_slopes = log_slopes.reshape(n, -1) * scale
        slopes = np.exp(log_slopes)
        z, slope, bend = np.split((slopes[:, None] @ basis)[:, 0], 3, axis=1)
        bend = bend / slope
        raw = (pull_in_v + bend) / slope
        z, pull = z - z.mean(axis=1, keepdims=True), raw - raw.mean(axis=1, keepdims=True)
        covariance = _balance((z @ z.T + ridge) / count, (pull @ pull.T + ridge) / count)
        pull_bar = covariance @ pull - z
        z_bar = -np.linalg.inv(covariance) @ pull_bar
        bend_bar = pull_bar / slope**2
        bars = np.hstack([z_bar, -bend_bar * (pull_in_v + 2 * bend), bend_bar])
        gradient = 2 * slopes * (basis @ bars[:, :, None])[:, :, 0]
        rough = log_slopes - log_slopes.mean(axis=1, keepdims=True)
        value = _SMOOTHING * (rough**2).sum() - (z_bar * pull_bar).sum()
        return value / count, ((gradient + 2 * _SMOOTHING * rough) * scale).ravel() / count

    scale = (pull_in_v.var(axis=1, keepdims=True) + 1) ** -0.25
    start = np.zeros(n * (len(_BENDS) + 1))
    found = minimize(
        divergence,
        start,
        jac=True,
        method="L-BFGS-B",
        options={"maxfun": _EVALUATIONS, "maxiter": _EVALUATIONS},
    )
    slopes = np.exp(found.x.reshape(n, -1) * scale)
    drawn = (slopes[:, None] @ basis[:, :, :count])[:, 0]
    grid = np.sinh(np.linspace(-5, 5, 401))
    z = (slopes @ _basis(grid[None])[0][0] - drawn.mean(axis=1, keepdims=True)) / drawn.std(
        axis=1, keepdims=True
    )
    return mean[:, None] + sd[:, None] * np.array([np.interp(KNOTS, line, grid) for line in z])
