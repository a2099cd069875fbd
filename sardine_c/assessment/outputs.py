"""A fit as ADMB's files."""

from __future__ import annotations

from collections.abc import Mapping
from math import prod
from pathlib import Path

import numpy as np

from sardine_c.admb import fit_files as layouts
from sardine_c.admb.hessian_files import StoredMatrix
from sardine_c.assessment.fit import Fit, Phase
from sardine_c.assessment.trace import long_trace
from sardine_c.files import StrPath, write_atomically, write_csv

Files = dict[str, str | bytes | None]  # name -> content; None for a stale file that must go
_NEEDING_HESSIAN = ("admodel.hes", "admodel.dep", "{stem}.eva", "admodel.cov", "{stem}.std", "{stem}.cor")


def fit_files(fit: Fit, stem: str) -> Files:
    files: Files = {}
    for phase in fit.phases:
        files |= _phase_files(fit, phase, stem)
    files |= {f"{stem}.log": long_trace(fit), "fmin.log": ""}
    # An evaluation or a -nohess fit keeps the last Hessian, as MCMC clients rely on; a failed fit may not.
    if fit.curvature is not None or (fit.minimised and not fit.converged):
        files |= hessian_files(fit, stem)
    return files


def _phase_files(fit: Fit, phase: Phase, stem: str) -> Files:
    parameters, is_last = phase.parameters, phase is fit.phases[-1]
    par, bar, rep = ("par", "bar", "rep") if is_last else (f"{letter}{phase.number:02d}" for letter in "pbr")
    results = fit.results if is_last else fit.model.headline(parameters.values[fit.model.parameters.active])
    blocks = {block.name: block.values for block in parameters}
    largest = float(np.abs(phase.gradient).max()) if fit.minimised else 0.0
    names = [name for block in parameters for name in layouts.indexed_names(block.name, block.shape)]
    return {
        f"{stem}.{par}": layouts.par_text(blocks, len(phase.gradient), phase.objective, largest),
        f"{stem}.{bar}": layouts.bar_bytes(parameters.values),
        f"{stem}.{rep}": layouts.rep_text({name: item.values for name, item in results.items()}),
        f"gradient.{'dat' if is_last else phase.number}": layouts.gradient_text(
            [names[i] for i in parameters.active], parameters.start, phase.gradient
        ),
    }


def hessian_files(fit: Fit, stem: str) -> Files:
    files: Files = dict.fromkeys(name.format(stem=stem) for name in _NEEDING_HESSIAN)
    curvature = fit.curvature
    if curvature is None or not np.isfinite(curvature.hessian).all():
        return files
    sizes = {name: prod(map(len, axes.values())) for name, axes in fit.model.derived_axes.items()}
    files["admodel.hes"] = StoredMatrix(curvature.hessian, fit.logistic, curvature.scale, fit.x).to_bytes()
    files["admodel.dep"] = layouts.dep_text(curvature.derived_jacobian, sizes)
    files[f"{stem}.eva"] = layouts.eva_text(np.linalg.eigvalsh(curvature.symmetric).astype(float))
    if curvature.covariance is not None:
        names = [*fit.model.parameters.names, *(name for name, size in sizes.items() for _ in range(size))]
        values = np.append(fit.x, curvature.derived)
        ln_det = np.linalg.slogdet(curvature.symmetric)[1] - 2 * np.log(curvature.scale).sum()
        files["admodel.cov"] = StoredMatrix(curvature.covariance, fit.logistic, curvature.scale).to_bytes()
        files[f"{stem}.std"] = layouts.std_text(names, values, fit.standard_errors)
        files[f"{stem}.cor"] = layouts.cor_text(names, values, fit.covariance, ln_det)
    return files


def write_files(files: Mapping[str, str | bytes | None], folder: StrPath) -> None:
    """Stale files go first, so that an interruption cannot leave them beside new estimates."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, content in sorted(files.items(), key=lambda item: item[1] is not None):
        if content is None:
            Path(folder, name).unlink(missing_ok=True)
        else:
            write_atomically(Path(folder, name), content)


def write_fit(fit: Fit, folder: StrPath, stem: str | None = None) -> None:
    write_files(fit_files(fit, stem or fit.model.stem), folder)


def write_tables(fit: Fit, folder: StrPath) -> None:
    """A tidy CSV file for each of the fit's tables."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, table in fit.tables.items():
        write_csv(Path(folder, f"{name}.csv"), table)
