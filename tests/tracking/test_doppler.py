"""Counts are made here from the phase of a clock on a Kepler orbit, in the inertial frame."""

import numpy as np
import pytest
from scipy.integrate import quad

from netadj.earth.constants import GM_EARTH
from netadj.errors import InputError
from netadj.orbits.trajectory import satellite_states
from netadj.project.toml import flatten
from netadj.tracking.effects import relativity
from netadj.tracking.equations import trajectory
from tests.earth.figures import assert_small
from tests.ingest import build
from tests.tracking.jacobians import check_jacobian, misclosures
from tests.tracking.test_ranging import GEOMETRY_ONLY, SIGMAS, C, satellite, site

SECONDS = np.arange(-360.0, 361, 60)
RADIO = flatten({"default": {"frequency_mhz": 400, "reference_offset_hz": 32_000}})


def one_way(seconds):
    flight = 0.0
    for _ in range(4):
        flight = np.linalg.norm(satellite(seconds - flight) - site(seconds)) / C
    return C * flight


def counts(ranges, hertz=400e6, offset=32_000):
    return np.diff(ranges, prepend=np.nan) * hertz / C + offset * 60


@pytest.fixture(scope="module")
def ranges():
    return np.array([one_way(seconds) for seconds in SECONDS])


@pytest.fixture
def batch_of(tmp_path):
    def of(keys=None, seconds=SECONDS, **columns):
        rows = [build.rows("A", seconds, **columns)]
        return build.batch_of(build.ingest(tmp_path, rows, GEOMETRY_ONLY | RADIO | (keys or {})))

    return of


def test_counts_become_one_way_ranges(batch_of, ranges):
    found = misclosures(batch_of(doppler_cycles=np.nan_to_num(counts(ranges), nan=123.0)))
    assert_small("one-way range, m", found + ranges[0], 5e-5)
    assert_small("as ranges, m", misclosures(batch_of(doppler_range_m=ranges)), 5e-5)


@pytest.mark.parametrize(("high", "low"), [(324, 162), (400, 150)])
def test_the_refraction_count_removes_the_ionosphere(batch_of, ranges, high, low):
    """The report does not define ΔΔN. These multiples of the two counts go with its K."""
    advance = 1e7 * (1 + (SECONDS / 300) ** 2)
    upper, lower = (counts(ranges - advance / f**2, f * 1e6, 0) for f in (high, low))
    refraction = {324: 6 * lower - 3 * upper, 400: 4 * lower - 1.5 * upper}[high]
    columns = {"doppler_cycles": upper + 32_000 * 60, "refraction_cycles": refraction}
    columns = {name: np.nan_to_num(each) for name, each in columns.items()}
    keys = {"default.frequency_mhz": high}
    assert_small("ionosphere, m", misclosures(batch_of(keys, **columns)) + ranges[0], 1e-4)
    assert (
        np.ptp(misclosures(batch_of(keys | {"default.applied.ionosphere": True}, **columns))) > 50
    )


def test_the_clock_on_a_kepler_orbit(batch_of, monkeypatch):
    monkeypatch.setattr(relativity, "_J2", 0.0)

    def slowness(seconds):
        speed = np.linalg.norm(satellite(seconds + 0.5) - satellite(seconds - 0.5))
        return speed**2 / 2 + GM_EARTH / np.linalg.norm(satellite(seconds)) - 62_636_856.0

    lost = np.cumsum([0] + [quad(slowness, t, t + 60)[0] / C for t in SECONDS[:-1]])

    def extra(**columns):
        keys = {"model.relativity": True}
        without = misclosures(batch_of(keys | {"default.applied.relativity": True}, **columns))
        return without - misclosures(batch_of(keys, **columns))

    assert lost[-1] > 30
    assert_small("clock, m", extra(doppler_range_m=0.0) - lost, 1e-4)
    steps = extra(range_difference_m=0.0, interval_s=60)[1:]
    assert_small("clock by interval, m", steps - np.diff(extra(doppler_range_m=0.0)), 1e-4)


def test_the_clock_on_an_orbit_with_flattening(batch_of):
    keys = {"model.relativity": True, "model.gravity_degree": 2}
    batch = batch_of(keys, doppler_range_m=0.0)
    found = misclosures(batch_of(keys | {"default.applied.relativity": True}, doppler_range_m=0.0))
    seconds = np.linspace(SECONDS[0], SECONDS[-1], 721)
    states = satellite_states(
        trajectory(batch, batch.a_priori_orbit_values()), np.array([0, 721]), seconds
    )
    r, velocity = np.linalg.norm(states[:, :3], axis=1), states[:, 3:6]
    speed = np.linalg.norm(velocity + np.cross([0, 0, 7.292115e-5], states[:, :3]), axis=1)
    potential = (
        GM_EARTH / r * (1 - 1.08263e-3 * (6378137 / r) ** 2 * (1.5 * (states[:, 2] / r) ** 2 - 0.5))
    )
    lost = np.trapezoid(speed**2 / 2 + potential - 62_636_856.0, seconds) / C
    assert_small("clock, m", (found - misclosures(batch))[-1:] - lost, 1e-3)


def test_a_dropout_or_a_missing_count_starts_a_new_zero_set(batch_of, ranges):
    cycles = np.nan_to_num(counts(ranges))
    cycles[4] = 0
    kept = np.arange(len(SECONDS)) != 8
    for extra in {}, {"interval_s": 60}:
        batch = batch_of(None, SECONDS[kept], doppler_cycles=cycles[kept], **extra)
        assert batch.segments.rows.tolist() == [4, 4, 4]
        assert batch.segments.opens_track.tolist() == [True, False, False]
        assert misclosures(batch) == pytest.approx(np.repeat(-ranges[[0, 4, 9]], 4), abs=1e-4)


def test_range_differences(batch_of, ranges):
    for columns in {"range_difference_m": np.diff(ranges)}, {"interval_cycles": counts(ranges)[1:]}:
        found = misclosures(batch_of(None, SECONDS[1:], interval_s=60, **columns))
        assert_small("difference, m", found, 5e-5)


def test_counts_need_a_frequency_and_differences_an_interval(tmp_path):
    with pytest.raises(InputError, match=r"line 2: .*frequency_mhz"):
        build.ingest(tmp_path, [build.rows("A", SECONDS, doppler_cycles=1e6)])
    with pytest.raises(InputError, match="line 2: interval_s is blank"):
        build.ingest(tmp_path, [build.rows("A", SECONDS, range_difference_m=1e3)])


def test_every_column_of_the_jacobian_matches_finite_differences(tmp_path):
    rows = [
        build.rows("A", SECONDS, doppler_range_m=0.0, segment=SECONDS > 0),
        build.rows("B", SECONDS, range_difference_m=0.0, interval_s=30.0),
    ]
    batch = build.batch_of(
        build.ingest(tmp_path, rows, {f"default.{k}": v for k, v in SIGMAS.items()})
    )
    assert check_jacobian(batch, within=1e-3) == 6 + 6 + (2 + 5) + 5
