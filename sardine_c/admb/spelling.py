"""Which words are numbers, and what to say about those that are not."""

import math
import re

MISSING_WORDS = frozenset({"na", "n/a", "nan", "#n/a"})
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
# A word processor's minus signs, Fortran's exponent, and characters that have no width.
_RESPELL = str.maketrans({"\u2212": "-", "\u2013": "-", "d": "e", "D": "e"})
_INVISIBLE = "\u200b\u200e\u200f\u2060"


def parse_number(word: str) -> float | None:
    """The value of `1.5`, `1.5D2` and the like; NaN for `NA`; None for anything else."""
    word = word.strip(_INVISIBLE)
    if word.lower() in MISSING_WORDS:
        return math.nan
    word = word.translate(_RESPELL)
    if not _NUMBER.fullmatch(word):
        return None
    return value if math.isfinite(value := float(word)) else None


def quoted(word: str) -> str:
    """A user's word, short and printable, for a message."""
    return repr(word if len(word) <= 40 else word[:37] + "...")


def not_a_number(word: str) -> str:
    """The message for a word that `parse_number` refuses, with the likely cause."""
    cause = ""
    if _NUMBER.fullmatch(word):
        cause = ", which is too large to hold"
    elif re.search(r",[0-9.+-]", word):
        cause = (
            ": the comma could be a decimal comma, a thousands separator or a list separator. "
            "Write decimals with a point, and put spaces between numbers"
        )
    elif re.search(r";[0-9.+-]", word):
        cause = ": put spaces between numbers, not semicolons"
    elif word.endswith("%"):
        cause = ": write a percentage as a proportion"
    elif word.startswith(("//", "!", "%", "/*")):
        cause = ": a comment starts with #"
    return f"expected a number, but found {quoted(word)}{cause}"


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0")
