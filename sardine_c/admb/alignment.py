"""Finding where a number went missing or was added.

A stream of numbers goes wrong far from the slip. The file's own labels and line breaks show where it was.
"""

import math
import re
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from sardine_c.admb.tokens import Comment, Tokens
from sardine_c.errors import InputError

_FIRST_WORD = re.compile(r"[#\s]*(\w+)")


class Labels:
    """The whole-line comments that start with the name of a field."""

    def __init__(self, tokens: Tokens, names: Collection[str]) -> None:
        self._tokens = tokens
        self._comments: dict[str, list[Comment]] = defaultdict(list)
        for comment in tokens.comments:
            if comment.alone and (word := _FIRST_WORD.match(comment.text)) and word[1].lower() in names:
                self._comments[word[1].lower()].append(comment)

    def check(self, field: str, shape: tuple[int, ...], following: str) -> None:
        """Before `field` is read: if it starts at its label, it must end at the label of the next field."""
        tokens, start, size = self._tokens, self._tokens.position, math.prod(shape)
        if all(label.position != start for label in self._comments[field]):
            return
        ends = [label for label in self._comments[following] if label.position > start]
        if not ends or any(label.position == start + size for label in self._comments[following]):
            return
        span = range(start, ends[0].position)
        tokens.check_numbers(span, field, allow_missing=True)
        wanted = f"{shape[0]} x {shape[1]} = {size}" if len(shape) == 2 else str(size)
        problem = (
            f"expected {wanted} number{'s' * (size != 1)}, but found {len(span)} "
            f"before the label '# {following}' on line {ends[0].line}"
        )
        if len(shape) == 2 and (odd := odd_line(tokens, span, shape[1])):
            problem += f"; this line has {odd[1]} where a row has {shape[1]}"
            raise InputError(problem, tokens.path, odd[0], field)
        raise tokens.error(problem, start, field)


def odd_line(tokens: Tokens, span: range, width: int) -> tuple[int, int] | None:
    """Where most lines of `span` are rows of `width`: the first that is not, and how many numbers it has."""
    if not span:
        return None
    first, last = tokens.line(span.start), tokens.line(span.stop - 1)
    whole_lines = tokens.lines[slice(*np.searchsorted(tokens.lines, [first, last + 1]))]
    lines, counts = np.unique(whole_lines, return_counts=True)
    odd = np.flatnonzero(counts != width)
    if len(odd) and (odd[0] > 0 or 2 * len(odd) <= len(lines)):
        return int(lines[odd[0]]), int(counts[odd[0]])
    return None


def traced_to_slip(fault: InputError, tokens: Tokens, widths: dict[str, int]) -> InputError:
    """`fault`, moved to an earlier line that explains it, if any. `widths` has each array's row width."""
    lines = tokens.lines

    def starts_line(position: int) -> bool:
        return position in (0, len(lines)) or lines[position - 1] != lines[position]

    for field, width in widths.items():
        span = tokens.spans.get(field, range(tokens.position, len(lines)))
        if len(span) < 2 or not starts_line(span.start):
            continue
        if odd := odd_line(tokens, span, width):
            line, problem = odd[0], f"expected {width} numbers in this row, but found {odd[1]}"
        elif not starts_line(span.stop) and lines[span.stop] != fault.line:
            line, problem = int(lines[span.stop]), f"its {len(span)} numbers end in the middle of this line"
        else:
            continue
        if line > (fault.line or 0):
            break
        then = f"line {fault.line}, {fault.field}: {fault.problem}"
        return InputError(f"{problem}, which may be why reading failed at {then}", fault.path, line, field)
    return fault
