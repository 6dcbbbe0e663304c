"""From a project's keys to each orbit's priors, and to the rows of its forces."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.earth.constants import GM_EARTH
from netadj.earth.time import DAY_NS, NS, from_clock, iso, parse_time, to_clock
from netadj.errors import InputError
from netadj.ingest.orbits.manoeuvres import burns
from netadj.ingest.orbits.tables import Beginnings, OrbitsWithForces, PlannedOrbits
from netadj.orbits.arcs import arc_spans
from netadj.orbits.layout import FIRST_TERM
from netadj.project.rules import Rules, calendar_of, prior_of
from netadj.project.schema import Adjustment
from netadj.survey.roles import Role
from netadj.survey.spans import Dates, span_of
from netadj.survey.unknowns import ORBIT_SCALE, Unknown
from netadj.tracking.partials import STATE_SIZE
from netadj.tracking.settings import Keys
from netadj.tracking.tables import ForceTable, OrbitTable
from netadj.tracking.unknowns.orbit_terms import DIRECTIONS, LENGTH_OF_DAY, POLE

MOST_FORCES = 2000  # of one orbit
MOST_CELLS = 30_000_000  # nodes times unknowns: 2 GB
# By key, its terms.
_VECTORS = {
    "acceleration": ("acceleration",),
    "acceleration_rate": ("acceleration_rate",),
    "once_per_revolution": ("cosine", "sine"),
}
_SURFACES = ("drag", "radiation")
_FORCE_KEYS = {*_SURFACES, *_VECTORS, "pulse", "thrust", ORBIT_SCALE}


class Force(NamedTuple):
    """A row of `ForceTable`."""

    term: str
    begin: int
    end: int
    value: float = 0.0
    sigma: float = 0.0
    factor: float = 1.0
    span: str = ""
    unknown: str = ""  # its name, if it belongs to the survey
    role: Role = Role.FIXED


class Manoeuvre(NamedTuple):
    """A pulse or a burn."""

    satellite: str
    title: str  # as a warning names it


class _Tracked(NamedTuple):
    """Instants of one orbit's tracking."""

    first_track: int  # begins
    last_track: int  # begins
    last_observation: int


def with_forces(
    planned: PlannedOrbits,
    reference: Floats,
    beginnings: Beginnings,
    rules: Rules,
    flown: bool = True,
) -> OrbitsWithForces:
    """The orbits get their priors and their forces.

    A geometric solution's are not `flown`, and have no unknowns.
    """
    role = np.full((len(planned), STATE_SIZE), Role.FIXED, np.int8)
    sigma = np.zeros((len(planned), STATE_SIZE))
    has_forces = np.zeros(len(planned), bool)
    if flown:
        mean_motion = np.sqrt(GM_EARTH / (planned.state[:, :3] ** 2).sum(axis=1) ** 1.5)
        for satellite in np.unique(planned.satellite).tolist():
            rows = planned.satellite == satellite
            prior = rules.orbit_prior(satellite, mean_motion[rows])
            role[rows] = prior.role
            sigma[rows] = prior.sigma
            has_forces[rows] = bool(rules.earth or _force_keys(rules.keys(satellite=satellite)))

    forces: list[Force] = []
    counts = np.zeros(len(planned), np.int64)
    first_node, last_node = arc_spans(planned.arcs())
    for k in np.flatnonzero(has_forces).tolist():
        tracked = _Tracked(beginnings.earliest[k], beginnings.latest[k], planned.last[k])
        begin, end = int(first_node[k]), int(last_node[k]) + 1
        orbit = _Orbit(str(planned.satellite[k]), begin, end, tracked, rules)
        of_orbit = orbit.forces(corrected=bool(planned.corrected[k]), fixed=sigma[k, 0] == 0)
        cells = planned.nodes[k] * (FIRST_TERM + len(of_orbit))
        if len(of_orbit) > MOST_FORCES or cells > MOST_CELLS:
            raise orbit.too_many_forces()
        forces += of_orbit
        counts[k] = len(of_orbit)
    orbits = OrbitTable(**planned.columns(), role=role, sigma=sigma, forces=counts)
    return OrbitsWithForces(orbits, _force_table(forces), reference)


