"""Integration and interpolation together, against other integrators with their own forces."""

import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from netadj.earth.rotation import MOON, earth_states, gcrs_to_itrs
from netadj.orbits.forces.model import force_model
from netadj.orbits.trajectory import corrected_state, orbit_partials
from tests.earth.figures import assert_small
from tests.orbits.cases import (
    CORRECTION,
    GM,
    NO_CORRECTION,
    ORBITS,
    disturbing_potential,
    instants,
    one_orbit,
    sampled,
    slope,
)

TOLERANCE = 5e-5  # m


def earth_fixed(seconds, positions):
    return np.einsum("nij,nj->ni", gcrs_to_itrs(instants(seconds)), positions)


def farthest(a, b):
    return np.linalg.norm(a - b, axis=1).max()


def surroundings(before, after, tabulated_moon=False):
    """The rotation matrix, Sun and Moon as a power series in time over `after`: (terms, 15)."""
    seconds = np.linspace(-before, after, 60)
    tt = 2440587.5, (instants(seconds) / 1e9 + 32.184) / 86400
    sun, moon = -erfa.epv00(*tt)[0]["p"] * erfa.DAU, erfa.moon98(*tt)["p"] * erfa.DAU
    matrices = gcrs_to_itrs(instants(seconds))
    if tabulated_moon:
        moon = erfa.trxp(matrices, earth_states(instants(seconds))[:, MOON : MOON + 3])
    values = np.hstack([matrices.reshape(-1, 9), sun, moon])
    return np.polynomial.polynomial.polyfit(seconds / after, values, 11)


def third_bodies(position, sun, moon):
    return sum(
        gm * ((body - position) * sum((body - position) ** 2) ** -1.5 - body * sum(body**2) ** -1.5)
        for gm, body in [(1.327124400e20, sun), (4.9028002e12, moon)]
    )


@pytest.mark.parametrize("name", ["low", "eccentric", "lageos"])
def test_against_scipy(name):
    state, before, after = ORBITS[name]
    series, potential = surroundings(before, after), disturbing_potential(8)

    def rates(t, y):
        values = np.polynomial.polynomial.polyval(t / after, series)
        matrix, r = values[:9].reshape(3, 3), y[:3]
        pull = matrix.T @ slope(potential, matrix @ r, 1e3) - GM * r / np.linalg.norm(r) ** 3
        return np.concatenate([y[3:], pull + third_bodies(r, values[9:12], values[12:])])

    orbit = one_orbit(state, before, after, force_model(8, True, True))
    for end in (-before, after):
        seconds = np.linspace(0, end, 101)
        peer = solve_ivp(rates, (0, end), state, "DOP853", seconds, rtol=1e-13, atol=1e-9)
        expected = earth_fixed(seconds, peer.y[:3].T)
        assert farthest(sampled(orbit, seconds)[:, :3], expected) < TOLERANCE


@pytest.mark.parametrize("name", ["low", "eccentric", "molniya"])
def test_a_day_of_kepler_motion(name):
    state = ORBITS[name][0]
    seconds = np.linspace(-43200, 43200, 2001)
    r, v = state[:3], state[3:]
    distance = np.linalg.norm(r)
    axis = 1 / (2 / distance - v @ v / GM)
    motion, e_cos, e_sin = np.sqrt(GM / axis**3), 1 - distance / axis, r @ v / np.sqrt(GM * axis)
    # Kepler's equation in the change of eccentric anomaly, then Lagrange's f and g.
    turn = motion * seconds
    for _ in range(200):
        turn = motion * seconds + e_cos * np.sin(turn) - e_sin * (1 - np.cos(turn))
    f, g = 1 - axis / distance * (1 - np.cos(turn)), seconds - (turn - np.sin(turn)) / motion
    expected = earth_fixed(seconds, np.outer(f, r) + np.outer(g, v))
    orbit = one_orbit(state, 43200, 43200, force_model(0, False, False))
    assert_small("orbit, m", farthest(sampled(orbit, seconds)[:, :3], expected), TOLERANCE)


