"""The stores of every released format open whole, and give the stations that they gave then."""

from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

import netadj
from tests.networks import SIGMAS, XYZ

RELEASED = [1]  # later ones are in the archives of their releases, which test_stores.py opens


@pytest.mark.parametrize(
    "sample",
    ["interrupted", *(pytest.param(s, marks=pytest.mark.slow) for s in ("mixed", "long-arc"))],
)
@pytest.mark.parametrize("version", RELEASED)
def test_a_released_store(client, tmp_path, version, sample):
    with ZipFile(Path(__file__).with_name(f"format-{version}.zip")) as archive:
        archive.extractall(tmp_path)
    out, options = tmp_path / sample, {"client": client, "progress": False}
    then = pd.read_csv(out / "stations.csv", index_col="station")
    (out / "stations.csv").unlink()
    assert netadj.verify(out) == []
    assert netadj.status(out)["format_version"] == version
    assert netadj.status(out)["state"] == ("interrupted" if sample == "interrupted" else "finished")

    result = netadj.resume(out, **options)
    assert netadj.status(out)["format_version"] == 2
    assert result.summary["tasks"]["replayed"] == 0
    assert (result.summary["tasks"]["reduced"] > 0) == (sample == "interrupted")
    for now in result, netadj.combine([out], tmp_path / "combined", **options):
        assert (
            np.abs((now.stations[XYZ] - then[XYZ]).to_numpy() / then[SIGMAS].to_numpy()).max()
            < 0.01
        )
        assert now.stations[SIGMAS].to_numpy() == pytest.approx(then[SIGMAS].to_numpy(), rel=1e-3)
    assert netadj.read_contribution(out, result.orbits["pass"][0]).matrix.any()
    assert all(
        path.stat().st_size for path in netadj.export(out, ["sinex", "normals", "sp3", "oem"])
    )


def test_a_refused_command_leaves_the_first_format(network, tmp_path):
    with ZipFile(Path(__file__).with_name("format-1.zip")) as archive:
        archive.extractall(tmp_path)
    with pytest.raises(netadj.InputError, match="left as it is"):
        netadj.adjust(network, tmp_path / "interrupted", progress=False)
    assert netadj.status(tmp_path / "interrupted")["format_version"] == 1
