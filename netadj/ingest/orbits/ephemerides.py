"""The ephemerides of SP3, OEM and CPF files, which prevail in that order."""

import json
from collections import defaultdict
from collections.abc import Set
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from netadj.arrays import Floats, Ints, Tables, offsets
from netadj.columnar import Columnar
from netadj.earth.rotation import states_to_itrs
from netadj.earth.table import check_covered
from netadj.errors import InputError, suggestion
from netadj.formats.ccsds.oem import OemSegment, read_oem
from netadj.formats.cpf import COMMON_EPOCH, Cpf, read_cpf
from netadj.formats.parsing.text import quoted
from netadj.formats.sp3 import read_sp3
from netadj.ingest.orbits.frames import CELESTIAL, EARTH_FIXED, to_gcrs
from netadj.ingest.orbits.identities import known_names
from netadj.ingest.orbits.states import GivenStates
from netadj.notes import Notes
from netadj.orbits.ephemeris import NO_SPAN, POINTS, Ephemeris, Piece
from netadj.orbits.layout import NODE_WIDTH
from netadj.project.rules import Rules

_LOWEST_M, _HIGHEST_M = 6.3e6, 2e9  # from the Earth's centre


@dataclass(frozen=True, kw_only=True)
class _Records(Columnar):
    """The states of a CPF or of a segment of an OEM. A CPF's have zeros for their velocities."""

    time: Ints
    state: Floats
    line: Ints

    @property
    def piece(self) -> Piece:
        return Piece(self.time, self.state[:, :3])


class _Prediction(NamedTuple):
    issue: tuple[int, ...]  # when it was produced, and then its sequence numbers
    time: Ints
    position: Floats


class Ranked:
    """Ephemerides of which the first that covers an instant serves. The methods are Ephemeris's.

    The number of a span is its number in its ephemeris times their count, plus that one's rank.
    """

    def __init__(self, ephemerides: list[Ephemeris]) -> None:
        self._ephemerides = ephemerides
        self._count = len(ephemerides)

    def span_of(self, instants: Ints) -> Ints:
        span = np.full(len(instants), NO_SPAN)
        for rank, ephemeris in enumerate(self._ephemerides):
            uncovered = np.flatnonzero(span == NO_SPAN)
            inner = ephemeris.span_of(instants[uncovered])
            span[uncovered] = np.where(inner == NO_SPAN, NO_SPAN, inner * self._count + rank)
        return span

    def limits(self, span: Ints) -> tuple[Ints, Ints]:
        first, last = np.empty((2, len(span)), np.int64)
        inner, span_rank = np.divmod(span, self._count)
        for rank, ephemeris in enumerate(self._ephemerides):
            rows = span_rank == rank
            first[rows], last[rows] = ephemeris.limits(inner[rows])
        return first, last

    def states(self, span: Ints, instants: Ints) -> Floats:
        states = np.empty((len(span), NODE_WIDTH))
        inner, span_rank = np.divmod(span, self._count)
        for rank, ephemeris in enumerate(self._ephemerides):
            rows = span_rank == rank
            states[rows] = ephemeris.states(inner[rows], instants[rows])
        return states


