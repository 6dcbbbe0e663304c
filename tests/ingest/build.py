"""Small projects from tables, ingested without a store."""

import numpy as np
import pandas as pd

from netadj.earth.constants import GM_EARTH
from netadj.earth.ellipsoid import to_cartesian
from netadj.earth.rotation import gcrs_to_itrs
from netadj.earth.time import parse_time
from netadj.formats.tables.inputs import STATE
from netadj.ingest.stream import Ingest
from netadj.project.files import find_files
from netadj.project.schema import Project
from netadj.project.toml import Document
from netadj.tracking.batching import make_batch
from netadj.tracking.passes import join_passes

START = pd.Timestamp("2021-03-04T05:00:00")
EPOCH = parse_time(START.isoformat())
SITES = {
    "A": to_cartesian(np.radians(40.0), np.radians(10.0), 500.0),
    "B": to_cartesian(np.radians(47.0), np.radians(2.0), 100.0),
}
INPUT = {"observations": "ranges.csv", "orbits": "states.csv", "stations": "stations.csv"}


def first_state():
    """Nearly over both sites at START, 1500 km up."""
    above = to_cartesian(np.radians(43.0), np.radians(8.0), 1.5e6)
    position = gcrs_to_itrs(np.array([EPOCH]))[0].T @ above
    along = np.cross([0.3, -0.5, 0.8], position)
    speed = 1.01 * np.sqrt(GM_EARTH / np.linalg.norm(position))
    return np.concatenate([position, along * speed / np.linalg.norm(along)])


def ranges(station, seconds, satellite="sat", **columns):
    time = START + pd.to_timedelta(np.asarray(seconds, float), "s")
    table = {"time": time, "station": station, "satellite": satellite, "range_m": 2e6}
    return pd.DataFrame(table | columns)


def rows(station, seconds, **columns):
    return ranges(station, seconds, **columns).drop(columns="range_m")


def stations(**columns):
    table = pd.DataFrame(SITES.values(), columns=["x_m", "y_m", "z_m"])
    return table.assign(station=list(SITES), **columns)


def states(*satellites):
    table = pd.DataFrame([first_state()] * len(satellites), columns=list(STATE))
    return table.assign(satellite=satellites, time=START)


def ingest(folder, observations, keys=None, sites=None, orbits=None):
    """The reader of a project with these tables and dotted keys."""
    pd.concat(observations).to_csv(folder / INPUT["observations"], index=False)
    (stations() if sites is None else sites).to_csv(folder / INPUT["stations"], index=False)
    (states("sat") if orbits is None else orbits).to_csv(folder / INPUT["orbits"], index=False)
    document = Document(
        {"input": INPUT, "default": {"sigma_m": 0.01, "sigma_arcsec": 1.0}}
    ).override(keys)
    project = document.validate(Project)
    return Ingest(project, find_files(project.input, document, folder), folder, folder / "scratch")


def batch_of(reader):
    return make_batch(join_passes(list(reader.passes())), reader.model)
