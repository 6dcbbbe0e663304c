import numpy as np
import pytest

from netadj.errors import InputError
from netadj.orbits.forces.gravity import (
    MAX_DEGREE,
    coefficients,
    gravity_at,
    gravity_field,
    workspace,
)
from tests.earth.figures import assert_small
from tests.orbits.cases import GM, disturbing_potential, slope

POINTS = np.array([[4.1e6, -3.3e6, 4.2e6], [-6.5e6, 1e5, -2e5], [1e6, 2e6, -1.2e7]])
POLES = np.array([[0.0, 0.0, 6.6e6], [0.0, 0.0, -6.6e6]])


def evaluated(field, points):
    return np.array([gravity_at(field, *point, workspace(field)) for point in points])


def test_table_is_the_published_model(data):
    lines = (data / "models" / "egm2008_to70.gfc").read_text().splitlines()
    rows = [line.replace("d", "e").split()[1:5] for line in lines if line.startswith("gfc")]
    published = np.zeros((2, 71, 71))
    for n, m, cosine, sine in rows:
        published[:, int(n), int(m)] = float(cosine), float(sine)
    np.testing.assert_allclose(coefficients(70), published, rtol=1e-14, atol=0)


@pytest.mark.parametrize("degree", [1, 2, 8, 30])
def test_acceleration_is_the_slope_of_the_potential(degree):
    potential = disturbing_potential(degree)
    expected = [slope(potential, p, 500.0) - GM * p / np.linalg.norm(p) ** 3 for p in POINTS]
    found = evaluated(gravity_field(degree), POINTS)[:, :3]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("degree", [0, 8, pytest.param(MAX_DEGREE, marks=pytest.mark.slow)])
def test_gradient_is_the_slope_of_the_acceleration_even_at_the_poles(degree):
    field = gravity_field(degree)
    for point in [*POINTS, *POLES]:
        expected = slope(lambda points: evaluated(field, points)[:, :3], point, 200.0)
        found = evaluated(field, [point])[0, [[3, 4, 5], [4, 6, 7], [5, 7, 8]]]
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-15)


@pytest.mark.parametrize("degree", [-1, MAX_DEGREE + 1])
def test_degree_out_of_range(degree):
    with pytest.raises(InputError, match="from 0 to 150"):
        gravity_field(degree)


@pytest.mark.slow
def test_high_degree_against_heyoka():
    import heyoka

    xyz = heyoka.make_vars("x", "y", "z")
    peer = heyoka.cfunc(heyoka.model.egm2008_acc(xyz, 100, 100), xyz, compact_mode=True)
    points = np.vstack([POINTS, POLES])
    found = evaluated(gravity_field(100), points)[:, :3]
    assert_small("acceleration, m/s²", found - [peer(point) for point in points], 1e-13)
