"""Forces whose size is an unknown of the orbit. Each is linear in its value."""

import math
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, owners
from netadj.earth.time import NS
from netadj.errors import InputError

INERT = 0  # no force: a column of zeros
DRAG, RADIATION = 1, 2  # the value is Cd or Cr, and the factor area over mass in m²/kg
# Along the axis indices[0]: radial, along-track and cross-track of the moment, or GCRS x, y and z.
CONSTANT = 3  # m/s²
LINEAR = 4  # m/s³, times the seconds from the middle of the term's interval
COSINE, SINE = 5, 6  # m/s², times that of the argument of latitude
PULSE = 7  # m/s, for all times after `begin`, on the axes just before it
GM = 8  # relative change
GRAVITY_C, GRAVITY_S = 9, 10  # change of the normalised coefficient of that degree and order

_EQUATORIAL = math.cos(math.radians(1.0))
_FAR_NS = 2**62


class ForceTerms(NamedTuple):
    """By term, orbit after orbit. A term acts from `begin` until just before `end`."""

    start: Ints  # offsets, by orbit
    term: Ints
    indices: Ints  # (terms, 2)
    begin: Ints  # instants, which may lie beyond the arc
    end: Ints
    factor: Floats  # read by DRAG and RADIATION only
    value: Floats


class TimedTerms(NamedTuple):
    """The terms as kernels read them, in seconds from their orbits' epochs."""

    start: Ints
    term: Ints
    indices: Ints
    begin: Floats
    end: Floats
    middle: Floats
    factor: Floats
    value: Floats
    pole: Floats  # by orbit: the normal of the plane from which the argument of latitude counts


def timed_terms(terms: ForceTerms | None, epoch: Ints, state: Floats, degree: int) -> TimedTerms:
    """A checked copy, for orbits with these first states in a field of this degree."""
    if terms is None:
        none = np.empty(0, np.int64)
        start = np.zeros(len(epoch) + 1, np.int64)
        terms = ForceTerms(start, none, none.reshape(0, 2), none, none, np.empty(0), np.empty(0))
    start, term, index, begin, end = (np.array(each, np.int64, order="C") for each in terms[:5])
    factor, value = np.array(terms.factor, np.float64), np.array(terms.value, np.float64)
    if not (
        start.shape == (len(epoch) + 1,)
        and start[0] == 0
        and np.all(np.diff(start) >= 0)
        and term.shape == begin.shape == end.shape == factor.shape == value.shape == (start[-1],)
        and index.shape == (start[-1], 2)
    ):
        raise InputError("the offsets of the force terms do not match the passes and the terms")
    _check(term, index, degree)
    if np.any((end < begin) & (term != PULSE) & (term != INERT)):
        raise InputError("a force term ends before it begins")
    origin = epoch[owners(start)]
    begin_s, end_s, middle_s = (
        (np.clip(instant, origin - _FAR_NS, origin + _FAR_NS) - origin) / NS
        for instant in (begin, end, begin // 2 + end // 2)
    )
    return TimedTerms(start, term, index, begin_s, end_s, middle_s, factor, value, _poles(state))


def _check(term: Ints, index: Ints, degree: int) -> None:
    if np.any((term < INERT) | (term > GRAVITY_S)):
        raise InputError("a force term has an unknown code")
    axis = index[(term >= CONSTANT) & (term <= PULSE), 0]
    if np.any((axis < 0) | (axis > 5)):
        raise InputError("the axis of a force term must be from 0 to 5")
    n, m = index[term >= GRAVITY_C].T
    if np.any((m < 0) | (m > n) | (n > degree)):
        raise InputError(
            f"a gravity coefficient needs 0 <= order <= degree <= {degree}, the field's degree"
        )


def _poles(state: Floats) -> Floats:
    """Within 1° of the equator the node wanders, and the angle counts from the x axis instead."""
    with np.errstate(all="ignore"):
        normal = np.cross(state[:, :3], state[:, 3:])
        cosine = normal[:, 2] / np.linalg.norm(normal, axis=1)
    flat = np.abs(cosine) > _EQUATORIAL
    return np.column_stack([np.zeros(len(state)), np.where(flat, np.sign(cosine), 0.0), ~flat])
