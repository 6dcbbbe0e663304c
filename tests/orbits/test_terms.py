"""Forces with unknown sizes: against SciPy's integrator, and their partials against differences."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from netadj.earth.rotation import states_to_gcrs
from netadj.formats.ocean_tides import read_ocean_tides
from netadj.notes import Notes
from netadj.orbits.forces.gravity import coefficients
from netadj.orbits.forces.model import force_model
from netadj.orbits.forces.terms import Axis, TermCode
from netadj.orbits.forces.tides import ocean_bytes, ocean_tides, tide_free_shift
from netadj.orbits.trajectory import integrated_orbits, state_partials
from tests.earth.figures import assert_small
from tests.orbits.cases import GM, force_terms, instants, kepler_state, planned, sampled, term

LOW, TRANSFER = kepler_state(6.8e6, 0.004, 63.0), kepler_state(24.4e6, 0.73, 7.0, anomaly=-100)
SECONDS = np.linspace(-2900, 8900, 60)


def flight(state, forces, listed, correction=(0.0,) * 6):
    arcs, earth = planned(state, 3000, 9000)
    given = force_terms(listed) if listed else None
    return integrated_orbits(arcs, state[None], np.array([correction]), forces, earth, given)


@pytest.mark.parametrize("state", [LOW, TRANSFER], ids=["low", "transfer"])
def test_accelerations_and_pulses_against_scipy(state):
    def axes(y):
        radial, normal = y[:3] / np.linalg.norm(y[:3]), np.cross(y[:3], y[3:])
        normal /= np.linalg.norm(normal)
        return radial, np.cross(normal, radial), normal

    def motion(t, y, burning):
        radial, along, normal = axes(y)
        node = np.cross([0, 0, 1], normal)
        u = np.arctan2(np.cross(node, radial) @ normal, node @ radial)
        push = 2e-5 * np.cos(u) * along - 3e-5 * np.sin(u) * normal + 1e-3 * burning * radial
        push[1] += 1e-8 * (t - 3000)
        return np.append(y[3:], push - GM * y[:3] / np.linalg.norm(y[:3]) ** 3)

    listed = [
        term(TermCode.COSINE, 2e-5, Axis.ALONG),
        term(TermCode.SINE, -3e-5, Axis.CROSS),
        term(TermCode.LINEAR, 1e-8, Axis.Y, -4000, 10_000),
        term(TermCode.CONSTANT, 1e-3, Axis.RADIAL, 1000.5, 1234.25),
        term(TermCode.PULSE, 0.3, Axis.ALONG, 5000.75),
    ]
    y, expected, later = state, [], SECONDS[SECONDS > 0]
    for begin, end in pairwise([0, 1000.5, 1234.25, 5000.75, 9000]):
        if begin == 5000.75:
            _, along, _ = axes(y)
            y = y + np.append(np.zeros(3), 0.3 * along)
        times = np.append(later[(later > begin) & (later < end)], end)
        burning = (begin == 1000.5,)
        *found, y = solve_ivp(
            motion, (begin, end), y, "DOP853", times, args=burning, rtol=3e-14, atol=1e-10
        ).y.T
        expected += found
    ours = sampled(flight(state, force_model(0, False, False), listed), later)[:, :6]
    assert_small("metres", (states_to_gcrs(instants(later), ours) - expected)[:, :3], 1e-4)


def test_gm_and_a_coefficient_against_another_field():
    field = np.array(coefficients(6))
    field[0, 5, 3] += 1e-7
    field[1, 4, 4] -= 2e-7
    other = force_model(6, False, False, (field * (1 + 1e-6)).tobytes())
    listed = [
        term(TermCode.GM, 1e-6),
        term(TermCode.GRAVITY_C, 1e-7, (5, 3)),
        term(TermCode.GRAVITY_S, -2e-7, (4, 4)),
    ]
    ours = sampled(flight(LOW, force_model(6, False, False), listed), SECONDS)
    assert_small("metres", (ours - sampled(flight(LOW, other, []), SECONDS))[:, :3], 2e-4)


@pytest.mark.parametrize("state", [LOW, TRANSFER], ids=["low", "transfer"])
def test_every_partial_against_differences(state):
    forces = force_model(8, True, True, tides=True, relativity=True, varying=True)
    listed = [
        term(TermCode.DRAG, 2.2, end=4000.3, factor=0.01),
        term(TermCode.RADIATION, 1.3, factor=0.01),
        term(TermCode.CONSTANT, 1e-3, Axis.ALONG, -500.5, 333.3),
        term(TermCode.LINEAR, 1e-10, Axis.Z, -4000, 10_000),
        term(TermCode.COSINE, 1e-7, Axis.CROSS),
        term(TermCode.SINE, 1e-7, Axis.RADIAL),
        term(TermCode.PULSE, 0.5, Axis.CROSS, -1500.1),
        term(TermCode.PULSE, 0.2, Axis.ALONG, 2500.1),
        term(TermCode.GM, 1e-8),
        term(TermCode.GRAVITY_C, 1e-9, (7, 0)),
        term(TermCode.GRAVITY_S, 1e-9, (3, 2)),
    ]

    def moved(change):
        changed = [
            one._replace(value=one.value + by) for one, by in zip(listed, change[6:], strict=True)
        ]
        return sampled(flight(state, forces, changed, change[:6]), SECONDS)[:, :3]

    orbit = flight(state, forces, listed)
    partials = state_partials(orbit, np.array([0, len(SECONDS)]), SECONDS)[..., :3]
    for k, change in enumerate(np.diag(10 / np.abs(partials).max(axis=(0, 2)))):
        numeric = (moved(change) - moved(-change)) / 2
        assert_small(f"share of column {k}", (numeric - partials[:, k] * change[k]) / 10, 1e-5)


def test_the_packaged_ocean_tides_are_the_published_ones(data):
    found = read_ocean_tides(data / "models/fes2004_Cnm-Snm-8x8.dat", Notes())
    given = ocean_bytes(found.wave, found.degree, found.order, found.value, 8)
    for ours, theirs in zip(ocean_tides(b""), ocean_tides(given), strict=True):
        assert all(map(np.array_equal, ours, theirs))


def test_the_permanent_tide_is_that_of_the_conventions():
    """Section 6.2.2: EGM2008's C20 is -0.48416948e-3 zero-tide, and -0.48416531e-3 tide-free."""
    assert -0.48416948e-3 + tide_free_shift("zero_tide") == pytest.approx(-0.48416531e-3, abs=5e-11)
    assert tide_free_shift("tide_free") == 0
