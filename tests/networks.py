"""Ways to change a simulated network's files, and to judge a result against its truth."""

import shutil

import numpy as np
import pandas as pd

XYZ = ["x_m", "y_m", "z_m"]
SIGMAS = [f"sigma_{name}" for name in XYZ]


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
    truth = pd.read_csv(project.parent / "truth/stations.csv", engine="pyarrow")
    return result.stations[XYZ] - truth.set_index("station").loc[result.stations.index, XYZ]


def chi_square(result, project):
    """e'C⁻¹e/n of the stations, and how far from 1 chance may take it."""
    errors = station_errors(result, project).to_numpy().ravel()
    value = errors @ np.linalg.solve(result.covariance, errors) / len(errors)
    return value, 4 * np.sqrt(2 / len(errors))


def apart_in_sigmas(result, other):
    """The largest difference of a coordinate."""
    assert result.stations.index.equals(other.stations.index)
    difference = (result.stations[XYZ] - other.stations[XYZ]).to_numpy()
    return np.abs(difference / np.maximum(other.stations[SIGMAS].to_numpy(), 1e-12)).max()


def stations_bytes(folder):
    return (folder / "stations.csv").read_bytes()
