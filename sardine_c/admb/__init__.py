"""ADMB's files and flags. Nothing here knows about fish."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sardine_c.admb.estimates import read_cor, read_par, read_std
    from sardine_c.admb.rep import read_rep
    from sardine_c.admb.template.reading import read_dat, read_start

__all__ = ["read_cor", "read_dat", "read_par", "read_rep", "read_start", "read_std"]
_HOMES = {
    "read_cor": "estimates",
    "read_dat": "template.reading",
    "read_par": "estimates",
    "read_rep": "rep",
    "read_start": "template.reading",
    "read_std": "estimates",
}


def __getattr__(name: str) -> Any:
    # Imported on first use: a fit needs none of them.
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
