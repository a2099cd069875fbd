"""ADMB's command line: which flags exist, and typed access to their arguments."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sardine_c.errors import InputError

# flag -> (arguments, meaning); brackets mark an argument that may be left out.
FLAGS = {
    "-ind": ("FILE", "data file"),
    "-ainp": ("FILE", "start values as text (.pin or .par)"),
    "-binp": ("FILE", "start values as binary (.bar)"),
    "-maxfn": ("A,B,...", "most evaluations in each phase; 0 evaluates without fitting"),
    "-crit": ("A,B,...", "gradient tolerance in each phase"),
    "-phase": ("N", "start in phase N"),
    "-maxph": ("N", "make N the last phase"),
    "-nohess": ("", "no Hessian or standard errors"),
    "-est": ("", "estimate only: no Hessian, profile or MCMC"),
    "-noest": ("", "no fit and no Hessian"),
    "-sdonly": ("", "standard errors from the existing admodel.hes"),
    "-hbf": ("[N]", "gradients and Hessian files in logistic, not sine, coordinates"),
    "-hess_step": ("[N]", "up to N Newton steps from the last fit"),
    "-hess_step_tol": ("E", "their gradient tolerance"),
    "-dd": ("[N]", "check the gradient against finite differences after N evaluations, and stop"),
    "-iprint": ("N", "a progress line every N iterations; 0 for none"),
    "-nox": ("", "no parameter table in the long trace"),
    "-display": ("N", "0 silent, 1 short, 2 long"),
    "-lprof": ("", "likelihood profile of final biomass"),
    "-mcmc": ("[N]", "N MCMC iterations"),
    "-rwm": ("", "random-walk Metropolis, with adnuts's files"),
    "-nuts": ("", "the No-U-Turn sampler"),
    "-emcee": ("", "emcee's ensemble sampler"),
    "-mcsave": ("K", "save every K-th state"),
    "-mcseed": ("N", "random seed"),
    "-mcscale": ("N", "tune the step before iteration N"),
    "-mcnoscale": ("", "never tune the step"),
    "-mcdiag": ("", "identity in place of the estimated covariance"),
    "-mcrb": ("[N]", "weaken the proposal's correlations, N from 1 to 9"),
    "-mcmult": ("X", "multiply the proposal's covariance"),
    "-mcu": ("", "uniform in place of normal steps"),
    "-mcpin": ("FILE", "the chain's start: active parameters only"),
    "-mcr": ("", "resume the last chain"),
    "-nosdmcmc": ("", "no .hst file"),
    "-mceval": ("", "derived results for every saved draw"),
    "-chain": ("N", "the chain's label"),
    "-refresh": ("N", "a progress line every N iterations"),
    "-duration": ("T", "stop after T minutes"),
    "-warmup": ("N", "iterations that count as warm-up"),
    "-adapt_delta": ("P", "NUTS target acceptance"),
    "-max_treedepth": ("N", "NUTS tree depth limit"),
    "-hyeps": ("E", "a fixed NUTS step size"),
    "-adapt_mass": ("", "adapt a diagonal metric"),
    "-adapt_mass_dense": ("", "adapt a dense metric"),
    "-adapt_init_buffer": ("N", "iterations before the metric adapts"),
    "-adapt_window": ("N", "length of the first adaptation window"),
    "-adapt_term_buffer": ("N", "warm-up iterations after the metric has adapted"),
    "-version": ("", "print the version"),
    "-info": ("", "print what this is and whom to cite"),
    "-help": ("", "print this list"),
}
_ALIASES = {"--version": "-version", "-?": "-help", "--help": "-help", "-h": "-help"}
# These size ADMB's tape and buffers. There are none here, so they are accepted and do nothing.
MEMORY_FLAGS = (
    "-gbs",
    "-cbs",
    "-ams",
    "-mno",
    "-mdl",
    "-ndv",
    "-mip",
    "-l1",
    "-l2",
    "-l3",
    "-nl1",
    "-nl2",
    "-nl3",
)


def _is_flag(word: str) -> bool:
    return word.startswith("-") and not word[1:].lstrip(".")[:1].isdigit()


class Flags:
    """As in ADMB, flags match exactly, in any order, and the first occurrence wins."""

    def __init__(self, words: Sequence[str]) -> None:
        self._given: dict[str, str | None] = {}
        self.unknown: list[str] = []
        self.stray: list[str] = []  # words that no flag takes
        queue = list(words)
        while queue:
            word = queue.pop(0)
            flag = _ALIASES.get(word, word)
            if not _is_flag(word):
                self.stray.append(word)
                continue
            takes_argument = flag not in FLAGS or FLAGS[flag][0]
            argument = queue.pop(0) if takes_argument and queue and not _is_flag(queue[0]) else None
            if flag in FLAGS:
                if argument is None and FLAGS[flag][0][:1] not in ("", "["):
                    raise InputError(f"expected {flag} {FLAGS[flag][0]} ({FLAGS[flag][1]})", field=flag)
                self._given.setdefault(flag, argument)
            elif flag not in MEMORY_FLAGS:
                self.unknown.append(flag)

    def __contains__(self, flag: str) -> bool:
        if flag not in FLAGS:
            raise KeyError(flag)
        return flag in self._given

    def text(self, flag: str) -> str | None:
        return self._given[flag] if flag in self else None

    def numbers(
        self, flag: str, minimum: float = -math.inf, maximum: float = math.inf, whole: bool = False
    ) -> tuple[float, ...] | None:
        """A comma-separated argument; None where the flag or its argument is absent."""
        if (text := self.text(flag)) is None:
            return None
        try:
            values = tuple(float(word) for word in text.split(","))
        except ValueError:
            values = (math.nan,)
        if not all(
            math.isfinite(v) and minimum <= v <= maximum and (v.is_integer() or not whole) for v in values
        ):
            limits = [f" from {minimum:g}"] * (minimum > -math.inf) + [f" to {maximum:g}"] * (
                maximum < math.inf
            )
            kind = "a whole number" if whole else "a number"
            raise InputError(f"expected {kind}{''.join(limits)}, but found {text!r}", field=flag)
        return values

    def number(
        self,
        flag: str,
        default: float,
        minimum: float = -math.inf,
        maximum: float = math.inf,
        whole: bool = False,
    ) -> float:
        values = self.numbers(flag, minimum, maximum, whole)
        if values is not None and len(values) > 1:
            raise InputError(f"expected one number, but found {self.text(flag)!r}", field=flag)
        return default if values is None else values[0]

    def integer(self, flag: str, default: int, minimum: float = -math.inf, maximum: float = math.inf) -> int:
        return int(self.number(flag, default, minimum, maximum, whole=True))
