import numpy as np
import pytest

from netadj.reporting.land import is_land
from netadj.reporting.projection import PAGE_WIDTH, Region, World, fitted

NETWORKS = {
    "date line": ([178, -179, -172, 174], [-18, -16, -14, -37]),
    "pole": ([0, 120, -120, 0], [-70, -75, -80, -90]),
    "one site": ([10, 10.001, 10.002], [50, 50.001, 50]),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_a_region_fills_the_page(name):
    longitude, latitude = np.array(NETWORKS[name], float)
    view = fitted(longitude, latitude)
    place = view.place(longitude, latitude)
    assert isinstance(view, Region)
    assert 0 < place.real.min() < place.real.max() < PAGE_WIDTH
    assert 0 < place.imag.min() < place.imag.max() < view.height
    assert max(np.ptp(place.real) / PAGE_WIDTH, np.ptp(place.imag) / view.height) > 0.7
    step = view.place(longitude[:3] + 1e-6, latitude[:3]) - place[:3]
    assert view.east(longitude, latitude)[:3] == pytest.approx(step / abs(step), abs=1e-3)


def test_one_station_is_in_the_middle_and_the_scale_is_true():
    view = fitted(np.array([5.0]), np.array([50.0]))
    here, north = view.place(np.array([5.0, 5.0]), np.array([50.0, 51.0]))
    assert here == pytest.approx(complex(PAGE_WIDTH, view.height) / 2)
    assert (north - here) * view.metres_a_pixel == pytest.approx(-111_200j, rel=1e-3)


def test_a_wide_network_about_the_pacific_is_not_cut():
    longitude, latitude = np.array([100.0, 170, -150, -70]), np.array([30.0, -40, 20, -30])
    view = fitted(longitude, latitude)
    assert isinstance(view, World)
    assert (np.diff(view.place(longitude, latitude).real) > 0).all()


def test_land_and_sea():
    land = [(20, 0), (-100, 40), (135, -25), (60, -85), (-178, 67), (178, 67)]
    sea = [(-30, 30), (180, 0), (0, 89), (51, 42), (75, -30)]
    assert [is_land(*place) for place in land + sea] == [True] * 6 + [False] * 5
