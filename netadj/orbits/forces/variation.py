"""Slow changes of the gravity field: trends and periodic terms, each within its own interval.

A *variation* is a structured array. Each record has a `row` of changes, and the fields of a
*course*, which say how that row's factor goes with time.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import erfa
import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.earth.orientation import SECULAR_POLE
from netadj.earth.time import J2000_CLOCK, NS, YEAR_S, iso
from netadj.errors import InputError
from netadj.orbits.forces.gravity import coefficients
from netadj.orbits.forces.gravity_terms import AT_EPOCH, COSINE, SINE, TREND, GravityTerms
from netadj.orbits.forces.series import packed, row_place, row_width, unpacked
from netadj.orbits.forces.tides import tide_free_shift

_EARLIEST, _LATEST = int(np.iinfo(np.int64).min), int(np.iinfo(np.int64).max)

# Table 6.2 of the IERS Conventions (2010): C20 (zero-tide), C30 and C40 at J2000, and yearly rates.
_ZONALS = (-0.48416948e-3, 0.9571612e-6, 0.5399659e-6)
_ZONAL_RATES = (11.6e-12, 4.9e-12, 4.7e-12)


class _Kind(IntEnum):
    """The numbers are stored."""

    CONSTANT = 0
    TREND = 1
    COSINE = 2
    SINE = 3


_ICGEM_KEYS = (AT_EPOCH, TREND, COSINE, SINE)  # by kind


class _Course(NamedTuple):
    kind: int
    epoch: int = 0  # from which a trend or a phase counts
    start: int = _EARLIEST  # the factor is zero before this instant, and from `end` on
    end: int = _LATEST
    period_y: float = 1.0


_COURSE = [("kind", "<i8"), ("epoch", "<i8"), ("start", "<i8"), ("end", "<i8"), ("period_y", "<f8")]


def variation_bytes(
    terms: GravityTerms, gm: float, radius_m: float, degree: int, epoch: int
) -> bytes:
    """How the `terms` of an ICGEM file depart from their sum at `epoch`, for `force_model`.

    A static field gives bytes too, which keep the conventional changes of EGM2008 from being
    applied to it.
    """
    terms = terms.take(np.isin(terms.kind, _ICGEM_KEYS) & (terms.degree <= degree))
    courses = _courses(terms)
    scale = gm / GM_EARTH * (radius_m / EARTH_RADIUS) ** terms.degree
    value = terms.value * scale[:, None]
    place = row_place(terms.degree, terms.order)
    places = place[:, None] + np.arange(2)  # of C and of S
    width = row_width(int(terms.degree.max(initial=0)))

    # The sum at the epoch is taken off in two parts, so that the large constant ones cancel before
    # they are rounded to single precision. The rest becomes the first row.
    at_epoch = _factors(courses, np.array([epoch]))[0, :, None] * value
    constant = courses["kind"] == _Kind.CONSTANT
    constant_sum, first_row = np.zeros(width), np.zeros(width)
    np.add.at(constant_sum, places[constant], at_epoch[constant])
    np.add.at(first_row, places[~constant], -at_epoch[~constant])
    value[constant] -= constant_sum[places[constant]]
    start, end = _common_span(courses, place, width)
    first_course = _Course(_Kind.CONSTANT, start=start, end=end)

    # Terms of the same course share a row.
    distinct, row_of_term = np.unique(courses, return_inverse=True)
    rows = np.zeros((len(distinct), width))
    np.add.at(rows, (row_of_term[:, None], places), value)
    used = rows.any(axis=1)
    used_courses = map(_Course._make, distinct[used].tolist())
    return packed(_variation([first_course, *used_courses], [first_row, *rows[used]]))


def _courses(terms: GravityTerms) -> Array:
    """That of each term. What a kind does not read is levelled, so that equal courses are equal."""
    kind = np.argmax(terms.kind[:, None] == np.array(_ICGEM_KEYS), axis=1)
    is_periodic = (kind == _Kind.COSINE) | (kind == _Kind.SINE)
    courses = np.zeros(len(kind), _COURSE)
    courses["kind"] = kind
    courses["epoch"] = np.where(kind == _Kind.CONSTANT, 0, terms.epoch)
    courses["start"] = terms.start
    courses["end"] = terms.end
    courses["period_y"] = np.where(is_periodic, terms.period_y, 1.0)
    return courses


def _common_span(courses: Array, place: Ints, width: int) -> tuple[int, int]:
    """The time in which every coefficient is given. `place` is that of each course's in a row."""
    starts, ends = np.full(width, _LATEST), np.full(width, _EARLIEST)
    np.minimum.at(starts, place, courses["start"])
    np.maximum.at(ends, place, courses["end"])
    return starts[place].max(initial=_EARLIEST), ends[place].min(initial=_LATEST)


