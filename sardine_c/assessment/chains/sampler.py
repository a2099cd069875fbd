"""What a run of -mcmc needs from each of its samplers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

import numpy as np

from sardine_c.admb.chain_flags import ChainOptions
from sardine_c.admb.fit_files import bar_bytes, rows_text
from sardine_c.admb.hst import Histograms, Restart, read_hst, write_hst
from sardine_c.arrays import Floats
from sardine_c.assessment.chains.output import csv_rows
from sardine_c.assessment.chains.start import admb_metric, first_geometry, walk_covariance
from sardine_c.assessment.model import Model
from sardine_c.assessment.chains.saved import ChainFiles, as_arrays, from_arrays
from sardine_c.errors import InputError
from sardine_c.files import write_atomically
from sardine_c.inference.ensemble import Ensemble, EnsembleState
from sardine_c.inference.geometry import Geometry, inside, unbounded
from sardine_c.inference.laplace import unbounded_start
from sardine_c.inference.nuts import DIVERGING, STATISTICS, NutsState, doubling_windows
from sardine_c.inference.random_walk import RandomWalk, WalkState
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
