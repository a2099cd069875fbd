"""That the suite runs without ADMB, and says so. No time is judged here."""

import os
import subprocess
import sys
from pathlib import Path

import sardine_c
from tests.support import ROOT


def test_the_suite_times_our_side_alone(tmp_path):
    environment = {key: value for key, value in os.environ.items() if key != "ADMB_HOME"}
    environment |= {"PATH": "", "PYTHONPATH": str(Path(sardine_c.__file__).parent.parent)}
    words = ["gradient", "fit", "growth", "--repeats", "1", "--case", "iws2015-single"]
    command = [sys.executable, ROOT / "benchmarks/run.py", *words]
    result = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
    )
    assert "only our side is timed" in result.stdout
    rows = [line.split("|")[1:-1] for line in result.stdout.splitlines() if "| iws2015-single |" in line]
    assert len(rows) == 9 and all(row[2].strip() and not (row[3] + row[4]).strip() for row in rows)
