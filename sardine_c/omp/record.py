"""Which assessments the results in a projection or tuning folder rest on."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path

from sardine_c.errors import InputError
from sardine_c.files import read_record, write_atomically

RECORD, FORMAT = "record.json", 1


def write_assessments(folder: Path, fingerprints: Mapping[str, str]) -> None:
    """`fingerprints` is by operating model."""
    write_atomically(
        folder / RECORD, json.dumps({"format": FORMAT, "assessments": fingerprints}, indent=1) + "\n"
    )


def read_assessments(folder: Path) -> dict[str, str]:
    fingerprints = read_record(folder / RECORD, FORMAT, "assessments")["assessments"]
    if not isinstance(fingerprints, dict):
        raise InputError("this is damaged; run its command again", folder / RECORD)
    return fingerprints
