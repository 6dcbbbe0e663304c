"""Put slips into recordings, and count how many are found."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE
from netadj.gnss.slips import find_arcs
from netadj.gnss.systems import SYSTEMS, system_of

WAVELENGTHS_M = np.array([system.wavelengths_m for system in SYSTEMS])


def with_slips(recording, places, cycles):
    """From each place on, to the satellite's last point."""
    points = recording.points
    count = np.cumsum(np.bincount(places, minlength=len(points)))
    count -= count[np.searchsorted(points.satellite, points.satellite)]
    added = count[:, None] * np.array(cycles) * WAVELENGTHS_M[system_of(points.satellite)]
    return recording._replace(points=replace(points, phase=points.phase + added))


class Trial(NamedTuple):
    sine: np.ndarray  # of the elevation of each slip
    is_missed: np.ndarray  # some arc has points from both sides of it


def trial(recording, usable, sine, cycles, seed=0):
    """One slip at a random place in each arc of 10 points or more."""
    arc = find_arcs(recording, usable, sine).arc
    inside = np.flatnonzero(arc != NOWHERE)
    _, first, count = np.unique(arc[inside], return_index=True, return_counts=True)
    first, count = first[count >= 10], count[count >= 10]
    places = inside[first + np.random.default_rng(seed).integers(1, count)]
    arc = find_arcs(with_slips(recording, places, cycles), usable, sine).arc
    inside = np.flatnonzero(arc != NOWHERE)
    padded = np.concatenate([[-1], arc[inside], [-2]])
    after = np.searchsorted(inside, places) + 1
    return Trial(sine[places], padded[after - 1] == padded[after])
