"""The ephemerides of SP3, OEM and CPF files, which prevail in that order."""

from collections import defaultdict
from collections.abc import Set
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from netadj.arrays import Columns, Floats, Ints, take
from netadj.earth.rotation import check_covered, states_to_itrs
from netadj.errors import InputError, suggestion
from netadj.formats.ccsds.oem import OemSegment, read_oem
from netadj.formats.cpf import COMMON_EPOCH, read_cpf
from netadj.formats.parsing.text import quoted
from netadj.formats.sp3 import read_sp3
from netadj.ingest.orbits.frames import CELESTIAL, EARTH_FIXED, to_gcrs
from netadj.ingest.orbits.identities import known_names
from netadj.notes import Notes
from netadj.orbits.ephemeris import POINTS, Ephemeris, Piece
from netadj.project.rules import Rules

NO_SPAN = -1
_LOWEST_M, _HIGHEST_M = 6.3e6, 2e9  # from the Earth's centre

_Issued = tuple[tuple[int, ...], Piece]  # a prediction, after what orders it among the others


class Ranked:
    """Ephemerides of which the first that covers an instant serves. The methods are Ephemeris's."""

    def __init__(self, ranks: list[Ephemeris]) -> None:
        self._ranks = ranks

    def span_of(self, instants: Ints) -> Ints:
        span = np.full(len(instants), NO_SPAN)
        for rank, ephemeris in enumerate(self._ranks):
            rows = np.flatnonzero(span == NO_SPAN)
            found = ephemeris.span_of(instants[rows])
            span[rows] = np.where(found < 0, NO_SPAN, found * len(self._ranks) + rank)
        return span

    def limits(self, span: Ints) -> tuple[Ints, Ints]:
        first, last = np.empty((2, len(span)), np.int64)
        for rank, ephemeris in enumerate(self._ranks):
            own = span % len(self._ranks) == rank
            first[own], last[own] = ephemeris.limits(span[own] // len(self._ranks))
        return first, last

    def states(self, span: Ints, instants: Ints) -> Floats:
        states = np.empty((len(span), 9))
        for rank, ephemeris in enumerate(self._ranks):
            own = span % len(self._ranks) == rank
            states[own] = ephemeris.states(span[own] // len(self._ranks), instants[own])
        return states


class Ephemerides:
    """By satellite. All files are added before the first is looked up."""

    def __init__(self, rules: Rules, notes: Notes) -> None:
        self._rules, self._notes = rules, notes
        self._sp3: dict[str, list[Piece]] = defaultdict(list)
        self._oem: dict[str, list[Piece]] = defaultdict(list)
        self._cpf: dict[str, list[_Issued]] = defaultdict(list)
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
        for identifier, piece in read_sp3(path, self._notes).items():
            name = self._rules.satellite_name(identifier)
            self._sp3[name].append(piece)
            self._satellites.add(name)

    def add_cpf(self, path: Path) -> None:
        for cpf in read_cpf(path, self._notes):
            common = cpf.positions["direction"] == COMMON_EPOCH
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
            table = self._ascending(take(cpf.positions, common), "CPF", path)
            table["state"] = np.hstack([table["position"], np.zeros_like(table["position"])])
            piece = table["time"], _earth_fixed(cpf.frame, table, path)[:, :3]
            self._warn_of_unused(piece, table["line"], "CPF", path)
            for name in known_names(self._rules, cpf.satellite_name, cpf.satellite, cpf.norad):
                self._cpf[name].append(((cpf.produced, *cpf.sequence), piece))
                self._satellites.add(name)

    def add_oem(self, path: Path) -> list[Columns]:
        """Segments that are too short to interpolate are returned, as tables of states."""
        short = []
        for segment in read_oem(path, self._notes):
            frame, keys = _frame(segment, path), segment.metadata
            table = _usable(self._ascending(segment.states, "OEM", path), *segment.usable)
            time, state = table["time"], _earth_fixed(frame, table, path)
            given = unquote(keys["OBJECT_NAME"]), unquote(keys.get("OBJECT_ID", ""))
            names = known_names(self._rules, *given)
            if len(time) >= POINTS:
                self._warn_of_unused((time, state[:, :3]), table["line"], "OEM", path)
                for name in names:
                    self._oem[name].append((time, state[:, :3]))
                    self._satellites.add(name)
            else:
                rows = {"time": time, "state": state, "earth_fixed": np.ones(len(time), bool)}
                rows["pass"] = np.full(len(time), "")
                short += [rows | {"satellite": np.full(len(time), name)} for name in names]
        return short

    def _ascending(self, table: Columns, kind: str, path: Path) -> Columns:
        if (late := np.diff(table["time"]) <= 0).any():
            cause = f"{kind} epochs are repeated or out of order; the first of each was kept"
            self._notes.warn(cause, path, int(table["line"][1:][late][0]), int(late.sum()))
        return take(table, np.unique(table["time"], return_index=True)[1])

    def _warn_of_unused(self, piece: Piece, lines: Ints, kind: str, path: Path) -> None:
        if (unused := Ephemeris([piece]).span_of(piece[0]) < 0).any():
            cause = f"{kind} positions were not used, being in no run of {POINTS} without a gap"
            self._notes.warn(cause, path, int(lines[unused][0]), int(unused.sum()))


def _frame(segment: OemSegment, path: Path) -> str:
    centre, frame = (segment.metadata[key].upper() for key in ("CENTER_NAME", "REF_FRAME"))
    if centre != "EARTH":
        raise InputError(f"the orbit is about {quoted(centre)}, not the Earth", path, segment.line)
    if frame not in CELESTIAL and not EARTH_FIXED.fullmatch(frame):
        cause = f"unknown frame {quoted(frame)}; {suggestion('', ['ITRF', *CELESTIAL])}"
        raise InputError(cause, path, segment.line)
    return frame


def _usable(table: Columns, start: int, end: int) -> Columns:
    """The fewest rows that cover the span."""
    first = max(int(np.searchsorted(table["time"], start, "right")) - 1, 0)
    return take(table, slice(first, max(int(np.searchsorted(table["time"], end)), first) + 1))


def _earth_fixed(frame: str, table: Columns, path: Path) -> Floats:
    time, state, lines = table["time"], table["state"], table["line"]
    radius = np.linalg.norm(state[:, :3], axis=1)
    if (far := (radius < _LOWEST_M) | (radius > _HIGHEST_M)).any():
        cause = (
            f"the position is {radius[far][0]:.4g} m from the Earth's centre; is its unit right?"
        )
        raise InputError(cause, path, int(lines[far][0]))
    if frame not in CELESTIAL:
        return state
    for row in (0, -1):
        check_covered(time[row], path, int(lines[row]))
    return states_to_itrs(time, to_gcrs(frame, time, state))


def _newest(predictions: list[_Issued]) -> list[Piece]:
    """Cut from each prediction what a later one covers, but for an overlap to change over in."""
    pieces: list[Piece] = []
    for _, (time, position) in sorted(
        predictions, key=lambda each: (each[0], each[1][0].tobytes()), reverse=True
    ):
        overlap = POINTS * int(np.median(np.diff(time))) if len(time) > 1 else 0
        rivals = [each for each in pieces if each[0][0] <= time[-1] and time[0] <= each[0][-1]]
        later = Ephemeris(rivals)
        covered = [later.span_of(time + shift) >= 0 for shift in (-overlap, 0, overlap)]
        kept = ~np.logical_and.reduce(covered)
        if kept.any():
            pieces.append((time[kept], position[kept]))
    return pieces
