"""Which transmitter each count is of, and which track (Swift 1981, sorting data into passes).

A *lock* is a run of one receiver's counts without a break. Two-minute marks name its transmitter,
but only every few minutes, and receivers may exchange signals where two Doppler curves cross. The
report gives all counts since a mark to the transmitter of the next. Here the orbits, which the
clock needs anyway, say where the exchange was: each lock gets the sequence of transmitters of least
cost, which is found by dynamic programming.
"""

import numpy as np

from netadj.arrays import Bools, Columns, Floats, Ints, take
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.geometry import Flights, hidden, light_path, range_rate
from netadj.prepare.navpac.settings import Settings

# Costs, in units of limits.misfit_m_s. A single wild count costs less than leaving a transmitter
# for an unknown one and coming back, and to overrule a mark costs more than any detour.
_UNKNOWN, _WORST, _SWITCH, _AGAINST_MARK = 1.0, 1.4, 0.25, 3.0
_STEP = 0.05  # in misfit, between a count that is timed backward and the mark that times it
NOBODY = -1


def predict(counts: Columns, settings: Settings, flights: Flights) -> Columns:
    """By count and transmitter: the orbits' "difference", and the beat's "early" and "late" speed.

    All are NaN without an orbit, and the speeds also behind the Earth.
    """
    instants, which = np.unique([counts["from"], counts["time"]], return_inverse=True)
    start, end = which.reshape(2, -1)
    host, ranges, speeds = flights.states(flights.host, instants), [], []
    for name, each in settings.transmitter.items():
        far = flights.states(name, instants)
        nominal = -SPEED_OF_LIGHT * each.offset / (1e6 * settings.receiver.frequency_mhz)
        ranges.append(light_path(host, far, -1))
        speeds.append(np.where(hidden(host, far), np.nan, nominal + range_rate(host, far)))
    distance, speed = np.column_stack(ranges), np.column_stack(speeds)
    difference = distance[end] - distance[start]
    return {"difference": difference, "early": speed[start], "late": speed[end]}


def cheapest(cost: Floats, begins: Bools, switch: float) -> Ints:
    """The column for each row that makes least the sum, in each lock, of costs and switches.

    Among equals a switch comes as early as it can, which is the report's rule.
    """
    first = np.flatnonzero(begins)
    size = np.diff(first, append=len(cost))
    steps = [first[size > place] + place for place in range(1, size.max(initial=0))]
    total = cost.copy()
    for rows in steps:
        before = total[rows - 1]
        total[rows] += np.minimum(before, before.min(axis=1, keepdims=True) + switch)
    choice = total.argmin(axis=1)
    for rows in reversed(steps):
        stays = total[rows - 1, choice[rows]] <= total[rows - 1].min(axis=1) + switch
        choice[rows[stays] - 1] = choice[rows[stays]]
    return choice


