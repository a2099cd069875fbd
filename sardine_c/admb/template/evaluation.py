"""Working out the arithmetic that sizes arrays. Whatever is beyond it raises UndeterminedError."""

from __future__ import annotations

import math
import operator
from collections import ChainMap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sardine_c.admb.template.arrays import Array, UndeterminedError
from sardine_c.admb.template.syntax import INTEGER_TYPES, Expression
from sardine_c.errors import InputError

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": math.fmod,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "&": operator.and_,
    "|": operator.or_,
}


@dataclass(eq=False)
class Variable:
    kind: str
    value: Any  # a number, text, an Array (NaN where unset), or the UndeterminedError that stands for it

    @property
    def whole(self) -> bool:
        return is_whole(self.kind)


@dataclass(frozen=True)
class Whole:
    """An array of integers as an operand. Every Array holds floats, so that NaN can mean unset."""

    array: Array


def is_whole(kind: str) -> bool:
    return kind.removeprefix("init_") in INTEGER_TYPES or kind.endswith(("ivector", "imatrix", "iarray"))


def bare(value: Any) -> Any:
    return value.array if isinstance(value, Whole) else value


def _typed(value: Any, whole: bool) -> Any:
    if isinstance(value, Array):
        return Whole(value) if whole else value
    if isinstance(value, int | float):
        if not math.isfinite(value) or (whole and abs(value) >= 2**31):
            raise UndeterminedError("it needs a value that is missing, not yet set, or too large")
        return int(value) if whole else float(value)
    return value


def _extreme(choose: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: choose(values if len(values) > 1 else bare(values[0]).flat()).item()


def _column(matrix: Any, index: int) -> Array:
    rows = bare(matrix)
    return Array(
        rows.lows[:1], np.array([rows[rows.lows[0] + i][index] for i in range(len(rows.cells))], float)
    )


# These give integers when all of their arguments are integers.
_SAME_TYPE: dict[str, Callable[..., Any]] = {
    "sum": lambda array: bare(array).flat().sum().item(),
    "max": _extreme(np.max),
    "min": _extreme(np.min),
    "abs": abs,
    "column": _column,
    "rowsum": lambda matrix: Array(bare(matrix).lows[:1], bare(matrix).cells.sum(axis=1)),
    "colsum": lambda matrix: Array(bare(matrix).lows[1:], bare(matrix).cells.sum(axis=0)),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("int", "long", "short", "unsigned", "size_t"), lambda value: _typed(float(value), True)),
    **dict.fromkeys(("double", "float", "value"), float),
    **dict.fromkeys(("adstring", "string"), lambda text: text + ""),
    "ivector": lambda array: Whole(bare(array).mapped(np.trunc)),
    "dvector": lambda array: bare(array).mapped(np.copy),
    "size_count": lambda array: len(bare(array).flat()),
    "floor": lambda value: float(math.floor(value)),
    "ceil": lambda value: float(math.ceil(value)),
    "fabs": math.fabs,
    "pow": math.pow,
    "sqrt": math.sqrt,
    "str": lambda value: str(operator.index(value)),
}
_QUERIES: dict[str, Callable[[Array], int]] = {
    **dict.fromkeys(("indexmin", "rowmin"), lambda array: array.lows[0]),
    **dict.fromkeys(("indexmax", "rowmax"), lambda array: array.lows[0] + len(array.cells) - 1),
    "colmin": lambda array: array.lows[1],
    "colmax": lambda array: array.lows[1] + np.shape(array.plain())[1] - 1,
    "size": lambda array: len(array.cells),
}


