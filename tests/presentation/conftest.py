import pandas as pd
import pytest
from matplotlib.figure import Figure

import netadj

MARKUP = ["<b>", "</table>", "$x^{$", "_name"]


@pytest.fixture(scope="session")
def marked_project(tmp_path_factory):
    """Ten simulated stations, of which the first four are named with markup."""
    folder = tmp_path_factory.mktemp("marked")
    project = netadj.simulate("global-ranging", folder, stations=10, passes=30, progress=False)
    names = {f"S{k:04}": name for k, name in enumerate(MARKUP, 1)}
    stations = pd.read_csv(folder / "stations.csv").replace({"station": names})
    stations.to_csv(folder / "stations.csv", index=False)
    observations = pd.read_parquet(folder / "observations.parquet").astype({"station": str})
    observations.replace({"station": names}).to_parquet(folder / "observations.parquet")
    return project


@pytest.fixture(scope="session")
def marked(marked_project):
    return netadj.adjust(
        marked_project, marked_project.parent / "out", progress=False, report=False
    )


@pytest.fixture(scope="session")
def marked_series(marked):
    out = marked.directory.parent / "series"
    return netadj.series([marked], out, days=1 / 48, progress=False, report=False)


@pytest.fixture
def ax():
    return Figure(dpi=40).subplots()
