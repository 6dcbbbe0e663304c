"""What all tasks of ingest rest on. Each process prepares it once, and tasks never change it."""

import json
from contextlib import AbstractContextManager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from netadj.cluster.code import SAME_EVERYWHERE, this_worker
from netadj.earth.orientation import INSTALLED, Series, using
from netadj.engine.job import Job
from netadj.engine.reading.sources import FoundFile, Origin
from netadj.errors import NetadjError
from netadj.ingest.earth import installed_leap_seconds
from netadj.ingest.network import Network
from netadj.ingest.observations.index import Links
from netadj.ingest.orbits.files import OrbitFiles
from netadj.ingest.stations import Catalogue
from netadj.ingest.stream import Background
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.store.transit.checkpoints import load_links
from netadj.store.transit.earth import load_series

# The input that each worker reads.
SHARED_KINDS = ("stations", "gravity", "ocean_tides", "loading", "models")


class Context(NamedTuple):
    job: Job
    project_json: str
    origin: Origin
    shared: tuple[FoundFile, ...]  # of SHARED_KINDS
    earth: str  # the name of the object that has the series of Earth orientation

    def oriented(self) -> AbstractContextManager[None]:
        """Whatever turns the Earth must run within this."""
        return using(_series_of(self.job, self.earth))

    def paths(self, kind: str) -> list[Path]:
        return [self.origin.folder / each.name for each in self.shared if each.kind == kind]


class Merged(NamedTuple):
    """What the command has made of the pieces, and the names of the objects that hold more."""

    epoch: int
    links: str
    orbit_files: tuple[str, ...]


class Stated(NamedTuple):
    """What the project and the station files say."""

    project: Project
    rules: Rules
    catalogue: Catalogue
    notes: Notes


@lru_cache(maxsize=1)
def stated(context: Context) -> Stated:
    project = Project.model_validate(json.loads(context.project_json))
    rules, notes = Rules(project), Notes()
    with context.origin.opening(context.job.store, context.shared):
        return Stated(project, rules, Catalogue(context.paths("stations"), rules, notes), notes)


@lru_cache(maxsize=1)
def _series_of(job: Job, name: str) -> Series:
    series, leap_days = load_series(job.store, name)
    if leap_days != installed_leap_seconds().mjd:
        raise NetadjError(
            f"{this_worker()} has {INSTALLED}, whose leap seconds are not the command's;"
            f" {SAME_EVERYWHERE}"
        )
    return series


@lru_cache(maxsize=1)
def links_of(job: Job, name: str) -> Links:
    return load_links(job.store, name)


def network_of(context: Context, links: Links, epoch: int) -> Network:
    project, rules, catalogue, _ = stated(context)
    paths = {kind: context.paths(kind) for kind in SHARED_KINDS}
    with context.origin.opening(context.job.store, context.shared):
        return Network(project, rules, catalogue, paths, links.links, epoch)


@lru_cache(maxsize=1)
def background_of(context: Context, merged: Merged) -> Background:
    network = network_of(context, links_of(context.job, merged.links), merged.epoch)
    orbit_files = OrbitFiles([], network.rules, Notes())
    for name in merged.orbit_files:
        orbit_files.add_stored(context.job.store.read(name).tables)
    return Background.of(network, orbit_files)
