import numpy as np
import pytest

from netadj.earth.ellipsoid import Ellipsoid, local_axes, to_cartesian, to_geodetic
from netadj.errors import InputError


def test_the_worked_example_of_epsg_guidance_note_7_2():
    wgs84 = Ellipsoid(6_378_137.0, 1 / 298.257223563)
    latitude, longitude = np.radians([53 + 48 / 60 + 33.82 / 3600, 2 + 7 / 60 + 46.38 / 3600])
    xyz = to_cartesian(latitude, longitude, 73.0, wgs84)
    assert xyz == pytest.approx([3_771_793.968, 140_253.342, 5_124_304.349], abs=1e-3)


def test_the_polar_radius_of_grs80():
    assert to_geodetic([0, 0, -6_356_752.3141])[::2] == pytest.approx((-np.pi / 2, 0), abs=1e-4)


def test_round_trip_keeps_shape_and_micrometres():
    given = np.random.default_rng(0).uniform([-1.57, -3.14, -500], [1.57, 3.14, 9000], (20, 5, 3))
    found = np.stack(to_geodetic(to_cartesian(*np.moveaxis(given, -1, 0))), axis=-1)
    assert np.abs((found - given) * [6.4e6, 6.4e6, 1]).max() < 1e-6


@pytest.mark.filterwarnings("error")
def test_nan_passes_quietly():
    xyz = to_cartesian([np.nan, 0.5], 0.2, 100.0)
    assert np.isnan(to_geodetic(xyz)).tolist() == [[True, False]] * 3


def test_local_axes_point_where_the_coordinates_grow():
    latitude, longitude = np.array([-0.9, 0.3]), 2.5
    steps = [(0, 1e-7, 0), (1e-7, 0, 0), (0, 0, 1)]
    moved = np.stack([to_cartesian(latitude + a, longitude + b, h) for a, b, h in steps], axis=1)
    moved -= to_cartesian(latitude, longitude, 0)[:, None]
    expected = moved / np.linalg.norm(moved, axis=-1, keepdims=True)
    np.testing.assert_allclose(local_axes(latitude, longitude), expected, atol=1e-6)


def test_an_inverse_flattening_is_refused():
    with pytest.raises(InputError, match="inverse"):
        to_cartesian(0, 0, 0, Ellipsoid(6_378_137.0, 298.257))
