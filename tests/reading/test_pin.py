import numpy as np
import pytest
from hypothesis import given, settings

from sardine_c.admb.pin import read_bar, read_pin
from sardine_c.inference.parameters import Parameter, ParameterSet
from tests.reading.samples import mangled, read_or_refuse, refusal, saved

PARAMETERS = ParameterSet((Parameter("a", -1), Parameter("v", -2, axes={"i": [1, 2]}), Parameter("z", -3)))
HEADER = "# Number of parameters = 4 Objective function value = 1.0  Maximum gradient component = 0.0\n"


def read(folder, text, **options):
    return read_pin(saved(folder, "a.pin", text), PARAMETERS, ["other"], **options)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3 4",
        "# z:\n4\n# v:\n2 3\n# a:\n1",
        "# Z: last\n4\n# v\n2\n# second\n3\n# a:\n# note:\n1",
        "# theirs:\n1 2\n# more:\n3 4",
        "# a:\n1\n# the rest\n2 3 4",
        "# a:\n1\n# misspelt:\n2 3\n# z:\n4",
        "\ufeff# a:\r\n1D0,\r\n# v:\r\n2#x\r\n3\r\n# z:\r\n4",
    ],
)
def test_our_labels_are_read_by_name_and_others_by_position(text, tmp_path):
    start = read(tmp_path, text)
    assert (start.values.tolist(), start.given.all(), start.notes) == ([1, 2, 3, 4], True, ())


def test_a_neighbouring_model_keeps_defaults_and_says_so(tmp_path):
    start = read(tmp_path, "# other:\n9\n# v:\n2\n3\n# a:\n1")
    assert start.values.tolist() == [1, 2, 3, -3]
    assert (start.lines.tolist(), start.given.tolist()) == ([7, 4, 5, 0], [True, True, True, False])
    assert start.notes[0].endswith(": z.") and start.notes[1].endswith(": other.")


def test_a_block_of_another_size_is_never_misaligned(tmp_path):
    text = "# a:\n1\n# v:\n2\n# z:\n3 4"  # the total is right
    error = refusal(read, tmp_path, text)
    assert (error.line, error.field) == (4, "v")
    for start in (read(tmp_path, HEADER + text), read(tmp_path, text, lenient=True)):
        assert start.values.tolist() == [1, -2, -2, -3]
        assert len(start.notes) == 2


@pytest.mark.parametrize(
    ("text", "line", "field"),
    [
        ("", 1, "a"),
        ("1\n2", 2, "v"),
        ("1 2 3 4\n5", 2, "z"),
        ("1\n2,5 3 4", 2, "v"),
        ("# a:\nNA", 2, "a"),
        ("# a:\n1\n# a:\n1", 3, "a"),
        ("# z:\n4\n# w:\n2 3\n# a:\n1", 3, "w"),
    ],
)
def test_a_fault_is_named(text, line, field, tmp_path):
    error = refusal(read, tmp_path, text)
    assert (error.line, error.field) == (line, field)


def test_binary_values(tmp_path):
    def bar(*values):
        return read_bar(saved(tmp_path, "a.bar", np.array(values, "<f8").tobytes()), PARAMETERS)

    assert bar(1, 2, 3, 4).values.tolist() == [1, 2, 3, 4]
    assert "32 bytes" in refusal(bar, 1, 2, 3).problem
    assert refusal(bar, 1, 2, np.nan, 4).field == "v[2]"


@given(mangled("# a:\n1.5\n# v:\n2 3e0\n# z:\n4\n"))
@settings(max_examples=150)
def test_a_mangled_pin_is_refused_or_finite(tmp_path_factory, text):
    if start := read_or_refuse(read, tmp_path_factory.getbasetemp(), text):
        assert np.isfinite(start.values).all() and start.values.shape == (4,)
