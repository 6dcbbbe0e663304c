import tomllib
from typing import NamedTuple

import pandas as pd
import pytest


class Held(NamedTuple):
    """The simulated network, as a Python program would hold it."""

    keys: dict
    stations: pd.DataFrame
    observations: pd.DataFrame
    orbits: pd.DataFrame

    def project(self, **inputs):
        tables = {name: getattr(self, name) for name in ("stations", "observations", "orbits")}
        return self.keys | {"input": tables | inputs}


@pytest.fixture
def held(network):
    folder = network.parent
    return Held(
        keys=tomllib.loads(network.read_text()),
        stations=pd.read_csv(folder / "stations.csv", engine="pyarrow"),
        observations=pd.read_parquet(folder / "observations.parquet"),
        orbits=pd.read_parquet(folder / "orbits.parquet"),
    )


@pytest.fixture(scope="session")
def of_files(adjust, network, tmp_path_factory):
    """Tests leave it as it is."""
    return adjust(network, tmp_path_factory.mktemp("of_files"))
