import os
import shutil
from functools import partial
from pathlib import Path

import pytest
from hypothesis import settings

import netadj
from netadj.notes import Notes

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session", autouse=True)
def state_folder(tmp_path_factory):
    """A run with a cluster file makes a key there, which must not land in the tester's home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real data, which is not part of the project."""
    folder = Path(os.environ.get("NETADJ_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        reason = f"no real data at {folder}; set NETADJ_DATA"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder.resolve()


@pytest.fixture(scope="session")
def client():
    """A real scheduler and worker in this process, which start at once."""
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            memory_limit=0,
        ) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.fixture(scope="session")
def adjust(client):
    """`netadj.adjust` on that cluster, with no report."""
    return partial(netadj.adjust, client=client, progress=False, report=False)


@pytest.fixture(scope="session")
def plan(client):
    return partial(netadj.plan, client=client, progress=False, report=False)


@pytest.fixture(scope="session")
def network(tmp_path_factory):
    """The project file of 20 simulated stations and 120 passes. Tests leave it as it is."""
    folder = tmp_path_factory.mktemp("network")
    return netadj.simulate("global-ranging", folder, stations=20, passes=120, progress=False)


@pytest.fixture
def notes():
    return Notes()


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Write text or bytes to a file whose name tells nothing of its format."""
    path = tmp_path_factory.mktemp("formats") / "input"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium."""
    if not (program := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(
            "chromium is not installed"
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)
