import numpy as np
import pytest

from sardine_c.assessment.fitting import box_of
from sardine_c.inference.differences import gradient_errors
from tests.sardine_model.admb_runs import BASE_RUNS
from tests.sardine_model.made_up import RUNS, SIZES, made_up_model, near_bounds, scattered
from tests.sardine_model.test_objective import MODELS


def assert_gradient_is_exact(model, x, objective=None, tolerance=1e-7):
    exact, differences, errors = gradient_errors(
        objective or model.new_objective(), x, box_of(model.parameters)
    )
    worst = errors.argmax()
    assert errors[worst] < tolerance, (model.labels[worst], exact[worst], differences[worst])


def with_values(model, **values):
    x = scattered(model, 6)
    for name, value in values.items():
        x[np.array(model.parameters.names) == name] = value
    return x


@pytest.mark.parametrize("catch", [0.05, 3], ids=["light", "capped"])
@pytest.mark.parametrize("run", RUNS, ids=str)
def test_at_random_points(run, catch):
    model = made_up_model(*run, catch=catch)
    for seed, reach in ((1, 0.1), (2, 0.4)):
        assert_gradient_is_exact(model, scattered(model, seed, reach))


@pytest.mark.parametrize("run", RUNS, ids=str)
def test_near_bounds(run):
    model = made_up_model(*run)
    assert_gradient_is_exact(model, near_bounds(model, 3, 1e-3), tolerance=1e-6)


@pytest.mark.parametrize("sizes", SIZES, ids=lambda sizes: f"{sizes['n_years']} years")
@pytest.mark.parametrize("run", MODELS[1::2], ids=str)
def test_at_any_size(run, sizes, each_instruction_set):
    model = made_up_model(*run, **sizes)
    assert_gradient_is_exact(model, scattered(model, 4))


@pytest.mark.parametrize("run", BASE_RUNS[:5], ids=str)
def test_where_the_shipped_stocks_collapse(run):
    model = run.load("overfished.pin")
    assert_gradient_is_exact(model, model.start)


@pytest.mark.parametrize(
    "values",
    [{"len_sd": 0.4}, {"sel_l1": 12, "sel_gap": 13}, {"b_over_k": 0.95}, {"b_over_k": 0.002}],
    ids=["wide classes", "dome past its limit", "below the kink", "above the kink"],
)
@pytest.mark.parametrize("formulation", ["iws2015", "swg2016"])
def test_on_the_far_side_of_each_branch(formulation, values):
    model = made_up_model(formulation, 2)
    assert_gradient_is_exact(model, with_values(model, **values))


def test_where_a_whole_age_has_moved():
    model = made_up_model("iws2015", 2, catch=0)
    x = with_values(model, move_adult_ratio=0.5)
    x[model.labels.index("move[2000]")] = 1
    assert_gradient_is_exact(model, x)


@pytest.mark.parametrize("run", [RUNS[1], RUNS[6], RUNS[10]], ids=str)
def test_with_log_recruitment_and_with_an_anchor(run):
    model = made_up_model(*run)
    x = scattered(model, 7)
    assert_gradient_is_exact(model, x, model.new_objective(log_recruitment=True))
    anchored = model.new_objective()
    derived = anchored.outputs_at([x])[1][0]
    anchored.anchor(np.random.default_rng(1).normal(size=len(derived)) / derived, 1.0, 2.0)
    assert anchored.value(x) > model.value(x)
    assert_gradient_is_exact(model, x, anchored)


def test_the_check_notices_a_wrong_gradient():
    from sardine_c.compiled.objective import CallableObjective

    model = made_up_model("ajms2015", 1)

    def slightly_wrong(x):
        value, gradient = model.value_and_gradient(x)
        gradient[0] *= 1 + 1e-4
        return value, gradient

    with pytest.raises(AssertionError, match="k_ac"):
        assert_gradient_is_exact(
            model, scattered(model, 1), CallableObjective(slightly_wrong, len(model.start))
        )
