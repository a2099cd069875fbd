"""`sardine` as an ADMB executable."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from sardine_c.admb import read_rep
from sardine_c.admb.hessian_files import read_matrix
from sardine_c.cli.main import main
from tests.chain_support import succeed
from tests.support import CASE_NAMES, CASES, command_line, copy_case, run

CASE = "iws2015-single"
HESSIAN_FILES = {"admodel.hes", "admodel.cov", "admodel.dep", "sardine.eva", "sardine.std", "sardine.cor"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(copy_case(CASE, tmp_path))
    monkeypatch.setattr(sys, "argv", ["sardine"])
    return tmp_path


@pytest.fixture(scope="module")
def first_fit(tmp_path_factory):
    folder = copy_case(CASE, tmp_path_factory.mktemp("fitted"))
    succeed(folder, "", "sardine")
    return folder


@pytest.fixture
def fitted(first_fit, folder):
    shutil.copytree(first_fit, folder, dirs_exist_ok=True)


def sardine(line=""):
    return main("sardine", line.split())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def header(path):
    words = path.read_text().split()
    return int(words[5]), float(words[10]), float(words[15])


def skeleton(path):
    """A file with its numbers masked, which leaves the layout."""
    return re.sub(r"[ -]?\d\.\d{4}(e[+-]\d\d)?", "N", path.read_text()).split("\n")[1:]


def test_a_fit_writes_admbs_files_in_its_layout(folder):
    before = set(contents(folder))
    result = run(folder, "--no-search")
    assert result.returncode == 0 and result.stderr == ""
    assert "Converged, with a positive definite Hessian." in result.stdout and "SIMULATED" in result.stdout
    assert re.search(r"\n\nFinished running model 'sardine' after [\d.]+ s\.\n$", result.stdout)
    phases = {name for n in (1, 2, 3) for name in (f"gradient.{n}", *(f"sardine.{c}0{n}" for c in "pbr"))}
    last = {
        "sardine.par",
        "sardine.bar",
        "sardine.rep",
        "gradient.dat",
        "sardine.log",
        "fmin.log",
        "sardine.run.json",
    }
    assert set(contents(folder)) - before == phases | last | HESSIAN_FILES
    theirs = CASES / CASE / "admb"
    for name in ("sardine.std", "sardine.cor"):
        assert skeleton(folder / name) == skeleton(theirs / name)
    assert header(folder / "sardine.par")[:2] == pytest.approx(header(theirs / "sardine.par")[:2], abs=1e-5)
    ln_dets = [float((home / "sardine.cor").read_text().split()[9]) for home in (folder, theirs)]
    assert ln_dets[0] == pytest.approx(ln_dets[1], abs=0.5)
    # What R2admb needs before it will read a .rep by name.
    assert all(
        re.fullmatch(r"# \w+|[-+0-9.e ]+", line) for line in (folder / "sardine.rep").read_text().splitlines()
    )


def test_the_hessian_files_agree_with_each_other_and_the_std(fitted):
    hessian, inverse = (read_matrix(name, 55) for name in ("admodel.hes", "admodel.cov"))
    np.testing.assert_allclose(
        inverse.matrix @ (hessian.matrix + hessian.matrix.T) / 2, np.eye(55), atol=1e-6
    )
    slopes = np.vstack([np.diag(inverse.scale), np.loadtxt("admodel.dep", skiprows=1, max_rows=93)])
    errors = np.loadtxt("sardine.std", skiprows=1, usecols=3)
    np.testing.assert_allclose(np.sqrt(np.diag(slopes @ inverse.matrix @ slopes.T)), errors, 1e-4)


def test_an_evaluation_reports_the_pin_and_keeps_the_hessian(folder, fitted):
    kept = {name: content for name, content in contents(folder).items() if name in HESSIAN_FILES}
    assert sardine("-ainp overfished.pin -maxfn 0 -nohess") == 0
    expected = float(np.squeeze(read_rep(CASES / CASE / "admb/overfished.rep")["objective"]))
    assert header(folder / "sardine.par") == pytest.approx((55, expected, 0), rel=1e-9)
    assert kept.items() <= contents(folder).items()
    assert sardine("-ainp overfished.pin -maxfn 0") == 0  # no Hessian there, but no fit was asked for either
    assert not (folder / "sardine.std").exists()


@pytest.mark.parametrize("start", ["-ainp sardine.par", "-binp sardine.bar"])
def test_a_converged_start_stops_at_once(folder, fitted, capsys, start):
    first = (folder / "sardine.std").read_text()
    assert sardine(start) == 0
    assert set(re.findall(r"iter= *(\d+)", capsys.readouterr().out)) == {"0"}
    assert skeleton(folder / "sardine.std") and (folder / "sardine.std").read_text()[-2000:] == first[-2000:]


def test_one_runs_estimates_start_a_neighbouring_model(folder, fitted, capsys):
    assert sardine("-ainp sardine.par --variant BH") == 0
    assert "left at the default start: steepness" in capsys.readouterr().err
    assert "# steepness:" in (folder / "sardine.par").read_text()


def test_a_fit_cut_short_exits_3_and_leaves_no_stale_errors(folder, fitted, capsys):
    assert sardine("-maxfn 5 -nohess") == 3
    assert "NOT CONVERGED" in capsys.readouterr().err
    assert not HESSIAN_FILES & set(contents(folder)) and header(folder / "sardine.par")[2] > 1


def test_phase_flags(folder, capsys):
    assert sardine("-maxph 2 -nohess") == 0
    assert header(folder / "sardine.par")[0] == 45
    capsys.readouterr()
    assert sardine("-phase 3 -maxfn 100,0,0,5000 -crit 1,1,1,1e-7 -iprint 1000 -est") == 0
    assert set(re.findall(r"phase= (\d)", capsys.readouterr().out)) == {"3", "4"}
    assert header(folder / "sardine.par")[2] < 1e-7 and not (folder / "sardine.std").exists()


def test_hess_step_sdonly_and_hbf(folder, capsys):
    assert sardine("-sdonly") == 2 and "admodel.hes: this file is missing" in capsys.readouterr().err
    sardine("-hbf")
    assert read_matrix("admodel.cov", 55).logistic
    errors = (folder / "sardine.std").read_text()
    (folder / "sardine.std").unlink()
    assert sardine("-sdonly") == 0 and (folder / "sardine.std").read_text() == errors
    assert "Warning" not in capsys.readouterr().err
    sardine("-sdonly --variant M1")
    assert "these standard errors are wrong" in capsys.readouterr().err
    sardine()
    _, objective, gradient = header(folder / "sardine.par")
    assert sardine("-hess_step") == 0
    assert header(folder / "sardine.par")[1:] == pytest.approx((objective, 0), abs=1e-5)
    assert header(folder / "sardine.par")[2] < min(1e-8, gradient)


def test_the_derivative_check_writes_nothing(folder, capsys):
    before = contents(folder)
    assert sardine("-dd 10") == 0
    assert "agrees with differences" in capsys.readouterr().out and contents(folder) == before


def test_display_levels_and_csv(folder, capsys):
    assert sardine("-display 0 --csv out") == 0 and capsys.readouterr().out == ""
    biomass = pd.read_csv(folder / "out/biomass.csv")
    np.testing.assert_allclose(biomass["value"], np.ravel(read_rep("sardine.rep")["biomass"]), 1e-11)
    sardine("-display 2 --no-search -nohess")
    assert " - final statistics:" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--set m_adlt=1", "--set, m_adlt: unknown setting"),
        ("--set m_adult", "expected key=value"),
        ("--set m_adult=1 m_juvenile=1", "no flag takes 'm_juvenile=1'"),
        ("--variant A-1", "needs two stocks"),
        ("--variant BH+R", "variant R clashes with variant BH"),
        ("retro --threads 0", "--threads: expected a whole number"),
        ("--varient BH", "did you mean --variant"),
        ("-variant BH", "did you mean --variant"),
        ("--variant", "expected --variant NAME"),
        ("smaple", "did you mean sample"),
        ("--threads 0", "--threads: expected a whole number"),
        ("--optimiser best", "expected bfgs or scipy"),
        ("-maxfn many", "-maxfn: expected a whole number"),
        ("-crit -1", "-crit: expected a number from 0"),
        ("-ind", "expected -ind FILE"),
        ("-ind none.dat", "none.dat"),
        ("-ainp none.pin", "none.pin"),
        ("-binp sardine.pin", "binary values"),
        (
            "-ainp high.pin",
            "high.pin, line 2, k_ac: the start value must be at least 0.3 and at most 1.5, but is 7",
        ),
    ],
)
def test_bad_input_exits_2_with_one_line_and_touches_nothing(folder, capsys, line, message):
    (folder / "high.pin").write_text(
        "# k_ac:\n7" + (folder / "sardine.pin").read_text().partition("0.714")[2]
    )
    (folder / "sardine.par").write_text("earlier")
    before = contents(folder)
    assert sardine(line) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1 and contents(folder) == before


def test_unknown_flags_warn_but_admbs_buffers_and_adnuts_stray_word_do_not(folder, capsys):
    assert sardine("./sardine -gbs 100000 -ams 5 -maxfn 0 -nohess") == 0 and capsys.readouterr().err == ""
    assert sardine("-nohes -maxfn 0") == 0 and "did you mean -nohess?" in capsys.readouterr().err


def test_version_satisfies_adnuts_and_says_what_this_is(tmp_path):
    lines = succeed(tmp_path, "-version", "sardine").stdout.splitlines()
    assert float(lines[2].split()[0][:9].removeprefix("ADMB-")) >= 12.2 and "not ADMB" in lines[2]
    assert "-maxfn" in succeed(tmp_path, "--help", "sardine").stdout and not list(tmp_path.iterdir())


def test_help_starts_no_fit_and_lists_only_what_the_species_has(folder, capsys):
    before = contents(folder)
    assert sardine("help") == 0 and "--variant" in capsys.readouterr().out and contents(folder) == before
    assert main("anchovy", ["-help"]) == 0 and "--variant" not in capsys.readouterr().out


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links")
def test_a_link_of_another_name_uses_that_stem(tmp_path):
    (tmp_path / "west.dat").write_bytes((CASES / CASE / "sardine.dat").read_bytes())
    (tmp_path / "west.toml").write_text('curve = "BH"')
    (tmp_path / "script").write_text(command_line()[-1])
    (tmp_path / "west").symlink_to("script")
    subprocess.run([sys.executable, "./west", "-nohess"], cwd=tmp_path, check=True, capture_output=True)
    assert "# steepness:" in (tmp_path / "west.par").read_text() and not list(tmp_path.glob("sardine.*"))


def test_a_fit_imports_no_heavy_library(folder):
    code = "import sys; from sardine_c.cli.main import main; main('sardine', []); print(*sys.modules)"
    prelude = command_line()[-1].partition("from")[0]
    modules = subprocess.run(
        [sys.executable, "-c", prelude + code], capture_output=True, text=True, check=True
    ).stdout
    assert "numpy" in modules.split() and not {"scipy", "pandas", "matplotlib", "emcee"} & set(
        modules.split()
    )


def test_example_lists_copies_and_never_overwrites(folder, capsys):
    assert sardine("example") == 0
    listing = capsys.readouterr().out
    assert all(name in listing for name in CASE_NAMES) and "SIMULATED" in listing
    assert sardine("example iws2015-two") == sardine("example iws2015-two") == 0
    assert (folder / "iws2015-two/admb/sardine.rep").exists()
    before = contents(folder)
    assert sardine("example iws2015-two .") == sardine("example iws2016-two") == 2
    assert contents(folder) == before and not (folder / "admb").exists()
