import copy

import numpy as np
import pytest

from sardine_c.compiled.objective import CallableObjective
from sardine_c.inference.convergence import Convergence
from sardine_c.inference.geometry import Geometry
from sardine_c.inference.nuts import STATISTICS, NutsState
from sardine_c.inference.space import SamplingSpace
from sardine_c.inference.until_converged import SamplingRun

CENTRES, SDS, WEIGHTS = np.array([[0.0, 0], [14, -3]]), np.array([1, 0.7]), np.array([0.85, 0.15])


def two_modes(x):
    gaps = (x - CENTRES) / SDS[:, None]
    logs = np.log(WEIGHTS / SDS**2) - (gaps**2).sum(axis=1) / 2
    total = np.logaddexp(*logs)
    return -total, np.exp(logs - total) / SDS @ gaps


def space():
    return SamplingSpace(lambda: CallableObjective(two_modes, 2), np.full(2, -np.inf), np.full(2, np.inf))


def run_in_which_a_chain_strayed():
    noise = np.random.default_rng(1).normal(size=(4, 500, 2))
    noise[0, 100:200] = CENTRES[1] + SDS[1] * noise[0, 100:200]
    geometry = Geometry.linear(np.zeros(2), np.eye(2))
    state = NutsState(geometry, np.zeros((4, 2)), np.full(4, 0.4), 1, 0, np.empty(0, int), iteration=500)
    run = SamplingRun(state, noise, np.zeros((4, 500, len(STATISTICS))), 500, 10_000)
    assert run.decide(Convergence(run.draws), space) == ""
    return run


def test_after_one_visit_the_chains_give_a_distant_mode_its_weight():
    chains = run_in_which_a_chain_strayed().chains
    draws = chains.advance(space, 1500).draws
    minor = draws[:, :, 0] > 7
    assert (minor[:, 1:] != minor[:, :-1]).sum() > 300
    assert minor.mean() == pytest.approx(WEIGHTS[1], abs=0.03)
    np.testing.assert_allclose([draws[~minor].std(axis=0), draws[minor].std(axis=0)], np.c_[SDS, SDS], 0.1)


def test_chains_that_jump_may_be_cut_anywhere():
    whole = run_in_which_a_chain_strayed().chains
    cut = copy.deepcopy(whole)
    parts = [cut.advance(space, count).draws for count in (1, 12, 27)]
    np.testing.assert_array_equal(np.concatenate(parts, axis=1), whole.advance(space, 40).draws)
