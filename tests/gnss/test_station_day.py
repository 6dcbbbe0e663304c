"""From a made-up recording to its misclosures, and what each kind of bad input costs."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.geocentre import CRUST_SHIFT
from netadj.earth.loading import loading_waves
from netadj.earth.time import NS
from netadj.formats.antex.reader import Antennas
from netadj.gnss.ranges import dot, length, unit
from netadj.gnss.sky import Convention
from netadj.gnss.systems import SYSTEMS, system_of
from netadj.ingest.gnss.models import Models
from netadj.ingest.gnss.station_day import day_surroundings, station_day
from netadj.notes import Notes
from netadj.project.gnss_schema import GnssRule
from netadj.project.schema import Physics
from tests.gnss import made_up
from tests.gnss.made_up import ANTENNAS, MARKER, MIDNIGHT, SETUPS, recorded

SKY = made_up.sky_at(300)
CLEAN = recorded()
HOURS = (CLEAN.points.time - MIDNIGHT) / (3600 * NS)


def run(recording=CLEAN, sky=SKY, antennas=ANTENNAS, physics=None, **rule):
    """The day and the notes. Whatever happens, each point is used or counted."""
    notes, models = Notes(), Models(antennas, None, [])
    surroundings = day_surroundings(sky, models, physics or Physics(), notes)
    day = station_day(recording, sky, models, surroundings, GnssRule(**rule), notes)
    used = len(day.misclosures) if day else 0
    assert 2 * used + notes.skipped.total() == 2 * len(recording.points)
    return day, notes


def changed(recording=CLEAN, **columns):
    return recording._replace(points=replace(recording.points, **columns))


def only(rows, recording=CLEAN):
    return recording._replace(points=recording.points.take(rows))


def unexplained(day, values):
    """Without the known errors of the position, of its a priori delay and of the clock."""
    rows = day.misclosures
    values = values + rows.receiver_clock_m - made_up.receiver_clock_m(rows.time)
    values += dot(rows.towards, MARKER - day.position)
    return values + (sum(day.zenith) - sum(made_up.day_at(30)[1].zenith)) * rows.wet_mapping


def assert_flat(day):
    """What is left of the phase is the same all along each arc."""
    rows = day.misclosures
    left = unexplained(day, rows.phase)
    first = np.unique(rows.arc, return_index=True)[1]
    assert abs(left - left[first][rows.arc]).max() < 1e-4
    return left[first]


@pytest.fixture(scope="module")
def clean():
    return run()


@pytest.mark.parametrize("late_s", [0.0, 0.45, -0.45])
def test_the_ambiguities_are_all_that_is_left(late_s):
    day, notes = run(recorded(late_s))
    assert notes.causes() == [] and length(day.position - MARKER) < 0.5
    rows, satellite = day.misclosures, day.arcs.satellite
    assert (np.lexsort((rows.satellite, rows.time)) == np.arange(len(rows))).all()
    assert (satellite[rows.arc] == rows.satellite).all() and np.isin(rows.time, SKY.epochs).all()
    assert rows.sine_of_elevation.min() == pytest.approx(np.sin(np.radians(7)), abs=0.002)
    assert abs(unexplained(day, rows.code).mean()) < 0.03
    lanes = np.array([(each.narrow_lane_m, each.per_wide_lane_m) for each in SYSTEMS])
    narrow, per_wide = lanes[system_of(satellite)].T
    cycles = (assert_flat(day) - satellite * per_wide) / narrow
    assert_allclose(cycles, np.rint(cycles), 0, 0.002)
    assert_allclose(day.arcs.wide_lane, satellite, 0, 0.1)


def test_the_header_has_no_say(clean):
    day, _ = run(CLEAN._replace(position=-MARKER))
    assert day.misclosures.phase.tobytes() == clean[0].misclosures.phase.tobytes()


def test_a_bias_between_systems_stays_in_the_misclosures():
    day, _ = run(recorded(galileo_bias_m=-350.0))
    rows = day.misclosures
    assert_allclose(rows.code, -350.0 * system_of(rows.satellite), 0, 3)
    assert_allclose(rows.receiver_clock_m, made_up.receiver_clock_m(rows.time), 0, 1.5)
    assert_flat(day)


def test_galileo_alone_gives_the_clock():
    day, _ = run(only(CLEAN.points.satellite > 100, recorded(galileo_bias_m=-350.0)))
    assert abs(day.misclosures.code).max() < 3


def test_a_satellite_without_a_clock_keeps_its_points(clean):
    column = np.searchsorted(SKY.satellites, clean[0].arcs.satellite[0])
    clock = SKY.clock_m.copy()
    clock[:, column] = np.nan
    day, _ = run(sky=SKY._replace(clock_m=clock))
    rows = day.misclosures.take(day.misclosures.satellite == SKY.satellites[column])
    assert len(day.misclosures) == len(clean[0].misclosures)
    assert_allclose(rows.code, -SKY.clock_m[np.searchsorted(SKY.epochs, rows.time), column], 0, 3)


def test_gross_errors_of_the_code_go(clean):
    error = np.random.default_rng(2).choice([0, 200, -3e5, 2e7], len(HOURS), p=[0.91] + [0.03] * 3)
    day, notes = run(changed(code=CLEAN.points.code + error[:, None]))
    assert length(day.position - MARKER) < 0.5 and abs(day.misclosures.code).max() < 3
    assert notes.skipped["gross error in the code"] > 0.1 * len(clean[0].misclosures)


def test_a_satellite_with_a_wrong_clock_is_named(clean):
    wrong = np.bincount(clean[0].misclosures.satellite).argmax()
    clock = SKY.clock_m + 300 * (SKY.satellites == wrong)
    day, notes = run(sky=SKY._replace(clock_m=clock, conventions=(Convention("a.sp3", "", ""),)))
    assert set(clean[0].arcs.satellite) - set(day.arcs.satellite) == {wrong}
    (cause,) = notes.causes()
    assert f"{wrong % 100:02} have gross errors" in cause and "a.sp3" in cause


def test_a_jump_of_the_clock_breaks_no_arc(clean):
    jump = (HOURS > 2)[:, None] * SPEED_OF_LIGHT / 1000
    day, _ = run(changed(phase=CLEAN.points.phase - jump))
    assert len(day.arcs) == len(clean[0].arcs)
    assert_flat(day)


def test_a_missing_epoch_breaks_no_arc(clean):
    assert len(run(only(HOURS != 2))[0].arcs) == len(clean[0].arcs)


def test_no_arc_runs_through_a_manoeuvre():
    """Not even where it falls between two records."""
    day, notes = run(only(CLEAN.points.time % (3600 * NS) == MIDNIGHT % (3600 * NS)))
    marks, rows = made_up.day_at(30)[0].manoeuvres, day.misclosures
    so_far = marks.so_far[marks.step_of(rows.time), np.searchsorted(SKY.satellites, rows.satellite)]
    assert len(set(zip(rows.arc, so_far, strict=True))) == len(day.arcs)
    assert notes.causes() == []


def test_manoeuvres_and_short_arcs_are_counted(clean):
    assert clean[1].skipped["satellite in or after the Earth's shadow"] > 0
    day, notes = run(shortest_arc_s=7200)
    assert (
        np.bincount(day.misclosures.arc).min() >= 25 > np.bincount(clean[0].misclosures.arc).min()
    )
    assert notes.skipped["arc shorter than gnss.shortest_arc_s"] > 100


def test_code_biases_come_off_before_the_wide_lane(clean):
    bias = np.where(CLEAN.points.satellite < 100, 0.1 * CLEAN.points.satellite, 0)
    recording = changed(code=CLEAN.points.code + bias[:, None] * [1, 0])
    recording = recording._replace(setups=[SETUPS[0]._replace(codes=("C1C", "C2W")), SETUPS[1]])
    known = {(satellite, "C1C"): 0.1 * satellite for satellite in range(1, 25)}
    day, notes = run(recording, SKY._replace(code_biases_m=known))
    assert notes.causes() == []
    assert_allclose(day.arcs.wide_lane, clean[0].arcs.wide_lane, 0, 1e-6)
    assert_allclose(day.misclosures.code, clean[0].misclosures.code, 0, 1e-5)
    notes = run(recording)[1]
    notes.add(run(recording._replace(station="ELSE"))[1])
    (cause,) = notes.causes()
    assert "bias of GPS's C1C" in cause and "stations ELSE, SITE" in cause


def test_the_tidal_geocentre_moves_the_station(clean):
    rows = run(physics=Physics(tidal_geocentre=True))[0].misclosures
    shift = (loading_waves(rows.time) @ CRUST_SHIFT).real
    assert_allclose(rows.phase - clean[0].misclosures.phase, dot(rows.towards, shift), 0, 1e-6)


def test_an_unknown_antenna_costs_only_its_time():
    other = [each._replace(antenna="NO_SUCH         NONE", file="later.rnx") for each in SETUPS]
    recording = changed(setup=CLEAN.points.setup + 2 * (HOURS >= 4))
    day, notes = run(recording._replace(setups=SETUPS + other))
    assert day.misclosures.time.max() == MIDNIGHT + (4 * 3600 - 300) * NS
    (cause,) = notes.causes()
    assert "'NO_SUCH NONE' of later.rnx" in cause
    day, notes = run(CLEAN._replace(setups=other))
    assert day is None and len(notes.causes()) == 1


def test_a_satellite_without_an_antenna_costs_only_its_points(clean):
    lost = clean[0].arcs.satellite[0]
    known = [each for each in made_up.satellite_antennas() if each.serial != f"G{lost:02}"]
    day, notes = run(antennas=Antennas.of([*known, made_up.ground_antenna()]))
    assert set(clean[0].arcs.satellite) - set(day.arcs.satellite) == {lost}
    (warning,) = notes.listed_warnings()
    assert f"satellite G{lost:02}" in warning["cause"] and warning["first"] == "site.rnx"


def test_a_day_without_products_gives_nothing():
    day, notes = run(sky=SKY._replace(position=np.full_like(SKY.position, np.nan)))
    assert day is None and notes.skipped["no orbit"] > 0
    day, notes = run(sky=SKY._replace(clock_m=np.full_like(SKY.clock_m, np.nan)))
    assert day is None and "no clock of a satellite" in notes.causes()[0]
    none = {name: getattr(SKY, name)[:, :0] for name in SKY._fields[2:7]}
    assert run(sky=SKY._replace(satellites=SKY.satellites[:0], **none))[0] is None
    assert run(only(slice(0)))[0] is None


def run_moved(east_m):
    """For a whole day. `east_m` is a function of the hour."""
    recording, sky = recorded(hours=24), made_up.day_at(30, 24)[0].sky
    points = recording.points
    epoch = np.searchsorted(sky.epochs, points.time)
    line = sky.position[epoch, np.searchsorted(sky.satellites, points.satellite)] - MARKER
    shift = east_m(epoch / 120)[:, None] * unit(np.cross([0, 0, 1], MARKER))
    change = (length(line - shift) - length(line))[:, None]
    recording = changed(recording, code=points.code + change, phase=points.phase + change)
    return run(recording, made_up.sky_at(300, 24))


@pytest.mark.parametrize("metres", [3.0, 30.0])
def test_a_station_that_moves_late_keeps_its_earlier_hours(metres):
    day, notes = run_moved(lambda hour: metres * (hour >= 21.5))
    assert 19 * 3600 <= (day.misclosures.time.max() - MIDNIGHT) / NS < 21.5 * 3600
    assert "SITE moves" in notes.causes()[0] and "site.rnx" in notes.causes()[0]
    assert_flat(day)


@pytest.mark.parametrize(
    "east_m",
    [
        lambda hour: 3.0 * (hour >= 12),
        lambda hour: 30.0 * (hour >= 12),
        lambda hour: 3.0 * hour / 24,
        lambda hour: 50_000 * hour,
    ],
)
def test_a_station_that_keeps_no_place_is_skipped(east_m):
    day, notes = run_moved(east_m)
    (cause,) = notes.causes()
    assert day is None and "moves" in cause and "site.rnx" in cause


@pytest.mark.parametrize(
    "recording",
    [
        only(CLEAN.points.satellite == CLEAN.points.satellite[0]),
        changed(code=np.full_like(CLEAN.points.code, 2.2e7)),
        changed(code=np.random.default_rng(0).uniform(2e7, 3e7, CLEAN.points.code.shape)),
    ],
)
def test_code_that_gives_no_position_is_named(recording):
    day, notes = run(recording)
    assert day is None and "code of site.rnx gives no fixed position" in notes.causes()[0]


def test_sampling_that_misses_the_epochs_is_named():
    day, notes = run(changed(time=CLEAN.points.time + 15 * NS))
    assert day is None and "station SITE miss all of the epochs" in notes.causes()[0]
    day, notes = run(only((CLEAN.points.time - MIDNIGHT) % (120 * NS) == 0))
    assert day is not None and "miss many of the epochs" in notes.causes()[0]


def test_at_a_high_rate_only_the_nearest_tag_counts(clean):
    both = type(CLEAN.points).concatenate([CLEAN.points, recorded(0.02).points])
    day, _ = run(CLEAN._replace(points=both.take(np.lexsort((both.time, both.satellite)))))
    assert len(day.misclosures) == len(clean[0].misclosures)
