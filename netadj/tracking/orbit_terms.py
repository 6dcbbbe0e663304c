"""An orbit's unknowns beyond its state: forces, and what turns or stretches it as a whole.

They are the rows of a batch's table `forces`, which names each by its `term`. Every one is a column
of the trajectory. The integrator fills those of forces, and `add_kinematics` the others.
"""

import re

import erfa
import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.earth.constants import EARTH_RATE
from netadj.earth.time import DAY_NS, NS
from netadj.orbits.arcs import node_times
from netadj.orbits.forces import terms
from netadj.orbits.forces.terms import ForceTerms
from netadj.orbits.trajectory import Trajectory
from netadj.survey.unknowns import AXES, ORBIT_SCALE
from netadj.tracking.tables import ForceTable

DIRECTIONS = {"orbit": ("radial", "along", "cross"), "inertial": AXES}
POLE, LENGTH_OF_DAY = ("pole_x", "pole_y"), "length_of_day"
GRAVITY = re.compile(r"([CS])(\d{1,3})_(\d{1,3})")

_VECTORS = {
    "acceleration": (terms.CONSTANT, "m_s2"),
    "acceleration_rate": (terms.LINEAR, "m_s3"),
    "cosine": (terms.COSINE, "m_s2"),
    "sine": (terms.SINE, "m_s2"),
    "pulse": (terms.PULSE, "m_s"),
    "thrust": (terms.CONSTANT, "m_s2"),
}
# By name: the integrator's code, the axis and the unit.
_TERMS = {
    "drag": (terms.DRAG, 0, ""),
    "radiation": (terms.RADIATION, 0, ""),
    "gm": (terms.GM, 0, ""),
    ORBIT_SCALE: (terms.INERT, 0, ""),
    **dict.fromkeys(POLE, (terms.INERT, 0, "arcsec")),
    LENGTH_OF_DAY: (terms.INERT, 0, "s"),
    **{
        f"{name}_{direction}": (code, axis, unit)
        for name, (code, unit) in _VECTORS.items()
        for axis, direction in enumerate(DIRECTIONS["orbit"] + DIRECTIONS["inertial"])
    },
}
# What each does to an Earth-fixed vector, for a unit of its own.
_MOTIONS: dict[str, Floats] = {
    ORBIT_SCALE: np.eye(3),
    POLE[0]: erfa.DAS2R * np.array([[0, 0, 1], [0, 0, 0], [-1, 0, 0]]),
    POLE[1]: erfa.DAS2R * np.array([[0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    LENGTH_OF_DAY: EARTH_RATE * np.array([[0, -1, 0], [1, 0, 0], [0, 0, 0]]),
}


def orbit_term_unit(name: str) -> str | None:
    """None if that is no term of an orbit."""
    return "" if GRAVITY.fullmatch(name) else _TERMS[name][2] if name in _TERMS else None


def force_terms(forces: ForceTable, start: Ints, values: Floats) -> ForceTerms:
    names, which = np.unique(forces.term, return_inverse=True)
    codes = np.array([_code(name) for name in names.tolist()], np.int64)[which]
    begin, end, factor = np.array(forces.begin), np.array(forces.end), np.array(forces.factor)
    return ForceTerms(start, codes[:, 0].copy(), codes[:, 1:].copy(), begin, end, factor, values)


def add_kinematics(
    orbits: Trajectory, forces: ForceTable, start: Ints, values: Floats, origin: Ints
) -> None:
    """Fill in their columns, and move the orbits by their values.

    A pole's correction rises from nothing at its `begin` to its value a day later, and falls again.
    A longer day leaves the Earth behind, from where it stood at the orbit's `origin`.
    """
    chosen: Array = np.flatnonzero(np.isin(forces.term, list(_MOTIONS)))
    if not len(chosen):
        return
    time, node_start = node_times(orbits.arcs), orbits.arcs.node_start
    for k, orbit in zip(chosen, np.searchsorted(start, chosen, "right") - 1, strict=True):
        own, term = slice(*node_start[orbit : orbit + 2]), forces.term[k]
        days = (time[own] - forces.begin[k]) / DAY_NS
        share, rate = np.ones(len(days)), np.zeros(len(days))
        if term in POLE:
            share = np.maximum(1 - np.abs(days - 1), 0)
            rate = np.sign(1 - days) * (share > 0)
        elif term == LENGTH_OF_DAY:
            share = days.clip(0, 1) - np.clip((origin[orbit] - forces.begin[k]) / DAY_NS, 0, 1)
            rate = 1.0 * ((days >= 0) & (days < 1))
        turned = orbits.nodes[own, 0].reshape(-1, 3, 3) @ _MOTIONS[term].T
        column = turned * share[:, None, None]
        column[:, 1:] += turned[:, :2] * (rate * NS / DAY_NS)[:, None, None] * [[1], [2]]
        orbits.nodes[own, 7 + k - start[orbit]] = column.reshape(-1, 9)
    for k, orbit in zip(chosen, np.searchsorted(start, chosen, "right") - 1, strict=True):
        own = slice(*node_start[orbit : orbit + 2])
        orbits.nodes[own, 0] += values[k] * orbits.nodes[own, 7 + k - start[orbit]]


def _code(name: str) -> tuple[int, int, int]:
    if found := GRAVITY.fullmatch(name):
        return terms.GRAVITY_C if found[1] == "C" else terms.GRAVITY_S, int(found[2]), int(found[3])
    return (*_TERMS[name][:2], 0)
