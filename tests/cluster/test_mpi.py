"""A real mpiexec."""

import signal

import pytest

from tests.cluster.hosts import ROOT

pytestmark = pytest.mark.slow
READY_FILE = ROOT / "cluster" / "mpi.toml"


@pytest.fixture(autouse=True)
def mpi(need):
    need(["mpiexec"], ["dask_mpi", "mpi4py"])


def test_a_run_finishes_though_a_rank_is_killed(host, network, check_answer):
    run = host.start(*network.adjust, "--cluster", READY_FILE)
    run.wait_for("iteration 1:").signal(signal.SIGSTOP)
    assert {address for address, _ in host.listening(but=["mpiexec", "hydra"])} == {"127.0.0.1"}
    ranks = [each for each in host.processes("dask_mpi.cli") if "mpiexec" not in each.name()]
    assert len(ranks) == 2
    ranks[0].kill()
    host.wait_until_gone("dask_mpi.cli")
    run.signal(signal.SIGCONT)
    assert "mpiexec ended" in run.finish().errors
    check_answer()
    host.wait_for_no_python()


def test_ctrl_c_leaves_no_rank(host, network):
    run = host.start(*network.adjust, "--cluster", READY_FILE)
    run.wait_for("reading the input").signal(signal.SIGINT)
    assert "netadj resume out" in run.finish(1).errors
    assert not host.processes("dask_mpi.cli")
    host.wait_for_no_python()


def test_what_mpiexec_says_of_a_bad_option_is_shown(host, network, cluster_file):
    file = cluster_file('kind = "mpi"', "workers = 1", 'options = "--no-such-option"')
    errors = host.run(*network.adjust, "--cluster", file, status=1).errors
    assert "mpiexec brought no worker" in errors
    assert "no-such-option" in errors
