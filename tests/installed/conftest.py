import fcntl
import json
import os
import shutil
import sys

import pytest

from tests.cluster.conftest import namespaces, need, new_host, slurm  # noqa: F401 (fixtures)
from tests.conftest import ROOT
from tests.installed.install import Install, Said


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """netadj's wheel in a fresh environment, with the newest of all that it needs.

    It is made once for all of xdist's processes, so tests leave the environment as it is.
    """
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    folder = shared / "wheel"
    record = folder / "demos.json"  # written last
    with (shared / "wheel.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not record.exists():
            record.write_text(json.dumps(_install(folder).demos))
    return Install(folder, [Said(*each) for each in json.loads(record.read_text())])


def _install(folder):
    shutil.rmtree(folder, ignore_errors=True)  # of a process that has failed
    folder.mkdir()
    made = Install(folder, [])
    made.uv("venv", "--seed", "--python", sys.executable, "env")
    # uv only saves time. pip builds the wheel and installs it, by the README's own command.
    made.uv("pip", "install", "--python", "env", "--requirements", ROOT / "pyproject.toml")
    made.run("pip", "install", ".", cwd=ROOT)
    made.run_demos()
    # These come last, so that the demo has run without them.
    made.uv("pip", "install", "--python", "env", "ipykernel", "dask-jobqueue")
    return made
