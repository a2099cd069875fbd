"""A first geometry for a posterior, from the curvature at its peak in unbounded coordinates.

The Jacobian of those coordinates pushes the peak off the bounds, on which the model's own mode may sit.
"""

from __future__ import annotations

import numpy as np

from sardine_c.arrays import Floats
from sardine_c.compiled.objective import Objective
from sardine_c.inference.geometry import Geometry, inside, unbounded
from sardine_c.inference.space import SamplingSpace

_LEAST_CURVATURE = 0.1  # a uniform between two bounds has 0.5 at its centre


def unbounded_rows(space: SamplingSpace, rows: Floats, share: float) -> Floats:
    """u for rows of the model's points, each moved that share of the range off any bound."""
    at = space.from_natural(rows)
    return unbounded(inside(at, space.lower, space.upper, share), space.lower, space.upper)


def unbounded_start(space: SamplingSpace, x: Floats, share: float = 1e-3) -> Floats:
    return unbounded_rows(space, x[None], share)[0]


def laplace_geometry(space: SamplingSpace, start: Floats) -> Geometry:
    """Takes damped Newton steps from u = `start` until they gain little."""
    objective = Geometry.linear(np.zeros(len(start)), np.eye(len(start))).objective(space)
    u = start
    for _ in range(50):
        value, gradient = objective.value_and_gradient(u)
        covariance = _inverse_curvature(objective, u, gradient)
        trials = u - np.outer(0.5 ** np.arange(12), covariance @ gradient)
        values = np.nan_to_num(objective.values_at(trials), nan=np.inf)
        if values.min() > value - 0.05:
            break
        u = trials[values.argmin()]
    return Geometry.linear(u, covariance)


def _inverse_curvature(objective: Objective, u: Floats, gradient: Floats) -> Floats:
    steps = 1e-6 * (1 + np.abs(u))
    hessian = np.array([objective.value_and_gradient(at)[1] - gradient for at in u + np.diag(steps)])
    hessian /= steps[:, None]
    curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian + hessian.T, posinf=0, neginf=0) / 2)
    return directions / np.maximum(np.abs(curvatures), _LEAST_CURVATURE) @ directions.T


def misfit(geometry: Geometry, space: SamplingSpace) -> float:
    """The median of |gradient - w| over normal points w, which is 0 if the geometry is perfect."""
    objective = geometry.objective(space)
    points = np.random.default_rng(0).standard_normal((21, objective.size))
    gaps = [np.abs(objective.value_and_gradient(w)[1] - w).sum() for w in points]
    return float(np.median(np.nan_to_num(gaps, nan=np.inf, posinf=np.inf)))


def scattered(objective: Objective, count: int, spread: float, generator: np.random.Generator) -> Floats:
    """Normal points in standardised coordinates, each drawn in until its density is not absurdly low."""
    points = spread * generator.standard_normal((count, objective.size))
    ceiling = objective.value(np.zeros(objective.size)) + 2 * spread**2 * (objective.size + 10)
    for _ in range(60):
        far = ~(objective.values_at(points) < ceiling)
        if not far.any():
            break
        points[far] *= 0.8
    return points