class Ephemerides:
    """By satellite. All files are added before the first is looked up."""

    def __init__(self, rules: Rules, notes: Notes) -> None:
        self._rules = rules
        self._notes = notes
        self._sp3: dict[str, list[Piece]] = defaultdict(list)
        self._oem: dict[str, list[Piece]] = defaultdict(list)
        self._cpf: dict[str, list[_Prediction]] = defaultdict(list)
        self._ranked: dict[str, Ranked] = {}
        self._satellites: set[str] = set()

    @property
    def satellites(self) -> Set[str]:
        return self._satellites

    def __getitem__(self, satellite: str) -> Ranked:
        if satellite not in self._ranked:
            ranks = self._sp3[satellite], self._oem[satellite], _newest(self._cpf[satellite])
            self._ranked[satellite] = Ranked([Ephemeris(pieces) for pieces in ranks if pieces])
        return self._ranked[satellite]

    def add_sp3(self, path: Path) -> None:
        for identifier, orbit in read_sp3(path, self._notes).items():
            name = self._rules.satellite_name(identifier)
            self._sp3[name].append(Piece(orbit.time, orbit.position))
            self._satellites.add(name)

    def add_cpf(self, path: Path) -> None:
        for cpf in read_cpf(path, self._notes):
            records = self._ascending(self._cpf_records(cpf, path), "CPF", path)
            records = _earth_fixed(records, cpf.frame, path)
            self._warn_of_unused(records, "CPF", path)
            prediction = _Prediction((cpf.produced, *cpf.sequence), *records.piece)
            for name in known_names(self._rules, cpf.satellite_name, cpf.satellite, cpf.norad):
                self._cpf[name].append(prediction)
                self._satellites.add(name)

    def add_oem(self, path: Path) -> list[GivenStates]:
        """Segments that are too short to interpolate are returned, once for each of their names."""
        short = []
        for segment in read_oem(path, self._notes):
            records = self._oem_records(segment, path)
            object_name = unquote(segment.metadata["OBJECT_NAME"])
            object_id = unquote(segment.metadata.get("OBJECT_ID", ""))
            names = known_names(self._rules, object_name, object_id)
            if len(records) < POINTS:
                for name in names:
                    short.append(
                        GivenStates.of(name, records.time, records.state, earth_fixed=True)
                    )
                continue
            self._warn_of_unused(records, "OEM", path)
            for name in names:
                self._oem[name].append(records.piece)
                self._satellites.add(name)
        return short

    def stored(self) -> Tables:
        """The records of all pieces, one after another, and a line of JSON about each piece."""
        about, pieces = [], [Piece(np.zeros(0, np.int64), np.zeros((0, 3)))]
        for source, by_name in ("sp3", self._sp3), ("oem", self._oem):
            for name, its_pieces in by_name.items():
                about += [json.dumps([source, name, []])] * len(its_pieces)
                pieces += its_pieces
        for name, predictions in self._cpf.items():
            about += [json.dumps(["cpf", name, each.issue], default=int) for each in predictions]
            pieces += [Piece(each.time, each.position) for each in predictions]
        return {
            "pieces": {
                "about": np.array(about, str),
                "records": np.array([len(piece.time) for piece in pieces[1:]], np.int64),
            },
            "records": {
                "time": np.concatenate([piece.time for piece in pieces]),
                "position": np.concatenate([piece.position for piece in pieces]),
            },
        }

    def add_stored(self, tables: Tables) -> None:
        records, start = tables["records"], offsets(tables["pieces"]["records"])
        for k, about in enumerate(tables["pieces"]["about"].tolist()):
            source, name, issue = json.loads(about)
            rows = slice(start[k], start[k + 1])
            piece = Piece(records["time"][rows], records["position"][rows])
            if source == "cpf":
                self._cpf[name].append(_Prediction(tuple(issue), *piece))
            else:
                (self._sp3 if source == "sp3" else self._oem)[name].append(piece)
            self._satellites.add(name)

    def _cpf_records(self, cpf: Cpf, path: Path) -> _Records:
        """In the file's own frame and order."""
        common = cpf.positions.direction == COMMON_EPOCH
        if not common.any():
            cause = "the CPF has only the legs of light paths, and no positions at one instant"
            raise InputError(cause, path, cpf.line)
        cause = "CPF positions of a light path's legs were not used"
        self._notes.warn(cause, path, cpf.line, int((~common).sum()))
        if cpf.of_reflector:
            cause = (
                f"the CPF of {cpf.satellite_name} is of its reflector, and serves as if of its"
                " centre of mass: keep orbit.sigma_m above their distance"
            )
            self._notes.warn(cause, path, cpf.line)
        position = cpf.positions.position
        state = np.hstack([position, np.zeros_like(position)])
        records = _Records(time=cpf.positions.time, state=state, line=cpf.positions.line)
        return records.take(common)

    def _oem_records(self, segment: OemSegment, path: Path) -> _Records:
        """Earth-fixed, and the fewest that cover the span which the segment calls usable."""
        frame = _frame(segment, path)
        states = segment.states
        records = _Records(time=states.time, state=states.state, line=states.line)
        records = self._ascending(records, "OEM", path)
        start, end = segment.usable
        first = max(int(np.searchsorted(records.time, start, "right")) - 1, 0)
        last = max(int(np.searchsorted(records.time, end)), first)
        return _earth_fixed(records.take(slice(first, last + 1)), frame, path)

    def _ascending(self, records: _Records, file_format: str, path: Path) -> _Records:
        late_lines = records.line[1:][np.diff(records.time) <= 0]
        if len(late_lines):
            cause = f"{file_format} epochs are repeated or out of order; the first of each was kept"
            self._notes.warn(cause, path, int(late_lines[0]), len(late_lines))
        _, first_of_each = np.unique(records.time, return_index=True)
        return records.take(first_of_each)

    def _warn_of_unused(self, records: _Records, file_format: str, path: Path) -> None:
        unused_lines = records.line[Ephemeris([records.piece]).span_of(records.time) == NO_SPAN]
        if len(unused_lines):
            cause = (
                f"{file_format} positions were not used, being in no run of {POINTS} without a gap"
            )
            self._notes.warn(cause, path, int(unused_lines[0]), len(unused_lines))


