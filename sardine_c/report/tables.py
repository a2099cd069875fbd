"""The tables of a fit, and the record of its inputs."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from sardine_c.assessment.fit import Fit
from sardine_c.assessment.model import Model
from sardine_c.assessment.settings import as_table
from sardine_c.inference.parameters import ParameterSet
from sardine_c.report.content import Listing, Part, Table
from sardine_c.report.glossary import TERMS, describe
from sardine_c.report.panels import Results

_KEY_RESULTS = {
    "biomass": "Biomass",
    "ssb": "Spawning biomass",
    "harvest_proportion": "Harvest proportion",
    "reference_biomass": "Mean biomass of the reference years",
    "K": "Carrying capacity, K",
    "K_peak": "K in the peak years",
    "sr_a": "Stock-recruit a, or alpha",
    "sr_b": "Stock-recruit b, or beta",
    "rec_dev_correlation": "Serial correlation of the recruitment deviations",
    "nov_bias": "Bias of the November survey",
    "rec_bias": "Bias of the recruit survey",
    "growth_l_inf": "Growth: L infinity",
    "growth_kappa": "Growth: kappa",
    "growth_t0": "Growth: t0",
}


def key_results(fit: Fit, results: Results) -> Iterator[Table]:
    rows, derived = [], fit.derived
    for name, title in _KEY_RESULTS.items():
        if name not in results:
            continue
        item = results[name]
        note, unit = describe(fit.model, name) if name in ("sr_a", "sr_b") else ("", item.unit)
        if name == "reference_biomass":
            note = "{} to {}".format(*fit.model.settings.reference_years)  # type: ignore[attr-defined]
        values, errors = item.values, np.full(item.values.shape, np.nan)
        if name in fit.model.derived_axes and fit.usable:
            errors = derived["se"][derived["name"] == name].to_numpy().reshape(values.shape)
        if "year" in item.axes:
            title, values, errors = f"{title}, {item.axes['year'][-1]}", values[..., -1], errors[..., -1]
        for stock, value, se in zip(item.axes.get("stock", ["all"]), values.flat, errors.flat, strict=True):
            rows.append((title, stock, value, se, unit, note))
    table = pd.DataFrame(rows, columns=["result", "stock", "estimate", "se", "unit", "note"]).dropna(
        subset="estimate"
    )
    if table["stock"].nunique() == 1:
        table = table.drop(columns="stock")
    caption = "se is the standard error, by the delta method. A survey's bias is what it sees over the truth."
    yield Table("key_results", "Key results", caption, table)


def objective(fit: Fit, results: Results) -> Iterator[Table]:
    rows = {**fit.components, "objective": fit.objective}
    caption = "The objective is the negative log posterior: the sum of the rows above it."
    if "AIC" in results:
        rows |= {name: float(results[name].values) for name in ("AIC", "AICc")}
        caption += " AIC counts only the likelihoods (nll), and each deviation as a parameter."
    table = pd.DataFrame({"term": list(rows), "value": list(rows.values())})
    table["of"] = table["term"].map(TERMS)
    yield Table("objective", "The objective", caption, table)


def by_year(parameters: ParameterSet) -> list[str]:
    """The blocks that have a value for each year."""
    return [block.name for block in parameters if "year" in block.axes]


def _prior(model: Model, label: str, mean: float, sd: float, bounded: bool) -> str:
    priors = [f"normal({mean:g}, {sd:.3g})"] if np.isfinite(sd) else []
    if label.startswith("rec_dev["):
        peak = False
        if "var_rec_dev_peak" in model.parameters:
            first, last = model.settings.peak_years  # type: ignore[attr-defined]
            peak = first <= int(label[:-1].rpartition(" ")[2]) <= last
        priors.insert(0, f"normal(0, √var_rec_dev{'_peak' * peak})")
    return " and ".join(priors) or ("uniform" if bounded else "flat")


def _explained(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    found = [describe(model, label) for label in table["label"]]
    return table.assign(unit=[unit for _, unit in found], meaning=[meaning for meaning, _ in found])


def parameter_tables(fit: Fit, results: Results) -> Iterator[Table]:
    parameters, table = fit.model.parameters, fit.parameters
    uninformed = np.zeros(len(table), bool) if fit.curvature is None else fit.curvature.uninformed
    means, sds = (parameters.flat(name)[parameters.active] for name in ("prior_mean", "prior_sd"))
    bounded = np.isfinite(table["upper"] - table["lower"])
    table = table.assign(
        se=table["se"].where(~table["on_bound"] & ~uninformed & fit.usable),
        prior=list(map(partial(_prior, fit.model), table["label"], means, sds, bounded)),
        remark=np.select([uninformed, table["on_bound"]], ["no data inform it", "on a bound"], ""),
    )
    yearly = table["name"].isin(by_year(parameters))
    table = table[["label", "estimate", "se", "lower", "upper", "prior", "phase", "remark"]]
    table = _explained(fit.model, table)
    caption = (
        "lower and upper are the bounds, not an interval. A normal prior is given by its mean and standard "
        "deviation. A standard error (se) that would mean nothing is left out."
    )
    fixed = pd.DataFrame({"label": parameters.all_labels, "value": parameters.values})[parameters.phases < 0]
    for part in (
        Table("parameters", "Estimated parameters", caption, table[~yearly]),
        Table("parameters_by_year", "Estimated parameters by year", caption, table[yearly], folded=True),
        Table("parameters_fixed", "Fixed parameters", "", _explained(fit.model, fixed), folded=True),
    ):
        if len(part.table):
            yield part


def inputs(fit: Fit, results: Results) -> Iterator[Part]:
    data, settings = fit.model.data, fit.model.settings  # type: ignore[attr-defined]
    if data.notes:
        yield Listing("The head of the data file", "\n".join(note.strip() for note in data.notes))
    rows = [
        (name, json.dumps(value).replace("Infinity", "inf")) for name, value in as_table(settings).items()
    ]
    table = pd.DataFrame(rows, columns=["setting", "value"])
    yield Table("settings", "Settings", "As in force, with any variants applied.", table, folded=True)