def _force_table(forces: list[Force]) -> ForceTable:
    return ForceTable(
        term=np.array([force.term for force in forces], str),
        begin=np.array([force.begin for force in forces], np.int64),
        end=np.array([force.end for force in forces], np.int64),
        value=np.array([force.value for force in forces], float),
        sigma=np.array([force.sigma for force in forces], float),
        factor=np.array([force.factor for force in forces], float),
        span=np.array([force.span for force in forces], str),
        unknown=np.array([force.unknown for force in forces], str),
        role=np.array([force.role for force in forces], np.int8),
    )


def _force_keys(keys: Keys) -> set[str]:
    """The forces of which a satellite's keys speak."""
    return {key.split(".")[0] for key in keys} & _FORCE_KEYS


class _Orbit:
    """Lists the forces of one orbit, whose nodes are from `begin` and before `end`."""

    def __init__(
        self, satellite: str, begin: int, end: int, tracked: _Tracked, rules: Rules
    ) -> None:
        self._satellite = satellite
        self._begin = begin
        self._end = end
        self._tracked = tracked
        self._keys = rules.keys(satellite=satellite)
        self._force_keys = _force_keys(self._keys)
        self._earth_keys = rules.earth

    def forces(self, corrected: bool, fixed: bool) -> list[Force]:
        """In the order of their slots. An ephemeris that is held fixed can only be stretched."""
        forces = [
            *self._surface_forces(),
            *self._accelerations(),
            *self._pulses(),
            *self._burns(),
            *self._scale(),
            *self._earth_terms(corrected),
        ]
        if corrected and fixed:
            return [force for force in forces if force.term == ORBIT_SCALE]
        return forces

    def too_many_forces(self) -> InputError:
        return InputError(
            f"an orbit of satellite {self._satellite} would have over {MOST_FORCES:,} forces, or"
            " fill over 2 GB; lengthen their interval_s, or shorten passes.arc_days"
        )

    def _surface_forces(self) -> Iterator[Force]:
        keys = self._keys
        for key in _SURFACES:
            if key not in self._force_keys:
                continue
            lacking = [name for name in ("mass_kg", "area_m2", f"{key}.value") if name not in keys]
            if lacking:
                needs = " and ".join(lacking)
                raise InputError(f"the {key} of satellite {self._satellite} needs {needs}")
            value, factor = keys[f"{key}.value"], keys["area_m2"] / keys["mass_kg"]
            if keys.get(f"{key}.scope") == "survey":
                for force in self._of_survey(Unknown("", key, satellite=self._satellite), keys):
                    yield force._replace(value=value, factor=factor)
                continue
            prior = prior_of(keys, key)
            for begin, end in self._intervals(key):
                yield Force(key, begin, end, value, float(prior.sigma), factor, role=prior.role)

    def _accelerations(self) -> Iterator[Force]:
        for key, terms in _VECTORS.items():
            for begin, end in self._intervals(key):
                for term in terms:
                    yield from self._components(key, term, begin, end)

    def _pulses(self) -> Iterator[Force]:
        """Between the intervals, and at the times that are given."""
        keys = self._keys
        is_timed = "pulse.times" in keys or "pulse.interval_s" in keys
        if "pulse" in self._force_keys and not is_timed:
            raise InputError(f"the pulse of satellite {self._satellite} needs times or interval_s")
        times = {begin for begin, _ in self._intervals("pulse")[1:]}
        times.update(map(parse_time, keys.get("pulse.times", ())))
        last_node = self._end - 1
        for time in sorted(times):
            if self._begin < time < last_node:
                yield from self._components("pulse", "pulse", time, self._end)

    def _burns(self) -> Iterator[Force]:
        for key, (begin, end) in burns(self._keys).items():
            if begin < self._end and self._begin < end:
                for force in self._components(key, "thrust", begin, end):
                    yield force._replace(span=key.removeprefix("thrust."))

    def _scale(self) -> Iterator[Force]:
        if ORBIT_SCALE not in self._force_keys:
            return
        if self._keys.get("orbit.role") != "fixed":
            cause = f'{ORBIT_SCALE} of satellite {self._satellite} needs orbit.role = "fixed"'
            raise InputError(cause)
        unknown = Unknown("", ORBIT_SCALE, satellite=self._satellite).name
        yield Force(ORBIT_SCALE, self._begin, self._end, unknown=unknown)

    def _earth_terms(self, corrected: bool) -> Iterator[Force]:
        """A `corrected` ephemeris is Earth-fixed, whatever the Earth's orientation may be."""
        for term in sorted({key.split(".")[0] for key in self._earth_keys}):
            if term not in (*POLE, LENGTH_OF_DAY):
                yield from self._of_survey(Unknown("", term), self._earth_keys)
            elif not corrected:
                yield from self._daily(term)

    def _of_survey(self, unknown: Unknown, keys: Keys) -> Iterator[Force]:
        """One force, or one for each of the calendar's intervals if the term has `interval_s`.

        The force switches where the intervals meet. But an orbit's ends stay with the intervals in
        which its first and last track begin, so that a week's arc knows only that week's unknown.
        A last track that outlasts a whole further interval does switch into that.
        """
        calendar = calendar_of(keys, unknown.term)
        if not calendar:
            yield Force(unknown.term, self._begin, self._end, unknown=unknown.name)
            return
        first, last, final = calendar.number_at(np.array(self._tracked)).tolist()
        last = max(last, final - 1)
        if last - first >= MOST_FORCES:
            raise self.too_many_forces()
        edges = calendar.start_of(np.arange(first, last + 2)).tolist()
        switches = [self._begin, *(min(edge, self._end) for edge in edges[1:-1]), self._end]
        for dates, (begin, end) in zip(pairwise(edges), pairwise(switches), strict=True):
            name = unknown._replace(span=span_of(Dates(*dates))).name
            yield Force(unknown.term, begin, end, unknown=name)

    def _daily(self, term: str) -> Iterator[Force]:
        """The length of each day, or the pole at each midnight, which reaches a day either way."""
        first_day, last_day = to_clock(np.array([self._begin, self._end])) // DAY_NS
        reach_back = 0
        if term in POLE:
            last_day += 1
            reach_back = DAY_NS
        for day in range(first_day, last_day + 1):
            midnight, date = _midnight(day)
            unknown = Unknown("", term, span=date).name
            yield Force(term, midnight - reach_back, midnight + DAY_NS, unknown=unknown)

    def _intervals(self, key: str) -> list[tuple[int, int]]:
        """Equal parts of the orbit, each about as long as the key's `interval_s`."""
        length = self._end - self._begin
        count = max(round(length / NS / self._keys.get(f"{key}.interval_s", np.inf)), 1)
        if count > MOST_FORCES:
            raise self.too_many_forces()
        return list(pairwise(self._begin + length * k // count for k in range(count + 1)))

    def _components(self, key: str, term: str, begin: int, end: int) -> Iterator[Force]:
        """A force along each axis that has a value or a sigma."""
        prior = prior_of(self._keys, key)
        sigmas = np.broadcast_to(prior.sigma, 3).tolist()
        axes = DIRECTIONS[self._keys.get(f"{key}.axes", "orbit")]
        values = self._keys.get(f"{key}.value", [0.0] * 3)
        for axis, value, sigma in zip(axes, values, sigmas, strict=True):
            if value or sigma:
                yield Force(f"{term}_{axis}", begin, end, value, sigma, role=prior.role)


@cache
def _midnight(day: int) -> tuple[int, str]:
    """The instant at which a day of the clock begins, and its date."""
    instant = int(from_clock(np.array(day * DAY_NS)))
    return instant, iso(instant).partition("T")[0]


def manoeuvres(orbits: OrbitsWithForces) -> set[Manoeuvre]:
    """Those among the forces."""
    forces = orbits.forces
    satellite = np.repeat(orbits.orbits.satellite, orbits.orbits.forces)
    flown = set()
    for k in np.flatnonzero(np.char.startswith(forces.term, "pulse")):
        flown.add(Manoeuvre(str(satellite[k]), _pulse_title(forces.begin[k])))
    for k in np.flatnonzero(np.char.startswith(forces.term, "thrust")):
        flown.add(Manoeuvre(str(satellite[k]), _burn_title(forces.span[k])))
    return flown


def missed_manoeuvres(project: Adjustment, flown: set[Manoeuvre]) -> Iterator[str]:
    """Those that the project dates, and no orbit has. The default's may be any satellite's."""
    for name, rule in {"": project.default, **project.satellite}.items():
        dated = [_pulse_title(parse_time(time)) for time in rule.pulse.times or ()]
        dated += [_burn_title(burn) for burn in rule.thrust]
        met = {manoeuvre.title for manoeuvre in flown if name in ("", manoeuvre.satellite)}
        yield from (f"{title} of {name or 'default'}" for title in dated if title not in met)


def _pulse_title(instant: int) -> str:
    return f"the pulse at {iso(instant)}"


def _burn_title(name: str) -> str:
    return f"thrust.{name}"