def identify(
    counts: Columns, edits: Edits, marks: Columns, orbits: Columns, settings: Settings
) -> None:
    """Add "transmitter" and "ends_lock" to counts that have "differences" by transmitter."""
    timed, place = edits.kept, np.arange(len(edits.kept))
    begins = np.diff(counts["receiver"], prepend=-1) != 0
    begins |= (counts["start"] != np.roll(counts["end"], 1)) | ~timed | ~np.roll(timed, 1)
    counts["ends_lock"] = ends = np.roll(begins, -1)
    limit_m = settings.limits.misfit_m_s * settings.receiver.count_s
    misfit = (counts["differences"] - orbits["difference"]) / limit_m
    misfit[np.isnan(orbits["early"]) & np.isnan(orbits["late"])] = np.nan

    cost = np.column_stack([np.fmin(abs(misfit), _WORST), np.full(len(place), _UNKNOWN)])
    named = _named(counts, timed, marks)
    marked = named != NOBODY
    against = marked[:, None] & (np.arange(cost.shape[1]) != named[:, None])
    fixed = settings.receiver.priority_defeat
    choice = cheapest(cost + _AGAINST_MARK * against, begins, np.inf if fixed else _SWITCH)
    unknown = choice == misfit.shape[1]
    switched = ~begins & (choice != np.roll(choice, 1))

    # Without a mark, no other transmitter may fit nearly as well.
    first = np.flatnonzero(begins | switched)
    ranked = np.sort(np.add.reduceat(cost, first), axis=1)
    open_run = (ranked[:, 1] - ranked[:, 0] < _SWITCH) & ~np.logical_or.reduceat(marked, first)
    doubtful = open_run[np.cumsum(begins | switched) - 1]

    # The count that holds a switch is of two signals, and may be either of those at the change.
    # At an end of a lock no further count would show the change.
    column = np.where(unknown, 0, choice)
    early, late = (orbits[end] - orbits[end][place, column, None] for end in ("early", "late"))
    unseen = (early * late < 0).any(axis=1) & (begins | ends) & (not fixed)
    beside = switched | np.roll(switched, -1) | unseen
    between = switched & np.roll(switched, -1) & (np.roll(choice, 1) != np.roll(choice, -1))

    own = misfit[place, column]
    step = abs(own - misfit[counts["anchor"], column])
    edits.drop(np.flatnonzero(np.isnan(orbits["difference"]).all(axis=1)), "no orbit at its time")
    edits.drop(beside & ~unknown | between, "at a switch of signals")
    edits.drop(unknown | ~(abs(own) <= 1), "fits no transmitter's orbit")
    edits.drop(doubtful, "fits several transmitters, and no mark decides")
    edits.drop(counts["backward"] & ~(step <= _STEP), "no Doppler mark gives its time")
    counts["transmitter"] = np.where(edits.kept, choice, NOBODY)


def _named(counts: Columns, timed: Bools, marks: Columns) -> Ints:
    """The transmitter that a mark names during each count."""
    named = np.full(len(timed), NOBODY)
    for receiver in np.unique(counts["receiver"][timed]):
        rows = np.flatnonzero(timed & (counts["receiver"] == receiver))
        rows = rows[np.argsort(counts["end"][rows])]
        own = take(marks, marks["receiver"] == receiver)
        row = rows[np.minimum(np.searchsorted(counts["end"][rows], own["tick"]), len(rows) - 1)]
        within = (counts["start"][row] < own["tick"]) & (own["tick"] <= counts["end"][row])
        named[row[within]] = own["transmitter"][within]
    return named


def gather(counts: Columns, edits: Edits, marks: Columns, settings: Settings) -> tuple[Ints, Ints]:
    """The rows of the counts that are in tracks, by transmitter and time, and each one's track.

    Counts that were edited after they were identified still hold a track together.
    """
    limits, apart = settings.limits, settings.receiver.priority_defeat
    rows = np.flatnonzero(counts["transmitter"] != NOBODY)
    if not len(rows):
        return rows, rows
    line = counts["receiver"] * apart
    rows = rows[np.lexsort((counts["start"][rows], line[rows], counts["transmitter"][rows]))]
    transmitter, start, end = (counts[name][rows] for name in ("transmitter", "from", "time"))
    gap = round(limits.gap_s * NS)
    begins = (np.diff(transmitter, prepend=NOBODY) != 0) | (np.diff(line[rows], prepend=0) != 0)
    begins |= start - np.roll(end, 1) > gap
    track, first = np.cumsum(begins) - 1, np.flatnonzero(begins)

    live = np.flatnonzero(edits.kept[rows])
    twice = (np.diff(track[live]) == 0) & (start[live[1:]] < end[live[:-1]])
    edits.drop(rows[live[1:][twice]], "two receivers on one signal without priority_defeat")

    heard = np.zeros(len(first), bool)
    span = start[first] - gap, np.maximum.reduceat(end, first) + gap
    for number in np.unique(transmitter):
        sent = np.sort(marks["sent"][marks["transmitter"] == number])
        before, after = np.searchsorted(sent, span)
        heard |= (transmitter[first] == number) & (after > before)
    edits.drop(rows[~heard[track]], "no two-minute mark names its transmitter")
    size = np.bincount(track, edits.kept[rows])
    edits.drop(rows[size[track] < limits.fewest_counts], "too few counts in its track")
    used = size[track] >= limits.fewest_counts
    return rows[used], np.unique(track[used], return_inverse=True)[1]
