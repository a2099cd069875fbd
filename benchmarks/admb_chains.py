"""ADMB's chains. Its NUTS takes most of an hour, so that chain can be kept for later runs of the suite."""

from __future__ import annotations

import hashlib
import io
from pathlib import Path
from typing import NamedTuple

import numpy as np
from bench import TEMPLATE, Bench, Side

from sardine_c.admb.psv import read_psv
from sardine_c.arrays import Floats
from sardine_c.files import write_atomically

_CHAIN_ONLY = "-noest -nohess -maxfn 0 -phase 1000 -mcseed 1"


class NutsChain(NamedTuple):
    draws: Floats  # after warm-up, as are the steps
    steps: float
    whole_seconds: float  # of processor time, with warm-up


def _steps(admb: Side) -> Floats:
    return np.loadtxt(admb.folder / "adaptation.csv", delimiter=",", skiprows=1, usecols=3)


def _kept_as(folder: Path, admb: Side, flags: str) -> Path:
    inputs = (TEMPLATE, admb.folder / "sardine.dat", admb.folder / "sardine.pin")
    digest = hashlib.sha256(b"".join([flags.encode(), *(path.read_bytes() for path in inputs)]))
    return folder / f"nuts-{digest.hexdigest()[:16]}.npz"


def nuts_chain(bench: Bench, admb: Side) -> NutsChain:
    """With an adapted diagonal metric, as adnuts has it by default."""
    warmup = min(500, bench.admb_draws)
    flags = f"{_CHAIN_ONLY} -nuts -mcmc {warmup + bench.admb_draws} -warmup {warmup} -adapt_mass -mcdiag"
    admb.run("-hbf 1 -binp sardine.bar -phase 4")
    path = _kept_as(bench.keep or bench.scratch, admb, flags)
    if not path.exists():
        seconds = admb.run(flags).processor_seconds
        chain = NutsChain(
            read_psv(admb.folder / "sardine.psv")[warmup:], _steps(admb)[warmup:].sum(), seconds
        )
        content = io.BytesIO()
        np.savez(content, **chain._asdict())
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content.getvalue())
    with np.load(path) as kept:
        return NutsChain(kept["draws"], float(kept["steps"]), float(kept["whole_seconds"]))


def nuts_step_seconds(admb: Side) -> float:
    """From a short chain, whose steps are so small that every tree is full. Follows `nuts_chain`."""
    cost = admb.run(f"{_CHAIN_ONLY} -nuts -mcmc 10 -warmup 5 -hyeps 0.0001 -max_treedepth 6 -mcdiag")
    return cost.processor_seconds / _steps(admb).sum()


def walk_chain(admb: Side) -> tuple[Floats, float]:
    """The draws after tuning, and the processor seconds."""
    cost = admb.run(f"{_CHAIN_ONLY} -rwm -mcmc 15000 -mcscale 3000 -mcsave 10")
    return read_psv(admb.folder / "sardine.psv")[300:], cost.processor_seconds
