"""Steer ingest. The command's own process only merges the pieces' indices and cuts the time."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from netadj.arrays import Columns
from netadj.engine.job import TaskCounts
from netadj.engine.reading.base import Reading
from netadj.engine.reading.context import (
    Context,
    Merged,
    background_of,
    network_of,
)
from netadj.engine.reading.pieces import (
    ReadOrbits,
    ReadPiece,
    into_pieces,
    read_observations,
    read_orbits,
)
from netadj.engine.reading.spans import SpanSource
from netadj.engine.session import Session
from netadj.engine.tidying import delete_objects
from netadj.errors import InputError, listing, place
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
from netadj.project.selection import choose_epoch
from netadj.store.transit.checkpoints import (
    checkpoint_name,
    checkpoints,
    load_link_texts,
    save_links,
)
from netadj.survey.limits import check_size

T = TypeVar("T")


class Ingest(Reading):
    """Has all files read when it is made. Tasks over its `spans` can then be run."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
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
        cause = self.all_skipped()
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
            paths = listing(map(place, self._paths("observations")))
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
