"""Which transmitter each count is of (Swift 1981, sorting data into passes).

A *lock* is a run of one receiver's counts without a break. Two-minute marks name its transmitter,
but only every few minutes, and receivers may exchange signals where two Doppler curves cross. The
report gives all counts since a mark to the transmitter of the next. Here the orbits, which the
clock needs anyway, say where the exchange was: each lock gets the sequence of transmitters of least
cost, which is found by dynamic programming.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.prepare.navpac.clock import CalibratedMarks
from netadj.prepare.navpac.counter import Counts
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.geometry import Flights, Met, hidden, light_path, range_rate
from netadj.prepare.navpac.settings import NO_TRANSMITTER, Settings

# Misfits and costs are in units of limits.misfit_m_s. A single wild count costs less than leaving a
# transmitter for an unknown one and coming back, and to overrule a mark costs more than any detour.
_UNKNOWN_COST = 1.0
_WORST_MISFIT_COST = 1.4
_SWITCH_COST = 0.25
_AGAINST_MARK_COST = 3.0
_LARGEST_STEP = 0.05  # in misfit, between a count that is timed backward and the mark that times it


class Prediction(NamedTuple):
    """What the orbits give, by count and transmitter.

    All are NaN without an orbit, and the beats also behind the Earth.
    """

    difference_m: Floats
    # The beat's frequency as a speed, at either end of the count.
    start_beat_m_s: Floats
    end_beat_m_s: Floats


class Identity(NamedTuple):
    """By count."""

    transmitter: Ints  # NO_TRANSMITTER for a count that is left out
    ends_lock: Bools


def predict(start: Ints, end: Ints, settings: Settings, flights: Flights) -> Prediction:
    """For counts between these instants."""
    instants, places = np.unique([start, end], return_inverse=True)
    at_start, at_end = places.reshape(2, -1)
    host = flights.states(flights.host, instants)
    ranges, beats = [], []
    for name, transmitter in settings.transmitter.items():
        far = flights.states(name, instants)
        nominal = -SPEED_OF_LIGHT * transmitter.offset / (1e6 * settings.receiver.frequency_mhz)
        ranges.append(light_path(host, far, Met.EARLIER))
        beats.append(np.where(hidden(host, far), np.nan, nominal + range_rate(host, far)))
    distance = np.column_stack(ranges)
    beat = np.column_stack(beats)
    return Prediction(distance[at_end] - distance[at_start], beat[at_start], beat[at_end])


def cheapest(cost: Floats, begins_lock: Bools, switch_cost: float) -> Ints:
    """The column for each row that makes least the sum, in each lock, of costs and switches.

    Among equals a switch comes as early as it can, which is the report's rule.
    """
    first = np.flatnonzero(begins_lock)
    size = np.diff(first, append=len(cost))
    # All locks advance together: a step has the second row of each, the next the third, and so on.
    steps = [first[size > place] + place for place in range(1, size.max(initial=0))]

    total = cost.copy()  # the least that a lock costs up to each row, if it ends in each column
    for rows in steps:
        before = total[rows - 1]
        total[rows] += np.minimum(before, before.min(axis=1, keepdims=True) + switch_cost)

    choice = total.argmin(axis=1)
    for rows in reversed(steps):
        stays = total[rows - 1, choice[rows]] <= total[rows - 1].min(axis=1) + switch_cost
        choice[rows[stays] - 1] = choice[rows[stays]]
    return choice


def identify(
    counts: Counts,
    edits: Edits,
    difference_m: Floats,
    predicted: Prediction,
    marks: CalibratedMarks,
    settings: Settings,
) -> Identity:
    """Choose each count's transmitter, and leave out the counts of which that is not sure.

    `difference_m` has, by count and transmitter, what the count means if it is of that one.
    """
    timed = edits.kept
    begins_lock = _begins_lock(counts, timed)
    ends_lock = np.roll(begins_lock, -1)
    misfit = _misfit(difference_m, predicted, settings)
    named = _named_by_marks(counts, timed, marks)
    marked = named != NO_TRANSMITTER

    # A last column stands for any transmitter that the settings lack.
    unknown_cost = np.full(len(counts), _UNKNOWN_COST)
    cost = np.column_stack([np.fmin(abs(misfit), _WORST_MISFIT_COST), unknown_cost])
    against_mark = marked[:, None] & (np.arange(cost.shape[1]) != named[:, None])
    may_switch = not settings.receiver.priority_defeat
    choice = cheapest(
        np.where(against_mark, cost + _AGAINST_MARK_COST, cost),
        begins_lock,
        _SWITCH_COST if may_switch else np.inf,
    )
    unknown = choice == len(settings.transmitter)
    column = np.where(unknown, 0, choice)  # any will do for a count that is left out

    # The count that holds a switch is of two signals, and may be either of those at the change.
    # At an end of a lock no further count would show the change.
    after_switch = ~begins_lock & (choice != np.roll(choice, 1))
    before_switch = np.roll(after_switch, -1)
    beside_switch = after_switch | before_switch
    if may_switch:
        beside_switch |= (begins_lock | ends_lock) & _beats_cross(predicted, column)
    between_two = after_switch & before_switch & (np.roll(choice, 1) != np.roll(choice, -1))

    chosen_misfit = misfit[np.arange(len(counts)), column]
    fits = ~unknown & (abs(chosen_misfit) <= 1)
    fits_anchor = abs(chosen_misfit - misfit[counts.anchor, column]) <= _LARGEST_STEP
    undecided = _undecided(cost, begins_lock | after_switch, marked)
    no_orbit = np.flatnonzero(np.isnan(predicted.difference_m).all(axis=1))

    edits.drop(no_orbit, "no orbit at its time")
    edits.drop((beside_switch & ~unknown) | between_two, "at a switch of signals")
    edits.drop(~fits, "fits no transmitter's orbit")
    edits.drop(undecided, "fits several transmitters, and no mark decides")
    edits.drop(counts.backward & ~fits_anchor, "no Doppler mark gives its time")
    return Identity(np.where(edits.kept, choice, NO_TRANSMITTER), ends_lock)


def _begins_lock(counts: Counts, timed: Bools) -> Bools:
    """A count that has no time is a lock of its own."""
    other_receiver = np.diff(counts.receiver, prepend=-1) != 0
    after_break = counts.start_tick != np.roll(counts.end_tick, 1)
    return other_receiver | after_break | ~timed | ~np.roll(timed, 1)


def _misfit(difference_m: Floats, predicted: Prediction, settings: Settings) -> Floats:
    """NaN for a transmitter that has no orbit, or is behind the Earth at both ends of the count."""
    limit_m = settings.limits.misfit_m_s * settings.receiver.count_s
    misfit = (difference_m - predicted.difference_m) / limit_m
    misfit[np.isnan(predicted.start_beat_m_s) & np.isnan(predicted.end_beat_m_s)] = np.nan
    return misfit


def _named_by_marks(counts: Counts, timed: Bools, marks: CalibratedMarks) -> Ints:
    """The transmitter that a mark names during each count."""
    named = np.full(len(counts), NO_TRANSMITTER)
    for receiver in np.unique(counts.receiver[timed]):
        rows = np.flatnonzero(timed & (counts.receiver == receiver))
        rows = rows[np.argsort(counts.end_tick[rows])]
        heard = marks.take(marks.receiver == receiver)
        next_to_end = np.searchsorted(counts.end_tick[rows], heard.tick)
        row = rows[np.minimum(next_to_end, len(rows) - 1)]
        within = (counts.start_tick[row] < heard.tick) & (heard.tick <= counts.end_tick[row])
        named[row[within]] = heard.transmitter[within]
    return named


def _beats_cross(predicted: Prediction, transmitter: Ints) -> Bools:
    """Whether another transmitter's beat passes that of this one during each count."""
    rows = np.arange(len(transmitter))
    apart_at_start = predicted.start_beat_m_s - predicted.start_beat_m_s[rows, transmitter, None]
    apart_at_end = predicted.end_beat_m_s - predicted.end_beat_m_s[rows, transmitter, None]
    return np.logical_or.reduce(apart_at_start * apart_at_end < 0, axis=1)


def _undecided(cost: Floats, begins_run: Bools, marked: Bools) -> Bools:
    """The counts of the runs on one signal that have no mark, and fit another nearly as well."""
    first = np.flatnonzero(begins_run)
    ranked = np.sort(np.add.reduceat(cost, first), axis=1)
    has_rival = ranked[:, 1] - ranked[:, 0] < _SWITCH_COST
    has_mark = np.logical_or.reduceat(marked, first)
    run = np.cumsum(begins_run) - 1
    return (has_rival & ~has_mark)[run]
