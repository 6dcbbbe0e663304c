"""The package works away from its checkout, with no more than it declares, and no newer."""

import json
import os
import re
import sys
import tomllib

import pytest

from benchmarks.standing import standing_cluster
from netadj.cli.main import _COMMANDS
from tests.conftest import ROOT
from tests.installed.install import Install

pytestmark = pytest.mark.slow
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# By the extras that users install, the modules that use them.
EXTRAS = {
    "jobqueue": "dask_jobqueue",
    "mpi": "dask_mpi.cli, mpi4py.MPI",
    "ssh": "netadj.cluster.jobs.ssh",
    "kubernetes": "netadj.cluster.jobs.kubernetes",
    "s3": "netadj.store.s3, obstore.store",
    "dashboard": "distributed.dashboard.scheduler",
    "benchmarks": "matplotlib.figure",
}


def benchmark(install, name, *options):
    """What a tiny one prints, and its file. It must leave nothing else behind."""
    out = install.folder / name / "result.json"
    out.parent.mkdir()
    size = "--stations", "20", "--passes", "20"
    done = install.run("env/bin/netadj", "benchmark", "run", "--out", out, *size, *options)
    assert list(out.parent.iterdir()) == [out]
    result = json.loads(out.read_text())
    (run,) = result["series"]["passes"]
    assert (run["stations"], run["passes"]) == (20, 20)
    assert 0 < run["serial_share"] < 1
    assert 0 < run["seconds"]["reduce"] < run["seconds"]["total"]
    assert min(run["peak_gb"].values()) > 0
    assert result["hardware"]["worker"]["libraries"]["netadj"]
    return done.stdout, result


def floors():
    extras = PROJECT["optional-dependencies"]
    assert set(extras) - set(EXTRAS) == {"test", "docs", "lint", "slow"}
    declared = PROJECT["dependencies"] + [each for name in EXTRAS for each in extras[name]]
    assert [each for each in declared if not re.fullmatch(r"[\w-]+>=[\d.]+", each)] == []
    return [each.replace(">=", "==") for each in declared]


@pytest.fixture(scope="module")
def git(tmp_path_factory):
    """With exactly the declared floors. It is read-only, and its user has no home."""
    if sys.version_info[:2] != (3, 11):
        pytest.skip("the floors have wheels only for the oldest Python")
    folder = tmp_path_factory.mktemp("git")
    uv = Install(folder, []).uv
    uv("venv", "--python", sys.executable, "env")
    package = f"netadj[{','.join(EXTRAS)}] @ git+{ROOT.as_uri()}"
    uv("pip", "install", "--python", "env", package, "mpich", *floors())

    (installed,) = folder.glob("env/lib/*/site-packages/netadj")
    for name in "home", "tmp":
        (folder / name).mkdir(0o700)
    closed = [folder / "home", installed, *installed.rglob("*/")]
    for path in closed:
        path.chmod(0o555)
    prefix = "env", "-u", "XDG_CACHE_HOME", "-u", "XDG_RUNTIME_DIR", "-u", "NUMBA_CACHE_DIR"
    prefix += f"HOME={folder}/home", f"TMPDIR={folder}/tmp"
    if os.geteuid() == 0:  # who could write there all the same
        prefix = "setpriv", "--bounding-set=-dac_override", *prefix
    made = Install(folder, [], prefix)
    made.run_demos()
    yield made
    for path in closed:
        path.chmod(0o755)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_the_demo(request, source):
    first, second = request.getfixturevalue(source).demos
    assert first.stdout.startswith("Converged")
    assert first.stderr.count("compiling the kernels") == 1
    assert "compiling" not in second.stderr


def test_without_a_home_the_kernels_are_kept_in_a_private_folder(git):
    (private,) = {path.relative_to(git.folder).parts[:2] for path in git.folder.rglob("*.nbi")}
    assert private == ("tmp", f"netadj-{os.geteuid()}")
    assert git.folder.joinpath(*private).stat().st_mode & 0o077 == 0


def test_the_floors_give_help_for_every_command(git):
    commands = [[each.__name__] for each in _COMMANDS] + [
        ["benchmark", "run"],
        ["benchmark", "plot"],
    ]
    for words in commands:
        assert git.run("env/bin/netadj", *words, "--help").stdout.startswith("Usage: netadj")
    assert "The project file, such" in git.run("env/bin/netadj", "adjust", "--help").stdout
    assert "Missing argument" in git.run("env/bin/netadj", "adjust", status=2).stderr


def test_the_floors_adjust_on_workers_export_and_report(git):
    def netadj(*words):
        done = git.run("env/bin/netadj", *words)
        assert "Warning" not in done.stderr and "compiling" not in done.stderr, done.stderr
        return done.stdout

    netadj("simulate", "global-ranging", "--out", "in", "--stations", "20", "--passes", "40")
    netadj("init", "in", "--out", "first.toml")
    netadj("inspect", "in/observations.parquet")
    netadj("adjust", "in/project.toml", "--out", "out", "--workers", "1")
    git.run("env/bin/netadj", "export", "out", "sinex", "sp3", "oem", "geojson", "csv")
    (git.folder / "out/report.html").unlink()
    netadj("report", "out")
    assert "S0001" in (git.folder / "out/report.html").read_text(encoding="utf-8")
    read = "import netadj; print(len(netadj.Result('out').stations))"
    assert git.run("env/bin/python", "-c", read).stdout == "20\n"


def test_the_floors_of_the_extras_can_be_imported(git):
    git.run("env/bin/python", "-c", "import " + ", ".join(EXTRAS.values()))


def test_the_benchmark_on_local_workers_and_its_plot(wheel):
    stores = wheel.folder / "stores"
    stores.mkdir()
    (stores / "mine.txt").touch()
    _, result = benchmark(wheel, "local", "--workers", "2", "--store", stores, "--label", "laptop")
    assert result["label"] == "laptop"
    assert [run["workers"] for run in result["series"]["strong"]] == [1, 2]
    assert [path.name for path in stores.iterdir()] == ["mine.txt"]

    plot = "env/bin/netadj", "benchmark", "plot", "local/result.json", "--out", "local.png"
    wheel.run(*plot)
    assert (wheel.folder / "local.png").read_bytes().startswith(b"\x89PNG")


def test_the_benchmark_on_a_running_scheduler(wheel):
    with standing_cluster(1, wheel.python, wheel.variables) as client:
        printed, result = benchmark(wheel, "scheduler", "--scheduler", client.scheduler.address)
        assert len(client.nthreads()) == 1
    assert "cannot be resized" in printed
    assert result["series"]["strong"] == result["series"]["weak"] == []
    assert min(result["series"]["passes"][0]["processor_s"].values()) > 0


def test_the_benchmark_resizes_a_cluster_file(wheel):
    (wheel.folder / "two.toml").write_text('kind = "local"\nworkers = 2\n')
    _, result = benchmark(wheel, "cluster", "--cluster", "two.toml")
    assert [run["workers"] for run in result["series"]["strong"]] == [1, 2]
