"""A finished batch's folder: its tables, and the record of which model they are from."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sardine_c.errors import InputError
from sardine_c.files import StrPath, write_atomically, write_csv

if TYPE_CHECKING:
    import pandas as pd

RECORD, RECORD_FORMAT = "batch.json", 1
KINDS = ("variants", "m-grid", "retro", "jitter", "profile", "selftest", "survey-bias")
_TEXT_COLUMNS = ("variant", "run", "quantity", "unit", "name", "label", "problem", "note")


@dataclass(frozen=True)
class StoredBatch:
    """`kind`.csv is the table that the figure is drawn from, and `kind`.txt what the command printed."""

    folder: Path
    kind: str
    fingerprint: str | None  # of the baseline model; None for survey-bias, which has none
    simulated: bool

    @property
    def text(self) -> str:
        return (self.folder / f"{self.kind}.txt").read_text(encoding="utf-8")

    def table(self, name: str | None = None) -> pd.DataFrame:
        import pandas as pd

        path = self.folder / f"{name or self.kind}.csv"
        try:
            return pd.read_csv(path, converters=dict.fromkeys(_TEXT_COLUMNS, str), low_memory=False)
        except ValueError:
            raise InputError("this table is damaged; run its command again", path) from None

    def write(self, tables: Mapping[str, pd.DataFrame], text: str) -> None:
        """The record goes last, so that tables of two runs can never pass for one."""
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / RECORD).unlink(missing_ok=True)
        for name, table in tables.items():
            write_csv(self.folder / f"{name}.csv", table)
        write_atomically(self.folder / f"{self.kind}.txt", text)
        record = {"kind": self.kind, "fingerprint": self.fingerprint, "simulated": self.simulated}
        write_atomically(
            self.folder / RECORD, json.dumps({"format": RECORD_FORMAT, **record}, indent=1) + "\n"
        )


def read_stored(folder: StrPath) -> StoredBatch:
    path = Path(folder, RECORD)
    try:
        record = json.loads(path.read_bytes())
        found = record["format"]
        if found == RECORD_FORMAT:
            kind = KINDS[KINDS.index(record["kind"])]
            return StoredBatch(Path(folder), kind, record["fingerprint"], bool(record["simulated"]))
    except (ValueError, KeyError, TypeError):
        raise InputError("this is damaged; run its command again", path) from None
    raise InputError(f"this release reads format {RECORD_FORMAT}, not {found}", path)


def stored_batches(run_folder: StrPath) -> list[StoredBatch]:
    """Those in their usual folders. One is current if its fingerprint is the model's."""
    patterns = [f"{kind}/*/{RECORD}" if kind == "profile" else f"{kind}/{RECORD}" for kind in KINDS]
    return [
        read_stored(path.parent) for pattern in patterns for path in sorted(Path(run_folder).glob(pattern))
    ]