def _frame(segment: OemSegment, path: Path) -> str:
    centre = segment.metadata["CENTER_NAME"].upper()
    frame = segment.metadata["REF_FRAME"].upper()
    if centre != "EARTH":
        raise InputError(f"the orbit is about {quoted(centre)}, not the Earth", path, segment.line)
    if frame not in CELESTIAL and not EARTH_FIXED.fullmatch(frame):
        cause = f"unknown frame {quoted(frame)}; {suggestion('', ['ITRF', *CELESTIAL])}"
        raise InputError(cause, path, segment.line)
    return frame


def _earth_fixed(records: _Records, frame: str, path: Path) -> _Records:
    """The records are in order of time."""
    _check_radii(records, path)
    if frame not in CELESTIAL:
        return records
    for row in (0, -1):
        check_covered(records.time[row], path, int(records.line[row]))
    in_gcrs = to_gcrs(frame, records.time, records.state)
    return replace(records, state=states_to_itrs(records.time, in_gcrs))


def _check_radii(records: _Records, path: Path) -> None:
    radius = np.linalg.norm(records.state[:, :3], axis=1)
    absurd = (radius < _LOWEST_M) | (radius > _HIGHEST_M)
    if absurd.any():
        row = np.argmax(absurd)
        cause = f"the position is {radius[row]:.4g} m from the Earth's centre; is its unit right?"
        raise InputError(cause, path, int(records.line[row]))


def _newest(predictions: list[_Prediction]) -> list[Piece]:
    """Cut from each prediction what a later one covers, but for an overlap to change over in."""

    def age_key(prediction: _Prediction) -> tuple[tuple[int, ...], bytes]:
        """Their times settle a tie, so that the order of the files does not."""
        return prediction.issue, prediction.time.tobytes()

    pieces: list[Piece] = []
    for prediction in sorted(predictions, key=age_key, reverse=True):
        time = prediction.time
        later = Ephemeris(piece for piece in pieces if _meets(piece, time[0], time[-1]))
        overlap = POINTS * int(np.median(np.diff(time))) if len(time) > 1 else 0
        uncovered = [later.span_of(time + shift) == NO_SPAN for shift in (-overlap, 0, overlap)]
        kept = np.logical_or.reduce(uncovered)
        if kept.any():
            pieces.append(Piece(time[kept], prediction.position[kept]))
    return pieces


def _meets(piece: Piece, first: int, last: int) -> bool:
    time, _ = piece
    return time[0] <= last and first <= time[-1]
