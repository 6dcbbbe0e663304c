"""The orbits of the host and the transmitters, in the GCRS, and what follows from them.

`host` and `far` are rows of states, in m and m/s: the host's, and a transmitter's.
"""

from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH, SPEED_OF_LIGHT
from netadj.earth.rotation import states_to_gcrs
from netadj.earth.table import check_times
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.tables.inputs import StateTable
from netadj.ingest.orbits.elements import Elements
from netadj.ingest.orbits.ephemerides import Ephemerides
from netadj.ingest.orbits.state_tables import read_gcrs_or_itrs
from netadj.notes import Notes
from netadj.orbits.ephemeris import NO_SPAN, POINTS, Ephemeris, Piece
from netadj.prepare.navpac.settings import Settings
from netadj.project.rules import Rules
from netadj.project.schema import Adjustment

_LONGEST_STEP_S = 600  # interpolates a low orbit to some tens of metres
_OPAQUE_M = 6.3e6  # below the ground everywhere, with room for the error of a first orbit
# IERS Conventions 2010, table 1.1.
_GEOID_POTENTIAL = 62_636_856.0
_J2 = 1.0826359e-3


class Met(IntEnum):
    """When a signal meets the other satellite. The value is the sign of that time."""

    EARLIER = -1
    LATER = 1


class Flights:
    """An ephemeris file serves where it can, else a table of states, else a TLE."""

    def __init__(self, paths: Iterable[Path], settings: Settings, notes: Notes) -> None:
        self.host = settings.host
        self.transmitters = list(settings.transmitter)
        rules = _naming_rules(settings)
        self._files = Ephemerides(rules, notes)
        self._elements = Elements(rules, notes)
        self._notes = notes

        pieces: dict[str, list[Piece]] = {name: [] for name in (*self.transmitters, self.host)}
        in_tables: set[str] = set()
        for path in paths:
            file_format = detect(path)
            if file_format not in ("csv", "parquet"):
                self._add_file(path, file_format, notes)
                continue
            table = read_gcrs_or_itrs(path, notes)
            for spelling in np.unique(table.satellite).tolist():
                name = rules.satellite_name(spelling)
                in_tables.add(name)
                if name in pieces:
                    pieces[name].append(_piece(table.take(table.satellite == spelling), path))
        self._tables = {name: Ephemeris(parts) for name, parts in pieces.items()}
        # Every satellite that has an orbit, whether or not the settings name it.
        self.known = sorted({*self._files.satellites, *self._elements.satellites, *in_tables})

    def _add_file(self, path: Path, file_format: str, notes: Notes) -> None:
        if file_format == "sp3":
            self._files.add_sp3(path)
        elif file_format == "cpf":
            self._files.add_cpf(path)
        elif file_format == "oem":
            too_short = self._files.add_oem(path)
            cause = f"OEM segments of fewer than {POINTS} states were not used"
            notes.warn(cause, path, count=len(too_short))
        elif file_format == "tle":
            self._elements.add(path)
        else:
            raise InputError(f"the file is {file_format.upper()}, which holds no orbit", path)

    def states(self, satellite: str, instants: Ints) -> Floats:
        """(n, 6); NaN where there is no orbit."""
        states = np.full((len(instants), 6), np.nan)

        table = self._tables[satellite]
        span = table.span_of(instants)
        if (covered := span != NO_SPAN).any():
            states[covered] = table.states(span[covered], instants[covered])[:, :6]

        ephemeris = self._files[satellite]
        span = ephemeris.span_of(instants)
        if (covered := span != NO_SPAN).any():
            earth_fixed = ephemeris.states(span[covered], instants[covered])[:, :6]
            states[covered] = states_to_gcrs(instants[covered], earth_fixed)

        lacking = np.isnan(states[:, 0])
        states[lacking] = self._elements.states(satellite, instants[lacking], self._notes)
        return states

    def pair(self, transmitter: Ints, instants: Ints) -> tuple[Floats, Floats]:
        """The states of the host, and of each row's transmitter."""
        far = np.full((len(instants), 6), np.nan)
        for place, name in enumerate(self.transmitters):
            rows = transmitter == place
            far[rows] = self.states(name, instants[rows])
        return self.states(self.host, instants), far


def _naming_rules(settings: Settings) -> Rules:
    """Those of a project that says nothing but the satellites' aliases."""
    satellites = {
        name: {"aliases": transmitter.aliases} for name, transmitter in settings.transmitter.items()
    }
    satellites[settings.host] = {"aliases": settings.host_aliases}
    return Rules(Adjustment.model_validate({"satellite": satellites}))


def _piece(table: StateTable, path: Path) -> Piece:
    """One satellite's rows of a table of states, in the GCRS and with each time once."""
    _, distinct = np.unique(table.time, return_index=True)
    table = table.take(distinct)
    time, state, lines = table.time, table.state, table.line
    if len(time) < POINTS or np.median(np.diff(time)) > _LONGEST_STEP_S * NS:
        cause = (
            f"the states of {table.satellite[0]} are interpolated, which needs {POINTS} or more,"
            f" at most {_LONGEST_STEP_S} s apart"
        )
        raise InputError(cause, path, int(lines[0]))
    check_times(time, path, lines)
    if (earth_fixed := table.earth_fixed).any():
        state[earth_fixed] = states_to_gcrs(time[earth_fixed], state[earth_fixed])
    return Piece(time, state[:, :3])


def dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("ni,ni->n", one, other)


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def light_path(fixed: Floats, moved: Floats, met: Met) -> Floats:
    """The range from states at one instant, when the signal is at `fixed`."""
    apart = moved[:, :3] - fixed[:, :3]
    flown = met.value * moved[:, 3:] * length(apart)[:, None] / SPEED_OF_LIGHT
    return length(apart + flown)


def range_rate(host: Floats, far: Floats) -> Floats:
    apart = far - host
    return dot(apart[:, :3], apart[:, 3:]) / length(apart[:, :3])


def hidden(host: Floats, far: Floats) -> Bools:
    """Whether the Earth is between them."""
    near = host[:, :3]
    ray = far[:, :3] - near
    lowest = np.clip(-dot(near, ray) / dot(ray, ray), 0, 1)  # as a share of the ray
    return length(near + lowest[:, None] * ray) < _OPAQUE_M


def proper_time_loss(states: Floats) -> Floats:
    """The rate at which a perfect clock on this orbit falls behind TAI: (v²/2 + U − W₀) / c²."""
    radius = length(states[:, :3])
    flattening = _J2 * (EARTH_RADIUS / radius) ** 2 * (0.5 - 1.5 * (states[:, 2] / radius) ** 2)
    energy = 0.5 * dot(states[:, 3:], states[:, 3:]) + GM_EARTH / radius * (1 + flattening)
    return (energy - _GEOID_POTENTIAL) / SPEED_OF_LIGHT**2
