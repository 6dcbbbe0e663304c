"""The receiver's clock against UTC, from the two-minute marks (Swift 1981, eq. 1).

    t = reset + τ + A + B τ + C τ²

τ is the clock's reading in its own seconds. t is counted in TAI, so a leap second leaves it smooth.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyvander

from netadj.arrays import Columns, Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS, from_clock, iso, parse_time, to_clock
from netadj.errors import InputError
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.geometry import Flights, light_path
from netadj.prepare.navpac.settings import ClockRule, Settings

_MARK_NS = 120 * NS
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
        """A float would not hold the nanoseconds of months, so the whole ones are kept apart."""
        tick_ns = round(self.tick_s * NS, 9)
        rest = ticks * (tick_ns - round(tick_ns)) + fraction * tick_ns
        rest += self.correction(ticks * self.tick_s) * NS
        return self.reset + ticks * round(tick_ns) + np.rint(rest).astype(np.int64)

    def gain_s(self, start: Ints, end: Ints) -> Floats:
        """By how much more TAI passes between two ticks than the clock shows."""
        return self.correction(end * self.tick_s) - self.correction(start * self.tick_s)


def even_minute(instants: Ints) -> Ints:
    """The nearest, in UTC."""
    return from_clock((to_clock(instants) + _MARK_NS // 2) // _MARK_NS * _MARK_NS)


def calibrate(marks: Columns, settings: Settings, flights: Flights) -> tuple[Clock, Edits]:
    """Adds to the marks "transmitter", "sent", "light_time_s", "offset_s" and "residual_s"."""
    receiver, rule, edits = settings.receiver, settings.clock, Edits(len(marks["tick"]))
    marks["transmitter"] = np.full(len(marks["tick"]), -1)
    for number, each in enumerate(settings.transmitter.values()):
        marks["transmitter"][marks["satellite_id"] == each.id] = number
    edits.drop(marks["transmitter"] < 0, "unknown satellite id")
    edits.drop(~marks["in_place"], "out of its place in the stream")
    _need(edits, rule)

    # A counter that shows n has run for n and a half ticks on average.
    tau = (marks["tick"] + 0.5) * receiver.tick_s
    delay = receiver.decode_delay_s + np.array(receiver.delays_s)[marks["receiver"] - 1]
    shown = np.rint((tau - delay) * NS).astype(np.int64)
    reset = parse_time(rule.reset)
    # The report takes the first mark, and checks it by the next two. The mean direction of all
    # on a two-minute dial needs no check, and keeps them together if the reset is a minute out.
    turn = 2j * np.pi / _MARK_NS
    early = (even_minute(reset + shown) - reset - shown)[edits.kept]
    reset += round(np.angle(np.exp(turn * early).sum()) / turn.imag)
    marks["sent"] = sent = even_minute(reset + shown)
    host, far = flights.pair(marks["transmitter"], sent)
    marks["light_time_s"] = light = light_path(far, host, +1) / SPEED_OF_LIGHT
    first, last = (iso(int(each)) for each in np.sort(sent[edits.kept])[[0, -1]])
    edits.drop(np.isnan(light), "no orbit at its time")
    hint = f". They run from {first} to {last}; if the clock has rolled over, give clock.date"
    _need(edits, rule, hint)

    offset = (sent - reset - shown) / NS + light
    shift = round(np.median(offset[edits.kept][:3]) * NS)
    reset, marks["offset_s"] = reset + shift, offset - shift / NS
    clock = fit(tau, marks["offset_s"], edits, rule, reset, receiver.tick_s)
    marks["residual_s"] = marks["offset_s"] - clock.correction(tau)
    if clock.rms_s > rule.largest_rms_s:
        raise ClockError(
            f"the two-minute marks fit the clock to {clock.rms_s * 1e6:,.0f} µs RMS, above"
            " clock.largest_rms_s; is clock.reset right to a minute, and are the ids and orbits?"
        )
    return clock, edits


def fit(
    tau: Floats, offset: Floats, edits: Edits, rule: ClockRule, reset: int, tick_s: float
) -> Clock:
    """Least squares, repeated without the marks beyond a multiple of the RMS residual."""
    # One mark that is seconds out can bend the fit so far that it hides itself.
    rows = np.flatnonzero(edits.kept)
    padded = np.pad(offset[rows], _NEIGHBOURS // 2, "reflect")
    usual = np.median(np.lib.stride_tricks.sliding_window_view(padded, _NEIGHBOURS), axis=1)
    edits.drop(rows[abs(offset[rows] - usual) > rule.gross_s], "gross error")
    for iteration in range(1, rule.iterations + 1):
        _need(edits, rule)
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


def _sigma_rate(correction: Polynomial, tau: Floats, rms: float) -> float:
    shift, scale = correction.mapparms()
    degree = len(correction.coef) - 1
    design = polyvander(shift + scale * tau, degree)
    slopes = np.zeros_like(design)
    slopes[:, 1:] = scale * design[:, :-1] * np.arange(1, degree + 1)
    leverage = (slopes @ np.linalg.inv(design.T @ design) * slopes).sum(axis=1).max()
    return float(rms * np.sqrt(leverage * len(tau) / (len(tau) - degree - 1)))


def _need(edits: Edits, rule: ClockRule, hint: str = "") -> None:
    if (usable := edits.kept.sum()) < rule.degree + 2:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in edits.tally().items())
        raise ClockError(
            f"a clock of degree {rule.degree} needs {rule.degree + 2} two-minute marks (TMTM), and"
            f" {usable} of {len(edits.kept):,} are usable{f' ({reasons})' if reasons else ''}{hint}"
        )
