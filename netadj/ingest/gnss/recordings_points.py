"""From a system's records in a RINEX file to points with two phases and two codes."""

from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from netadj.arrays import Bools, Floats, Ints, runs_of, stable_order
from netadj.formats.rinex.header import EVERY, Header
from netadj.formats.rinex.reader import warn_of_file
from netadj.formats.rinex.records import Stretch, Tracked
from netadj.gnss.combinations import melbourne_wubbena
from netadj.gnss.recordings import OBSERVATIONS_A_POINT, Points, carried_over
from netadj.gnss.systems import GPS, System, satellite_names, satellite_numbers
from netadj.ingest.gnss.recordings_signals import Choice
from netadj.notes import Notes

DAMAGED = "in a damaged part of a RINEX file"
INCOMPLETE = "a phase or a code is missing"
_MOST_INCOMPLETE = 0.25  # of the records. Low satellites often lack their second carrier
# The wide lane runs away if it gains so many cycles in each of so many steps of one of the lengths.
_RUNAWAY_CYCLES, _RUNAWAY_STEPS, _RUNAWAY_LENGTHS = 1.0, 8, (1, 2, 4, 8, 16, 32, 64)
_STEADY = 0.9  # the least ratio of the later gains to the earlier
_WIDEST_CODES_M = 1000.0  # far more than the ionosphere and a receiver's delays part them by


def points_of(
    stretch: Stretch, system: System, choice: Choice, setup: int, path: Path, notes: Notes
) -> Points:
    """Those records that have all four values. The others are counted as skipped."""
    tracked = stretch.systems[system.letter]
    records = tracked.records.take(stable_order(tracked.records.prn))
    phases, codes = ([tracked.signals.index(name) for name in pair] for pair in choice)
    points = Points(
        time=stretch.epochs.time[records.epoch],
        satellite=satellite_numbers(system, records.prn).astype(np.int16),
        phase=records.values.take(phases, axis=1) * system.wavelengths_m,
        code=records.values.take(codes, axis=1),
        lost_lock=_lost_lock(stretch, tracked, records.prn, records.epoch, phases),
        setup=np.full(len(records), setup, np.int32),
    )
    wide_lane = melbourne_wubbena(points)
    is_half = _has_half_cycles(stretch.header, system, records.prn, records.half_cycle, phases)
    faults = {
        INCOMPLETE: np.isnan(wide_lane),
        "the phase may be off by half a cycle": is_half,
        "the two codes disagree": np.abs(np.diff(points.code)[:, 0]) > _WIDEST_CODES_M,
    }
    if stretch.header.compact_version:
        faults[DAMAGED] = runs_away = _runs_away(points, records.epoch, wide_lane)
        if runs_away.any():
            names = ", ".join(np.unique(satellite_names(points.satellite[runs_away])))
            cause = (
                f"the phase and code of {names} run apart, as after a wrong digit in Compact RINEX;"
                " their passes from this line on are left out where they do"
            )
            warn_of_file(notes, cause, path, stretch.epochs.line[records.epoch[runs_away].min()])
    if 2 * np.count_nonzero(is_half) > len(is_half):
        cause = f"most {system.title} phases have ambiguities of half a cycle, and are left out"
        warn_of_file(notes, cause, path, stretch.line)
    is_sparse = np.isnan(records.values[:, phases + codes]).mean(axis=0) > _MOST_INCOMPLETE
    if lacking := list(compress(choice.phases + choice.codes, is_sparse)):
        cause = f"over {_MOST_INCOMPLETE:.0%} of the {system.title} records lack"
        warn_of_file(notes, f"{cause} {' or '.join(lacking)}, and are left out", path, stretch.line)
    is_kept = np.ones(len(points), bool)
    for reason, is_faulty in faults.items():
        notes.skip(reason, OBSERVATIONS_A_POINT * int(np.count_nonzero(is_kept & is_faulty)))
        is_kept &= ~is_faulty
    return _kept_points(points, np.flatnonzero(is_kept))


def _kept_points(points: Points, kept: Ints) -> Points:
    """A loss of lock at a point that goes passes to the next that stays."""
    if len(kept) == len(points):
        return points
    return replace(points.take(kept), lost_lock=carried_over(points.lost_lock, kept))


def _lost_lock(
    stretch: Stretch, tracked: Tracked, prn: Ints, epoch: Ints, phases: list[int]
) -> Bools:
    """Of records by satellite and epoch. Each loss marks the first one at or after it."""
    losses = tracked.losses.take(tracked.losses.signals & sum(1 << k for k in phases) != 0)
    epochs = len(stretch.epochs)
    places = np.searchsorted(prn * epochs + epoch, losses.prn * epochs + losses.epoch)
    is_inside = places < len(prn)
    places = places[is_inside]
    failures = np.cumsum(stretch.epochs.follows_power_failure)[epoch]
    lost = np.diff(failures, prepend=0) > 0
    is_first = np.diff(prn, prepend=-1) != 0
    lost[is_first] = (failures[is_first] > 0) | stretch.follows_event
    lost[places[prn[places] == losses.prn[is_inside]]] = True
    return lost


def _has_half_cycles(
    header: Header, system: System, prn: Ints, flags: Ints, phases: list[int]
) -> Bools:
    """In version 2, the flag turns the header's wavelength factor into the other one."""
    is_half = np.zeros(len(prn), bool)
    factors = header.wavelength_factors if system is GPS else {}
    for carrier, column in enumerate(phases):
        is_squared = np.full(len(prn), factors.get(EVERY, (1, 1))[carrier] == 2)
        for name in factors.keys() - {EVERY}:
            is_squared[prn == int(name[1:])] = factors[name][carrier] == 2
        is_half |= is_squared ^ (flags >> column & 1 == 1)
    return is_half


def _runs_away(points: Points, epoch: Ints, wide_lane: Floats) -> Bools:
    """The passes in which the wide lane climbs or falls without slowing until its values break off.

    Compact RINEX has no checksum, and a wrong third difference grows with the square of the time
    until its series ends. No slip or multipath does so.
    """
    usual_step = np.median(np.diff(epoch)) if len(epoch) > 1 else 1
    begins = np.diff(points.satellite, prepend=-1) != 0
    begins[1:] |= np.diff(epoch) > 1.5 * usual_step
    passes, is_given = np.cumsum(begins), np.isfinite(wide_lane)
    _, lengths = runs_of(2 * passes + is_given)
    last = np.cumsum(lengths) - 1
    is_guilty = np.zeros(len(points) + 1, bool)
    for step in _RUNAWAY_LENGTHS:
        ends = last[is_given[last] & (lengths > _RUNAWAY_STEPS * step)]
        gains = np.diff(wide_lane[ends[:, None] + step * np.arange(-_RUNAWAY_STEPS, 1)])
        gains *= np.sign(gains[:, -1:])
        earlier, later = (half.sum(axis=1) for half in np.hsplit(gains, 2))
        keeps_on = (gains > _RUNAWAY_CYCLES).all(axis=1) & (later > _STEADY * earlier)
        is_guilty[passes[ends[keeps_on]]] = True
    return is_guilty[passes]
