import dataclasses

import numpy as np
import pytest

import sardine_c
from sardine_c import InputError
from sardine_c.admb.pin import pin_text
from sardine_c.assessment.inputs import settings_text
from sardine_c.sardine.settings import Settings
from tests.sardine_model.made_up import made_up_model, scattered
from tests.support import CASES, ROOT, copy_case


@pytest.fixture
def load(tmp_path):
    def loading(toml="", case="iws2015-two", pin="sardine.pin", **options):
        copy_case(case, tmp_path)
        (tmp_path / "sardine.toml").write_text(toml)
        return sardine_c.load(tmp_path / "sardine.dat", pin and tmp_path / pin, **options)

    return loading


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("\nm_adlt = 1", "line 2, m_adlt: unknown setting; did you mean m_adult?"),
        ("m_adult = -1", "line 1, m_adult: expected a number, above 0 and at most 10, but found -1"),
        ('m_adult = "high"', "expected a number"),
        ("m_adult = nan", "expected a number"),
        ("m_adult = true", "expected a number"),
        ("m_adult = 0,8", "line 1: this is not valid TOML"),
        ('curve = "hs"', "expected one of HS, 2HS"),
        ('curve = "2HS"', "needs one stock"),
        ("cohort_growth = true", "needs the swg2016 formulation"),
        ("peak_years = [2004, 2000]", "rising order"),
        ("peak_years = 2004", "a list of 2 values"),
        ("survey_pools = [[3, 7], [6, 9]]", "do not overlap"),
        ("cap_start = 0.995", "cap_start must be below cap_limit"),
        ("format = 2", "reads settings of format 1"),
        (
            "[parameters.k_ac]\nphase = 2\nstrat = 1",
            "line 3, parameters.k_ac.strat: unknown setting; did you mean start?",
        ),
        (
            "[parameters.k_ac]\nstart = 9",
            "line 2, parameters.k_ac.start: k_ac must be at least 0.3 and at most 1.5, but is 9",
        ),
        ("parameters.kac.start = 1", "no such parameter"),
        ('parameters."move[1984]".fixed = 0', "it has move[1994] to move[2014]"),
        ("parameters.move.bounds = [0, 2]", "within [0, 1]"),
        ("parameters.move.fixed = 2", "at most 1, but is 2"),
        ("parameters.t0.bounds = [0, inf]", "both finite"),
        ("parameters.len_sd.start = [1, 2]", "expected one value or 3, but found 2"),
        ("parameters.k_cov.prior = [0.5, 0]", "sd above 0"),
        ("parameters.b_over_k.start = 0", "must be above 0"),
        (
            "parameters.k_cov.bounds = [0.7, 1]",
            "sardine.pin, line 4, k_cov: the start value must be at least 0.7",
        ),
        ("[variants.BH]\nm_adult = 1", "built-in variant"),
    ],
)
def test_a_bad_setting_is_named_with_its_line(load, toml, message):
    with pytest.raises(InputError) as caught:
        load(toml)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("case", "variants", "message"),
    [
        ("iws2015-single", ["A-1"], "needs two stocks"),
        ("iws2015-two", ["sel"], "needs the swg2016 formulation"),
        ("iws2015-two", ["lam1"], "estimate that variance already"),
        ("ajms2015-two", ["infection-yearly"], "the parasite"),
        ("iws2015-two", ["BH", "R"], "R clashes with variant BH: both set curve"),
        ("iws2015-two", ["no-curve", "sig1"], "variant sig1.*no such parameter"),
        ("iws2015-two", ["a-1"], "did you mean A-1"),
    ],
)
def test_a_variant_is_refused_with_the_reason(load, case, variants, message):
    with pytest.raises(InputError, match=message):
        load(case=case, variants=variants)


def test_a_variant_changes_the_file_but_may_not_overrule_the_command(load):
    assert load("m_adult = 0.7", variants=["M1"]).settings.m_adult == 1
    with pytest.raises(InputError, match="clashes with --set m_adult"):
        load(variants=["M1"], settings={"m_adult": 0.7})


def test_a_settings_file_as_windows_saves_it(load, tmp_path):
    load()
    (tmp_path / "sardine.toml").write_bytes("# \u00e9\r\nm_adult\u00a0= 0.7\r\n".encode("utf-16"))
    assert sardine_c.load(tmp_path / "sardine.dat").settings.m_adult == 0.7


def test_users_name_their_own_variants(load):
    model = load("[variants.mine]\nm_adult = 0.7\nparameters.k_cov.fixed = 0.5", variants=["mine", "D-4"])
    assert (model.settings.m_adult, model.settings.older_movement) == (0.7, (0.5,))
    assert model.parameters["k_cov"].values == 0.5 and "k_cov" not in model.labels


