"""Runs the shell and Python blocks of each page in order, in an empty folder, and follows every link."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import sardine_c
from tests.chain_support import succeed
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?^```(\w+)\n(.*?)^```", re.M | re.S)
SHELL_SYNTAX = re.compile(r"[$|&<>;*`]")


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [(name, language, code) for name, language, code in blocks if name or language in ("sh", "python")]


def start(environment, *words):
    result = subprocess.run(words, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]
    return result.stdout


def run_in_bash(code, environment):
    # bash -e would pass over a failure before &&. Installing and testing are left to .ci/run.
    steps = [step for step in code.split(" && ") if not step.startswith(("pip ", "python -m pytest"))]
    os.chdir(start(environment, "bash", "-e", "-c", "\n".join([*steps, "echo; pwd"])).splitlines()[-1])


def run_line_by_line(code, environment):
    """Our own commands run in this process: importing their libraries anew takes longer than most of them."""
    for line in code.replace("\\\n", " ").splitlines():
        program, _, arguments = line.partition(" ")
        if program in ("sardine", "anchovy"):
            succeed(".", arguments, program)
        else:
            run_in_bash(line, environment)


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """The commands on the PATH, running the package that the tests import."""
    folder = tmp_path_factory.mktemp("bin")
    scripts = {"python": f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n'}
    for name in ("sardine", "anchovy"):
        main = f"from sardine_c.cli.main import {name} as run\nif __name__ == '__main__':\n    exit(run())\n"
        scripts[name] = f"#!/usr/bin/env python\n{main}"
    for name, text in scripts.items():
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)
    home = str(Path(sardine_c.__file__).parent.parent)
    return os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": home}


@pytest.mark.skipif(sys.platform == "win32", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, environment, tmp_path, monkeypatch, rough_figures):
    monkeypatch.chdir(tmp_path)
    for name, language, code in examples(page):
        if name:
            Path(name).write_text(code)
        elif language == "python":
            start(environment, sys.executable, "-c", code)
        else:
            (run_in_bash if SHELL_SYNTAX.search(code) else run_line_by_line)(code, environment)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []
