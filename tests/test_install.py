"""The package works away from its checkout, with no more than it declares."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from benchmarks.standing import standing_cluster
from tests.conftest import ROOT

pytestmark = pytest.mark.slow
AWAY = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


class Install(NamedTuple):
    folder: Path
    demos: list[subprocess.CompletedProcess]  # its first two commands

    def run(self, *words, status=0):
        done = subprocess.run(
            words, cwd=self.folder, env=AWAY, capture_output=True, text=True, timeout=1200
        )
        assert done.returncode == status, done.stderr
        return done

    def benchmark(self, name, *options):
        """What a tiny one prints, and its file. It must leave nothing else behind."""
        out = self.folder / name / "result.json"
        out.parent.mkdir()
        size = "--stations", "20", "--passes", "20"
        done = self.run("env/bin/netadj", "benchmark", "run", "--out", out, *size, *options)
        assert list(out.parent.iterdir()) == [out]
        result = json.loads(out.read_text())
        (run,) = result["series"]["passes"]
        assert (run["stations"], run["passes"]) == (20, 20)
        assert 0 < run["serial_share"] < 1
        assert 0 < run["seconds"]["reduce"] < run["seconds"]["total"]
        assert min(run["peak_gb"].values()) > 0
        assert result["hardware"]["worker"]["libraries"]["netadj"]
        return done.stdout, result


def install(folder, source):
    made = Install(folder, [])
    made.run(sys.executable, "-m", "venv", "env")
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        made.run("env/bin/pip", "wheel", "--no-deps", ROOT)
        (package,) = folder.glob("*.whl")
    made.run("env/bin/pip", "install", package)
    made.demos.extend(made.run("env/bin/netadj", "demo", "--out", "demo") for _ in range(2))
    return made


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return install(tmp_path_factory.mktemp("wheel"), "wheel")


@pytest.fixture
def git(tmp_path):
    return install(tmp_path, "git")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_the_demo(request, source):
    first, second = request.getfixturevalue(source).demos
    assert first.stdout.startswith("Converged")
    assert first.stderr.count("compiling the kernels") == 1
    assert "compiling" not in second.stderr


def test_the_benchmark_on_local_workers_and_its_plot(wheel):
    stores = wheel.folder / "stores"
    stores.mkdir()
    (stores / "mine.txt").touch()
    _, result = wheel.benchmark("local", "--workers", "2", "--store", stores, "--label", "laptop")
    assert result["label"] == "laptop"
    assert [run["workers"] for run in result["series"]["strong"]] == [1, 2]
    assert [path.name for path in stores.iterdir()] == ["mine.txt"]

    plot = "env/bin/netadj", "benchmark", "plot", "local/result.json", "--out", "local.png"
    assert "netadj[benchmarks]" in wheel.run(*plot, status=2).stderr
    wheel.run("env/bin/pip", "install", f"{next(wheel.folder.glob('*.whl'))}[benchmarks]")
    wheel.run(*plot)
    assert (wheel.folder / "local.png").read_bytes().startswith(b"\x89PNG")


def test_the_benchmark_on_a_running_scheduler(wheel):
    with standing_cluster(1, wheel.folder / "env/bin/python", AWAY) as client:
        printed, result = wheel.benchmark("scheduler", "--scheduler", client.scheduler.address)
        assert len(client.nthreads()) == 1
    assert "cannot be resized" in printed
    assert result["series"]["strong"] == result["series"]["weak"] == []
    assert min(result["series"]["passes"][0]["processor_s"].values()) > 0


def test_the_benchmark_resizes_a_cluster_file(wheel):
    (wheel.folder / "two.toml").write_text('kind = "local"\nworkers = 2\n')
    _, result = wheel.benchmark("cluster", "--cluster", "two.toml")
    assert [run["workers"] for run in result["series"]["strong"]] == [1, 2]
