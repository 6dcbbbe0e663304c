"""Beside a site's own Dask settings, and on several clusters. Scripts stand in for the queue."""

import asyncio
import errno
import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

import dask
import pytest
import yaml

import netadj
from netadj.cluster import connect, record
from netadj.cluster.jobs.ids import JobId, pbs_id, slurm_id
from netadj.cluster.jobs.launcher import Phase
from netadj.cluster.jobs.queues import PbsLauncher, SlurmLauncher
from netadj.cluster.schema import read_cluster_file
from tests.cli.run import command

JOBQUEUE = {
    "interface": "lo",
    "worker-command": "distributed.cli.dask_spec",
    "extra": ["--nthreads", "8"],
    "job-cpu": 64,
    "job-mem": "500G",
    "log-directory": "/dev/null/logs",
    "project": "geodesy",
    "queue": "normal",
    "job-extra": ["--qos=short", "--error=elsewhere.log"],
    "job-script-prologue": ["true module load python"],
}
DISTRIBUTED = {
    "scheduler": {
        "idle-timeout": "100ms",
        "no-workers-timeout": "100ms",
        "worker-ttl": "500ms",
        "contact-address": "tcp://127.0.0.1:1",
        "blocked-handlers": ["run_function"],
    },
    "worker": {
        "lifetime": {"duration": "200ms"},
        "blocked-handlers": ["run"],
        "multiprocessing-method": "fork",
        "memory": {"pause": 0.001, "terminate": 0.002},
    },
    "nanny": {"pre-spawn-environ": {"OMP_NUM_THREADS": 4, "OPENBLAS_NUM_THREADS": 4}},
    "comm": {"default-scheme": "tls"},
    "dashboard": {"link": "{A_HUBS_PREFIX}/proxy/{port}/status"},
}


@pytest.fixture
def stand_ins(need, tmp_path, monkeypatch):
    """Each command records its arguments, a line a call."""
    need(modules=["dask_jobqueue"])
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setattr("netadj.cluster.schema.find_command", lambda name: name)

    def stand_ins(**bodies):
        for name, body in bodies.items():
            path = tmp_path / name
            path.write_text(f'#!/bin/bash\necho "$@" >>"$0.calls"\n{body}\n')
            path.chmod(0o755)
        return lambda name: (tmp_path / f"{name}.calls").read_text().splitlines()

    return stand_ins


def phases_of_two_jobs(launcher):
    async def follow():
        for slot, name in enumerate("ab"):
            await launcher.start(slot, name)
        phases = [(await launcher.state(name, 60)).phase for name in "ab"]
        for name in "ab":
            await launcher.stop(name)
        return phases

    return asyncio.run(follow())


@pytest.mark.parametrize(
    "options",
    ["--clusters=b", "--clusters b", "--cluster=b", "-M b", "-Mb", "-vM b", "-M a -p x -M b"],
)
def test_every_spelling_of_slurms_clusters(options):
    assert slurm_id("Submitted batch job 7\n", options.split()) == JobId("7", "b")


def test_the_queues_answers():
    assert slurm_id("123;c2\n", ["-M", "c1,c2"]) == JobId("123", "c2")
    wordy = "Account 55 has 9 hours\nSubmitted batch job 123 on cluster c2\n"
    assert slurm_id(wordy, []) == JobId("123", "c2")
    assert slurm_id("123\n", ["--cluster-constraint=big", "-JMine"]) == JobId("123", "")
    assert slurm_id("", []) is None
    assert pbs_id("12.head\n", ["-q", "fast"], "#PBS -q slow@far") == JobId("12", "")
    assert pbs_id("12.far\n", [], "#PBS -N x\n#PBS -q slow@far") == JobId("12", ".far@far")


@pytest.mark.slow
def test_each_job_is_followed_and_cancelled_on_its_own_cluster(
    stand_ins, cluster_file, tmp_path, monkeypatch
):
    monkeypatch.setenv("SQUEUE_PARTITION", "mine")
    calls = stand_ins(
        sbatch='echo "123;c$(wc -l <"$0.calls")"',
        squeue="""[[ $SQUEUE_PARTITION ]] && exit
            [[ $1 == --clusters=c1 ]] && state=RUNNING || state=PENDING
            printf 'CLUSTER: c\\n123|%s|normal|None\\n' $state""",
        scancel="",
    )
    path = cluster_file('kind = "slurm"', "workers = 2", 'options = ["-M c1,c2", "--parsable"]')
    launcher = SlurmLauncher(read_cluster_file(path), "tcp://127.0.0.1:1", tmp_path)
    assert phases_of_two_jobs(launcher) == [Phase.RUNNING, Phase.WAITING]
    assert calls("scancel") == ["--clusters=c1 123", "--clusters=c2 123"]


