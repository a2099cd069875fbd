import re

import pytest
from numpy.testing import assert_array_equal

from sardine_c import InputError
from sardine_c.anchovy.loading import load
from sardine_c.examples import CASES

DAT = CASES / "anchovy" / "anchovy.dat"
TEXT = DAT.read_text()


def loaded(folder, text, **settings):
    (folder / "anchovy.dat").write_text(text)
    return load(folder / "anchovy.dat", settings=settings)


def first_number_after(comment, new):
    return re.sub(rf"(# {comment}.*\n)\S+", rf"\g<1>{new}", TEXT, count=1)


def test_the_years_follow_from_the_count_of_numbers_with_or_without_comments(tmp_path):
    model, bare = load(DAT), loaded(tmp_path, re.sub("#.*", "", TEXT))
    assert model.data.years == range(1984, 2016) and model.simulated and not bare.simulated
    assert bare.fingerprint == model.fingerprint
    assert (model.data.egg_biomass > 0).tolist() == [True] * 10 + [False] * 22
    assert (model.data.recruit_numbers > 0).tolist() == [False] + [True] * 31
    assert loaded(tmp_path, TEXT, first_year=1990).data.last_year == 2021


def test_later_years_can_be_left_out():
    whole, cut = load(DAT), load(DAT, settings={"last_year": 2011})
    assert_array_equal(cut.data.catch, whole.data.catch[:28])
    assert cut.labels[-1] == "rec_dev[2010]"
    assert cut.fingerprint != whole.fingerprint == load(DAT, settings={"last_year": 2015}).fingerprint
    assert whole.until(2011).fingerprint == cut.fingerprint
    assert whole.fingerprint != load(DAT, settings={"m_adult": 1.0}).fingerprint


def test_na_is_a_missing_survey(tmp_path):
    assert loaded(tmp_path, first_number_after("November survey", "NA")).data.nov_biomass[0] < 0


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("", {}, "plus_age: expected a number"),
        (first_number_after("Plus age", 1), {}, "line 4, plus_age: expected a whole number from 2"),
        (first_number_after("Mass at age 2", ""), {}, "mass_age_2: expected 32 numbers .* but found 31"),
        (re.sub("#.*", "", first_number_after("Mass at age 2", "")), {}, "467 for 32 years, but found 466"),
        (TEXT, {"egg_surveys": 3}, r"egg_biomass: expected 3 numbers \(the setting egg_surveys\)"),
        (
            re.sub("#.*", "", TEXT),
            {"egg_surveys": 3},
            "expected",
        ),  # the count fits 33 years, the values do not
        (first_number_after("Catch of ages", -1), {}, "line 10, catch: expected zero or more"),
        (first_number_after("Catch of ages", "NA"), {}, "catch: .* cannot be missing"),
        (first_number_after("Catch of ages", "3o"), {}, "line 10.*3o"),
        (first_number_after("Mass at age 1", 0), {}, "mass_age_1: expected a positive number"),
        (first_number_after("November survey", 0), {}, "nov_biomass: expected a positive estimate"),
        (first_number_after("Their CV", -1), {}, "recruit_cv: expected a positive CV"),
        (first_number_after("Proportion", 25), {}, "proportion_aged_1: expected a proportion"),
        (first_number_after("Start of", 19), {}, "recruit_survey_time: expected from 0 to 6"),
        (TEXT, {"last_year": 2016}, "last_year: expected a year from 1986 to 2015"),
        (TEXT, {"cap_limit": 0.9}, "cap_start must be below cap_limit"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and len(value) < 99 else "",
)
def test_bad_input_is_refused(text, settings, message, tmp_path):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, text, **settings)


def test_there_are_no_named_variants():
    with pytest.raises(InputError, match="no named variants"):
        load(DAT, variants=["BH"])
