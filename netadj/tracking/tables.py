"""The five tables that hold passes. Each row counts its members in the next table down.

    pass -> orbits -> forces
    pass -> segments -> rows

Times are TAI nanoseconds, and all else is in SI units or the unit of its kind. Stores hold these
columns, so a new one is declared as `added`.
"""

from dataclasses import dataclass

from netadj.arrays import Array, Bools, Floats, Ints, offsets
from netadj.columnar import Columnar, added
from netadj.orbits.arcs import Arcs
from netadj.survey.roles import WithPriors

ON_GROUND = -1  # the host of an instrument that no satellite carries


@dataclass(frozen=True, kw_only=True)
class PassTable(Columnar):
    name: Array
    satellite: Array  # of several that track each other, a host
    first: Ints  # the times of its first and last observation
    last: Ints
    orbits: Ints
    segments: Ints
    events: Ints | None = None  # in a geometric solution, the count of the target's positions
    path_turns: Bools = added(False)  # there, the target's path has unknowns too
    # As `with_digests` gives them, once the pass is complete.
    identity: Array | None = None
    digest: Array | None = None


@dataclass(frozen=True, kw_only=True)
class OrbitTable(WithPriors):
    """The priors, (orbits, 6), are those of the state's radial, along- and cross-track parts."""

    satellite: Array
    first: Ints  # the times of its first and last observation
    last: Ints
    epoch: Ints
    state: Floats  # (orbits, 6), a priori and in the GCRS
    corrected: Bools  # it is a given ephemeris with a correction, and not integrated as a whole
    step: Floats  # these three place its nodes, as in `Arcs`
    first_node: Ints
    nodes: Ints
    forces: Ints

    def arcs(self) -> Arcs:
        return Arcs(self.epoch, self.step, self.first_node, offsets(self.nodes))


@dataclass(frozen=True, kw_only=True)
class ForceTable(WithPriors):
    """An orbit's unknowns beyond its state. One of the survey has its prior there."""

    term: Array  # its name in orbit_terms.py
    begin: Ints
    end: Ints
    value: Floats  # a priori
    factor: Floats  # on the value: for drag and radiation, the area over the mass
    span: Array  # the name of a burn
    unknown: Array  # its name in the survey, or empty


@dataclass(frozen=True, kw_only=True)
class SegmentTable(WithPriors):
    """In the order of the orbits that they observe, and with each track's together."""

    station: Array  # or the satellite that carries the instrument
    instrument: Array
    kind: Ints  # its place in KINDS
    opens_track: Bools
    rows: Ints
    middle: Ints  # the time in the middle of its track
    orbit: Ints  # that it observes, counted within the pass
    host: Ints  # the orbit that carries the instrument, likewise; or ON_GROUND
    constants: Floats  # (segments, any): the kind's own, filled up with zeros
    constant_count: Ints
    timing_noise: Floats  # s

    # From the station's marker to the instrument, each (segments, 3).
    offset: Floats  # in x, y and z
    eccentricity: Floats  # in east, north and up
    velocity: Floats  # of the marker, a year
    moving: Bools  # that velocity is an unknown
    years: Floats  # if so, from the adjustment's epoch to `middle`

    # Like the priors, these have a slot for each error term of the kind, and zeros beyond. A term
    # of scope survey has its value and prior there.
    scope: Array
    value: Floats  # a priori
    shared_by: Array  # of a term of the survey, as `shared_by` names its satellite and span


@dataclass(frozen=True, kw_only=True)
class RowTable(Columnar):
    """A point has a row for each of its channels. A segment's points are in order of time."""

    time: Ints
    observed: Floats
    sigma: Floats
    # (rows, 3): pressure in hPa, temperature in K and vapour pressure in hPa, or NaN for standard
    # weather. A batch in which none is measured has (rows, 0).
    weather: Array
    interval: Floats | None = None  # the seconds that it reaches back; a batch may lack all zeros
    displacement: Array | None = None  # (rows, 3), Earth-fixed, by ocean loading
    # In a geometric solution.
    event: Ints | None = None  # the target's position that it observes, counted within the pass
    target: Floats | None = None  # (rows, 9): the target's Earth-fixed state at the tag
