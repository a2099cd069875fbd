from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sardine_c
from sardine_c.analysis.jitter import jitter, modes
from sardine_c.analysis.refit import scattered
from sardine_c.analysis.selftest import bias_and_coverage, selftest
from sardine_c.anchovy.loading import load
from sardine_c.anchovy.simulate import simulate
from sardine_c.assessment.model import Model


def test_scattered_starts_have_the_spread_and_stay_inside(single):
    parameters, generator = single.parameters, np.random.default_rng(1)
    wide = np.array([scattered(parameters, single.start, 1, generator) for _ in range(100)])
    assert ((wide > parameters.lower) & (wide < parameters.upper)).all()
    near = np.array([scattered(parameters, single.start, 0.01, generator) for _ in range(400)])
    assert near[:, single.labels.index("k_cov")].std() == pytest.approx(0.01 * 0.7, rel=0.1)


def test_jitter_does_not_depend_on_the_threads_or_the_number_of_runs(anchovy):
    table = jitter(anchovy, 4, threads=1)
    columns = ["objective", *anchovy.labels]
    pd.testing.assert_frame_equal(
        jitter(anchovy, 2, threads=3)[columns], table[columns][:3], check_exact=True
    )
    assert modes(table)[["runs", "share", "baseline"]].to_numpy().tolist() == [[4, 1, True]]


def test_a_better_mode_is_reported_and_saved(command, anchovy, monkeypatch):
    best, fit = anchovy.fit(), Model.fit

    def poorer_from_the_usual_start(model, **options):
        result = fit(model, **options)
        if np.array_equal(model.start, anchovy.start):
            return replace(result, phases=(replace(result.phases[-1], objective=result.objective + 1),))
        return result

    monkeypatch.setattr(Model, "fit", poorer_from_the_usual_start)
    status, said = command("anchovy", "jitter", "--runs", 2)
    assert status == 0
    assert "2 of 2 scattered starts (100%)" in said
    assert "A BETTER MODE WAS FOUND: the ordinary fit ends 1.000 higher" in said
    saved = load(pin="jitter/best.pin")
    assert saved.value(saved.start) == pytest.approx(best.objective)


def test_simulated_anchovy_surveys_have_standard_residuals(anchovy):
    x = anchovy.fit().x
    results = [replace(anchovy, data=simulate(anchovy, x, seed)).results(x) for seed in range(60)]
    for name in ("nov_residual", "egg_residual", "rec_residual", "aged_1_residual"):
        residuals = np.array([result[name].values for result in results])
        assert abs(np.nanmean(residuals)) < 0.1
        assert np.nanstd(residuals) == pytest.approx(1, abs=0.1)


def test_bias_and_coverage_on_a_worked_example():
    table = pd.DataFrame({"estimate": [11, 12, 14, 99], "converged": [True, True, True, False]})
    table = table.assign(
        replicate=range(4), label="a", truth=10, se=1.1, truth_on_bound=False, on_bound=False
    )
    (row,) = bias_and_coverage(table).itertuples()
    assert (row.replicates, row.bias, row.relative_bias) == (3, 2, 0.2)
    assert (row.coverage, row.rmse) == pytest.approx((2 / 3, np.sqrt(7)))
    assert bias_and_coverage(table.assign(truth_on_bound=True))["coverage"].isna().all()


def test_the_selftest_command_keeps_each_data_set_with_its_fit(command, single):
    status, said = command("sardine", "selftest", "--replicates", 2)
    assert status == 0
    assert "2 of 2 refits converged" in said
    table = pd.read_csv("selftest/selftest.csv").query("replicate == 2")
    assert table["truth"][: len(single.start)].to_numpy() == pytest.approx(single.fit().x)
    refit = sardine_c.load("selftest/replicate-002/sardine.dat").fit()
    assert table["estimate"][: len(refit.x)].to_numpy() == pytest.approx(refit.x)
    assert table["se"].to_numpy() == pytest.approx(refit.standard_errors)


def test_the_anchovy_model_recovers_itself(anchovy):
    pooled = bias_and_coverage(selftest(anchovy, 20), "name").set_index("name")
    assert abs(pooled["relative_bias"]["biomass"]) < 0.05
    assert 0.85 < pooled["coverage"]["biomass"] < 1


def test_a_failed_baseline_stops_the_selftest(command, monkeypatch):
    fit = Model.fit
    monkeypatch.setattr(Model, "fit", lambda model, **options: fit(model, **options, maxfn=2))
    status, said = command("anchovy", "selftest")
    assert status == 3
    assert "The baseline fit failed" in said
    assert not Path("selftest/selftest.csv").exists()
