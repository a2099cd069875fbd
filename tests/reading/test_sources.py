"""Running straight on a legacy file or a CSV folder gives the same model as format 1."""

import re

import pytest

import sardine_c
from sardine_c.admb import read_par
from sardine_c.examples import CASES
from tests.chain_support import succeed
from tests.reading.samples import command, refusal, saved
from tests.support import ROOT

CASE = CASES / "iws2015-two"
# The manual's template and mapping, with a PARAMETER_SECTION whose order, scale and names are not ours.
FILES = dict(
    re.findall(
        r"<!-- file: (\S+) -->\n```\w+\n(.*?)```", (ROOT / "docs" / "legacy.md").read_text(), re.DOTALL
    )
)


@pytest.fixture
def folder(tmp_path):
    saved(
        tmp_path,
        "old.tpl",
        FILES["old.tpl"] + "PARAMETER_SECTION\n init_vector ln_a(1,nstocks)\n init_number percent",
    )
    saved(tmp_path, "map.toml", FILES["map.toml"] + '[parameters]\nk_ac = { from = "percent", scale = 0.01 }')
    saved(tmp_path, "sardine.dat", (CASE / "sardine.dat").read_text())
    saved(tmp_path, "sardine.pin", "3.5 1.5\n75\n")
    return tmp_path


@pytest.fixture(scope="module")
def expected():
    model = sardine_c.load(
        CASE / "sardine.dat", settings={"parameters.ln_a.start": [3.5, 1.5], "parameters.k_ac.start": 0.75}
    )
    return model.value_and_gradient(model.start)[0]


def test_the_executable_takes_the_template_and_restarts_from_its_own_par(folder, expected):
    for start in ("", "-ainp sardine.par"):
        succeed(folder, f"--tpl old.tpl --map=map.toml -maxfn 0 -nohess {start}", "sardine")
        assert read_par(folder / "sardine.par").objective == pytest.approx(expected, rel=1e-13)


def test_load_takes_it_as_arguments_or_settings(folder, expected):
    dat, pin = folder / "sardine.dat", folder / "sardine.pin"
    models = [sardine_c.load(dat, pin, tpl=folder / "old.tpl", mapping=folder / "map.toml")]
    saved(folder, "sardine.toml", 'tpl = "old.tpl"\nmap = "map.toml"')
    models.append(sardine_c.load(dat, pin))
    assert [model.value_and_gradient(model.start)[0] for model in models] == [expected] * 2
    error = refusal(sardine_c.load, dat, saved(folder, "bad.pin", "3.5 1.5\n750\n"))
    assert (error.path.name, error.line, error.field) == ("bad.pin", 2, "k_ac")


def test_converted_tables_and_pin_give_the_same_model(folder, expected, capsys):
    options = ["--tpl", folder / "old.tpl", "--map", folder / "map.toml", "--pin", folder / "sardine.pin"]
    assert command(capsys, "convert", folder / "sardine.dat", folder / "tables", *options)[0] == 0
    model = sardine_c.load(folder / "tables", folder / "tables" / "sardine.pin")
    assert model.value_and_gradient(model.start)[0] == expected and model.data.simulated
