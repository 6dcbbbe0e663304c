import os
import shutil
import subprocess
from importlib.util import find_spec
from types import SimpleNamespace

import pytest

from tests.cluster.hosts import PATH, ROOT, Host


def _require(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


@pytest.fixture(scope="session")
def need():
    def need(commands=(), modules=()):
        for command in commands:
            _require(shutil.which(command, path=PATH), f"the command {command}")
        for module in modules:
            _require(find_spec(module), f"{module}, of the extra `slow`")

    return need


@pytest.fixture(scope="session")
def namespaces(need):
    need(["unshare", "nsenter", "ip", "ss"])
    tried = subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True)
    _require(tried.returncode == 0, "root, to make network namespaces")


@pytest.fixture
def new_host(namespaces, tmp_path):
    hosts = []

    def new_host(wrapper=None):
        hosts.append(Host(tmp_path, wrapper))
        return hosts[-1]

    yield new_host
    for host in hosts:
        host.close()


@pytest.fixture
def host(new_host):
    return new_host()


@pytest.fixture
def slurm(need, new_host, request):
    """Of one node, or of as many as an indirect parameter says."""
    need(["slurmctld", "slurmd", "munged", "sbatch"], ["dask_jobqueue"])
    nodes = getattr(request, "param", 1)
    return new_host(["env", f"NODES={nodes}", ROOT / "tests" / "cluster" / "with-slurm"])


@pytest.fixture(scope="session")
def network(namespaces, tmp_path_factory):
    """A small network, the command that adjusts it into `out`, and a local run's answer."""
    folder = tmp_path_factory.mktemp("network")
    adjust = ["netadj", "adjust", folder / "project.toml", "--set", "engine.batch_size=50"]
    host = Host(folder)
    try:
        size = ["--stations", 20, "--passes", 200]
        host.run("netadj", "simulate", "global-ranging", "--out", folder, *size)
        host.run(*adjust, "--out", "local", "--workers", 1)
    finally:
        host.close()
    return SimpleNamespace(
        folder=folder,
        adjust=[*adjust, "--out", "out"],
        answer=(folder / "local" / "stations.csv").read_bytes(),
    )


@pytest.fixture
def check_answer(network, tmp_path):
    def check_answer(out="out"):
        assert (tmp_path / out / "stations.csv").read_bytes() == network.answer

    return check_answer


@pytest.fixture
def cluster_file(tmp_path):
    def cluster_file(*lines):
        path = tmp_path / "cluster.toml"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return cluster_file
