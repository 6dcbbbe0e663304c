"""The tables of Earth orientation and of leap seconds that a run uses, and where they fall short.

A project's own series replaces the installed one. Its own leap seconds only put off the expiry of
the installed ones: times are read and written by those in every process and every later command.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from astropy_iers_data import IERS_LEAP_SECOND_FILE

from netadj.arrays import Ints
from netadj.earth.orientation import INSTALLED, UPGRADE, Series, installed_series
from netadj.earth.source import EarthSource
from netadj.earth.time import iso, parse_time
from netadj.errors import InputError, listing
from netadj.formats.iers import Daily, day_text, read_orientation
from netadj.formats.leap_seconds import LeapSeconds, read_leap_seconds
from netadj.formats.parsing.opening import from_disk, opening_with
from netadj.notes import Notes

_FEWEST_DAYS = 5  # for the interpolation
# From one day to the next, C04 has never moved by over 0.037″ or 4.4 ms.
_MOST_POLE_STEP_ARCSEC, _MOST_UT1_STEP_S = 0.1, 0.02
_LEAP_S = 0.9  # a step of UT1 - TAI beyond this is taken for a leap second


class EarthTables(NamedTuple):
    series: Series
    leap_seconds_source: str
    leap_seconds_expire: date

    def source(self, last_observation: int) -> EarthSource:
        series, days = self.series, self.series.days.instant
        measured = days[: series.measured_days]
        return EarthSource(
            source=series.source,
            digest=series.digest,
            last_measured_day=_day(measured[-1]) if len(measured) else None,
            last_day=_day(days[-1]),
            leap_seconds_source=self.leap_seconds_source,
            leap_seconds_expire=self.leap_seconds_expire.isoformat(),
            last_observation=iso(last_observation),
        )


def read_earth(
    orientation: Sequence[Path], leap_seconds: Sequence[Path], notes: Notes
) -> EarthTables:
    """From the files of input.earth_orientation and input.leap_seconds, if there are any."""
    series = _own_series(orientation, notes) if orientation else installed_series()
    source, expires = INSTALLED, installed_leap_seconds().expires
    for path in leap_seconds:
        own = read_leap_seconds(path)
        _check_same_steps(own, path)
        if own.expires >= expires:
            source, expires = path.name, own.expires
    return EarthTables(series, source, expires)


@cache
def installed_leap_seconds() -> LeapSeconds:
    with opening_with(from_disk):  # it is no input, and is never sent to a worker
        return read_leap_seconds(Path(IERS_LEAP_SECOND_FILE))


def shortfalls(source: EarthSource, ends: Ints) -> Iterator[str]:
    """Those of an adjustment's tables, as warnings. `ends` are those of its passes."""
    if late := _count_after(source["last_measured_day"], ends):
        upgrade = f"run '{UPGRADE}', or " if is_installed(source) else ""
        yield (
            f"the Earth's orientation is only predicted for {late:,} of {len(ends):,} passes, which"
            f" can move stations by metres: {_measured_until(source)}; {upgrade}name the IERS's"
            " newest finals2000A.all as input.earth_orientation, and adjust again with --restart"
        )
    if late := _count_after(source["leap_seconds_expire"], ends):
        yield (
            f"a leap second may be missing before {late:,} of {len(ends):,} passes:"
            f" {_expired(source)}; run '{UPGRADE}', or name the IERS's newest Leap_Second.dat as"
            " input.leap_seconds, and adjust again with --restart"
        )


def installed_shortfalls(last: int) -> Iterator[str]:
    """The same for a command that has no project, and whose data end at `last`."""
    source, ends = read_earth([], [], Notes()).source(last), np.array([last])
    if _count_after(source["last_measured_day"], ends):
        yield (
            f"the Earth's orientation is only predicted for {_day(last)}:"
            f" {_measured_until(source)}; run '{UPGRADE}', and then this command again"
        )
    if _count_after(source["leap_seconds_expire"], ends):
        yield (
            f"a leap second may be missing before {_day(last)}: {_expired(source)}; run"
            f" '{UPGRADE}', and then this command again"
        )


