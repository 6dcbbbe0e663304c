import numpy as np
import pytest

from netadj.earth.rotation import states_to_itrs
from netadj.earth.table import earth_table
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.orbits.arcs import arc_spans, plan_arcs_within
from netadj.orbits.forces.model import force_model
from netadj.orbits.trajectory import (
    corrected_orbits,
    corrected_state,
    integrated_orbits,
    orbit_partials,
    satellite_states,
)
from tests.orbits.cases import CORRECTION, EPOCH, ORBITS, one_orbit, planned, sampled

FORCES = force_model(8, True, True)
LOW = ORBITS["low"][0]


def evaluated(states, seconds):
    """States and partials of several passes, each at the same seconds."""
    arcs, earth = planned(states, 300, 900)
    orbits = integrated_orbits(arcs, states, np.tile(CORRECTION, (len(states), 1)), FORCES, earth)
    row_start, seconds = len(seconds) * np.arange(len(states) + 1), np.tile(seconds, len(states))
    partials = np.empty((6, len(seconds)))
    orbit_partials(orbits, row_start, seconds, np.ones((3, len(seconds))), partials)
    return np.hstack([satellite_states(orbits, row_start, seconds), partials.T])


def test_corrections_are_radial_along_track_and_cross_track():
    state = np.array([[0.0, 7e6, 0.0, 0.0, 300.0, 7e3]])  # radial is y, along z, cross x
    change = corrected_state(state, np.array([[1.0, 2, 3, 4, 5, 6]])) - state
    np.testing.assert_allclose(change, [[3, 1, 2, 6, 4, 5]], atol=1e-9)


def test_orbit_starts_from_the_corrected_state():
    found = sampled(one_orbit(LOW, 300, 300, FORCES, CORRECTION), [0.0])[:, :6]
    expected = states_to_itrs(np.array([EPOCH]), corrected_state(LOW[None], CORRECTION[None]))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", ORBITS)
def test_velocity_and_acceleration_are_derivatives(name):
    state, before, after = ORBITS[name]
    orbit, seconds = one_orbit(state, before, after, FORCES), np.linspace(-before, after, 333)
    a, b, c, d = (sampled(orbit, seconds + shift) for shift in (1, -1, 2, -2))
    error = np.abs(sampled(orbit, seconds)[:, 3:] - (8 * (a - b) - (c - d))[:, :6] / 12)
    assert error.max() < 1e-6


@pytest.mark.parametrize("name", ORBITS)
def test_partials_against_differences(name):
    state, before, after = ORBITS[name]
    random = np.random.default_rng(1)
    seconds, gradient = random.uniform(-before, after, 200), random.normal(size=(3, 200))
    orbit, found = one_orbit(state, before, after, FORCES, CORRECTION), np.empty((6, 200))
    orbit_partials(orbit, np.array([0, 200]), seconds, gradient, found)
    for j, size in enumerate([10, 10, 10, 0.01, 0.01, 0.01]):
        plus, minus = (
            sampled(one_orbit(state, before, after, FORCES, CORRECTION + shift), seconds)[:, :3]
            for shift in (size * np.eye(6)[j], -size * np.eye(6)[j])
        )
        expected = np.sum(gradient.T * (plus - minus), axis=1) / (2 * size)
        assert np.abs(found[j] - expected).max() < 5e-7 * np.abs(expected).max()


def test_corrected_orbit_keeps_the_forces_of_its_reference():
    state, small = LOW[None], CORRECTION[None] / 100
    arcs = plan_arcs_within(np.array([EPOCH]), np.array([EPOCH + 1001 * NS]), state)
    earth, rich = earth_table(*arc_spans(arcs)), force_model(30, True, True)
    reference = integrated_orbits(arcs, state, np.zeros((1, 6)), rich, earth).nodes[:, 0]
    seconds = np.linspace(-500, 500, 77)
    found = sampled(corrected_orbits(arcs, state, small, reference, FORCES, earth), seconds)
    expected = sampled(integrated_orbits(arcs, state, small, rich, earth), seconds)
    poor = sampled(integrated_orbits(arcs, state, small, FORCES, earth), seconds)
    assert np.abs(found - expected).max() < 2e-5 < 0.1 < np.abs(poor - expected).max()


def test_a_little_extrapolation():
    short, long = one_orbit(LOW, 0, 300, FORCES), one_orbit(LOW, 300, 900, FORCES)
    seconds = [-2.0, (arc_spans(short.arcs)[1][0] - EPOCH) / NS + 2.0]
    np.testing.assert_allclose(sampled(short, seconds), sampled(long, seconds), rtol=0, atol=1e-5)


def test_a_pass_does_not_depend_on_its_neighbours_however_wild():
    seconds = np.array([700.0, -250.0, 0.0, 33.3, 899.0])
    wild = [np.full(6, np.nan), np.zeros(6), LOW * 1e150, LOW * 1e-6, np.full(6, np.inf)]
    states = np.array([row for state in wild for row in (state, LOW)] + [ORBITS["lageos"][0]])
    together = evaluated(states, seconds).reshape(len(states), len(seconds), -1)
    alone = evaluated(LOW[None], seconds)
    assert np.isfinite(alone).all()
    assert np.isnan(together[0]).all()
    assert all(np.array_equal(rows, alone) for rows in together[1::2])


def test_wild_times_spoil_only_their_rows():
    found = evaluated(LOW[None], np.array([np.nan, np.inf, -np.inf, 1e300, -1e300, 10.0]))
    assert not np.isfinite(found[:5, :3]).any()
    assert np.array_equal(found[5:], evaluated(LOW[None], np.array([10.0])))


def test_mismatched_shapes():
    orbit, (arcs, earth) = one_orbit(LOW, 0, 300, FORCES), planned(LOW, 0, 300)
    with pytest.raises(InputError, match="offsets"):
        satellite_states(orbit, np.array([0, 3]), np.zeros(2))
    with pytest.raises(InputError, match="6 by 2"):
        orbit_partials(orbit, np.array([0, 2]), np.zeros(2), np.zeros((3, 2)), np.zeros((2, 6)))
    with pytest.raises(InputError, match="six values"):
        integrated_orbits(arcs, np.zeros((2, 6)), np.zeros((2, 6)), FORCES, earth)
    with pytest.raises(InputError, match="nine values"):
        corrected_orbits(arcs, LOW[None], CORRECTION[None], np.zeros((1, 9)), FORCES, earth)
