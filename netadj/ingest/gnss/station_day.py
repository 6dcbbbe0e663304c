"""From a station's recording of a day to its misclosures.

docs/method/gnss-model.md has the steps.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.gnss.antennas import PhaseCentres
from netadj.gnss.code_fix import CodeFix
from netadj.gnss.misclosures import Misclosures, StationDay, ionosphere_free
from netadj.gnss.modelled import modelled
from netadj.gnss.recordings import OBSERVATIONS_A_POINT, Points, Recording
from netadj.gnss.sites import Site, centre_of, site_with, station_centres
from netadj.gnss.sky import Sky
from netadj.gnss.slips import FoundArcs, find_arcs, mend_clock_jumps
from netadj.gnss.stillness import epochs_elsewhere
from netadj.gnss.surroundings import Effects, Surroundings, surroundings_of
from netadj.gnss.systems import GPS, SYSTEMS, system_of
from netadj.gnss.wind_up import from_zero
from netadj.ingest.gnss.models import Models
from netadj.ingest.gnss.station_day_place import drop_moved, located
from netadj.ingest.gnss.station_day_screen import Screen
from netadj.ingest.ocean_loading import LoadingSites
from netadj.ingest.stream import NO_ORBIT
from netadj.notes import Notes
from netadj.project.gnss_schema import GnssRule
from netadj.project.schema import Physics

_CLOCK_MODES = "PWY"  # the tracking modes of GPS that precise clocks refer to

_NARROW_LANES_M = np.array([system.narrow_lane_m for system in SYSTEMS])


class DaySurroundings(NamedTuple):
    shared: Surroundings
    loading: LoadingSites


def day_surroundings(sky: Sky, models: Models, physics: Physics, notes: Notes) -> DaySurroundings:
    """What the stations of a day share. `physics` is the project's [model]."""
    effects = Effects(physics.solid_tide, physics.pole_tide, physics.relativity)
    return DaySurroundings(
        surroundings_of(sky, models.antennas, effects, notes),
        LoadingSites(models.loading, notes, physics.tidal_geocentre, "input.models"),
    )


def station_day(
    recording: Recording,
    sky: Sky,
    models: Models,
    surroundings: DaySurroundings,
    rule: GnssRule,
    notes: Notes,
) -> StationDay | None:
    """None if no point is left. Each point that gives no misclosure is counted in `notes`."""
    if not len(recording.points) or not len(sky.satellites):
        notes.skip(NO_ORBIT, OBSERVATIONS_A_POINT * len(recording.points))
        return None
    shared = surroundings.shared
    screen = Screen(recording, sky, notes)
    screen.check_sampling()
    screen.drop_unknown_satellites(shared)
    centres = _antennas(recording, screen, models, shared, notes)
    points = mend_clock_jumps(recording.points)
    points = replace(points, code=points.code - _code_biases(recording, screen, sky, notes))

    fix = located(recording.station, points, centres, screen, shared, rule, notes)
    if fix is None:
        return None
    sine = screen.sines_of_elevation(fix.position)
    screen.drop(sine < np.sin(np.radians(rule.elevation_mask_deg)), "below the elevation mask")
    points = replace(points, lost_lock=points.lost_lock | screen.drop_manoeuvres(shared))
    found = find_arcs(recording._replace(points=points), screen.usable, sine)
    screen.drop(found.arc == NOWHERE, "outlier among the phases and codes of its arc")

    loading = surroundings.loading.response(recording.station, fix.position, notes)
    site = site_with(fix.position, centres, models.weather, loading, shared)
    tracked = _Tracked(recording.station, points, found, fix, site)
    day = _day_of(tracked, screen, shared, rule, notes)
    if day is None:
        return None
    moved = epochs_elsewhere(day.misclosures, sky)
    if not moved.any():
        return day
    if drop_moved(recording.station, moved, fix, screen, notes):
        return None
    return _day_of(tracked, screen, shared, rule, notes)


class _Tracked(NamedTuple):
    station: str
    points: Points
    found: FoundArcs
    fix: CodeFix
    site: Site


