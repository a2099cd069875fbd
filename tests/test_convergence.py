import numpy as np
import pandas as pd
import pytest

from sardine_c.admb.psv import read_psv
from sardine_c.inference.classic_tests import gelman_rubin, geweke, heidelberger_welch, raftery_lewis
from sardine_c.inference.convergence import Convergence
from tests.support import ROOT

CODA = ROOT / "tests" / "data" / "coda"
CHAINS = read_psv(CODA / "chains.psv").reshape(3, 4000, 5)
LABELS = ["white", "slow", "drifting", "sticky", "apart"]


@pytest.mark.parametrize("length", [4000, 997])
@pytest.mark.parametrize("chain", [1, 2, 3])
def test_the_four_classic_tests_give_codas_answers(length, chain):
    coda = pd.read_csv(CODA / "answers.csv").query("length == @length and chain == @chain")
    draws = CHAINS[chain - 1, :length]
    np.testing.assert_allclose(geweke(draws), coda["geweke"], rtol=1e-9)
    np.testing.assert_allclose(
        gelman_rubin(CHAINS[:, :length]), coda[["gelman", "gelman_upper"]].T, rtol=1e-9
    )
    np.testing.assert_array_equal(raftery_lewis(draws)[:2], coda[["burn_in", "needed"]].T)
    stationarity = heidelberger_welch(draws)
    np.testing.assert_array_equal(stationarity.start, coda["start"])
    np.testing.assert_allclose(stationarity[2:], coda[["mean", "halfwidth"]].T, rtol=1e-9)
    np.testing.assert_allclose(stationarity.p_value, coda["p_value"], atol=1e-4)  # coda cuts its series short


def test_the_worst_parameters_are_named():
    convergence = Convergence(CHAINS)
    assert not convergence.converged
    assert "1.01): apart 1." in convergence.findings(LABELS)[0]
    assert Convergence(CHAINS[:, :, :1]).converged


def test_a_lone_chain_is_compared_with_itself():
    drifting = CHAINS[:1, :, :1] + np.linspace(0, 1, 4000)[:, None]
    assert Convergence(CHAINS[:1, :, :1]).converged
    assert Convergence(drifting).rhat[0] > 1.01


@pytest.mark.parametrize("value", [0.1, np.nan])
def test_a_stuck_chain_is_named_and_never_passes(value):
    draws = CHAINS[:, :, [0, 0]].copy()
    draws[1, :, 1] = value
    convergence = Convergence(draws)
    assert not convergence.converged
    assert convergence.findings(["moving", "frozen"])[0] == "Stuck at one value in a chain: frozen."
    assert np.isnan(
        [geweke(draws[1])[1], raftery_lewis(draws[1]).needed[1], heidelberger_welch(draws[1]).start[1]]
    ).all()


def test_divergences_and_short_chains_fail():
    good = CHAINS[:, :, :1]
    assert not Convergence(good, np.arange(12_000).reshape(3, 4000) < 60).converged
    assert Convergence(good, np.arange(12_000).reshape(3, 4000) < 59).converged
    assert not Convergence(good[:, :100]).converged
    assert "Too few draws" in Convergence(good[:, :3]).findings(["white"])[0]
