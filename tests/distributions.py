"""Densities whose answers are known, for the samplers."""

import math

import numpy as np
from scipy import stats

from sardine_c.compiled.objective import CallableObjective
from sardine_c.inference.space import SamplingSpace
from tests.support import TOY

INF = np.inf
# One of each kind of bound; the truncated normal and the exponential are piled on theirs.
MARGINS = [
    stats.norm(3, 0.01),
    stats.norm(-1, 20),
    stats.truncnorm(-1.5, 3.5, 0.3, 0.2),
    stats.truncexpon(500, scale=0.02),
    stats.uniform(2, 5),
    stats.gamma(3, loc=1),
    stats.weibull_max(1, loc=4),
]
LOWER = np.array([-INF, -INF, 0, 0, 2, 1, -INF])
UPPER = np.array([INF, INF, 1, 10, 7, INF, 4])
MEDIANS = np.array([margin.median() for margin in MARGINS])
CORRELATION = 0.95  # of the first two


def mixed_density(x):
    x = x.tolist()
    a, b = (x[0] - 3) / 0.01, (x[1] + 1) / 20
    pull_a, pull_b = (
        (a - CORRELATION * b) / (1 - CORRELATION**2),
        (b - CORRELATION * a) / (1 - CORRELATION**2),
    )
    if x[5] <= 1:
        return INF, x
    value = (
        (a * pull_a + b * pull_b) / 2
        + 12.5 * (x[2] - 0.3) ** 2
        + 50 * x[3]
        + x[5]
        - 2 * math.log(x[5] - 1)
        - x[6]
    )
    return value, [pull_a / 0.01, pull_b / 20, 25 * (x[2] - 0.3), 50, 0, 1 - 2 / (x[5] - 1), -1]


def mixed_space():
    return SamplingSpace(lambda: CallableObjective(mixed_density, 7), LOWER, UPPER)


def assert_follows_the_margins(chains, least_ess):
    """The share of draws below five quantiles of each margin is right, within Monte Carlo error."""
    from arviz_stats.base import array_stats

    for i, margin in enumerate(MARGINS):
        assert array_stats.ess(chains[:, :, i]) > least_ess
        for share in (0.05, 0.25, 0.5, 0.75, 0.95):
            below = (chains[:, :, i] < margin.ppf(share)).astype(float)
            error = np.sqrt(share * (1 - share) / array_stats.ess(below, method="mean"))
            assert abs(below.mean() - share) < 4 * error, (i, share, below.mean())
    assert abs(np.corrcoef(chains[:, :, :2].reshape(-1, 2).T)[0, 1] - CORRELATION) < 0.4 / np.sqrt(least_ess)


TOY_LOWER = np.array([-INF, -2, 0.01] + [-INF] * 3 + [0, 0, -5, -5, -5] + [-INF] * 6)
TOY_UPPER = np.array([INF, 5, 3] + [INF] * 3 + [1, 1, 5, 5, 5] + [INF] * 6)
_TOY_DATA = np.array(
    " ".join(line for line in (TOY / "toy.dat").read_text().splitlines() if "#" not in line).split()
)
_X, _Y, _VOBS, _POBS, _MOBS = np.split(_TOY_DATA[1:].astype(float), [10, 20, 23, 25])


def toy_target(theta):
    """What ADMB's random walk samples for its toy model, its own penalties included. No gradient."""
    (a, b, sigma), v, p, dev, m = np.split(theta, [3, 6, 8, 11])
    value = 10 * np.log(sigma) + ((_Y - a - b * _X) ** 2).sum() / (2 * sigma**2)
    value += 2 * ((v + dev - _VOBS) ** 2).sum() + ((v - a) ** 2).sum() / 2 + (dev**2).sum() / 2
    value += 12.5 * ((p - _POBS) ** 2).sum() + ((m - _MOBS) ** 2).sum() + (m[0] - b) ** 2 / 2
    span = (TOY_UPPER - TOY_LOWER)[1:3]
    share = (theta - TOY_LOWER)[1:3] / span
    return value + 10000 * dev.mean() ** 2 - (1e-6 / span * np.log(4 * share * (1 - share))).sum(), None
