"""From a station's recording of a day to its misclosures. docs/gnss-model.md has the steps."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.gnss.antennas import PhaseCentres
from netadj.gnss.code_fix import CodeFix, Codes, code_fix
from netadj.gnss.misclosures import Misclosures, StationDay
from netadj.gnss.modelled import centre_motion, modelled, satellite_clock
from netadj.gnss.ranges import periodic_clock_term
from netadj.gnss.recordings import OBSERVATIONS_A_POINT, Points, Recording
from netadj.gnss.sites import Site, centre_of, site_with, station_centres
from netadj.gnss.sky import Sky
from netadj.gnss.slips import find_arcs, mend_clock_jumps
from netadj.gnss.surroundings import Effects, Surroundings, surroundings_of
from netadj.gnss.systems import GPS, SYSTEMS, system_of
from netadj.gnss.wind_up import from_zero
from netadj.ingest.gnss.models import Models
from netadj.ingest.gnss.station_day_screen import Screen
from netadj.ingest.ocean_loading import LoadingSites
from netadj.notes import Notes
from netadj.project.gnss_schema import GnssRule
from netadj.project.schema import Physics

# At the zenith, and in units of gnss.code_sigma_m where that is over a metre.
_BLUNDER_M = 10.0
_UNFIT_M = 3.0  # the median misfit of an epoch
_MOST_UNFIT = 1 / 3  # of the epochs. With more, nobody can say which position is the marker's
_FEW_UNFIT = 0.02
_LARGEST_CLOCK_M = SPEED_OF_LIGHT * 1.0  # the sky's motion serves no further from an epoch
_CLOCK_CODES = "PWY"  # the tracking modes of GPS that precise clocks refer to
_NO_CLOCK = "no satellite with a clock at the epoch"

_FACTORS = np.array([system.ionosphere_free for system in SYSTEMS])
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
        notes.skip("no orbit", OBSERVATIONS_A_POINT * len(recording.points))
        return None
    shared = surroundings.shared
    screen = Screen(recording, sky, notes)
    screen.check_sampling()
    screen.drop_unknown_satellites(shared)
    centres = _antennas(recording, screen, models, shared, notes)
    points = mend_clock_jumps(recording.points)
    points = replace(points, code=points.code - _code_biases(recording, screen, sky, notes))

    fix = _located(recording.station, points, centres, screen, shared, rule, notes)
    if fix is None:
        return None
    sine = screen.sines_of_elevation(fix.position)
    screen.drop(sine < np.sin(np.radians(rule.elevation_mask_deg)), "below the elevation mask")
    points = replace(points, lost_lock=points.lost_lock | screen.drop_manoeuvres(shared))
    found = find_arcs(recording._replace(points=points), screen.usable, sine)
    screen.drop(found.arc == NOWHERE, "outlier among the phases and codes of its arc")
    screen.drop(
        _in_short_arcs(screen, found.arc, sky, rule), "arc shorter than gnss.shortest_arc_s"
    )
    kept = screen.kept()
    if not len(kept):
        cause = "no arc of <<station>> is left on a day; the summary counts the reasons"
        notes.warn_of(recording.station, cause, screen.file_of(0))
        return None

    kept = kept[np.argsort(screen.cell[kept], kind="stable")]
    arcs, arc = np.unique(found.arc[kept], return_inverse=True)
    loading = surroundings.loading.response(recording.station, fix.position, notes)
    site = site_with(fix.position, centres, models.weather, loading, shared)
    misclosures = _misclosures(points.take(kept), arc, screen.epoch[kept], fix, site, shared)
    return StationDay(
        recording.station, fix.position, site.zenith, found.arcs.take(arcs), misclosures
    )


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
            elif SYSTEMS[system_of(satellite)] is GPS and signal[-1] not in _CLOCK_CODES:
                unknown.setdefault(signal, setup.file)
    for signal, file in unknown.items():
        cause = (
            f"input.products lacks the bias of GPS's {signal} for some or all satellites, which"
            " <<station>> tracked; fewer ambiguities may be fixed. Add a DCB or Bias-SINEX file"
        )
        notes.warn_of(recording.station, cause, file)
    return biases.take(pair, axis=0)


def _ionosphere_free(values: Floats, satellite: Array) -> Floats:
    first, second = values.T
    return first + _FACTORS[system_of(satellite), 1] * (second - first)


def _located(
    station: str,
    points: Points,
    centres: PhaseCentres,
    screen: Screen,
    shared: Surroundings,
    rule: GnssRule,
    notes: Notes,
) -> CodeFix | None:
    """Drops the points whose code, or whose epoch, does not fit the position."""
    kept = screen.kept()
    if not len(kept):
        return None
    file = screen.file_of(int(kept[0]))
    timed = kept[np.isfinite(shared.sky.clock_m.ravel()[screen.cell[kept]])]
    if not len(timed):
        cause = "input.products has no clock of a satellite that <<station>> saw on a day"
        notes.warn_of(station, f"{cause}, so its observations were skipped", file)
        screen.drop(kept, _NO_CLOCK)
        return None
    fix = code_fix(_codes(points, timed, centres, screen, shared), len(shared.sky.epochs))
    if fix is None:
        cause = (
            f"the code of {file} gives no fixed position on the ground, so the station {station}"
            " was skipped that day: it has too few observations, or it moves, or its code is wrong"
        )
        notes.warn(cause, file)
        screen.drop(kept, "no position from the code")
        return None

    scale = max(1.0, rule.code_sigma_m)
    unfit = fix.epoch_misfit_m > _UNFIT_M * scale
    share = np.count_nonzero(unfit) / np.count_nonzero(np.isfinite(fix.clock_m))
    is_lost = share > _MOST_UNFIT
    if share > _FEW_UNFIT:
        cause = (
            f"the station {station} moves, or its code is wrong: {share:.0%} of the epochs in"
            f" {file} fit no one position, so {'its day was' if is_lost else 'they were'} skipped"
        )
        notes.warn(cause, file)
    epoch = screen.epoch[kept]
    screen.drop(kept[unfit[epoch] | is_lost], "the station moves, or its code is wrong")
    screen.drop(kept[np.isnan(fix.clock_m[epoch])], _NO_CLOCK)
    screen.drop(kept[abs(fix.clock_m[epoch]) > _LARGEST_CLOCK_M], "receiver clock over 1 s off")
    screen.drop(timed[fix.misfit_m > _BLUNDER_M * scale], "gross error in the code")
    return None if is_lost else fix


def _codes(
    points: Points, rows: Ints, centres: PhaseCentres, screen: Screen, shared: Surroundings
) -> Codes:
    satellite, cell = points.satellite[rows], screen.cell[rows]
    code = _ionosphere_free(points.code[rows], satellite)
    # The receiver's clock is in both the tag and the code, and so not in the time of sending.
    by_its_clock_s = screen.late_ns[rows] / NS - code / SPEED_OF_LIGHT
    clock = satellite_clock(shared, cell, by_its_clock_s)
    sent_s = by_its_clock_s - clock / SPEED_OF_LIGHT
    motion = centre_motion(shared, cell)
    if shared.effects.relativity:
        clock += periodic_clock_term(motion.position, motion.velocity)
    return Codes(
        epoch=screen.epoch[rows],
        system=system_of(satellite),
        satellite=motion.position_after(sent_s),
        range_m=code + clock,
        antenna=centres.offset_m[centre_of(points.setup[rows], satellite)],
    )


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
        phase=_ionosphere_free(points.phase, points.satellite) - model.code_m - clock - wind_up,
        code=_ionosphere_free(points.code, points.satellite) - model.code_m - clock,
        receiver_clock_m=clock,
        towards=model.towards,
        sine_of_elevation=model.sine_of_elevation,
        wet_mapping=model.wet_mapping,
        gradient_mapping=model.gradient_mapping,
    )
