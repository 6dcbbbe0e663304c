"""The orbits of the host and the transmitters, in the GCRS, and what follows from them."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from netadj.arrays import Bools, Columns, Floats, Ints, take
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH, SPEED_OF_LIGHT
from netadj.earth.rotation import states_to_gcrs
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.tables.inputs import read_states
from netadj.ingest.orbits.elements import Elements
from netadj.ingest.orbits.ephemerides import Ephemerides
from netadj.ingest.orbits.first_states import check_times
from netadj.notes import Notes
from netadj.orbits.ephemeris import POINTS, Ephemeris, Piece
from netadj.prepare.navpac.settings import Settings
from netadj.project.rules import Rules
from netadj.project.schema import Adjustment

_LONGEST_STEP_S = 600  # interpolates a low orbit to some tens of metres
_OPAQUE_M = 6.3e6  # below the ground everywhere, with room for the error of a first orbit
_GEOID_POTENTIAL, _J2 = 62_636_856.0, 1.0826359e-3  # IERS Conventions 2010, table 1.1


class Flights:
    """An ephemeris file serves where it can, else a table of states, else a TLE."""

    def __init__(self, paths: Iterable[Path], settings: Settings, notes: Notes) -> None:
        self.host, self.transmitters = settings.host, list(settings.transmitter)
        aliases = {name: each.aliases for name, each in settings.transmitter.items()}
        aliases[self.host] = settings.host_aliases
        named = {name: {"aliases": each} for name, each in aliases.items()}
        rules = Rules(Adjustment.model_validate({"satellite": named}))
        self._files, self._elements = Ephemerides(rules, notes), Elements(rules, notes)
        pieces: dict[str, list[Piece]] = {name: [] for name in aliases}
        others: set[str] = set()
        for path in paths:
            table = self._add(path, notes)
            for given in np.unique(table["satellite"]).tolist() if table else ():
                others.add(name := rules.satellite_name(given))
                if name in pieces:
                    pieces[name].append(_piece(take(table, table["satellite"] == given), path))
        self._tables = {name: Ephemeris(each) for name, each in pieces.items()}
        self.known = sorted({*self._files.satellites, *self._elements.satellites, *others})

    def _add(self, path: Path, notes: Notes) -> Columns:
        """A table of states is returned."""
        kind = detect(path)
        if kind in ("csv", "parquet"):
            return read_states(path, notes)
        if kind == "oem":
            cause = f"OEM segments of fewer than {POINTS} states were not used"
            notes.warn(cause, path, count=len(self._files.add_oem(path)))
            return {}
        readers = {"sp3": self._files.add_sp3, "cpf": self._files.add_cpf}
        if (add := (readers | {"tle": self._elements.add}).get(kind)) is None:
            raise InputError(f"the file is {kind.upper()}, which holds no orbit", path)
        add(path)
        return {}

    def states(self, satellite: str, instants: Ints) -> Floats:
        """(n, 6); NaN where there is no orbit."""
        states = np.full((len(instants), 6), np.nan)
        span = self._tables[satellite].span_of(instants)
        if (own := span >= 0).any():
            states[own] = self._tables[satellite].states(span[own], instants[own])[:, :6]
        span = self._files[satellite].span_of(instants)
        if (own := span >= 0).any():
            fixed = self._files[satellite].states(span[own], instants[own])
            states[own] = states_to_gcrs(instants[own], fixed[:, :6])
        lacking = np.isnan(states[:, 0])
        states[lacking] = self._elements.states(satellite, instants[lacking])
        return states

    def pair(self, transmitter: Ints, instants: Ints) -> tuple[Floats, Floats]:
        """The states of the host, and of each row's transmitter."""
        far = np.full((len(instants), 6), np.nan)
        for number, name in enumerate(self.transmitters):
            own = transmitter == number
            far[own] = self.states(name, instants[own])
        return self.states(self.host, instants), far


def _piece(table: Columns, path: Path) -> Piece:
    table = take(table, np.unique(table["time"], return_index=True)[1])
    time, state, fixed = table["time"], table["state"], table["earth_fixed"]
    if len(time) < POINTS or np.median(np.diff(time)) > _LONGEST_STEP_S * NS:
        cause = (
            f"the states of {table['satellite'][0]} are interpolated, which needs {POINTS} or more,"
            f" at most {_LONGEST_STEP_S} s apart"
        )
        raise InputError(cause, path, int(table["line"][0]))
    check_times(time, path, table["line"])
    if fixed.any():
        state[fixed] = states_to_gcrs(time[fixed], state[fixed])
    return time, state[:, :3]


def dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("ni,ni->n", one, other)


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def light_path(fixed: Floats, moved: Floats, sign: int) -> Floats:
    """The range from states at one instant, of which `moved` is met later (+1) or earlier (−1)."""
    apart = moved[:, :3] - fixed[:, :3]
    return length(apart + sign * moved[:, 3:] * length(apart)[:, None] / SPEED_OF_LIGHT)


def range_rate(host: Floats, far: Floats) -> Floats:
    apart = far - host
    return dot(apart[:, :3], apart[:, 3:]) / length(apart[:, :3])


def hidden(host: Floats, far: Floats) -> Bools:
    """Whether the Earth is between them."""
    near, ray = host[:, :3], far[:, :3] - host[:, :3]
    lowest = np.clip(-dot(near, ray) / dot(ray, ray), 0, 1)
    return length(near + lowest[:, None] * ray) < _OPAQUE_M


def proper_time_loss(states: Floats) -> Floats:
    """The rate at which a perfect clock on this orbit falls behind TAI: (v²/2 + U − W₀) / c²."""
    radius = length(states[:, :3])
    flattening = _J2 * (EARTH_RADIUS / radius) ** 2 * (0.5 - 1.5 * (states[:, 2] / radius) ** 2)
    energy = 0.5 * dot(states[:, 3:], states[:, 3:]) + GM_EARTH / radius * (1 + flattening)
    return (energy - _GEOID_POTENTIAL) / SPEED_OF_LIGHT**2
