"""The test that fixes integers, and the choice of independent double differences."""

from dataclasses import replace

import numpy as np
import pytest

from netadj.gnss.baselines import DayArcs, double_differences
from netadj.gnss.integers import SIGNS, Lanes, fixed_values, independent, resolve
from netadj.gnss.systems import GALILEO, GPS

STATIONS, ARCS = 12, 40


@pytest.fixture(scope="module")
def network():
    """Arcs at random times, with their integers and their ionosphere-free ambiguities."""
    rng = np.random.default_rng(1)
    station = np.repeat(np.arange(STATIONS), ARCS)
    satellite = np.tile(np.arange(ARCS) % 20 + 1 + 90 * (np.arange(ARCS) % 20 >= 10), STATIONS)
    first = np.tile(np.arange(ARCS) // 20, STATIONS) * 100 + rng.integers(0, 40, len(station))
    n1, n2 = rng.integers(-50, 50, (2, len(station)))
    cycles = np.column_stack([n1, n2]) + rng.random((STATIONS, 2))[station]
    cycles += rng.random((111, 2))[satellite]
    ambiguity = np.where(
        satellite < 100,
        *(cycles @ (each.ionosphere_free * each.wavelengths_m) for each in (GPS, GALILEO)),
    )
    arcs = DayArcs(
        satellite=satellite,
        wide_lane=cycles[:, 0] - cycles[:, 1] + rng.normal(0, 0.04, len(station)),
        wide_lane_sigma=np.full(len(station), 0.04),
        station=station,
        first=first,
        last=first + rng.integers(10, 60, len(station)),
    )
    return double_differences(arcs, rng.normal(size=(STATIONS, 3))).candidates, ambiguity


def resolved(network, noise_m, stated_m):
    candidates, ambiguity = network
    estimates = ambiguity + np.random.default_rng(2).normal(0, noise_m, len(ambiguity))
    value, sigma = estimates[candidates.arc] @ SIGNS, np.full(len(candidates), 2 * stated_m)
    return resolve(candidates, value, sigma, Lanes.untested(len(candidates)), None)


def rank(arcs):
    design = np.zeros((len(arcs), STATIONS * ARCS))
    np.put_along_axis(design, arcs, SIGNS, axis=1)
    return np.linalg.matrix_rank(design.T @ design)


def test_those_chosen_are_independent_and_nearly_all_that_are(network):
    candidates, _ = network
    chosen = independent(candidates.arc, candidates.single, np.arange(len(candidates)))
    assert rank(candidates.arc[chosen]) == chosen.sum() > 0.9 * rank(candidates.arc)


def test_good_estimates_are_fixed_to_the_truth(network):
    candidates, ambiguity = network
    lanes, inflation = resolved(network, 0.003, 0.003)
    assert lanes.fixed.sum() > 300 and inflation == pytest.approx((1, 1), abs=0.1)
    true = ambiguity[candidates.arc] @ SIGNS
    assert fixed_values(candidates, lanes)[lanes.fixed] == pytest.approx(true[lanes.fixed])


def test_sigmas_that_are_too_small_are_found_out(network):
    _, inflation = resolved(network, 0.004, 0.001)
    assert inflation.narrow_lane == pytest.approx(4, rel=0.15)


def test_nothing_is_fixed_where_a_lane_is_no_integer(network):
    assert not resolved(network, 0.1, 0.001)[0].fixed.any()
    candidates, ambiguity = network
    biases = np.random.default_rng(3).random(len(ambiguity))[candidates.arc] @ SIGNS
    biased = replace(candidates, wide_lane=candidates.wide_lane + biases)
    assert not resolved((biased, ambiguity), 0.001, 0.001)[0].fixed.any()
