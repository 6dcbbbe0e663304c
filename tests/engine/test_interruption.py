"""Real processes, stopped and killed. The answer stays the same to the bit."""

import os
import random
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import pandas as pd
import psutil
import pytest

import netadj
from tests.cli.run import NETADJ, command
from tests.networks import changed_copy, stations_bytes

pytestmark = pytest.mark.slow
BATCHES = 12
KEYS = {"engine.batch_size": 50}
SET = ["--set", "engine.batch_size=50"]
# By phase, a file that shows that it has begun.
PHASES = {
    "start": "store.zarr/lock",
    "cluster": "store.zarr/settings.copy/zarr.json",
    "reading": "store.zarr/*.points.*",
    "grouping": "store.zarr/*.span.*/zarr.json",
    "storing": "store.zarr/*.input.*",
    "plan": "store.zarr/*.plan",
    "first iteration": "store.zarr/*.reduction.001.*",
    "solve": "store.zarr/*.step.001",
    "later iteration": "store.zarr/*.reduction.003.*",
    "covariance": "store.zarr/*.normals",
    "back-substitution": "store.zarr/*.result.*",
    "tables": ".*.part",
    "results": "stations.csv",
    "tidying": "store.zarr/results/zarr.json",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Large enough for several spans."""
    folder = tmp_path_factory.mktemp("in")
    return netadj.simulate("global-ranging", folder, stations=60, passes=600, progress=False)


@pytest.fixture(scope="module")
def reference(adjust, project, tmp_path_factory):
    return adjust(project, tmp_path_factory.mktemp("reference"), overrides=KEYS)


@contextmanager
def running(project, out, until, workers=2, options=()):
    """The run's process, once a file shows; it leads a process group of its own."""
    words = [*NETADJ, "adjust", project, "--out", out, "--workers", str(workers), *SET, *options]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        try:
            wait_for(lambda: any(out.glob(until)) or run.poll() is not None)
            assert run.poll() is None, run.communicate()
            yield run
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)


def wait_for(condition):
    end = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.002)


def alive(processes):
    for process in processes:
        with suppress(psutil.Error):
            if process.status() != psutil.STATUS_ZOMBIE:
                return True
    return False


def kill(run):
    processes = psutil.Process(run.pid).children(recursive=True)
    os.killpg(run.pid, signal.SIGKILL)
    assert run.wait() == -signal.SIGKILL
    wait_for(lambda: not alive(processes))


def workers_of(run):
    """They are the children of its fork server."""
    return [each for child in psutil.Process(run.pid).children() for each in child.children()]


def reductions_done(out):
    """Each batch's latest complete reduction stands for all its earlier ones."""
    latest = {}
    for record in sorted(out.glob("store.zarr/*.reduction.*/zarr.json")):
        _, _, iteration, batch = record.parent.name.split(".")
        latest[batch] = int(iteration)
    return sum(latest.values())


@pytest.mark.parametrize("workers", [1, 2, 4])
def test_the_number_of_workers_changes_no_bit(project, reference, tmp_path, workers):
    done = command("adjust", project, "--out", tmp_path, "--workers", workers, *SET)
    assert f"{BATCHES} batches on {workers} worker" in done.stdout, done.stderr
    assert stations_bytes(tmp_path) == stations_bytes(reference.directory)


@pytest.mark.parametrize("phase", ["first iteration", "later iteration", "back-substitution"])
def test_the_run_outlives_a_killed_worker(project, reference, tmp_path, phase):
    with running(project, tmp_path, PHASES[phase]) as run:
        workers_of(run)[0].kill()
        error = run.communicate(timeout=300)[1]
    assert run.returncode == 0, error
    assert "Traceback" not in error
    assert stations_bytes(tmp_path) == stations_bytes(reference.directory)
    assert netadj.verify(tmp_path) == []


def test_the_run_outlives_its_fork_server(project, reference, tmp_path):
    with running(project, tmp_path, PHASES["first iteration"]) as run:
        workers_of(run)[0].parent().kill()
        error = run.communicate(timeout=300)[1]
    assert run.returncode == 0, error
    assert "Traceback" not in error
    assert stations_bytes(tmp_path) == stations_bytes(reference.directory)


@pytest.mark.parametrize("phase", ["start", "first iteration"])
def test_no_process_outlives_a_killed_command(project, tmp_path, phase):
    with running(project, tmp_path, PHASES[phase]) as run:
        run.kill()
        wait_for(lambda: not alive(p for p in psutil.process_iter() if group_of(p) == run.pid))
        assert "Traceback" not in run.communicate(timeout=120)[1]


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("phase", PHASES)
def test_a_killed_run_resumes(adjust, client, project, reference, tmp_path, phase, seed):
    out, copy = tmp_path / "out", changed_copy(project, tmp_path / "in")
    with running(copy, out, PHASES[phase]) as run:
        time.sleep(random.Random(f"{phase}{seed}").uniform(0, 0.002 + 0.06 * seed))
        kill(run)
    reduced, finished = reductions_done(out), len(list(out.glob("*/*.result.*/zarr.json")))
    grouped = len(list(out.glob("store.zarr/*.span.*/zarr.json")))
    has_plan = any(out.glob("store.zarr/*.plan/zarr.json"))
    if has_plan:
        shutil.rmtree(copy.parent)
    if (out / "store.zarr/settings/zarr.json").exists():
        assert netadj.verify(out) == []
        assert netadj.status(out)["state"] != "running"
        result = netadj.resume(out, client=client, progress=False, report=False)
    else:
        result = adjust(copy, out, overrides=KEYS)
    tasks = result.summary["tasks"]
    print(f"{reduced} reductions and {finished} results were done; then {tasks}")
    assert stations_bytes(out) == stations_bytes(reference.directory)
    assert tasks["reduced"] == reference.summary["tasks"]["reduced"] - reduced
    assert (tasks["finished"], tasks["replayed"]) == (BATCHES - finished, 0)
    spans = reference.summary["tasks"]["spans_grouped"]
    assert tasks["spans_grouped"] == (0 if has_plan else spans - grouped)
    assert tasks["pieces_read"] == 0 or not (grouped or has_plan)
    assert netadj.verify(out) == []
    assert files_in(out) == files_in(reference.directory)