@pytest.fixture(scope="module", params=[8, 30])
def taylor(request):
    """A heyoka integrator whose parameters are the time unit and the series of `surroundings`."""
    import heyoka

    variables = heyoka.make_vars("x", "y", "z", "vx", "vy", "vz")
    position, values = np.array(variables[:3]), np.full(15, heyoka.expression(0.0))
    for power in reversed(range(12)):
        terms = [heyoka.par[1 + 15 * power + k] for k in range(15)]
        values = values * (heyoka.time / heyoka.par[0]) + np.array(terms)
    matrix, degree = values[:9].reshape(3, 3), request.param
    pull = matrix.T @ np.array(heyoka.model.egm2008_acc(list(matrix @ position), degree, degree))
    pull = pull + third_bodies(position, values[9:12], values[12:])
    system = list(zip(variables, [*variables[3:], *pull], strict=True))
    return degree, heyoka.taylor_adaptive(system, np.ones(6), compact_mode=True)


def flown(peer, state, correction, seconds):
    peer.time, peer.state[:] = 0.0, corrected_state(state[None], correction[None])[0]
    return earth_fixed(seconds, peer.propagate_grid(seconds)[-1][:, :3])


@pytest.mark.slow
@pytest.mark.parametrize("name", ORBITS)
def test_orbit_against_heyoka(taylor, name):
    (degree, peer), (state, before, after) = taylor, ORBITS[name]
    # That far out, the metres by which the table misses the Moon outweigh the integrator's error.
    peer.pars[:] = [after, *surroundings(before, after, name == "geostationary").ravel()]
    errors = []
    for correction in (NO_CORRECTION, CORRECTION):
        orbit = one_orbit(state, before, after, force_model(degree, True, True), correction)
        for seconds in np.linspace(0, [-before, after], 401).T.copy():
            expected = flown(peer, state, correction, seconds)
            errors.append(farthest(sampled(orbit, seconds)[:, :3], expected))
    assert_small("orbit, m", errors, TOLERANCE)


@pytest.mark.slow
def test_the_tabulated_moon_serves_a_geostationary_orbit(taylor):
    (degree, peer), (state, before, after) = taylor, ORBITS["geostationary"]
    peer.pars[:] = [after, *surroundings(before, after).ravel()]
    orbit = one_orbit(state, before, after, force_model(degree, True, True))
    seconds = np.linspace(0, after, 401)
    expected = flown(peer, state, NO_CORRECTION, seconds)
    assert_small("orbit, m", farthest(sampled(orbit, seconds)[:, :3], expected), 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ORBITS)
def test_transition_matrix_against_heyoka(taylor, name):
    (degree, peer), (state, before, after) = taylor, ORBITS[name]
    peer.pars[:] = [after, *surroundings(before, after).ravel()]
    orbit = one_orbit(state, before, after, force_model(degree, True, True))
    errors, curvature = [], []
    for seconds in np.linspace(0, [-before, after], 401).T.copy():
        partials = np.empty((3, 6, 401))
        for k in range(3):
            gradient = np.repeat(np.eye(3)[:, [k]], 401, axis=1)
            orbit_partials(orbit, np.array([0, 401]), seconds, gradient, partials[k])
        plus, minus, whole, none = (
            flown(peer, state, share * CORRECTION, seconds) for share in (0.1, -0.1, 1, 0)
        )
        # A tenth of the correction, both ways, leaves out the terms of second and third order.
        errors.append(farthest((CORRECTION @ partials).T, 5 * (plus - minus)))
        curvature.append(farthest(whole - none, 5 * (plus - minus)))
    print(f"what any linear correction misses, m: {max(curvature):.2g}")
    assert_small("matrix times correction, m", errors, 5e-4)