def is_installed(source: EarthSource) -> bool:
    """Whether its series is that of astropy-iers-data, in any version."""
    return source["source"].split()[0] == INSTALLED.split()[0]


def _measured_until(source: EarthSource) -> str:
    if day := source["last_measured_day"]:
        return f"the last measured day of {source['source']} is {day}"
    return f"{source['source']} has no measured day"


def _expired(source: EarthSource) -> str:
    return f"the table of {source['leap_seconds_source']} ends on {source['leap_seconds_expire']}"


def _count_after(day: str | None, instants: Ints) -> int:
    return int((instants > parse_time(day)).sum()) if day else len(instants)


def _day(instant: int) -> str:
    return iso(int(instant))[:10]


def _check_same_steps(own: LeapSeconds, path: Path) -> None:
    """An older table may lack those that came after its expiry."""
    installed = installed_leap_seconds()
    known = dict(zip(installed.mjd, installed.tai_minus_utc, strict=True))
    for mjd, lag in zip(own.mjd, own.tai_minus_utc, strict=True):
        if known.get(mjd) != lag:
            raise InputError(
                f"TAI - UTC is {lag} s from {day_text(mjd)}, a step that {INSTALLED} lacks; netadj"
                f" reads and writes all times by that, so run '{UPGRADE}'",
                path,
            )
    for mjd in sorted(known.keys() - own.mjd):
        if day_text(mjd) < own.expires.isoformat():
            raise InputError(f"the leap second before {day_text(mjd)} is missing", path)


def _own_series(paths: Sequence[Path], notes: Notes) -> Series:
    """For each day, measured values prevail over predicted ones, and then the earlier file."""
    parts = [read_orientation(path, notes) for path in paths]
    every = Daily.concatenate(parts)
    order = np.lexsort((~every.measured, every.mjd))
    chosen = order[np.unique(every.mjd[order], return_index=True)[1]]
    days = every.take(chosen)
    if len(days) < _FEWEST_DAYS:
        raise InputError(f"interpolation needs {_FEWEST_DAYS} days or more", paths[0])
    measured_days = int(np.logical_and.accumulate(days.measured).sum())
    rows = np.column_stack([days.mjd, days.values])
    series = Series.of(rows, measured_days, listing(path.name for path in paths))

    of_file = np.repeat(np.arange(len(parts)), [len(part) for part in parts])[chosen]
    for row, cause in _breaks(days, series):
        raise InputError(cause, paths[of_file[row]], int(days.line[row]))
    for row in (np.flatnonzero(np.diff(days.mjd) > 1) + 1).tolist():
        cause = "the Earth's orientation is interpolated across the missing <<day>>"
        notes.warn_of(day_text(days.mjd[row] - 1), cause, paths[of_file[row]], int(days.line[row]))
    return series


def _breaks(days: Daily, series: Series) -> Iterator[tuple[int, str]]:
    """The rows that do not go on from the one before, each with the cause."""
    for k in np.flatnonzero(np.diff(days.mjd) > 2).tolist():
        between = f"{day_text(days.mjd[k])} and {day_text(days.mjd[k + 1])}"
        yield k + 1, f"the days between {between} are missing; add a file that has them"
    pole_step = np.abs(np.diff(days.values[:, :2], axis=0)).max(axis=1)
    for k in np.flatnonzero(pole_step > _MOST_POLE_STEP_ARCSEC).tolist():
        yield k + 1, f"the pole jumps by {pole_step[k]:.3f}″ from the day before"
    ut1_step = np.abs(np.diff(series.days.ut1_minus_tai_s))
    for k in np.flatnonzero(ut1_step > _MOST_UT1_STEP_S).tolist():
        cause = f"UT1 jumps by {ut1_step[k]:.3f} s from the day before"
        if ut1_step[k] > _LEAP_S:
            cause += f"; if that is a leap second which {INSTALLED} lacks, run '{UPGRADE}'"
        yield k + 1, cause
