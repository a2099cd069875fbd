"""The contents of anchovy.dat, the layout of the South African assessment's ADMB data file."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from sardine_c.arrays import Floats, frozen

MISSING = -1.0


@dataclass(frozen=True, eq=False)
class AnchovyData:
    """Every series covers all Y years; a negative survey or proportion is missing."""

    first_year: int
    mass_ratio: Floats  # ages 3 and up, relative to age 2
    catch: Floats  # (Y, 2) billions of ages 0 and 1, from November of the year before
    catch_mass: Floats  # (Y, 2) grams
    mass_age_1: Floats  # grams, in November
    mass_age_2: Floats
    nov_biomass: Floats  # thousand tonnes
    nov_cv: Floats
    egg_biomass: Floats  # thousand tonnes
    egg_cv: Floats
    proportion_aged_1: Floats
    effective_sample_size: Floats
    catch_before_survey: Floats  # billions
    recruit_survey_time: Floats  # months after 1 May
    recruit_numbers: Floats  # billions
    recruit_cv: Floats
    notes: tuple[str, ...] = ()  # the comment lines that head the file

    def __post_init__(self) -> None:
        for name, values in self.arrays().items():
            object.__setattr__(self, name, frozen(values))

    def arrays(self) -> dict[str, Floats]:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:-1]}

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.catch))

    @property
    def last_year(self) -> int:
        return self.years[-1]

    @property
    def plus_age(self) -> int:
        return 2 + len(self.mass_ratio)

    @cached_property
    def mass(self) -> Floats:
        """(Y, age) grams in November. Age 0 is in no biomass."""
        older = np.outer(self.mass_age_2, [1, *self.mass_ratio])
        return frozen(np.column_stack([np.zeros(len(older)), self.mass_age_1, older]))

    @property
    def simulated(self) -> bool:
        return any("SIMULATED" in note for note in self.notes)

    def until(self, last_year: int) -> AnchovyData:
        count = self.years.index(last_year) + 1
        cut = {name: values[:count] for name, values in self.arrays().items() if name != "mass_ratio"}
        return replace(self, **cut)  # type: ignore[arg-type]
