"""Reading anchovy.dat. The file names no years: the settings give the first, and its length the last."""

from __future__ import annotations

import math

import numpy as np

from sardine_c.admb.tokens import Tokens
from sardine_c.anchovy.data import MISSING, AnchovyData
from sardine_c.arrays import Floats
from sardine_c.errors import InputError
from sardine_c.files import StrPath

_LARGEST = 1e30  # beyond this, products in the model could overflow
_SURVEYS = {"nov_biomass": "nov_cv", "egg_biomass": "egg_cv", "recruit_numbers": "recruit_cv"}
_MAY_BE_MISSING = (*_SURVEYS, *_SURVEYS.values(), "proportion_aged_1")
FROM_SECOND_YEAR = {
    "catch_before_survey": 0.0,  # what stands in for the first year
    "recruit_survey_time": 0.0,
    "recruit_numbers": MISSING,
    "recruit_cv": MISSING,
}


def _shapes(plus_age: int, n_years: int, egg_surveys: int) -> dict[str, tuple[int, ...]]:
    """The fields after the plus age, in file order."""
    return {
        "mass_ratio": (plus_age - 2,),
        **dict.fromkeys(("catch", "catch_mass"), (n_years, 2)),
        **dict.fromkeys(("mass_age_1", "mass_age_2", "nov_biomass", "nov_cv"), (n_years,)),
        **dict.fromkeys(("egg_biomass", "egg_cv"), (egg_surveys,)),
        **dict.fromkeys(("proportion_aged_1", "effective_sample_size"), (n_years,)),
        **dict.fromkeys(FROM_SECOND_YEAR, (n_years - 1,)),
    }


def _size(shapes: dict[str, tuple[int, ...]]) -> int:
    return sum(math.prod(shape) for shape in shapes.values())


def read_data(path: StrPath, first_year: int = 1984, egg_surveys: int = 10) -> AnchovyData:
    tokens = Tokens.from_file(path)
    plus_age = tokens.integer("plus_age", 2, 50)
    tokens.check_numbers(range(1, len(tokens.values)), None, allow_missing=True)
    fixed = _size(_shapes(plus_age, 0, egg_surveys))
    per_year = _size(_shapes(plus_age, 1, egg_surveys)) - fixed
    n_years = round((tokens.remaining - fixed) / per_year)
    shapes = _shapes(plus_age, max(n_years, egg_surveys, 3), egg_surveys)
    _check_labelled_lengths(tokens, shapes)
    if _size(shapes) != tokens.remaining:
        problem = (
            f"expected {per_year} numbers a year and {fixed + 1} more, such as {_size(shapes) + 1} for "
            f"{shapes['catch'][0]} years, but found {len(tokens.values)}; a number is missing or extra, "
            f"or the setting egg_surveys ({egg_surveys}) is wrong"
        )
        raise tokens.error(problem, len(tokens.values))
    series = {
        name: tokens.array(name, shape, MISSING if name in _MAY_BE_MISSING else None)
        for name, shape in shapes.items()
    }
    _check_values(tokens, series)
    for name in ("egg_biomass", "egg_cv"):
        series[name] = np.pad(series[name], (0, n_years - egg_surveys), constant_values=MISSING)
    for name, filler in FROM_SECOND_YEAR.items():
        series[name] = np.append(filler, series[name])
    notes = [line for line in tokens.heading if line.lower().replace("_", " ") != "plus age"]  # a label
    return AnchovyData(first_year, **series, notes=tuple(notes))


def _check_labelled_lengths(tokens: Tokens, shapes: dict[str, tuple[int, ...]]) -> None:
    """Where a comment heads each series, one of the wrong length shows there, even if the total is right."""
    start = 1 + shapes["mass_ratio"][0]
    labels = sorted(
        {c.position for c in tokens.comments if c.alone and start <= c.position < len(tokens.values)}
    )
    sizes = {name: math.prod(shape) for name, shape in shapes.items() if name != "mass_ratio" and shape[0]}
    if len(labels) != len(sizes):
        return
    found = np.diff([*labels, len(tokens.values)]).tolist()
    # The series vote on the number of years, as a long slip misleads the count of all numbers.
    lengths = dict(zip(sizes, found, strict=True))
    n_years = int(np.median([n for name, n in lengths.items() if shapes[name] == shapes["nov_cv"]]))
    voted = _shapes(start + 1, n_years, shapes["egg_cv"][0])
    for (name, count), position in zip(lengths.items(), labels, strict=True):
        if count != (size := math.prod(voted[name])):
            reason = (
                "the setting egg_surveys"
                if name.startswith("egg")
                else f"the other series have {n_years} years"
            )
            problem = f"expected {size} numbers ({reason}), but found {count} under this comment"
            raise InputError(problem, tokens.path, tokens.line(position), name)


def _check_values(tokens: Tokens, series: dict[str, Floats]) -> None:
    for name, values in series.items():
        tokens.require(name, values < _LARGEST, f"a number below {_LARGEST:g}")
        if name in _SURVEYS:
            tokens.require(
                name, values != 0, "a positive estimate, or a negative number for a missing survey"
            )
            valid = (series[_SURVEYS[name]] > 0) | (values < 0)
            tokens.require(_SURVEYS[name], valid, "a positive CV, as there is an estimate for this year")
        elif "mass" in name:
            tokens.require(name, values > 0, "a positive number")
        elif name == "proportion_aged_1":
            tokens.require(name, values <= 1, "a proportion up to 1, or a negative number if it is missing")
        elif name == "recruit_survey_time":
            tokens.require(name, (values >= 0) & (values <= 6), "from 0 to 6 months after 1 May")
        elif name not in _MAY_BE_MISSING:
            tokens.require(name, values >= 0, "zero or more")