def test_which_start_wins(load):
    toml, par = "parameters.k_cov.start = 0.9", CASES / "iws2015-two/admb/sardine.par"
    estimate = load(pin=par).parameters["k_cov"].values
    assert load(toml).parameters["k_cov"].values == 0.9
    assert load(toml, pin=par).parameters["k_cov"].values == estimate != 0.9
    assert load(toml, pin=par, settings={"parameters.k_cov.start": 0.4}).parameters["k_cov"].values == 0.4
    assert load(pin=par, variants=["sig2"]).parameters["var_rec_dev"].values.tolist() == [0.25, 0.25]


def test_a_variance_that_swg2016_fixes_ignores_the_pin(load, tmp_path):
    (tmp_path / "other.pin").write_text("# add_var_nov:\n0.3\n")
    assert load(case="swg2016-single", pin="other.pin").parameters["add_var_nov"].values == 0
    assert (
        load(case="swg2016-single", pin="other.pin", variants=["lam1"]).parameters["add_var_nov"].values
        == 0.3
    )


def test_a_prior_is_added_with_its_constant(load):
    plain, informed = load(), load('parameters.k_cov.prior = [0.5, 0.1]\nparameters.k_ac.prior = "uniform"')
    terms = informed.components(informed.start)
    assert (
        terms["prior_other"] == pytest.approx(0.5 + np.log(2 * np.pi * 0.01) / 2) and terms["prior_k_ac"] == 0
    )
    at = plain.labels.index("k_cov")
    assert informed.value_and_gradient(plain.start)[1][at] - plain.value_and_gradient(plain.start)[1][
        at
    ] == pytest.approx(10)


def test_settings_and_starts_are_written_back_whole(load, tmp_path):
    model = load(
        'parameters."move[2000]".fixed = 0.125\nparameters.t0.prior = [0, 1]', variants=["C-2", "BH", "sig1"]
    )
    model = model.starting_at(scattered(model, 1))
    (tmp_path / "saved.pin").write_text(pin_text(model.parameters))
    again = load(settings_text(model), pin="saved.pin")
    assert again.settings == model.settings and again.fingerprint == model.fingerprint
    np.testing.assert_array_equal(again.parameters.values, model.parameters.values)


def test_the_fingerprint_follows_the_posterior_and_not_the_start(load):
    usual = load().fingerprint
    assert load(pin="truth.pin").fingerprint == load("parameters.k_cov.phase = 1").fingerprint == usual
    changes = ["m_adult = 0.81", "parameters.k_cov.bounds = [0.3, 0.9]", "parameters.k_cov.prior = [1, 1]"]
    assert len({usual, *(load(toml).fingerprint for toml in changes)}) == 4


def test_inputs_are_immutable(load):
    model = load()
    for array in (model.parameters.values, model.data.nov_biomass, model.parameters["move"].lower):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.settings.m_adult = 1


CHANGED = {
    "iws2015": {
        "kink_rounding": 0.3, "recruit_floor": 0.1, "m_juvenile": 1.1, "m_adult": 0.7, "m_step_year": 1999,
        "m_sigma": 0.3, "m_rho": 0.5, "movement_year": 1996, "smallest_fished": 8, "dome_limit": 24.5,
        "dome_last_class": 20, "dome_margin": 8, "slippage_share": 0.2, "slippage_tac": 300,
        "cap_start": 0.5, "cap_limit": 0.97, "cap_weight": 10, "survey_phi": 0.1, "robust_limit": 3,
        "survey_length_weight": 0.2, "catch_length_weight": 0.1, "slippage_length": 12,
        "survey_classes": [5, 20],
        "survey_pools": [[3, 9]], "survey_total": [3, 20], "catch_last_class": 19, "catch_pools": [[18, 30]],
    },
    "swg2016": {"selectivity_breaks": [1995, 2002], "peak_years": [1999, 2001]},
}  # fmt: skip


@pytest.mark.parametrize(
    ("formulation", "name"), [(f, name) for f, table in CHANGED.items() for name in table]
)
def test_each_number_is_a_setting_that_matters(formulation, name):
    model = made_up_model(
        formulation, 2 if formulation == "iws2015" else 1, ["Mvar", "Mstep-both", "slip3"], catch=1
    )
    model = model.starting_at(scattered(model, 1))
    other = model.changed(settings={name: CHANGED[formulation][name]})
    assert abs(other.value(other.start) - model.value(model.start)) > 1e-6


def test_the_manual_lists_every_setting():
    page = (ROOT / "docs/settings.md").read_text()
    assert [field.name for field in dataclasses.fields(Settings) if f"`{field.name}`" not in page] == []
