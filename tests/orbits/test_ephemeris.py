from itertools import permutations

import numpy as np
import pytest

from netadj.errors import InputError
from netadj.orbits.ephemeris import POINTS, Ephemeris
from netadj.orbits.forces.model import force_model
from tests.earth.figures import assert_small
from tests.orbits.cases import ORBITS, instants, one_orbit, sampled

RATES = np.array([4.6e-4, 5.0e-4, 5.4e-4])


def truth(seconds):
    angle = np.outer(seconds, RATES) + np.array([0.3, 1.9, 4.0])
    return 1.2e7 * np.hstack([np.sin(angle), RATES * np.cos(angle), -(RATES**2) * np.sin(angle)])


def piece(numbers, shift=0.0):
    seconds = 120.0 * np.asarray(numbers)
    return instants(seconds), truth(seconds)[:, :3] + shift


def served(ephemeris, seconds):
    return ephemeris.states(ephemeris.span_of(instants(seconds)), instants(seconds))


@pytest.mark.parametrize("jitter", [0.0, 0.125])
def test_states_up_to_the_ends(jitter):
    ephemeris = Ephemeris([piece(np.arange(41) + jitter * (np.arange(41) % 2))])
    seconds = np.arange(0.0, 4801.0, 7.5)
    error = np.abs(served(ephemeris, seconds) - truth(seconds)).max(axis=0)
    assert np.all(error < np.repeat([1e-6, 1e-7, 1e-8], 3))


def test_lageos_as_an_sp3_file_gives_it():
    """Every two minutes, to the millimetre. Near the ends the polynomial magnifies the rounding."""
    orbit = one_orbit(ORBITS["lageos"][0], 0, 43200, force_model(30, True, True))
    given, seconds = np.arange(0.0, 43201.0, 120.0), np.arange(0.0, 43201.0, 10.0)
    ephemeris = Ephemeris([(instants(given), sampled(orbit, given)[:, :3].round(3))])
    error = (served(ephemeris, seconds) - sampled(orbit, seconds))[:, :3]
    # Half a millimetre times the sum of the weights' sizes, which is 1.63 inside and 51 at most.
    assert_small("inside, m", error[60:-60], 0.5e-3 * 1.63)
    assert_small("up to the ends, m", error, 0.5e-3 * 51)


def test_the_window_is_centred():
    times, positions = piece(range(60))
    positions[30] += 1.0
    seconds = 120.0 * (np.arange(59) + 0.5)
    felt = np.abs(served(Ephemeris([(times, positions)]), seconds) - truth(seconds))[:, 0] > 1e-6
    assert list(np.flatnonzero(felt)) == list(range(30 - POINTS // 2, 30 + POINTS // 2))


def test_gaps_split_and_short_spans_are_dropped():
    ephemeris = Ephemeris([piece([*range(20), *range(21, 25), *range(30, 50)])])
    times = instants(120.0 * np.array([-0.01, 0, 19, 19.01, 22, 29.99, 30, 49, 49.01]))
    assert list(ephemeris.span_of(times)) == [-1, 0, 0, -1, -1, -1, 1, 1, -1]
    assert np.array_equal(ephemeris.limits(np.array([0, 1])), times[[[1, 6], [2, 7]]])


def test_files_are_never_mixed_and_their_order_does_not_matter():
    first, second = piece(range(33)), piece(range(30, 60), shift=1.0)
    seconds = 120.0 * np.array([12.5, 30.5, 30.999, 31.0, 31.5, 45.5])
    for pieces in permutations([first, second, first, piece(range(5, 25), shift=9.0)]):
        shift = (served(Ephemeris(pieces), seconds) - truth(seconds))[:, 0]
        np.testing.assert_allclose(shift, [0, 0, 0, 1, 1, 1], atol=1e-6)


def test_rival_files_for_the_same_times_give_one_answer():
    rivals = [piece(range(20)), piece(range(20), shift=1.0)]
    assert np.array_equal(*(served(Ephemeris(pieces), [500.0]) for pieces in permutations(rivals)))


def test_nothing_to_interpolate():
    ephemeris = Ephemeris([piece([]), piece(range(POINTS - 1))])
    assert list(ephemeris.span_of(instants([0.0, 600.0]))) == [-1, -1]
    with pytest.raises(InputError, match="does not cover"):
        served(ephemeris, [600.0])


def test_bad_pieces():
    with pytest.raises(InputError, match="must increase"):
        Ephemeris([piece([0, 1, 1, 2])])
    with pytest.raises(InputError, match="finite"):
        Ephemeris([piece(range(20), shift=np.nan)])
