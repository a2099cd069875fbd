"""What ADMB's text outputs have in common: printed numbers, and named blocks of rows."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sardine_c.admb.spelling import parse_number

NO_NUMBERS = "expected results, but found no numbers"
Cell = float | str
Row = Sequence[Cell]
Items = dict[str, NDArray]

# How C libraries print what is not finite; the forms with # are Microsoft's.
_INFINITE = re.compile(r"[+-]?(?:inf|infinity|1\.#inf[0e+]*)", re.IGNORECASE)
_UNDEFINED = re.compile(r"[+-]?(?:nan(?:\(\w*\))?|1\.#[a-z]+[0e+]*)|NA", re.IGNORECASE)
_PLAIN_LINE = re.compile(r"[0-9.+\-eE \t]*")


@lru_cache(maxsize=4096)  # the readers ask about each word of a line several times
def cell(word: str) -> Cell:
    """A printed number, finite or not, as a float; any other word as it is."""
    bare = word.rstrip(",;")
    if _INFINITE.fullmatch(bare):
        return -math.inf if bare[0] == "-" else math.inf
    if _UNDEFINED.fullmatch(bare) and bare not in ("Na", "na"):  # those two are more likely names
        return math.nan
    value = parse_number(bare)
    return word if value is None or math.isnan(value) else value


def plain_row(line: str) -> list[float] | None:
    """The quick way through a line that holds only ordinary numbers."""
    try:
        return list(map(float, line.split())) if _PLAIN_LINE.fullmatch(line) else None
    except ValueError:
        return None


def as_array(rows: Sequence[Row]) -> NDArray:
    """One value is 0-d; a row, a column or ragged rows are 1-d; equal rows are 2-d. Text stays text."""
    flat = [value for row in rows for value in row]
    kinds = set(map(type, flat))
    array = np.array(flat, dtype=object if str in kinds else float)
    if len(flat) == 1:
        return array.reshape(())
    is_matrix = 1 < len(rows) < len(flat) and all(len(row) == len(rows[0]) for row in rows)
    return array.reshape(len(rows), -1) if is_matrix else array


def named(blocks: Iterable[tuple[str, Sequence[Row]]]) -> Items:
    """Blocks by name, in order. A name's second use becomes `name (2)`, and so on."""
    items: Items = {}
    uses: Counter[str] = Counter()
    for name, rows in blocks:
        key = name
        while key in items:
            uses[name] += 1
            key = f"{name} ({uses[name] + 1})"
        items[key] = as_array(rows)
    return items
