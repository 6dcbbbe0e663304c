"""Where the nodes of each pass's orbit lie in time."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints, offsets, owners, spread
from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE, GM_EARTH
from netadj.earth.time import NS
from netadj.errors import InputError

_INTERPOLATION_ERROR = 1e-5  # m
_SHORTEST_STEP, _LONGEST_STEP = 10.0, 150.0  # s
_PEAK = 3.0  # of the field's roughness, over its root mean square
_MOST_NODES = 1_000_000  # of one pass: half a gigabyte, or two years of a low orbit


class Arcs(NamedTuple):
    """Pass p has nodes at epoch[p] + (first_node[p] + i) * step[p]: two or more, one the epoch."""

    epoch: Ints
    step: Floats  # s
    first_node: Ints  # zero or less
    node_start: Ints  # offsets


def plan_arcs(epoch: Ints, state: Floats, first: Ints, last: Ints, degree: int = 0) -> Arcs:
    """Nodes that cover the instants from `first` to `last`, and the epoch of the GCRS `state`.

    The gravity field's `degree` shortens the step of a low orbit.
    """
    if np.any(last < first):
        raise InputError("a pass ends before it begins")
    step = _longest_step(state, degree)
    step_ns = step.astype(np.int64) * NS
    # The steps on either side of the epoch, rounded up. An arc has at least one.
    before = np.maximum(-((first - epoch) // step_ns), 0)
    after = np.maximum(-((epoch - last) // step_ns), np.where(before == 0, 1, 0))
    return _arcs(epoch, step, before, after)


def plan_arcs_within(first: Ints, last: Ints, state: Floats, degree: int = 0) -> Arcs:
    """Nodes from `first` to `last` and not beyond, with the epoch in the middle.

    A span of an odd number of nanoseconds ends one short. `state` and `degree` set the step.
    """
    if np.any(last <= first):
        raise InputError("a pass must end after it begins")
    half = (last - first) // 2
    reach = np.maximum(half, 1) / NS
    steps = np.ceil(reach / _longest_step(state, degree)).astype(np.int64)
    return _arcs(first + half, reach / steps, np.where(half > 0, steps, 0), steps)


def node_times(arcs: Arcs) -> Ints:
    """The instants of all nodes, pass after pass."""
    owner = owners(arcs.node_start)
    numbers = spread(arcs.first_node, np.diff(arcs.node_start))
    return _instants(arcs.epoch[owner], arcs.step[owner], numbers)


def arc_spans(arcs: Arcs) -> tuple[Ints, Ints]:
    """The instants of each pass's first and last node."""
    last_node = arcs.first_node + np.diff(arcs.node_start) - 1
    return (
        _instants(arcs.epoch, arcs.step, arcs.first_node),
        _instants(arcs.epoch, arcs.step, last_node),
    )


def chosen_arcs(arcs: Arcs, chosen: Bools) -> Arcs:
    """Some of the arcs."""
    count = np.diff(arcs.node_start)[chosen]
    return Arcs(arcs.epoch[chosen], arcs.step[chosen], arcs.first_node[chosen], offsets(count))


def checked_arcs(arcs: Arcs) -> Arcs:
    """A copy that kernels can take, and index by without bounds checks."""
    epoch = np.array(arcs.epoch, np.int64)
    step = np.array(arcs.step, np.float64)
    first_node = np.array(arcs.first_node, np.int64)
    node_start = np.array(arcs.node_start, np.int64)
    count = np.diff(node_start)
    if not (
        epoch.shape == step.shape == first_node.shape == count.shape
        and node_start[0] == 0
        and np.all((count >= 2) & (first_node <= 0) & (first_node + count > 0))
        and np.all(np.isfinite(step) & (step > 0))
    ):
        raise InputError("each arc needs a positive step and two nodes or more, one at its epoch")
    return Arcs(epoch, step, first_node, node_start)


def _instants(epoch: Ints, step: Floats, numbers: Ints) -> Ints:
    return epoch + np.rint(numbers * (step * NS)).astype(np.int64)


def _arcs(epoch: Ints, step: Floats, before: Ints, after: Ints) -> Arcs:
    """Arcs with so many steps before and after their epochs."""
    count = before + after + 1
    if np.any(count > _MOST_NODES):
        days = np.max(count * step) / 86400
        raise InputError(f"an orbit would be integrated for {days:.0f} days; check its epoch")
    return Arcs(np.array(epoch, np.int64), step, -before, offsets(count))


def _longest_step(state: Floats, degree: int) -> Floats:
    """Whole seconds. Interpolation sets the step, since its error far exceeds the integrator's."""
    with np.errstate(all="ignore"):
        perigee, eccentricity = _perigee_and_eccentricity(state)
        # The fastest that the satellite can turn over the ground, in rad/s.
        rate = np.sqrt(GM_EARTH * (1 + eccentricity) / perigee) / perigee + EARTH_RATE
        # A quintic Hermite polynomial is off by at most step^6 / 46080 times the sixth derivative.
        # That is r rate^6 on a circle; the last factor bounds the overtones of an ellipse.
        derivative = perigee * rate**6 * (1 + 25 * np.minimum(eccentricity, 1))
        derivative += _PEAK * GM_EARTH / perigee**2 * _roughness(perigee, degree) * rate**4
        step = np.floor((46080 * _INTERPOLATION_ERROR / derivative) ** (1 / 6))
    return np.clip(np.nan_to_num(step, nan=_LONGEST_STEP), _SHORTEST_STEP, _LONGEST_STEP)


def _perigee_and_eccentricity(state: Floats) -> tuple[Floats, Floats]:
    position, velocity = state[:, :3], state[:, 3:]
    energy = np.sum(velocity**2, axis=1) / 2 - GM_EARTH / np.linalg.norm(position, axis=1)
    parameter = np.sum(np.cross(position, velocity) ** 2, axis=1) / GM_EARTH
    eccentricity = np.sqrt(np.maximum(1 + 2 * energy * parameter / GM_EARTH, 0))
    # No satellite flies on through the ground.
    return np.maximum(parameter / (1 + eccentricity), EARTH_RADIUS), eccentricity


def _roughness(radius: Floats, degree: int) -> Floats:
    """The RMS fourth derivative of the field's pull by the angle flown, over the central pull.

    By Kaula's rule the coefficients of degree n are 1e-5 / n²; they pass at n times the rate.
    """
    squares = np.zeros_like(radius)
    fading = (EARTH_RADIUS / radius) ** 2
    for n in range(3, degree + 1):
        fading = fading * (EARTH_RADIUS / radius)
        squares += (2 * n + 1) * (1e-5 * n**3 * fading) ** 2
    return np.sqrt(squares)
