"""tests/data/format-1 is a run on the simulated anchovy case. Never remake it: it must go on opening."""

import shutil

import numpy as np

from sardine_c.admb.psv import read_psv
from sardine_c.assessment.posterior import load_posterior
from tests.chain_support import anchovy_model, command
from tests.support import ROOT, copy_case


def test_chains_stored_in_format_1_open_whole_and_go_on(tmp_path):
    folder, stored = copy_case("anchovy", tmp_path), ROOT / "tests/data/format-1"
    shutil.copytree(stored, folder, dirs_exist_ok=True)
    before = load_posterior(anchovy_model(), folder)
    assert before.draws.shape[:2] == (2, 20) and not before.notes
    np.testing.assert_array_equal(np.vstack(before.draws), read_psv(stored / "anchovy.psv"))
    assert command(folder, "sample --resume --draws 30").status == 3
    after = load_posterior(anchovy_model(), folder).draws
    assert after.shape[1] >= 30
    np.testing.assert_array_equal(after[:, :20], before.draws)
