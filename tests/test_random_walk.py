import copy

import numpy as np
import pytest

from sardine_c.admb.hst import PILOT, Histograms, Restart, read_hst, write_hst
from sardine_c.admb.psv import read_psv
from sardine_c.compiled.objective import CallableObjective
from sardine_c.errors import InputError
from sardine_c.inference.random_walk import RandomWalk, WalkState, reach, weaken_correlations
from tests import distributions as known
from tests.support import TOY

TOY_NAMES = ["pred_at_10", "w[1]", "w[2]", "slope_ratio"]


def walk(chain, iterations, most=200):
    end, states = chain.state.iteration + iterations, []
    while chain.state.iteration < end:
        states.append(chain.advance(min(most, end - chain.state.iteration)).states)
    return np.vstack(states)


def toy_chain(state=None):
    stored = (TOY / "fit" / "admodel.cov").read_bytes()
    scale = np.frombuffer(stored[-8 * 17 :])
    covariance = np.frombuffer(stored, count=17 * 17, offset=4).reshape(17, 17) * np.outer(scale, scale)
    mode = np.frombuffer((TOY / "fit" / "admodel.hes").read_bytes()[-8 * 17 :])
    state = state or WalkState.new(mode, covariance, seed=42, tune_before=2500)
    return RandomWalk(CallableObjective(known.toy_target, 17), known.TOY_LOWER, known.TOY_UPPER, state)


@pytest.fixture(scope="module")
def toy():
    chain = toy_chain()
    return walk(chain, 1000), chain.state


def toy_histograms(states):
    a, b, _, v1, _, _, p1, p2 = states.T[:8]
    histograms = Histograms.new(4)
    histograms.add(np.column_stack([a + 10 * b, p1 * p2, np.exp(v1), b / 2]))
    histograms.settle()
    return histograms


def test_a_seed_gives_admbs_own_chain(toy):
    np.testing.assert_allclose(toy[0][::10], read_psv(TOY / "mcmc" / "toy.psv"), rtol=0, atol=1e-9)


def test_the_hst_is_admbs_byte_for_byte(toy, tmp_path):
    states, state = toy
    write_hst(
        tmp_path / "toy.hst", toy_histograms(states), TOY_NAMES, Restart(1000, state.scale, state.x, 42)
    )
    assert (tmp_path / "toy.hst").read_text() == (TOY / "mcmc" / "toy.hst").read_text()


def test_admbs_hst_is_read_back_and_another_models_is_refused(toy):
    histograms, restart = read_hst(TOY / "mcmc" / "toy.hst", 17, 4)
    np.testing.assert_array_equal(histograms.counts, toy_histograms(toy[0]).counts)
    np.testing.assert_allclose(restart.x, toy[1].x, rtol=1e-5)
    assert (restart.iterations, restart.scale, restart.seed) == (1000, 0.72, 42)
    with pytest.raises(InputError, match="line 16, number of parameters: expected 18"):
        read_hst(TOY / "mcmc" / "toy.hst", 18, 4)
    with pytest.raises(InputError, match="3 derived results"):
        read_hst(TOY / "mcmc" / "toy.hst", 17, 3)


def test_histograms_stop_growing_after_the_pilot_and_cope_with_a_constant():
    histograms, generator = Histograms.new(2), np.random.default_rng(1)
    for _ in range(PILOT // 200 + 5):
        histograms.add(np.column_stack([generator.normal(size=200), np.full(200, 0.1)]))
    assert histograms.pilot.size == 0
    assert histograms.counts.sum(axis=1).tolist() == [5800, 5800]
    assert histograms.counts[1].max() == 5800


def test_a_chain_may_be_cut_anywhere(toy):
    first = toy_chain()
    before = walk(first, 333, most=77)
    after = walk(toy_chain(copy.deepcopy(first.state)), 167)
    np.testing.assert_array_equal(np.vstack([before, after]), toy[0][:500])


@pytest.mark.parametrize("uniform", [False, True])
def test_bounded_margins_come_out_right(uniform):
    sd = np.array([margin.std() for margin in known.MARGINS])
    covariance = np.diag(sd**2)
    covariance[0, 1] = covariance[1, 0] = known.CORRELATION * sd[0] * sd[1]
    covariance[2, 3] = covariance[3, 2] = 0.5 * sd[2] * sd[3]  # untrue, so that one cut depends on another
    state = WalkState.new(known.MEDIANS, covariance, seed=3, tune_before=2000, uniform=uniform)
    chain = RandomWalk(known.mixed_space().new_objective(), known.LOWER, known.UPPER, state)
    known.assert_follows_the_margins(walk(chain, 40_000)[None, 2000::5], least_ess=400)


def test_the_cauchy_fallback_keeps_the_target():
    # The second bound is so narrow that either form of the cut may come up, depending on the first step.
    lower, upper = np.array([-np.inf, 0]), np.array([np.inf, 1.0])
    objective = CallableObjective(lambda x: (x[0] ** 2 / 2 + 2 * x[1], None), 2)
    state = WalkState.new(np.array([0, 0.5]), np.eye(2), seed=1, tune_before=0)
    state.factor = np.array([[2.0, 0], [3e4, 3e4]])
    states = walk(RandomWalk(objective, lower, upper, state), 30_000)
    np.testing.assert_allclose(states.mean(axis=0), [0, 0.5 - 1 / np.expm1(2)], atol=0.04)
    assert states[:, 0].std() == pytest.approx(1, abs=0.04)


def test_mcrb_weakens_strong_correlations_and_keeps_variances():
    covariance = np.array([[4, 5.94], [5.94, 9]])
    weakened = weaken_correlations(covariance, 5)
    ratio = (0.99 / np.sqrt(1 - 0.99**2)) ** 0.5
    np.testing.assert_allclose(np.diag(weakened), [4, 9])
    assert weakened[0, 1] / 6 == pytest.approx(ratio / np.hypot(1, ratio))


def test_reach_finds_the_scale_of_a_parameter_on_its_bound():
    x = np.where(np.arange(7) == 3, 0, known.MEDIANS)
    assert 0.01 < reach(known.mixed_space().new_objective(), x, 3, towards=10) <= 0.02
