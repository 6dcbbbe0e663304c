"""There is no Kubernetes to test with, so these go as far as they can without one."""

import asyncio
import json
import signal
from types import SimpleNamespace

import pytest

from netadj.cluster.schema import read_cluster_file
from tests.cluster.hosts import ROOT

pytestmark = pytest.mark.slow
READY_FILE = ROOT / "cluster" / "kubernetes.toml"


@pytest.fixture
def kubernetes(need):
    need(modules=["dask_kubernetes"])
    from netadj.cluster.jobs import kubernetes

    return kubernetes


def test_the_resource_of_the_ready_file(kubernetes):
    spec = kubernetes.cluster_spec(read_cluster_file(READY_FILE), "netadj-1", 20)["spec"]
    (worker,), (scheduler,) = (spec[role]["spec"]["containers"] for role in ("worker", "scheduler"))
    assert spec["worker"]["replicas"] == 4
    assert worker["image"] == scheduler["image"] == "registry.example.org/netadj:0.1.0"
    assert worker["resources"]["requests"] == {"cpu": "1", "memory": "2048Mi"}
    assert worker["envFrom"] == [{"secretRef": {"name": "netadj-s3"}}]
    assert spec["scheduler"]["service"]["type"] == "ClusterIP"


def test_the_commands_of_the_pods_run_an_adjustment(kubernetes, host, network, check_answer):
    spec = kubernetes.cluster_spec(read_cluster_file(READY_FILE), "netadj-1", 20)["spec"]
    address = "tcp://127.0.0.1:8786"
    for role, variables in ("scheduler", {}), ("worker", {"DASK_SCHEDULER_ADDRESS": address}):
        (pod,) = spec[role]["spec"]["containers"]
        host.start(*pod["args"], **variables, **{env["name"]: env["value"] for env in pod["env"]})
    host.wait_for_port(8786)
    host.run(*network.adjust, "--scheduler", address)
    check_answer()


@pytest.fixture
def aimed(kubernetes, host, tmp_path):
    config = {
        "current-context": "test",
        "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
        "clusters": [{"name": "test", "cluster": {"server": "http://127.0.0.1:6443"}}],
        "users": [{"name": "test", "user": {"token": "dummy"}}],
    }
    (tmp_path / "kubeconfig").write_text(json.dumps(config))
    host.environment["KUBECONFIG"] = str(tmp_path / "kubeconfig")
    return host


@pytest.fixture
def api(aimed):
    server = aimed.start("python", ROOT / "tests" / "cluster" / "kubernetes_api.py")
    aimed.wait_for_port(6443)
    return server


def test_a_server_that_is_down(aimed, network):
    run = aimed.run(*network.adjust, "--cluster", READY_FILE, status=1)
    assert "cannot start a cluster on Kubernetes" in run.errors


def test_a_resume_asks_whether_the_server_answers(aimed, request):
    script = (
        "from netadj.cluster.jobs.kubernetes import unreachable_api; print(unreachable_api(20))"
    )
    assert aimed.run("python", "-c", script).out.startswith("Kubernetes does not answer")
    request.getfixturevalue("api")
    assert aimed.run("python", "-c", script).out == "None\n"


def test_a_scheduler_that_never_starts_is_deleted(aimed, api):
    script = """if True:
        import sys
        from netadj.cluster.connect import Where, connect
        from netadj.cluster.jobs import kubernetes
        kubernetes.START_LIMIT_S = 5
        try:
            connect(Where(cluster=sys.argv[1])).__enter__()
        except kubernetes.NetadjError as error:
            print(error)
    """
    assert "scheduler's pod did not start" in aimed.run("python", "-c", script, READY_FILE).out
    assert "DELETE" in api.errors


def test_ctrl_c_deletes_a_cluster_that_is_starting(aimed, api, network):
    run = aimed.start(*network.adjust, "--cluster", READY_FILE)
    api.wait_for("POST")
    run.signal(signal.SIGINT)
    assert run.finish(1).errors.splitlines()[-1].endswith("netadj resume out")
    assert "DELETE" in api.errors


def test_pods_that_stay_away_end_the_run(kubernetes):
    causes, answers = [], [{"worker": 1}] * 90

    async def nthreads():
        return answers.pop() if answers else {}

    async def give_up(cause):
        causes.append(cause)

    asyncio.run(kubernetes.watch_pods(SimpleNamespace(nthreads=nthreads), give_up, 0.3))
    assert not answers
    assert "no worker's pod has run" in causes[0]
