"""The cluster tutorial and the guide to Slurm run beside a real Slurm."""

import json
import time

import pytest

import netadj
from tests.cluster.hosts import join, wait_until
from tests.cluster.test_batch_script import HANG
from tests.installed.pages import Reader


def queue(slurm, *options):
    time.sleep(0.2)  # between questions to Slurm
    return slurm.run("squeue", "--noheader", "--format=%T", *options).out.split()


def follow_the_guide(reader, slurm, folder):
    # The first job's workers hang after an iteration, since this small run would else be over
    # before it is cancelled.
    (folder / "hang.py").write_text(HANG)
    preload = "DASK_DISTRIBUTED__WORKER__PRELOAD"
    slurm.environment[preload] = json.dumps([str(folder / "hang.py")])
    reader.follow(until="squeue")
    del slurm.environment[preload]
    wait_until((folder / "hanging").exists, "an iteration")
    reader.follow(until="scancel")
    assert "Running" in reader.printed[-1]
    reader.follow(until="resume")
    wait_until(lambda: not queue(slurm), "the job to be cancelled")
    assert queue(slurm, "--states=all", "--jobs=4") == ["CANCELLED"]
    reader.follow(until="status")
    wait_until(lambda: not queue(slurm), "the job to end")
    reader.follow()


@pytest.mark.slow
def test_the_tutorial_and_then_the_guide(wheel, slurm, new_host, tmp_path):
    join(slurm, new_host())  # for an address beyond loopback
    with Reader("docs/tutorials/cluster.md", tmp_path, wheel.variables, slurm) as reader:
        reader.follow(until="--out stopped")
        reader.interrupt(at="iteration 1")
        reader.follow()
    wait_until(lambda: not queue(slurm), "the jobs to end")
    assert len(queue(slurm, "--states=all")) == 3

    later = tmp_path / "later"
    later.mkdir()
    (later / "network").symlink_to(tmp_path / "network")
    with Reader("docs/guides/slurm.md", later, wheel.variables, slurm) as reader:
        follow_the_guide(reader, slurm, later)

    def reductions(name):
        return netadj.Result(tmp_path / name).summary["tasks"]["reduced"]

    assert max(reductions("stopped"), reductions("later/run")) < reductions("local")
    names = "local", "stopped", "queued", "job", "later/run"
    assert len({(tmp_path / name / "stations.csv").read_bytes() for name in names}) == 1
