"""What a report holds, before anything is drawn."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from sardine_c.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure is drawn from its table alone, so its CSV file holds all that it shows."""

    name: str  # of its files
    title: str
    caption: str
    table: pd.DataFrame
    draw: Callable[[pd.DataFrame], Figure]  # another process must be able to import it


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    title: str
    caption: str
    table: pd.DataFrame
    folded: bool = False


@dataclass(frozen=True)
class Listing:
    """Text that keeps its line breaks and columns."""

    title: str
    text: str


Part = Chart | Table | Listing


@dataclass
class Section:
    name: str
    title: str
    notes: Sequence[str] = ()  # printed on each figure, so that they travel with it
    alerts: list[str] = field(default_factory=list)  # repeated beside the verdict
    parts: list[Part] = field(default_factory=list)

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """A failure costs only this part, and the page says why."""
        try:
            yield
        except Exception as error:
            self.leave_out(what, reason(error))

    def leave_out(self, what: str, why: str) -> None:
        self.alerts.append(f"Left out {what}: {why}")

    def add(self, what: str, parts: Iterable[Part]) -> None:
        """`parts` is a generator, so that its work is done under the guard."""
        with self.optional(what):
            self.parts.extend(parts)


@dataclass(frozen=True)
class Verdict:
    sentence: str
    passed: bool
    details: Sequence[str] = ()


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    verdicts: dict[str, Verdict]  # by what they judge
    simulated: bool
    sections: list[Section]

    def only(self, names: Sequence[str]) -> Report:
        """The other sections keep their alerts, which belong with the verdict."""
        held = [section.name for section in self.sections]
        for name in names:
            if name not in held:
                raise InputError(
                    f"this run has no section {name!r}; it has {', '.join(held)}", field="--only"
                )
        kept = [one if one.name in names else replace(one, notes=(), parts=[]) for one in self.sections]
        sections = [section for section in kept if section.parts or section.alerts]
        return replace(self, subtitle=f"{self.subtitle}; only {', '.join(names)}", sections=sections)


def reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return str(InputError(error.strerror or str(error), error.filename))
    if isinstance(error, KeyError):
        return f"its table has no {error}"
    return f"its numbers could not be used ({type(error).__name__}: {error})"
