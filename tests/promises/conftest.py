import io
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.conftest import ROOT

HERE = Path(__file__).parent
RELEASES = sorted(path.name.removesuffix(".tar.xz") for path in HERE.glob("*.tar.xz"))
# Only this one is in the quick tests, and is run again, for which its kernels must be compiled.
FIRST = "720b221"
LATER = [pytest.param(each, marks=pytest.mark.slow) for each in RELEASES if each != FIRST]


def unpack(release, folder):
    """Its input is then in `folder`/in, and its stores in `folder`/out."""
    with tarfile.open(HERE / f"{release}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(params=[FIRST, *LATER])
def released(request, tmp_path):
    """The sample stores that a release wrote, with their input."""
    return unpack(request.param, tmp_path)


@pytest.fixture(scope="session", params=[FIRST])
def rewritten(request, tmp_path_factory):
    """A function that gives the same stores and a plan, as that release writes them here.

    A pass is known again by the bits of its numbers, which sines and integrated orbits give only
    with one kind of processor and the same libraries.
    """
    release, folder = request.param, tmp_path_factory.mktemp("rewritten")
    source = subprocess.run(["git", "archive", release, "netadj"], cwd=ROOT, capture_output=True)
    if source.returncode:
        pytest.skip(f"this checkout lacks the history back to {release}")
    with tarfile.open(fileobj=io.BytesIO(source.stdout)) as archive:
        archive.extractall(folder / "source", filter="data")
    (unpack(release, folder / "archive") / "in").rename(folder / "in")
    subprocess.run(
        [sys.executable, HERE / "samples.py", folder],
        env=os.environ | {"PYTHONPATH": str(folder / "source")},
        check=True,
    )
    shutil.copytree(folder / "out", folder / "untouched")

    def afresh():
        # In the same place, since a plan's store names its schedule by an absolute path.
        for used in folder / "out", *folder.glob("combined-*"):
            shutil.rmtree(used)
        shutil.copytree(folder / "untouched", folder / "out")
        return folder

    return afresh
