"""Mistakes in the observations: a wrong unit or sign, and a wrong time system."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats
from netadj.earth.time import NS, to_clock
from netadj.estimation.diagnosis.suspects import Suspects
from netadj.tracking.equations import evaluate
from netadj.tracking.kinds import CHANNELS, KINDS
from netadj.tracking.whitening import in_metres

_TIME_SCALES = ("UTC", "GPS", "TAI", "TT")
_LEAST_SHIFT_M = 100.0  # that a wrong time system causes
_LEAST_POINTS = 3
_AMBIGUOUS = 1e4  # the sigma of an error term, in its own unit
# The shares that a mistake may leave unexplained: of the values, and of their misclosures.
_LEFT_OF_VALUES, _LEFT_OF_MISCLOSURES = 0.02, 0.1
_TURN = 360 * 3600  # arcsec
_BELOW_HORIZON = math.sin(math.radians(-5))


class Explanation(NamedTuple):
    cause: str  # for `Notes.warn_of`, which lists the stations
    holds: Bools  # by segment


class _WrongScale(NamedTuple):
    factor: float  # of the observed values over the true ones
    units: tuple[str, ...]  # of the kinds that it may befall
    cause: str


_WRONG_SCALES = (
    _WrongScale(
        2.0,
        ("m",),
        "the ranges of <<station>> are twice the computed ones, as round trips are: set"
        " tdm_range_halved = false for a TDM, and halve a table's range_m",
    ),
    _WrongScale(
        0.5,
        ("m",),
        "the ranges of <<station>> are half the computed ones: set tdm_range_halved = true for a"
        " TDM that has halved them already, and double a table's range_m",
    ),
    _WrongScale(
        2.0,
        ("m_s",),
        "the range rates of <<station>> are twice the computed ones, as those of round trips are:"
        " halve them",
    ),
    _WrongScale(
        1e-3,
        ("m", "m_s"),
        "the observations of <<station>> seem to be in km, and were read as m: name a table's"
        " column range_km or range_rate_km_s, or correct a TDM's RANGE_UNITS",
    ),
    _WrongScale(
        1e3,
        ("m", "m_s"),
        "the observations of <<station>> seem to be in m, and were read as km: name a table's"
        " column range_m or range_rate_m_s, or correct a TDM's RANGE_UNITS",
    ),
    _WrongScale(
        -1.0,
        ("m", "m_s"),
        "the observations of <<station>> have the wrong sign: they must be positive while the"
        " range grows",
    ),
    _WrongScale(
        math.radians(1),
        ("arcsec",),
        "the angles of <<station>> seem to be in radians, and were read as degrees: name a"
        " table's columns azimuth_rad and elevation_rad",
    ),
)


def explanations(suspects: Suspects) -> Iterator[Explanation]:
    """The surest come first."""
    yield from _wrong_scales(suspects)
    if not suspects.batch.model.geometric:
        yield from _wrong_time_systems(suspects)
        yield _below_the_horizon(suspects)


def _wrong_scales(suspects: Suspects) -> Iterator[Explanation]:
    batch, computed = suspects.batch, suspects.modelled.computed
    unit = np.array([kind.unit for kind in KINDS])[batch.segments.kind]
    is_angle = batch.by_row(unit == "arcsec")
    allowed = np.minimum(
        _LEFT_OF_VALUES * suspects.rms(computed),
        _LEFT_OF_MISCLOSURES * suspects.rms(suspects.misclosure),
    )
    for scale in _WRONG_SCALES:
        left = batch.rows.observed / scale.factor - computed
        # An azimuth is computed in the turn that is nearest to the observed one.
        left = np.where(is_angle, (left + _TURN / 2) % _TURN - _TURN / 2, left)
        yield Explanation(scale.cause, (suspects.rms(left) < allowed) & np.isin(unit, scale.units))


def _wrong_time_systems(suspects: Suspects) -> Iterator[Explanation]:
    """Each pair of systems has an offset of its own. A segment takes the one that fits best."""
    batch = suspects.batch
    size_m = suspects.rms(in_metres(batch, suspects.modelled, suspects.misclosure))
    large = suspects.misfits & (size_m > _LEAST_SHIFT_M)
    if not large.any():
        return
    instant = batch.rows.time[:1]
    clock = {scale: int(to_clock(instant, scale)[0]) for scale in _TIME_SCALES}
    pairs = list(permutations(_TIME_SCALES, 2))
    left = np.array([_left_by_shift(suspects, clock[read] - clock[true]) for true, read in pairs])
    best, tried = left.argmin(axis=0), large & np.isfinite(left).any(axis=0)
    _, station = np.unique(batch.segments.station, return_inverse=True)
    for number, (true, read) in enumerate(pairs):
        seconds = abs(clock[read] - clock[true]) / NS
        cause = (
            f"the times of <<station>> are {seconds:g} s off the orbits, as if they were in {true}"
            f' and read as {read}: set time_scale = "{true}" for a table, or correct the time'
            " system that the file of observations or of orbits names"
        )
        fits = tried & (best == number) & (left[number] < _LEFT_OF_MISCLOSURES)
        # An orbit's error along its track may pass for one, but not in most tracks of a station.
        agreed = 2 * np.bincount(station, fits) > np.bincount(station, tried)
        yield Explanation(cause, large & agreed[station])


def _left_by_shift(suspects: Suspects, shift_ns: int) -> Floats:
    """By segment, the share of the misclosures that is left if the times are so much later.

    Only points that stay within their segment count, since the orbit may end there.
    """
    batch, scene, time = suspects.batch, suspects.scene, suspects.batch.rows.time
    first, last = time[batch.row_start[:-1]], time[batch.row_start[1:] - 1]
    shifted = (time + shift_ns).clip(batch.by_row(first), batch.by_row(last))
    counted = shifted == time + shift_ns
    rows = replace(scene.rows, time=shifted)
    later = replace(scene, rows=rows, seconds=scene.seconds + (shifted - time) / NS)
    count = suspects.sums(counted)

    def left(before: Floats, after: Floats) -> Floats:
        return suspects.rms(after * counted) / suspects.rms(before * counted)

    def centred(misclosure: Floats) -> Floats:
        return misclosure - batch.by_row(suspects.sums(misclosure * counted) / count)

    # A shift must explain the mean, unless an ambiguity takes that, and also the rest, so that no
    # bias passes for one. Two angles suffice by themselves.
    before, after = suspects.misclosure, rows.observed - evaluate(batch, later).computed
    ambiguous = (batch.segments.estimated & (batch.segments.sigma > _AMBIGUOUS)).any(axis=1)
    whole, rest = left(before, after), left(centred(before), centred(after))
    paired = CHANNELS[batch.segments.kind] > 1
    share = np.select([paired, ambiguous], [whole, rest], np.maximum(whole, rest))
    return np.where((count >= _LEAST_POINTS) & np.isfinite(share), share, np.inf)


def _below_the_horizon(suspects: Suspects) -> Explanation:
    batch = suspects.batch
    below = suspects.sums(suspects.modelled.sine_of_elevation < _BELOW_HORIZON)
    cause = (
        "the a priori orbits are below the horizon of <<station>> during the observations: check"
        " the time zone of their times, the satellites' aliases, and that longitudes count east"
    )
    return Explanation(cause, (2 * below > batch.segments.rows) & ~batch.hosted)
