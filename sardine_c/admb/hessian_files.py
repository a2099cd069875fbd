"""admodel.hes and admodel.cov: a matrix in unbounded coordinates, and the scale back to the parameters."""

from __future__ import annotations

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sardine_c.admb.fit_files import bar_bytes
from sardine_c.arrays import Floats
from sardine_c.errors import InputError
from sardine_c.files import StrPath

_ESTIMATES_FOLLOW = -987


@dataclass(frozen=True, eq=False)
class StoredMatrix:
    matrix: Floats
    logistic: bool  # the -hbf flag
    scale: Floats
    estimates: Floats | None = None  # admodel.hes has them; admodel.cov does not

    def to_bytes(self) -> bytes:
        parts = [struct.pack("<i", len(self.scale)), bar_bytes(self.matrix)]
        parts += [struct.pack("<i", self.logistic), bar_bytes(self.scale)]
        if self.estimates is not None:
            parts += [struct.pack("<i", _ESTIMATES_FOLLOW), bar_bytes(self.estimates)]
        return b"".join(parts)


def read_matrix(path: StrPath, n: int) -> StoredMatrix:
    """Either file, for a model with n active parameters."""
    if not Path(path).is_file():
        raise InputError("this file is missing; a fit with its Hessian writes it, so run one first", path)
    with Path(path).open("rb") as file:
        content = file.read(8 * (n * n + 2 * n) + 13)
    stored = struct.unpack("<i", content[:4])[0] if len(content) >= 4 else n
    if stored != n:
        raise InputError(f"this is for {stored} parameters, but the run estimates {n}; fit again", path)
    flag_at = 4 + 8 * n * n
    end = flag_at + 4 + 8 * n
    has_estimates = len(content) == end + 4 + 8 * n and content[end : end + 4] == struct.pack(
        "<i", _ESTIMATES_FOLLOW
    )
    if len(content) != end and not has_estimates:
        raise InputError(
            f"this is cut short or damaged: its length does not fit {n} parameters; fit again", path
        )
    matrix = np.frombuffer(content, "<f8", n * n, 4).reshape(n, n).copy()
    scale = np.frombuffer(content, "<f8", n, flag_at + 4).copy()
    estimates = np.frombuffer(content, "<f8", n, end + 4).copy() if has_estimates else None
    if not all(np.isfinite(part).all() for part in (matrix, scale, estimates) if part is not None):
        raise InputError("this holds numbers that are not finite; fit again", path)
    return StoredMatrix(matrix, any(content[flag_at : flag_at + 4]), scale, estimates)


def read_estimates(path: StrPath, lower: Floats, upper: Floats) -> Floats:
    """The estimates in admodel.hes."""
    estimates = read_matrix(path, len(lower)).estimates
    if estimates is None or (estimates < lower).any() or (estimates > upper).any():
        raise InputError("this holds no estimates within this run's bounds; fit again", path)
    return estimates
