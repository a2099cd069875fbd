"""What fitting, sampling, batches and the run folder need from a model of either species."""

from __future__ import annotations

import math
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from sardine_c.arrays import Floats
from sardine_c.assessment.quantity import Quantity
from sardine_c.compiled.objective import ModelObjective
from sardine_c.errors import InputError
from sardine_c.inference.parameters import OTHER_PRIORS, Axes, ParameterSet
from sardine_c.inference.space import SamplingSpace
from sardine_c.threads import per_thread

if TYPE_CHECKING:
    from sardine_c.assessment.fit import Fit


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """Data, settings and parameters. It never changes: a peel, a jitter or a variant is a copy.

    Wherever a method takes `x`, that is the active parameters on their natural scale, in .pin order.
    """

    parameters: ParameterSet
    notes: tuple[str, ...] = field(default=(), kw_only=True)  # on how its inputs were read

    stem: ClassVar[str]  # of its executable and files

    @property
    @abstractmethod
    def own_terms(self) -> tuple[str, ...]:
        """The components of the objective; likelihoods start with `nll_`."""

    @abstractmethod
    def new_objective(self) -> ModelObjective:
        """The compiled objective with a workspace of its own, for one thread."""

    @property
    @abstractmethod
    def derived_axes(self) -> Mapping[str, Axes]:
        """The results that get standard errors, in the order of the objective's derived vector."""

    @abstractmethod
    def results(self, x: ArrayLike) -> dict[str, Quantity]:
        """Every derived result, in the order of the .rep file."""

    @abstractmethod
    def caps_at_work(self, x: ArrayLike) -> list[str]:
        """Names each removal that the cap holds back."""

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """A hash of all that defines the posterior; start values and the order of phases are not in it."""

    @property
    @abstractmethod
    def simulated(self) -> bool:
        """Whether the data file says that its data are simulated."""

    def headline(self, x: ArrayLike) -> dict[str, Quantity]:
        """The first results, which are all that the reports of earlier phases hold."""
        return self.results(x)

    def draw_results(self, points: Floats) -> dict[str, Quantity]:
        """The results that a posterior keeps, with a first axis `draw` for the rows of `points`."""
        terms, derived, _ = self.objective_here().outputs_at(points)
        draw: Axes = {"draw": range(len(points))}
        results = {"objective": Quantity("objective", terms.sum(axis=1), draw)}
        for name, axes in self.derived_axes.items():
            own, derived = np.split(derived, [math.prod(map(len, axes.values()))], axis=1)
            results[name] = Quantity(name, own, {**draw, **axes})
        return results

    def sampling_space(self) -> SamplingSpace:
        return SamplingSpace(self.new_objective, self.parameters.lower, self.parameters.upper)

    def other_starts(self, x: Floats) -> list[Floats]:
        """Points near the mode x from which this kind of model is known to reach other modes."""
        return []

    @cached_property
    def term_names(self) -> tuple[str, ...]:
        with_priors = [b.prior_term for b in self.parameters if np.isfinite(b.prior_sd).any()]
        return self.own_terms + ((OTHER_PRIORS,) if OTHER_PRIORS in with_priors else ())

    @property
    def start(self) -> Floats:
        return self.parameters.start.copy()

    @property
    def labels(self) -> tuple[str, ...]:
        return self.parameters.labels

    def with_parameters(self, parameters: ParameterSet) -> Self:
        return replace(self, parameters=parameters)

    def starting_at(self, x: ArrayLike) -> Self:
        return self.with_parameters(self.parameters.starting_at(x))

    def up_to_phase(self, phase: int | None) -> Self:
        """A copy in which the parameters of later phases are fixed; None keeps them all."""
        if phase is None or phase >= self.parameters.phases.max():
            return self
        parameters = self.parameters.up_to_phase(phase)
        if not len(parameters.active):
            raise InputError(f"no parameter is estimated in phase {phase} or before", field="-maxph")
        return self.with_parameters(parameters)

    @cached_property
    def _own_objective(self) -> Callable[[], ModelObjective]:
        model = weakref.proxy(self)  # a cycle would keep a dropped model's workspaces in memory
        return per_thread(lambda: model.new_objective())

    def objective_here(self) -> ModelObjective:
        """The calling thread's own objective, made on first use."""
        return self._own_objective()

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def value(self, x: ArrayLike) -> float:
        """The objective: the negative log posterior."""
        return self.objective_here().value(x)

    def value_and_gradient(self, x: ArrayLike) -> tuple[float, Floats]:
        return self.objective_here().value_and_gradient(x)

    def components(self, x: ArrayLike) -> dict[str, float]:
        terms, _, _ = self.objective_here().outputs_at(np.asarray(x)[None])
        return dict(zip(self.term_names, terms[0].tolist(), strict=True))

    def fit(self, **options: Any) -> Fit:
        """Finds the posterior mode and its Hessian. The options are the fields of FitOptions."""
        from sardine_c.assessment.fitting import FitOptions, fit_model

        return fit_model(self, FitOptions(**options))
