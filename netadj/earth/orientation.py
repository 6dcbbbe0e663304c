"""The daily Earth orientation parameters that astropy-iers-data ships.

The series is IERS C04 from 1962, continued by the rapid values and the year of predictions in
finals2000A. Neither holds the diurnal and semidiurnal variations, and none are added.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np
from astropy_iers_data import IERS_A_FILE, IERS_B_FILE

from netadj.arrays import Floats, Ints
from netadj.earth.time import DAY_NS, MJD_1970, NS, from_day

# Four days would miss the fortnightly tide in UT1 by half a millimetre at the equator.
_STENCIL = 6


class Orientation(NamedTuple):
    """Angles in radians. UT1 is referred to TAI, so that leap seconds leave no steps."""

    instant: Ints
    pole_x: Floats
    pole_y: Floats
    ut1_minus_tai_s: Floats
    dx: Floats  # celestial pole offsets
    dy: Floats


@cache
def daily_orientation() -> Orientation:
    """The whole series, at 0 h UTC of each day."""
    final = np.loadtxt(IERS_B_FILE, usecols=range(4, 10))
    mjd, pole_x, pole_y, ut1_minus_utc, dx, dy = np.vstack([final, *_rapid(final[-1, 0])]).T
    days = mjd.astype(np.int64)
    instant = from_day(days, np.zeros_like(days))
    tai_minus_utc = (instant - (days - MJD_1970) * DAY_NS) / NS
    return Orientation(
        instant,
        pole_x * erfa.DAS2R,
        pole_y * erfa.DAS2R,
        ut1_minus_utc - tai_minus_utc,
        dx * erfa.DAS2R,
        dy * erfa.DAS2R,
    )


def orientation_at(instants: Ints) -> Orientation:
    """Lagrange interpolation, for instants that the series covers."""
    daily = daily_orientation()
    start = np.searchsorted(daily.instant, instants, side="right") - _STENCIL // 2
    start = np.clip(start, 0, len(daily.instant) - _STENCIL)
    ahead = [(daily.instant[start + i] - instants) / DAY_NS for i in range(_STENCIL)]
    sums = np.zeros((len(daily) - 1, len(instants)))
    for i in range(_STENCIL):
        weight = np.ones(len(instants))
        for j in range(_STENCIL):
            if j != i:
                weight *= ahead[j] / (ahead[j] - ahead[i])
        sums += weight * np.array([column[start + i] for column in daily[1:]])
    return Orientation(instants, *sums)


def _rapid(after_mjd: float) -> list[list[float]]:
    """The later rows of finals2000A, in the columns and units of C04."""
    rows = []
    for line in reversed(Path(IERS_A_FILE).read_text(encoding="ascii").splitlines()):
        if not line[58:68].strip():
            continue  # the file ends with dates that have no values yet
        mjd = float(line[7:15])
        if mjd <= after_mjd:
            break
        # The pole offsets, in milliarcseconds here, are not predicted as far as the rest.
        dx, dy = (float(field.strip() or 0) / 1000 for field in (line[97:106], line[116:125]))
        rows.append([mjd, float(line[18:27]), float(line[37:46]), float(line[58:68]), dx, dy])
    return rows[::-1]
