"""Seeded data of any size, and points at which to evaluate a model."""

import numpy as np

from sardine_c.sardine.data import SardineData
from sardine_c.sardine.model import build_model


def made_up_data(
    formulation, n_stocks, first_year=1993, n_years=11, plus_age=5, classes=(44, 2.5, 0.5), catch=0.05
):
    """Numbers of the right order that no model generated, with gaps and repeated rows."""
    random = np.random.default_rng(n_years + plus_age)
    n_lengths, first_length, width = classes
    edges, shape = first_length + width * np.arange(n_lengths), (n_stocks, n_years)
    years, stocks = range(first_year, first_year + n_years), range(1, n_stocks + 1)

    def gappy(low, high):
        return np.where(random.uniform(size=shape) < 0.8, random.uniform(low, high, shape), -1)

    def lengths(total):
        weights = (
            np.exp(-(((edges - random.uniform(11, 19)) / 4) ** 2)) * random.integers(0, 4, n_lengths) + 0.0
        )
        weights[n_lengths // 2] += 0.1
        return total * weights / weights.sum()

    catch_rows = [
        [random.integers(1, 4), stock, year, random.integers(1, 13), *lengths(catch / stock**2)]
        for stock in stocks
        for year in (first_year - 1, *years)
        for _ in range(5)
    ]
    return SardineData(
        formulation,
        n_stocks,
        first_year,
        years[-1],
        plus_age,
        *classes,
        nov_biomass=gappy(100, 1500),
        nov_cv=random.uniform(0.2, 0.5, shape),
        recruit_numbers=gappy(1, 20),
        recruit_cv=random.uniform(0.2, 0.5, shape),
        recruit_survey_time=random.uniform(0, 1.3, n_years),
        catch_before_survey=random.uniform(0, catch, shape) * random.integers(0, 2, shape),
        mean_mass=np.where(np.arange(n_years) == 0, 50, gappy(40, 70)),
        mass_ratio=np.tile(np.linspace(1, 2, plus_age), (n_stocks, 1)),
        length_mass=np.array([0.011639, 3.03155]),
        maturity_l50=17 + np.arange(n_years) // 3 % 2,
        maturity_slope=np.full(n_years, 1.2),
        tac=random.choice([-1, 50, 200], n_years),
        recruit_cutoff=random.uniform(8, 16, (n_years + 1, 12)),
        catch_at_length=np.array(catch_rows),
        survey_at_length=np.array([[stock, year, *lengths(200)] for stock in stocks for year in years[::2]]),
        prevalence=np.array(
            [
                [
                    stock,
                    year,
                    edges[random.integers(n_lengths // 3, n_lengths - n_lengths // 5)],
                    9,
                    random.integers(9),
                ]
                for stock in stocks
                for year in [years[1], *years[-3:]] * 4
            ]
        ),
    )


def made_up_model(formulation, n_stocks, variants=(), **sizes):
    return build_model(made_up_data(formulation, n_stocks, **sizes), (), variants)


def scattered(model, seed, reach=0.1):
    """The start, moved `reach` of the way to a random point of the box."""
    random, lower, upper = np.random.default_rng(seed), model.parameters.lower, model.parameters.upper
    bounded = np.isfinite(lower)
    target = random.uniform(np.where(bounded, lower, -2), np.where(bounded, upper, 2))
    return model.start + reach * (target - model.start)


def near_bounds(model, seed, gap, share=0.3):
    """A scattered point with that share of its bounded parameters `gap` of the width from a bound."""
    random, lower, upper = np.random.default_rng(seed), model.parameters.lower, model.parameters.upper
    x = scattered(model, seed)
    moved = np.flatnonzero(np.isfinite(lower) & (random.uniform(size=len(x)) < share))
    width = upper[moved] - lower[moved]
    x[moved] = np.where(
        random.integers(0, 2, len(moved)), lower[moved] + gap * width, upper[moved] - gap * width
    )
    return x


# Every variant, and every switch of the core, at least once.
RUNS = [
    ("ajms2015", 1, ()),
    ("ajms2015", 1, ("2HS", "M1", "slip1", "Mstep-juv")),
    ("ajms2015", 2, ("A-1", "B-1", "C-1", "D-1", "R", "sig1")),
    ("ajms2015", 2, ("A-2", "B-2", "C-3", "no-curve", "Mvar", "slip2")),
    ("iws2015", 1, ("ModR", "M2", "Mstep-ad", "slip3", "sig2")),
    ("iws2015", 2, ()),
    ("iws2015", 2, ("A-3", "B-3", "C-2", "D-2", "BH", "infection-yearly", "Mstep-both", "Mvar")),
    ("swg2016", 1, ()),
    ("swg2016", 1, ("HS", "init1", "sel", "lam1", "sig3", "M3")),
    ("swg2016", 1, ("no-curve", "t0", "lam2")),
    ("swg2016", 2, ()),
    ("swg2016", 2, ("A-4", "C-4", "D-3", "init2", "sig4", "ModR", "Mvar")),
    ("swg2016", 2, ("A-5", "C-1", "D-4", "sel", "t0", "BH", "slip3")),
]
SIZES = [
    {"n_years": 2, "plus_age": 2, "first_year": 2003},
    {"n_years": 8, "plus_age": 7, "classes": (23, 3.0, 1.0), "first_year": 1986},
    {"n_years": 9, "plus_age": 8, "classes": (80, 4.0, 0.25), "first_year": 2005},
    {"n_years": 3, "plus_age": 17, "classes": (3, 5.0, 6.0), "first_year": 1950},
]
