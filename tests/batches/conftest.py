import shutil

import pytest

import sardine_c
from sardine_c.anchovy.loading import load as load_anchovy
from sardine_c.cli.main import main
from sardine_c.examples import CASES
from sardine_c.report.style import save_figure


@pytest.fixture(scope="session")
def single():
    return sardine_c.load(CASES / "ajms2015-single" / "sardine.dat")


@pytest.fixture(scope="session")
def anchovy():
    return load_anchovy(CASES / "anchovy" / "anchovy.dat")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with both species' data; gives its status and all that it printed."""
    shutil.copy(CASES / "ajms2015-single" / "sardine.dat", tmp_path)
    shutil.copy(CASES / "anchovy" / "anchovy.dat", tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(species, *arguments, png=False):
        # A figure is always built, but rendering it takes longer than the fits.
        monkeypatch.setattr("sardine_c.report.style.save_figure", save_figure if png else lambda *_: None)
        monkeypatch.setattr("sys.argv", [species])
        status = main(species, list(map(str, arguments)))
        return status, "".join(capsys.readouterr())

    return run
