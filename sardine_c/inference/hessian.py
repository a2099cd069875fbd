"""The curvature at a mode, in ADMB's coordinates, and what it says about each parameter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sardine_c.arrays import Bools, Floats
from sardine_c.inference.differences import SecondOrder
from sardine_c.inference.transforms import PENALTY_WEIGHT, Box

_SINGULAR = 1e-9  # as an eigenvalue of the Hessian scaled to a unit diagonal; differences are no finer


@dataclass(frozen=True, eq=False)
class Curvature:
    """Matrices are in ADMB's unbounded coordinates; `scale` is d parameter / d coordinate."""

    hessian: Floats  # with the bound penalty; not symmetrised
    scale: Floats
    derived: Floats
    derived_jacobian: Floats
    covariance: Floats | None  # None where the Hessian is not positive definite
    uninformed: Bools  # parameters that no data touch
    flat_directions: tuple[str, ...]  # in words

    @property
    def symmetric(self) -> Floats:
        return (self.hessian + self.hessian.T) / 2


def penalised_hessian(local: SecondOrder, x: Floats, box: Box, logistic: bool = False) -> Floats:
    """The chain rule is applied exactly, which differences could not do a hair from a bound."""
    scale, (slope, curve) = box.scale(x, logistic), box.penalty_derivatives(x)
    # A parameter with neither data nor bounds gets the penalty's curvature too, so that the rest invert.
    floor = PENALTY_WEIGHT * (uninformed(local) & ~box.bounded)
    diagonal = curve * scale**2 + (local.gradient + slope) * box.bend(x, logistic) + floor
    return local.hessian * np.outer(scale, scale) + np.diag(diagonal)


def uninformed(local: SecondOrder) -> Bools:
    return (np.abs(local.hessian).max(axis=0) < 1e-12) & (np.abs(local.gradient) < 1e-12)


def _equilibrated(hessian: Floats) -> tuple[Floats, Floats]:
    units = 1 / np.sqrt(np.maximum(np.abs(np.diag(hessian)), 1e-300))
    return (hessian + hessian.T) / 2 * np.outer(units, units), units


def invert(hessian: Floats) -> Floats | None:
    """The inverse of the symmetrised Hessian, or None unless that is clearly positive definite."""
    if not np.isfinite(hessian).all():
        return None
    scaled, units = _equilibrated(hessian)
    try:
        np.linalg.cholesky(scaled - _SINGULAR * np.eye(len(units)))
    except np.linalg.LinAlgError:
        return None
    inverse = np.linalg.inv(scaled) * np.outer(units, units)
    return (inverse + inverse.T) / 2


def eigen_directions(hessian: Floats) -> tuple[Floats, Floats]:
    """Curvatures in rising order, and their directions as columns, after scaling to a unit diagonal."""
    scaled, units = _equilibrated(hessian)
    values, vectors = np.linalg.eigh(scaled)
    return values, vectors * units[:, None]


def flat_directions(hessian: Floats, labels: Sequence[str], most: int = 5) -> tuple[str, ...]:
    if not np.isfinite(hessian).all():
        return (f"not finite for {labels[int(np.isfinite(hessian).all(axis=1).argmin())]}",)
    values, vectors = np.linalg.eigh(_equilibrated(hessian)[0])
    described = []
    for value, vector in list(zip(values, vectors.T, strict=True))[:most]:
        if value < 2 * _SINGULAR:
            order = np.argsort(-np.abs(vector))[:4]
            leading = [i for i in order if abs(vector[i]) > 0.25 * abs(vector[order[0]])]
            parts = [f"{vector[i] * np.sign(vector[order[0]]):+.2f} {labels[i]}" for i in leading]
            described.append(f"{'curves down' if value < -1e-6 else 'flat'} along {' '.join(parts)}")
    return tuple(described)


def inverse_or_flat(hessian: Floats, labels: Sequence[str]) -> tuple[Floats | None, tuple[str, ...]]:
    """The inverse; or None, and the directions that stand in its way."""
    covariance = invert(hessian)
    return covariance, flat_directions(hessian, labels) if covariance is None else ()


def curvature_from(local: SecondOrder, hessian: Floats, scale: Floats, labels: Sequence[str]) -> Curvature:
    covariance, flat = inverse_or_flat(hessian, labels)
    return Curvature(
        hessian, scale, local.derived, local.derived_jacobian * scale, covariance, uninformed(local), flat
    )
