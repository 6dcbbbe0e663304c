"""What a kind's model is given, and what it returns.

Positions are Earth-fixed and in metres. A satellite's state is its position, velocity and
acceleration, laid out like a node in `orbits/layout.py`. A model in NumPy ends with
`Scene.evaluation`. One in a kernel reads `Scene.inputs`, fills `Scene.outputs` with `put_row`, and
ends with `Scene.chained`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from netadj.arrays import Array, Floats, Ints, offsets
from netadj.compiled import inline_kernel, inner_kernel
from netadj.earth.constants import Vec
from netadj.earth.rotation import EARTH_STATE
from netadj.earth.table import EarthTable
from netadj.earth.time import NS
from netadj.orbits.layout import NODE_WIDTH, POSITION, VELOCITY
from netadj.orbits.trajectory import Trajectory, orbit_partials, satellite_states
from netadj.tracking.model import Model
from netadj.tracking.partials import ORBIT_STATE, STATE_SIZE, STATION, TERMS
from netadj.tracking.records import Records, by_name
from netadj.tracking.sites import Sites, displace_sites
from netadj.tracking.tables import ON_GROUND, RowTable

Terms = TypeVar("Terms", bound=NamedTuple)

_HALF_STEP_S = 0.02  # of a difference that gives a rate: a range's to 0.02 mm/s


class Evaluation(NamedTuple):
    """By row."""

    computed: Floats
    sine_of_elevation: Floats
    partials: Floats  # in the rows that partials.py gives

    def by_term(self, terms: type[Terms]) -> Terms:
        """The partials by the error terms, with an array in each field."""
        return terms._make(self.partials[TERMS : TERMS + len(terms._fields)])


class Inputs(NamedTuple):
    """What a kernel reads, by row."""

    seconds: Floats
    instrument: Floats  # (rows, 3)
    satellite: Floats  # (rows, 9), at `seconds`
    weather: Array  # as `RowTable` has it


class Outputs(NamedTuple):
    """What a kernel fills: an evaluation, and what its partials by the orbit come from."""

    computed: Floats
    sine_of_elevation: Floats
    partials: Floats
    satellite_seconds: Floats
    by_satellite: Floats  # (3, rows)


class ModelledRow(NamedTuple):
    value: float  # without the error terms
    sine_of_elevation: float
    satellite_seconds: float  # when the signal was at the satellite
    by_satellite: Vec  # the partials by the satellite's position then
    by_station: Vec


@inner_kernel
def station_partials(by_satellite: Vec, by_height: float, up: Vec) -> Vec:
    """Of a value that depends on the line to the satellite, and through the air on the height."""
    x, y, z = by_satellite
    return by_height * up[0] - x, by_height * up[1] - y, by_height * up[2] - z


@inline_kernel
def put_row(
    out: Outputs, row: int, modelled: ModelledRow, by_term: tuple[float, ...], coefficients: Floats
) -> None:
    """Store a row, with what the error terms add at the values `coefficients`."""
    partials = out.partials
    errors = 0.0
    for slot in range(len(by_term)):
        partials[TERMS + slot, row] = by_term[slot]
        errors += coefficients[slot] * by_term[slot]
    for axis in range(3):
        partials[STATION + axis, row] = modelled.by_station[axis]
        out.by_satellite[axis, row] = modelled.by_satellite[axis]
    out.computed[row] = modelled.value + errors
    out.sine_of_elevation[row] = modelled.sine_of_elevation
    out.satellite_seconds[row] = modelled.satellite_seconds


class _Hosted(NamedTuple):
    """The rows of instruments that satellites carry, in the order of those hosts."""

    orbits: Trajectory
    rows: Ints
    row_start: Ints  # by orbit
    seconds: Floats  # from the epoch of the host's orbit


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

    # What a model reads.

    def satellite(self, seconds: Floats) -> Floats:
        """The state of the observed satellite, (rows, 9)."""
        if self.orbits is None:
            assert self.rows.target is not None
            return self.rows.target  # the kinds that can do without an orbit ask at the tags
        return satellite_states(self.orbits, self.orbit_row_start, seconds)

    def host(self, seconds: Floats) -> Floats:
        """Likewise, of the satellites that carry the instruments; NaN for one on the ground."""
        hosted = self._hosted(seconds)
        states = np.full((len(seconds), NODE_WIDTH), np.nan)
        states[hosted.rows] = satellite_states(hosted.orbits, hosted.row_start, hosted.seconds)
        return states

    def instrument(self, seconds: Floats) -> Floats:
        """The position of an instrument on the ground, with the tides, (rows, 3)."""
        position = np.empty((len(seconds), 3))
        scratch = np.empty(EARTH_STATE)
        tidal = self.model.solid_tide
        displace_sites(self.site_records, seconds, self.earth, tidal, scratch, position)
        if self.rows.displacement is not None:
            position += self.rows.displacement
        return position

    def line_of_sight(self) -> Floats:
        """From an instrument on the ground to the satellite, both at the tags, (rows, 3)."""
        return self.satellite(self.seconds)[:, POSITION:VELOCITY] - self.instrument(self.seconds)

    def inputs(self, seconds: Floats) -> Inputs:
        return Inputs(seconds, self.instrument(seconds), self.satellite(seconds), self.rows.weather)

    @cached_property
    def site_records(self) -> Records:
        """A `Site` for each segment, made once for all the kernels."""
        return self.sites.records()

    def constants(self, layout: type[NamedTuple]) -> Records:
        """The kind's constants, by segment."""
        return by_name(self.sites.constants, layout).copy()  # contiguous, as kernels expect

    def by_row(self, of_segments: Array) -> Array:
        return np.repeat(of_segments, np.diff(self.sites.row_start), axis=0)

    def either_side(self) -> tuple[Floats, Floats]:
        """Times whose difference gives a rate at the tags."""
        return self.seconds - _HALF_STEP_S, self.seconds + _HALF_STEP_S

    @property
    def interval(self) -> Floats:
        """By row, the seconds that it reaches back from its tag."""
        return np.zeros(len(self.seconds)) if self.rows.interval is None else self.rows.interval

    @property
    def forces(self) -> int:
        """The most that an orbit has."""
        if self.orbits is None:
            return 0
        partial_count = self.orbits.nodes.shape[1] - 1  # a node also holds the orbit itself
        return partial_count - STATE_SIZE

    # How it makes its evaluation.

    def evaluation(
        self, values: Floats, by_satellite: Floats, by_term: Sequence[Floats | float]
    ) -> Evaluation:
        """Of values that depend on the `line_of_sight`.

        `values` are without the error terms, `by_satellite` is (rows, 3), and `by_term` has the
        partials in the order of the kind's terms.
        """
        line = self.line_of_sight()
        sine = (line * self.by_row(self.sites.up)).sum(axis=1) / np.linalg.norm(line, axis=1)
        partials = np.empty((TERMS + self.forces, len(values)))
        partials[STATION:ORBIT_STATE] = -by_satellite.T
        modelled = self.chained(Outputs(values, sine, partials, self.seconds, by_satellite.T))
        return self.with_terms(modelled, by_term)

    def outputs(self, slots: int) -> Outputs:
        """Empty, with `slots` rows of partials for the error terms and the host."""
        rows = len(self.seconds)
        return Outputs(
            computed=np.empty(rows),
            sine_of_elevation=np.empty(rows),
            partials=np.empty((TERMS + slots + self.forces, rows)),
            satellite_seconds=np.empty(rows),
            by_satellite=np.empty((3, rows)),
        )

    def chained(self, out: Outputs) -> Evaluation:
        """With the partials by the orbit's unknowns, from those by the satellite's position."""
        by_state = out.partials[ORBIT_STATE:TERMS]
        if self.orbits is None:  # the first three unknowns are then the target's position
            by_state[:3] = out.by_satellite
            by_state[3:] = 0.0
        else:
            by_orbit = by_state
            if self.forces:
                by_orbit = np.empty((STATE_SIZE + self.forces, len(self.seconds)))
            orbit_partials(
                self.orbits, self.orbit_row_start, out.satellite_seconds, out.by_satellite, by_orbit
            )
            if self.forces:
                by_state[:] = by_orbit[:STATE_SIZE]
                out.partials[-self.forces :] = by_orbit[STATE_SIZE:]
        return Evaluation(out.computed, out.sine_of_elevation, out.partials)

    def chain_host(self, seconds: Floats, by_host: Floats, out: Floats) -> None:
        """Fill `out` with the partials by the host's unknowns, from those by its position."""
        hosted = self._hosted(seconds)
        by_orbit = np.empty((len(out), len(hosted.rows)))
        orbit_partials(
            hosted.orbits, hosted.row_start, hosted.seconds, by_host[:, hosted.rows], by_orbit
        )
        out[:, hosted.rows] = by_orbit

    # For a kind that is made from the model of another, and has other error terms.

    def without_terms(self, terms: type[NamedTuple]) -> "Scene":
        """The scene in which these terms, the other kind's, are all zero."""
        zeros = np.zeros((len(self.sites.epoch), len(terms._fields)))
        return replace(self, sites=self.sites._replace(coefficients=zeros))

    def with_terms(self, modelled: Evaluation, by_term: Sequence[Floats | float]) -> Evaluation:
        """Add this kind's terms, whose partials `by_term` take the place of any others."""
        by_force = modelled.partials[len(modelled.partials) - self.forces :]
        rows = [np.broadcast_to(partial, len(self.seconds)) for partial in by_term]
        partials = np.vstack([modelled.partials[:TERMS], *rows, by_force])
        coefficients = self.sites.coefficients.T
        errors = sum(self.by_row(coefficients[slot]) * row for slot, row in enumerate(rows))
        return Evaluation(modelled.computed + errors, modelled.sine_of_elevation, partials)

    def _hosted(self, seconds: Floats) -> _Hosted:
        assert self.orbits is not None
        epochs = self.orbits.arcs.epoch
        host = self.by_row(self.sites.host)
        on_ground = np.count_nonzero(host == ON_GROUND)  # these sort first
        rows = np.argsort(host, kind="stable")[on_ground:]
        from_host = seconds + self.by_row(self.sites.epoch - epochs[self.sites.host]) / NS
        row_start = offsets(np.bincount(host[rows], minlength=len(epochs)))
        return _Hosted(self.orbits, rows, row_start, from_host[rows])
