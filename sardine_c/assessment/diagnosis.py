"""The papers' four convergence tests on a posterior, as a table and in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sardine_c.assessment.posterior import Posterior
from sardine_c.inference.classic_tests import gelman_rubin, geweke, heidelberger_welch, raftery_lewis
from sardine_c.inference.convergence import at_least_two, worst

if TYPE_CHECKING:
    import pandas as pd

FEWEST_DRAWS = 50  # Geweke's first tenth needs a few
_MOST_CHAINS = 16  # an ensemble's hundreds of walkers would take long and add nothing


def diagnosis(posterior: Posterior) -> tuple[pd.DataFrame, list[str]]:
    """`posterior.parameters` with the tests' columns added, and a line on each test."""
    draws, labels, table = posterior.draws, posterior.model.labels, posterior.parameters
    if draws.shape[1] < FEWEST_DRAWS:
        return table, [f"The papers' four tests need at least {FEWEST_DRAWS} draws in a chain."]
    chains = draws[:_MOST_CHAINS]
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.array([geweke(chain) for chain in chains])
        factor, limit = gelman_rubin(at_least_two(draws))
        length = raftery_lewis(draws.reshape(-1, len(labels)))
        start, _, mean, halfwidth = np.array([heidelberger_welch(chain) for chain in chains]).swapaxes(0, 1)
        relative = np.fmax.reduce(np.abs(halfwidth / mean), axis=0)
    largest = z[np.abs(z).argmax(axis=0), np.arange(len(labels))]
    unsettled = np.isnan(start).sum(axis=0)
    table = table.assign(
        geweke_z=largest,
        gelman_rubin=factor,
        gelman_rubin_upper=limit,
        raftery_lewis_burn_in=length.burn_in,
        raftery_lewis_draws=length.needed,
        raftery_lewis_dependence=length.dependence,
        heidelberger_welch_failures=unsettled,
        heidelberger_welch_start=start.max(axis=0),
        heidelberger_welch_halfwidth=relative,
    )

    def line(test: str, passed: np.ndarray, rule: str, values: np.ndarray, style: str) -> str:
        named = worst(labels, values, -np.abs(values), style)
        return f"{test}: {passed.sum()} of {passed.size} {rule}." + (f" Worst: {named}." if named else "")

    if draws.shape[0] * draws.shape[1] < length.independent:
        run_length = f"Raftery-Lewis: not run; it needs {length.independent} draws in all."
    else:
        run_length = line(
            "Raftery-Lewis",
            length.dependence < 5,
            "have a dependence factor below 5",
            length.dependence,
            ".1f",
        )
    failures = np.where(unsettled > 0, unsettled, np.nan)
    return table, [
        line("Geweke", np.abs(z) < 1.96, "have |z| below 1.96 (chance alone fails 5%)", largest, ".2f"),
        line("Gelman-Rubin", limit < 1.1, "have an upper limit below 1.1", limit, ".3f"),
        run_length,
        line(
            "Heidelberger-Welch",
            ~np.isnan(start),
            "are stationary (chance alone fails 1 to 5%)",
            failures,
            ".0f",
        ),
    ]
