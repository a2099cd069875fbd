"""The papers' tables of hypotheses and robustness tests, and their grid of natural mortalities."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from sardine_c.analysis.batch import Outcome, Product, run_batch
from sardine_c.analysis.refit import (
    BASELINE,
    BatchOptions,
    fit_summary,
    fit_with_restarts,
    model_member,
    quietly,
    run_files,
    status_of,
)
from sardine_c.analysis.species import StockModel, with_mortality
from sardine_c.arrays import Floats
from sardine_c.assessment.fit import Fit
from sardine_c.assessment.inputs import carry_values
from sardine_c.assessment.model import Model
from sardine_c.assessment.settings import COMMAND_LINE
from sardine_c.errors import InputError
from sardine_c.sardine.model import SardineModel
from sardine_c.sardine.variants import catalogue, variant_entries

LEAST_PLAUSIBLE_RATIO = 0.5  # of k_r to k_N
_RATES = (0.6, 0.8, 1.0, 1.2, 1.4)
_RESULTS_BY_STOCK = ("K", "sr_a", "sr_b", "reference_biomass")


def _sardine(model: Model) -> SardineModel:
    if not isinstance(model, SardineModel):
        raise InputError(
            f"the {model.stem} model has no named variants; change it with --set, or try `profile m_adult`"
        )
    return model


def _with_variants(model: SardineModel, name: str) -> SardineModel:
    parts = name.split("+")
    given = [entry for entry in model.entries if entry.source == COMMAND_LINE]
    variant_entries(model.data, [*model.variants, *parts], model.entries, rivals=given)
    return model.changed(variants=parts)


def applicable_variants(model: Model) -> tuple[dict[str, SardineModel], dict[str, str]]:
    """The model under each variant that applies to it, and the reason for leaving out each other one."""
    model = _sardine(model)
    chosen, left_out = {}, {}
    for name in model.variant_names:
        try:
            variant = _with_variants(model, name)
        except InputError as error:
            if _is_from_definition(model, name, error):
                raise
            left_out[name] = str(error).removeprefix(f"variant {name} ").removeprefix("does not apply: ")
            continue
        if variant.fingerprint == model.fingerprint:
            left_out[name] = "it is the baseline"
        else:
            chosen[name] = variant
    return chosen, left_out


def definitions(model: Model) -> dict[str, str]:
    """What each variant sets."""
    return {
        name: "; ".join(
            f"{'.'.join(entry.key)} = {json.dumps(entry.value, default=str)}" for entry in entries
        )
        for name, entries in catalogue(_sardine(model).entries).items()
    }


def _is_from_definition(model: SardineModel, name: str, error: InputError) -> bool:
    """A slip in the user's own table is bad input, not a variant that does not apply."""
    return any(
        entry.key[:2] == ("variants", name) and (entry.source, entry.line) == (error.path, error.line)
        for entry in model.entries
    )


def fit_variants(
    model: Model, names: str | Iterable[str] = (), **options: Unpack[BatchOptions]
) -> pd.DataFrame:
    """A row for the baseline and for each variant; `A-3+D-4` combines two. With no names, all that apply."""
    model = _sardine(model)
    names = [names] if isinstance(names, str) else list(names)
    models = {name: _with_variants(model, name) for name in names} or applicable_variants(model)[0]
    if BASELINE in map(str.lower, models):
        raise InputError(f"{BASELINE} names the first row of the table; give your variant another name")
    return _compare(model, models, options)


def mortality_grid(model: Model, **options: Unpack[BatchOptions]) -> pd.DataFrame:
    """As `fit_variants`, for juvenile M from 0.6 to 1.4 and adult M up to it, with the k_r / k_N check."""
    model = _sardine(model)
    models = {
        f"M-{juvenile}-{adult}": with_mortality(model, m_juvenile=juvenile, m_adult=adult)
        for juvenile in _RATES
        for adult in _RATES
        if adult <= juvenile
    }
    table = _compare(model, models, options)
    # With two stocks the check is on the west, whose recruits the survey is meant to cover.
    ratio = table.reindex(columns=[_column("k_ratio", model, 0)]).iloc[:, 0]
    table.insert(table.columns.get_loc("problem"), "plausible", ratio >= LEAST_PLAUSIBLE_RATIO)  # type: ignore[arg-type]
    return table


