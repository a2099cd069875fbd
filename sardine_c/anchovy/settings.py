"""The settings of anchovy.toml."""

from dataclasses import dataclass

from sardine_c.assessment.settings import setting


@dataclass(frozen=True)
class AnchovySettings:
    first_year: int = setting(1984, at_least=0, at_most=9999)
    egg_surveys: int = setting(10, at_least=0, at_most=1000)  # one a year, from the first
    last_year: int | None = None  # later data are left out
    m_juvenile: float = setting(1.2, above=0, at_most=10)
    m_adult: float = setting(1.2, above=0, at_most=10)
    juvenile_month: float = setting(8.5, at_least=0, at_most=12)  # of the pulse of fishing, from 1 November
    adult_month: float = setting(5.0, at_least=0, at_most=12)
    cap_start: float = setting(0.95, above=0, below=1)
    cap_limit: float = setting(0.99, above=0, below=1)
    cap_weight: float = setting(100.0, at_least=0)
