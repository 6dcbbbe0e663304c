"""The slow terms of the Earth's rotation and tides, tabulated for cubic interpolation.

Node k lies at the instant k * NODE_NS. Its values depend on k and the daily series alone, so that
every table which covers an instant gives the same bits for it. Tables are stored: changing the grid
or the columns changes the store's format.
"""

from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np
from numpy.typing import ArrayLike

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.orientation import UPGRADE, Series, orientation_at, series_in_use
from netadj.earth.subdaily import subdaily_sums
from netadj.earth.tide_waves import wave_sums
from netadj.earth.time import NS, iso, tt_days_of
from netadj.errors import InputError

NODE_NS = 3 * 3600 * NS
# Light time and clock errors reach a little beyond the time tags that a table is made for.
MARGIN_NS = 3600 * NS

# The columns of `EarthTable.values`.
CIP_X, CIP_Y = 0, 1  # the celestial pole in the GCRS, observed offsets included, rad
LOCATORS = 2  # s' - s, which adds to the Earth rotation angle, rad
UT1_MINUS_TAI = 3  # s
POLE_X, POLE_Y = 4, 5  # polar motion, rad
SUN_GCRS, MOON_GCRS = 6, 9  # geometric and geocentric, three columns each, m
WAVE_SUMS = 12  # the six columns of `wave_sums`, m
COLUMNS = 18
# On request, the columns of `subdaily_sums` follow: four each for x, y and the rotation angle.
SUBDAILY_X, SUBDAILY_Y, SUBDAILY_ANGLE = COLUMNS, COLUMNS + 4, COLUMNS + 8


class EarthTable(NamedTuple):
    node: Ints  # ascending, with gaps
    values: Floats  # (nodes, COLUMNS), or wider by the sub-daily terms


def orientation_span() -> tuple[int, int]:
    """The first and the last instant for which a table can be made."""
    first, last = _node_span(series_in_use())
    return (first + 1) * NODE_NS + MARGIN_NS, (last - 1) * NODE_NS - MARGIN_NS - NS


def check_covered(
    instants: ArrayLike, file: str | PathLike[str] | None = None, line: int | None = None
) -> None:
    """Refuse instants for which the Earth's orientation is not known."""
    times = np.asarray(instants, dtype=np.int64)
    if times.size == 0:
        return
    first, last = orientation_span()
    if first <= times.min() and times.max() <= last:
        return
    series, is_early = series_in_use(), times.min() < first
    if not series.is_installed:
        advice = "check the date, or add a file that covers it to input.earth_orientation"
    elif is_early:
        advice = "check the date: upgrading it adds only later ones"
    else:
        advice = f"for later dates, {newer_values(series)}"
    outside = times.min() if is_early else times.max()
    raise InputError(
        f"the Earth's orientation is not known at {iso(int(outside))}: {series.source} covers"
        f" {iso(first)[:16]} to {iso(last)[:16]} UTC; {advice}",
        file,
        line,
    )


def newer_values(series: Series) -> str:
    """How to get them, for a message."""
    own = "name the IERS's newest finals2000A.all as a project's input.earth_orientation"
    return f"run '{UPGRADE}', or {own}" if series.is_installed else own


def earth_table(first: Ints, last: Ints, subdaily: bool = False) -> EarthTable:
    """The nodes that serve each interval `first[i]` to `last[i]`, and MARGIN_NS around it.

    `subdaily` adds the diurnal and semidiurnal variations of polar motion and UT1.
    """
    node = _serving_nodes(np.ravel(first), np.ravel(last))
    values = _remembered_values(node)
    if subdaily:
        values = np.hstack([values, subdaily_sums(tt_days_of(node * NODE_NS))])
    return EarthTable(node, values)


def _serving_nodes(first: Ints, last: Ints) -> Ints:
    if first.size == 0:
        return np.empty(0, dtype=np.int64)
    check_covered(first)
    check_covered(last)
    # A cubic takes two nodes on either side.
    begin = (np.minimum(first, last) - MARGIN_NS) // NODE_NS - 1
    end = (np.maximum(first, last) + MARGIN_NS) // NODE_NS + 3
    # A node is needed where more intervals have opened than have closed.
    lowest = begin.min()
    closed = np.bincount(end - lowest)
    opened = np.bincount(begin - lowest, minlength=len(closed))
    return lowest + np.flatnonzero(np.cumsum(opened - closed))


def _remembered_values(node: Ints) -> Floats:
    """A copy of `node_values`, which a process computes once for each node."""
    if node.size == 0:
        return np.empty((0, COLUMNS))
    series = series_in_use()
    values, known = _memo(series)
    first_node, _ = _node_span(series)
    rows = node - first_node
    new = ~known[rows]
    if new.any():
        # Values before flags: another thread may repeat the work, but never reads a blank.
        values[rows[new]] = node_values(node[new])
        known[rows[new]] = True
    return values[rows]


def node_values(node: Ints) -> Floats:
    """The rows of these nodes, from the IAU 2006/2000A model and the observed orientation."""
    observed = orientation_at(node * NODE_NS)
    tt_days = tt_days_of(node * NODE_NS)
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


def _node_span(series: Series) -> tuple[int, int]:
    """The first and the last node within the daily series."""
    days = series.days.instant
    return -(-int(days[0]) // NODE_NS), int(days[-1]) // NODE_NS


@lru_cache(maxsize=4)
def _memo(series: Series) -> tuple[Floats, Bools]:
    """Room for every node's row, and which are known. Of 28 MB only pages in use take memory."""
    first, last = _node_span(series)
    return np.empty((last - first + 1, COLUMNS)), np.zeros(last - first + 1, dtype=np.bool_)


def check_times(time: Ints, path: Path, lines: Ints) -> None:
    """Refuse times for which the Earth's orientation is not known, and name the line."""
    if len(time):
        for row in (np.argmin(time), np.argmax(time)):
            check_covered(time[row], path, int(lines[row]))
