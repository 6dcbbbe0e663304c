"""Forces whose size is an unknown of the orbit. Each is linear in its value.

A term's *push* is its acceleration for a value of one. `stages` has the function for each code.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, owners
from netadj.earth.time import NS
from netadj.errors import InputError


class TermCode(IntEnum):
    """What a term is, with the meaning of its value."""

    INERT = 0  # no force: a column of zeros
    # The factor is area over mass, in m²/kg.
    DRAG = 1  # Cd
    RADIATION = 2  # Cr
    # The first index is an `Axis`.
    CONSTANT = 3  # m/s²
    LINEAR = 4  # m/s³, times the seconds from the middle of the term's interval
    COSINE = 5  # m/s², times the cosine of the argument of latitude
    SINE = 6  # m/s², times its sine
    PULSE = 7  # m/s, for all times after `begin`, on the axes just before it
    # Of the field. A coefficient's indices are its degree and order.
    GM = 8  # the relative change
    GRAVITY_C = 9  # the change of a normalised coefficient
    GRAVITY_S = 10


class Axis(IntEnum):
    """Radial, along-track and cross-track of the moment; and the axes of the GCRS."""

    RADIAL = 0
    ALONG = 1
    CROSS = 2
    X = 3
    Y = 4
    Z = 5


_EQUATORIAL = math.cos(math.radians(1.0))
_FAR_NS = 2**62  # instants are held this near to the epoch, so that no difference overflows


class ForceTerms(NamedTuple):
    """By term, orbit after orbit. A term acts from `begin` until just before `end`."""

    start: Ints  # offsets, by orbit
    term: Ints  # a `TermCode`
    indices: Ints  # (terms, 2)
    begin: Ints  # instants, which may lie beyond the arc
    end: Ints
    factor: Floats  # read by DRAG and RADIATION only
    value: Floats


class TimedTerms(NamedTuple):
    """The terms as kernels read them, in seconds from their orbits' epochs."""

    start: Ints
    code: Ints
    indices: Ints
    begin: Floats
    end: Floats
    middle: Floats
    factor: Floats
    value: Floats
    plane: Floats  # by orbit: the normal of the plane from which the argument of latitude counts


def timed_terms(terms: ForceTerms | None, epoch: Ints, state: Floats, degree: int) -> TimedTerms:
    """A checked copy, for orbits with these first states in a field of this degree."""
    terms = _no_terms(len(epoch)) if terms is None else _copied(terms)
    _check_shapes(terms, len(epoch))
    _check_content(terms, degree)
    origin = epoch[owners(terms.start)]

    def seconds(instants: Ints) -> Floats:
        return (np.clip(instants, origin - _FAR_NS, origin + _FAR_NS) - origin) / NS

    return TimedTerms(
        start=terms.start,
        code=terms.term,
        indices=terms.indices,
        begin=seconds(terms.begin),
        end=seconds(terms.end),
        middle=seconds(terms.begin // 2 + terms.end // 2),
        factor=terms.factor,
        value=terms.value,
        plane=_reference_planes(state),
    )


def _no_terms(orbits: int) -> ForceTerms:
    none = np.empty(0, np.int64)
    start = np.zeros(orbits + 1, np.int64)
    return ForceTerms(start, none, none.reshape(0, 2), none, none, np.empty(0), np.empty(0))


def _copied(terms: ForceTerms) -> ForceTerms:
    """In the types that the kernels are compiled for."""
    return ForceTerms(
        start=np.array(terms.start, np.int64),
        term=np.array(terms.term, np.int64),
        indices=np.array(terms.indices, np.int64, order="C"),
        begin=np.array(terms.begin, np.int64),
        end=np.array(terms.end, np.int64),
        factor=np.array(terms.factor, np.float64),
        value=np.array(terms.value, np.float64),
    )


def _check_shapes(terms: ForceTerms, orbits: int) -> None:
    start = terms.start
    by_term = terms.term, terms.begin, terms.end, terms.factor, terms.value
    if not (
        start.shape == (orbits + 1,)
        and start[0] == 0
        and np.all(np.diff(start) >= 0)
        and all(column.shape == (start[-1],) for column in by_term)
        and terms.indices.shape == (start[-1], 2)
    ):
        raise InputError("the offsets of the force terms do not match the passes and the terms")


def _check_content(terms: ForceTerms, degree: int) -> None:
    code = terms.term
    if np.any((code < min(TermCode)) | (code > max(TermCode))):
        raise InputError("a force term has an unknown code")
    axis = terms.indices[(code >= TermCode.CONSTANT) & (code <= TermCode.PULSE), 0]
    if np.any((axis < min(Axis)) | (axis > max(Axis))):
        raise InputError("the axis of a force term must be from 0 to 5")
    n, m = terms.indices[(code == TermCode.GRAVITY_C) | (code == TermCode.GRAVITY_S)].T
    if np.any((m < 0) | (m > n) | (n > degree)):
        raise InputError(
            f"a gravity coefficient needs 0 <= order <= degree <= {degree}, the field's degree"
        )
    lasts = (code != TermCode.PULSE) & (code != TermCode.INERT)
    if np.any(lasts & (terms.end < terms.begin)):
        raise InputError("a force term ends before it begins")


def _reference_planes(state: Floats) -> Floats:
    """The normals of the planes from which the argument of latitude counts: the equator's, mostly.

    Within 1° of the equator the node wanders, and the angle counts from the x axis instead.
    """
    with np.errstate(all="ignore"):
        momentum = np.cross(state[:, :3], state[:, 3:])
        cos_inclination = momentum[:, 2] / np.linalg.norm(momentum, axis=1)
    equatorial = np.abs(cos_inclination) > _EQUATORIAL
    normals = np.zeros((len(state), 3))
    normals[~equatorial, 2] = 1.0
    normals[equatorial, 1] = np.sign(cos_inclination[equatorial])
    return normals
