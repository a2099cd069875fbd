"""The arrays that one thread's objective writes to. pyx/sardine/workspace.pxi declares them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np

from sardine_c.arrays import Floats

if TYPE_CHECKING:
    from sardine_c.compiled.sardine import Composition, SardineObjective
    from sardine_c.sardine.workspace import Blueprint

Shapes = Mapping[str, tuple[int, ...]]  # names, separated by spaces -> their shape
_CACHE_LINE = 8  # doubles
_MOST_USES = 7  # of one block of a key: three averages, two survey compositions, two for prevalence


def aligned(size: int) -> Floats:
    spare = np.zeros(size + _CACHE_LINE)
    first = -spare.ctypes.data // 8 % _CACHE_LINE
    return spare[first : first + size]


def _allocate(owner: Any, shapes: Shapes) -> Floats:
    """Gives `owner` zeroed arrays, each starting on a cache line; returns the memory that holds them all."""
    named = [(name, shape) for names, shape in shapes.items() for name in names.split()]
    sizes = [-(-prod(shape) // _CACHE_LINE) * _CACHE_LINE for _, shape in named]
    memory, first = aligned(sum(sizes)), 0
    for (name, shape), size in zip(named, sizes, strict=True):
        setattr(owner, name, memory[first : first + prod(shape)].reshape(shape))
        first += size
    return memory


def allocate_scratch(
    plan: Blueprint, objective: SardineObjective, new_composition: Callable[[], Composition], recording: bool
) -> None:
    stocks, ages, padded, lanes = plan.data.n_stocks, plan.data.plus_age + 1, plan.padded_ages, plan.lanes
    width, row, series = plan.width, (plan.data.n_lengths, lanes), plan.width * padded
    key_blocks = (stocks, 5, (plan.blocks + 1) * plan.yearly_keys)
    selectivity = (stocks, *((4, plan.blocks) if plan.settings.seasonal_selectivity else (1, 1)), *row)
    with_adjoints = {
        "numbers infected": (stocks * series,),
        "fishable": (stocks * 4 * series,),
        "by_age": (stocks * 3 * series,),
        "cohort_effect": (ages + width,),
        "move_share": (padded,),
        "mortality": (2, width),
        "fishing_rate": (stocks, 4, width),
        "selectivity": selectivity,
        "survey_selectivity": (stocks, 1, 1, *row),
        "steady_key": (stocks * (not plan.yearly_keys), 5, row[0], padded),
    }
    others = {
        "survivors unmoved infected_unmoved infected_share survival": (stocks * series,),
        "before_bycatch harvest": (stocks * 4 * series,),
        "selected selected_bar": (plan.pairs * 4 * series,),
        "l_inf kappa t0 per_recruit capacity": (stocks,),
        "survival_to_catch survival_to_survey": (width,),
        "m_effect stage_survival": (2, width),
        "eighth_survival": (width, padded),
        "bump large_fish": (stocks, row[0] + lanes),
        "spreads": (max(3, padded // lanes), 10 * lanes),
        "alive alive_bar harvest_bar unmoved_bar younger_bar": (2, padded),
        "moving_bar": (padded,),
        "ageing": (stocks, padded + 2 * lanes),
        "across": (padded, lanes),
        "row other_row": (row[0] + 1, lanes),
        "adult_mass spawning_mass_total mass_scale": (stocks, width),
        "autumn_juveniles autumn_juveniles_bar surveyed_juveniles": (stocks, width),
        "effective_ssb on_curve deviation recruit_gain": (stocks, width),
        "ln_spread": (stocks, 2),
        "curve_slopes": (stocks, width, 7),
        "pool": (stocks, 4, width),
        "index index_slope index_variance_slope": (2, stocks, width),
        "mean_length": (stocks, 5, max(key_blocks[2], 1), ages, lanes),
        "prevalence_by_numbers prevalence_by_infected": (stocks, plan.blocks, *row),
        "key": (*key_blocks, ages, *row),
        "use_weights": (*key_blocks, _MOST_USES, ages, lanes),
    }
    adjoints = {f"{name}_bar": shape for names, shape in with_adjoints.items() for name in names.split()}
    adjoints |= {
        "mortality_at_age_bar": (width, padded),
        "curve_bar": (stocks, 7),
        "biomass_bar": (stocks, width),
    }
    _allocate(objective, with_adjoints | others)
    objective.adjoints = _allocate(objective, adjoints)
    objective.use_count = np.zeros(key_blocks, np.intp)
    objective.use_rows = np.zeros((*key_blocks, _MOST_USES), np.uintp)
    for name, constants in plan.compositions.items():
        composition, groups = new_composition(), constants["groups"]
        for attribute, value in constants.items():
            setattr(composition, attribute, value)
        seasons, yearly = constants["has_data"].shape[1], plan.yearly_keys
        shapes = {
            "squares scale": (stocks,),
            "slopes": (stocks, seasons, plan.blocks, groups + 2, lanes),
            "predicted": (stocks, seasons, plan.blocks * recording, groups, lanes),
            "at_length": (stocks * yearly, seasons, plan.blocks, *row),
            "grouped_key grouped_key_bar": (plan.pairs * (not yearly), seasons, groups + 2, padded),
        }
        _allocate(composition, shapes)
        composition.of_catch = name == "commercial"
        curves = "selectivity" if composition.of_catch else "survey_selectivity"
        composition.selectivity = getattr(objective, curves)
        composition.selectivity_bar = getattr(objective, f"{curves}_bar")
        setattr(objective, name, composition)
