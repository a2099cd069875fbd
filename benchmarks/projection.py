"""One catch rule over 21 years. ADMB has nothing to compare it with."""

from __future__ import annotations

import timeit
from collections.abc import Iterator
from functools import partial

from bench import Bench
from figures import Figure

from sardine_c import omp


def rules(bench: Bench) -> Iterator[Figure]:
    for case in bench.cases("swg2016-two"):
        # A replicate costs the same whichever draw it starts from, so the mode spares the sampling.
        model = omp.load(bench.sides(case)[0].folder, at_mode=True)
        for replicates in (1000, 10_000, 100_000):
            call = partial(omp.project, model, omp.Omp14Like(), replicates)
            seconds = timeit.repeat(call, number=1, repeat=bench.repeats + 1)[1:]
            yield Figure(f"projection of {replicates:,} replicates, s", case, seconds)
