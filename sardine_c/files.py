"""Our own outputs: written so that a crash never leaves half a file, and read back."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sardine_c.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

StrPath = str | os.PathLike[str]
RUN_RECORD_FORMAT = 1  # of STEM.run.json, which a fit writes and later commands read


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yields a scratch path, which takes the place of `path` only if the block succeeds."""
    target = Path(path)
    scratch = target.with_name(f".{target.stem}.{os.urandom(4).hex()}{target.suffix}")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        if error.filename == str(scratch):
            error.filename = str(target)
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_atomically(path: StrPath, content: str | bytes) -> None:
    with replacing(path) as scratch:
        if isinstance(content, str):
            scratch.write_text(content, encoding="utf-8")
        else:
            scratch.write_bytes(content)


class DamagedRecord(InputError):
    @classmethod
    def at(cls, path: StrPath) -> DamagedRecord:
        return cls("this is damaged; run its command again", path)


def record_text(version: int, **entries: Any) -> str:
    return json.dumps({"format": version, **entries}, indent=1) + "\n"


def read_record(path: StrPath, version: int, *keys: str) -> dict[str, Any]:
    """A JSON record of that format version, with at least these keys."""
    try:
        record = json.loads(Path(path).read_bytes())
        found = record["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise DamagedRecord.at(path) from None
    if found != version:
        raise InputError(f"this release reads format {version}, not {found}", path)
    if not record.keys() >= set(keys):
        raise DamagedRecord.at(path)
    return record


def _as_text(cell: object) -> object:
    """A spreadsheet would run a cell that starts like a formula; a leading apostrophe keeps it text."""
    is_formula = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if is_formula else cell


def csv_text(table: pd.DataFrame) -> str:
    """The table without its index, and with no text that a spreadsheet would take for a formula."""
    safe = table.copy()
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].astype(object).map(_as_text)
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")


def write_csv(path: StrPath, table: pd.DataFrame) -> None:
    write_atomically(path, csv_text(table))
