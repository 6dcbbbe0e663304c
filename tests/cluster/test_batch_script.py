"""cluster/netadj.sbatch: what it decides, with stand-ins for its commands; and on a real Slurm."""

import json
import os
import shutil
import subprocess
import time

import pytest

import netadj
from tests.cli.run import call
from tests.cluster.hosts import ROOT, join, wait_until

SCRIPT = ROOT / "cluster" / "netadj.sbatch"
STAND_INS = {
    # It has the signals of $SIGNALS sent to the script, and ends with $STATUS.
    "netadj": """
        if [[ $1 == status ]]; then
            printf '%s\\n' "${@: -1}" >asked_of
            echo "  \\"digest\\": \\"$(cat work)\\","
            exit
        fi
        printf '%s\\n' "$@" >arguments
        [[ ${@: -2:1} == --cluster ]] && cp "${@: -1}" cluster_file
        echo -n "$WORK" >>work
        for signal in $SIGNALS; do
            passed_on=''
            trap passed_on=yes TERM
            kill "-$signal" $PPID
            until [[ $passed_on ]]; do sleep 0.01; done
        done
        while [[ $DEAF ]]; do sleep 0.01; done
        exit "$STATUS"
    """,
    "squeue": 'echo "${STATE:-RUNNING}"',
    "scontrol": 'echo "$@" >requeued',
}
ADJUST = ("adjust", "project.toml", "--out", "run")


@pytest.fixture
def job(tmp_path):
    """Runs the script as Slurm would, and gives its exit status."""
    for name, body in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{body}\n")
        (tmp_path / name).chmod(0o755)

    def job(*words, **variables):
        given = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "TMPDIR": str(tmp_path)}
        given |= {"SLURM_JOB_ID": "7", "SLURM_JOB_NUM_NODES": "1", "STATUS": "0"} | variables
        return subprocess.run([SCRIPT, *words], cwd=tmp_path, env=given, timeout=60).returncode

    return job


@pytest.mark.parametrize(
    ("variables", "requeued"),
    [
        pytest.param({"STATUS": "0"}, False, id="success"),
        pytest.param({"STATUS": "1"}, False, id="no convergence"),
        pytest.param({"STATUS": "2"}, False, id="bad input"),
        pytest.param({"SIGNALS": "USR1"}, True, id="time limit"),
        pytest.param({"SIGNALS": "USR1", "STATUS": "0"}, False, id="success at the limit"),
        pytest.param({"SIGNALS": "USR1", "STATUS": "2"}, False, id="bad input at the limit"),
        pytest.param({"SIGNALS": "TERM"}, False, id="scancel"),
        pytest.param({"SIGNALS": "USR1 TERM"}, False, id="scancel while stopping"),
        pytest.param({"SIGNALS": "TERM USR1"}, False, id="the limit while cancelled"),
        pytest.param({"SIGNALS": "USR1", "STATE": "COMPLETING"}, False, id="scancel not yet felt"),
        pytest.param({"SIGNALS": "USR1", "SLURM_RESTART_COUNT": "1"}, False, id="no progress"),
        pytest.param({"SIGNALS": "USR1", "SLURM_RESTART_COUNT": "1", "WORK": "x"}, True, id="more"),
    ],
)
def test_when_it_requeues(job, tmp_path, variables, requeued):
    variables = {"STATUS": "1"} | variables
    assert job(*ADJUST, **variables) == int(variables["STATUS"])
    assert (tmp_path / "requeued").exists() == requeued
    assert not list(tmp_path.glob("netadj-job-*"))


def test_an_element_of_an_array_requeues_itself_alone(job, tmp_path):
    job(*ADJUST, SIGNALS="USR1", STATUS="1", SLURM_ARRAY_JOB_ID="7", SLURM_ARRAY_TASK_ID="3")
    assert (tmp_path / "requeued").read_text() == "requeue 7_3\n"


@pytest.mark.parametrize(
    ("words", "out"),
    [
        (["adjust", "a b.toml", "--out", "$(touch x) *", "--set", "k='v w'"], "$(touch x) *"),
        (["combine", "a", "b", "--out=my: run", "--no-report"], "my: run"),
        (["resume", "--no-report", "my run", "--store", "s3://b/p"], "my run"),
    ],
)
def test_arguments_stay_text(job, tmp_path, words, out):
    assert job(*words, SLURM_RESTART_COUNT="1") == 0
    assert (tmp_path / "arguments").read_text().splitlines()[:-1] == [*words, "--cluster"]
    assert (tmp_path / "asked_of").read_text() == out + "\n"


def test_a_command_that_does_not_stop_in_time_is_killed(job, tmp_path):
    assert job(*ADJUST, SIGNALS="USR1", DEAF="yes", NETADJ_STOP_S="1") == 1
    assert (tmp_path / "requeued").exists()


@pytest.mark.parametrize("first_round", [0, 1])
def test_rounds_restart_until_one_has_changed_the_store(job, tmp_path, first_round):
    """A node may fail before the script has begun."""

    def restarts(count, **variables):
        job(*ADJUST, "--restart", SLURM_RESTART_COUNT=str(first_round + count), **variables)
        return "--restart" in (tmp_path / "arguments").read_text().splitlines()

    (tmp_path / "work").write_text("of an earlier run")
    assert restarts(0, SIGNALS="USR1", STATUS="1")
    assert restarts(1, SIGNALS="USR1", STATUS="1", WORK="x")
    assert not restarts(2)
    assert not list((tmp_path / "run").iterdir())


