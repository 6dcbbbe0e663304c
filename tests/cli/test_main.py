import json
import subprocess
import sys

import pandas as pd
import pytest

import netadj
from tests.cli.run import call, command
from tests.networks import changed_copy, stations_bytes


@pytest.fixture
def cli(capsys, client):
    def run(verb, *arguments):
        engine = ["--scheduler", client.scheduler.address] * (verb in ("adjust", "resume"))
        return call(capsys, verb, *arguments, *engine)

    return run


def test_help_imports_no_heavy_library():
    code = "import sys, netadj.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "typer" in loaded.split()
    assert not {"numpy", "numba", "dask", "pydantic"} & set(loaded.split())


def test_the_demo_meets_the_contract(tmp_path):
    done = command("demo", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("Converged in iteration")
    assert "Against the truth" in done.stdout
    assert "iteration 1: sigma0" in done.stderr
    header = b"station,x_m,y_m,z_m,sigma_x_m,sigma_y_m,sigma_z_m"
    assert stations_bytes(tmp_path).startswith(header)
    summary = json.loads((tmp_path / "summary.json").read_text())
    counts = summary["observations"]
    assert counts["read"] == counts["used"] + counts["rejected"] + counts["skipped"]
    assert summary["rms"]["range_m"] == pytest.approx(0.05, rel=0.1)
    assert (tmp_path / "store.zarr/zarr.json").is_file()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("zero_set.sigma_m", "zero_set.sigma", "did you mean 'sigma_m'?"),
        ("[default]", "[defaults]", "did you mean 'default'?"),
        ("sigma_m = 0.05", "sigma_m = 0", "default.sigma_m must be greater than 0, not 0"),
        ("orbit.sigma_m = 200.0", "orbit.sigma_m = 0.0", "a sigma must be above zero"),
        ("observations.parquet", "*.np2", "no file matches '*.np2'"),
        ("gravity_degree = 8", "gravity_degree = 8 8", "not valid TOML"),
        ("gravity_degree = 8", "gravity_degree = 500", "less than or equal to 150"),
    ],
)
def test_a_bad_project_file(cli, network, tmp_path, old, new, cause):
    text, project = network.read_text(), tmp_path / "project.toml"
    project.write_text(text.replace(old, new))
    line = text[: text.index(old)].count("\n") + 1
    code, out, error = cli("adjust", project, "--data", network.parent, "--out", tmp_path / "out")
    assert (code, out) == (2, "")
    assert error.startswith(f"netadj: {project}, line {line}: ")
    assert cause in error
    assert not (tmp_path / "out").exists()


def test_a_date_outside_the_earth_orientation_table(cli, network, tmp_path):
    def late(table):
        table.loc[41, "time"] = pd.Timestamp("2150-01-01", tz="UTC")
        return table

    project = changed_copy(network, tmp_path / "in", observations=late)
    code, _, error = cli("adjust", project, "--out", tmp_path / "out")
    assert code == 2
    assert "observations.parquet, line 42: " in error
    assert "2150-01-01" in error
    assert "orientation" in error


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "modle.sun=false"], "--set: unknown key 'modle'; did you mean 'model'?"),
        (["--set", "model.sun"], "--set needs KEY=VALUE"),
        (["--set", "select.start=2030-01-01"], "all observations are skipped: not selected"),
        (["--set", "select.drop_passes=nonesuch"], "there is no pass named nonesuch"),
        (["--workers", "2"], "give only one of"),
        (["--store", "ftp://127.0.0.1/store"], "a store is a folder or s3://"),
    ],
)
def test_bad_options(cli, network, tmp_path, arguments, cause):
    code, _, error = cli("adjust", network, "--out", tmp_path, *arguments)
    assert code == 2
    assert cause in error


@pytest.mark.parametrize("verb", ["resume", "status", "verify"])
def test_a_folder_without_an_adjustment(cli, tmp_path, verb):
    code, _, error = cli(verb, tmp_path / "nothing")
    assert code == 2
    assert "there is no adjustment here" in error
    assert not (tmp_path / "nothing").exists()


def test_not_converging_is_status_1_with_results(cli, network, tmp_path):
    limit = ["--set", "convergence.max_iterations=1"]
    code, out, _ = cli("adjust", network, "--out", tmp_path, *limit)
    assert code == 1
    assert out.startswith("NOT converged in iteration 1: after convergence.max_iterations")
    assert (tmp_path / "stations.csv").is_file()


def test_names_stay_text(cli, network, tmp_path):
    names = {"S0001": "=1+1", "S0002": '[b]"Mt, Ström"', "S0003": "0042", "S0004": "NA"}

    def rename(table):
        return table.assign(station=table["station"].astype(str).replace(names))

    project = changed_copy(network, tmp_path / "in", observations=rename, stations=rename)
    assert cli("adjust", project, "--out", tmp_path / "out")[0] == 0
    assert b"\n'=1+1," in stations_bytes(tmp_path / "out").replace(b'"', b"")
    result = netadj.Result(tmp_path / "out")
    assert set(names.values()) < set(result.stations.index) == set(result.coefficients["station"])
    assert result.covariance.shape == (60, 60)


def test_a_signal_that_lands_in_a_finaliser_still_stops_the_command(tmp_path):
    code = """if True:
        import signal, time, netadj
        from netadj.cli.main import main
        class Unlucky:
            def __del__(self):
                signal.raise_signal(signal.SIGINT)
        def resume(*_, **__):
            Unlucky()
            for _ in range(3000):
                time.sleep(0.01)
        netadj.resume = resume
        main()
    """
    words = [sys.executable, "-c", code, "resume", tmp_path]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("netadj: stopped;")
