"""Orbits for the tests, and a potential written straight from its textbook definition."""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import lpmv

from netadj.arrays import offsets
from netadj.earth.table import earth_table
from netadj.earth.time import NS, parse_time
from netadj.orbits.arcs import arc_spans, plan_arcs
from netadj.orbits.forces.gravity import coefficients
from netadj.orbits.forces.terms import ForceTerms, TermCode
from netadj.orbits.trajectory import integrated_orbits, satellite_states

GM, RADIUS = 3.986004415e14, 6378136.3
EPOCH = parse_time("2024-03-05T07:11:13Z")
CORRECTION = np.array([200.0, -300.0, 150.0, 0.2, -0.3, 0.25])
NO_CORRECTION = np.zeros(6)
EVER = {"begin": -1e9, "end": 1e9}  # for a `term`


def kepler_state(axis, eccentricity, inclination, anomaly=-20.0, node=40.0):
    f, parameter = math.radians(anomaly), axis * (1 - eccentricity**2)
    position = parameter / (1 + eccentricity * math.cos(f)) * np.array([np.cos(f), np.sin(f), 0])
    velocity = math.sqrt(GM / parameter) * np.array([-np.sin(f), eccentricity + np.cos(f), 0])
    turn = Rotation.from_euler("ZXZ", [node, inclination, 70.0], degrees=True)
    return turn.apply([position, velocity]).ravel()


# A state, and the seconds that a pass reaches before and after it.
ORBITS = {
    "very low": (kepler_state(6.78e6, 0.001, 97.0), 300, 900),
    "low": (kepler_state(7.4e6, 0.002, 90.0), 300, 1200),
    "eccentric": (kepler_state(8.073e6, 0.072, 59.4), 300, 1500),
    "lageos": (kepler_state(12.27e6, 0.004, 109.8), 1000, 3600),
    "molniya": (kepler_state(26.6e6, 0.74, 63.4), 1500, 7200),
    "geostationary": (kepler_state(42.164e6, 0.0002, 0.1), 3600, 21600),
}


def planned(states, before, after, degree=0):
    states = np.atleast_2d(states)
    epoch = np.full(len(states), EPOCH)
    arcs = plan_arcs(epoch, states, epoch - before * NS, epoch + after * NS, degree)
    return arcs, earth_table(*arc_spans(arcs))


def one_orbit(state, before, after, forces, correction=NO_CORRECTION):
    arcs, earth = planned(state, before, after)
    return integrated_orbits(arcs, state[None], correction[None], forces, earth)


class Term(NamedTuple):
    """One row of `ForceTerms`."""

    code: TermCode
    indices: tuple[int, int]
    begin: int
    end: int
    factor: float
    value: float


def term(code, value, index=(0, 0), begin=-1e7, end=1e7, factor=0.0):
    """A force term that acts between seconds from EPOCH. `index` is an axis, or a pair."""
    return Term(code, tuple(np.resize(index, 2)), *instants([begin, end]), factor, value)


def force_terms(*orbits):
    """From a list of terms for each orbit."""
    start = offsets([len(terms) for terms in orbits])
    columns = zip(*chain(*orbits), strict=True)
    return ForceTerms(start, *map(np.array, columns))


def sampled(trajectory, seconds):
    return satellite_states(trajectory, np.array([0, len(seconds)]), np.asarray(seconds, float))


def instants(seconds):
    return EPOCH + np.rint(np.asarray(seconds) * NS).astype(np.int64)


def disturbing_potential(degree):
    """The potential less GM / r, as a function of Earth-fixed points (n, 3)."""
    n, m = (index[1:, None] for index in np.tril_indices(degree + 1))
    cosine, sine = (table[n, m] for table in coefficients(degree))
    factorial = np.vectorize(lambda k: float(math.factorial(k)))
    norm = (-1.0) ** m * np.sqrt((2 - (m == 0)) * (2 * n + 1) * factorial(n - m) / factorial(n + m))

    def potential(points):
        r, longitude = np.linalg.norm(points, axis=1), np.arctan2(points[:, 1], points[:, 0])
        waves = cosine * np.cos(m * longitude) + sine * np.sin(m * longitude)
        terms = (RADIUS / r) ** n * norm * lpmv(m, n, points[:, 2] / r) * waves
        return GM / r * terms.sum(axis=0)

    return potential


def slope(function, point, step):
    """Fourth-order central differences of a function of points (n, 3), along the first axis."""
    shifts = step * np.array([1, -1, 2, -2])[:, None, None] * np.eye(3)
    values = function(point + shifts.reshape(12, 3))
    a, b, c, d = values.reshape(4, 3, *values.shape[1:])
    return (8 * (a - b) - (c - d)) / (12 * step)
