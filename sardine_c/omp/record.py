"""Which assessments the results in a projection or tuning folder rest on."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from sardine_c.files import DamagedRecord, read_record, record_text, write_atomically

RECORD, FORMAT = "record.json", 1


def write_assessments(folder: Path, fingerprints: Mapping[str, str]) -> None:
    """`fingerprints` is by operating model."""
    write_atomically(folder / RECORD, record_text(FORMAT, assessments=fingerprints))


def read_assessments(folder: Path) -> dict[str, str]:
    fingerprints = read_record(folder / RECORD, FORMAT, "assessments")["assessments"]
    if not isinstance(fingerprints, dict):
        raise DamagedRecord.at(folder / RECORD)
    return fingerprints
