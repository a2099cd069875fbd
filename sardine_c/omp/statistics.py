"""Performance statistics. Each is the mean of one score a replicate, so each has a Monte Carlo error."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from sardine_c.arrays import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

    from sardine_c.omp.paths import Paths

Measure = Literal["risk", "annual_risk"]
Scores = dict[tuple[str, str], Floats]  # (stock, statistic) -> its score in each replicate


def risk_scores(paths: Paths, group: str, measure: Measure) -> Floats:
    """Whether the biomass is ever below its threshold, or the share of years in which it is."""
    below = paths.biomass(group)[1:] < paths.model.threshold(group)[paths.draws]
    return below.any(axis=0).astype(float) if measure == "risk" else below.mean(axis=0)


def replicate_scores(paths: Paths) -> Scores:
    """Biomass counts in every projected November; catches only in the years that the rule decided."""
    scores: Scores = {}
    for group in paths.model.groups:
        biomass, catch = paths.biomass(group)[1:], paths.catch(group)[paths.ruled]
        mean_catch = catch.mean(axis=0)
        change = np.abs(np.diff(catch, axis=0)).sum(axis=0) / max(len(catch) - 1, 1)
        scores |= {
            (group, "risk"): risk_scores(paths, group, "risk"),
            (group, "annual_risk"): risk_scores(paths, group, "annual_risk"),
            (group, "lowest_biomass"): biomass.min(axis=0),
            (group, "final_biomass"): biomass[-1],
            (group, "mean_catch"): mean_catch,
            (group, "catch_variability"): change / np.maximum(mean_catch, 1e-300),
        }
        if group in ("sardine", "anchovy"):
            scores[group, "closure"] = (paths.tacs[f"{group}_tac"][paths.ruled] == 0).mean(axis=0)
        if group == "sardine":
            scores[group, "juvenile_bycatch"] = paths.total("juvenile_catch", group)[paths.ruled].mean(axis=0)
    scores["anchovy", "bycatch_closure"] = paths.records["anchovy_closed"][paths.ruled].mean(axis=0)
    return scores


def mean_and_error(scores: Floats, draws: Ints) -> tuple[float, float]:
    """Replicates that share a posterior draw are not independent, so the error is clustered by draw."""
    mean = float(scores.mean())
    gaps = scores - mean
    totals: Floats = np.bincount(draws, gaps)[np.bincount(draws) > 0].astype(float)
    if len(totals) == 1:  # the parameters are taken as known, so only the noise counts
        totals = gaps
    if len(totals) < 2:
        return mean, np.nan
    return mean, float(np.sqrt(totals @ totals * len(totals) / (len(totals) - 1))) / len(scores)


def summarise(scores: Scores, draws: Ints) -> pd.DataFrame:
    import pandas as pd

    rows = [(*key, *mean_and_error(values, draws)) for key, values in scores.items()]
    return pd.DataFrame(rows, columns=["stock", "statistic", "value", "se"])
