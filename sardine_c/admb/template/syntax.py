"""Parsing the little C++ that sizes arrays. Anything else becomes an "opaque" statement, never an error."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sardine_c.admb.template.source import DECLARATION, UNKNOWN_CONDITION, Word

Expression = tuple[Any, ...]  # (operator or kind, operands...)
ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=")
INTEGER_TYPES = ("int", "long", "short", "unsigned", "size_t", "bool")
_CASTS = (*INTEGER_TYPES, "double", "float")
_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %")
_PRECEDENCE = {operator: level for level, row in enumerate(_LEVELS, 2) for operator in row.split()}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_MAX_DEPTH = 60


@dataclass(eq=False)
class Statement:
    kind: str
    parts: tuple[Any, ...]
    words: list[Word]

    @property
    def line(self) -> int:
        return self.words[0].line


class TooDeepError(Exception):
    """Nested more deeply than any real template. The argument is the line."""


class _NotUnderstoodError(Exception):
    pass


def is_name(text: str) -> bool:
    return text.isidentifier() or text == UNKNOWN_CONDITION


def closing_positions(texts: list[str]) -> dict[int, int]:
    """For each opening bracket, where it closes; the end, if it never does."""
    closes: dict[int, int] = {}
    opened: list[int] = []
    for at, text in enumerate(texts):
        if text in _CLOSERS:
            opened.append(at)
        elif opened and text == _CLOSERS[texts[opened[-1]]]:
            closes[opened.pop()] = at
    return closes | dict.fromkeys(opened, len(texts) - 1)


class Parser:
    def __init__(self, words: list[Word]) -> None:
        self.words, self.texts = words, [word.text for word in words]
        self.closes = closing_positions(self.texts)
        self.at = self.depth = 0

    def peek(self, ahead: int = 0) -> str:
        return self.texts[self.at + ahead] if self.at + ahead < len(self.texts) else ""

    def take(self, expected: str | None = None) -> str:
        text = self.peek()
        if not text or expected not in (None, text):
            raise _NotUnderstoodError
        self.at += 1
        return text

    def accept(self, text: str) -> bool:
        found = self.peek() == text
        self.at += found
        return found

    def descend(self) -> None:
        self.depth += 1
        if self.depth > _MAX_DEPTH:
            raise TooDeepError(self.words[min(self.at, len(self.words) - 1)].line)

    def statements(self, end: int | None = None) -> list[Statement]:
        found = []
        while self.at < (len(self.texts) if end is None else end):
            found.append(self.statement())
        return found

    def statement(self) -> Statement:
        if not self.peek():
            raise _NotUnderstoodError
        start, depth = self.at, self.depth
        self.descend()
        try:
            kind, *parts = self._statement()
        except _NotUnderstoodError:
            kind, parts = "opaque", []
            self._skip_from(start)
        self.depth = depth
        return Statement(kind, tuple(parts), self.words[start : self.at])

    def _skip_from(self, start: int) -> None:
        """To the end of a statement, with all of its body."""
        self.at = start
        while text := self.peek():
            self.at = self.closes.get(self.at, self.at) + 1
            if text in (";", "{") and self.peek() != "else":
                break

    def _statement(self) -> tuple[Any, ...]:
        first = self.peek()
        if self.accept(";"):
            return "block", []
        if self.accept(DECLARATION):
            return self._declarations()
        if self.accept("{"):
            body = self.statements(self.closes[self.at - 1])
            self.take("}")
            return "block", body
        if self.accept("if"):
            branches = [(self._bracketed(), self.statement())]
            while self.accept("else"):
                if not self.accept("if"):
                    return "if", [*branches, (("number", 1), self.statement())]
                branches.append((self._bracketed(), self.statement()))
            return "if", branches
        if self.accept("while"):
            return "loop", None, self._bracketed(), ("number", 0), self.statement()
        if self.accept("for"):
            self.take("(")
            return "loop", self.statement(), self._until(";"), self._until(")"), self.statement()
        if self.accept("switch"):
            return "switch", self._bracketed(), self.statement()
        if first in ("case", "default"):
            return "case", self._until(":") if self.take() == "case" else (self.take(":") and None)
        if first in ("break", "continue"):
            self.take()
            self.take(";")
            return (first,)
        pointer = self.peek(1) == "*" and self.peek(3) == "="
        if first.isidentifier() and (self.peek(1).isidentifier() or pointer):
            return self._locals()
        return "expression", self._until(";")

    def _declarations(self) -> tuple[Any, ...]:
        """ADMB's own: `type name` or `type name(arguments)`."""
        declared = []
        while not self.accept(";"):
            kind, name = self.take(), self.take()
            if not name.isidentifier():
                raise _NotUnderstoodError
            declared.append((kind, name, self._arguments() if self.accept("(") else []))
            if self.peek() == ";" and self.peek(1).startswith("init_"):  # a second one on the same line
                self.take()
        return "declarations", declared

    def _locals(self) -> tuple[Any, ...]:
        """C++'s: `int i, n = 3;` or `ivector v(1, n);`."""
        kinds = []
        while self.peek(1).isidentifier() or self.peek(1) == "*":
            kinds.append(self.take())
        if kinds[0] in ("return", "delete", "goto", "do", "else", "using", "typedef", "throw"):
            raise _NotUnderstoodError
        declared = []
        while True:
            name = self.take()
            arguments = self._arguments() if self.accept("(") else []
            declared.append((name, arguments, self._expression() if self.accept("=") else None))
            if not self.accept(","):
                self.take(";")
                return "locals", [kind for kind in kinds if kind != "*"][-1], declared

    def _bracketed(self) -> Expression:
        self.take("(")
        return self._until(")")

    def _until(self, end: str) -> Expression:
        """Expressions joined by commas; none at all counts as true, as in `for (;;)`."""
        parts = self._arguments(end)
        return parts[0] if len(parts) == 1 else ("sequence", ("number", 1), *parts)

    def _arguments(self, end: str = ")") -> list[Expression]:
        arguments: list[Expression] = []
        while not self.accept(end):
            if arguments:
                self.take(",")
            arguments.append(self._expression())
        return arguments

    def _expression(self, level: int = 0) -> Expression:
        self.descend()
        left = self._operand()
        while True:
            operator = self.peek()
            if _PRECEDENCE.get(operator, -1) > level:
                self.take()
                left = ("binary", operator, left, self._expression(_PRECEDENCE[operator]))
            elif level == 0 and operator in ASSIGNMENTS:
                left = ("assign", self.take()[:-1], left, self._expression())
            elif level == 0 and self.accept("?"):
                left = ("choice", left, self._until(":"), self._expression())
            else:
                self.depth -= 1
                return left

    def _operand(self) -> Expression:
        text, tightest = self.take(), len(_LEVELS) + 2
        if text in ("-", "+", "!", "*", "new"):
            return "unary", text, self._expression(tightest)
        if text in ("++", "--"):
            return "step", text[0], self._expression(tightest), False
        if text == "(" and self.peek() in _CASTS and self.peek(1) == ")":
            cast, _ = self.take(), self.take()
            return "call", ("name", cast), [self._expression(tightest)]
        return self._suffixes(self._until(")") if text == "(" else self._atom(text))

    def _atom(self, text: str) -> Expression:
        if is_name(text):
            return "name", text
        if text.startswith('"'):
            while self.peek().startswith('"'):
                text = text[:-1] + self.take()[1:]
            return "text", text[1:-1].replace("\\\\", "\\")
        if text.startswith("'") and len(text) > 1:
            return "text", text[1:-1]
        try:
            return "number", int(text, 8 if text[0] == "0" else 10) if text.isdigit() else float(text)
        except ValueError:
            raise _NotUnderstoodError from None

    def _suffixes(self, operand: Expression) -> Expression:
        while True:
            if self.peek() in ("(", "["):
                operand = ("call", operand, self._arguments(_CLOSERS[self.take()]))
            elif self.peek() in (".", "->"):
                _, method, _ = self.take(), self.take(), self.take("(")
                operand = ("method", operand, method, self._arguments())
            elif self.peek() in ("++", "--"):
                operand = ("step", self.take()[0], operand, True)
            else:
                return operand
