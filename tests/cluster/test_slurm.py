"""A real Slurm, from `with-slurm`."""

import shutil
import signal

import pytest

from tests.cluster.hosts import ROOT, wait_until

pytestmark = pytest.mark.slow
READY_FILE = ROOT / "cluster" / "slurm.toml"
ONE_WORKER = ('kind = "slurm"', "workers = 1")


def jobs(slurm, *options):
    return slurm.run("squeue", "--noheader", "--format=%i", *options).out.split()


def test_a_run_finishes_though_its_jobs_are_cancelled(slurm, network, check_answer, tmp_path):
    run = slurm.start(*network.adjust, "--cluster", READY_FILE)
    for moment in ("iteration 1:", "iteration 2:"):
        run.wait_for(moment).signal(signal.SIGSTOP)  # so that it cannot finish first
        slurm.run("scancel", *jobs(slurm))
        wait_until(lambda: not jobs(slurm), "the jobs to end")
        run.signal(signal.SIGCONT)
    run.finish()
    check_answer()
    assert run.errors.count("was cancelled; starting another") >= 3
    wait_until(lambda: not jobs(slurm), "the jobs to end")
    assert jobs(slurm, "--states=CANCELLED") == jobs(slurm, "--states=all")
    assert not list((tmp_path / "out").glob("jobs-*"))


def test_a_job_at_its_time_limit_is_replaced(slurm, cluster_file):
    script = """if True:
        import subprocess, sys, time
        from netadj.cluster.connect import Where, connect
        with connect(Where(cluster=sys.argv[1]), print) as client:
            job = lambda: client.submit(__import__("os").getenv, "SLURM_JOB_ID", pure=False)
            first = job().result()
            subprocess.run(["scontrol", "update", f"JobId={first}", "EndTime=now+1"], check=True)
            while job().result() == first:
                time.sleep(0.5)
    """
    run = slurm.run("python", "-c", script, cluster_file(*ONE_WORKER))
    assert run.out.splitlines()[1:] == ["job 1 ended (TIMEOUT); starting another"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_cancels_running_and_waiting_jobs(slurm, network, cluster_file, number):
    file = cluster_file('kind = "slurm"', "workers = 2", 'options = "--exclusive"')
    run = slurm.start(*network.adjust, "--cluster", file).wait_for("reading the input")
    assert len(jobs(slurm, "--states=PENDING")) == 1
    run.signal(number)
    assert "netadj resume out" in run.finish(1).errors
    assert len(jobs(slurm, "--states=CANCELLED,COMPLETING")) == 2
    slurm.wait_for_no_python()


def test_a_bare_resume_goes_back_to_the_queue(slurm, network, cluster_file, check_answer, tmp_path):
    file = cluster_file(*ONE_WORKER)
    file.chmod(0o644)
    slurm.run("scontrol", "update", "PartitionName=normal", "State=DOWN")  # jobs wait
    run = slurm.start(*network.adjust, "--cluster", file).wait_for("waiting for workers")
    run.signal(signal.SIGINT)
    run.finish(1)
    shutil.copytree(tmp_path / "out", tmp_path / "copy")

    slurm.run("scontrol", "update", "PartitionName=normal", "State=INACTIVE")  # it takes none
    assert "is not there: sbatch fails" in slurm.run("netadj", "resume", "copy").errors
    check_answer("copy")

    slurm.run("scontrol", "update", "PartitionName=normal", "State=UP")
    before = set(jobs(slurm, "--states=all"))
    assert (
        f"going back to the run's cluster file {file}"
        in slurm.run("netadj", "resume", "out").errors
    )
    check_answer()
    assert len(set(jobs(slurm, "--states=all")) - before) == 1


def test_jobs_end_when_the_run_is_killed(slurm, network, cluster_file):
    run = slurm.start(*network.adjust, "--cluster", cluster_file(*ONE_WORKER))
    run.wait_for("reading the input").signal(signal.SIGKILL)
    wait_until(lambda: not jobs(slurm), "the job to end")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('options = ["-p nowhere"]', "invalid partition specified: nowhere"),
        ('walltime = "48:00:00"', "can never start (Partition"),
        ('python = "/no such/python; true"', "/no such/python; true: No such file"),
    ],
)
def test_a_job_that_cannot_work_ends_the_run(slurm, network, cluster_file, line, message):
    # The log, which tells of the third case, is in a folder that Slurm and a shell could misread.
    options = ["--cluster", cluster_file(*ONE_WORKER, line), "--out", "100%j of $HOME's"]
    assert message in slurm.run(*network.adjust, *options, status=1).errors
    wait_until(lambda: not jobs(slurm), "the job to be cancelled")
