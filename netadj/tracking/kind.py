"""What a kind of observation consists of: its columns in tables, its error terms and its model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Bools, Columns, Floats, Ints
from netadj.earth.rotation import EARTH_STATE, EarthTable
from netadj.orbits.forces import Forces, force_model
from netadj.orbits.trajectory import Trajectory, orbit_partials, satellite_states
from netadj.tracking.sites import Sites, displace_sites
from netadj.tracking.terms import ORBIT, TERMS, Term

# The dotted keys that hold for one station, satellite and instrument.
Keys = Mapping[str, Any]
# The sign of the time from the tag to the signal's being at the satellite.
TIME_TAGS = {"receive": -1, "bounce": 0, "transmit": 1}


class Model(NamedTuple):
    """The settings of the physics that hold for all passes."""

    gravity_degree: int
    sun: bool
    moon: bool
    solid_tide: bool
    pole_tide: bool
    relativity: bool
    geometric: bool = False  # the target's positions are unknowns, and there is no orbit
    field: bytes = b""  # of gravity, if it is not EGM2008

    def forces(self) -> Forces:
        return force_model(self.gravity_degree, self.sun, self.moon, self.field)


class Evaluation(NamedTuple):
    """By row."""

    computed: Floats
    sine_of_elevation: Floats
    partials: Floats  # (TERMS + terms, rows)


@dataclass(frozen=True)
class Scene:
    """A batch's segments of one kind, at a point of linearisation."""

    sites: Sites
    rows: Columns
    seconds: Floats  # each time tag, from the epoch of its pass
    pass_row_start: Ints
    orbits: Trajectory | None  # without them, the rows have their `target`
    earth: EarthTable
    model: Model

    def satellite(self, seconds: Floats) -> Floats:
        """Earth-fixed position, velocity and acceleration, (rows, 9)."""
        if self.orbits is None:
            return self.rows["target"]  # the kinds that can do without an orbit ask at the tags
        return satellite_states(self.orbits, self.pass_row_start, seconds)

    def either_side(self) -> tuple[Floats, Floats]:
        """Times whose difference gives a rate at the tags: a range's to 0.02 mm/s."""
        return self.seconds - 0.02, self.seconds + 0.02

    def instrument(self, seconds: Floats) -> Floats:
        """Earth-fixed, with the tides, (3, rows)."""
        position, scratch = np.empty((3, len(seconds))), np.empty(EARTH_STATE)
        displace_sites(self.sites, seconds, self.earth, self.model.solid_tide, scratch, position)
        return position + self.rows["displacement"].T if "displacement" in self.rows else position

    def blank(self, terms: int) -> Evaluation:
        rows = len(self.seconds)
        return Evaluation(np.empty(rows), np.empty(rows), np.empty((TERMS + terms, rows)))

    def chain(self, seconds: Floats, gradient: Floats, found: Evaluation) -> None:
        """Fill in the orbit's partials, from those by the satellite's position at `seconds`."""
        out = found.partials[ORBIT:TERMS]
        if self.orbits is None:
            out[:3], out[3:] = gradient, 0.0
        else:
            orbit_partials(self.orbits, self.pass_row_start, seconds, gradient, out)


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
    pooled: bool = True  # the channels have one RMS

    def rms_key(self, channel: int) -> str:
        return f"{self.name if self.pooled else self.channels[channel]}_{self.unit}"
