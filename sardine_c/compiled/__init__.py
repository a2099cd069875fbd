"""The extension modules built from pyx/."""

import os
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from sardine_c.errors import InputError


def builds(name: str) -> dict[str, str]:
    """The builds of a vectorised module that this processor can run, widest first, by instruction set."""
    from sardine_c.compiled.cpu import instruction_sets

    modules = {cpu: f"{__name__}.{name}_{cpu}".removesuffix("_baseline") for cpu in instruction_sets()}
    return {cpu: module for cpu, module in modules.items() if find_spec(module)}


def fastest(name: str) -> ModuleType:
    """The widest build that runs here, or the one that SARDINE_C_CPU names."""
    usable = builds(name)
    if not usable:
        raise ImportError(
            "sardine_c's compiled core is not built here: run `pip install -e .` in the checkout."
        )
    wanted = os.environ.get("SARDINE_C_CPU") or next(iter(usable))
    if wanted not in usable:
        raise InputError(f"expected one of {', '.join(usable)}, but found {wanted!r}", field="SARDINE_C_CPU")
    return import_module(usable[wanted])
