"""A .dat or .pin file as ADMB sees it, a stream of numbers, but with nothing misread in silence.

    tokens = Tokens.from_file("model.dat")
    n_years = tokens.integer("n_years", 1, 500)
    survey = tokens.array("survey", (2, n_years), missing=-1)  # NA becomes -1
    tokens.finish()                                            # numbers left over are an error
    tokens.require("survey", survey != 0, "a positive number, or -1 for a missing survey")

Every error is an InputError with the file, line and field. Lines are worked out only when asked for.
"""

from __future__ import annotations

import math
import re
from array import array
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sardine_c.admb.spelling import not_a_number, number_text, parse_number, quoted
from sardine_c.admb.text import read_text
from sardine_c.arrays import Floats, Ints
from sardine_c.errors import InputError
from sardine_c.files import StrPath

_PIECE = 1 << 16  # characters split at a time, so that a large file is never held as a list of words
_PLAIN = b"0123456789.+-eE \t\n"
_SPACE = re.compile(r"\s")
_COMMENT_OR_NA = re.compile(r"#(?!N/A(?:[\s,;]|$))")  # a spreadsheet's #N/A is a value, not a comment
_NOT_A_NUMBER = math.inf  # no valid word has this value


class Comment(NamedTuple):
    text: str  # without its `#`
    position: int  # how many tokens come before it
    line: int
    alone: bool  # nothing else is on its line


class Tokens:
    """The words of a text, and a cursor. In `values`, NA is NaN and any other non-number is infinite."""

    def __init__(self, text: str, path: StrPath | None = None) -> None:
        self.path = path
        self.position = 0  # of the next token
        self.comments: list[Comment] = []
        self.spans: dict[str, range] = {}  # field -> the positions it was read from
        self._text = text
        self._pieces: list[tuple[int, int, int, int]] = []  # first token, first line, start, end
        self._split_piece: tuple[int, list[str]] = (-1, [])
        self.values: Floats = self._scan()

    @classmethod
    def from_file(cls, path: StrPath) -> Tokens:
        return cls(read_text(path), path)

    def _scan(self) -> Floats:
        text, values = self._text, array("d")
        start, line = 0, 1
        while start < len(text):
            comment = _COMMENT_OR_NA.search(text, start)
            stop = comment.start() if comment else len(text)
            while start < stop:
                space = _SPACE.search(text, start + _PIECE, stop)
                end = space.start() if space else stop
                piece = text[start:end]
                self._pieces.append((len(values), line, start, end))
                values.frombytes(_values(piece).tobytes())
                start, line = end, line + piece.count("\n")
            if comment:
                start = text.find("\n", stop) % (len(text) + 1)
                alone = not text[text.rfind("\n", 0, stop) + 1 : stop].strip()
                self.comments.append(Comment(text[stop + 1 : start], len(values), line, alone))
        return np.frombuffer(values)

    @property
    def remaining(self) -> int:
        return len(self.values) - self.position

    @property
    def heading(self) -> list[str]:
        """The comments before the first token."""
        return [comment.text.strip() for comment in self.comments if comment.position == 0]

    @cached_property
    def lines(self) -> Ints:
        """The line of every token."""
        numbers: list[int] = []
        counts: list[int] = []
        for _, first_line, start, end in self._pieces:
            for number, line in enumerate(self._text[start:end].split("\n"), first_line):
                if count := len(_words(line)):
                    numbers.append(number)
                    counts.append(count)
        return np.repeat(np.array(numbers, dtype=np.intp), counts)

    def line(self, position: int) -> int:
        """The line of one token; past the end, that of the last."""
        return int(self.lines[min(position, len(self.lines) - 1)]) if len(self.values) else 1

    def spelling(self, position: int) -> str:
        """One token as it was typed."""
        index = bisect_right(self._pieces, position, key=lambda piece: piece[0]) - 1
        first, _, start, end = self._pieces[index]
        if self._split_piece[0] != index:
            self._split_piece = index, _words(self._text[start:end])
        return self._split_piece[1][position - first]

    def error(self, problem: str, position: int, field: str | None = None) -> InputError:
        return InputError(problem, self.path, self.line(position), field)

    def _advance(self, field: str, count: int) -> range:
        if count > self.remaining:
            self.check_numbers(range(self.position, len(self.values)), field, allow_missing=True)
            wanted = "a number" if count == 1 else f"{count} numbers"
            found = f"after {self.remaining} of them" if self.remaining else "first"
            ending = f"the file ends {found}" if len(self.values) else "the file holds none"
            raise self.error(f"expected {wanted}, but {ending}", len(self.values), field)
        self.spans[field] = span = range(self.position, self.position + count)
        self.position += count
        return span

    def check_numbers(self, span: range, field: str | None, allow_missing: bool = False) -> None:
        """Refuses the first token in `span` that is not a number."""
        values = self.values[span.start : span.stop]
        bad = np.isinf(values) if allow_missing else ~np.isfinite(values)
        if bad.any():
            position = span.start + int(bad.argmax())
            problem = not_a_number(self.spelling(position))
            if math.isnan(self.values[position]):
                problem += "; this field cannot be missing"
            raise self.error(problem, position, field)

    def array(self, field: str, shape: int | Sequence[int], missing: float | None = None) -> Floats:
        """The next numbers, row by row. NA becomes `missing`, and is refused if that is None."""
        span = self._advance(field, math.prod(shape) if isinstance(shape, Sequence) else shape)
        self.check_numbers(span, field, allow_missing=missing is not None)
        values = self.values[span.start : span.stop].copy()
        if missing is not None:
            values[np.isnan(values)] = missing
        return values.reshape(shape)

    def number(self, field: str) -> float:
        return float(self.array(field, 1)[0])

    def integer(self, field: str, minimum: int = -(2**31), maximum: int = 2**31 - 1) -> int:
        """The next number, which must be whole; `1984.0` is."""
        value = self.number(field)
        self.require(field, value.is_integer(), "a whole number")
        self.require(field, minimum <= value <= maximum, f"a whole number from {minimum} to {maximum}")
        return int(value)

    def word(self, field: str) -> str:
        """The next token as text."""
        return self.spelling(self._advance(field, 1).start)

    def require(self, field: str, valid: ArrayLike, expected: str) -> None:
        """Refuses the first element of a field already read for which `valid` (of its shape) is false."""
        if not np.all(valid):
            position = self.spans[field].start + int(np.argmin(np.ravel(valid)))
            raise self.error(f"expected {expected}, but found {self.spelling(position)}", position, field)

    def finish(self) -> None:
        """Refuses a file that goes on after its last field."""
        if self.remaining:
            value, word = self.values[self.position], self.spelling(self.position)
            first = number_text(value) if math.isfinite(value) else quoted(word)
            more = "1 more value" if self.remaining == 1 else f"{self.remaining} more values"
            problem = f"expected the file to end after this field, but found {more}, starting with {first}"
            raise self.error(problem, self.position, next(reversed(self.spans), None))


def _words(text: str) -> list[str]:
    words = text.split()
    if "," in text or ";" in text:
        return [bare for word in words if (bare := word.rstrip(",;"))]
    return words


def _values(text: str) -> Floats:
    # Of these characters, NumPy accepts just what parse_number does, and is ten times faster.
    if text.isascii() and not text.isspace() and not text.encode().translate(None, _PLAIN):
        with suppress(ValueError):
            return np.loadtxt([text.replace("\n", " ")], comments=None)
    return np.array(
        [_NOT_A_NUMBER if (value := parse_number(word)) is None else value for word in _words(text)]
    )
