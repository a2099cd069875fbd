"""The sections for what the batch and projection commands have left in the run folder."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from sardine_c.analysis.refit import SAME_MODE
from sardine_c.analysis.stored import KINDS, TEXT_COLUMNS, batch_folders, read_stored, read_table
from sardine_c.assessment.model import Model
from sardine_c.assessment.verdict import SIMULATED
from sardine_c.errors import InputError
from sardine_c.omp.record import read_assessments
from sardine_c.report import projection_figures
from sardine_c.report.batch_figures import FIGURES
from sardine_c.report.content import Chart, Listing, Part, Section, Table

_BATCHES = {
    "variants": ("Variants", "Each variant against the baseline."),
    "m-grid": ("Natural mortality grid", "The fit at each pair of juvenile and adult natural mortality."),
    "retro": ("Retrospective analysis", "Refits without the last years; the band is the full fit's 95%."),
    "jitter": ("Jitter", "Refits from scattered starts, in search of a better mode."),
    "profile": ("Likelihood profile", "The objective with one quantity held and the others estimated."),
    "selftest": ("Self-test", "Refits to data simulated from this fit, against the values that made them."),
    "survey-bias": (
        "Acoustic survey bias",
        "From the survey's error factors; it does not depend on the fit.",
    ),
}
_OTHER = "NOT FROM THIS FIT: other data, settings or variants lie behind the model {}."
_OLDER = "POSSIBLY OUT OF DATE: {} changed after this was run."
_STATISTICS = "Means over the replicates, with their Monte Carlo errors (se); masses in thousand tonnes."


def batch_sections(folder: Path, model: Model, objective: float) -> Iterator[Section]:
    """`objective` is the fit's, or NaN where there is none."""
    for kind in KINDS:
        title = _BATCHES[kind][0]
        section = Section(kind, title, [SIMULATED] * (model.simulated and kind != "survey-bias"))
        for found in batch_folders(folder, kind):
            section.add(f"{found}/", _batch_parts(found, model, objective, section))
        yield section


def _batch_parts(folder: Path, model: Model, objective: float, section: Section) -> Iterator[Part]:
    batch = read_stored(folder)
    if batch.kind != "survey-bias" and batch.fingerprint != model.fingerprint:
        raise InputError("it is from other data, settings or variants than this fit; run its command again")
    table, (title, caption) = batch.table(), _BATCHES[batch.kind]
    name = batch.kind.replace("-", "_")
    if batch.kind == "profile":
        name, title = f"{name}_{_file_name(folder.name)}", f"{title} of {table['quantity'].iloc[0]}"
    yield Chart(name, title, caption, table, FIGURES[batch.kind])
    yield Listing(f"{title}: results", batch.text)
    section.alerts += [f"{title}: {text}" for text in _batch_alerts(batch.kind, table, objective)]


def _batch_alerts(kind: str, table: pd.DataFrame, objective: float) -> Iterator[str]:
    """What a reader who stops at the verdict must still learn."""
    if kind not in ("jitter", "survey-bias") and not table["converged"].all():
        yield "some of its fits FAILED."
    if kind in ("jitter", "profile"):
        gain = objective - table["objective"][table["converged"]].min()
        if gain > SAME_MODE:
            yield f"it found an objective {gain:.3f} BELOW this fit's, so this is not the best mode."


def _file_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:60]


def projection_sections(folder: Path, model: Model, inputs: Sequence[Path]) -> Iterator[Section]:
    """`inputs` are the files that the results should be newer than."""
    for name, title, parts in (("projection", "Projections", _projection), ("tuning", "Tuning", _tuning)):
        section, notes = Section(name, title), folder / name / "notes.txt"
        if notes.exists() or (folder / name / "statistics.csv").exists():
            with section.optional(f"{notes.parent}/"):
                # Without its notes, nothing would say that the data are simulated or the rule reconstructed.
                text = notes.read_text(encoding="utf-8", errors="replace")
                caveats, *rest = re.split(r"^\d+ replicates, seed ", text, maxsplit=1, flags=re.MULTILINE)
                if not rest:
                    raise InputError("this is damaged; run its command again", notes)
                newer = [p.name for p in inputs if p.exists() and p.stat().st_mtime > notes.stat().st_mtime]
                other = [
                    key for key, own in read_assessments(notes.parent).items() if own != model.fingerprint
                ]
                warnings = [_OTHER.format(" and ".join(other))] * bool(other)
                warnings += [_OLDER.format(" and ".join(newer))] * bool(newer)
                section.notes = [*caveats.splitlines(), *warnings]
                section.alerts += [f"{title}: {warning}" for warning in warnings]
                section.parts.append(Listing("What was run", text[len(caveats) :]))
                section.parts.extend(parts(notes.parent))
        yield section


def _projection(folder: Path) -> Iterator[Part]:
    statistics = read_table(folder / "statistics.csv")
    caption = "Each rule's mean catch against its risks."
    yield Chart(
        "projection_trade_off", "Trade-offs", caption, statistics, projection_figures.trade_off_figure
    )
    yield Table("projection_statistics", "Performance statistics", _STATISTICS, statistics, folded=True)
    for name, title, caption, draw in (
        (
            "fans",
            "Projected biomass and catch",
            "The spread of all replicates.",
            projection_figures.fan_figure,
        ),
        (
            "worms",
            "Single replicates",
            "A colour has the same luck throughout.",
            projection_figures.worm_figure,
        ),
    ):
        for number, (model, table) in enumerate(
            read_table(folder / f"{name}.csv").groupby("model", sort=False), 1
        ):
            yield Chart(f"projection_{name}_{number}", f"{title}, model {model}", caption, table, draw)
    if len(differences := read_table(folder / "differences.csv", (*TEXT_COLUMNS, "baseline"))):
        caption = "Each rule less the baseline rule, replicate by replicate."
        yield Table("projection_differences", "Differences between rules", caption, differences, folded=True)


def _tuning(folder: Path) -> Iterator[Part]:
    shown = ["model", "rule", "stock", "measure", "target", "control", "value", "se", "outcome", "acceptable"]
    yield Table("tuned", "The tuned rule", "", read_table(folder / "tuned.csv")[shown])
    caption = "Risk against the control parameter, within two Monte Carlo errors; the dot is the tuned value."
    yield Chart(
        "tuning_risk", "Risk", caption, read_table(folder / "trials.csv"), projection_figures.tuning_figure
    )
    if (folder / "curve.csv").exists():
        caption, curve = "The two species' catches at the risk target.", read_table(folder / "curve.csv")
        yield Chart("tuning_trade_off", "Trade-off curve", caption, curve, projection_figures.curve_figure)
    statistics = read_table(folder / "statistics.csv")
    yield Table("tuning_statistics", "Performance of the tuned rule", _STATISTICS, statistics, folded=True)
