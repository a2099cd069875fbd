"""Our writers against ADMB's own files for the toy model, byte for byte."""

import numpy as np
import pytest

from sardine_c import InputError
from sardine_c.admb import fit_files
from sardine_c.admb.hessian_files import read_matrix
from sardine_c.inference.transforms import Box
from tests.support import CASES, TOY

SHAPES = {
    "a": (),
    "b": (),
    "sigma": (),
    "fixed_k": (),
    "fixed_q": (),
    "v": (3,),
    "p": (2,),
    "dev": (3,),
    "M": (2, 3),
}
FIT = TOY / "fit"


def text(name):
    return (FIT / name).read_text()


def toy_blocks(name):
    values = np.fromfile(FIT / name)
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in SHAPES.values()])
    return {
        name: part.reshape(SHAPES[name])
        for name, part in zip(SHAPES, np.split(values, ends[:-1]), strict=True)
    }


@pytest.mark.parametrize(
    ("par", "bar"), [("toy.par", "toy.bar"), ("toy.p01", "toy.b01"), ("toy.p02", "toy.b02")]
)
def test_par_and_bar(par, bar):
    words, blocks = text(par).split(), toy_blocks(bar)
    assert fit_files.par_text(blocks, int(words[5]), float(words[10]), float(words[15])) == text(par)
    assert (
        fit_files.bar_bytes(np.concatenate([block.ravel() for block in blocks.values()]))
        == (FIT / bar).read_bytes()
    )


def test_a_par_has_fifteen_digits_until_its_first_scalar():
    blocks = {"v": np.array([0.1]), "a": np.array(0.1), "w": np.array([0.1])}
    assert fit_files.par_text(blocks, 3, 0, 0).split("\n")[2::2] == [
        " 0.100000000000000",
        "0.100000000000",
        " 0.100000000000",
    ]


def test_std_cor_and_dep():
    hessian, inverse = read_matrix(FIT / "admodel.hes", 17), read_matrix(FIT / "admodel.cov", 17)
    jacobian = np.loadtxt(FIT / "admodel.dep", skiprows=1, max_rows=4)
    slopes = np.vstack([np.diag(inverse.scale), jacobian])
    covariance = slopes @ inverse.matrix @ slopes.T
    rows = [line.split() for line in text("toy.std").splitlines()[1:]]
    names, values = [row[1] for row in rows], np.array([row[2] for row in rows], float)
    ln_det = np.linalg.slogdet(hessian.matrix)[1] - 2 * np.log(hessian.scale).sum()
    assert fit_files.std_text(names, values, np.sqrt(np.diag(covariance))) == text("toy.std")
    # The sign of a correlation that is zero but for rounding depends on the order of the sums.
    ours, theirs = fit_files.cor_text(names, values, covariance, ln_det), text("toy.cor")
    assert ours.replace("-0.0000", " 0.0000") == theirs.replace("-0.0000", " 0.0000")
    assert fit_files.dep_text(jacobian, {"pred_at_10": 1, "w": 2, "slope_ratio": 1}) == text("admodel.dep")


def test_correlations_are_formatted_as_printf_would():
    factor = np.random.default_rng(1).normal(size=(60, 4))
    covariance = factor @ factor.T
    correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    last = fit_files.cor_text(["a"] * 60, np.ones(60), covariance, 0).splitlines()[-1]
    assert last.endswith("".join(f" {value:7.4f}" for value in correlation[-1]))


def test_eva_and_gradient():
    assert fit_files.eva_text(np.array(text("toy.eva").splitlines()[0].split()[1:], float)) == text("toy.eva")
    names = [
        label
        for name, shape in SHAPES.items()
        if "fixed" not in name
        for label in fit_files.indexed_names(name, shape)
    ]
    values, gradient = np.loadtxt(FIT / "gradient.dat", skiprows=1, usecols=(1, 2)).T
    assert fit_files.gradient_text(names, values, gradient) == text("gradient.dat")


@pytest.mark.parametrize("folder", ["fit", "hbf"])
def test_hessian_files_and_their_scale(folder):
    lower = np.array([-np.inf, -2, 0.01, *[-np.inf] * 3, 0, 0, -5, -5, -5, *[-np.inf] * 6])
    upper = np.array([np.inf, 5, 3, *[np.inf] * 3, 1, 1, 5, 5, 5, *[np.inf] * 6])
    for name in ("admodel.cov", "admodel.hes"):
        stored = read_matrix(TOY / folder / name, 17)
        assert stored.to_bytes() == (TOY / folder / name).read_bytes() and stored.logistic == (
            folder == "hbf"
        )
    np.testing.assert_allclose(Box(lower, upper).scale(stored.estimates, stored.logistic), stored.scale, 1e-5)


def test_a_damaged_or_foreign_hessian_is_refused(tmp_path):
    (tmp_path / "cut").write_bytes((FIT / "admodel.hes").read_bytes()[:-3])
    for path, n, message in (
        (tmp_path / "cut", 17, "cut short"),
        (FIT / "admodel.cov", 5, "for 17"),
        (tmp_path / "no", 5, "missing"),
    ):
        with pytest.raises(InputError, match=message):
            read_matrix(path, n)


def test_rep_rows_equal_admbs():
    from sardine_c.admb import read_rep

    path = CASES / "iws2015-two/admb/sardine.rep"
    assert (
        fit_files.rep_text({name: np.squeeze(item) for name, item in read_rep(path).items()})
        == path.read_text()
    )
