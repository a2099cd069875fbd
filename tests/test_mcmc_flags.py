import os
import shutil
import signal
import subprocess
import time
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest

from sardine_c.admb.hst import read_hst
from sardine_c.admb.psv import read_psv, write_psv
from sardine_c.anchovy.loading import load
from sardine_c.assessment.chains.saved import read_record
from sardine_c.assessment.posterior import load_posterior
from tests.chain_support import anchovy_model, command, contents, succeed
from tests.support import command_line, copy_case, run

SAMPLERS = {
    "mcmc": "-mcsave 7",
    "rwm": "-rwm -mcsave 7 -mcscale 450",
    "nuts": "-nuts -warmup 200",
    "emcee": "-emcee -mcsave 7 -warmup 20",
}
N = len(anchovy_model().labels)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = copy_case("anchovy", tmp_path_factory.mktemp("fitted"))
    succeed(folder, "")
    return folder


@pytest.fixture
def folder(fitted, tmp_path):
    return shutil.copytree(fitted, tmp_path / "run")


@pytest.fixture(scope="module")
def first_walk(fitted, tmp_path_factory):
    folder = shutil.copytree(fitted, tmp_path_factory.mktemp("walked") / "run")
    succeed(folder, "-noest -mcmc 3000 -mcsave 100")
    return folder


@pytest.fixture
def walked(first_walk, tmp_path):
    return shutil.copytree(first_walk, tmp_path / "walked")


def draws_of(folder):
    return read_psv(folder / "anchovy.psv")


def test_a_plain_walk_writes_admbs_files(folder):
    succeed(folder, "-mcmc 1001 -mcsave 1 -mcseed 42")
    draws = draws_of(folder)
    assert draws.shape == (1001, N)
    np.testing.assert_allclose(
        np.fromfile(folder / "anchovy.ecm").reshape(N, N), np.cov(draws.T, ddof=0), rtol=1e-6
    )
    assert (folder / "sims").read_text() == f"{N} 1001\n"
    derived = anchovy_model().new_objective().outputs_at(draws)[1]
    histograms, restart = read_hst(folder / "anchovy.hst", N, derived.shape[1])
    np.testing.assert_allclose(histograms.mean, derived.mean(axis=0), rtol=1e-5)
    np.testing.assert_allclose(restart.x, draws[-1], rtol=1e-5)
    succeed(folder, "-mcmc 1001 -mcsave 10 -mcseed 42 -nosdmcmc")
    np.testing.assert_array_equal(draws_of(folder), draws[::10])
    assert not (folder / "anchovy.hst").exists()


@pytest.mark.parametrize(
    "flag", ["-mcseed 2", "-mcscale 300", "-mcnoscale", "-mcdiag", "-mcrb 2", "-mcmult 0.1", "-mcu"]
)
def test_each_walk_flag_changes_the_chain(walked, flag):
    before = draws_of(walked)
    succeed(walked, f"-noest -mcmc 3000 -mcsave 100 {flag}")
    assert not np.array_equal(draws_of(walked), before)


