"""A figure for each batch command, drawn from its tidy table alone."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from sardine_c.assessment.verdict import SIMULATED
from sardine_c.report import panels
from sardine_c.report.style import BLACK, BLUE, COLOURS, GREY, SKY, VERMILION, add_note, new_figure, plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_UNITS = {"biomass": "thousand tonnes", "ssb": "thousand tonnes", "recruits": "billions"}


def _title(what: str, stock: object) -> str:
    return what if stock == "all" else f"{what}, {stock}"


def _whole_numbers(axes: Axes) -> None:
    axes.locator_params(axis="x", integer=True, nbins=7)


def variants_figure(table: pd.DataFrame) -> Figure:
    """Each variant's change in the objective and AIC, and its final biomass."""
    biomasses = [name for name in table.columns if name.startswith("final_biomass")]
    figure, axes = new_figure(
        1, 2 + len(biomasses), (10 / (2 + len(biomasses)), 1.6 + 0.21 * len(table)), sharey=True
    )
    rows, fitted = np.arange(len(table)), table["converged"].to_numpy(bool)
    titles = {"delta_objective": "Objective, less the baseline's", "delta_AIC": "AIC, less the baseline's"}
    for one, (name, title) in zip(axes[0], titles.items(), strict=False):
        one.barh(rows[fitted], table[name][fitted], color=np.where(table["same_data"], BLUE, GREY)[fitted])
        one.axvline(0, color=BLACK, linewidth=0.8)
        one.set_title(title, fontsize=10)
    axes[0, 0].set_xlabel("Includes the constant of any\nprior added or dropped", fontsize=9)
    if not table["same_data"].all():
        axes[0, 1].set_xlabel("Grey: other data,\nso not comparable", fontsize=9)
    for one, name in zip(axes[0, 2:], biomasses, strict=True):
        values = table[name][fitted]
        one.hlines(rows[fitted], *panels.lognormal_interval(values, table[f"se_{name}"][fitted]), BLUE, lw=1)
        one.plot(values, rows[fitted], "o", color=BLUE, markersize=4)
        one.axvline(table[name].iloc[0], color=BLACK, linewidth=0.8)
        one.set_title(name.replace("final_biomass", "Final biomass").replace("_", ", "), fontsize=10)
        one.set_xlabel("Thousand tonnes,\nwith 95% interval", fontsize=9)
    labels = [plain(name) + " (FAILED)" * (not ok) for name, ok in zip(table["variant"], fitted, strict=True)]
    axes[0, 0].set_yticks(rows, labels, fontsize=8)
    axes[0, 0].set_ylim(len(table) - 0.4, -0.6)
    return figure


def mortality_grid_figure(table: pd.DataFrame) -> Figure:
    """The objective and k_r / k_N against adult M, with a line for each juvenile M."""
    from sardine_c.analysis.variants import LEAST_PLAUSIBLE_RATIO

    figure, axes = new_figure(1, 2, (4.6, 3.6))
    grid = table.iloc[1:][table["converged"].iloc[1:]]
    ratio = next((name for name in table.columns if name.startswith("k_ratio")), "delta_objective")
    for one, name in zip(axes[0], ("delta_objective", ratio), strict=True):
        groups = list(grid.groupby("m_juvenile"))
        # Each is smaller than the last, as their objectives can be all but equal.
        for colour, size, (juvenile, part) in zip(
            COLOURS, np.linspace(12, 4, len(groups)), groups, strict=False
        ):
            look = {"color": colour, "markersize": size}
            one.plot(part["m_adult"], part[name], "o-", label=f"{juvenile}", **look)
            doubtful = part[~part["plausible"]]
            one.plot(doubtful["m_adult"], doubtful[name], "o", markerfacecolor="white", **look)
        one.set_xlabel("Adult M (per year)")
    axes[0, 0].set_ylabel("Objective, less the baseline's")
    axes[0, 1].set_ylabel("$k_r / k_N$" + ", west" * ratio.endswith("west"))
    axes[0, 1].axhline(LEAST_PLAUSIBLE_RATIO, color=GREY, linestyle="--")
    axes[0, 1].set_title("Open points are below the plausible ratio", fontsize=10)
    panels.legend_above(figure, title="Juvenile M (per year)")
    return figure


