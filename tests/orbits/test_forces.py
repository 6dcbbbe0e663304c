import erfa
import numpy as np
import pytest

from netadj.earth.rotation import earth_states
from netadj.orbits.forces.gravity import workspace
from netadj.orbits.forces.model import force_at, force_model
from tests.orbits.cases import EPOCH, slope

POINT = np.array([2.1e7, -3.0e7, 1.5e7])


def evaluated(forces, point):
    earth, harmonics = earth_states(np.array([EPOCH]))[0], workspace(forces.field)
    return force_at(forces, earth, tuple(point), harmonics)


def accelerations(forces, points):
    return np.array([evaluated(forces, point).acceleration for point in points])


@pytest.mark.parametrize("body", ["sun", "moon"])
def test_third_body_is_the_slope_of_its_tidal_potential(body):
    tt = 2440587.5, (EPOCH / 1e9 + 32.184) / 86400
    if body == "sun":
        gm, place = 1.327124400e20, -erfa.epv00(*tt)[0]["p"] * erfa.DAU
    else:
        gm, place = 4.902800e12, erfa.moon98(*tt)["p"] * erfa.DAU

    def potential(points):
        r, distance = np.linalg.norm(points, axis=1), np.linalg.norm(place)
        cosine, legendre = points @ place / (r * distance), np.polynomial.Legendre.basis
        return gm / distance * sum((r / distance) ** n * legendre(n)(cosine) for n in range(2, 14))

    with_body = accelerations(force_model(2, body == "sun", body == "moon"), [POINT])
    pull = (with_body - accelerations(force_model(2, False, False), [POINT]))[0]
    expected = slope(potential, POINT, 1e4)
    assert np.linalg.norm(pull - expected) < 2e-6 * np.linalg.norm(expected)


@pytest.mark.parametrize(("point", "step"), [(POINT, 1e4), (POINT / 5.5, 2e3)])
def test_gradient_against_differences(point, step):
    forces = force_model(8, True, True)
    expected = slope(lambda points: accelerations(forces, points), point, step)
    found = np.array(evaluated(forces, point).gradient)
    assert np.abs(found - expected).max() < 1e-10 * np.abs(expected).max()
