"""What a run of -mcmc needs from each of its samplers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from sardine_c.admb.chain_flags import ChainOptions
from sardine_c.arrays import Floats
from sardine_c.assessment.chains.saved import ChainFiles, as_arrays
from sardine_c.assessment.model import Model
from sardine_c.inference.transforms import Box

Arrays = Mapping[str, Any]


class Batch(NamedTuple):
    iterations: Any  # from 0: those whose draws are saved
    rows: Floats  # for the .psv
    texts: Mapping[str, str]  # for the other files


@dataclass(frozen=True)
class Setting:
    model: Model
    options: ChainOptions
    files: ChainFiles
    thin: int | None
    threads: int


class Sampler(ABC):
    title: str
    headers: Mapping[str, str] = {}  # the text files that have a row for each draw
    chains = 1
    state: Any  # has `iteration`

    def __init__(self, setting: Setting) -> None:
        self.setting, self.model, self.options = setting, setting.model, setting.options
        self.box = Box(self.model.parameters.lower, self.model.parameters.upper)

    @abstractmethod
    def start(self, x: Floats) -> None: ...

    @abstractmethod
    def restore(self, arrays: Arrays) -> None: ...

    @abstractmethod
    def advance(self, most: int) -> Batch: ...

    def arrays(self) -> Arrays:
        return as_arrays(self.state, "state")

    def write_summaries(self, final: bool) -> None:  # noqa: B027
        """Files that describe the whole run so far."""

    @abstractmethod
    def closing_lines(self) -> list[str]: ...
