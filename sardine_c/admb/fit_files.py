"""The text files of an ADMB fit, in ADMB's own layouts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np

from sardine_c.arrays import Floats

MISSING = -999  # in a .rep, where R's readers accept no NA


def rows_text(values: Floats, code: str) -> str:
    """A space before each element and a row to a line; a scalar stands alone. `code` is a printf code."""
    if values.ndim == 0:
        return code % float(values) + "\n"
    if values.size == 0:
        return ""
    row = f" {code}" * values.shape[-1] + "\n"
    return row * (values.size // values.shape[-1]) % tuple(values.ravel().tolist())


def par_text(blocks: Mapping[str, Floats], n_active: int, objective: float, max_gradient: float) -> str:
    parts = [
        f"# Number of parameters = {n_active} Objective function value = {objective:#.15g}"
        f"  Maximum gradient component = {max_gradient:#.15g}\n"
    ]
    code = "%#.15g"
    for name, values in blocks.items():
        code = "%#.12g" if values.ndim == 0 else code  # ADMB's first scalar lowers the precision for good
        parts += [f"# {name}:\n", rows_text(values, code)] if values.size else []
    return "".join(parts)


def bar_bytes(values: Floats) -> bytes:
    return np.asarray(values, "<f8").tobytes()


def rep_text(items: Mapping[str, Floats]) -> str:
    return "".join(
        f"# {name}\n" + rows_text(np.where(np.isnan(values), MISSING, values), "%.12g")
        for name, values in items.items()
        if values.size
    )


def _estimate_rows(names: Sequence[str], values: Floats, errors: Floats) -> list[str]:
    width = max(map(len, names)) + 1
    rows = zip(names, values.tolist(), errors.tolist(), strict=True)
    return [
        f"  {i:4d}   {name:<{width}}{value:11.4e} {error:10.4e}"
        for i, (name, value, error) in enumerate(rows, 1)
    ]


def _padding(names: Sequence[str]) -> str:
    return " " * max(0, max(map(len, names)) - 5)


def std_text(names: Sequence[str], values: Floats, errors: Floats) -> str:
    header = f" index   name   {_padding(names)}value      std.dev"
    return "\n".join([header, *_estimate_rows(names, values, errors), ""])


@cache
def _correlation_cells() -> np.ndarray:
    """` %7.4f` of 0.0000 to 1.0000 and then of their negatives. A .cor has too many to format one by one."""
    cells = np.empty((2, 10001, 8), np.uint8)
    cells[:] = np.frombuffer(b"  0.0000", np.uint8)
    cells[1, :, 1] = ord("-")
    cells[:, :, [2, 4, 5, 6, 7]] += (np.arange(10001)[:, None] // 10 ** np.arange(4, -1, -1) % 10).astype(
        np.uint8
    )
    return cells.reshape(-1).view("S8")


def cor_text(names: Sequence[str], values: Floats, covariance: Floats, ln_det_hessian: float) -> str:
    errors = np.sqrt(np.maximum(np.diag(covariance), 0))
    inverse = np.divide(1, errors, out=np.zeros(len(errors)), where=errors > 0)
    correlation = covariance * np.outer(inverse, inverse)
    cell = np.minimum(np.rint(np.abs(correlation) * 1e4), 10000).astype(np.int16) + (
        correlation < 0
    ) * np.int16(10001)
    columns = "".join(f" {i:4d}   " for i in range(1, len(names) + 1))
    lines = [
        f" The logarithm of the determinant of the hessian = {ln_det_hessian:g}",
        f" index   name    {_padding(names)}value      std.dev   {columns}",
    ]
    for i, row in enumerate(_estimate_rows(names, values, errors)):
        lines.append(f"{row} {_correlation_cells()[cell[i, : i + 1]].tobytes().decode()}")
    return "\n".join([*lines, ""])


def eva_text(eigenvalues: Floats) -> str:
    as_found, rising = (rows_text(row, "%#.10g") for row in (eigenvalues, np.sort(eigenvalues)))
    return f"    unsorted:\t{as_found}      sorted:\t{rising}"


def dep_text(jacobian: Floats, sizes: Mapping[str, int]) -> str:
    """`jacobian` has a row for each derived number, by the unbounded coordinates."""
    names = "".join(f"{name}  {size}\n" for name, size in sizes.items())
    return f"{jacobian.shape[1]}  {jacobian.shape[0]}\n{rows_text(jacobian + 0.0, '%.10g')}{names}"


def indexed_names(name: str, shape: tuple[int, ...]) -> list[str]:
    """`v(1)` or `M(2,3)`, as gradient.dat has them."""
    return [f"{name}({','.join(str(i + 1) for i in at)})" if at else name for at in np.ndindex(shape)]


def gradient_text(names: Iterable[str], values: Floats, gradient: Floats) -> str:
    rows = zip(names, values.tolist(), gradient.tolist(), strict=True)
    return "ParName   Value   Gradient\n" + "".join(
        f"{name} {value:12.6g} {slope:12.6g}\n" for name, value, slope in rows
    )
