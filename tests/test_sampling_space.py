"""The coordinates that NUTS moves in hold the very posterior that the model defines."""

import numpy as np
import pytest

import sardine_c
from sardine_c.examples import CASES
from sardine_c.inference.geometry import inside


def model_and_point(case, variants=(), fixed=()):
    model = sardine_c.load(CASES / case / "sardine.dat", pin=CASES / case / "truth.pin")
    model = model.changed(variants=variants)
    for name in fixed:
        model = model.with_parameters(model.parameters.changed(model.parameters.locate(name)[:1], phase=-1))
    x = inside(model.start, model.parameters.lower, model.parameters.upper, 0.02)
    names = np.array(model.parameters.names)
    x[names == "t0_rho"] = 0.7
    x[np.flatnonzero(names == "sel_gap")[:2]] = [0.3, 14.6][: (names == "sel_gap").sum()]  # in both bends
    return model, x


@pytest.mark.parametrize(
    ("case", "variants", "fixed"),
    [
        ("swg2016-two", (), ()),
        ("swg2016-single", ("BH",), ("t0_rho", "kappa", "sel_gap")),
        ("swg2016-single", (), ("t0_dev", "rec_dev", "sel_l1")),
        ("iws2015-two", ("A-3",), ()),
        ("ajms2015-single", ("no-curve",), ()),
    ],
)
def test_the_density_is_the_models_times_the_jacobian(case, variants, fixed):
    model, x = model_and_point(case, variants, fixed)
    space = model.sampling_space()
    point, nudges = space.from_natural(x[None])[0], 1e-6 * np.eye(len(x))
    np.testing.assert_allclose(space.to_natural(point[None])[0], x, rtol=1e-9, atol=1e-10)

    objective = space.new_objective()
    value, gradient = objective.value_and_gradient(point)
    jacobian = (space.to_natural(point + nudges) - space.to_natural(point - nudges)) / 2e-6
    assert value == pytest.approx(model.value(x) - np.linalg.slogdet(jacobian)[1], abs=1e-6)
    differences = (objective.values_at(point + nudges) - objective.values_at(point - nudges)) / 2e-6
    np.testing.assert_allclose(gradient, differences, rtol=1e-5, atol=1e-4)


def test_sel_gap_covers_its_whole_range_and_no_more():
    model, x = model_and_point("iws2015-single")
    space, gap = model.sampling_space(), model.parameters.names.index("sel_gap")
    points = np.tile(space.from_natural(x[None]), (9, 1))
    points[:, gap] = [-1e4, -30, 0, 10, 15, 20, 30, 60, 1e4]
    gaps = space.to_natural(points)[:, gap]
    assert (np.diff(gaps) > 0).all()
    assert (gaps[0], gaps[-1]) == (0, pytest.approx(15, abs=1e-9))
    assert gaps[-1] <= 15
    assert np.isfinite(space.new_objective().values_at(points)).all()


def test_the_results_kept_for_each_draw_are_the_reports():
    model, x = model_and_point("iws2015-two")
    kept = model.draw_results(np.array([model.start, x]))
    results = model.results(x)
    assert {"objective", "biomass", "ssb", "recruits", "harvest_proportion", "K", "reference_biomass"} < set(
        kept
    )
    for name, item in kept.items():
        expected = results[name].values[:, 1:] if name == "harvest_proportion" else results[name].values
        np.testing.assert_allclose(item.values[1], expected, rtol=1e-12)
