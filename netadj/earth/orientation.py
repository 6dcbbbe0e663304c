"""The daily Earth orientation parameters: those that astropy-iers-data ships, or a project's own.

The installed series is IERS C04 from 1962, continued by the rapid values and the year of
predictions in finals2000A. No series holds the diurnal and semidiurnal variations, which `subdaily`
has.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np
from astropy_iers_data import IERS_A_FILE, IERS_B_FILE, __version__

from netadj.arrays import Floats, Ints
from netadj.earth.time import (
    DAY_NS,
    J2000_CLOCK,
    MJD_1970,
    NS,
    YEAR_S,
    from_clock,
    from_day,
    to_clock,
)


class LinearPole(NamedTuple):
    """In arcseconds at J2000, and in arcseconds a year."""

    x: float
    y: float
    x_rate: float
    y_rate: float


# The 2018 update of section 7.1.4 of the IERS Conventions (2010).
SECULAR_POLE = LinearPole(x=0.0550, y=0.3205, x_rate=0.001677, y_rate=0.003460)

INSTALLED = f"astropy-iers-data {__version__}"
UPGRADE = "pip install --upgrade astropy-iers-data"

_A1_MINUS_TAI_NS = 34_381_700


class Orientation(NamedTuple):
    """Angles in radians. UT1 is referred to TAI, so that leap seconds leave no steps."""

    instant: Ints
    pole_x: Floats
    pole_y: Floats
    ut1_minus_tai_s: Floats
    dx: Floats  # celestial pole offsets
    dy: Floats


@dataclass(frozen=True)
class Series:
    """Two are equal if their daily values are."""

    digest: str
    days: Orientation = field(compare=False)
    measured_days: int = field(compare=False)  # the first so many; the rest are predicted
    source: str = field(compare=False)  # as messages name it
    is_installed: bool = field(compare=False)

    @classmethod
    def of(cls, rows: Floats, measured_days: int, files: str | None = None) -> "Series":
        """From the columns of C04: MJD, x, y, UT1 - UTC, dX and dY, in arcseconds and seconds."""
        mjd, pole_x, pole_y, ut1_minus_utc, dx, dy = rows.T
        days = mjd.astype(np.int64)
        instant = from_day(days, np.zeros_like(days))
        tai_minus_utc = (instant - (days - MJD_1970) * DAY_NS) / NS
        orientation = Orientation(
            instant,
            pole_x * erfa.DAS2R,
            pole_y * erfa.DAS2R,
            ut1_minus_utc - tai_minus_utc,
            dx * erfa.DAS2R,
            dy * erfa.DAS2R,
        )
        digest = hashlib.sha256(b"".join(column.tobytes() for column in orientation)).hexdigest()
        return cls(digest[:16], orientation, measured_days, files or INSTALLED, not files)


_in_use = ContextVar[Series | None]("series", default=None)


@cache
def installed_series() -> Series:
    final = np.loadtxt(IERS_B_FILE, usecols=range(4, 10))
    rapid, predicted_days = _rapid_rows(after_mjd=final[-1, 0])
    rows = np.vstack([final, *rapid])
    return Series.of(rows, len(rows) - predicted_days)


@contextmanager
def using(series: Series) -> Iterator[None]:
    """Meanwhile, and in this thread alone, the Earth turns as this series says."""
    token = _in_use.set(series)
    try:
        yield
    finally:
        _in_use.reset(token)


def series_in_use() -> Series:
    return _in_use.get() or installed_series()


def daily_orientation() -> Orientation:
    """The whole series in use, at 0 h UTC of each day."""
    return series_in_use().days


def orientation_at(instants: Ints) -> Orientation:
    """The parameters at instants that the series covers.

    The quartics centred on the midnights before and after are blended, which leaves no kink at
    midnight for a finer table to stumble over.
    """
    days = daily_orientation().instant
    before = np.clip(np.searchsorted(days, instants, side="right") - 1, 0, len(days) - 2)
    u = (instants - days[before]) / (days[before + 1] - days[before])
    early = _quartic(before, instants)
    late = _quartic(before + 1, instants)
    late_share = u * u * (3.0 - 2.0 * u)
    return Orientation(instants, *(early + late_share * (late - early)))


def wobble(instants: Ints, pole_x: Floats, pole_y: Floats) -> tuple[Floats, Floats]:
    """m1 and m2 of eq. 7.24 in arcseconds: how far the pole is from the secular pole."""
    years = (instants - J2000_CLOCK) / (NS * YEAR_S)
    secular_x = SECULAR_POLE.x + SECULAR_POLE.x_rate * years
    secular_y = SECULAR_POLE.y + SECULAR_POLE.y_rate * years
    return pole_x / erfa.DAS2R - secular_x, secular_y - pole_y / erfa.DAS2R


def retagged(instants: Ints, scale: str) -> Ints:
    """The instants of tags that were read as UTC, but are of `scale`, which may be UT1 or A1."""
    if scale == "UTC":
        return instants
    clock = to_clock(instants)
    if scale == "UT1":
        return clock - np.rint(orientation_at(instants).ut1_minus_tai_s * NS).astype(np.int64)
    if scale == "A1":
        return clock - _A1_MINUS_TAI_NS
    return from_clock(clock, scale)


def _quartic(centre: Ints, instants: Ints) -> Floats:
    """Lagrange's polynomial through five days, a row for each parameter."""
    days, *columns = daily_orientation()
    start = np.clip(centre - 2, 0, len(days) - 5)
    ahead = [(days[start + i] - instants) / DAY_NS for i in range(5)]
    sums = np.zeros((len(columns), len(instants)))
    for i in range(5):
        weight = np.ones(len(instants))
        for j in range(5):
            if j != i:
                weight *= ahead[j] / (ahead[j] - ahead[i])
        sums += weight * np.array([column[start + i] for column in columns])
    return sums


def _rapid_rows(after_mjd: float) -> tuple[list[list[float]], int]:
    """The later rows of finals2000A as C04 would have them, and how many are predictions."""
    rows, predicted_days = [], 0
    for line in reversed(Path(IERS_A_FILE).read_text(encoding="ascii").splitlines()):
        ut1_minus_utc = line[58:68].strip()
        if not ut1_minus_utc:
            continue  # the file ends with dates that have no values yet
        mjd = float(line[7:15])
        if mjd <= after_mjd:
            break
        pole_x, pole_y = float(line[18:27]), float(line[37:46])
        # The pole offsets, in milliarcseconds here, are not predicted as far as the rest.
        dx, dy = (float(field.strip() or 0) / 1000 for field in (line[97:106], line[116:125]))
        rows.append([mjd, pole_x, pole_y, float(ut1_minus_utc), dx, dy])
        if "P" in (line[16], line[57]):  # of the pole, and of UT1
            predicted_days = len(rows)
    return rows[::-1], predicted_days