def _day_of(
    tracked: _Tracked, screen: Screen, shared: Surroundings, rule: GnssRule, notes: Notes
) -> StationDay | None:
    """Of the points that are kept, once the short arcs have gone."""
    station, points, found, fix, site = tracked
    short = _in_short_arcs(screen, found.arc, shared.sky, rule)
    screen.drop(short, "arc shorter than gnss.shortest_arc_s")
    kept = screen.kept()
    if not len(kept):
        cause = "no arc of <<station>> is left on a day; the summary counts the reasons"
        notes.warn_of(station, cause, screen.file_of(0))
        return None
    kept = kept[np.argsort(screen.cell[kept], kind="stable")]
    arcs, arc = np.unique(found.arc[kept], return_inverse=True)
    misclosures = _misclosures(points.take(kept), arc, screen.epoch[kept], fix, site, shared)
    return StationDay(station, fix.position, site.zenith, found.arcs.take(arcs), misclosures)


def _antennas(
    recording: Recording, screen: Screen, models: Models, shared: Surroundings, notes: Notes
) -> PhaseCentres:
    """Drops the points of those that are not known."""
    centre = centre_of(recording.points.setup, recording.points.satellite)
    wanted = np.flatnonzero(np.bincount(centre[screen.usable]))
    centres = station_centres(recording.setups, wanted, models.antennas, shared.noon, notes)
    screen.drop(np.isnan(centres.offset_m[:, 0])[centre], "unknown receiver antenna")
    return centres


def _code_biases(recording: Recording, screen: Screen, sky: Sky, notes: Notes) -> Floats:
    """By point and carrier."""
    pair = recording.points.setup.astype(np.int64) * len(sky.satellites) + screen.column
    biases = np.zeros((len(recording.setups) * len(sky.satellites), 2))
    unknown: dict[str, str] = {}  # a file, by signal
    for each in np.flatnonzero(np.bincount(pair[screen.usable])).tolist():
        place, column = divmod(each, len(sky.satellites))
        setup, satellite = recording.setups[place], sky.satellites[column]
        for carrier, signal in enumerate(setup.codes):
            if (int(satellite), signal) in sky.code_biases_m:
                biases[each, carrier] = sky.code_biases_m[int(satellite), signal]
            elif SYSTEMS[system_of(satellite)] is GPS and signal[-1] not in _CLOCK_MODES:
                unknown.setdefault(signal, setup.file)
    for signal, file in unknown.items():
        cause = (
            f"input.products lacks the bias of GPS's {signal} for some or all satellites, which"
            " <<station>> tracked; fewer ambiguities may be fixed. Add a DCB or Bias-SINEX file"
        )
        notes.warn_of(recording.station, cause, file)
    return biases.take(pair, axis=0)


def _in_short_arcs(screen: Screen, arc: Ints, sky: Sky, rule: GnssRule) -> Ints:
    """Arcs are measured from their first epoch to their last. Each one's points are in a run."""
    kept = screen.kept()
    _, first, size = np.unique(arc[kept], return_index=True, return_counts=True)
    time = sky.epochs[screen.epoch[kept]]
    is_short = time[first + size - 1] - time[first] < rule.shortest_arc_s * NS
    return kept[np.repeat(is_short, size)]


def _misclosures(
    points: Points, arc: Ints, epoch: Ints, fix: CodeFix, site: Site, shared: Surroundings
) -> Misclosures:
    time, clock = shared.sky.epochs[epoch], fix.clock_m[epoch]
    late_s = (points.time - time) / NS - clock / SPEED_OF_LIGHT
    column = np.searchsorted(shared.sky.satellites, points.satellite)
    model = modelled(site, shared, epoch, column, late_s, points.setup)
    wind_up = from_zero(model.wind_up, arc) * _NARROW_LANES_M[system_of(points.satellite)]
    return Misclosures(
        time=time,
        satellite=points.satellite,
        arc=arc,
        phase=ionosphere_free(points.phase, points.satellite) - model.code_m - clock - wind_up,
        code=ionosphere_free(points.code, points.satellite) - model.code_m - clock,
        receiver_clock_m=clock,
        towards=model.towards,
        sine_of_elevation=model.sine_of_elevation,
        wet_mapping=model.wet_mapping,
        gradient_mapping=model.gradient_mapping,
    )
