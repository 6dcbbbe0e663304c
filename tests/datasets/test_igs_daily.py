"""Two real days of IGS stations, against the IGS's own coordinates and with no Helmert fit.

The settings were chosen on the first day.
"""

import numpy as np
import pandas as pd
import pytest

from netadj.earth.ellipsoid import local_axes
from tests.conftest import ROOT
from tests.networks import XYZ, rms

pytestmark = pytest.mark.slow

PROJECT = ROOT / "datasets/igs-daily/project.toml"
LOCAL = ["east", "north", "up"]


def folder_of(data, day, products, folder):
    files = {
        "obs": data.glob(f"igs/obs/*_202000{day}0000_*"),
        "products": data.glob(products),
        "models": data.glob("igs/models/*"),
    }
    for name, paths in files.items():
        (folder / name).mkdir(parents=True)
        for path in paths:
            (folder / name / path.name).symlink_to(path)
    return folder


def errors_mm(result, data):
    """Of the stations that the reference has, in three dimensions. Prints all figures."""
    reference = pd.read_csv(data / "igs/reference/stations_2020-01-01.csv", index_col="station")
    errors = (result.stations[XYZ] - reference[XYZ]).dropna()
    stations, summary = result.stations.loc[errors.index], result.summary
    axes = local_axes(*np.radians(stations[["latitude_deg", "longitude_deg"]].to_numpy().T))
    local = np.einsum("nij,nj->ni", axes, errors.to_numpy())
    ratios = local / stations[[f"sigma_{axis}_m" for axis in LOCAL]].to_numpy()
    lengths = 1000 * np.linalg.norm(local, axis=1)
    print(
        f"{len(lengths)} of {summary['stations']} stations: median {np.median(lengths):.1f} mm,"
        f" worst {lengths.max():.1f} mm ({errors.index[lengths.argmax()]});"
        f" RMS {[round(1000 * rms(each), 1) for each in local.T]} mm,"
        f" or {[round(rms(each), 1) for each in ratios.T]} sigmas; sigma0 {summary['sigma0']:.2f},"
        f" phase {1000 * summary['rms']['phase_m']:.1f} mm; {summary.get('integers')}"
    )
    assert result.converged and not summary["bad_fit"] and len(lengths) >= 25
    return lengths


@pytest.mark.parametrize("day", [1, 2])
@pytest.mark.parametrize("integers, median_mm", [(False, 8.0), (True, 6.5)])
def test_each_day(adjust, data, tmp_path, day, integers, median_mm):
    folder = folder_of(data, day, "igs/products/*", tmp_path / "in")
    result = adjust(PROJECT, tmp_path / "out", data=folder, overrides={"gnss.integers": integers})
    errors = errors_mm(result, data)
    assert np.median(errors) <= median_mm and errors.max() <= 25
    assert not integers or result.summary["integers"]["share"] > 0.8


def test_one_sp3_file_is_enough(adjust, data, tmp_path):
    folder = folder_of(data, 1, "igs/products/COD20863.EPH.Z", tmp_path / "in")
    result = adjust(PROJECT, tmp_path / "out", data=folder)
    errors = errors_mm(result, data)
    assert np.median(errors) <= 6.5 and errors.max() <= 25
    assert any("bias of GPS's C1C" in each["cause"] for each in result.summary["warnings"])


def test_galileo_with_another_centres_orbits_and_clocks(adjust, data, tmp_path):
    folder = folder_of(data, 1, "igs-multi/*_2020001*", tmp_path / "in")
    (folder / "products/biases").symlink_to(data / "igs/products/P1C12001.DCB.Z")
    result = adjust(PROJECT, tmp_path / "out", data=folder)
    errors = errors_mm(result, data)
    assert np.median(errors) <= 6.5 and errors.max() <= 25
    assert result.table("integers")["satellite"].str.startswith("E").sum() > 500
    assert len(result.coefficients) > 15  # the biases between the systems
