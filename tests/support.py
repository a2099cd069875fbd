"""Paths and helpers that many tests use."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sardine_c
from sardine_c.examples import CASES

ROOT = Path(__file__).parent.parent
TOY = ROOT / "tests" / "data" / "admb-toy"
SHARED = Path(os.environ.get("SARDINE_C_SHARED", ROOT.parent / "shared"))
CASE_NAMES = [
    f"{paper}-{stocks}" for paper in ("ajms2015", "iws2015", "swg2016") for stocks in ("single", "two")
]


def outside(relative):
    """A reference file that may not be shipped; the test is skipped where it is absent."""
    if not (SHARED / relative).exists():
        pytest.skip(f"{relative} is not ours to ship, and SARDINE_C_SHARED does not hold it")
    return SHARED / relative


def copy_case(name, folder):
    """Copies a shipped case's inputs, and nothing else, into `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in (CASES / name).iterdir():
        if path.is_file():
            shutil.copy(path, folder)
    return folder


def command_line(species="sardine"):
    """What starts the command from any folder, with the package that the tests import."""
    home = str(Path(sardine_c.__file__).parent.parent)
    code = (
        f"import sys; sys.path.append({home!r}); from sardine_c.cli.main import {species} as m; sys.exit(m())"
    )
    return [sys.executable, "-c", code]


def run(folder, *arguments, species="sardine"):
    """Runs the command as a user would, in `folder`."""
    command = [*command_line(species), *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
