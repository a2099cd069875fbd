"""Following a template's statements far enough to know where each field stands in its file.

A statement that cannot be worked out makes unknown whatever it could change. That is an error only when the
layout depends on it.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from sardine_c.admb.template.arrays import Array, UndeterminedError, build
from sardine_c.admb.template.datafiles import NOWHERE, DataFiles
from sardine_c.admb.template.effects import DATA_FILE, Analysis, is_input
from sardine_c.admb.template.evaluation import Evaluator, Variable, bare, is_array, is_whole, put
from sardine_c.admb.template.syntax import Expression, Statement
from sardine_c.errors import InputError
from sardine_c.files import StrPath

MAX_LOOP_STEPS = 250_000  # of arithmetic in loops, and thirty more for each number in the data files
MAX_WORKING_CELLS = 10_000_000
_READABLE = re.compile(
    r"(?:init|random_effects)_(?:bounded_)?(?:dev_)?"
    r"(?:int|adstring|adstring_array|(?:number|i?vector|i?matrix|[3-7][di]array)(?:_vector|_matrix)?)"
)
_STREAM = object()  # the value of global_datafile


class Field(NamedTuple):
    """Where a field's values stand: an origin (see DataFiles), an Array of origins, or words as they are."""

    origins: int | Array | str | list[str]
    whole: bool


class _JumpError(Exception):
    """`break` or `continue`."""


def rank(kind: str) -> int:
    """The number of index ranges that a declaration of this type starts with."""
    if kind.endswith("adstring_array"):
        return 1
    return (
        kind.count("vector") + 2 * kind.count("matrix") + sum(map(int, re.findall(r"(\d)[di]?_?array", kind)))
    )


