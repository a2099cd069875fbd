"""ADMB's arrays: any lower index on each axis, and rows that may differ in length."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MAX_EXTENT = 10**12  # of the axes that are not empty; NumPy cannot describe much more


class UndeterminedError(Exception):
    """A value cannot be worked out from the template and the data.

    The first argument says why. A second is the earliest cause, where this one only passes it on.
    """

    def __str__(self) -> str:
        return self.args[0]


@dataclass(eq=False)
class Array:
    """Rectangular, with a lower index for each axis; or ragged: one lower index, and a list of arrays."""

    lows: tuple[int, ...]
    cells: NDArray | list[Array]

    def offset(self, index: object) -> int:
        if isinstance(index, float) and math.isfinite(index):
            index = int(index)
        if not isinstance(index, int) or not 0 <= index - self.lows[0] < len(self.cells):
            raise UndeterminedError(f"the index {index} is outside its array")
        return index - self.lows[0]

    def __getitem__(self, index: object) -> Any:
        """A row that shares its cells with this array, or one number."""
        found = self.cells[self.offset(index)]
        if isinstance(found, Array):
            return found
        if len(self.lows) > 1:
            return Array(self.lows[1:], found)
        return found.item() if isinstance(found, np.generic) else found

    def blocks(
        self, prefix: tuple[int, ...] = ()
    ) -> Iterator[tuple[tuple[int, ...], tuple[int, ...], NDArray]]:
        """The rectangular parts in file order, each with the indices leading to it and its lower ones."""
        if isinstance(self.cells, list):
            for index, row in enumerate(self.cells, self.lows[0]):
                yield from row.blocks((*prefix, index))
        else:
            yield prefix, self.lows, self.cells

    def flat(self) -> NDArray:
        return np.concatenate([np.zeros(0, int), *(cells.ravel() for _, _, cells in self.blocks())])

    def mapped(self, change: Callable[[NDArray], NDArray]) -> Array:
        if isinstance(self.cells, list):
            return Array(self.lows, [row.mapped(change) for row in self.cells])
        return Array(self.lows, change(self.cells))

    def plain(self) -> Any:
        """A NumPy array, or a list of them where the rows differ in shape."""
        if not isinstance(self.cells, list):
            return self.cells
        rows = [row.plain() for row in self.cells]
        if all(isinstance(row, np.ndarray) and row.shape == np.shape(rows[0]) for row in rows):
            return np.array(rows)
        return rows


def build(bounds: Sequence[Any], make: Callable[[tuple[int, ...]], NDArray]) -> Array:
    """`bounds` is low, high, low, high...; as in ADMB, one that is an array has an entry for each row."""
    if any(isinstance(bound, Array) for bound in bounds[2:]):
        low, high = map(_index, bounds[:2])
        inner = ([b[row] if isinstance(b, Array) else b for b in bounds[2:]] for row in range(low, high + 1))
        return Array((low,), [build(row_bounds, make) for row_bounds in inner])
    lows, highs = [_index(low) for low in bounds[::2]], [_index(high) for high in bounds[1::2]]
    shape = tuple(max(high - low + 1, 0) for low, high in zip(lows, highs, strict=True))
    if math.prod(filter(None, shape)) > _MAX_EXTENT:
        raise UndeterminedError(f"its shape, {' x '.join(map(str, shape))}, is beyond any file")
    return Array(tuple(lows), make(shape))


def _index(bound: object) -> int:
    if not isinstance(bound, int | float) or not abs(bound) < 2**31:
        raise UndeterminedError("an index range is not a pair of known whole numbers")
    return int(bound)