def _compare(model: SardineModel, models: Mapping[str, StockModel], options: BatchOptions) -> pd.DataFrame:
    (base,) = run_batch([model_member(BASELINE, _fit_variant, model, None)], **quietly(options))
    estimates = None if base.error else model.parameters.starting_at(base.summary["x"])
    members = [
        model_member(
            name, _fit_variant, variant, estimates and carry_values(estimates, variant.parameters).start
        )
        for name, variant in models.items()
    ]
    outcomes = [base, *run_batch(members, **options)]
    table = pd.DataFrame(map(_row, outcomes, [model, *models.values()]))
    for name in ("objective", "AIC", "AICc"):
        table[name] = table.get(name, np.nan)
        table[f"delta_{name}"] = table[name] - table[name].iloc[0]
    table["same_data"] = [_same_data(model, _sardine(other)) for other in (model, *models.values())]
    terms = [name for name in table if str(name).startswith(("nll_", "prior_", "penalty"))]
    first = ["variant", "converged", "parameters", "objective", "delta_objective", *terms]
    first += ["AIC", "delta_AIC", "AICc", "delta_AICc", "same_data"]
    last = ["problem", "note"]
    return table[[*first, *(name for name in table if name not in first + last), *last]]


def _same_data(first: SardineModel, second: SardineModel) -> bool:
    """AIC compares only fits to the same observations, with the same weights."""
    pairs = [
        (getattr(first.observations, name), getattr(second.observations, name))
        for name in ("commercial", "survey", "survey_minus")
    ]
    return all(
        a.weight == b.weight
        and a.observed.shape == b.observed.shape
        and np.allclose(a.observed, b.observed, rtol=0, atol=1e-9, equal_nan=True)
        for a, b in pairs
    )


def _row(outcome: Outcome, model: StockModel) -> dict[str, Any]:
    summary = outcome.summary
    return {
        "variant": outcome.name,
        **status_of(outcome),
        "parameters": len(model.start),
        "objective": summary.get("objective", np.nan),
        **summary.get("components", {}),
        "m_juvenile": model.settings.m_juvenile,
        "m_adult": model.settings.m_adult,
        **summary.get("key_estimates", {}),
        "note": "; ".join(summary.get("notes", ())),
    }


def _fit_variant(model: SardineModel, second_start: Floats | None) -> Product:
    fit = fit_with_restarts(model, second_start)
    return Product({**fit_summary(fit), "key_estimates": _key_estimates(model, fit)}, run_files(model, fit))


def _column(name: str, model: SardineModel, stock: int) -> str:
    return name if model.data.n_stocks == 1 else f"{name}_{model.data.stocks[stock]}"


def _key_estimates(model: SardineModel, fit: Fit) -> dict[str, float]:
    results, estimates, n_stocks = fit.results, fit.phases[-1].parameters, model.data.n_stocks
    found = {name: float(results[name].values) for name in ("AIC", "AICc")}
    found["k_N"] = float(results["nov_bias"].values)
    by_stock = {"k_r": results["rec_bias"].values, "k_ratio": results["rec_bias"].values / found["k_N"]}
    by_stock |= {name: results[name].values for name in _RESULTS_BY_STOCK if name in results}
    for name in ("add_var_nov", "add_var_rec", "steepness"):
        if name in estimates:
            by_stock[name] = estimates[name].values
    if "var_rec_dev" in estimates:
        by_stock["sigma_r"] = np.sqrt(estimates["var_rec_dev"].values)
    errors = fit.standard_errors[len(fit.x) :].reshape(len(model.derived_axes), n_stocks, -1)
    for name, error in zip(model.derived_axes, errors, strict=True):
        if name != "recruits":
            by_stock |= {f"final_{name}": results[name].values[:, -1], f"se_final_{name}": error[:, -1]}
    for name, values in by_stock.items():
        found |= {_column(name, model, stock): float(values[stock]) for stock in range(n_stocks)}
    return found | {
        name: float(estimates[name].values) for name in ("m_step_juv", "m_step_ad") if name in estimates
    }
