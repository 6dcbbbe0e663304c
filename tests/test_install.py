"""The package works away from its checkout, with no more than it declares."""

import subprocess
import sys

import pytest

from tests.conftest import ROOT


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_the_demo(tmp_path, source):
    def run(*words):
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=1200)
        assert done.returncode == 0, done.stderr
        return done

    run(sys.executable, "-m", "venv", "env")
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run("env/bin/pip", "wheel", "--no-deps", ROOT)
        (package,) = tmp_path.glob("*.whl")
    run("env/bin/pip", "install", package)
    first, second = (run("env/bin/netadj", "demo", "--out", "demo") for _ in range(2))
    assert first.stdout.startswith("Converged")
    assert first.stderr.count("compiling the kernels") == 1
    assert "compiling" not in second.stderr
