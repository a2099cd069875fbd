"""Projections as members of a batch, whose folders are a cache and not results."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sardine_c.analysis.batch import Member, Outcome, Product, run_batch
from sardine_c.analysis.member_folder import RECORD, store
from sardine_c.errors import InputError
from sardine_c.omp.naming import NamedRule
from sardine_c.omp.operating_model import OperatingModel


def member(
    name: str, function: Callable[..., Product], model: OperatingModel, rule: NamedRule, *rest: Any
) -> Member:
    """A user's rule may read anything, so its results are never taken from an earlier run."""
    arguments = (model, rule, *rest)
    return Member(name, function, arguments, inputs=os.urandom(16) if rule.path else arguments)


def run_all(members: Sequence[Member], cache: Path, **options: Any) -> list[Outcome]:
    """A comparison with a part missing could mislead, so any failure is an error. The rest are kept."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # Dask's, for 10 MB of posterior draws
        outcomes = run_batch(members, cache, **options)
    for outcome in outcomes:
        if outcome.error:
            raise InputError(f"{outcome.error} (in {outcome.name})")
    for unused in {record.parent for record in cache.glob(f"*/{RECORD}")} - {one.folder for one in outcomes}:
        store(unused, None, {}, {})  # removes the files that its record lists, and no others
        (unused / RECORD).unlink()
        with suppress(OSError):
            unused.rmdir()
    return outcomes
