"""Small projects from tables, ingested in this process."""

import tempfile
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

from netadj.cluster.code import code_fingerprint
from netadj.cluster.launch import Work
from netadj.cluster.where import Where
from netadj.earth.constants import GM_EARTH
from netadj.earth.ellipsoid import to_cartesian
from netadj.earth.rotation import gcrs_to_itrs
from netadj.earth.time import parse_time
from netadj.engine.crew import Crew
from netadj.engine.job import Access
from netadj.engine.reading import pieces
from netadj.engine.reading.context import background_of
from netadj.engine.reading.ingest import Ingest
from netadj.engine.reading.inputs import Inputs
from netadj.engine.reading.spans import passes_of
from netadj.engine.session import Session
from netadj.formats.tables.inputs import STATE
from netadj.ingest.grouping import spans
from netadj.ingest.observations import sorting
from netadj.ingest.stream import Stream
from netadj.progress import Progress
from netadj.project.files import find_files
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_json
from netadj.project.toml import Document
from netadj.store.lock import Lock
from netadj.store.objects import open_store
from netadj.store.settings import Settings
from netadj.store.transit import points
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
    return Ingested(document, folder)


class Ingested:
    """Reads a project's files as a run does. `passes` then groups its spans, once."""

    def __init__(self, document, folder):
        project = document.validate(Project)
        files = find_files(project.input, document, folder)
        settings = Settings(stored_json(project), str(folder), files, threads=1)
        store, progress = open_store(tempfile.mkdtemp(dir=folder)), Progress(shown=False)
        crew = Crew(Where(), Work(True, folder, check=None), progress)
        with Lock(store, progress.activity) as lock:
            access = Access(store.url, lock.token, code_fingerprint())
            inputs = Inputs(crew, access, progress)
            self.session = Session(folder, store, settings, crew, inputs, progress, access)
            self._ingest = Ingest(self.session)
        self.spans, self.notes, self.read = (
            self._ingest.spans,
            self._ingest.notes,
            self._ingest.read,
        )
        self.links = self._ingest.network.links
        self.model, self.epoch = self._ingest.network.model, self._ingest.network.epoch

    def passes(self):
        def group(context, merged, source):
            stream = Stream(background_of(context, merged), source.span)
            return stream, list(passes_of(stream, context.job, merged, source))

        streams, by_span = zip(*self._ingest.map(group, self.spans), strict=True)
        for stream in streams:
            self.notes.add(stream.notes)
        names = set().union(*(stream.pass_names for stream in streams))
        flown = set().union(*(stream.manoeuvres for stream in streams))
        self._ingest.network.warn_of_unmet(names, flown, self.notes)
        return [passes for of_span in by_span for passes in of_span]


@contextmanager
def in_small_pieces(piece_bytes=300):
    """A few rows then make many pieces, runs, blocks, windows and spans."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "PIECE_BYTES", piece_bytes)
        patch.setattr(pieces, "_MOST_PIECES", 10**9)
        patch.setattr(sorting, "POINTS_AT_ONCE", 8)
        patch.setattr(points, "BLOCK_POINTS", 2)
        patch.setattr(spans, "LEAST_OBSERVATIONS", 1)
        yield


def batch_of(reader):
    return make_batch(join_passes(list(reader.passes())), reader.model)