def retro_figure(table: pd.DataFrame) -> Figure:
    """By stock: each peel's biomass, ssb and recruits, and its forecasts of the two surveys."""
    from sardine_c.analysis.retro import hindcast_mase, mohns_rho
    from sardine_c.analysis.runs_test import SURVEYS

    rows = table[table["converged"]]
    stocks, peels = rows["stock"].unique().tolist() or ["all"], int(table["peel"].max())
    figure, axes = new_figure(5, len(stocks), (5 if len(stocks) > 1 else panels.WIDTH, 2))
    rho = mohns_rho(table).set_index(["quantity", "stock"])["rho"]
    mase = hindcast_mase(table).set_index(["survey", "stock"])["mase"]
    for column, stock in zip(axes.T, stocks, strict=True):
        own = rows[rows["stock"] == stock]
        for one, (name, unit) in zip(column, _UNITS.items(), strict=False):
            _draw_peels(one, own[own["quantity"] == name], peels, lag=int(name == "recruits"))
            score = f"Mohn's rho {rho.get((name, stock), np.nan):+.3f}"
            one.set_title(f"{_title('SSB' if name == 'ssb' else name.title(), stock)}: {score}", fontsize=10)
            one.set_ylabel(unit.capitalize())
            panels.from_zero(one, own["value"][own["quantity"] == name])
        recent = own[own["year"] >= table["last_year"].min() - 5]
        for one, prefix, unit in zip(
            column[3:], ("nov", "rec"), ("Thousand tonnes", "Billions"), strict=True
        ):
            _draw_peels(one, recent[recent["quantity"] == f"{prefix}_pred"], peels, lag=0)
            observed = recent[recent["quantity"] == f"{prefix}_obs"]
            one.plot(observed["year"], observed["value"], "x", color=BLACK, label="Survey")
            score = f"MASE {mase.get((SURVEYS[prefix], stock), np.nan):.2f}".replace(
                "MASE nan", "no forecast"
            )
            title = _title(f"{SURVEYS[prefix].title()} survey", stock)
            one.set_title(f"{title}, and forecasts: {score}", fontsize=10)
            one.set(ylabel=unit, ylim=(0, 1.05 * one.get_ylim()[1]))
        column[-1].set_xlabel("Year")
    if peels <= 12:
        panels.legend_above(figure, 6)
    return figure


def _draw_peels(axes: Axes, rows: pd.DataFrame, peels: int, lag: int) -> None:
    from matplotlib import colormaps

    for peel in rows["peel"].unique():
        part = rows[rows["peel"] == peel]
        years, values, errors = (
            part[name].to_numpy(float)[: len(part) - lag] for name in ("year", "value", "se")
        )
        colour = colormaps["plasma"](0.85 * peel / peels) if peel else BLACK
        marked = {"marker": "o", "markevery": [-1], "markersize": 4} if peel else {"zorder": 2.5}
        label = f"Data to {part['last_year'].iloc[0]}"
        axes.plot(years, values, color=colour, linewidth=1.2, label=label, **marked)
        if not peel and np.isfinite(errors).any():
            ends = panels.lognormal_interval(values, errors)
            axes.fill_between(years, *ends, color="#DDDDDD", label="95% interval")
    _whole_numbers(axes)


def jitter_figure(table: pd.DataFrame) -> Figure:
    """How far above the best mode each run ended, and what that does to the final biomass."""
    figure, axes = new_figure(1, 2, (4.6, 3.6), sharey=True)
    ranked = table.assign(rank=table["objective"].rank(method="first"))
    own = ranked["run"] == "baseline"
    groups = (
        ("Converged", ranked["converged"] & ~own, {"marker": "o", "color": BLUE, "s": 16}),
        ("Not converged", ~ranked["converged"] & ~own, {"marker": "x", "color": GREY, "s": 24}),
        ("The ordinary fit", own, {"marker": "D", "facecolor": "none", "edgecolor": VERMILION, "s": 70}),
    )
    for one, name in zip(axes[0], ("rank", "final_biomass"), strict=True):
        for label, chosen, look in groups:
            if chosen.any():
                one.scatter(ranked[name][chosen], ranked["above_best"][chosen], label=label, **look)
    axes[0, 0].set_yscale("symlog", linthresh=0.1)
    axes[0, 0].yaxis.set_major_formatter("{x:g}")
    _whole_numbers(axes[0, 0])
    above = table["above_best"].fillna(0)
    axes[0, 0].set_ylim(min(2 * above.min(), 0) - 0.02, max(2 * above.max(), 1))
    axes[0, 0].set(xlabel="Runs, from the best", ylabel="Objective above the best mode")
    panels.legend_above(figure)
    # Runs at one mode differ by rounding alone, which must not fill the axis.
    if np.isfinite(middle := table["final_biomass"].median()):
        left, right = axes[0, 1].get_xlim()
        axes[0, 1].set_xlim(min(left, 0.98 * middle), max(right, 1.02 * middle))
    axes[0, 1].set_xlabel("Final biomass (thousand tonnes)")
    return figure