def test_mcpin_is_where_the_chain_starts(folder):
    start = anchovy_model().start
    np.savetxt(folder / "init.pin", start)
    succeed(folder, "-noest -mcmc 1 -mcsave 1 -mcpin init.pin -mcmult 1e-14")
    np.testing.assert_allclose(draws_of(folder)[0], start, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize(
    ("sampler", "first", "then"),
    [("mcmc", 333, 5000), ("rwm", 333, 500), ("nuts", 210, 20), ("emcee", 25, 11)],
)
def test_a_resumed_chain_is_the_unbroken_one(folder, tmp_path, sampler, first, then):
    other, flags = shutil.copytree(folder, tmp_path / "other"), SAMPLERS[sampler]
    succeed(other, f"-noest {flags} -mcmc {first + then} --threads 2")
    succeed(folder, f"-noest {flags} -mcmc {first} --threads 1")
    succeed(folder, f"-noest {flags} -mcmc {then} -mcr --threads 1")
    whole, resumed = contents(other), contents(folder)
    for name in set(whole) - {"anchovy.chains.npz", "anchovy.ecm"}:
        assert resumed[name] == whole[name], name


def test_a_walk_with_no_record_resumes_from_its_hst(walked):
    before = draws_of(walked)
    (walked / "anchovy.chains.npz").unlink()
    succeed(walked, "-noest -mcmc 1000 -mcsave 100 -mcr")
    np.testing.assert_array_equal(draws_of(walked)[:30], before)
    assert len(draws_of(walked)) == 40
    assert (walked / "anchovy.hst").read_text().splitlines()[1] == "4000"


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize(("how", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_an_interrupted_or_killed_chain_is_readable_and_resumes(folder, tmp_path, how, status):
    other, flags = shutil.copytree(folder, tmp_path / "other"), "-noest -rwm -mcsave 50 -mcscale 1000"
    record = folder / "anchovy.chains.npz"
    words = [*command_line("anchovy"), *flags.split(), "-mcmc", "1e9", "-duration", "1"]
    # A background job ignores Ctrl-C, and so would its children.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(words, cwd=folder, preexec_fn=heed, **quiet) as process:
        while process.poll() is None and not (record.exists() and read_record(record)[0].draws > 30):
            time.sleep(0.05)
        process.send_signal(getattr(signal, how))
    assert process.returncode == status
    if how == "SIGKILL":  # the worst case: in the middle of a draw
        with (folder / "anchovy.psv").open("ab") as psv:
            psv.write(bytes(12))
    assert (
        load_posterior(anchovy_model(), folder).stopped == {"SIGINT": "interrupted", "SIGKILL": "killed"}[how]
    )
    done = int(read_record(record)[1]["state.iteration"])
    succeed(folder, f"{flags} -mcmc 500 -mcr")
    succeed(other, f"{flags} -mcmc {done + 500}")
    for name in ("anchovy.psv", "rwm_lp.txt", "unbounded.csv"):
        assert (folder / name).read_bytes() == (other / name).read_bytes()


def test_duration_stops_the_chain_and_says_so(folder):
    assert (
        "Stopped (time limit)" in succeed(folder, "-noest -rwm -mcmc 1e12 -mcsave 100 -duration 0.001").stdout
    )
    assert 0 < len(draws_of(folder)) == len((folder / "unbounded.csv").read_text().splitlines())


def test_memory_does_not_grow_with_the_walk(folder):
    peaks = []
    for iterations in (5000, 11_000):
        tracemalloc.start()
        succeed(folder, f"-noest -mcmc {iterations} -mcsave 1")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 6000 * 8 * N / 10


def test_the_three_samplers_agree(folder):
    # Seven parameters, with the rest held at the mode; the added variances lie against their bound.
    held = ("rec_dev", "var_rec_dev", "steepness")
    options = " ".join(f"--set parameters.{name}.phase=-1" for name in held)
    options += " -ainp mode.par --threads 1"
    shutil.copy(folder / "anchovy.par", folder / "mode.par")
    settings = {"parameters": {name: {"phase": -1} for name in held}}
    model, tables = load(folder / "anchovy.dat", folder / "mode.par", settings=settings), []
    for flags in (
        "-nuts -mcmc 2500 -warmup 500",
        "-mcmc 160000 -mcsave 20 -nosdmcmc",
        "-emcee -mcmc 1900 -warmup 200 -mcsave 10",
    ):
        succeed(folder, f"{flags} {options}")
        tables.append(load_posterior(model, folder).parameters)
        assert tables[-1]["ess_bulk"].min() > 400, flags
    nuts = tables[0]
    for table in tables[1:]:
        assert (abs(table["mean"] - nuts["mean"]) < 4 * np.hypot(table["mcse"], nuts["mcse"])).all()
        np.testing.assert_allclose(table["upper"] - table["lower"], nuts["upper"] - nuts["lower"], rtol=0.15)


def test_nuts_warms_up_briskly_although_the_mode_is_on_bounds(tmp_path):
    folder = copy_case("iws2015-two", tmp_path)
    assert run(folder, "-nuts", "-mcmc", "30", "-warmup", "20", "-max_treedepth", "9").returncode == 0
    assert pd.read_csv(folder / "adaptation.csv")["n_leapfrog__"].median() < 64


def test_mceval_gives_every_draws_results_and_leaves_the_warmup_out_of_the_summary(walked):
    succeed(walked, "-mceval")
    model, draws = anchovy_model(), draws_of(walked)
    table = pd.read_csv(walked / "anchovy_mceval.csv")
    assert list(table) == ["chain", "draw", "warmup", "name", "year", "value"]
    np.testing.assert_allclose(
        table.query("name == 'objective'")["value"], [model.value(x) for x in draws], rtol=1e-7
    )
    final = table.query(f"name == 'ssb' and year == {model.data.years[-1]}")
    np.testing.assert_allclose(final["value"], [model.results(x)["ssb"].values[-1] for x in draws], rtol=1e-7)
    assert final["warmup"].tolist() == [1] * 25 + [0] * 5
    row = pd.read_csv(walked / "anchovy_mceval_summary.csv").query("name == 'ssb'").iloc[-1]
    expected = np.quantile(final["value"][25:], [0.05, 0.5, 0.95])
    np.testing.assert_allclose(row[["lower", "median", "upper"]].astype(float), expected, rtol=1e-7)
    succeed(walked, "-noest -mcmc 10 -mcsave 1")
    assert not (walked / "anchovy_mceval_summary.csv").exists()


def cut(path, size):
    os.truncate(path, path.stat().st_size - size)


def newer_record(folder):
    np.savez(folder / "anchovy.chains.npz", header='{"format": 2}')


def foreign_draws(folder):
    write_psv(folder / "anchovy.psv", np.full((40, N), -1.0))


@pytest.mark.parametrize(
    ("damage", "line", "message"),
    [
        (
            lambda f: cut(f / "anchovy.psv", 5),
            "-mceval",
            "anchovy.psv: the file is cut short: after 29 whole draws",
        ),
        (lambda f: cut(f / "anchovy.psv", 8 * N), "diagnose", "it has 29 of the 30 draws"),
        (lambda f: (f / "anchovy.psv").write_bytes(b""), "-mceval", "only 0 bytes"),
        (lambda f: (f / "anchovy.psv").write_text("k_nov,k_rec\n"), "-mceval", "expected a .psv file"),
        (lambda f: (f / "anchovy.psv").unlink(), "-mceval", "anchovy.psv: no such file"),
        (
            None,
            "-mceval --set parameters.k_nov.phase=-1",
            f"have {N} parameters, but this model estimates {N - 1}",
        ),
        (None, "-mceval --set m_adult=1.1", "made with other data, settings"),
        (None, "-mcmc 10 -mcsave 1 -mcr --set m_adult=1.1", "made with other data, settings"),
        (foreign_draws, "-mceval", "k_nov: expected a number from 0.1 to 5, but draw 1 has -1"),
        (newer_record, "-mceval", "format 2, but this release reads up to 1"),
        (lambda f: cut(f / "anchovy.chains.npz", 99), "-mceval", "anchovy.chains.npz: this file is damaged"),
        (lambda f: (f / "admodel.cov").unlink(), "-nohess -mcmc 10", "admodel.cov: this file is missing"),
        (
            lambda f: (f / "admodel.cov").unlink(),
            "-noest -nuts -mcmc 10",
            "admodel.cov: this file is missing",
        ),
        (lambda f: cut(f / "admodel.cov", 8), "-noest -rwm -mcmc 10", "admodel.cov: this is cut short"),
        (lambda f: (f / "a.pin").write_text("1 2"), "-mcmc 10 -mcpin a.pin", f"expected {N} numbers"),
        (
            lambda f: (f / "a.pin").write_text("1\n7\n" + "0.5\n" * (N - 2)),
            "-mcmc 10 -mcpin a.pin",
            "line 2, k_rec",
        ),
        (lambda f: (f / "anchovy.hst").unlink(), "-mcmc 10 -mcr", "no chain to resume"),
        (None, "-nuts -mcmc 10 -mcr", "from another sampler"),
        (None, "sample --resume", "from another sampler"),
        (None, "-nuts", "expected -mcmc N as well"),
        (None, "-nuts -rwm -mcmc 10", "expected one sampler"),
        (None, "-nuts -mcmc 10 -mcsave 2", "NUTS saves every iteration"),
        (None, "-nuts -mcmc 10 -warmup 11", "-warmup: expected at most"),
        (None, "-nuts -mcmc 10 -adapt_delta 1", "above 0 and below 1"),
        (None, "-mcmc 0", "-mcmc: expected a whole number from 1"),
        (None, "-mcmc 10 -mcrb 10", "-mcrb: expected a whole number from 1 to 9"),
        (None, "sample --chains 0", "chains: expected a whole number from 1"),
        (None, "diagnose --burn 30", "fewer than each chain's 30 draws"),
    ],
)
def test_bad_input_is_named_and_touches_nothing(walked, damage, line, message):
    if damage:
        damage(walked)
    before = contents(walked)
    outcome = command(walked, line)
    assert outcome.status == 2
    assert message in outcome.stderr
    assert contents(walked) == before
