"""The tasks that read files: each takes some small ones, or a part of a large one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import NamedTuple, TypeVar

from netadj.cluster.runner import Runner
from netadj.engine.reading.context import Context, stated
from netadj.engine.reading.sources import FoundFile, in_groups
from netadj.errors import InputError
from netadj.formats.dividing import UNCOUNTED, divide, lines_in
from netadj.formats.parsing.parts import WHOLE, NotDivisible, Part
from netadj.ingest.grouping.gaps import Gaps
from netadj.ingest.observations.extents import Period
from netadj.ingest.observations.index import PieceIndex
from netadj.ingest.observations.reader import Reader
from netadj.ingest.observations.sorting import in_sorted_runs
from netadj.ingest.orbits.files import OrbitFiles
from netadj.notes import Notes
from netadj.store.objects import Damaged
from netadj.store.transit.checkpoints import (
    checkpoint_name,
    load_orbit_notes,
    load_piece,
    save_orbit_files,
    save_piece,
)
from netadj.store.transit.points import points_are_intact, save_directory, write_run

T = TypeVar("T")
PIECE_BYTES = 8 << 20
_MOST_PIECES = 512  # about, since each span may have to look into each


class Piece(NamedTuple):
    number: int
    sources: list[FoundFile]
    part: Part = WHOLE  # of its only file

    def name(self, context: Context, kind: str) -> str:
        """Of one of its objects."""
        job, files = context.job, (self.sources[0].name, len(self.sources))
        follows_from = [job.access.code, context.earth, self.number, files, self.part]
        return checkpoint_name(job.run, kind, follows_from)


@dataclass(frozen=True)
class ReadPiece:
    name: str  # of its index in the store
    directory: str  # and of its points
    index: PieceIndex
    is_new: bool  # and else it was in the store


class ReadOrbits(NamedTuple):
    name: str
    notes: Notes
    is_new: bool


def into_pieces(runner: Runner, context: Context, sources: Sequence[FoundFile]) -> list[Piece]:
    """They follow from the files alone."""
    weights = [source.weight for source in sources]
    size = max(PIECE_BYTES, sum(weights) // _MOST_PIECES)
    large = [source for source in sources if source.size > size]
    divided = runner.map("divide", partial(_divide_task, context, size), large)
    parts_of = dict(zip(large, divided, strict=True))

    texts = [source for source in large if parts_of[source][-1].first_line == UNCOUNTED]
    to_count = [Piece(0, [source], part) for source in texts for part in parts_of[source][:-1]]
    counts = iter(runner.map("count", partial(_count_task, context), to_count))
    for source in texts:
        parts = parts_of[source]
        lines = accumulate((next(counts) for _ in parts[:-1]), initial=1)
        parts_of[source] = [p._replace(first_line=n) for p, n in zip(parts, lines, strict=True)]

    pieces: list[Piece] = []
    for group in in_groups(sources, weights, size):  # in which a large file is alone
        for part in parts_of.get(group[0], [WHOLE]):
            pieces.append(Piece(len(pieces), group, part))
    return pieces


def read_observations(runner: Runner, context: Context, pieces: list[Piece]) -> list[ReadPiece]:
    return _read(runner, "read", partial(_read_task, context), pieces)


def read_orbits(runner: Runner, context: Context, pieces: list[Piece]) -> list[ReadOrbits]:
    return _read(runner, "read_orbits", partial(_orbits_task, context), pieces)


def _read(runner: Runner, name: str, task: Callable[[Piece], T], pieces: list[Piece]) -> list[T]:
    """Files that prove not to be divisible are read again as wholes."""
    if all(piece.part.is_whole for piece in pieces):
        return runner.map(name, task, pieces, bundled=False)

    # What a part of such a file finds wrong may be right, so no fault is raised yet.
    def attempts(some: list[Piece]) -> dict[int, T | InputError | NotDivisible]:
        outcomes = runner.map(name, partial(_attempt, task), some, bundled=False)
        return {piece.number: outcome for piece, outcome in zip(some, outcomes, strict=True)}

    outcomes = attempts(pieces)
    refused = {p.sources[0] for p in pieces if isinstance(outcomes[p.number], NotDivisible)}
    parts = [piece for piece in pieces if piece.sources[0] in refused]
    for piece in parts:
        del outcomes[piece.number]
    outcomes |= attempts([piece._replace(part=WHOLE) for piece in parts if piece.part.is_first])
    read = []
    for number in sorted(outcomes):
        outcome = outcomes[number]
        if isinstance(outcome, Exception):
            raise outcome
        read.append(outcome)
    return read


def _attempt(task: Callable[[Piece], T], piece: Piece) -> T | InputError | NotDivisible:
    try:
        return task(piece)
    except (InputError, NotDivisible) as fault:
        return fault.with_traceback(None)


def _divide_task(context: Context, size: int, source: FoundFile) -> list[Part]:
    with context.origin.opening(context.job.store, [source]):
        return divide(context.origin.folder / source.name, size)


def _count_task(context: Context, piece: Piece) -> int:
    with context.origin.opening(context.job.store, piece.sources):
        return lines_in(context.origin.folder / piece.sources[0].name, piece.part)


def _read_task(context: Context, piece: Piece) -> ReadPiece:
    job, origin = context.job, context.origin
    store, name, directory = job.store, piece.name(context, "piece"), piece.name(context, "points")
    with suppress(Damaged):
        index = load_piece(store, name)
        if points_are_intact(store, directory):
            return ReadPiece(name, directory, index, is_new=False)

    project, rules, catalogue, _ = stated(context)
    reader = Reader(rules, catalogue.handling, Gaps.of(project.passes), piece.number)
    with origin.opening(store, piece.sources), context.oriented():
        paths = (origin.folder / source.name for source in piece.sources)
        points = (each for path in paths for each in reader.read(path, piece.part))
        runs = [
            write_run(store, f"{directory}.{number}", run)
            for number, run in enumerate(in_sorted_runs(points))
        ]
    first = min((int(run.times[0]) for run in runs), default=0)
    index, texts = reader.index(Period(first, max((int(r.times[-1]) + 1 for r in runs), default=0)))
    save_directory(store, directory, runs, index.link_keys, texts.pass_names)
    save_piece(store, name, index, texts.links)
    return ReadPiece(name, directory, index, is_new=True)


def _orbits_task(context: Context, piece: Piece) -> ReadOrbits:
    job, origin = context.job, context.origin
    name = piece.name(context, "orbits")
    with suppress(Damaged):
        return ReadOrbits(name, load_orbit_notes(job.store, name), is_new=False)
    notes, rules = Notes(), stated(context).rules
    with origin.opening(job.store, piece.sources), context.oriented():
        files = OrbitFiles(
            [origin.folder / each.name for each in piece.sources], rules, notes, piece.part
        )
    notes.skipped.clear()  # what these readers skip is no observation
    save_orbit_files(job.store, name, files.stored(), notes)
    return ReadOrbits(name, notes, is_new=True)
