"""Slow changes of the gravity field: trends and periodic terms, each within its own interval."""

import math

import erfa
import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.earth.orientation import SECULAR_POLE
from netadj.earth.time import J2000_CLOCK, NS, YEAR_S, iso
from netadj.errors import InputError
from netadj.orbits.forces.gravity import coefficients
from netadj.orbits.forces.series import packed, row_place, row_width
from netadj.orbits.forces.tides import tide_free_shift

_KINDS = ("gfct", "trnd", "acos", "asin")
_WHEN = [("kind", "<i8"), ("epoch", "<i8"), ("start", "<i8"), ("end", "<i8"), ("period_y", "<f8")]
_ALWAYS = int(np.iinfo(np.int64).min), int(np.iinfo(np.int64).max)
# Table 6.2 of the IERS Conventions (2010): C20 (zero-tide), C30 and C40 at J2000, and yearly rates.
_ZONALS = (-0.48416948e-3, 0.9571612e-6, 0.5399659e-6), (11.6e-12, 4.9e-12, 4.7e-12)


def variation_bytes(
    terms: Columns,
    gm: float,
    radius_m: float,
    degree: int,
    epoch: int,
    span: tuple[int, int] = _ALWAYS,
) -> bytes:
    """How the `terms` of an ICGEM file depart from their sum at `epoch`, for `force_model`.

    Intervals that touch neither the instants of `span` nor the epoch are left out. A static field
    gives bytes too, which keep the conventional changes of EGM2008 from being applied to it.
    """
    first, last = min(span[0], epoch), max(span[1], epoch)
    wanted = np.isin(terms["kind"], _KINDS) & (terms["degree"] <= degree)
    wanted &= (terms["start"] <= last) & (terms["end"] > first)
    n, place = terms["degree"][wanted], row_place(terms["degree"], terms["order"])[wanted]
    value = terms["value"][wanted] * (gm / GM_EARTH * (radius_m / EARTH_RADIUS) ** n)[:, None]
    when = np.zeros(len(n), _WHEN)
    when["kind"] = np.argmax(terms["kind"][wanted, None] == np.array(_KINDS), axis=1)
    when["start"], when["end"] = terms["start"][wanted], terms["end"][wanted]
    when["epoch"] = np.where(when["kind"] > 0, terms["epoch"][wanted], 0)
    when["period_y"] = np.where(when["kind"] > 1, terms["period_y"][wanted], 1.0)

    # The large constant parts cancel before they are rounded to single precision.
    then, constant = _factors(when, np.array([epoch]))[0], when["kind"] == 0
    width, both = row_width(int(n.max(initial=0))), place[:, None] + np.arange(2)
    base, offset = np.zeros(width), np.zeros(width)
    np.add.at(base, both[constant], (then[:, None] * value)[constant])
    np.add.at(offset, both[~constant], -(then[:, None] * value)[~constant])
    value[constant] -= base[both[constant]]
    groups, group = np.unique(when, return_inverse=True)
    rows = np.zeros((len(groups), width))
    np.add.at(rows, (group[:, None], both), value)

    starts, ends = np.full(width, _ALWAYS[1]), np.full(width, _ALWAYS[0])
    np.minimum.at(starts, place, when["start"])
    np.maximum.at(ends, place, when["end"])
    holds = starts[place].max(initial=_ALWAYS[0]), ends[place].min(initial=_ALWAYS[1])
    used = rows.any(axis=1)
    return packed(_table([(0, 0, *holds, 1.0), *groups[used].tolist()], [offset, *rows[used]]))


def conventional_variation() -> Array:
    """What turns EGM2008 into the conventional model (IERS Conventions 2010, eqs. 6.4 and 6.5)."""
    cosine, sine = coefficients(4)
    c20, c22, s22 = _ZONALS[0][0], cosine[2, 2], sine[2, 2]
    zonal, tilt = row_place(np.arange(2, 5), 0), row_place(2, 1) + np.arange(2)
    rows = np.zeros((2, row_width(4)))
    for row, zonals, pole in zip(rows, _ZONALS, (SECULAR_POLE[:2], SECULAR_POLE[2:]), strict=True):
        x, y = erfa.DAS2R * np.array(pole)
        row[zonal] = zonals
        row[tilt] = (
            (math.sqrt(3) * c20 - c22) * x + s22 * y,
            -(math.sqrt(3) * c20 + c22) * y - s22 * x,
        )
    rows[0, zonal] -= cosine[2:, 0] - [tide_free_shift("zero_tide"), 0.0, 0.0]
    rows[0, tilt] -= cosine[2, 1], sine[2, 1]
    return _table([(kind, J2000_CLOCK, *_ALWAYS, 1.0) for kind in range(2)], list(rows))


def variation_factors(table: Array, instants: Ints) -> Floats:
    """The factor of each row, (instants, rows). Beyond its span the field stays as at the end."""
    return _factors(table, np.clip(instants, table["start"][0], table["end"][0] - 1))


def check_holds(table: Array, first: int, last: int) -> None:
    """The first row spans the time in which every coefficient is given."""
    if first < table["start"][0] or last > table["end"][0]:
        outside = first if first < table["start"][0] else last
        raise InputError(f"the time-variable gravity field does not hold at {iso(outside)}")


def _factors(when: Array, instants: Ints) -> Floats:
    time, kind = instants[:, None], when["kind"]
    years = (time - when["epoch"]) / (NS * YEAR_S)
    phase = math.tau * years / when["period_y"]
    factor = np.choose(kind, [np.ones_like(years), years, np.cos(phase), np.sin(phase)])
    return factor * ((when["start"] <= time) & (time < when["end"]))


def _table(when: list[tuple[float, ...]], rows: list[Floats]) -> Array:
    kinds = [*_WHEN, ("row", "<f4", (len(rows[0]),))]
    return np.array([(*each, row) for each, row in zip(when, rows, strict=True)], kinds)
