"""Steer ingest. The command's own process only merges the pieces' indices and cuts the time."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from netadj.arrays import Columns
from netadj.earth.orientation import using
from netadj.engine.crew import SMALL_BYTES
from netadj.engine.job import TaskCounts
from netadj.engine.reading.context import (
    SHARED_KINDS,
    Context,
    Merged,
    background_of,
    network_of,
    stated,
)
from netadj.engine.reading.pieces import (
    ReadOrbits,
    ReadPiece,
    into_pieces,
    read_observations,
    read_orbits,
)
from netadj.engine.reading.sources import FoundFile, Origin
from netadj.engine.reading.spans import SpanSource
from netadj.engine.session import Session
from netadj.engine.tidying import delete_objects
from netadj.errors import InputError, listing
from netadj.ingest.covariances import prior_covariances
from netadj.ingest.earth import installed_leap_seconds, read_earth
from netadj.ingest.grouping.families import satellites_of
from netadj.ingest.grouping.gaps import Gaps
from netadj.ingest.grouping.spans import cut_into_spans
from netadj.ingest.links import ground_stations
from netadj.ingest.network import Network
from netadj.ingest.observations.blocks import Blocks
from netadj.ingest.observations.extents import Extents
from netadj.ingest.observations.index import Links, merged_links
from netadj.ingest.orbits.gravity import other_fields
from netadj.ingest.stream import NO_ORBIT
from netadj.notes import Notes
from netadj.project.selection import choose_epoch
from netadj.store.transit.checkpoints import (
    checkpoint_name,
    checkpoints,
    load_link_texts,
    save_links,
)
from netadj.store.transit.earth import save_series
from netadj.survey.limits import check_size

T = TypeVar("T")


class Ingest:
    """Has all files read when it is made. Tasks over its `spans` can then be run."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._sources = session.inputs.checked(session.settings)
        self._folder = Path(session.settings.folder)
        session.crew.runner(sum(each.weight for each in self._sources) <= SMALL_BYTES)
        self.notes = Notes()
        with session.progress.timed("ingest"):
            self.earth = read_earth(
                self._paths("earth_orientation"), self._paths("leap_seconds"), self.notes
            )
            self._earth_name = self._publish_earth()
        self._own_context = self._context(Origin(self._folder))
        with session.progress.timed("ingest"), self._reading():
            self.notes.add(stated(self._own_context).notes)
            self.covariances = prior_covariances(self._paths("covariance"), self.notes)
        pieces = self._seen(self._read_observations)
        with session.progress.timed("ingest"), self._reading():
            self.read = self._count_observations(pieces)
            links = self._merged_links(pieces)
            self.network = self._network(pieces, links)
            self.fields = self._other_fields()
            self.spans = self._cut(pieces, links)
            self.merged = self._publish(pieces, links, self._seen(self._read_orbits))
            self.network.check_project(self.notes)

    def map(self, task: Callable[[Context, Merged, Any], T], items: list[Any]) -> list[T]:
        def over(context: Context) -> list[T]:
            function = partial(_oriented, task, context, self.merged)
            return self._session.runner.map(task.__name__, function, items)

        return self._seen(over)

    def no_passes(self) -> InputError:
        """Why nothing is left to adjust."""
        reasons = ", ".join(f"{why} ({count:,})" for why, count in self.notes.skipped.items())
        cause = f"all observations are skipped: {reasons}"
        observed = self.network.satellites()
        with self._reading():
            with_orbits = background_of(self._own_context, self.merged).orbits.satellites
        if not self.network.model.geometric and not observed <= set(with_orbits):
            cause += (
                f". They are of {listing(sorted(observed))}, and the orbits of"
                f" {listing(with_orbits)}; join the names with satellite.NAME.aliases"
            )
        elif NO_ORBIT in self.notes.skipped:
            cause += ". No ephemeris covers them, and no state is within a day of them"
        return InputError(cause)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """In the command's own process."""
        with self._session.inputs.unchanged(self._folder), using(self.earth.series):
            yield

    def _publish_earth(self) -> str:
        series, session = self.earth.series, self._session
        name = checkpoint_name(session.settings.run, "piece", series.digest)
        save_series(session.store, name, series, installed_leap_seconds().mjd)
        return name

    def _read_observations(self, context: Context) -> list[ReadPiece]:
        session = self._session
        with session.progress.timed("ingest"):
            pieces = into_pieces(session.runner, context, self._of_kind("observations"))
        with session.progress.phase("ingest", "reading the input", len(pieces)):
            read = read_observations(session.runner, context, pieces)
        self._count(read)
        return read

    def _read_orbits(self, context: Context) -> list[ReadOrbits]:
        sources = [] if self.network.model.geometric else self._of_kind("orbits")
        runner = self._session.runner
        read = read_orbits(runner, context, into_pieces(runner, context, sources))
        self._count(read)
        return read

    def _count(self, read: list[ReadPiece] | list[ReadOrbits]) -> None:
        new = sum(each.is_new for each in read)
        self._session.tasks += TaskCounts(pieces_read=new, pieces_reused=len(read) - new)

    def _count_observations(self, pieces: list[ReadPiece]) -> int:
        """With those that the readers have skipped."""
        for piece in pieces:
            self.notes.add(piece.index.notes)
        count, skipped = sum(piece.index.observations for piece in pieces), self.notes.skipped
        if not count:
            paths = listing(map(str, self._paths("observations")))
            reasons = "".join(f"; {n:,} skipped as {why}" for why, n in skipped.items())
            raise InputError(f"there are no observations in {paths}{reasons}")
        return count + skipped.total()

    def _merged_links(self, pieces: list[ReadPiece]) -> Links:
        store, indices = self._session.store, [piece.index for piece in pieces]
        links = merged_links(indices, lambda k: load_link_texts(store, pieces[k].name))
        check_size(3 * len(ground_stations(links.links)))
        return links

    def _network(self, pieces: list[ReadPiece], links: Links) -> Network:
        tags = [piece.index.tags for piece in pieces if piece.index.observations]
        first, last = min(each.start for each in tags), max(each.end for each in tags) - 1
        epoch = choose_epoch(self._session.project, first, last)
        network = network_of(self._own_context, links, epoch)
        self.notes.add(network.notes)
        return network

    def _other_fields(self) -> Columns:
        network, paths = self.network, self._paths("other_gravity")
        return other_fields(network.project, network.model, paths, network.epoch, self.notes)

    def _cut(self, pieces: list[ReadPiece], links: Links) -> list[SpanSource]:
        project, indices = self._session.project, [piece.index for piece in pieces]
        spans = cut_into_spans(
            named=Extents.concatenate([index.named for index in indices]),
            unnamed=Extents.concatenate([index.unnamed for index in indices]),
            superseded=Blocks.concatenate([index.blocks for index in indices]).superseded(),
            satellites=satellites_of(links.links),
            gaps=Gaps.of(project.passes),
            limits=project.engine,
        )
        directories = np.array([piece.directory for piece in pieces])
        start, end = np.array([index.tags for index in indices]).T
        return [
            SpanSource(span, directories[span.read.meets(start, end - 1)].tolist())
            for span in spans
        ]

    def _publish(self, pieces: list[ReadPiece], links: Links, orbits: list[ReadOrbits]) -> Merged:
        for each in orbits:
            self.notes.add(each.notes)
        name = checkpoint_name(self._session.settings.run, "piece", [each.name for each in pieces])
        save_links(self._session.store, name, links)
        return Merged(self.network.epoch, name, tuple(each.name for each in orbits))

    def _seen(self, work: Callable[[Context], T]) -> T:
        settings = self._session.settings
        return self._session.inputs.seen(settings, lambda origin: work(self._context(origin)))

    def _context(self, origin: Origin) -> Context:
        shared = tuple(each for each in self._sources if each.kind in SHARED_KINDS)
        job, project_json = self._session.job(), json.dumps(self._session.settings.keys)
        return Context(job, project_json, origin, shared, self._earth_name)

    def _of_kind(self, kind: str) -> list[FoundFile]:
        return [source for source in self._sources if source.kind == kind]

    def _paths(self, kind: str) -> list[Path]:
        return [self._folder / source.name for source in self._of_kind(kind)]


def _oriented(
    task: Callable[[Context, Merged, Any], T], context: Context, merged: Merged, item: Any
) -> T:
    with context.oriented():
        return task(context, merged, item)


def delete_checkpoints(session: Session) -> None:
    """They hold all observations a second time."""
    with session.progress.timed("ingest"):
        delete_objects(session, checkpoints(session.store))
    session.inputs.forget_sent()
