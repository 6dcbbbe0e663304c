from dataclasses import replace

import numpy as np
import pytest

from netadj.arrays import NOWHERE
from netadj.earth.time import NS
from netadj.gnss import pieces
from netadj.gnss.noise import noise_factor
from netadj.gnss.recordings import Points, Recording, Setup
from netadj.gnss.slips import find_arcs, mend_clock_jumps
from netadj.gnss.systems import system_of
from tests.gnss.slipping import WAVELENGTHS_M, trial, with_slips

SETUP = Setup("a", "receiver", "antenna", (0.0, 0.0, 0.0), ("L1C", "L2W"), ("C1W", "C2W"))
MILLISECOND_M = 299_792.458


def made_up(passes=4, interval_s=30, seed=0, multipath_m=0.0):
    """Passes of 5 h from 7° to 70°, with their sines of elevation and wide lanes.

    At the zenith, each phase has a noise of 1 mm and each code of 0.15 m.
    """
    rng, seconds = np.random.default_rng(seed), np.arange(0, 18_000, interval_s)
    satellite = np.repeat(np.arange(passes) + (100 - passes // 2), len(seconds))
    sine = np.tile(np.sin(np.radians(7 + 63 * np.sin(np.pi * seconds / 18_000))), passes)
    seconds, wavelengths = np.tile(seconds, passes), WAVELENGTHS_M[system_of(satellite)]
    distance = (2.6e7 - 6e6 * sine)[:, None]
    slant = (2 + 0.5 * np.sin(seconds / 3000 + satellite)) / np.sqrt(1 - 0.9 * (1 - sine**2))
    ionosphere = slant[:, None] * (wavelengths / wavelengths[:, :1]) ** 2
    cycles = rng.integers(-(10**6), 10**6, (passes, 2))
    noise = noise_factor(sine)[:, None] * rng.normal(size=(2, len(sine), 2))
    lasting = np.convolve(rng.normal(size=len(sine)), np.ones(10) / np.sqrt(10), "same")
    ambiguities = np.repeat(cycles, len(sine) // passes, axis=0) * wavelengths
    multipath = (multipath_m * lasting * noise_factor(sine))[:, None]
    points = Points(
        time=seconds * NS,
        satellite=satellite,
        phase=distance - ionosphere + ambiguities + 0.001 * noise[0],
        code=distance + ionosphere + 0.15 * noise[1] + multipath,
        lost_lock=np.zeros(len(sine), bool),
        setup=np.zeros(len(sine), int),
    )
    return Recording("ABCD", "", np.zeros(3), [SETUP], points), sine, cycles[:, 0] - cycles[:, 1]


def changed(recording, **columns):
    return recording._replace(points=replace(recording.points, **columns))


def beginnings(recording, sine, usable=None):
    """Of the arcs within the first pass."""
    arc = find_arcs(recording, sine > 0 if usable is None else usable, sine).arc[:600]
    return [int(np.argmax(arc == k)) for k in range(arc.max() + 1)]


@pytest.mark.parametrize("interval_s", [30, 120])
def test_unbroken_phase_is_seldom_cut(interval_s):
    recording, sine, _ = made_up(150, interval_s)
    found = find_arcs(recording, sine > 0, sine)
    assert len(found.arcs) <= 150 * 1.1
    assert np.mean(found.arc == NOWHERE) < 0.002


def test_sparse_data_are_cut_needlessly_only_where_the_ionosphere_curves_most():
    recording, sine, _ = made_up(150, 300)
    arc = find_arcs(recording, sine > 0, sine).arc
    assert len(np.unique(arc[(sine > np.sin(np.radians(20))) & (arc != NOWHERE)])) <= 150 * 1.1


@pytest.mark.parametrize("cycles", [(1, 1), (-1, -1), (9, 7), (1, 0), (0, 1), (77, 60), (10**7, 3)])
def test_slips_are_found(cycles):
    recording, sine, _ = made_up(150)
    found = trial(recording, sine > 0, sine, cycles)
    assert found.is_missed.mean() < 0.04
    assert not found.is_missed[found.sine > np.sin(np.radians(15))].any()
    assert beginnings(with_slips(recording, [200, 300], cycles), sine) == [0, 200, 300]


@pytest.mark.parametrize("cycles", [(1, 1), (9, 7), (1, 0)])
def test_slips_are_found_in_sparse_data(cycles):
    recording, sine, _ = made_up(150, 300)
    found = trial(recording, sine > 0, sine, cycles)
    assert found.is_missed[found.sine > 0.5].mean() < 0.05


@pytest.mark.parametrize(("column", "metres"), [("code", 8), ("code", 1e5), ("phase", 0.19)])
@pytest.mark.parametrize("point", [250, 599])
def test_one_outlier_is_no_slip(column, metres, point):
    recording, sine, wide_lanes = made_up()
    values = getattr(recording.points, column).copy()
    values[point, 0] += metres * noise_factor(sine[point])
    found = find_arcs(changed(recording, **{column: values}), sine > 0, sine)
    assert np.flatnonzero(found.arc[:600] != 0).tolist() == [point]
    assert found.arc[point] == NOWHERE or point == 599
    assert abs(found.arcs.wide_lane[0] - wide_lanes[0]) < 0.05


def test_arcs_break_at_flags_long_gaps_and_new_equipment():
    recording, sine, _ = made_up()
    point = np.arange(len(sine))
    usable = ~np.isin(point, [100, 150, 151, *range(200, 210)])
    setups = [SETUP, SETUP._replace(file="b"), SETUP._replace(antenna="other")]
    setup = np.searchsorted([300, 400], point, "right")
    recording = changed(recording._replace(setups=setups), lost_lock=point == 100, setup=setup)
    assert beginnings(recording, sine, usable) == [0, 101, 210, 400]
    assert beginnings(with_slips(recording, [151], (1, 1)), sine, usable) == [0, 101, 152, 210, 400]


@pytest.mark.parametrize("usable", [[], [5], [5, 6], [5, 700]])
def test_few_points(usable):
    recording, sine, _ = made_up()
    found = find_arcs(recording, np.isin(np.arange(len(sine)), usable), sine)
    assert np.flatnonzero(found.arc != NOWHERE).tolist() == usable
    assert len(found.arcs) == len({point // 600 for point in usable})
    assert np.all(found.arcs.wide_lane_sigma > 0.2)


@pytest.mark.parametrize("multipath_m", [0, 0.15])
def test_the_wide_lanes_sigma_is_honest(multipath_m):
    """Flags cut the passes into arcs of all lengths."""
    recording, sine, wide_lanes = made_up(100, multipath_m=multipath_m)
    flags = np.random.default_rng(1).random(len(sine)) < 0.015
    arcs = find_arcs(changed(recording, lost_lock=flags), sine > 0, sine).arcs
    errors = (arcs.wide_lane - wide_lanes[arcs.satellite - 50]) / arcs.wide_lane_sigma
    assert 0.4 < np.sqrt(np.mean(errors**2)) < 1.1 and np.mean(np.abs(errors) > 3) < 0.01


@pytest.mark.parametrize("jumping", ["code", "phase"])
def test_the_phase_follows_the_code_through_clock_jumps(jumping):
    recording, sine, _ = made_up(5)
    points = recording.points
    jumps = MILLISECOND_M * ((points.time >= 3000 * NS) - 3.0 * (points.time >= 9000 * NS))[:, None]
    is_kept = ~np.isin(np.arange(len(sine)), [99, 100])  # one satellite misses a jump
    jumped = replace(points, **{jumping: getattr(points, jumping) + jumps})
    mended = mend_clock_jumps(jumped.take(is_kept))
    expected = points.phase + (jumps if jumping == "code" else 0)
    assert np.allclose(mended.phase, expected[is_kept], rtol=0, atol=1e-6)
    assert (
        len(find_arcs(recording._replace(points=mended), sine[is_kept] > 0, sine[is_kept]).arcs)
        == 5
    )


def test_a_millisecond_of_one_satellite_is_no_clock_jump():
    points = made_up()[0].points
    code = points.code.copy()
    code[300:600] += MILLISECOND_M
    assert np.array_equal(mend_clock_jumps(replace(points, code=code)).phase, points.phase)


def test_statistics_stay_within_their_piece():
    rng, edges = np.random.default_rng(0), np.array([0, 1, 4, 50, 57])
    values, weights = rng.normal(size=57), rng.uniform(1, 2, 57)
    medians = pieces.median_of_neighbours(edges, values)
    assert medians[20] == np.median(values[[18, 19, 21, 22]])
    assert medians[4] == np.median(values[5:9]) and medians[48] == np.median(
        values[[45, 46, 47, 49]]
    )
    size, variance = pieces.steps(edges, values, weights, 10)
    for point, before, after in (7, slice(4, 7), slice(7, 17)), (45, slice(35, 45), slice(45, 50)):
        means = [np.average(values[part], weights=weights[part]) for part in (before, after)]
        assert size[point] == pytest.approx(means[1] - means[0])
        assert variance[point] == pytest.approx(
            1 / weights[before].sum() + 1 / weights[after].sum()
        )
    errors = np.where(np.arange(57) < 50, 1.0, 100.0)
    assert pieces.scatter(edges, errors, np.ones(57), 1e3)[:50] == pytest.approx(np.sqrt(np.pi / 2))
