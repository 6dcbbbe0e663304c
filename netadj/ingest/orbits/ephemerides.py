"""The ephemerides of SP3, OEM and CPF files, which prevail in that order."""

import json
from collections import defaultdict
from collections.abc import Set
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, Tables, offsets
from netadj.earth.time import DAY_NS
from netadj.errors import InputError
from netadj.formats.cpf import COMMON_EPOCH, Cpf, read_cpf
from netadj.formats.cpf_vocabulary import CPF
from netadj.formats.parsing.records import Span
from netadj.formats.sp3 import Sp3, read_joined_sp3
from netadj.formats.sp3_vocabulary import SP3
from netadj.ingest.orbits.identities import known_names
from netadj.ingest.orbits.manoeuvres import Flagged
from netadj.ingest.orbits.oem import oem_stretches
from netadj.ingest.orbits.records import OrbitFile, Records
from netadj.ingest.orbits.states import GivenStates
from netadj.notes import Notes
from netadj.orbits.ephemeris import NO_SPAN, POINTS, Ephemeris, Piece
from netadj.orbits.layout import NODE_WIDTH
from netadj.project.rules import Rules

_NO_RECORDS = Piece(np.zeros(0, np.int64), np.zeros((0, 3)))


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
        self._manoeuvres: dict[str, list[Span]] = defaultdict(list)
        self._ranked: dict[str, Ranked] = {}
        self._satellites: set[str] = set()

    @property
    def satellites(self) -> Set[str]:
        return self._satellites

    def __getitem__(self, satellite: str) -> Ranked:
        if satellite not in self._ranked:
            # A file that lacks a flag must not bridge the manoeuvre that another one flags.
            flagged = self.flagged(satellite)
            sp3 = [part for piece in self._sp3[satellite] for part in flagged.cut(piece)]
            ranks = sp3, self._oem[satellite], _newest(self._cpf[satellite])
            self._ranked[satellite] = Ranked([Ephemeris(pieces) for pieces in ranks if pieces])
        return self._ranked[satellite]

    def flagged(self, satellite: str) -> Flagged:
        return Flagged(self._manoeuvres.get(satellite, []))

    def add_sp3(self, path: Path) -> None:
        file = OrbitFile("SP3", path, self._notes)
        for sp3 in read_joined_sp3(path, self._notes):
            for identifier, spans in sp3.manoeuvres.items():
                self._manoeuvres[self._rules.satellite_name(identifier)] += spans
            for identifier, orbit in sp3.orbits.items():
                name = self._rules.satellite_name(identifier)
                records = Records.of_positions(orbit.time, orbit.position, orbit.line)
                records = file.earth_fixed(records, sp3.header.frame)
                piece, flagged = records.piece, Flagged(sp3.manoeuvres.get(identifier, []))
                file.warn_of_unused(name, records, list(flagged.cut(piece)))
                self._sp3[name].append(piece)
                self._satellites.add(name)
            self._check_origin(sp3, path)

    def add_cpf(self, path: Path) -> None:
        file = OrbitFile("CPF", path, self._notes)
        for cpf in read_cpf(path, self._notes):
            records = file.earth_fixed(file.ascending(self._cpf_records(cpf, path)), cpf.frame)
            piece = records.piece
            file.warn_of_unused(cpf.satellite_name, records, [piece])
            prediction = _Prediction((cpf.produced, *cpf.sequence), piece.time, piece.position)
            for name in known_names(self._rules, cpf.satellite_name, cpf.satellite, cpf.norad):
                self._cpf[name].append(prediction)
                self._satellites.add(name)

    def add_oem(self, path: Path) -> list[GivenStates]:
        """Segments that are too short to interpolate are returned, once for each of their names."""
        short, file = [], OrbitFile("OEM", path, self._notes)
        for object_name, object_id, records, usable in oem_stretches(path, self._notes):
            names = known_names(self._rules, object_name, object_id)
            if len(records) < POINTS:
                for name in names:
                    short.append(
                        GivenStates.of(name, records.time, records.state, earth_fixed=True)
                    )
                continue
            piece = records.piece
            file.warn_of_unused(object_name, records, [piece])
            for name in names:
                self._oem[name].append(piece._replace(usable=usable))
                self._satellites.add(name)
        return short

    def stored(self) -> Tables:
        """The records of all pieces, one after another, and a line of JSON about each piece.

        A manoeuvre counts as a piece without records.
        """
        about, pieces = [], [_NO_RECORDS]
        for source, by_name in ("sp3", self._sp3), ("oem", self._oem):
            for name, its_pieces in by_name.items():
                about += [json.dumps([source, name, piece.usable]) for piece in its_pieces]
                pieces += its_pieces
        for name, predictions in self._cpf.items():
            about += [json.dumps(["cpf", name, each.issue], default=int) for each in predictions]
            pieces += [Piece(each.time, each.position) for each in predictions]
        for name, spans in self._manoeuvres.items():
            about += [json.dumps(["manoeuvre", name, span]) for span in spans]
            pieces += [_NO_RECORDS] * len(spans)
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
            source, name, numbers = json.loads(about)
            if source == "manoeuvre":
                self._manoeuvres[name].append(Span(*numbers))
                continue
            rows = slice(start[k], start[k + 1])
            time, position = records["time"][rows], records["position"][rows]
            if source == "cpf":
                self._cpf[name].append(_Prediction(tuple(numbers), time, position))
            else:
                piece = Piece(time, position, Span(*numbers) if numbers else None)
                (self._sp3 if source == "sp3" else self._oem)[name].append(piece)
            self._satellites.add(name)

    def _check_origin(self, sp3: Sp3, path: Path) -> None:
        """A centimetre is lost in the prior of any orbit that is not held fixed."""
        if objection := SP3.objection("ORB", sp3.header.origin):
            names = map(self._rules.satellite_name, sp3.orbits)
            if any(self._rules.keys(satellite=name).get("orbit.role") == "fixed" for name in names):
                self._notes.warn(objection, path, sp3.header.line)

    def _cpf_records(self, cpf: Cpf, path: Path) -> Records:
        """In the file's own frame and order."""
        positions = cpf.positions
        common = positions.direction == COMMON_EPOCH
        if not common.any():
            cause = "the CPF has only the legs of light paths, and no positions at one instant"
            raise InputError(cause, path, cpf.line)
        directions, counts = np.unique(positions.direction, return_counts=True)
        for direction, count in zip(directions, counts, strict=True):
            if objection := CPF.objection("direction flag", str(direction)):
                self._notes.warn(objection, path, cpf.line, count)
        if objection := CPF.objection("centre-of-mass correction", str(int(cpf.of_reflector))):
            cause = f"{objection}, for <<satellite>>"
            self._notes.warn_of(cpf.satellite_name, cause, path, cpf.line)
        return Records.of_positions(positions.time, positions.position, positions.line).take(common)


def _newest(predictions: list[_Prediction]) -> list[Piece]:
    """Cut from each prediction what a later one covers, but for an overlap to change over in."""

    def age_key(prediction: _Prediction) -> tuple[tuple[int, ...], bytes]:
        """Their times settle a tie, so that the order of the files does not."""
        return prediction.issue, prediction.time.tobytes()

    pieces: list[Piece] = []
    for prediction in sorted(predictions, key=age_key, reverse=True):
        time = prediction.time
        later = Ephemeris(piece for piece in pieces if _meets(piece, time[0], time[-1]))
        step = int(np.median(np.diff(time))) if len(time) > 1 else 0
        overlap = POINTS * min(step, DAY_NS)  # a mistyped date must not make it overflow
        uncovered = [later.span_of(time + shift) == NO_SPAN for shift in (-overlap, 0, overlap)]
        kept = np.logical_or.reduce(uncovered)
        if kept.any():
            pieces.append(Piece(time[kept], prediction.position[kept]))
    return pieces


def _meets(piece: Piece, first: int, last: int) -> bool:
    return piece.time[0] <= last and first <= piece.time[-1]
