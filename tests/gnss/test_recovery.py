"""The same bits for any number of workers, after kills, and after damage to the tree."""

import random
import shutil
from functools import partial

import pytest

import netadj
from netadj.engine import iteration
from netadj.errors import StoreError
from tests.cli.run import command
from tests.engine.test_interruption import KEYS, SET, kill, running, workers_of
from tests.gnss.networks import tables_of
from tests.networks import simulated
from tests.store.test_damage import HARMS

pytestmark = pytest.mark.slow

SCENARIO = """
stations = 8
days = 2
hours = 12
interval_s = 60
region = { latitude_deg = 47, longitude_deg = 8, radius_km = 2000 }
gnss.systems = ["gps"]
"""
# By phase, a file that shows that it has begun.
PHASES = {
    "reading": "store.zarr/*.points.*",
    "storing": "store.zarr/*.input.*",
    "on the way up": "store.zarr/*.front.*",
    "on the way down": "store.zarr/*.spans.001.*",
    "fixing": "store.zarr/*.normals",
    "with integers": "store.zarr/*.reduction.004.*",
    "covariances": "store.zarr/*.result.*",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("two days"), SCENARIO)


@pytest.fixture(scope="module")
def reference(adjust, project):
    result = adjust(project, project.parent.parent / "reference", overrides=KEYS)
    assert result.converged and result.summary["integers"]["share"] > 0.8
    return result.directory


@pytest.fixture(scope="module")
def resume(client):
    return partial(netadj.resume, client=client, progress=False, report=False)


def contents(folder):
    files = folder.glob("store.zarr/**/*")
    stored = {path.relative_to(folder): path.read_bytes() for path in files if path.is_file()}
    return stored | tables_of(folder)


@pytest.mark.parametrize("workers", [None, 1, 3])
def test_the_number_of_workers_changes_no_bit(project, reference, tmp_path, workers):
    options = ["--workers", workers] if workers else []
    done = command("adjust", project, "--out", tmp_path, *options, *SET)
    assert done.returncode == 0, done.stderr
    assert tables_of(tmp_path) == tables_of(reference)


@pytest.mark.parametrize("phase", PHASES)
def test_a_killed_run_resumes_to_the_same_bits(resume, project, reference, tmp_path, phase):
    with running(project, tmp_path, PHASES[phase]) as run:
        kill(run)
    assert netadj.verify(tmp_path) == []
    resume(tmp_path)
    assert tables_of(tmp_path) == tables_of(reference)
    assert netadj.verify(tmp_path) == []


@pytest.mark.parametrize("phase", ["on the way up", "fixing", "covariances"])
def test_the_run_outlives_a_killed_worker(project, reference, tmp_path, phase):
    with running(project, tmp_path, PHASES[phase]) as run:
        workers_of(run)[0].kill()
        error = run.communicate(timeout=300)[1]
    assert run.returncode == 0, error
    assert tables_of(tmp_path) == tables_of(reference)
    assert netadj.verify(tmp_path) == []


def harm_one_key(folder, rng):
    path = rng.choice(sorted(path for path in folder.rglob("*") if path.is_file()))
    rng.choice(HARMS)(path, rng)


def test_verify_names_any_damaged_node_and_resume_mends_it(resume, reference, tmp_path):
    rng, end = random.Random(1), contents(reference)
    out = shutil.copytree(reference, tmp_path / "out")
    nodes = sorted(out.glob("store.zarr/*.node.*"))
    assert len(nodes) == 14
    kinds = "front", "spans", "reduction", "result", "input", "normals"
    for folder in [*nodes, *(rng.choice(sorted(out.glob(f"store.zarr/*.{k}*"))) for k in kinds)]:
        harm_one_key(folder, rng)
        assert [line.split(":")[0] for line in netadj.verify(out)] == [folder.name]
        resume(out)
        assert contents(out) == end, folder.name


def test_all_that_follows_from_the_input_and_the_steps_may_be_lost(resume, reference, tmp_path):
    out = shutil.copytree(reference, tmp_path / "out")
    for kind in "node", "front", "spans", "reduction", "result", "normals":
        for folder in out.glob(f"store.zarr/*.{kind}*"):
            shutil.rmtree(folder)
    resume(out)
    assert contents(out) == contents(reference)


@pytest.mark.parametrize("before", ["descend", "next_step"])
def test_nodes_that_are_damaged_in_mid_run(adjust, project, reference, tmp_path, before):
    """In every iteration, half of them."""
    rng, original = random.Random(before), getattr(iteration, before)

    def harming(*arguments):
        for folder in sorted(tmp_path.glob("store.zarr/*.node.*"))[::2]:
            harm_one_key(folder, rng)
        return original(*arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(iteration, before, harming)
        adjust(project, tmp_path, overrides=KEYS)
    assert tables_of(tmp_path) == tables_of(reference)
    assert netadj.verify(tmp_path) == []


def test_a_combination_is_mended_from_what_it_has_copied(client, resume, reference, tmp_path):
    source, out = shutil.copytree(reference, tmp_path / "source"), tmp_path / "out"
    netadj.combine([source], out, client=client, progress=False, report=False)
    shutil.rmtree(source)
    end = contents(out)
    for kind in "node", "reduction", "result":
        for folder in out.glob(f"store.zarr/*.{kind}.*"):
            shutil.rmtree(folder)
    resume(out)
    assert contents(out) == end
    for folder in out.glob("store.zarr/*.spans.001.000000*"):
        shutil.rmtree(folder)
    with pytest.raises(StoreError, match="both copies"):
        resume(out)
