"""Which file gives each system's clocks on a day, and those clocks at the day's epochs.

Each source has a datum of its own, so all satellites of a system take their clocks from one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS, iso
from netadj.gnss.systems import SYSTEMS, System, satellite_names, system_of
from netadj.ingest.gnss.products.orbits import DayOrbits
from netadj.ingest.gnss.products.records import Clocks, Source, rows_by_satellite
from netadj.notes import Notes

_ENOUGH = 0.5  # of what the fullest source covers, for a preferred one to serve
_NOTABLE_LACK_NS = 3600 * NS
# A datum that is off shifts all epochs: in 1 µs a range changes by up to 0.8 mm.
_LARGEST_DATUM_M = 1e-6 * SPEED_OF_LIGHT
_ZERO_MEAN_M = 1e-9 * SPEED_OF_LIGHT
# The first three letters of an SP3's agency, where the centre's clock files have others.
_CENTRES = {"AIU": "COD", "ESO": "ESA", "WUM": "WHU", "NOA": "NGS", "NRC": "EMR", "CNE": "GRG"}
_CENTRES |= {"GBM": "GFZ", "COM": "COD", "GRM": "GRG", "IGR": "IGS", "IGU": "IGS"}


class DayClocks(NamedTuple):
    """The arrays are (epochs, satellites)."""

    offset_m: Floats
    is_given: Bools
    sources: list[Source]  # that served


class _Offer(NamedTuple):
    """What one source has of one system. The arrays are (epochs, its satellites)."""

    source: Source
    offset_m: Floats
    is_given: Bools
    is_covered: Bools  # by epoch: whether it lies among the source's clocks
    orbit_count: int  # of the satellites whose orbits are the same source's


def day_clocks(
    sources: Sequence[Source], orbits: DayOrbits, epochs: Ints, notes: Notes
) -> DayClocks:
    shape = len(epochs), len(orbits.satellites)
    day = DayClocks(np.full(shape, np.nan), np.zeros(shape, bool), [])
    places = system_of(orbits.satellites)
    for place in np.unique(places).tolist():
        system, columns = SYSTEMS[place], np.flatnonzero(places == place)
        satellites, of_orbits = orbits.satellites[columns], [orbits.sources[k] for k in columns]
        offers = list(filter(None, (_offer(s, satellites, of_orbits, epochs) for s in sources)))
        if not offers:
            cause = f"no product gives the clocks of {system.title} on <<day>>"
            notes.warn_of(iso(int(epochs[len(epochs) // 2]))[:10], cause, of_orbits[0].origin.file)
            continue
        best = _best(offers)
        day.offset_m[:, columns], day.is_given[:, columns] = best.offset_m, best.is_given
        day.sources.append(best.source)
        others = [offer for offer in offers if offer is not best]
        _warn_of_rivals(system, best, others, of_orbits, notes)
        _warn_of_lacks(system, best, satellites, epochs, notes)
        _warn_of_datum(system, best, others, notes)
    return day


def _offer(
    source: Source, satellites: Ints, of_orbits: list[Source], epochs: Ints
) -> _Offer | None:
    table = source.clocks
    if not table or table.time.min() > epochs[-1] or table.time.max() < epochs[0]:
        return None
    offset_m = np.full((len(epochs), len(satellites)), np.nan)
    is_given, is_covered = np.zeros(offset_m.shape, bool), np.zeros(len(epochs), bool)
    rows = rows_by_satellite(table.satellite)
    for column, satellite in enumerate(satellites.tolist()):
        if satellite in rows:
            clock = table.take(rows[satellite])
            offset_m[:, column] = _along_lines(clock, epochs)
            nearest = np.minimum(np.searchsorted(clock.time, epochs), len(clock) - 1)
            is_given[:, column] = (clock.time[nearest] == epochs) & ~clock.is_predicted[nearest]
            is_covered |= (clock.time[0] <= epochs) & (epochs <= clock.time[-1])
    # One that has the first epoch alone is the end of the day before.
    if not is_covered[min(1, len(epochs) - 1) :].any():
        return None
    return _Offer(source, offset_m, is_given, is_covered, sum(s is source for s in of_orbits))


def _along_lines(clock: Clocks, epochs: Ints) -> Floats:
    """Of one satellite. It is NaN within an interval in which the clock jumped."""
    offset_m = np.full(len(epochs), np.nan)
    jumps = np.flatnonzero(clock.follows_jump[1:]) + 1
    for time, given_m in zip(
        np.split(clock.time, jumps), np.split(clock.offset_m, jumps), strict=True
    ):
        since, length = epochs - time[0], time[-1] - time[0]
        beyond = since - np.clip(since, 0, length)
        rate = (given_m[-1] - given_m[0]) / max(length, 1)
        serves = beyond == 0
        serves |= (beyond < 0) & (time[0] == clock.time[0])
        serves |= (beyond > 0) & (time[-1] == clock.time[-1])
        offset_m[serves] = (np.interp(since, time - time[0], given_m) + rate * beyond)[serves]
    return offset_m


def _best(offers: list[_Offer]) -> _Offer:
    """A clock file, or else the SP3 of most orbits; then the fuller, and then the later."""
    fullest = max(offer.is_covered.sum() for offer in offers)
    full = [offer for offer in offers if offer.is_covered.sum() >= _ENOUGH * fullest]
    return max(
        reversed(full),
        key=lambda each: (_is_clock_file(each), each.orbit_count, each.is_covered.sum()),
    )


def _is_clock_file(offer: _Offer) -> bool:
    return offer.source.positions is None


def _warn_of_rivals(
    system: System, best: _Offer, others: list[_Offer], of_orbits: list[Source], notes: Notes
) -> None:
    origin = best.source.origin
    for other in filter(_is_clock_file, others):
        cause = f"{other.source.origin.name} and {origin.name} both give a day's clocks of"
        why = (
            "which covers more"
            if other.is_covered.sum() < best.is_covered.sum()
            else "as the later"
        )
        notes.warn(f"{cause} {system.title}; the second served, {why}", origin.file)
    for centre in sorted({source.origin.centre for source in of_orbits}):
        if centre and origin.centre and _centre(centre) != _centre(origin.centre):
            cause = (
                f"clocks of {system.title} are from {origin.centre} and orbits from {centre}; they"
                " disagree by centimetres, so give both from one centre"
            )
            notes.warn(cause, origin.file)


def _centre(agency: str) -> str:
    letters = agency[:3].upper()
    return _CENTRES.get(letters, letters)


def _warn_of_lacks(
    system: System, best: _Offer, satellites: Ints, epochs: Ints, notes: Notes
) -> None:
    origin = best.source.origin
    for name in satellite_names(satellites[np.isnan(best.offset_m).all(axis=0)]).tolist():
        notes.warn_of(name, "the day's source of clocks has none of <<satellite>>", origin.file)
    covered = epochs[best.is_covered]
    if not best.is_given.any():
        cause = f"no clock of {system.title} in <<file>> serves as a prior:"
        cause += " they are predicted, or fall on no epoch of the adjustment"
        notes.warn_of(origin.name, cause, origin.file)
    elif _is_clock_file(best) and np.ptp(epochs) - np.ptp(covered) > _NOTABLE_LACK_NS:
        cause = f"the clocks of {origin.name} cover only {iso(covered[0])} to {iso(covered[-1])}"
        notes.warn(f"{cause} of a day; the file may be cut short", origin.file)


def _warn_of_datum(system: System, best: _Offer, others: list[_Offer], notes: Notes) -> None:
    """GPS time itself is not at hand, but another source is, and so is a datum of zero mean."""
    origin = best.source.origin
    subject = f"the clocks of {system.title} in {origin.name}"
    harm = "a datum that is over 1 µs from GPS time moves the stations by millimetres or more"
    for other in others:
        apart = (best.offset_m - other.offset_m)[best.is_covered & other.is_covered]
        apart = apart[~np.isnan(apart)]
        if len(apart) and abs(median_m := np.median(apart)) > _LARGEST_DATUM_M:
            cause = f"{subject} are {median_m / SPEED_OF_LIGHT * 1e6:.1f} µs from those in"
            notes.warn(f"{cause} {other.source.origin.name}; {harm}", origin.file)
    given_m = np.where(best.is_given, best.offset_m, np.nan)[best.is_given.any(axis=1)]
    are_large = (np.abs(given_m) > _LARGEST_DATUM_M).any()
    if are_large and np.median(np.abs(np.nanmean(given_m, axis=1))) < _ZERO_MEAN_M:
        notes.warn(f"{subject} have a mean of zero, which is not GPS time; {harm}", origin.file)
