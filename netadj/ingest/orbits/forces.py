"""From a project's keys to each orbit's priors, and to the rows of its forces."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netadj.arrays import Columns, offsets
from netadj.earth.constants import GM_EARTH
from netadj.earth.time import DAY_NS, NS, from_clock, iso, parse_time, to_clock
from netadj.errors import InputError
from netadj.orbits.arcs import Arcs, arc_spans
from netadj.project.rules import Rules, prior_of
from netadj.project.schema import Adjustment
from netadj.survey.roles import Role
from netadj.survey.unknowns import ORBIT_SCALE, Unknown
from netadj.tracking.kind import Keys
from netadj.tracking.orbit_terms import DIRECTIONS, LENGTH_OF_DAY, POLE
from netadj.tracking.tables import ForceTable, OrbitTable

MOST_FORCES = 2000  # of one orbit
MOST_CELLS = 30_000_000  # nodes times unknowns: 2 GB
# By key, its terms.
_VECTORS = {
    "acceleration": ("acceleration",),
    "acceleration_rate": ("acceleration_rate",),
    "once_per_revolution": ("cosine", "sine"),
}
_SURFACES = ("drag", "radiation")
_GROUPS = {*_SURFACES, *_VECTORS, "pulse", "thrust", ORBIT_SCALE}


class Force(NamedTuple):
    term: str
    begin: int
    end: int
    value: float = 0.0
    sigma: float = 0.0
    factor: float = 1.0
    span: str = ""
    unknown: str = ""  # its name, if it belongs to the survey
    role: Role = Role.FIXED


def with_forces(orbits: Columns, rules: Rules, flown: bool = True) -> tuple[OrbitTable, ForceTable]:
    """The orbits, which have their nodes, with `sigma` and a count of `forces`; and those.

    A geometric solution's are not `flown`, and have no unknowns.
    """
    count, rows = len(orbits["epoch"]), []
    motion = np.sqrt(GM_EARTH / (orbits["state"][:, :3] ** 2).sum(axis=1) ** 1.5)
    sigma, counts = np.zeros((count, 6)), np.zeros(count, np.int64)
    forced, role = np.zeros(count, bool), np.full((count, 6), Role.FIXED, np.int8)
    for satellite in np.unique(orbits["satellite"]).tolist() * flown:
        own, keys = orbits["satellite"] == satellite, rules.keys(satellite=satellite)
        role[own], sigma[own] = rules.orbit_prior(satellite, motion[own])
        forced[own] = bool(rules.earth or _groups(keys))
    first, last = arc_spans(
        Arcs(orbits["epoch"], orbits["step"], orbits["first_node"], offsets(orbits["nodes"]))
    )
    for k in np.flatnonzero(forced).tolist():
        satellite, given = str(orbits["satellite"][k]), bool(orbits["corrected"][k])
        found = list(_forces(satellite, int(first[k]), int(last[k]) + 1, given, rules))
        if given and sigma[k, 0] == 0:
            found = [each for each in found if each.term == ORBIT_SCALE]
        if len(found) > MOST_FORCES or (7 + len(found)) * orbits["nodes"][k] > MOST_CELLS:
            raise _too_many(satellite)
        rows += found
        counts[k] = len(found)
    kinds = str, np.int64, np.int64, float, float, float, str, str, np.int8
    forces = {
        name: np.array([getattr(each, name) for each in rows], kind)
        for name, kind in zip(Force._fields, kinds, strict=True)
    }
    return OrbitTable(**orbits, role=role, sigma=sigma, forces=counts), ForceTable(**forces)


def manoeuvres(orbits: OrbitTable, forces: ForceTable) -> set[tuple[str, str]]:
    """The satellite and the title of each pulse and burn among the forces."""
    satellite, found = np.repeat(orbits.satellite, orbits.forces), set()
    for k in np.flatnonzero(np.char.startswith(forces.term, "pulse")):
        found.add((str(satellite[k]), f"the pulse at {iso(forces.begin[k])}"))
    for k in np.flatnonzero(np.char.startswith(forces.term, "thrust")):
        found.add((str(satellite[k]), f"thrust.{forces.span[k]}"))
    return found


def missed_manoeuvres(project: Adjustment, flown: set[tuple[str, str]]) -> Iterator[str]:
    """Those that the project dates, and no orbit has."""
    for name, rule in {"": project.default, **project.satellite}.items():
        titles = [f"the pulse at {iso(parse_time(time))}" for time in rule.pulse.times or ()]
        titles += [f"thrust.{burn}" for burn in rule.thrust]
        own = {title for satellite, title in flown if name in ("", satellite)}
        yield from (f"{title} of {name or 'default'}" for title in titles if title not in own)


def _groups(keys: Keys) -> set[str]:
    return {key.split(".")[0] for key in keys} & _GROUPS


def _forces(satellite: str, first: int, last: int, given: bool, rules: Rules) -> Iterator[Force]:
    """A `given` ephemeris is Earth-fixed, whatever the Earth's orientation may be."""
    keys = rules.keys(satellite=satellite)
    groups = _groups(keys)

    def intervals(key: str) -> list[tuple[int, int]]:
        pieces = max(round((last - first) / NS / keys.get(f"{key}.interval_s", np.inf)), 1)
        if pieces > MOST_FORCES:
            raise _too_many(satellite)
        return list(pairwise(first + (last - first) * k // pieces for k in range(pieces + 1)))

    for key in (each for each in _SURFACES if each in groups):
        if lacking := [k for k in ("mass_kg", "area_m2", f"{key}.value") if k not in keys]:
            raise InputError(f"the {key} of satellite {satellite} needs {' and '.join(lacking)}")
        force = Force(
            key, first, last, keys[f"{key}.value"], 0.0, keys["area_m2"] / keys["mass_kg"]
        )
        if keys.get(f"{key}.scope") == "survey":
            yield force._replace(unknown=Unknown("", key, "", satellite).name)
        else:
            prior = prior_of(keys, key)
            force = force._replace(role=prior.role, sigma=float(prior.sigma))
            yield from (force._replace(begin=a, end=b) for a, b in intervals(key))
    for key, terms in _VECTORS.items():
        for span in intervals(key):
            for term in terms:
                yield from _components(keys, key, term, *span)
    if "pulse" in groups and not keys.keys() & {"pulse.times", "pulse.interval_s"}:
        raise InputError(f"the pulse of satellite {satellite} needs times or interval_s")
    times = {begin for begin, _ in intervals("pulse")[1:]}
    for time in sorted(times | set(map(parse_time, keys.get("pulse.times", ())))):
        if first < time < last - 1:
            yield from _components(keys, "pulse", "pulse", time, last)
    for key in sorted({key.rpartition(".")[0] for key in keys if key.startswith("thrust.")}):
        begin, end = parse_time(keys[f"{key}.start"]), parse_time(keys[f"{key}.end"])
        if begin < last and first < end:
            found = _components(keys, key, "thrust", begin, end)
            yield from (each._replace(span=key.removeprefix("thrust.")) for each in found)
    if ORBIT_SCALE in groups:
        if keys.get("orbit.role") != "fixed":
            raise InputError(f'{ORBIT_SCALE} of satellite {satellite} needs orbit.role = "fixed"')
        yield Force(ORBIT_SCALE, first, last, unknown=Unknown("", ORBIT_SCALE, "", satellite).name)
    for term in sorted({key.split(".")[0] for key in rules.earth}):
        if term not in (*POLE, LENGTH_OF_DAY):
            yield Force(term, first, last, unknown=Unknown("", term).name)
        elif not given:
            yield from _daily(term, first, last)


def _components(keys: Keys, key: str, term: str, begin: int, end: int) -> Iterator[Force]:
    prior = prior_of(keys, key)
    sigmas = np.broadcast_to(prior.sigma, 3).tolist()
    axes, values = DIRECTIONS[keys.get(f"{key}.axes", "orbit")], keys.get(f"{key}.value", [0.0] * 3)
    for axis, value, sigma in zip(axes, values, sigmas, strict=True):
        if value or sigma:
            yield Force(f"{term}_{axis}", begin, end, value, sigma, role=prior.role)


def _daily(term: str, first: int, last: int) -> Iterator[Force]:
    """The length of each day, and the pole at each midnight, which reaches a day either way."""
    days, reach = to_clock(np.array([first, last])) // DAY_NS, DAY_NS * (term in POLE)
    for day in range(days[0], days[1] + 1 + (term in POLE)):
        midnight, date = _midnight(day)
        yield Force(
            term, midnight - reach, midnight + DAY_NS, unknown=Unknown("", term, span=date).name
        )


@cache
def _midnight(day: int) -> tuple[int, str]:
    instant = int(from_clock(np.array(day * DAY_NS)))
    return instant, iso(instant)[:10]


def _too_many(satellite: str) -> InputError:
    return InputError(
        f"an orbit of satellite {satellite} would have over {MOST_FORCES:,} forces, or fill over"
        " 2 GB; lengthen their interval_s, or shorten passes.arc_days"
    )
