"""The whole process of a fit: start-up, reading, the mode, the Hessian and every file."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from bench import Bench, DisagreementError, Side
from figures import Figure

from sardine_c.admb import read_rep


def _check_same_fit(ours: Side, admb: Side) -> None:
    """We may find a lower mode than ADMB's. So our fit also starts from that one, and must stay there."""
    admb.run()
    theirs = read_rep(admb.folder / "sardine.rep")
    if (objective := read_rep(ours.folder / "sardine.rep")["objective"]) > theirs["objective"] + 1e-3:
        raise DisagreementError(f"our fit ends at {objective}, above ADMB's {theirs['objective']}")
    (ours.folder / "theirs.bar").write_bytes((admb.folder / "sardine.bar").read_bytes())
    ours.run("-binp theirs.bar -phase 4 --no-search")
    if not np.allclose(read_rep(ours.folder / "sardine.rep")["biomass"], theirs["biomass"], rtol=1e-3):
        raise DisagreementError("the biomasses differ at ADMB's mode")


def whole_fit(bench: Bench) -> Iterator[Figure]:
    for case in bench.cases("iws2015-two", "swg2016-single", "swg2016-two"):
        ours, admb = bench.sides(case)
        ours.run()
        if admb:
            _check_same_fit(ours, admb)
        runs = [(ours.run(), ours.run("--no-search"), admb and admb.run()) for _ in range(bench.repeats)]
        usual, single, theirs = ([cost for cost in costs if cost] for costs in zip(*runs, strict=True))
        seconds = [cost.seconds for cost in theirs]
        yield Figure("fit with Hessian, s", case, [cost.seconds for cost in usual], seconds)
        yield Figure("the same with `--no-search`, s", case, [cost.seconds for cost in single], seconds)
        yield Figure(
            "peak memory of the fit, MB",
            case,
            *([cost.megabytes for cost in side] for side in (usual, theirs)),
        )
