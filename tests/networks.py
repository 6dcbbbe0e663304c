"""Ways to change a simulated network's files, and to judge a result against its truth."""

import shutil

import numpy as np
import pandas as pd

import netadj
from netadj.formats.tables.inputs import ORBIT_CORRECTIONS

XYZ = ["x_m", "y_m", "z_m"]
SIGMAS = [f"sigma_{name}" for name in XYZ]


def simulated(folder, scenario, **size):
    """The project file of a scenario's text."""
    folder.mkdir(exist_ok=True)
    (folder / "scenario.toml").write_text(scenario)
    return netadj.simulate(folder / "scenario.toml", folder / "in", progress=False, **size)


def changed_copy(project, folder, **changes):
    """A copy of the network, in which each table named is passed through its function."""
    shutil.copytree(project.parent, folder, dirs_exist_ok=True)
    for name, change in changes.items():
        if name == "stations":
            path = folder / "stations.csv"
            change(pd.read_csv(path, engine="pyarrow")).to_csv(path, index=False)
        else:
            path = folder / f"{name}.parquet"
            change(pd.read_parquet(path)).to_parquet(path, index=False)
    return folder / project.name


def station_errors(result, project):
    truth = pd.read_csv(project.parent / "truth/stations.csv", dtype={"station": str})
    return result.stations[XYZ] - truth.set_index("station").loc[result.stations.index, XYZ]


def chi_square(result, project):
    """e'C⁻¹e/n of the stations, and how far from 1 chance may take it."""
    errors = station_errors(result, project).to_numpy().ravel()
    value = errors @ np.linalg.solve(result.covariance, errors) / len(errors)
    return value, 4 * np.sqrt(2 / len(errors))


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def local_errors(result, project):
    """True errors over sigma, by orbit component and by instrument's error term."""
    truth, orbits = project.parent / "truth", result.orbits.set_index("pass")
    errors = orbits[list(ORBIT_CORRECTIONS)]
    errors -= pd.read_parquet(truth / "orbits.parquet").set_index("pass")[list(ORBIT_CORRECTIONS)]
    found = {name: (errors[name] / orbits[f"sigma_{name}"]).to_numpy() for name in errors}
    whose = ["pass", "station", "instrument", "time", "term"]
    both = result.coefficients.merge(pd.read_parquet(truth / "coefficients.parquet"), on=whose)
    assert len(both) == len(result.coefficients)
    for names, rows in both.groupby(["instrument", "term"]):
        found[" ".join(names)] = ((rows["value_x"] - rows["value_y"]) / rows["sigma"]).to_numpy()
    return found


def apart_in_sigmas(result, other):
    """The largest difference of a coordinate."""
    assert result.stations.index.equals(other.stations.index)
    difference = (result.stations[XYZ] - other.stations[XYZ]).to_numpy()
    return np.abs(difference / np.maximum(other.stations[SIGMAS].to_numpy(), 1e-12)).max()


def stations_bytes(folder):
    return (folder / "stations.csv").read_bytes()
