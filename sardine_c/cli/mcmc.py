"""The executable's -mcmc, -rwm, -nuts, -emcee and -mceval."""

from __future__ import annotations

from pathlib import Path

from sardine_c.admb.chain_flags import chain_options
from sardine_c.admb.flags import Flags
from sardine_c.assessment.chains.admb_run import AdmbChain, check_inputs, resumes_from_hst
from sardine_c.assessment.chains.saved import ChainFiles, read_chains
from sardine_c.assessment.draw_results import results_by_draw, summary, write_draw_results
from sardine_c.assessment.fit import Fit
from sardine_c.assessment.model import Model
from sardine_c.assessment.verdict import SIMULATED
from sardine_c.cli.messages import warn
from sardine_c.errors import InputError
from sardine_c.files import write_csv
from sardine_c.threads import thread_count


def _is_quiet(flags: Flags) -> bool:
    return flags.integer("-display", 1) == 0


def check(flags: Flags, model: Model, folder: Path, stem: str, will_fit: bool) -> None:
    """Refuses bad options and missing files before the fit has touched any output."""
    options, files = chain_options(flags), ChainFiles(folder, stem)
    check_inputs(model, options, files, will_fit and "-nohess" not in flags)
    ignored = options.ignored
    if resumes_from_hst(options, files):  # which does not say how the proposal was made
        ignored = tuple(flag for flag in ignored if flag not in ("-mcdiag", "-mcrb", "-mcmult", "-mcu"))
    if ignored:
        reason = (
            "a resumed chain keeps its settings"
            if options.resume
            else f"-{options.sampler} has no use for it"
        )
        warn(f"ignoring {', '.join(ignored)}: {reason}.")
    if options.sampler == "mcmc" and not options.thin:
        warn(f"without -mcsave no draws go to {stem}.psv.")


def run_chain(
    flags: Flags, model: Model, folder: Path, stem: str, fit: Fit | None, threads: int | None = None
) -> int:
    options, quiet = chain_options(flags), _is_quiet(flags)
    estimates = fit.x if fit is not None and fit.minimised else None
    if estimates is None and options.sampler == "mcmc" and ("-ainp" in flags or "-binp" in flags):
        estimates = model.start
    if fit is None and model.simulated and not quiet:
        print(SIMULATED)
    chain = AdmbChain(model, options, ChainFiles(folder, stem), estimates, thread_count(threads))
    chain.run(lambda line: None if quiet else print(f"Chain {options.label}: {line}", flush=True))
    return 0


def run_mceval(flags: Flags, model: Model, folder: Path, stem: str, threads: int | None = None) -> int:
    files = ChainFiles(folder, stem)
    draws, record, _, warning = read_chains(model, files)
    if not draws.size:
        raise InputError("there are no draws in it: the run stopped before it had saved any", files.psv)
    if warning:
        warn(warning)
    if record and record.stopped not in ("converged", "finished"):
        warn(f"the chain stopped early ({record.stopped or 'killed'}); check it with `{stem} diagnose`.")
    warmup = record.warmup if record else 0
    skipped = warmup if draws.shape[1] - warmup > 1 else 0
    if skipped < warmup:
        warn("the chain did not get past its warm-up, so the summary is not of the posterior.")
    results = results_by_draw(model, draws, threads)
    every, summarised = files["_mceval.csv"], files["_mceval_summary.csv"]
    write_draw_results(every, results, warmup)
    write_csv(summarised, results.keys().assign(**summary(results.values[:, skipped:])))
    if not _is_quiet(flags):
        print(f"Wrote the derived results of {len(draws) * draws.shape[1]} draws to {every.name}.")
        less = f", without the {len(draws) * skipped} warm-up draws," if skipped else ""
        print(f"Their medians and 90% intervals{less} are in {summarised.name}.")
        if model.simulated:
            print(SIMULATED)
    return 0
