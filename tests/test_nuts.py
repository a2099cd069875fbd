import copy
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numpy as np
import pytest

from sardine_c.compiled import builds, fastest
from sardine_c.compiled.objective import CallableObjective
from sardine_c.inference.adaptation import adapted
from sardine_c.inference.ensemble import Ensemble, EnsembleState
from sardine_c.inference.geometry import KNOTS, SPACING, Geometry, unbounded
from sardine_c.inference.laplace import laplace_geometry, unbounded_start
from sardine_c.inference.nuts import DIVERGING, NutsState, doubling_windows
from sardine_c.inference.space import SamplingSpace
from tests import distributions as known

START = unbounded(known.MEDIANS, known.LOWER, known.UPPER)


def bent_geometry():
    generator = np.random.default_rng(1)
    controls = np.cumsum(generator.uniform(0.1, 0.6, (7, len(KNOTS))), axis=1)
    controls += START[:, None] - controls[:, [len(KNOTS) // 2]]
    controls[0] = 3 + (controls[0] - 3) / 100
    return Geometry(generator.normal(size=7), np.eye(7) + np.tril(generator.normal(0, 0.3, (7, 7))), controls)


def run(state, iterations, most=10_000, executor=None):
    end, stretches = state.iteration + iterations, []
    while state.iteration < end:
        stretches.append(state.advance(known.mixed_space, min(most, end - state.iteration), executor))
    return [np.concatenate(parts, axis=1) for parts in zip(*stretches, strict=True)]


def new_state():
    geometry = laplace_geometry(known.mixed_space(), START)
    return NutsState(geometry, np.zeros((2, 7)), np.full(2, 0.3), 1, 200, np.array([10, 50, 160]))


@pytest.mark.parametrize("build", builds("samplers").values())
@pytest.mark.parametrize("spread", [1, 4])  # the second reaches the splines' straight ends
def test_the_standardised_density_has_the_right_jacobian_and_gradient(build, spread):
    geometry, space = bent_geometry(), known.mixed_space()
    maps = (geometry.centre, geometry.factor, geometry.pieces, KNOTS[0], SPACING)
    objective = import_module(build).Standardised(space.new_objective(), space.lower, space.upper, *maps)
    w, nudges = spread * np.random.default_rng(2).normal(size=7), 1e-5 * np.eye(7)
    value, gradient = objective.value_and_gradient(w)
    x = objective.boxed([w])
    jacobian = (objective.boxed(w + nudges) - objective.boxed(w - nudges)) / 2e-5
    log_volume = np.linalg.slogdet(jacobian)[1] - np.linalg.slogdet(geometry.factor)[1]
    assert value == pytest.approx(known.mixed_density(x[0])[0] - log_volume, abs=1e-6)
    differences = (objective.values_at(w + nudges) - objective.values_at(w - nudges)) / 2e-5
    np.testing.assert_allclose(gradient, differences, rtol=1e-6, atol=1e-6)

    u = unbounded(x, space.lower, space.upper)
    np.testing.assert_allclose(geometry.standardise(u)[0], w, atol=1e-9)
    in_u = Geometry.linear(np.zeros(7), np.eye(7)).objective(space).value_and_gradient(u[0])[1]
    np.testing.assert_allclose(
        geometry.unstandardise(w[None], gradient[None]), [u, [in_u]], rtol=1e-8, atol=1e-9
    )


def test_bounded_margins_come_out_right():
    draws, statistics = run(new_state(), 3200)
    known.assert_follows_the_margins(draws[:, 200:], least_ess=3000)
    assert statistics[:, 200:, DIVERGING].sum() == 0
    assert statistics[:, 200:, 0].mean() == pytest.approx(0.8, abs=0.1)


@pytest.mark.parametrize(("step", "depth"), [(1.4, 10), (0.3, 10), (0.3, 2)])
def test_the_kernel_is_exact_with_coarse_steps_and_cut_trees(step, depth):
    # Coarse steps give very unequal weights along a trajectory, so a slip in choosing among them shows.
    objective = CallableObjective(lambda x: (x[0] ** 2 / 2, x), 1)
    draws, _, statistics = (
        fastest("samplers").Nuts(objective, depth, np.inf, 1).run([0.0], 7, 0, step, 0.8, np.zeros(12_000))
    )
    assert draws.var() == pytest.approx(1, abs=0.06)
    assert (statistics[:, 5] + statistics[:, 6]).mean() == pytest.approx(0.5, abs=0.03)  # kinetic energy
    assert statistics[:, 3].max() < 2**depth


def test_subdivided_steps_keep_the_target_where_whole_ones_diverge():
    # The right half is 12 times narrower than the left, and far too stiff for this step.
    def density(x):
        precision = 144 if x[0] > 0 else 1
        return precision * x[0] ** 2 / 2, precision * x

    def chain(length, *subdivision):
        kernel = fastest("samplers").Nuts(CallableObjective(density, 1), 10, *subdivision)
        draws, _, statistics = kernel.run([-1.0], 7, 0, 0.9, 0.8, np.zeros(length))
        return draws[:, 0], statistics[:, DIVERGING].mean()

    draws, divergent = chain(20_000, 1.0, 32)
    assert chain(500, np.inf, 1)[1] > 0.05
    assert divergent == 0
    assert (draws > 0).mean() == pytest.approx(1 / 13, abs=0.012)
    assert (draws[draws < 0] ** 2).mean() == pytest.approx(1, abs=0.07)


def test_a_cliff_is_a_divergence_and_is_never_crossed():
    objective = CallableObjective(lambda x: (x[0] ** 2 / 2 if x[0] < 1 else np.nan, x), 1)
    draws, _, statistics = (
        fastest("samplers").Nuts(objective, 10, 2, 32).run([0.0], 7, 0, 0.5, 0.8, np.zeros(300))
    )
    assert draws.max() < 1
    assert statistics[:, DIVERGING].sum() > 20


def test_neither_threads_nor_stretches_change_the_draws():
    whole = run(new_state(), 220)
    first = new_state()
    with ThreadPoolExecutor(2) as executor:
        before = run(first, 75, most=13, executor=executor)
    after = run(copy.deepcopy(first), 145, most=31)
    for expected, *parts in zip(whole, before, after, strict=True):
        np.testing.assert_array_equal(np.concatenate(parts, axis=1), expected)
    assert not np.array_equal(whole[0][0], whole[0][1])


def test_few_draws_give_a_normals_covariance():
    generator = np.random.default_rng(3)
    root = generator.normal(size=(20, 20)) + 5 * np.eye(20)
    covariance = root @ root.T
    u = generator.normal(size=(60, 20)) @ root.T
    old = Geometry.linear(np.zeros(20), 20 * np.eye(20))
    new = adapted(old, u, u @ np.linalg.inv(covariance), shapes=False)
    assert np.linalg.cond(np.linalg.solve(new.factor, root)) < 1.6
    assert np.linalg.cond(np.linalg.solve(np.linalg.cholesky(np.cov(u.T)), root)) > 3


def test_shapes_make_a_skewed_margin_nearly_normal():
    from scipy.stats import skew

    u = np.log(np.random.default_rng(4).exponential(size=(1000, 2)))
    new = adapted(Geometry.linear(np.zeros(2), np.eye(2)), u, np.exp(u) - 1)
    assert skew(u).max() < -0.9
    assert np.abs(skew(new.standardise(u))).max() < 0.25


def test_the_first_geometry_leaves_a_bound_that_the_mode_is_on():
    space = SamplingSpace(
        lambda: CallableObjective(lambda x: (50 * x[0], [50]), 1), np.zeros(1), np.full(1, 10.0)
    )
    geometry = laplace_geometry(space, unbounded_start(space, np.zeros(1)))
    assert geometry.objective(space).boxed([[0.0]])[0, 0] == pytest.approx(0.02, rel=0.35)


def test_windows_double_as_admbs_do():
    assert doubling_windows(1000, 50, 50, 75).tolist() == [50, 100, 200, 400, 925]
    assert doubling_windows(180, 50, 50, 75).tolist() == [50, 105]
    assert doubling_windows(175, 50, 50, 75).tolist() == []


def test_the_ensemble_gets_bounded_margins_right():
    space, draws = known.mixed_space(), []
    with ThreadPoolExecutor(1) as executor:
        ensemble = Ensemble(space, EnsembleState.new(space, START, seed=1), executor, threads=1)
        for _ in range(800):
            ensemble.step()
            draws.append(ensemble.draws())
    known.assert_follows_the_margins(np.array(draws[200::5]).transpose(1, 0, 2), least_ess=400)
