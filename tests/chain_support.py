"""Quick runs for the MCMC tests: the anchovy model is the small one, and the command runs in this process."""

import contextlib
import io
import shlex
import sys
from typing import NamedTuple
from unittest import mock

from sardine_c.anchovy.loading import load
from sardine_c.cli.main import main
from sardine_c.examples import CASES


class Outcome(NamedTuple):
    status: int
    stdout: str
    stderr: str


def command(folder, line, species="anchovy"):
    stdout, stderr = io.StringIO(), io.StringIO()
    with (
        contextlib.chdir(folder),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
        mock.patch.object(sys, "argv", [species]),
    ):
        return Outcome(main(species, shlex.split(line, comments=True)), stdout.getvalue(), stderr.getvalue())


def succeed(folder, line, species="anchovy"):
    outcome = command(folder, line, species)
    assert outcome.status == 0, f"{species} {line}\n{outcome.stderr}"
    return outcome


def anchovy_model():
    return load(CASES / "anchovy" / "anchovy.dat")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
