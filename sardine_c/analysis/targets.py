"""What a profile is of: a parameter, a natural mortality, or any derived result."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np

from sardine_c.analysis.species import StockModel
from sardine_c.assessment.quantity import Quantity
from sardine_c.assessment.settings import suggestion
from sardine_c.errors import InputError

MORTALITIES = ("m_juvenile", "m_adult")
_ADD_UP = ("thousand tonnes", "billions")  # units in which the stocks have a total


@dataclass(frozen=True)
class Target:
    label: str
    kind: Literal["parameter", "mortality", "result"]
    name: str
    positions: tuple[int, ...] = ()  # in the parameters' values; or in the flat result, to be added up
    unit: str = ""


def find_target(model: StockModel, text: str) -> Target:
    """From a label such as `k_cov`, `rec_dev[west, 1997]` or `K[south]`.

    A result's year may be left out for the last one, and its stock for the total.
    """
    name, _, inside = (part.strip() for part in text.partition("["))
    if name in MORTALITIES and not inside:
        return Target(name, "mortality", name, unit="per year")
    if name in model.parameters:
        positions = model.parameters.locate(text.strip())
        labels = [model.parameters.all_labels[position] for position in positions]
        if len(labels) > 1:
            raise InputError(f'this has {len(labels)} values; name one, such as "{labels[0]}"', field=text)
        return Target(labels[0], "parameter", name, (int(positions[0]),))
    results = model.results(model.start)
    if name not in results:
        known = dict.fromkeys([*model.parameters.slices, *results])
        raise InputError(f"this run has no such parameter or result; {suggestion(name, known)}", field=text)
    words = [word.strip() for word in inside.removesuffix("]").split(",") if word.strip()]
    return _element(results[name], words, text)


def _element(result: Quantity, words: list[str], text: str) -> Target:
    chosen: list[list[int]] = []
    shown = []
    for axis, labels in result.axes.items():
        spelt = [f"{label:g}" if isinstance(label, float) else str(label) for label in labels]
        word = words[0].removesuffix(".0") if words else None
        if word in spelt:
            words = words[1:]
            chosen.append([spelt.index(word)])
        elif len(labels) == 1 or axis == "year":
            chosen.append([len(labels) - 1])
        elif axis in ("stock", "coast") and result.unit in _ADD_UP:
            words = words[word == "total" :]
            chosen.append(list(range(len(labels))))
        else:
            break
        shown.append(spelt[chosen[-1][0]] if len(chosen[-1]) == 1 else "total")
    if words or len(chosen) < len(result.axes):
        span = " to ".join(dict.fromkeys([result.labels[0], result.labels[-1]]))
        raise InputError(f"expected one value of this result: {span}", field=text)
    flat = np.arange(result.values.size).reshape(result.values.shape)
    label = f"{result.name}[{', '.join(shown)}]" if shown else result.name
    return Target(label, "result", result.name, tuple(int(flat[at]) for at in product(*chosen)), result.unit)
