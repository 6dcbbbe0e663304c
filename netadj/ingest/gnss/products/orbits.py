"""Which file gives each satellite's orbit on a day, and that orbit at the day's epochs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.earth.time import NS
from netadj.gnss.interpolation import (
    FEWEST_POINTS,
    LONGEST_STEP_S,
    MOST_POINTS,
    Motion,
    interpolated,
)
from netadj.gnss.systems import SYSTEMS, System, satellite_names, system_of
from netadj.ingest.gnss.products.records import Manoeuvres, Positions, Source, rows_by_satellite
from netadj.notes import Notes

_GAP = 1.5  # times a satellite's median interval


class _Stretch(NamedTuple):
    """Positions of one satellite with no gap or manoeuvre among them."""

    time: Ints
    position: Floats
    epochs: slice  # that it serves


class _Offer(NamedTuple):
    """What one source has of one satellite."""

    source: Source
    stretches: list[_Stretch]
    is_broken: bool

    @property
    def epoch_count(self) -> int:
        return sum(each.epochs.stop - each.epochs.start for each in self.stretches)


class DayOrbits(NamedTuple):
    satellites: Ints  # in order
    sources: list[Source]  # of each
    motion: Motion


def day_orbits(
    sources: Sequence[Source], epochs: Ints, systems: Sequence[System], notes: Notes
) -> DayOrbits:
    offers = _offers(sources, epochs, systems)
    chosen = {}
    for satellite in sorted(offers):
        best = max(reversed(offers[satellite]), key=lambda offer: offer.epoch_count)
        _warn_of(satellite, best, offers[satellite], notes)
        if best.stretches:
            chosen[satellite] = best
    return DayOrbits(
        np.array(list(chosen), np.int64),
        [offer.source for offer in chosen.values()],
        _motion([offer.stretches for offer in chosen.values()], epochs),
    )


def _offers(
    sources: Sequence[Source], epochs: Ints, systems: Sequence[System]
) -> dict[int, list[_Offer]]:
    """By satellite. One that has the day's first epoch alone is the end of the day before."""
    # A file that lacks a flag must not bridge the manoeuvre that another one flags.
    flagged = [source.manoeuvres for source in sources if source.manoeuvres]
    offers = defaultdict(list)
    for source in sources:
        if not (table := source.positions):
            continue
        for satellite, rows in rows_by_satellite(table.satellite).items():
            orbit = table.take(rows)
            touches = orbit.time[0] <= epochs[-1] and (
                epochs[0] < orbit.time[-1] or (len(epochs) == 1 and epochs[0] == orbit.time[-1])
            )
            if touches and SYSTEMS[system_of(orbit.satellite)[0]] in systems:
                cuts = _cuts(orbit, [each.take(each.satellite == satellite) for each in flagged])
                within = (epochs[0] < orbit.time[cuts]) & (orbit.time[cuts - 1] < epochs[-1])
                is_broken = bool(within.any()) or len(orbit) < FEWEST_POINTS
                stretches = list(_stretches(orbit, cuts, epochs))
                offers[satellite].append(_Offer(source, stretches, is_broken))
    return offers


def _cuts(orbit: Positions, flagged: list[Manoeuvres]) -> Ints:
    """The positions that follow a gap or a manoeuvre."""
    steps = np.diff(orbit.time)
    is_cut = steps > _GAP * np.median(steps) if len(steps) else np.zeros(0, bool)
    for each in flagged:
        is_cut |= each.in_steps(orbit.time)
    return np.flatnonzero(is_cut) + 1


def _stretches(orbit: Positions, cuts: Ints, epochs: Ints) -> Iterator[_Stretch]:
    for time, position in zip(
        np.split(orbit.time, cuts), np.split(orbit.position, cuts), strict=True
    ):
        first, stop = np.searchsorted(epochs, [time[0], time[-1] + 1]).tolist()
        if len(time) >= FEWEST_POINTS and first < stop:
            # A file may hold a week, of which only the positions near the day matter.
            low, high = np.searchsorted(time, epochs[[first, stop - 1]]).tolist()
            near = slice(max(low - MOST_POINTS, 0), high + MOST_POINTS)
            yield _Stretch(time[near], position[near], slice(first, stop))


def _warn_of(satellite: int, best: _Offer, offers: list[_Offer], notes: Notes) -> None:
    name, origin = satellite_names(np.array([satellite]))[0], best.source.origin
    for other in offers:
        if other is not best and other.stretches:
            cause = f"{other.source.origin.name} and {origin.name} both give orbits for a day;"
            notes.warn_of(name, f"{cause} the second served for <<satellite>>", origin.file)
    if best.is_broken:
        cause = (
            "a gap or a manoeuvre breaks the orbit of <<satellite>>; there is none across it, nor"
            f" where fewer than {FEWEST_POINTS} positions follow each other"
        )
        notes.warn_of(name, cause, origin.file)
    if any(np.median(np.diff(each.time)) > LONGEST_STEP_S * NS for each in best.stretches):
        cause = f"the orbit of <<satellite>> has steps of over {LONGEST_STEP_S} s"
        notes.warn_of(name, f"{cause}, and may be centimetres off between them", origin.file)


def _motion(stretches_by_satellite: list[list[_Stretch]], epochs: Ints) -> Motion:
    """Satellites whose positions have the same instants are interpolated together."""
    groups = defaultdict[bytes, dict[int, _Stretch]](dict)
    for column, stretches in enumerate(stretches_by_satellite):
        for stretch in stretches:
            groups[stretch.time.tobytes()][column] = stretch
    motion = np.full((len(Motion._fields), len(epochs), len(stretches_by_satellite), 3), np.nan)
    for group in groups.values():
        time, _, served = next(iter(group.values()))
        position = np.stack([each.position for each in group.values()], axis=1)
        motion[:, served, list(group)] = interpolated(time, position, epochs[served])
    return Motion(*motion)