def conventional_variation() -> Array:
    """What turns EGM2008 into the conventional model (IERS Conventions 2010, eqs. 6.4 and 6.5)."""
    cosine, sine = coefficients(4)
    zonal = row_place(np.arange(2, 5), 0)  # C20, C30 and C40
    tilt = row_place(2, 1) + np.arange(2)  # C21 and S21

    def figure_axis(x_arcsec: float, y_arcsec: float) -> tuple[float, float]:
        """The C21 and S21 that put the axis of the Earth's figure at this pole (eq. 6.5)."""
        c20, c22, s22 = _ZONALS[0], cosine[2, 2], sine[2, 2]
        x, y = erfa.DAS2R * x_arcsec, erfa.DAS2R * y_arcsec
        return (math.sqrt(3) * c20 - c22) * x + s22 * y, -(math.sqrt(3) * c20 + c22) * y - s22 * x

    at_2000, yearly = np.zeros((2, row_width(4)))
    zero_tide_egm2008 = cosine[2:, 0] - [tide_free_shift("zero_tide"), 0.0, 0.0]
    at_2000[zonal] = _ZONALS - zero_tide_egm2008
    at_2000[tilt] = figure_axis(SECULAR_POLE.x, SECULAR_POLE.y)
    at_2000[tilt] -= cosine[2, 1], sine[2, 1]
    yearly[zonal] = _ZONAL_RATES
    yearly[tilt] = figure_axis(SECULAR_POLE.x_rate, SECULAR_POLE.y_rate)
    courses = [_Course(_Kind.CONSTANT, J2000_CLOCK), _Course(_Kind.TREND, J2000_CLOCK)]
    return _variation(courses, [at_2000, yearly])


def annual_variation(
    epoch: int, at_epoch: Floats, yearly: Floats, cosine: Floats, sine: Floats
) -> Array:
    """Rows of a constant, a trend and an annual wave, which hold at any time."""
    return _variation([_Course(kind, epoch) for kind in _Kind], [at_epoch, yearly, cosine, sine])


def variation_of(content: bytes) -> Array:
    """The packed one, or the conventional one if there is none."""
    return unpacked(content) if content else conventional_variation()


def variation_factors(variation: Array, instants: Ints) -> Floats:
    """The factor of each row, (instants, rows). Beyond its span the field stays as at the end."""
    start, end = _span(variation)
    return _factors(variation, np.clip(instants, start, end - 1))


def check_holds(variation: Array, first: int, last: int) -> None:
    """Refuse orbits from the instant `first` to `last`, if they reach beyond its span."""
    start, end = _span(variation)
    if first < start or last > end:
        outside = first if first < start else last
        raise InputError(f"the time-variable gravity field does not hold at {iso(outside)}")


def _span(variation: Array) -> tuple[int, int]:
    """The first row spans the time in which every coefficient is given."""
    return variation["start"][0], variation["end"][0]


def _factors(courses: Array, instants: Ints) -> Floats:
    """(instants, courses)."""
    time = instants[:, None]
    years = (time - courses["epoch"]) / (NS * YEAR_S)
    phase = math.tau * years / courses["period_y"]
    by_kind = [np.ones_like(years), years, np.cos(phase), np.sin(phase)]
    holds = (courses["start"] <= time) & (time < courses["end"])
    return np.choose(courses["kind"], by_kind) * holds


def _variation(courses: list[_Course], rows: list[Floats]) -> Array:
    fields = [*_COURSE, ("row", "<f4", (len(rows[0]),))]
    return np.array([(*course, row) for course, row in zip(courses, rows, strict=True)], fields)
