"""What a kind of observation consists of: its columns in tables, its error terms and its model."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Bools, Columns, Floats, Ints, offsets
from netadj.earth.rotation import EARTH_STATE, EarthTable
from netadj.earth.time import NS
from netadj.orbits.trajectory import Trajectory, orbit_partials, satellite_states
from netadj.tracking.model import Model
from netadj.tracking.partials import ORBIT, TERMS
from netadj.tracking.sites import Sites, displace_sites
from netadj.tracking.tables import RowTable
from netadj.tracking.terms import Term

# The dotted keys that hold for one station, satellite and instrument.
Keys = Mapping[str, Any]
# The sign of the time from the tag to the signal's being at the satellite.
TIME_TAGS = {"receive": -1, "bounce": 0, "transmit": 1}


class Evaluation(NamedTuple):
    """By row."""

    computed: Floats
    sine_of_elevation: Floats
    partials: Floats  # in the rows that terms.py gives


@dataclass(frozen=True)
class Scene:
    """A batch's segments of one kind, at a point of linearisation."""

    sites: Sites
    rows: RowTable
    seconds: Floats  # each time tag, from the epoch of the orbit that it observes
    orbit_row_start: Ints
    orbits: Trajectory | None  # without them, the rows have their `target`
    earth: EarthTable
    model: Model

    def satellite(self, seconds: Floats) -> Floats:
        """Earth-fixed position, velocity and acceleration, (rows, 9)."""
        if self.orbits is None:
            assert self.rows.target is not None
            return self.rows.target  # the kinds that can do without an orbit ask at the tags
        return satellite_states(self.orbits, self.orbit_row_start, seconds)

    def host(self, seconds: Floats) -> Floats:
        """Likewise, of the satellites that carry the instruments; NaN for one on the ground."""
        orbits, rows, start, own_seconds = self._by_host(seconds)
        states = np.full((len(seconds), 9), np.nan)
        states[rows] = satellite_states(orbits, start, own_seconds)
        return states

    def either_side(self) -> tuple[Floats, Floats]:
        """Times whose difference gives a rate at the tags: a range's to 0.02 mm/s."""
        return self.seconds - 0.02, self.seconds + 0.02

    def instrument(self, seconds: Floats) -> Floats:
        """Earth-fixed, with the tides, (3, rows)."""
        position, scratch = np.empty((3, len(seconds))), np.empty(EARTH_STATE)
        displace_sites(self.sites, seconds, self.earth, self.model.solid_tide, scratch, position)
        return position if self.rows.displacement is None else position + self.rows.displacement.T

    @property
    def interval(self) -> Floats:
        """By row, the seconds that it reaches back from its tag."""
        return np.zeros(len(self.seconds)) if self.rows.interval is None else self.rows.interval

    @property
    def forces(self) -> int:
        """The most that an orbit has."""
        return 0 if self.orbits is None else self.orbits.nodes.shape[1] - 7

    def blank(self, terms: int) -> Evaluation:
        rows = len(self.seconds)
        partials = np.empty((TERMS + terms + self.forces, rows))
        return Evaluation(np.empty(rows), np.empty(rows), partials)

    def only(self, partials: Floats, terms: Iterable[int]) -> Floats:
        """Without the rows of any other terms."""
        return partials[[*range(TERMS), *(TERMS + k for k in terms), *range(-self.forces, 0)]]

    def chain(self, seconds: Floats, gradient: Floats, found: Evaluation) -> None:
        """Fill in the orbit's partials, from those by the satellite's position at `seconds`."""
        out = found.partials[ORBIT:TERMS]
        if self.orbits is None:
            out[:3], out[3:] = gradient, 0.0
        elif not self.forces:
            orbit_partials(self.orbits, self.orbit_row_start, seconds, gradient, out)
        else:
            every = np.empty((6 + self.forces, len(seconds)))
            orbit_partials(self.orbits, self.orbit_row_start, seconds, gradient, every)
            out[:], found.partials[-self.forces :] = every[:6], every[6:]

    def chain_host(self, seconds: Floats, gradient: Floats, out: Floats) -> None:
        orbits, rows, start, own_seconds = self._by_host(seconds)
        found = np.empty((len(out), len(rows)))
        orbit_partials(orbits, start, own_seconds, gradient[:, rows], found)
        out[:, rows] = found

    def _by_host(self, seconds: Floats) -> tuple[Trajectory, Ints, Ints, Floats]:
        """The rows in the order of their hosts, their offsets, and seconds from those epochs."""
        assert self.orbits is not None
        counts, epochs = np.diff(self.sites.row_start), self.orbits.arcs.epoch
        host = np.repeat(self.sites.host, counts)
        rows = np.argsort(host, kind="stable")[(host < 0).sum() :]
        seconds = seconds + np.repeat(self.sites.epoch - epochs[self.sites.host], counts) / NS
        start = offsets(np.bincount(host[rows], minlength=len(epochs)))
        return self.orbits, rows, start, seconds[rows]


class Points(NamedTuple):
    """What was observed, in order of time within each track."""

    time: Ints
    first: Floats
    second: Floats
    begins: Bools  # a segment
    track: Ints
    constants: Floats  # by track


class Prepared(NamedTuple):
    begins: Bools  # by point
    values: Floats  # (points, channels)
    constants: Floats  # by segment


class Form(NamedTuple):
    """One way for a table to give a kind's observations."""

    columns: tuple[str, ...]  # a row has all of these or none
    also: tuple[str, ...] = ()  # and then these too
    optional: tuple[str, ...] = ()
    # From those columns and "time" to each point's first and second value; by default, as they are.
    convert: Callable[[Columns, Keys], tuple[Floats, Floats]] | None = None
    declares: tuple[tuple[str, Any], ...] = ()  # keys that the form itself settles
    scale: float = 1.0  # from the columns' unit to the kind's, where that is all the conversion


def as_they_are(points: Points) -> Prepared:
    values = np.column_stack([points.first, points.second])
    return Prepared(points.begins, values, points.constants[points.track[points.begins]])


@dataclass(frozen=True)
class Kind:
    """A point has a row for each of its one or two channels, one after the other."""

    name: str
    channels: tuple[str, ...]
    unit: str
    instrument: str  # the name of one that a file leaves unnamed
    terms: tuple[Term, ...]
    forms: tuple[Form, ...]
    constants: Callable[[Keys], list[float]]
    evaluate: Callable[[Scene], Evaluation]
    prepare: Callable[[Points], Prepared] = as_they_are
    defaults: Keys = field(default_factory=dict)  # these prevail over a project's [default]
    looks_back: bool = False  # a point's second value is the seconds that it reaches back
    in_orbit: bool = False  # its station is a satellite
    pooled: bool = True  # the channels have one RMS

    def rms_key(self, channel: int) -> str:
        return f"{self.name if self.pooled else self.channels[channel]}_{self.unit}"
