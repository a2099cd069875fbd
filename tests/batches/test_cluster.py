"""On a real Dask cluster: two worker processes on the loopback address, each in a folder of its own."""

import os
import socket
import sys
from pathlib import Path

import pandas as pd
import pytest

from sardine_c import InputError
from sardine_c.analysis.cluster import cluster_executor
from sardine_c.analysis.variants import fit_variants
from tests.batches.killing import KillingOneWorker

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

# With these fixed, the chains converge at once.
EASY = ["steepness.fixed = 0.8", "carrying_capacity.fixed = 4000", "var_rec_dev.fixed = 0.5"]
EASY += ["add_var_nov.fixed = 0.1", "add_var_rec.fixed = 0.1", "k_nov.fixed = 1", "k_rec.fixed = 1"]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "silence_logs": 50}
    # With the dashboard off, the scheduler's status pages must still be told to stay on this machine.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    idle = dask.config.set(
        {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}
    )
    with idle, distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        with distributed.Client(cluster, set_as_default=False) as client:
            for worker in client.nthreads():
                client.run(os.chdir, str(tmp_path_factory.mktemp("worker")), workers=[worker])
        yield cluster.scheduler_address


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_commands_give_the_serial_results(address, command):
    for folder, how in (("here", ["--threads", 1]), ("there", ["--scheduler", address])):
        assert command("anchovy", "jitter", "--runs", 2, "--out", folder, *how)[0] == 0
    assert contents("there") == contents("here")


def test_chains_equal_the_serial_ones(address, command):
    Path("anchovy.toml").write_text("last_year = 1990\n[parameters]\n" + "\n".join(EASY))
    chains = []
    for how in (["--threads", 1], ["--scheduler", address]):
        assert command("anchovy", "sample", "--chains", 2, "--draws", 200, *how)[0] == 0
        chains.append(Path("anchovy.psv").read_bytes())
    assert chains[0] == chains[1]


def test_a_killed_worker_changes_nothing(address, single, tmp_path):
    names, single = ["M1", "sig2"], single.changed(variants=["BH"])
    serial = fit_variants(single, names, folder=tmp_path / "serial", threads=1)
    with cluster_executor(address) as executor:
        killing = KillingOneWorker(executor, tmp_path / "killed")
        table = fit_variants(single, names, folder=tmp_path / "cluster", executor=killing)
    assert (tmp_path / "killed").exists()
    assert table["converged"].all()
    pd.testing.assert_frame_equal(table, serial, check_exact=True)
    assert contents(tmp_path / "cluster") == contents(tmp_path / "serial")


def test_workers_of_another_release_are_refused(address, monkeypatch):
    monkeypatch.setattr("sardine_c.__version__", "0.0")
    with pytest.raises(InputError, match=r"every worker needs sardine_c 0\.0"), cluster_executor(address):
        pass


def test_a_bad_address_or_no_dask_is_explained(address, monkeypatch):
    with pytest.raises(InputError, match="tcp://HOST:PORT"), cluster_executor(""):
        pass
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"sardine_c\[dask\]"), cluster_executor(address):
        pass


def test_an_address_where_nothing_answers_is_explained():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and never listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answered"), cluster_executor(address, 0.2):
            pass