@pytest.mark.parametrize(("nodes", "more"), [("1", ""), ("2", 'interface = "auto"\n')])
def test_one_node_stays_on_loopback(job, tmp_path, nodes, more):
    job(*ADJUST, SLURM_JOB_NUM_NODES=nodes)
    assert (tmp_path / "cluster_file").read_text() == 'kind = "srun"\n' + more


@pytest.mark.parametrize("option", [["--workers", "3"], ["--scheduler=s.json"]])
def test_an_engine_option_is_obeyed(job, tmp_path, option):
    job(*ADJUST, *option)
    assert (tmp_path / "arguments").read_text().splitlines() == [*ADJUST, *option]


def test_usage(job, tmp_path):
    assert job("project.toml") == job(*ADJUST, SLURM_JOB_ID="") == 2
    assert not (tmp_path / "arguments").exists()


def test_the_digest_of_status_follows_the_stored_work(capsys, adjust, tmp_path):
    """The script knows a round without progress by this line."""

    def digest():
        _, out, _ = call(capsys, "status", "--json", "--", tmp_path / "out")
        (line,) = [line for line in out.splitlines() if '"digest"' in line]
        return line

    project = netadj.simulate("global-ranging", tmp_path, stations=12, passes=30, progress=False)
    adjust(project, tmp_path / "out")
    finished = digest()
    (tmp_path / "out/store.zarr/0123abcd.part.000000").mkdir()
    assert digest() == finished
    shutil.rmtree(next(tmp_path.glob("out/store.zarr/*.result.*")))
    assert digest() != finished
    adjust(project, tmp_path / "out")
    assert digest() == finished


# Dask's workers load this. In the job's first round they hang once an iteration is stored,
# so that no machine is quick enough to finish.
HANG = """
import os, pathlib, time
from distributed import WorkerPlugin

class Hang(WorkerPlugin):
    def transition(self, key, start, finish, **_):
        if any(pathlib.Path().glob("*/store.zarr/*.step.001")):
            pathlib.Path("hanging").touch()
            time.sleep(3600)

async def dask_setup(worker):
    if "SLURM_RESTART_COUNT" not in os.environ:
        await worker.plugin_add(Hang())
"""


def submit_and_hang(slurm, network, tmp_path, option):
    """Returns what reads the job's log."""
    (tmp_path / "hang.py").write_text(HANG)
    words = [*network.adjust[1:], "--out", "my run", "--restart"]
    preload = {"DASK_DISTRIBUTED__WORKER__PRELOAD": json.dumps([str(tmp_path / "hang.py")])}
    slurm.run("sbatch", "--ntasks=2", option, SCRIPT, *words, **preload)
    wait_until(lambda: (tmp_path / "hanging").exists() or has_ended(slurm), "an iteration")
    log = (tmp_path / "netadj-1.log").read_text
    assert (tmp_path / "hanging").exists(), log()
    return log


def shown(slurm, *fields):
    options = ["--noheader", "--states=all", "--jobs=1", "--Format=" + ",".join(fields)]
    return slurm.run("squeue", *options).out.split()


def nodes_of_workers(slurm):
    ranks = [each for each in slurm.processes("dask_worker") if each.name() != "srun"]
    return {rank.environ()["SLURMD_NODENAME"] for rank in ranks}


def has_ended(slurm):
    time.sleep(0.2)  # between questions to Slurm
    return shown(slurm, "State")[0] in ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT")


@pytest.mark.slow
@pytest.mark.parametrize("slurm", [2], indirect=True)
def test_it_is_stopped_by_its_time_limit_and_finishes(
    slurm, new_host, network, check_answer, tmp_path
):
    join(slurm, new_host())  # for an address beyond loopback
    log = submit_and_hang(slurm, network, tmp_path, "--nodes=2")
    wait_until(lambda: nodes_of_workers(slurm) == {"node1", "node2"}, "a worker on each node")
    assert "10.77.0.1" in {address for address, _ in slurm.listening()}
    # The script asks to be told two minutes ahead, and Slurm looks at limits every 30 s.
    slurm.run("scontrol", "update", "JobId=1", "TimeLimit=2")
    wait_until(lambda: "the time limit is near" in log(), "the time limit")
    slurm.run("scontrol", "update", "JobId=1", "TimeLimit=60")
    wait_until(lambda: "round 2" in log(), "the second round")
    wait_until(lambda: has_ended(slurm), "the job to end")

    assert shown(slurm, "State", "RestartCnt") == ["COMPLETED", "1"], log()
    check_answer("my run")
    first, second = log().split("round 2")
    assert "stopped; finished work is kept" in first
    assert "iteration 1:" in first
    assert "Traceback" not in log()
    tasks, uninterrupted = (
        json.loads((folder / "summary.json").read_text())["tasks"]
        for folder in (tmp_path / "my run", network.folder / "local")
    )
    assert 0 < tasks["reduced"] < uninterrupted["reduced"], second
    slurm.wait_for_no_python()


@pytest.mark.slow
def test_it_stays_cancelled(slurm, network, tmp_path):
    submit_and_hang(slurm, network, tmp_path, "--nodes=1")
    assert {address for address, _ in slurm.listening(but=["slurm", "srun"])} == {"127.0.0.1"}
    slurm.run("scancel", "1")
    wait_until(lambda: has_ended(slurm), "the job to end")
    slurm.wait_for_no_python()
    assert shown(slurm, "State", "RestartCnt") == ["CANCELLED", "0"]