class Walker(Evaluator):
    def __init__(self, template: StrPath, files: DataFiles, analysis: Analysis, needed: set[str]) -> None:
        super().__init__()
        self.template, self.files, self.analysis, self.needed = template, files, analysis, needed
        self.fields: dict[str, Field] = {}
        self.members = self.variables.maps[0]
        self.members.update(
            {DATA_FILE: Variable("cifstream", _STREAM)},
            adprogram_name=Variable("adstring", files.first.stem),
            true=Variable("int", 1),
            false=Variable("int", 0),
        )
        self._steps, self._in_parameters = 0.0, False
        self._cells = self._conditions = self._loops = self._line = 0

    def walk(self, statements: list[Statement]) -> None:
        with self._scope():
            for statement in statements:
                try:
                    self._follow(statement)
                except _JumpError:
                    self._give_up(statement, UndeterminedError("it jumps out of no loop"))

    def declare_globals(self, statements: list[Statement]) -> None:
        for statement in statements:
            self._follow(statement)

    def start_parameters(self, pin: DataFiles) -> None:
        """From here on, declarations read the .pin, and the data file is out of reach."""
        self.files, self.fields, self._in_parameters = pin, {}, True
        del self.members[DATA_FILE]

    @contextmanager
    def _scope(self) -> Iterator[None]:
        self.variables = self.variables.new_child()
        try:
            yield
        finally:
            self.variables = self.variables.parents

    def spend(self, steps: float) -> None:
        self._steps += steps * bool(self._loops)
        if self._exhausted:
            raise UndeterminedError("its loops take too many steps")

    @property
    def _exhausted(self) -> bool:
        over = self._loops > 0 and self._steps > MAX_LOOP_STEPS
        return over and self._steps > MAX_LOOP_STEPS + 30 * self.files.n_tokens

    def _follow(self, statement: Statement) -> None:
        self._line = statement.line
        try:
            self.spend(1)
            getattr(self, f"_follow_{statement.kind}")(statement, *statement.parts)
        except UndeterminedError as cause:
            jumps = statement.kind != "loop" and {"break", "continue"} & self.analysis.of(statement).names
            if self._exhausted or (jumps and statement.kind != "switch" and self._loops + self._conditions):
                raise  # the loop or switch around it is in doubt too
            self._give_up(statement, cause)

    def _give_up(self, statement: Statement, cause: UndeterminedError) -> None:
        effects = self.analysis.of(statement)
        if effects.reads_file:
            name = statement.parts[0][0][1] if statement.kind == "declarations" else None
            problem = f"cannot work out what this reads: {cause}"
            raise InputError(problem, self.template, statement.line, name) from None
        for name in effects.writes & self.variables.keys():
            self._forget(name, statement.line, cause)

    def _forget(self, name: str, line: int, cause: UndeterminedError) -> None:
        root = cause.args[1] if len(cause.args) > 1 else f"line {line} ({cause})"
        through = "" if root.startswith(f"line {line} ") else f"line {line} from the result of "
        self.variables[name].value = UndeterminedError(
            f"it needs {name}, which is set on {through}{root}", root
        )

    def _follow_opaque(self, statement: Statement) -> None:
        if statement.words[0].text == "return":
            raise InputError(
                "cannot work out what is read after this `return`", self.template, statement.line
            )
        raise UndeterminedError("it is not a simple declaration or assignment")

    def _follow_block(self, _: Statement, body: list[Statement]) -> None:
        with self._scope():
            for statement in body:
                self._follow(statement)

    def _follow_expression(self, _: Statement, expression: Expression) -> None:
        self.value(expression)

    def _follow_if(self, _: Statement, branches: list[tuple[Expression, Statement]]) -> None:
        for condition, body in branches:
            if self.is_true(condition):
                return self._conditionally([body])
        return None

    def _conditionally(self, statements: list[Statement]) -> None:
        self._conditions += 1
        try:
            with self._scope():
                for statement in statements:
                    self._follow(statement)
        finally:
            self._conditions -= 1

    def _follow_switch(self, _: Statement, selector: Expression, block: Statement) -> None:
        chosen, body = self.value(selector), block.parts[0] if block.kind == "block" else [block]
        cases = [(at, part.parts[0]) for at, part in enumerate(body) if part.kind == "case"]
        starts = [at for at, label in cases if label and self.value(label) == chosen]
        starts += [at for at, label in cases if not label]
        try:
            self._conditionally(body[starts[0] :] if starts else [])
        except _JumpError as jump:
            if jump.args[0] == "continue":
                raise

    def _follow_case(self, _: Statement, label: Expression | None) -> None:
        pass

    def _follow_break(self, statement: Statement) -> None:
        raise _JumpError(statement.kind)

    _follow_continue = _follow_break

    def _follow_loop(
        self,
        loop: Statement,
        start: Statement | None,
        condition: Expression,
        step: Expression,
        body: Statement,
    ) -> None:
        if not (self.analysis.of(loop).reads_file or self.analysis.results(loop) & self.needed):
            raise UndeterminedError("it is a loop")
        self._loops += 1
        try:
            with self._scope():
                if start:
                    self._follow(start)
                while self.is_true(condition):
                    try:
                        self._follow(body)
                    except _JumpError as jump:
                        if jump.args[0] == "break":
                            break
                    self.value(step)
        finally:
            self._loops -= 1

    def _follow_locals(self, statement: Statement, kind: str, declared: list[tuple[Any, ...]]) -> None:
        for name, _, _ in declared:
            self.variables[name] = Variable(kind, _unset(name))
        for name, arguments, initial in declared:
            if len(arguments) == 1 and (kind == "adstring" or is_whole(kind) or kind == "double"):
                initial = arguments[0]
            if initial and is_array(kind):
                self.variables[name].value = bare(self.value(initial))
            elif initial:
                self.value(("assign", "", ("name", name), initial))
            elif arguments and is_array(kind):
                self._allocate(name, arguments)

    def _follow_declarations(self, statement: Statement, declared: list[tuple[Any, ...]]) -> None:
        for kind, name, arguments in declared:
            self.members[name] = Variable(kind, _unset(name))
            if is_input(kind):
                self._read_declared(kind, name, arguments)
            elif arguments and is_array(kind):
                self._allocate(name, arguments)

    def _bounds(self, kind: str, arguments: list[Expression]) -> list[Any]:
        if len(arguments) < 2 * rank(kind):
            raise UndeterminedError(f"this {kind} lacks a low and a high index for each axis")
        return [bare(self.value(argument)) for argument in arguments[: 2 * rank(kind)]]

    def _allocate(self, name: str, arguments: list[Expression]) -> None:
        def unset(shape: tuple[int, ...]) -> np.ndarray:
            if self._cells + math.prod(shape) > MAX_WORKING_CELLS:
                raise UndeterminedError("the template's working arrays are too large")
            self._cells += math.prod(shape) + 20
            return np.full(shape, math.nan, object if "string" in variable.kind else float)

        variable = self.variable(name)
        if name not in self.needed or not rank(variable.kind):
            raise UndeterminedError("it is a working array")
        variable.value = build(self._bounds(variable.kind, arguments), unset)

    def _read_declared(self, kind: str, name: str, arguments: list[Expression]) -> None:
        if not _READABLE.fullmatch(kind) or (self._in_parameters and kind == "init_int"):
            raise UndeterminedError(f"the type {kind} is not supported")
        value: Any
        origins: Any
        if kind == "init_adstring":
            value = origins = self.files.word(name)
        elif kind == "init_adstring_array":
            low, high = map(int, self._bounds(kind, arguments))
            origins = [self.files.word(name) for _ in range(low, high + 1)]
            value = Array((low,), np.array(origins, object))
        elif rank(kind):
            value, origins = self._read_array(name, self._bounds(kind, arguments), is_whole(kind))
        else:
            value, origins = (found.item() for found in self.files.numbers(name, (), is_whole(kind)))
        self.members[name].value = value
        self.fields[name] = Field(origins, is_whole(kind))

    def _read_array(self, name: str, bounds: list[Any], whole: bool) -> tuple[Array, Array]:
        origins = []

        def read(shape: tuple[int, ...]) -> np.ndarray:
            values, where = self.files.numbers(name, shape, whole)
            origins.append(where)
            return values

        values = build(bounds, read)
        in_order = iter(origins)
        return values, values.mapped(lambda _: next(in_order))

    def _read_into(self, target: Expression) -> None:
        """`*global_datafile >> target`."""
        name, indices = self.address(target)
        variable = self.variable(name)
        if "string" in variable.kind:
            if len(indices) != is_array(variable.kind):
                raise UndeterminedError("it is not a read of one word")
            word = self.files.word(name)
            if indices:
                put(self._name(name), indices, word)
            else:
                variable.value = word
            self.fields[name] = Field(list(map(str, variable.value.cells)) if indices else word, False)
            return
        if not is_array(variable.kind):
            if not (variable.whole or variable.kind.endswith(("number", "double", "float"))):
                raise UndeterminedError(f"{name} has the type {variable.kind}")
            variable.value, origin = (found.item() for found in self.files.numbers(name, (), variable.whole))
            self.fields[name] = Field(int(origin), variable.whole)
            return
        whole_array = part = bare(self._name(name))
        for index in indices:
            part = part[index]
        if not isinstance(field := self.fields.get(name, Field(0, False)).origins, Array):
            field = whole_array.mapped(lambda cells: np.full(cells.shape, NOWHERE))
            self.fields[name] = Field(field, variable.whole)
        if isinstance(part, Array):
            read = [self.files.numbers(name, cells.shape, variable.whole) for _, _, cells in part.blocks()]
            for array, blocks in (
                (whole_array, (pair[0] for pair in read)),
                (field, (pair[1] for pair in read)),
            ):
                put(array, indices, part.mapped(lambda _, blocks=blocks: next(blocks)))  # type: ignore[misc]
        else:
            for array, found in zip(
                (whole_array, field), self.files.numbers(name, (), variable.whole), strict=True
            ):
                put(array, indices, found.item())

    def _switch(self, name: Any) -> None:
        if not isinstance(name, str) or self._in_parameters:
            raise UndeterminedError("the name of the file is not known")
        try:
            self.files.switch(name)
        except FileNotFoundError as error:
            raise InputError(
                f"this reads {error.args[0]}, but there is no such file", self.template, self._line
            ) from None

    def _unary(self, sign: str, operand: Expression) -> Any:
        if sign == "*" and self.value(operand) is _STREAM:
            return _STREAM
        return super()._unary(sign, operand)

    def _binary(self, sign: str, left: Expression, right: Expression) -> Any:
        if sign == ">>" and self.value(left) is _STREAM:
            self._read_into(right)
            return _STREAM
        return super()._binary(sign, left, right)

    def _assign(self, sign: str, target: Expression, source: Expression) -> Any:
        if target != ("name", DATA_FILE):
            return super()._assign(sign, target, source)
        match source:
            case ("unary", "new", ("call", ("name", "cifstream"), [name])):
                return self._switch(self.value(name))
        raise UndeterminedError("it replaces the data file")

    def _method(self, target: Expression, name: str, arguments: list[Expression]) -> Any:
        if name == "allocate" and target[0] == "name":
            variable = self.variable(target[1])
            if is_input(variable.kind):  # allocating one of these reads it
                raise InputError(
                    "cannot work out what this allocate() reads", self.template, self._line, target[1]
                )
            return self._allocate(target[1], arguments)
        return super()._method(target, name, arguments)

    def _function(self, name: str, arguments: list[Expression]) -> Any:
        if name == "change_datafile_name" and len(arguments) == 1:
            return self._switch(self.value(arguments[0]))
        if name == "change_pinfile_name":
            return None
        if name == "option_match":  # as when the model is run with no flags
            return -1
        if name in ("exit", "ad_exit") and self._conditions:
            problem = f"these data fail the template's own check ({self.template}, line {self._line})"
            raise self.files.traced(InputError(problem, *self.files.last_place()))
        if not self.analysis.is_harmless(name):
            raise UndeterminedError(f"it calls {name}()")
        return super()._function(name, arguments)


def _unset(name: str) -> UndeterminedError:
    return UndeterminedError(f"it needs {name}, which has not been given a value")
