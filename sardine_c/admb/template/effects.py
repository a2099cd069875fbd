"""What a statement could change, judged from its words alone, and so without working it out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sardine_c.admb.template.source import DECLARATION, Source, Word
from sardine_c.admb.template.syntax import ASSIGNMENTS, Statement, closing_positions

DATA_FILE = "global_datafile"
_QUERIES = ("indexmin", "indexmax", "size", "rowmin", "rowmax", "colmin", "colmax", "slicemin", "slicemax")


class Effects(NamedTuple):
    names: frozenset[str]  # all that it mentions
    writes: frozenset[str]
    reads_file: bool  # it could take values from a data file, change the file, or declare a parameter


def is_input(kind: str) -> bool:
    """Whether a declaration of this type takes values from a .dat or .pin."""
    return "init_" in kind or kind.startswith("random_effects")


class Analysis:
    def __init__(self, source: Source, statements: list[Statement]) -> None:
        self._functions = dict(source.functions)
        for statement in statements:
            texts = [word.text for word in statement.words]
            if (
                statement.kind == "opaque" and texts[-1] == "}" and "(" in texts
            ):  # a function in GLOBALS_SECTION
                self._functions[texts[texts.index("(") - 1]] = statement.words[texts.index("(") :]
        self._by_reference = {
            name for name, words in self._functions.items() if any(word.text == "&" for word in words)
        }
        self._streams = {DATA_FILE, "change_datafile_name", "#include"}
        for statement in nested(statements):  # `cifstream* in = global_datafile;` is another name for it
            texts = [word.text for word in statement.words]
            if statement.kind in ("locals", "expression") and DATA_FILE in texts and "=" in texts:
                self._streams.add(texts[texts.index("=") - 1])
        self._cache: dict[Statement | str, Effects] = {}

    def of(self, statement: Statement) -> Effects:
        if statement not in self._cache:
            self._cache[statement] = self._with_callees(self._direct(statement.words))
        return self._cache[statement]

    def is_harmless(self, function: str) -> bool:
        """True for a library function, and for one of the template's own that changes nothing."""
        effects = self._with_callees(Effects(frozenset([function]), frozenset(), False))
        return not (effects.writes or effects.reads_file)

    def _of_function(self, name: str) -> Effects:
        if name not in self._cache:
            self._cache[name] = self._direct(self._functions[name])
        return self._cache[name]

    def _with_callees(self, effects: Effects) -> Effects:
        writes, reads_file = set(effects.writes), effects.reads_file
        seen = {name for name in effects.names if name in self._functions}
        waiting = list(seen)
        while waiting:
            name = waiting.pop()
            callee = self._of_function(name)
            writes |= callee.writes
            if callee.writes and name in self._by_reference:
                writes |= effects.names
            reads_file |= callee.reads_file
            new = {called for called in callee.names if called in self._functions} - seen
            seen |= new
            waiting += new
        return Effects(effects.names, frozenset(writes), reads_file)

    def _direct(self, words: list[Word]) -> Effects:
        texts = ["", "", *(word.text for word in words), "", ""]
        closes = closing_positions(texts)
        names, writes = set(), set()
        reads_file = not self._streams.isdisjoint(texts)
        for at, text in enumerate(texts):
            if text == DECLARATION:
                reads_file |= is_input(texts[at + 1])
                writes.add(texts[at + 2])
            if not text.isidentifier():
                continue
            names.add(text)
            after = at + 1
            while texts[after] in ("(", "[") and closes[after] < len(texts) - 2:
                after = closes[after] + 1
            aliased = (texts[at - 1] == "&" and texts[at - 2] in ("(", ",", "=")) or texts[
                at - 3 : at : 2
            ] == ["&", "="]
            if (
                aliased
                or texts[at - 1] in ("++", "--", ">>")
                or texts[after] in (*ASSIGNMENTS, "++", "--")
                or (texts[after] in (".", "->") and texts[after + 1] not in _QUERIES)
            ):
                writes.add(text)
        return Effects(frozenset(names), frozenset(writes), reads_file)

    def needed_names(self, statements: list[Statement]) -> set[str]:
        """The variables that the layout could depend on. Loops and arrays that serve none are passed over."""
        needed: set[str] = set()
        feeds: dict[str, list[Statement]] = {}
        for statement in statements:
            if self.of(statement).reads_file:
                needed |= self.of(statement).names - self._declared(statement)
            for name in self.results(statement):
                feeds.setdefault(name, []).append(statement)
        waiting = list(needed)
        seen: set[Statement] = set()
        while waiting:
            for statement in set(feeds.get(waiting.pop(), ())) - seen:
                seen.add(statement)
                waiting += self.of(statement).names - needed
                needed |= self.of(statement).names
        return needed

    def results(self, statement: Statement) -> frozenset[str]:
        """What it writes, apart from the counters of its loops."""
        starts = [part.parts[0] for part in nested([statement]) if part.kind == "loop" and part.parts[0]]
        return self.of(statement).writes.difference(*(self.of(start).writes for start in starts))

    @staticmethod
    def _declared(statement: Statement) -> set[str]:
        return {name for _, name, _ in statement.parts[0]} if statement.kind == "declarations" else set()


def nested(parts: Iterable[object]) -> Iterator[Statement]:
    """Every statement among `parts`, and those inside them."""
    for part in parts:
        if isinstance(part, Statement):
            yield part
            if part.kind == "if":
                yield from nested(body for _, body in part.parts[0])
            else:
                yield from nested(part.parts[0] if part.kind == "block" else part.parts)
