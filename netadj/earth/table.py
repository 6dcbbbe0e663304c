"""The slow terms of the Earth's rotation and tides, tabulated for cubic interpolation.

Node k lies at the instant k * NODE_NS. Its values depend on k alone, so that every table which
covers an instant gives the same bits for it. Tables are stored: changing the grid or the columns
changes the store's format.
"""

from functools import cache
from os import PathLike
from typing import NamedTuple

import erfa
import numpy as np
from numpy.typing import ArrayLike

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.orientation import daily_orientation, orientation_at
from netadj.earth.subdaily import subdaily_sums
from netadj.earth.tide_waves import wave_sums
from netadj.earth.time import DAY_NS, J2000_CLOCK, NS, iso, to_clock
from netadj.errors import InputError

NODE_NS = 3 * 3600 * NS
# Light time and clock errors reach a little beyond the time tags that a table is made for.
MARGIN_NS = 3600 * NS

CIP_X, CIP_Y = 0, 1  # the celestial pole in the GCRS, observed offsets included, rad
LOCATORS = 2  # s' - s, which adds to the Earth rotation angle, rad
UT1_MINUS_TAI = 3  # s
POLE_X, POLE_Y = 4, 5  # polar motion, rad
SUN_GCRS, MOON_GCRS = 6, 9  # geometric and geocentric, three columns each, m
WAVE_SUMS = 12  # the six columns of `wave_sums`, m
COLUMNS = 18
SUBDAILY = COLUMNS  # on request, the twelve columns of `subdaily_sums`


class EarthTable(NamedTuple):
    node: Ints  # ascending, with gaps
    values: Floats  # (nodes, COLUMNS), or wider by the sub-daily terms


def orientation_span() -> tuple[int, int]:
    """The first and the last instant for which a table can be made."""
    first, last = _node_span()
    return (first + 1) * NODE_NS + MARGIN_NS, (last - 1) * NODE_NS - MARGIN_NS - NS


def check_covered(
    instants: ArrayLike, file: str | PathLike[str] | None = None, line: int | None = None
) -> None:
    """Refuse instants for which the Earth's orientation is not known."""
    times = np.asarray(instants, dtype=np.int64)
    if times.size == 0:
        return
    first, last = orientation_span()
    if times.min() < first:
        outside, advice = times.min(), "check the date: upgrading it adds only later ones"
    elif times.max() > last:
        outside, advice = (
            times.max(),
            "for later dates, run: pip install --upgrade astropy-iers-data",
        )
    else:
        return
    raise InputError(
        f"the Earth's orientation is not known at {iso(int(outside))}: astropy-iers-data covers"
        f" {iso(first)[:16]} to {iso(last)[:16]} UTC; {advice}",
        file,
        line,
    )


def earth_table(first: Ints, last: Ints, subdaily: bool = False) -> EarthTable:
    """The nodes that serve each interval `first[i]` to `last[i]`, and MARGIN_NS around it.

    `subdaily` adds the diurnal and semidiurnal variations of polar motion and UT1.
    """
    node, values = _daily_table(first, last)
    if subdaily:
        values = np.hstack([values, subdaily_sums(tt_days_of(node))])
    return EarthTable(node, values)


def tt_days_of(node: Ints) -> Floats:
    """Days of TT from J2000 to these nodes."""
    return (to_clock(node * NODE_NS, "TT") - J2000_CLOCK) / DAY_NS


def _daily_table(first: Ints, last: Ints) -> EarthTable:
    first, last = np.ravel(first), np.ravel(last)
    if first.size == 0:
        return EarthTable(np.empty(0, dtype=np.int64), np.empty((0, COLUMNS)))
    check_covered(first)
    check_covered(last)
    # A cubic takes two nodes on either side.
    begin = (np.minimum(first, last) - MARGIN_NS) // NODE_NS - 1
    end = (np.maximum(first, last) + MARGIN_NS) // NODE_NS + 3
    lowest = begin.min()
    closed = np.bincount(end - lowest)
    opened = np.bincount(begin - lowest, minlength=len(closed))
    node = lowest + np.flatnonzero(np.cumsum(opened - closed))

    values, known = _memo()
    rows = node - _node_span()[0]
    new = ~known[rows]
    if new.any():
        # Values before flags: another thread may repeat the work, but never reads a blank.
        values[rows[new]] = node_values(node[new])
        known[rows[new]] = True
    return EarthTable(node, values[rows])


def node_values(node: Ints) -> Floats:
    """The rows of these nodes, from the IAU 2006/2000A model and the observed orientation."""
    observed, tt_days = orientation_at(node * NODE_NS), tt_days_of(node)
    x, y = erfa.xy06(erfa.DJ00, tt_days)
    x, y = x + observed.dx, y + observed.dy
    values = np.empty((len(node), COLUMNS))
    values[:, CIP_X], values[:, CIP_Y] = x, y
    values[:, LOCATORS] = erfa.sp00(erfa.DJ00, tt_days) - erfa.s06(erfa.DJ00, tt_days, x, y)
    values[:, UT1_MINUS_TAI] = observed.ut1_minus_tai_s
    values[:, POLE_X], values[:, POLE_Y] = observed.pole_x, observed.pole_y
    # TT stands in for TDB: in the 2 ms between them the Sun moves by 50 m.
    values[:, SUN_GCRS : SUN_GCRS + 3] = -erfa.DAU * erfa.epv00(erfa.DJ00, tt_days)[0]["p"]
    values[:, MOON_GCRS : MOON_GCRS + 3] = erfa.DAU * erfa.moon98(erfa.DJ00, tt_days)["p"]
    values[:, WAVE_SUMS:] = wave_sums(tt_days)
    return values


def _node_span() -> tuple[int, int]:
    days = daily_orientation().instant
    return -(-int(days[0]) // NODE_NS), int(days[-1]) // NODE_NS


@cache
def _memo() -> tuple[Floats, Bools]:
    """Room for every node, 28 MB, of which only the pages in use take memory."""
    first, last = _node_span()
    return np.empty((last - first + 1, COLUMNS)), np.zeros(last - first + 1, dtype=np.bool_)
