"""The random walk's step, and each sampler's smallest effective sample size per processor second."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from admb_chains import nuts_chain, nuts_step_seconds, walk_chain
from bench import Bench, DisagreementError, Side
from evaluation import check_same_objective
from figures import Figure

import sardine_c
from sardine_c.assessment.model import Model
from sardine_c.assessment.posterior import load_posterior
from sardine_c.inference.convergence import Convergence

_SEEDS = 3  # at most
_UNMIXED = 20  # below this an ESS is mostly the estimator's floor
_OURS = {
    "`sample`": "sample --seed {seed}",
    "`-nuts`": "-noest -nuts -mcmc 21000 -warmup 1000 -mcseed {seed}",
    "`-rwm`": "-noest -rwm -mcmc 300000 -mcscale 30000 -mcsave 100 -mcseed {seed}",
    "`-emcee`": "-noest -emcee -mcmc 1000 -mcsave 10 --threads 1 -mcseed {seed}",
}


def _fitted(bench: Bench, case: str) -> tuple[Model, Side, Side | None]:
    ours, admb = bench.sides(case)
    model = sardine_c.load(ours.folder / "sardine.dat", ours.folder / "sardine.pin")
    ours.run()
    if admb:
        check_same_objective(model, admb)
        admb.run()
    return model, ours, admb


def _step_microseconds(side: Side, steps: int) -> float:
    """From the difference of two lengths, which takes out the start-up."""
    short, long = (side.run(f"-noest -nohess -rwm -mcmc {n} -mcsave 100").seconds for n in (200, 200 + steps))
    return 1e6 * (long - short) / steps


def random_walk_step(bench: Bench) -> Iterator[Figure]:
    for case in bench.cases("iws2015-two", "swg2016-single"):
        _, ours, admb = _fitted(bench, case)
        runs = [
            (_step_microseconds(ours, 40000), admb and _step_microseconds(admb, 1000))
            for _ in range(bench.repeats)
        ]
        yield Figure(
            "random-walk step, µs", case, [run[0] for run in runs], [run[1] for run in runs if run[1]]
        )


def time_to_converge(bench: Bench) -> Iterator[Figure]:
    """`sardine sample` ends with status 0 only once its chains have converged."""
    for case in bench.cases("iws2015-two", "swg2016-single", "swg2016-two"):
        ours = bench.sides(case)[0]
        waits = [ours.run(f"sample --seed {seed + 1}").seconds for seed in range(min(bench.repeats, _SEEDS))]
        yield Figure("`sardine sample` to convergence, s", case, waits)


def _smallest_ess(chains: Convergence) -> float:
    return float(np.nan_to_num(chains.ess_bulk, nan=1).min())


def _check_same_posterior(model: Model, ours: Convergence, theirs: Convergence) -> None:
    if _smallest_ess(theirs) < _UNMIXED:
        return
    gaps = np.abs(ours.draws.mean(axis=(0, 1)) - theirs.draws.mean(axis=(0, 1))) / np.hypot(
        ours.mcse, theirs.mcse
    )
    if gaps.max() > 6:
        raise DisagreementError(
            f"the means of {model.labels[gaps.argmax()]} are {gaps.max():.1f} errors apart"
        )


def _our_chains(model: Model, ours: Side, name: str, seed: int) -> tuple[Convergence, float]:
    """The chains and their processor seconds."""
    cost = ours.run(_OURS[name].format(seed=seed))
    chains = Convergence(load_posterior(model, ours.folder).draws)
    if name == "`-emcee`" and not (chains.rhat < 1.1).all():
        # Walkers that have not mixed would each count as a sample; their mean is the honest chain.
        chains = Convergence(chains.draws.mean(axis=0, keepdims=True))
    return chains, cost.processor_seconds


def _measure(name: str, ess: float) -> str:
    return f"ESS/s of {name}" + " (not mixed)" * (ess < _UNMIXED)


def effective_samples(bench: Bench) -> Iterator[Figure]:
    """ADMB's NUTS is charged for its steps after warm-up alone, at a price timed after each run of ours."""
    for case in bench.cases("iws2015-two", "swg2016-single"):
        model, ours, admb = _fitted(bench, case)
        if admb:
            walk_draws, walk_seconds = walk_chain(admb)
            walk, chain = Convergence(walk_draws[None]), nuts_chain(bench, admb)
            nuts, reference = Convergence(chain.draws[None]), _our_chains(model, ours, "`sample`", 1)[0]
            _check_same_posterior(model, reference, walk)
            _check_same_posterior(model, reference, nuts)
            walk_rate = _smallest_ess(walk) / walk_seconds
            yield Figure(_measure("ADMB's random walk", _smallest_ess(walk)), case, [], [walk_rate])
            yield Figure("ESS of ADMB's NUTS", case, [], [_smallest_ess(nuts)])
            yield Figure("its steps a draw", case, [], [chain.steps / len(chain.draws)])
            yield Figure("its processor time with warm-up, s", case, [], [chain.whole_seconds])
        for name in _OURS:
            sizes, rates, nuts_rates = [], [], []
            for seed in range(min(bench.repeats, _SEEDS) if name not in ("`-rwm`", "`-emcee`") else 1):
                chains, seconds = _our_chains(model, ours, name, seed + 1)
                sizes.append(_smallest_ess(chains))
                rates.append(sizes[-1] / seconds)
                if admb:
                    nuts_rates.append(_smallest_ess(nuts) / (chain.steps * nuts_step_seconds(admb)))
            measure = _measure(name, min(sizes))
            if admb:
                yield Figure(f"{measure} against NUTS", case, rates, nuts_rates, more_is_better=True)
                yield Figure(
                    f"{measure} against the random walk", case, rates, [walk_rate], more_is_better=True
                )
            else:
                yield Figure(measure, case, rates)
