"""The random walk's step, and each sampler's smallest effective sample size per processor second."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from bench import Bench, DisagreementError, Side
from evaluation import check_same_objective
from figures import Figure

import sardine_c
from sardine_c.admb.psv import read_psv
from sardine_c.assessment.model import Model
from sardine_c.assessment.posterior import load_posterior
from sardine_c.inference.convergence import Convergence

_SEEDS = 3  # at most; ADMB's chains take so long that each runs once
_UNMIXED = 20  # below this an ESS is mostly the estimator's floor
_OURS = {
    "`sample`": "sample --seed {seed}",
    "`-nuts`": "-noest -nuts -mcmc 22000 -warmup 2000 -mcseed {seed}",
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


def _admb_rates(
    bench: Bench, model: Model, admb: Side, reference: Convergence
) -> dict[str, tuple[float, float]]:
    """ESS and processor seconds by sampler. NUTS adapts a diagonal metric, as adnuts has it by default."""
    warmup, rates = min(500, bench.admb_draws), {}
    for name, flags, dropped in (
        ("random walk", "-rwm -mcmc 15000 -mcscale 3000 -mcsave 10", 300),
        ("NUTS", f"-nuts -mcmc {warmup + bench.admb_draws} -warmup {warmup} -adapt_mass -mcdiag", warmup),
    ):
        if name == "NUTS":
            admb.run("-hbf 1 -binp sardine.bar -phase 4")
        cost = admb.run(f"-noest -nohess -maxfn 0 -phase 1000 {flags} -mcseed 1")
        chain = Convergence(read_psv(admb.folder / "sardine.psv")[None, dropped:])
        _check_same_posterior(model, reference, chain)
        seconds = cost.processor_seconds
        if name == "NUTS":  # a longer run would spread its warm-up thinner, so it is not charged for any
            steps = np.loadtxt(admb.folder / "adaptation.csv", delimiter=",", skiprows=1, usecols=3)
            seconds *= steps[dropped:].sum() / steps.sum()
        rates[name] = _smallest_ess(chain), seconds
    return rates


def effective_samples(bench: Bench) -> Iterator[Figure]:
    for case in bench.cases("iws2015-two", "swg2016-single"):
        model, ours, admb = _fitted(bench, case)
        results: dict[str, list[tuple[float, float]]] = {}
        references = []
        for name, flags in _OURS.items():
            for seed in range(1, 1 + (min(bench.repeats, _SEEDS) if name in ("`sample`", "`-nuts`") else 1)):
                cost = ours.run(flags.format(seed=seed))
                chains = Convergence(load_posterior(model, ours.folder).draws)
                # Walkers that have not mixed would each count as a sample; their mean is the honest chain.
                ess = _smallest_ess(chains)
                if name == "`-emcee`" and not (chains.rhat < 1.1).all():
                    ess = _smallest_ess(Convergence(chains.draws.mean(axis=0, keepdims=True)))
                results.setdefault(name, []).append((ess, cost.processor_seconds))
                if name == "`sample`":
                    references.append(chains)
        theirs = _admb_rates(bench, model, admb, references[0]) if admb else {}
        for name, (ess, seconds) in theirs.items():
            yield Figure(
                f"ESS/s of ADMB's {name} (ESS {ess:.0f} in {seconds:.0f} s)", case, [], [ess / seconds]
            )
        for name, runs in results.items():
            rates = [ess / seconds for ess, seconds in runs]
            measure = f"ESS/s of {name}" + " (not mixed)" * (min(ess for ess, _ in runs) < _UNMIXED)
            for rival, (ess, seconds) in theirs.items():
                yield Figure(
                    f"{measure} against its {rival}", case, rates, [ess / seconds], more_is_better=True
                )
            if not theirs:
                yield Figure(measure, case, rates)