class Evaluator:
    """Expressions over `variables`. Each kind of expression has the method of its name."""

    def __init__(self) -> None:
        self.variables: ChainMap[str, Variable] = ChainMap()

    def spend(self, steps: float) -> None:
        """Told of all work done, so that it can be limited."""

    def value(self, expression: Expression) -> Any:
        self.spend(1)
        try:
            found = getattr(self, f"_{expression[0]}")(*expression[1:])
        except InputError:
            raise
        except (TypeError, ValueError, AttributeError, IndexError, ArithmeticError, RecursionError):
            raise UndeterminedError("it is not simple arithmetic") from None
        if isinstance(array := bare(found), Array):
            self.spend(len(array.cells) if isinstance(array.cells, list) else array.cells.size / 1000)
        return found

    def is_true(self, expression: Expression) -> bool:
        if isinstance(value := self.value(expression), Array | Whole | str):
            raise UndeterminedError("its condition is not a number")
        return bool(value)

    def _number(self, value: Any) -> Any:
        return value

    _text = _number

    def _sequence(self, *parts: Expression) -> Any:
        return [self.value(part) for part in parts][-1]

    def _choice(self, condition: Expression, yes: Expression, no: Expression) -> Any:
        return self.value(yes if self.is_true(condition) else no)

    def variable(self, name: str) -> Variable:
        if name not in self.variables:
            raise UndeterminedError(f"it needs {name}, which is not known")
        return self.variables[name]

    def _name(self, name: str) -> Any:
        variable = self.variable(name)
        if isinstance(variable.value, UndeterminedError):
            raise UndeterminedError(*variable.value.args)
        return _typed(variable.value, variable.whole)

    def _unary(self, sign: str, operand: Expression) -> Any:
        if sign == "!":
            return int(not self.is_true(operand))
        return self._arithmetic("*", {"-": -1, "+": 1}.get(sign), self.value(operand))

    def _binary(self, sign: str, left: Expression, right: Expression) -> Any:
        if sign == "&&":
            return int(self.is_true(left) and self.is_true(right))
        if sign == "||":
            return int(self.is_true(left) or self.is_true(right))
        return self._arithmetic(sign, self.value(left), self.value(right))

    def _arithmetic(self, sign: str, left: Any, right: Any) -> Any:
        whole = all(isinstance(side, int | Whole) for side in (left, right))
        arrays = [side for side in (bare(left), bare(right)) if isinstance(side, Array)]
        if sign not in _OPERATORS or (arrays and sign not in ("+-" if len(arrays) == 2 else "+-*/")):
            raise UndeterminedError(f"it uses {sign}")
        if not arrays:
            if isinstance(left, str) != isinstance(right, str) or len(str(left)) > 4096:
                raise UndeterminedError("it is not simple arithmetic")
            result = _OPERATORS[sign](left, right)
            return _typed(result, whole or isinstance(result, bool))
        cells = [side.cells if isinstance(side, Array) else side for side in (bare(left), bare(right))]
        if any(isinstance(side, list) for side in cells):
            raise UndeterminedError("it is arithmetic on a ragged array")
        with np.errstate(all="ignore"):
            result = _OPERATORS[sign](*cells)
        return _typed(Array(arrays[0].lows, np.trunc(result) if whole else result), whole)

    def _call(self, function: Expression, arguments: list[Expression]) -> Any:
        if function[0] == "name" and function[1] not in self.variables:
            return self._function(function[1], arguments)
        target = self._name(function[1]) if function[0] == "name" else self.value(function)
        array, indices = bare(target), [self.value(argument) for argument in arguments]
        if len(indices) == 2 and len(array.lows) == 1 and not isinstance(array.cells, list):  # v(low, high)
            array = Array(
                (int(indices[0]),), array.cells[array.offset(indices[0]) : array.offset(indices[1]) + 1]
            )
        elif not isinstance(array, Array):
            raise UndeterminedError("it is not simple arithmetic")
        else:
            for index in indices:
                array = array[index]
        return _typed(array, isinstance(target, Whole))

    def _function(self, name: str, arguments: list[Expression]) -> Any:
        if name not in _SAME_TYPE and name not in _FUNCTIONS:
            raise UndeterminedError(f"it calls {name}()")
        values = [self.value(argument) for argument in arguments]
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](*values)
        with np.errstate(all="ignore"):
            return _typed(_SAME_TYPE[name](*values), all(isinstance(value, int | Whole) for value in values))

    def _method(self, target: Expression, name: str, arguments: list[Expression]) -> Any:
        array = bare(self.value(target))
        if name in _QUERIES:
            return _QUERIES[name](array)
        if name == "initialize":
            return self.store(target, 0)
        if name == "fill_seqadd" and len(array.lows) == 1:
            first, step = (float(self.value(argument)) for argument in arguments)
            return self.store(target, Array(array.lows, first + step * np.arange(len(array.cells))))
        raise UndeterminedError(f"it calls {name}()")

    def _step(self, sign: str, target: Expression, gives_old: bool) -> Any:
        if isinstance(old := self.value(target), Array | Whole):
            raise UndeterminedError("it shifts an array")
        new = self.store(target, self._arithmetic(sign, old, 1))
        return old if gives_old else new

    def _assign(self, sign: str, target: Expression, source: Expression) -> Any:
        value = self.value(source)
        return self.store(target, self._arithmetic(sign, self.value(target), value) if sign else value)

    def address(self, target: Expression) -> tuple[str, list[Any]]:
        """The variable and indices of `a`, `a(i, j)` or `a(i)(j)`."""
        if target[0] == "call":
            name, indices = self.address(target[1])
            return name, indices + [self.value(argument) for argument in target[2]]
        if target[0] != "name":
            raise UndeterminedError("it is not a simple assignment")
        return target[1], []

    def store(self, target: Expression, value: Any) -> Any:
        name, indices = self.address(target)
        variable, value = self.variable(name), bare(value)
        if not indices and not is_array(variable.kind):
            if isinstance(value, Array):
                raise UndeterminedError("it is not a simple assignment")
            variable.value = _typed(value, variable.whole)
            return variable.value
        if variable.whole:
            value = value.mapped(np.trunc) if isinstance(value, Array) else math.trunc(value)
        self.spend(put(bare(self._name(name)), indices, value))
        return _typed(value, variable.whole)


def is_array(kind: str) -> bool:
    return kind.endswith(("vector", "matrix", "array"))


def put(array: Any, indices: list[Any], value: Any) -> float:
    """Sets an element, or all of a part, to a number or an array of its shape. Returns the work, in steps."""
    for index in indices[:-1]:
        array = array[index]
    if not isinstance(array, Array):
        raise UndeterminedError("it is not a simple assignment")
    if indices and not isinstance(array[indices[-1]], Array):
        array.cells[array.offset(indices[-1])] = value
        return 0
    targets = [cells for _, _, cells in (array[indices[-1]] if indices else array).blocks()]
    sources = (
        [cells for _, _, cells in value.blocks()] if isinstance(value, Array) else [value] * len(targets)
    )
    for target, source in zip(targets, sources, strict=True):
        target[...] = source
    return sum(1 + target.size / 1000 for target in targets)