@pytest.mark.slow
def test_jobs_on_another_pbs_server(stand_ins, cluster_file, tmp_path):
    calls = stand_ins(
        qsub='echo "$(wc -l <"$0.calls").far"',
        qstat="printf 'Job Id: %s.far\\n    job_state = R\\n\\n' 1 2",
        qdel="",
    )
    path = cluster_file('kind = "pbs"', "workers = 2", 'options = ["-q workq@far"]')
    launcher = PbsLauncher(read_cluster_file(path), "tcp://127.0.0.1:1", tmp_path)
    assert phases_of_two_jobs(launcher) == [Phase.RUNNING] * 2
    assert calls("qstat") == ["-f 1.far@far 2.far@far"]
    assert calls("qdel") == ["1.far@far", "2.far@far"]


@pytest.mark.slow
@pytest.mark.filterwarnings("error::FutureWarning")
def test_what_a_job_takes_from_jobqueue_yaml(stand_ins, cluster_file, tmp_path):
    stand_ins(sbatch='cp "${@: -1}" "$0.script"; echo 1', squeue="", scancel="")
    file = read_cluster_file(cluster_file('kind = "slurm"', "workers = 2"))
    launcher = SlurmLauncher(file, "tcp://127.0.0.1:1", tmp_path)
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in JOBQUEUE.items()}):
        phases_of_two_jobs(launcher)
    *lines, workers = filter(None, (tmp_path / "sbatch.script").read_text().splitlines())
    directives = "-J netadj|-p normal|-A geodesy|-n 1|--cpus-per-task=1|--mem=2G|-t 01:00:00"
    expected = [f"#SBATCH {each}" for each in [*directives.split("|"), "--qos=short"]]
    assert lines[1:] == [*expected, "true module load python"]
    assert "dask_worker" in workers and "--interface" not in workers
    assert workers.count("--nthreads") == 1


def test_without_a_temporary_folder_dask_gets_one_among_the_results(tmp_path, monkeypatch):
    def none():
        raise FileNotFoundError("No usable temporary directory found")

    monkeypatch.setattr(tempfile, "gettempdir", none)
    with ExitStack() as stack:
        connect._find_scratch(stack, tmp_path)
        assert list(tmp_path.iterdir()) == [Path(dask.config.get("temporary-directory"))]
    assert list(tmp_path.iterdir()) == []


def test_the_key_is_made_in_a_home_without_hard_links(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.setattr(Path, "hardlink_to", refuse)
    assert len(record._key(make=True)) == 32
    assert [path.name for path in (tmp_path / "netadj").iterdir()] == ["key"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["local", "slurm"])
def test_workers_join_and_give_the_same_answer(stand_ins, cluster_file, adjust, tmp_path, kind):
    calls = stand_ins(
        sbatch="""cp "${@: -1}" "$0.$$"
            setsid bash "$0.$$" </dev/null >"${2#--output=}" 2>&1 &
            echo "Submitted batch job $! on cluster far" """,
        squeue='job=${@: -1}; job=${job#*=}; kill -0 $job && echo "$job|RUNNING|a|None"; true',
        scancel='kill -- -"$2"',
    )
    site = {"jobqueue": {"slurm": JOBQUEUE}, "distributed": DISTRIBUTED}
    if kind == "local":
        site["temporary-directory"] = "/dev/null/only-on-the-nodes"
    (tmp_path / "site.yaml").write_text(yaml.safe_dump(site))
    project = netadj.simulate("global-ranging", tmp_path / "in", stations=20, passes=40)
    cluster = cluster_file(f'kind = "{kind}"', "workers = 1")
    variables = os.environ | {"DASK_CONFIG": str(tmp_path / "site.yaml")}
    done = command(
        "adjust", project, "--out", tmp_path / "out", "--cluster", cluster, env=variables
    )
    assert done.returncode == 0 and "starting another" not in done.stderr, done.stderr
    assert "Warning" not in done.stderr and "Traceback" not in done.stderr, done.stderr
    adjust(project, tmp_path / "plain")
    answers = [(tmp_path / out / "stations.csv").read_bytes() for out in ("out", "plain")]
    assert answers[0] == answers[1]
    if kind == "slurm":
        assert calls("scancel")[0].startswith("--clusters=far ")
