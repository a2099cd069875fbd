"""Reading a .rep file. ADMB leaves its layout to the model, so this knows the layouts that people use."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from sardine_c.admb.items import NO_NUMBERS, Cell, Items, Row, cell, named, plain_row
from sardine_c.admb.text import read_text
from sardine_c.errors import InputError
from sardine_c.files import StrPath

UNLABELLED = "unlabelled"
_DOLLAR_LABEL = re.compile(r"^[^\S\n]*\$[A-Za-z_.]", re.MULTILINE)
_R_LIST = re.compile(r"\s*(?:structure\s*\(\s*)?list\s*\(")
_TRAILING_COMMENT = re.compile(r"(?<=[0-9.])\s+#|(?<=[0-9])#(?=\s)")
_SEPARATORS = ("=", ":")


@dataclass
class _Block:
    name: str
    rows: list[Row] = field(default_factory=list)
    inline: bool = False  # its first values stood on the label's line
    firm: bool = False  # labelled `# name:`, so that a comment below the label is only a remark


def read_rep(path: StrPath) -> Items:
    """Name -> array, in file order. A label is `# name`, `$name`, a bare line, or words before the values.

    A single value is 0-d; a row, a column or ragged rows are 1-d; equal rows are 2-d. A repeated name
    becomes `name (2)`. An item that holds words has dtype object.
    """
    text = read_text(path)
    if _R_LIST.match(text):
        text = _flattened_r_list(text)
    lines = [stripped for line in text.split("\n") if (stripped := line.strip())]
    blocks = _dollar_blocks(lines) if _DOLLAR_LABEL.search(text) else _free_blocks(lines)
    if not any(block.rows for block in blocks):
        raise InputError(NO_NUMBERS, path)
    return named((block.name, block.rows) for block in blocks if block.rows)


def _flattened_r_list(text: str) -> str:
    """`list(a = c(1, 2), b = 3)` as a line to a name. It is never evaluated."""
    text = re.sub(r"\b(?:structure|list|c|matrix|array)\s*\(|[(),\n]", " ", text)
    return re.sub(r"(?<![\w.])([\w.]+)\s*=", r"\n\1 = ", text)


def _words(line: str) -> list[str]:
    """Splits at spaces, and also `a=1.5` and `1,2,3`, but not a name that merely holds such a sign."""
    words: list[str] = []
    for word in _TRAILING_COMMENT.split(line, maxsplit=1)[0].split():
        cut = max(word.rfind("="), word.rfind(":")) + 1
        parts = [part for part in re.split("[,;]", word[cut:]) if part]
        if not word[:cut].replace(":", "").isdigit() and any(isinstance(cell(part), float) for part in parts):
            words += [word[:cut], *parts] if cut else parts
        elif word.strip(",;"):
            words.append(word)
    return words


def _cells(line: str) -> Row:
    return plain_row(line) or [cell(word) for word in _words(line)]


def _dollar_blocks(lines: list[str]) -> list[_Block]:
    """PBSadmb's layout: only `$name` starts an item, words are values, and `#` starts a comment."""
    first = next(number for number, line in enumerate(lines) if line.startswith("$"))
    blocks = _free_blocks(lines[:first])
    for line in lines[first:]:
        if line.startswith("$"):
            name, *rest = line.split(maxsplit=1)
            blocks.append(_Block(name[1:] or UNLABELLED))
            line = "".join(rest)
        if not line.startswith("#") and (row := _cells(line)):
            blocks[-1].rows.append(row)
    return blocks


def _table_row(line: str) -> Row | None:
    """A line of numbers, perhaps with a placeholder such as `xxxx` among them."""
    if row := plain_row(line):
        return row
    cells = [] if line.startswith("#") else _cells(line)
    numbers = sum(isinstance(value, float) for value in cells)
    return cells if 2 * numbers > len(cells) and isinstance(cells[0], float) else None


def _free_blocks(lines: list[str]) -> list[_Block]:
    blocks: list[_Block] = []
    upcoming = map(_table_row, lines)
    following = next(upcoming, None)
    for line in lines:
        row, following = following, next(upcoming, None)
        if row is None:
            _add_text_line(blocks, line, rows_follow=following is not None)
            continue
        last = blocks[-1] if blocks else None
        other_width = last is not None and bool(last.rows) and len(last.rows[-1]) != len(row)
        if last is None or (other_width and last.name == UNLABELLED):
            blocks.append(_Block(UNLABELLED))
        elif other_width and last.inline:
            blocks.append(_Block(f"{last.name}, continued"))
        blocks[-1].rows.append(row)
    return blocks


def _add_text_line(blocks: list[_Block], line: str, rows_follow: bool) -> None:
    hashed, text = line.startswith("#"), line.lstrip("# \t")
    if not any(map(str.isalpha, text)):  # a rule, or numbers commented out
        return
    words = _words(text)
    pairs = list(_labelled_runs(words))
    # In `fleet 1` above a table, the number is part of the label.
    numbered = len(pairs) == 1 and len(pairs[0][1]) == 1 and words[-1].isdigit() and len(words) > 1
    if not pairs or (rows_follow and (hashed or (numbered and not words[-2].endswith(_SEPARATORS)))):
        firm = hashed and text.endswith(":")
        if firm or not (hashed and blocks and blocks[-1].firm and not blocks[-1].rows):
            blocks.append(_Block(_name(text.split()), firm=firm))
        return
    for name, values in pairs:
        if blocks and blocks[-1].inline and blocks[-1].name == name:
            blocks[-1].rows.append(values)
        else:
            blocks.append(_Block(name, [values], inline=True))


def _labelled_runs(words: list[str]) -> Iterator[tuple[str, list[Cell]]]:
    """`Fmsy 0.3 MSY 9665` gives two; the lone integer of `Year 1931 Obs = ...` stays in the label."""
    runs = [list(run) for _, run in groupby(words, key=lambda word: isinstance(cell(word), float))]
    label: list[str] = []
    for run in runs:
        assigned = bool(label) and label[-1].endswith(_SEPARATORS)
        lone_integer = len(run) == 1 and run[0].isdigit() and run is not runs[-1] and not assigned
        if isinstance(cell(run[0]), str) or lone_integer:
            label += run
        else:
            yield _name(label), [cell(word) for word in run]
            label = []


def _name(words: list[str]) -> str:
    return " ".join(words).rstrip(" :=,") or UNLABELLED
