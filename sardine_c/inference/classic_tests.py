"""The four convergence tests that the assessment papers use. Draws run down the first axis."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sardine_c.arrays import Bools, Floats


def spectrum_at_zero(draws: Floats) -> Floats:
    """n times the variance of each column's mean, from the Yule-Walker autoregression of least AIC."""
    n = len(draws)
    stuck = np.ptp(draws, axis=0) == 0
    centred = draws - draws.mean(axis=0)
    most = min(n - 2, int(10 * math.log10(n)))
    autocovariance = np.array(
        [np.einsum("ij,ij->j", centred[k:], centred[: n - k]) / n for k in range(most + 1)]
    )
    autocovariance[0, stuck] = np.nan
    weights = np.zeros((0, draws.shape[1]))
    variance = autocovariance[0]
    least_aic, spectrum = n * np.log(variance), variance * n / (n - 1)
    for order in range(1, most + 1):  # Levinson and Durbin's recursion
        partial = (
            autocovariance[order] - (weights * autocovariance[order - 1 : 0 : -1]).sum(axis=0)
        ) / variance
        weights = np.vstack([weights - partial * weights[::-1], partial])
        variance = variance * (1 - partial**2)
        aic = n * np.log(variance) + 2 * order
        candidate = variance * n / (n - order - 1) / (1 - weights.sum(axis=0)) ** 2
        spectrum = np.where(aic < least_aic, candidate, spectrum)
        least_aic = np.minimum(aic, least_aic)
    return spectrum


def geweke(chain: Floats) -> Floats:
    """Geweke (1992): the z score of the first tenth's mean against the last half's."""
    last = len(chain) - 1
    early, late = chain[: math.ceil(last / 10) + 1], chain[last // 2 :]
    variance = spectrum_at_zero(early) / len(early) + spectrum_at_zero(late) / len(late)
    return (early.mean(axis=0) - late.mean(axis=0)) / np.sqrt(variance)


def gelman_rubin(chains: Floats) -> tuple[Floats, Floats]:
    """Gelman and Rubin's (1992) scale reduction factor and its 97.5% limit, from (chain, draw, parameter).

    The degrees of freedom are corrected as in Brooks and Gelman (1998).
    """
    from scipy.special import fdtri

    m, n, _ = chains.shape
    means, variances = chains.mean(axis=1), chains.var(axis=1, ddof=1)
    within = np.where(np.ptp(chains, axis=1).any(axis=0), variances.mean(axis=0), np.nan)
    spread = (means - means.mean(axis=0)) ** 2
    between = (1 + 1 / m) * spread.sum(axis=0) / (m - 1)
    shrink = (n - 1) / n
    within_variance = variances.var(axis=0, ddof=1) / m
    covariance = ((variances - within) * spread).sum(axis=0) / (m - 1) / m
    pooled = shrink * within + between
    pooled_variance = (
        shrink**2 * within_variance + 2 * between**2 / (m - 1) + 2 * shrink * (1 + 1 / m) * covariance
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        correction = 1 + 2 / (2 * pooled**2 / pooled_variance + 1)
        quantile = fdtri(m - 1, 2 * within**2 / within_variance, 0.975)
    return np.sqrt(correction * pooled / within), np.sqrt(correction * (shrink + quantile * between / within))


class RunLength(NamedTuple):
    burn_in: Floats
    needed: Floats
    independent: int  # the draws that would be needed if they were independent

    @property
    def dependence(self) -> Floats:
        return self.needed / self.independent


def raftery_lewis(chain: Floats, quantile: float = 0.025, accuracy: float = 0.005) -> RunLength:
    """Raftery and Lewis (1992): the draws that place a quantile within `accuracy`, 95 times in 100.

    NaN where the chain is too short to tell.
    """
    precision = (1.959963984540054 / accuracy) ** 2
    independent = math.ceil(quantile * (1 - quantile) * precision)
    burn_in, needed = np.full((2, chain.shape[1]), np.nan)
    if len(chain) >= independent:
        for column, below in enumerate((chain <= np.quantile(chain, quantile, axis=0)).T):
            thin, enter, leave = _as_markov_chain(below)
            if enter > 0 and leave > 0:
                switch = enter + leave
                memory = max(abs(1 - switch), 1e-300)
                steps = math.log(0.001 * switch / max(enter, leave)) / math.log(memory) if memory < 1 else 1
                burn_in[column] = thin * math.ceil(steps)
                kept = (2 - switch) * enter * leave * precision / switch**3
                needed[column] = burn_in[column] + thin * math.ceil(kept)
    return RunLength(burn_in, needed, independent)


def _as_markov_chain(states: Bools) -> tuple[int, float, float]:
    """The least thinning at which BIC prefers first order, and its chances of switching each way."""
    for thin in range(1, len(states) // 3):
        kept = states[::thin].astype(int)
        triples = np.bincount(4 * kept[:-2] + 2 * kept[1:-1] + kept[2:], minlength=8).reshape(2, 2, 2)
        middle = np.maximum(triples.sum(axis=(0, 2), keepdims=True), 1)
        expected = triples.sum(axis=2, keepdims=True) * triples.sum(axis=0, keepdims=True) / middle
        seen = triples > 0
        if (triples[seen] * np.log(triples[seen] / expected[seen])).sum() < math.log(len(kept) - 2):
            pairs = np.bincount(2 * kept[:-1] + kept[1:], minlength=4).reshape(2, 2)
            chances = pairs / np.maximum(pairs.sum(axis=1, keepdims=True), 1)
            return thin, chances[0, 1], chances[1, 0]
    return 1, 0, 0


class Stationarity(NamedTuple):
    start: Floats  # the draw, from 1, from which the chain passes; NaN if it never does
    p_value: Floats
    mean: Floats  # from that draw on
    halfwidth: Floats  # of the mean's 95% interval


def heidelberger_welch(chain: Floats) -> Stationarity:
    """Heidelberger and Welch (1983): drops a tenth at a time until the Cramer-von Mises test passes at 5%."""
    n = len(chain)
    spectrum = spectrum_at_zero(chain[math.ceil(n / 2) - 1 :])
    result = Stationarity(*np.full((4, chain.shape[1]), np.nan))
    for tenths in range(5):
        failing = np.flatnonzero(np.isnan(result.start))
        dropped = math.ceil(tenths * n / 10)
        kept = chain[dropped:, failing]
        bridge = np.cumsum(kept - kept.mean(axis=0), axis=0)
        p_value = _cramer_von_mises_tail((bridge**2).sum(axis=0) / len(kept) ** 2 / spectrum[failing])
        result.p_value[failing] = p_value
        passed, kept = failing[p_value > 0.05], kept[:, p_value > 0.05]
        result.start[passed] = dropped + 1
        result.mean[passed] = kept.mean(axis=0)
        result.halfwidth[passed] = 1.96 * np.sqrt(spectrum_at_zero(kept) / len(kept))
    return result


def _cramer_von_mises_tail(statistic: Floats) -> Floats:
    """Anderson and Darling's (1952) series. Past 5 the tail is below 1e-10, and the series slow."""
    from scipy.special import binom, kv

    x = np.minimum(statistic, 5)
    k = np.arange(12)[:, None]
    u = (4 * k + 1) ** 2 / (16 * x)
    terms = binom(2 * k, k) / 4.0**k * np.sqrt(4 * k + 1) * np.exp(-u) * kv(0.25, u)
    return np.maximum(1 - terms.sum(axis=0) / (np.pi * np.sqrt(x)), 0)
