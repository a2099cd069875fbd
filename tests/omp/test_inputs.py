"""projection.toml, and the quantities of A.35 to A.47 that are estimated from it."""

import numpy as np
import pytest
from pytest import approx

from sardine_c import InputError
from sardine_c.omp.inputs import read_inputs
from tests.omp.worlds import world


def test_links_agree_with_the_equations_written_as_loops():
    model, d = world(), 1
    sardine, anchovy, table = model.sardine[0].history, model.anchovy.history, model.inputs.bycatch_history
    for survey, found in (
        ("november", model.links.november_correlation),
        ("recruit", model.links.recruit_survey_correlation),
    ):
        s, a = (
            np.log(getattr(h, f"{survey}_observed") / getattr(h, f"{survey}_expected")[d])
            for h in (sardine, anchovy)
        )
        s, a = s[np.isfinite(s)], a[np.isfinite(a)]
        assert found[d] == approx(np.mean(s * a) / np.sqrt(np.mean(s**2) * np.mean(a**2)))

    before, counts = {}, []
    for period in range(7):
        logs = {}
        for year, bycatch, catch in zip(table.years, table.sardine, table.anchovy, strict=True):
            if bycatch[period] > 0 and catch[period] > 0 and (year, period) != (2010, 6):
                field, y = ("at_recruit_survey", year - 1984) if period else ("recruits", year - 1985)
                ratio = getattr(sardine, field)[d, y] / getattr(anchovy, field)[d, y]
                logs[year] = np.log(bycatch[period] / catch[period] / ratio)
        log_k = np.mean(list(logs.values()))
        residuals = {year: value - log_k for year, value in logs.items()}
        assert model.links.bycatch_scale[d, period] == approx(np.exp(log_k))
        assert model.links.bycatch_sd[d, period] == approx(np.std(list(logs.values())))
        if period:
            x, y = np.array([(before[year], value) for year, value in residuals.items() if year in before]).T
            assert model.links.bycatch_correlation[d, period] == approx(x @ y / np.sqrt((x @ x) * (y @ y)))
        before = residuals
        counts.append(len(logs))
    assert counts == [9, 9, 9, 9, 9, 7, 5]


def test_bycatch_years_after_the_data_are_left_out_until_too_few_remain():
    assert np.isfinite(world(last_year=2005).links.bycatch_sd).all()
    with pytest.raises(InputError, match="both catches in oct-dec, but found 1"):
        _ = world(last_year=2004).links


def test_risk_years_must_be_in_the_data():
    with pytest.raises(
        InputError, match=r"risk.sardine_years: expected years of the sardine data, 1984 to 2014"
    ):
        world(risk__sardine_years=[1980, 1990]).threshold("west")


def test_a_file_changes_only_what_it_names(tmp_path):
    (tmp_path / "projection.toml").write_text("years = 5\n[known_year]\njuvenile_ratio = 0.2\n")
    inputs = read_inputs(tmp_path / "projection.toml")
    assert (inputs.years, inputs.known_year.juvenile_ratio, inputs.known_year.recruits[0]) == (5, 0.2, 0.811)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "line 1, format: this release reads format 1"),
        ("yeers = 2", "did you mean years"),
        ("[known_year]\nyear = 2020", "line 2, known_year.year: .* whole table; give sardine_tac"),
        ("[known_year]\nsardine_tac = [9, 8]", "line 2, .* no lower"),
        ("[bycatch_history]\nyears = [2001]", "whole table; give anchovy, sardine"),
        ("[bycatch_history]\nanchovy = [[1, 2]]", "10 rows, one a year, of 7 numbers"),
        ("[bycatch_history]\nleft_out = ['2010 nov']", "a year and a period"),
        ("[fishery]\nlate_shares = [0.5, 0.5, 0.5]", "add up to at most 1"),
        ("[risk]\nsardine_years = [1994, 1991]", "the first year, then the last"),
        ("[catch_mass]\nanchovy = [0, 1]", "above 0"),
    ],
)
def test_bad_inputs_are_refused(text, message, tmp_path):
    (tmp_path / "projection.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_inputs(tmp_path / "projection.toml")
