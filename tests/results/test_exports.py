import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

import netadj
from netadj.earth.rotation import states_to_gcrs
from netadj.earth.time import from_clock
from netadj.formats.ccsds.oem import read_oem
from netadj.formats.sinex.system import read_sinex_system
from netadj.formats.sp3 import read_sp3
from netadj.formats.tables.inputs import STATE
from netadj.notes import Notes
from tests.networks import SIGMAS, XYZ, apart_in_sigmas

KEYS = {
    "editing.enabled": False,
    "epoch": "2020-01-01T03:00:00",
    "default.refraction.scope": "survey",
}


@pytest.fixture(scope="module")
def result(adjust, network, tmp_path_factory):
    return adjust(network, tmp_path_factory.mktemp("exported"), overrides=KEYS)


def test_stations_and_residuals(result):
    solution, features, residuals = netadj.export(result.directory, ["sinex", "geojson", "csv"])
    system = read_sinex_system(solution, Notes())
    assert system.parameters.station[::3].tolist() == result.stations.index.tolist()
    assert system.parameters.value == pytest.approx(
        result.stations[XYZ].to_numpy().ravel(), abs=1e-7
    )
    assert system.estimate.covariance() == pytest.approx(result.covariance, rel=1e-13)
    first = json.loads(features.read_text())["features"][0]
    assert first["geometry"]["coordinates"][1] == pytest.approx(
        result.stations["latitude_deg"].iloc[0]
    )
    assert first["properties"]["sigma_up_m"] == result.stations["sigma_up_m"].iloc[0]
    table = pd.read_csv(residuals, engine="pyarrow")
    assert table["residual"].tolist() == result.residuals["residual"].tolist()
    with pytest.raises(netadj.InputError, match="did you mean 'sinex'"):
        netadj.export(result.directory, ["SINEX2"])


def test_arcs_too_short_for_sp3_are_counted(result, capsys):
    netadj.export(result.directory, ["sp3"], step_s=300)
    assert "120 arcs have fewer than the 12 epochs" in capsys.readouterr().err


def test_orbits_serve_as_known_ones(adjust, network, result, tmp_path):
    sp3, *messages = netadj.export(result.directory, ["sp3", "oem"])
    assert len(messages) == len(read_sp3(sp3, Notes())) == 12
    keys = {"input.orbits": [str(path) for path in messages], "default.orbit.role": "fixed"}
    again = adjust(network, tmp_path, overrides=KEYS | keys)
    assert not again.summary["skipped"]
    assert np.abs(again.stations[XYZ] - result.stations[XYZ]).max(axis=None) < 1e-3
    segment, orbit = (
        read_oem(messages[0], Notes())[0],
        result.orbits.query("satellite == 'sat1'").iloc[0],
    )
    radial = orbit[list(STATE[:3])].to_numpy(float)
    variances = radial @ segment.covariances.matrix[:, :3, :3] @ radial / (radial @ radial)
    since = (segment.covariances.time - from_clock(np.array(orbit["time"].value))) / 1e9
    at_epoch = CubicSpline(since, variances)(0.0)
    assert np.sqrt(at_epoch) == pytest.approx(orbit["sigma_radial_m"], rel=1e-2)
    exported = next(iter(read_sp3(sp3, Notes()).values()))
    time, position = exported.time, exported.position
    near = np.abs(time - from_clock(np.array(orbit["time"].value))).argmin()
    state = states_to_gcrs(time[near : near + 1], np.append(position[near], [0, 0, 0])[None])[0]
    seconds = (time[near] - from_clock(np.array(orbit["time"].value))) / 1e9
    assert state[:3] == pytest.approx(
        radial + seconds * orbit[list(STATE[3:])].to_numpy(float), abs=1e3
    )


def test_normal_equations_stack_like_stores(adjust, client, network, tmp_path):
    keys = {key: KEYS[key] for key in ("editing.enabled", "epoch")}
    whole = adjust(network, tmp_path / "whole", overrides=keys)
    files = []
    for end in "start", "end":
        adjust(network, tmp_path / end, overrides=keys | {f"select.{end}": KEYS["epoch"]})
        files += netadj.export(tmp_path / end, "normals")
    combine = partial(netadj.combine, client=client, progress=False, report=False)
    priors = {"default.position.sigma_m": 2.0}
    for k, sources in enumerate([files, [tmp_path / "start", files[1]]]):
        stacked = combine(sources, tmp_path / f"stacked{k}", overrides=priors)
        assert stacked.converged
        assert apart_in_sigmas(stacked, whole) < 0.01
        assert stacked.stations[SIGMAS].to_numpy() == pytest.approx(
            whole.stations[SIGMAS], rel=1e-4
        )
        assert stacked.summary["sigma0"] == pytest.approx(whole.summary["sigma0"], rel=1e-6)
        assert stacked.summary["degrees_of_freedom"] == whole.summary["degrees_of_freedom"]
        assert netadj.verify(stacked.directory) == []
        assert netadj.report(stacked.directory).is_file()
    with pytest.raises(netadj.InputError, match="no normal equations"):
        combine(netadj.export(tmp_path / "whole", "sinex"), tmp_path / "not")


def test_a_solution_serves_as_a_prior(adjust, network, result, tmp_path):
    (solution,) = netadj.export(result.directory, "sinex")
    keys = {"input.stations": str(solution), "input.covariance": str(solution)}
    deaf = adjust(network, tmp_path, overrides=KEYS | keys | {"default.sigma_m": 1e6})
    assert deaf.covariance == pytest.approx(result.covariance, abs=1e-6)