def test_a_run_killed_in_its_report_resumes(client, project, reference, tmp_path):
    with running(project, tmp_path, PHASES["tidying"]) as run:
        wait_for(lambda: not (tmp_path / "store.zarr/lock").exists())
        kill(run)
    assert not (tmp_path / "report.html").exists()
    netadj.resume(tmp_path, client=client, progress=False)
    assert (tmp_path / "report.html").read_text().endswith("</html>\n")
    assert stations_bytes(tmp_path) == stations_bytes(reference.directory)


def test_a_run_killed_among_its_parts_resumes(client, project, reference, tmp_path):
    options = "--set", "output.parts=true"
    with running(project, tmp_path, "parts/*/*", options=options) as run:
        kill(run)
    assert len(list(tmp_path.glob("parts/residuals/part-*"))) < BATCHES
    result = netadj.resume(tmp_path, client=client, progress=False, report=False)
    assert stations_bytes(tmp_path) == stations_bytes(reference.directory)
    pd.testing.assert_frame_equal(result.residuals, reference.residuals, check_exact=True)
    assert len(list(tmp_path.glob("parts/residuals/*"))) == BATCHES
    assert not list(tmp_path.rglob("*.part"))


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("number", "phase"),
    [
        (signal.SIGINT, "first iteration"),
        *(
            (number, phase)
            for number in (signal.SIGINT, signal.SIGTERM)
            for phase in ("cluster", "storing", "later iteration", "tables")
        ),
    ],
)
def test_a_signal_stops_the_run_cleanly(client, project, reference, tmp_path, number, phase):
    out = tmp_path / "my results"
    with running(project, out, PHASES[phase]) as run:
        time.sleep(0.5 * (phase == "cluster"))
        # A terminal signals the whole group; `kill` only the one process.
        (os.killpg if number == signal.SIGINT else os.kill)(run.pid, number)
        error = run.communicate(timeout=120)[1]
        wait_for(lambda: not alive(p for p in psutil.process_iter() if group_of(p) == run.pid))
    assert run.returncode == 1
    assert error.endswith(f"To go on, run: netadj resume '{out}'\n"), error
    assert "Traceback" not in error
    assert not (out / "store.zarr/lock").exists()
    netadj.resume(out, client=client, progress=False, report=False)
    assert stations_bytes(out) == stations_bytes(reference.directory)


def group_of(process):
    with suppress(ProcessLookupError):
        return os.getpgid(process.pid)


def test_a_running_store_shows_its_progress_and_refuses_a_second_run(adjust, project, tmp_path):
    with running(project, tmp_path, PHASES["later iteration"], workers=1) as run:
        os.killpg(run.pid, signal.SIGSTOP)
        shown = command("status", tmp_path).stdout
        with pytest.raises(netadj.StoreError, match=f"in use by process {run.pid} on"):
            adjust(project, tmp_path, overrides=KEYS, restart=True)
        os.killpg(run.pid, signal.SIGCONT)
        assert run.wait(timeout=300) == 0
    assert shown.startswith(f"Running as process {run.pid} on")
    assert f"of {BATCHES} batches reduced" in shown
    assert netadj.status(tmp_path)["state"] == "finished"


FULL_DISK = """
    disk=$1 size=$2 project=$3; shift 3
    mount -t tmpfs -o size=$size none "$disk" || exit 77
    "$@" adjust "$project" --out "$disk/out" --workers 1 --set engine.batch_size=50 2>"$disk.log"
    echo $? >"$disk.status"
    cp -a "$disk/out" "$disk.copy"
"""


@pytest.mark.parametrize("share", [0.001, 0.1, 0.4, 0.6, 0.8, 0.97])
def test_a_full_disk(adjust, project, reference, tmp_path, share):
    size = share * sum(path.stat().st_size for path in reference.directory.rglob("*"))
    disk = tmp_path / "disk"
    disk.mkdir()
    words = ["unshare", "--mount", "sh", "-c", FULL_DISK, "-", disk, str(int(size)), project]
    if subprocess.run([*words, *NETADJ], timeout=600).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("cannot mount a small disk")
    error = disk.with_suffix(".log").read_text()
    print(error)
    assert disk.with_suffix(".status").read_text() == "1\n"
    assert "No space left on device" in error.splitlines()[-1]
    assert "Traceback" not in error
    adjust(project, disk.with_suffix(".copy"), overrides=KEYS)
    assert stations_bytes(disk.with_suffix(".copy")) == stations_bytes(reference.directory)
