"""An orbit's unknowns beyond its state: forces, and what turns or stretches it as a whole.

They are the rows of a batch's table `forces`, which names each by its `term`. Every one is a column
of the trajectory. The integrator fills those of forces, and `add_kinematics` the others.
"""

import re
from typing import NamedTuple

import erfa
import numpy as np

from netadj.arrays import Floats, Ints, owners
from netadj.earth.constants import EARTH_RATE
from netadj.earth.time import DAY_NS, NS
from netadj.orbits.arcs import node_times
from netadj.orbits.forces.terms import ForceTerms, TermCode
from netadj.orbits.layout import FIRST_TERM, NODE_WIDTH, ORBIT
from netadj.orbits.trajectory import Trajectory
from netadj.survey.unknowns import AXES, ORBIT_SCALE

# These are named with the survey, and are terms of orbits too.
from netadj.survey.unknowns import LENGTH_OF_DAY as LENGTH_OF_DAY
from netadj.survey.unknowns import POLE as POLE
from netadj.survey.unknowns import POLE_X as POLE_X
from netadj.survey.unknowns import POLE_Y as POLE_Y
from netadj.tracking.tables import ForceTable

DIRECTIONS = {"orbit": ("radial", "along", "cross"), "inertial": AXES}
GRAVITY = re.compile(r"(?P<letter>[CS])(?P<degree>\d{1,3})_(?P<order>\d{1,3})")


class _OrbitTerm(NamedTuple):
    code: TermCode
    unit: str = ""
    indices: tuple[int, int] = (0, 0)  # the axis; or the degree and the order


_SCALARS = {
    "drag": _OrbitTerm(TermCode.DRAG),
    "radiation": _OrbitTerm(TermCode.RADIATION),
    "gm": _OrbitTerm(TermCode.GM),
    ORBIT_SCALE: _OrbitTerm(TermCode.INERT),
    POLE_X: _OrbitTerm(TermCode.INERT, "arcsec"),
    POLE_Y: _OrbitTerm(TermCode.INERT, "arcsec"),
    LENGTH_OF_DAY: _OrbitTerm(TermCode.INERT, "s"),
}
# Each of these has a term for each direction, such as "pulse_along".
_VECTORS = {
    "acceleration": _OrbitTerm(TermCode.CONSTANT, "m_s2"),
    "acceleration_rate": _OrbitTerm(TermCode.LINEAR, "m_s3"),
    "cosine": _OrbitTerm(TermCode.COSINE, "m_s2"),
    "sine": _OrbitTerm(TermCode.SINE, "m_s2"),
    "pulse": _OrbitTerm(TermCode.PULSE, "m_s"),
    "thrust": _OrbitTerm(TermCode.CONSTANT, "m_s2"),
}
_AXES = (*DIRECTIONS["orbit"], *DIRECTIONS["inertial"])  # in the order of `Axis`

# What each kinematic term does to an Earth-fixed vector, for a unit of its own.
_MOTIONS: dict[str, Floats] = {
    ORBIT_SCALE: np.eye(3),
    POLE_X: erfa.DAS2R * np.array([[0, 0, 1], [0, 0, 0], [-1, 0, 0]]),
    POLE_Y: erfa.DAS2R * np.array([[0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    LENGTH_OF_DAY: EARTH_RATE * np.array([[0, -1, 0], [1, 0, 0], [0, 0, 0]]),
}


def orbit_term_unit(name: str) -> str | None:
    """None if that is no term of an orbit."""
    term = _term(name)
    return term.unit if term else None


def force_terms(forces: ForceTable, start: Ints, values: Floats) -> ForceTerms:
    """For the integrator. `start` has the offsets of the orbits' forces."""
    names, which = np.unique(forces.term, return_inverse=True)
    distinct = [term for term in map(_term, names.tolist()) if term]
    code = np.array([term.code for term in distinct], np.int64)[which]
    index = np.array([term.indices for term in distinct], np.int64)[which]
    begin, end, factor = np.array(forces.begin), np.array(forces.end), np.array(forces.factor)
    return ForceTerms(start, code, index, begin, end, factor, values)


def add_kinematics(
    orbits: Trajectory, forces: ForceTable, start: Ints, values: Floats, origin: Ints
) -> None:
    """Fill in the columns of the kinematic terms, and move the orbits by their values.

    `origin` is, by orbit, the time at which the Earth stands where it was assumed to.
    """
    chosen = np.flatnonzero(np.isin(forces.term, list(_MOTIONS)))
    if not len(chosen):
        return
    time = node_times(orbits.arcs)
    node_start = orbits.arcs.node_start
    force_orbit = owners(start)
    unmoved = orbits.nodes[:, ORBIT].copy()
    for k in chosen:
        orbit, term, begin = force_orbit[k], forces.term[k], forces.begin[k]
        nodes = slice(node_start[orbit], node_start[orbit + 1])
        days = (time[nodes] - begin) / DAY_NS
        share, share_a_day = _share(term, days, (origin[orbit] - begin) / DAY_NS)
        # Position, velocity and acceleration, with the product rule for the last two.
        turned = unmoved[nodes].reshape(-1, 3, 3) @ _MOTIONS[term].T
        column = turned * share[:, None, None]
        column[:, 1:] += turned[:, :2] * (share_a_day * NS / DAY_NS)[:, None, None] * [[1], [2]]
        orbits.nodes[nodes, FIRST_TERM + k - start[orbit]] = column.reshape(-1, NODE_WIDTH)
        orbits.nodes[nodes, ORBIT] += values[k] * column.reshape(-1, NODE_WIDTH)


def _share(term: str, days: Floats, origin_days: float) -> tuple[Floats, Floats]:
    """How much of its motion a term makes so many days after its `begin`, and the rate of that.

    A pole's correction rises from nothing to its value a day later, and falls again. A longer day
    leaves the Earth behind, from where it stood at the origin.
    """
    if term in POLE:
        share = np.maximum(1 - np.abs(days - 1), 0)
        return share, np.where(share > 0, np.sign(1 - days), 0.0)
    if term == LENGTH_OF_DAY:
        within_the_day = (days >= 0) & (days < 1)
        return days.clip(0, 1) - np.clip(origin_days, 0, 1), within_the_day.astype(float)
    return np.ones(len(days)), np.zeros(len(days))


def _term(name: str) -> _OrbitTerm | None:
    if coefficient := GRAVITY.fullmatch(name):
        code = TermCode.GRAVITY_C if coefficient["letter"] == "C" else TermCode.GRAVITY_S
        return _OrbitTerm(code, indices=(int(coefficient["degree"]), int(coefficient["order"])))
    vector, _, direction = name.rpartition("_")
    if vector in _VECTORS and direction in _AXES:
        return _VECTORS[vector]._replace(indices=(_AXES.index(direction), 0))
    return _SCALARS.get(name)
