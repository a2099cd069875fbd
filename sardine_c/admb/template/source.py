"""A .tpl file as words with line numbers, by section."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from sardine_c.admb.text import read_text
from sardine_c.errors import InputError
from sardine_c.files import StrPath

MAX_TEMPLATE_BYTES = 4_000_000
DECLARATION = "<declaration>"  # put before each of ADMB's own declarations, to set them apart from C++
UNKNOWN_CONDITION = "a preprocessor condition"
_MAX_MACRO_WORDS = 50
_WORD = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?(?:\*/|\Z)|ad_comm\s*::|std\s*::)
    |"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)'
    |\#(?:[^\n\\]|\\.)*
    |[3-7][di]array|[A-Za-z_]\w*|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?\w*
    |<<=?|>>=?|\+\+|--|->|::|&&|\|\||!!|[-+*/%=!<>&|^]=|.""",
    re.VERBOSE | re.DOTALL,
)
_HEADING = re.compile(r"[A-Z_]+_SECTION|[A-Z_]*FUNCTION")
_DEFINE = re.compile(r"#\s*define\s+(\w+)(\([^)]*\))?(.*)", re.DOTALL)
_CONDITIONALS = {
    "if": ["if", "(", UNKNOWN_CONDITION, ")", "{"],
    "el": ["}", "else", "if", "(", UNKNOWN_CONDITION, ")", "{"],
    "en": ["}"],
}


class Word(NamedTuple):
    text: str
    line: int


@dataclass
class Source:
    path: StrPath
    sections: dict[str, list[Word]] = field(default_factory=dict)
    functions: dict[str, list[Word]] = field(default_factory=dict)  # from the bracket on; macros too
    macros: dict[str, list[str]] = field(default_factory=dict)


def _split(text: str, line: int = 1) -> Iterator[tuple[Word, bool]]:
    """Each word, and whether it stands in the first column."""
    for match in _WORD.finditer(text):
        if not match["skip"]:
            yield Word(match[0], line), match.start() == 0 or text[match.start() - 1] == "\n"
        line += match[0].count("\n")


def read_source(path: StrPath) -> Source:
    source = Source(path)
    current: list[Word] = []
    functions: list[list[Word]] = []
    definitions: list[Word] = []
    for word, in_first_column in _split(read_text(path, MAX_TEMPLATE_BYTES)):
        if word.text == "DATA_SECTION" or (in_first_column and _HEADING.fullmatch(word.text)):
            current = source.sections.setdefault(word.text, []) if word.text.endswith("SECTION") else []
            functions += [current] * word.text.endswith("FUNCTION")
        elif _DEFINE.match(word.text):
            definitions.append(word)
        else:
            current.append(word)
    if "DATA_SECTION" not in source.sections:
        raise InputError("expected an ADMB template, but it has no DATA_SECTION", path)
    for words in filter(None, functions):
        head = [word.text for word in words[:8] if word.line == words[0].line]
        name = max(head.index("(") - 1, 0) if "(" in head else len(head) - 1
        source.functions.setdefault(head[name], []).extend(words[name + 1 :])
    _define(source, definitions)
    return source


def _define(source: Source, definitions: list[Word]) -> None:
    seen: set[str] = set()
    for definition in definitions:
        match = _DEFINE.match(definition.text)
        assert match
        name, body = match[1], re.sub(r"\\\n|#", " ", (match[2] or "") + match[3])
        words = [word for word, _ in _split(body, definition.line)]
        texts = [text for word in words for text in source.macros.get(word.text, [word.text])]
        if match[2] or len(texts) > _MAX_MACRO_WORDS:
            source.functions.setdefault(name, []).extend([Word("&", definition.line), *words])
        elif name in seen and source.macros.get(name) != texts:  # which one holds is up to the preprocessor
            source.macros.pop(name, None)
        else:
            source.macros[name] = texts
        seen.add(name)


def code(source: Source, section: str) -> list[Word]:
    """A section as one run of statements: its C++ as it stands, each declaration marked and ended."""
    words: list[Word] = []
    in_block, open_brackets = section == "GLOBALS_SECTION", 0
    for line, group in groupby(source.sections.get(section, []), key=lambda word: word.line):
        texts = [text for word in group for text in source.macros.get(word.text, [word.text])]
        first = texts[0] if texts else ""
        if first.startswith(("LOCAL_CALC", "LOC_CALC", "END_CALC")):
            in_block, texts = first.startswith("LOC"), texts[1:]
            texts = _cpp(texts)
        elif first == "!!":
            kind = texts[1] if texts[1:] else ""
            texts = _cpp(texts[1 + (kind in ("CLASS", "USER_CODE")) :]) + [";"] * (kind == "CLASS")
        elif in_block:
            texts = _cpp(texts)
        elif texts:
            continued = open_brackets > 0
            open_brackets = max(open_brackets + texts.count("(") - texts.count(")"), 0)
            texts = [DECLARATION] * (not continued) + texts + [";"] * (open_brackets == 0)
        if texts[1:2] == ["("] and texts[-1] == ")" and (texts[0] in source.functions or texts[0].isupper()):
            # A macro on a line of its own often brings its own semicolon.
            texts += [";"] * (section != "GLOBALS_SECTION" and (not words or words[-1].text in ";{})"))
        words += [Word(text, line) for text in texts]
    return words


def _cpp(texts: list[str]) -> list[str]:
    """`#if` becomes an `if` whose condition is unknown."""
    if texts and texts[0].startswith("#"):
        directive = texts[0][1:].lstrip()
        return ["#include", ";"] if directive.startswith("include") else _CONDITIONALS.get(directive[:2], [])
    return texts
