"""The receiver's clock against UTC, from the two-minute marks (Swift 1981, eq. 1).

    t = reset + τ + A + B τ + C τ²

τ is the clock's reading in its own seconds. t is counted in TAI, so a leap second leaves it smooth.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyvander

from netadj.arrays import Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS, from_clock, iso, parse_time, to_clock
from netadj.errors import InputError
from netadj.prepare.navpac.counter import MinuteMarks
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.geometry import Flights, Met, light_path
from netadj.prepare.navpac.settings import NO_TRANSMITTER, ClockRule, Settings

HALF_TICK = 0.5  # a counter that shows n has run for n and a half ticks on average

_MARK_NS = 120 * NS
_FIRST_MARKS = 3  # whose median gives the reset
_NEIGHBOURS = 7  # whose median shows a gross error


class ClockError(InputError):
    """The marks give no clock; the cause is most often in the settings."""


@dataclass(frozen=True)
class Clock:
    reset: int  # an instant
    tick_s: float
    correction: Polynomial  # A + B τ + C τ², in seconds
    rms_s: float
    sigma_rate: float  # the largest over the marks' span
    iterations: int

    def instants(self, ticks: Ints, fraction: float = 0.0) -> Ints:
        """When the clock had run for so many ticks, and a `fraction` of another."""
        # A float would not hold the nanoseconds of months, so the whole ones are kept apart.
        tick_ns = round(self.tick_s * NS, 9)
        whole_ns = round(tick_ns)
        rest_ns = ticks * (tick_ns - whole_ns) + fraction * tick_ns
        rest_ns += self.correction(ticks * self.tick_s) * NS
        return self.reset + ticks * whole_ns + np.rint(rest_ns).astype(np.int64)

    def gain_s(self, start: Ints, end: Ints) -> Floats:
        """By how much more TAI passes between two ticks than the clock shows."""
        return self.correction(end * self.tick_s) - self.correction(start * self.tick_s)


@dataclass(frozen=True, kw_only=True)
class CalibratedMarks(MinuteMarks):
    transmitter: Ints  # a place among the settings' transmitters, or NO_TRANSMITTER
    sent: Ints  # the instant of its even minute
    light_time_s: Floats
    offset_s: Floats  # the observed value of A + B τ + C τ²
    residual_s: Floats


class Calibration(NamedTuple):
    clock: Clock
    marks: CalibratedMarks
    edits: Edits  # of the marks


def even_minute(instants: Ints) -> Ints:
    """The nearest, in UTC."""
    return from_clock((to_clock(instants) + _MARK_NS // 2) // _MARK_NS * _MARK_NS)


def calibrate(marks: MinuteMarks, settings: Settings, flights: Flights) -> Calibration:
    """Fit the clock to the marks, each of which left its transmitter at an even minute."""
    receiver, rule = settings.receiver, settings.clock
    transmitter = _transmitters(marks.satellite_id, settings)
    edits = Edits(len(marks))
    edits.drop(transmitter == NO_TRANSMITTER, "unknown satellite id")
    edits.drop(~marks.in_place, "out of its place in the stream")
    _require_enough(edits, rule)

    tau = (marks.tick + HALF_TICK) * receiver.tick_s
    delay_s = receiver.decode_delay_s + np.array(receiver.delays_s)[marks.receiver - 1]
    arrival_ns = np.rint((tau - delay_s) * NS).astype(np.int64)  # at the antenna, by the clock
    reset = _aligned_reset(parse_time(rule.reset), arrival_ns[edits.kept])
    sent = even_minute(reset + arrival_ns)

    host, far = flights.pair(transmitter, sent)
    light_time_s = light_path(far, host, Met.LATER) / SPEED_OF_LIGHT
    first = iso(int(sent[edits.kept].min()))
    last = iso(int(sent[edits.kept].max()))
    edits.drop(np.isnan(light_time_s), "no orbit at its time")
    hint = f". They run from {first} to {last}; if the clock has rolled over, give clock.date"
    _require_enough(edits, rule, hint)

    # The reset moves to where the first marks put it.
    offset_s = (sent - reset - arrival_ns) / NS + light_time_s
    shift_ns = round(np.median(offset_s[edits.kept][:_FIRST_MARKS]) * NS)
    reset += shift_ns
    offset_s -= shift_ns / NS

    clock = fit(tau, offset_s, edits, rule, reset, receiver.tick_s)
    if clock.rms_s > rule.largest_rms_s:
        raise ClockError(
            f"the two-minute marks fit the clock to {clock.rms_s * 1e6:,.0f} µs RMS, above"
            " clock.largest_rms_s; is clock.reset right to a minute, and are the ids and orbits?"
        )
    calibrated = CalibratedMarks(
        **marks.columns(),
        transmitter=transmitter,
        sent=sent,
        light_time_s=light_time_s,
        offset_s=offset_s,
        residual_s=offset_s - clock.correction(tau),
    )
    return Calibration(clock, calibrated, edits)


def _transmitters(satellite_ids: Ints, settings: Settings) -> Ints:
    places = np.full(len(satellite_ids), NO_TRANSMITTER)
    for place, transmitter in enumerate(settings.transmitter.values()):
        places[satellite_ids == transmitter.id] = place
    return places


def _aligned_reset(reset: int, arrival_ns: Ints) -> int:
    """The reset, moved by under a minute so that the marks fall on even minutes.

    The report takes the first mark, and checks it by the next two. The mean direction of all on a
    two-minute dial needs no check, and keeps them together if the reset is a minute out.
    """
    early_ns = even_minute(reset + arrival_ns) - reset - arrival_ns
    radians_per_ns = 2 * np.pi / _MARK_NS
    direction = np.exp(1j * radians_per_ns * early_ns).sum()
    return reset + round(np.angle(direction) / radians_per_ns)


def fit(
    tau: Floats, offset: Floats, edits: Edits, rule: ClockRule, reset: int, tick_s: float
) -> Clock:
    """Least squares, repeated without the marks beyond a multiple of the RMS residual."""
    _drop_gross_errors(offset, edits, rule)
    for iteration in range(1, rule.iterations + 1):
        _require_enough(edits, rule)
        kept = edits.kept
        # Powers of τ itself, weeks after a reset, would make the normal equations singular.
        correction, (_, rank, *_) = Polynomial.fit(tau[kept], offset[kept], rule.degree, full=True)
        if rank <= rule.degree:
            raise ClockError("the two-minute marks are at too few different times for the clock")
        residual = offset - correction(tau)
        rms = float(np.sqrt(np.mean(residual[kept] ** 2)))
        wild = kept & (abs(residual) > max(rule.edit_sigmas * rms, tick_s))
        if not wild.any() or iteration == rule.iterations:
            break
        edits.drop(wild, "large residual")
    return Clock(reset, tick_s, correction, rms, _sigma_rate(correction, tau[kept], rms), iteration)


def _drop_gross_errors(offset: Floats, edits: Edits, rule: ClockRule) -> None:
    """One mark that is seconds out can bend the fit so far that it hides itself."""
    rows = np.flatnonzero(edits.kept)
    padded = np.pad(offset[rows], _NEIGHBOURS // 2, "reflect")
    usual = np.median(sliding_window_view(padded, _NEIGHBOURS), axis=1)
    edits.drop(rows[abs(offset[rows] - usual) > rule.gross_s], "gross error")


def _sigma_rate(correction: Polynomial, tau: Floats, rms: float) -> float:
    """The largest sigma that the polynomial's slope has at a mark."""
    shift, scale = correction.mapparms()
    degree = len(correction.coef) - 1
    design = polyvander(shift + scale * tau, degree)
    slopes = np.zeros_like(design)  # the design's derivative by τ
    slopes[:, 1:] = scale * design[:, :-1] * np.arange(1, degree + 1)
    leverage = (slopes @ np.linalg.inv(design.T @ design) * slopes).sum(axis=1).max()
    freedom = len(tau) - degree - 1
    return float(rms * np.sqrt(leverage * len(tau) / freedom))


def _require_enough(edits: Edits, rule: ClockRule, hint: str = "") -> None:
    needed = rule.degree + 2
    usable = edits.kept.sum()
    if usable >= needed:
        return
    cause = (
        f"a clock of degree {rule.degree} needs {needed} two-minute marks (TMTM), and"
        f" {usable} of {len(edits.kept):,} are usable"
    )
    if reasons := edits.tally_text():
        cause += f" ({reasons})"
    raise ClockError(cause + hint)
