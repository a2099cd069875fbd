"""Fitting a model, and the result."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sardine_c.arrays import Bools, Floats
from sardine_c.assessment.model import Model
from sardine_c.assessment.quantity import Quantity
from sardine_c.inference.parameters import ParameterSet

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class FitOptions:
    maxfn: tuple[int, ...] | None = None  # evaluations by phase, the last repeating; (0,) only evaluates
    crit: tuple[float, ...] | None = None  # gradient tolerance by phase, the last repeating
    first_phase: int = 1
    last_phase: int | None = None  # parameters of later phases stay fixed
    hessian: bool = True
    logistic: bool = False  # report gradients and the Hessian in ADMB's -hbf coordinates
    finite_differences: bool = False  # use them in place of the exact gradient
    search: bool = True  # after the last phase, try the model's other starts and keep the best mode
    threads: int | None = None
    on_phase: Callable[[Phase], None] | None = None


@dataclass(frozen=True, eq=False)
class Phase:
    """Where one phase ended."""

    number: int
    parameters: ParameterSet  # at the phase's end, with later phases' parameters fixed
    objective: float
    gradient: Floats  # by active parameter, in ADMB's unbounded coordinates
    evaluations: int
    trace: Floats  # a row an iteration: objective, largest gradient, that parameter's position


@dataclass(frozen=True, eq=False)
class Curvature:
    """Matrices are in ADMB's unbounded coordinates; `scale` is d parameter / d coordinate."""

    hessian: Floats
    scale: Floats
    derived: Floats
    derived_jacobian: Floats
    covariance: Floats | None  # None where the Hessian is not positive definite
    uninformed: Bools  # parameters that no data touch
    flat_directions: tuple[str, ...]  # in words


@dataclass(frozen=True, eq=False)
class Fit:
    model: Model  # as it was given, less any phases past `last_phase`
    phases: tuple[Phase, ...]
    x: Floats
    objective: float
    gradient: Floats  # in ADMB's unbounded coordinates
    minimised: bool  # False where only an evaluation was asked for
    converged: bool
    curvature: Curvature | None
    logistic: bool
    notes: tuple[str, ...]  # such as that a better mode was found from another start

    if TYPE_CHECKING:  # the interface; fit_model and these follow

        @property
        def usable(self) -> bool: ...  # converged, with a usable Hessian where one was asked for
        @property
        def max_gradient(self) -> float: ...
        @property
        def on_bounds(self) -> Bools: ...
        @property
        def components(self) -> dict[str, float]: ...
        @property
        def results(self) -> dict[str, Quantity]: ...
        @property
        def covariance(self) -> Floats: ...  # natural scale; parameters, then derived results
        @property
        def standard_errors(self) -> Floats: ...  # likewise
        @property
        def parameters(self) -> pd.DataFrame: ...  # label, name, estimate, se, lower, upper, ...
        @property
        def derived(self) -> pd.DataFrame: ...  # name, stock, year, estimate, se
        @property
        def tables(self) -> Mapping[str, pd.DataFrame]: ...
        def verdict(self) -> str: ...
        def sample(self, **options: Any) -> Any: ...  # assessment.posterior.sample_posterior(self, ...)


def fit_model(model: Model, options: FitOptions) -> Fit:
    raise NotImplementedError