def profile_figure(table: pd.DataFrame) -> Figure:
    """The objective with its 95% interval, and each component above its own lowest value."""
    from sardine_c.analysis.profile import RISE_95, profile_interval

    figure, axes = new_figure(1, 2, (4.5, 4))
    whole, parts = axes[0]
    rows, own = table[table["converged"]], table[table["baseline"]].iloc[0]
    whole.plot(rows["value"], rows["delta"], "o-", color=BLACK, markersize=4)
    whole.plot(own["value"], own["delta"], "D", color=VERMILION, label="Estimate")
    whole.axhline(RISE_95, color=GREY, linestyle="--", linewidth=1, label="95% limit")
    for end in filter(np.isfinite, profile_interval(table)):
        whole.vlines(end, 0, RISE_95, color=GREY, linestyle=":")
    terms = rows.loc[:, "delta":"problem"].iloc[:, 1:-1]
    for name, values in terms.items():
        if values.max() - values.min() > 0.005:
            style = "-" if str(name).startswith("nll_") else "--"
            parts.plot(rows["value"], values - values.min(), style, label=name)
    panels.legend_above(figure)
    label = plain(own["quantity"]) + f" ({own['unit']})" * bool(own["unit"])
    whole.set(xlabel=label, ylabel="Objective above its lowest")
    parts.set(xlabel=label, ylabel="Component above its lowest")
    return figure


def selftest_figure(table: pd.DataFrame) -> Figure:
    """By year: the spread of the relative error, and the coverage of the 95% intervals."""
    from sardine_c.analysis.selftest import bias_and_coverage

    derived = table[table["year"].notna()]
    stocks = derived["stock"].unique().tolist()
    figure, axes = new_figure(len(stocks) + 1, len(_UNITS), (3, 2.3), sharex=True)
    for column, name in zip(axes.T, _UNITS, strict=True):
        for one, stock, colour in zip(column, stocks, COLOURS, strict=False):
            rows = derived[(derived["name"] == name) & (derived["stock"] == stock) & derived["converged"]]
            one.set_title(_title("SSB" if name == "ssb" else name.title(), stock), fontsize=10)
            one.axhline(0, color=BLACK, linewidth=0.8)
            if rows.empty:
                continue
            errors = (100 * (rows["estimate"] / rows["truth"] - 1)).groupby(rows["year"])
            years = np.array(list(errors.groups), float)
            for tail in (0.025, 0.25):
                one.fill_between(
                    years, errors.quantile(tail), errors.quantile(1 - tail), color=colour, alpha=0.2, lw=0
                )
            one.plot(years, errors.median(), color=colour)
            low, high = one.get_ylim()
            one.set_ylim(max(low, -105), min(high, 200))
            panels.note_if_cut(one)
            coverage = 100 * bias_and_coverage(rows)["coverage"]
            column[-1].plot(years, coverage, color=colour, label=panels.stock_name(stock))
        column[-1].axhline(95, color=BLACK, linewidth=0.8)
        column[-1].set_ylim(min(50, column[-1].get_ylim()[0]), 101)
        panels.year_axis(column[-1])
    for one in axes[:-1, 0]:
        one.set_ylabel("Error (%): median,\nmiddle 50% and 95%")
    axes[-1, 0].set_ylabel("Coverage of the\n95% intervals (%)")
    panels.legend_above(figure)
    return figure


def survey_bias_figure(table: pd.DataFrame) -> Figure:
    """The density of each part of the bias, with the normal of the same mean and variance."""
    figure, axes = new_figure(1, 2)
    for one, (name, part) in zip(axes[0], table.groupby("errors"), strict=True):
        bias, density = part["bias"].to_numpy(), part["density"].to_numpy()
        width = bias[1] - bias[0]
        one.stairs(density, np.append(bias, bias[-1] + width) - width / 2, fill=True, color=SKY)
        mean = np.average(bias, weights=density)
        if np.count_nonzero(density) > 1:
            sd = np.sqrt(np.average((bias - mean) ** 2, weights=density))
            normal = np.exp(-(((bias - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))
            one.plot(bias, normal, color=VERMILION, label=f"Normal: mean {mean:.2f}, sd {sd:.2f}")
            one.legend(frameon=False, fontsize=8, loc="upper right")
        one.set(title=f"{str(name).title()} errors", xlabel="Bias (survey / truth)", ylabel="Density")
        one.set_ylim(0, 1.2 * density.max())
    return figure


FIGURES: dict[str, Callable[[pd.DataFrame], Figure]] = {
    "variants": variants_figure,
    "m-grid": mortality_grid_figure,
    "retro": retro_figure,
    "jitter": jitter_figure,
    "profile": profile_figure,
    "selftest": selftest_figure,
    "survey-bias": survey_bias_figure,
}


def batch_figure(kind: str, table: pd.DataFrame, simulated: bool = False) -> Figure:
    figure = FIGURES[kind](table)
    if simulated:
        add_note(figure, SIMULATED)
    return figure
