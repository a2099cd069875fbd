"""Every replicate's path through the years, and tidy tables of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sardine_c.arrays import Floats, Ints
from sardine_c.omp.operating_model import ANCHOVY, OperatingModel
from sardine_c.omp.statistics import replicate_scores, summarise

if TYPE_CHECKING:
    import pandas as pd

TACS = (
    "sardine_tac_initial",
    "sardine_tac",
    "anchovy_tac_initial",
    "anchovy_tac",
    "sardine_with_anchovy_tab_initial",
    "sardine_with_anchovy_tab",
)
QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_IN_NOVEMBER = ("biomass", "ssb", "recruits", "november_survey")
_IN_SEASON = ("recruit_survey", "adult_catch", "juvenile_catch")


@dataclass(frozen=True, eq=False)
class Paths:
    """Series are (year, replicate). The first year is the last of the data, and has no season."""

    model: OperatingModel
    draws: Ints  # the posterior draw of each replicate
    records: NDArray[np.void]
    tacs: Mapping[str, Floats]

    @property
    def years(self) -> Ints:
        return self.model.start_year + np.arange(len(self.records))

    @property
    def ruled(self) -> slice:
        """The years whose limits the rule set."""
        return slice(2 if self.model.known_year else 1, None)

    def total(self, field: str, group: str) -> Floats:
        return sum((self.records[field][..., j] for j in self.model.groups[group]), np.zeros(()))

    def biomass(self, group: str) -> Floats:
        return self.total("biomass", group)

    def catch(self, group: str) -> Floats:
        """All anchovy, or the directed sardine catch on that coast."""
        if group == "anchovy":
            return self.records["adult_catch"][..., ANCHOVY] + self.records["juvenile_catch"][..., ANCHOVY]
        return self.total("directed_catch", group)

    def statistics(self) -> pd.DataFrame:
        """Columns: stock, statistic, value, and its Monte Carlo standard error se."""
        return summarise(replicate_scores(self), self.draws)

    def tables(self, size: int = 1000) -> Iterator[pd.DataFrame]:
        """`table` in pieces of so many replicates, as the whole may not fit in memory."""
        for first in range(0, len(self.draws), size):
            part = slice(first, first + size)
            tacs = {name: values[:, part] for name, values in self.tacs.items()}
            piece = Paths(self.model, self.draws[part], self.records[:, part], tacs).table()
            yield piece.assign(replicate=piece.replicate + first)

    def table(self) -> pd.DataFrame:
        """A row for each replicate and year. With one stock, the columns of west and south are empty."""
        import pandas as pd

        november: dict[str, Floats] = {}
        season: dict[str, Floats] = dict(self.tacs)
        absent = np.full(self.records.shape, np.nan)
        for group in ("sardine", "west", "south", "anchovy"):
            present = group in self.model.groups
            for part, fields in ((november, _IN_NOVEMBER), (season, _IN_SEASON)):
                part |= {
                    f"{group}_{field}": self.total(field, group) if present else absent for field in fields
                }
            season[f"{group}_catch"] = self.catch(group) if present else absent
        season |= {
            field: self.records[field] for field in ("bycatch_with_anchovy", "may_ratio", "anchovy_closed")
        }
        season["move"] = self.records["move"] if len(self.model.sardine) == 2 else absent
        projected = np.where(self.years > self.model.start_year, 1, np.nan)[:, None]
        series = november | {name: values * projected for name, values in season.items()}
        return pd.DataFrame(
            {
                "replicate": np.repeat(np.arange(1, len(self.draws) + 1), len(self.years)),
                "year": np.tile(self.years, len(self.draws)),
                **{name: values.T.ravel() for name, values in series.items()},
            }
        )

    def fan(self) -> pd.DataFrame:
        """Quantiles by stock, quantity and year: biomass from the start of the data, and catch."""
        import pandas as pd

        parts = []
        for group in self.model.groups:
            past_years, past = self.model.past_biomass(group)
            used = np.unique(self.draws)
            threshold = np.median(self.model.threshold(group)[used])
            for quantity, years, values, projected in (
                ("biomass", past_years, past[used].T, False),
                ("biomass", self.years[1:], self.biomass(group)[1:], True),
                ("catch", self.years[1:], self.catch(group)[1:], True),
            ):
                levels = np.quantile(values, list(QUANTILES.values()), axis=1)
                part = {"stock": group, "quantity": quantity, "year": years, "projected": projected}
                part |= dict(zip(QUANTILES, levels, strict=True))
                parts.append(
                    pd.DataFrame({**part, "threshold": threshold if quantity == "biomass" else np.nan})
                )
        return pd.concat(parts, ignore_index=True)

    def worms(self, count: int = 5) -> pd.DataFrame:
        """The biomass and catch of the first few replicates, which meet the same luck under every rule."""
        import pandas as pd

        rows = [
            (group, quantity, replicate + 1, year, value)
            for group in self.model.groups
            for quantity, values, first in (
                ("biomass", self.biomass(group), 0),
                ("catch", self.catch(group), 1),
            )
            for replicate in range(min(count, len(self.draws)))
            for year, value in zip(self.years[first:], values[first:, replicate], strict=True)
        ]
        return pd.DataFrame(rows, columns=["stock", "quantity", "replicate", "year", "value"])
