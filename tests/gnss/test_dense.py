"""Whatever its shape, the tree gives what one dense solution of all unknowns does.

The dense equations are written down here anew, from the stored misclosures and partials.
"""

from collections import defaultdict

import numpy as np
import pytest
from scipy.linalg import solve_triangular

from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.gnss.systems import GALILEO, GPS, satellite_names
from netadj.results.finished import finished_run
from netadj.results.locating import matching_store
from netadj.store.batches import read_epochs
from netadj.survey.unknowns import Unknown
from tests.gnss.networks import SMALL
from tests.networks import XYZ, simulated

NS = 10**9


class Dense:
    """Unknowns go by tuples of names, and the equations are solved by QR."""

    def __init__(self):
        self.places = defaultdict(lambda: len(self.places))
        self.rows = []

    def add(self, partials, value, sigma):
        self.rows.append(({self.places[key]: d for key, d in partials.items()}, value, sigma))

    def add_prior(self, key, mean, sigma):
        if key not in self.places:
            self.add({key: 1.0}, mean, sigma)

    def solve(self):
        design = np.zeros((len(self.rows), len(self.places) + 1))
        for row, (partials, value, sigma) in zip(design, self.rows, strict=True):
            row[list(partials)], row[-1] = list(partials.values()), value
            row /= sigma
        triangle = np.linalg.qr(design, mode="r")
        inverse = solve_triangular(triangle[:-1, :-1], np.eye(len(self.places)))
        self.value, self.covariance = inverse @ triangle[:-1, -1], inverse @ inverse.T
        self.squares = triangle[-1, -1] ** 2

    def of(self, keys):
        at = [self.places.get(key) for key in keys]
        return self.value[at], self.covariance[np.ix_(at, at)]


def dense_solution(result):
    """Stations are corrections to the result's, and ambiguities to their priors' means."""
    run, dense, means = finished_run(matching_store(result.directory)), Dense(), {}
    used = iter(result.residuals["used"])
    for ref in run.plan.refs:
        batch = read_epochs(run.store, ref)
        keys = [
            (u.term, u.station, u.satellite, u.span) for u in map(Unknown.parse, batch.survey.name)
        ]
        for k in np.flatnonzero(batch.survey.in_tree):
            means[keys[k]] = batch.survey.mean[k] * (keys[k][0] == "ambiguity")
            dense.add_prior(keys[k], batch.survey.mean[k] - means[keys[k]], batch.survey.sigma[k])
        for point in range(len(batch.points)):
            partials, moved = point_equation(dense, batch, keys, point, result.stations)
            ambiguity = keys[batch.points.ambiguity[point]]
            phase, code = batch.points.misclosure[point] - moved
            if next(used):
                dense.add(
                    partials | {ambiguity: 1},
                    phase - means[ambiguity],
                    batch.points.sigma[point, 0],
                )
            if next(used):
                dense.add(partials, code, batch.points.sigma[point, 1])
    add_integers(dense, result, means)
    dense.solve()
    return dense, means


def point_equation(dense, batch, keys, point, stations):
    points, receivers, segment = batch.points, batch.receivers, batch.point_segment[point]
    epoch, site = batch.segment_pass[segment], receivers.station[segment]
    station, clock = batch.sites.name[site], points.clock[point]
    (satellite,) = satellite_names(batch.clocks.satellite[[clock]])
    ours, its = ((name, batch.epochs.name[epoch]) for name in (station, satellite))
    dense.add_prior(ours, 0.0, 1e4)
    dense.add_prior(its, 0.0, batch.clocks.sigma_m[clock])
    partials = {ours: 1.0, its: -1.0}
    partials |= {(station, axis): -d for axis, d in zip(XYZ, points.towards[point], strict=True)}
    seconds = (batch.epochs.time[epoch] - batch.nodes.midnight) / NS
    for nodes, step, mapping in (
        (receivers.zenith[segment], 3600, points.wet_mapping[point]),
        (receivers.gradients[segment, 0], 43_200, points.gradient_mapping[point, 0]),
        (receivers.gradients[segment, 1], 43_200, points.gradient_mapping[point, 1]),
    ):
        for key in (keys[place] for place in nodes):
            of_node = np.datetime64(key[3]) - np.datetime64("2020-01-01T00:00:00")
            partials[key] = mapping * (1 - abs(seconds - of_node.astype(int)) / step)
    if satellite.startswith("E"):
        partials[keys[receivers.bias[segment]]] = 1.0
    moved = stations.loc[station, XYZ].to_numpy(float) - batch.sites.modelled_at[site]
    return partials, -points.towards[point] @ moved


def add_integers(dense, result, means):
    arcs = result.table("ambiguities")
    for fixed in result.table("integers").itertuples():
        alive = arcs[(arcs["start"] <= fixed.time) & (fixed.time <= arcs["end"])]
        arc = alive.set_index(["station", "satellite"])["arc"]
        signs = {
            ("ambiguity", station, satellite, arc[station, satellite]): one * other
            for station, one in ((fixed.station, 1), (fixed.other_station, -1))
            for satellite, other in ((fixed.satellite, 1), (fixed.other_satellite, -1))
        }
        system = GPS if fixed.satellite.startswith("G") else GALILEO
        cycles = np.array([fixed.narrow_lane, fixed.narrow_lane - fixed.wide_lane])
        value = system.ionosphere_free @ (cycles * system.wavelengths_m)
        dense.add(signs, value - sum(sign * means[key] for key, sign in signs.items()), 1e-4)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("small"), SMALL)


def assert_equal(dense, keys, values, sigmas):
    value, covariance = dense.of(keys)
    sigma = np.sqrt(covariance.diagonal())
    assert len(keys) >= 4
    assert np.abs((np.asarray(values) - value) / sigma).max() < 1e-3
    assert np.asarray(sigmas) == pytest.approx(sigma, rel=1e-4)


@pytest.mark.parametrize(
    "keys, batches",
    [
        ({}, 3),
        pytest.param({"engine.batch_size": 1}, 28, marks=pytest.mark.slow),
        pytest.param({"engine.batch_size": 3, "engine.node_fan_in": 3}, 10, marks=pytest.mark.slow),
        pytest.param({"engine.batch_size": 6, "engine.node_fan_in": 9}, 5, marks=pytest.mark.slow),
        pytest.param({"gnss.integers": False}, 3, marks=pytest.mark.slow),
    ],
)
def test_estimates_and_covariances_are_those_of_one_dense_solution(
    adjust, project, tmp_path, keys, batches
):
    result = adjust(project, tmp_path, overrides=keys)
    assert result.converged and result.summary["batches"] == batches
    assert (len(result.table("integers")) > 20) == keys.get("gnss.integers", True)
    dense, means = dense_solution(result)

    value, covariance = dense.of([(name, axis) for name in result.stations.index for axis in XYZ])
    assert np.abs(value).max() < 1e-7
    assert result.covariance == pytest.approx(covariance, abs=1e-5 * covariance.max())
    freedom, sigma0 = result.summary["degrees_of_freedom"], result.summary["sigma0"]
    assert sigma0**2 * freedom == pytest.approx(dense.squares, rel=1e-5)

    arcs = result.table("ambiguities")
    keys = [("ambiguity", *each) for each in arcs[["station", "satellite", "arc"]].to_numpy()]
    offsets = arcs["ambiguity_m"] - [means[key] for key in keys]
    assert_equal(dense, keys, offsets, arcs["sigma_ambiguity_m"])

    biases = result.coefficients
    keys = [("system_bias", each.station, "", each.span) for each in biases.itertuples()]
    assert_equal(dense, keys, biases["value"], biases["sigma"])

    check_troposphere(dense, result)
    check_clocks(dense, result)


def check_troposphere(dense, result):
    batch = first_batch(result)
    nodes = result.table("troposphere")
    a_priori = dict(zip(batch.sites.name, batch.sites.wet_m, strict=True))
    keys = [("zenith_delay", each.station, "", each.gps_time) for each in nodes.itertuples()]
    wet = nodes["wet_m"] - nodes["station"].map(a_priori)
    assert_equal(dense, keys, wet, nodes["sigma_zenith_delay_m"])
    nodes = nodes[nodes["gps_time"] == "2020-01-01T00:00:00"]
    for term in "gradient_north", "gradient_east":
        keys = [(term, each.station, "", each.gps_time) for each in nodes.itertuples()]
        assert_equal(dense, keys, nodes[f"{term}_m"], nodes[f"sigma_{term}_m"])


def check_clocks(dense, result):
    """Those of the first batch, whose rows come first."""
    batch = first_batch(result)
    clocks = result.table("clocks").head(len(batch.receivers) + len(batch.clocks))
    for whose, a_priori in (
        ("station", batch.receivers.clock_m),
        ("satellite", batch.clocks.a_priori_m),
    ):
        own = clocks[clocks[whose] != ""]
        keys = list(zip(own[whose], own["gps_time"], strict=True))
        values, sigmas = (SPEED_OF_LIGHT * own[title] for title in ("clock_s", "sigma_clock_s"))
        assert_equal(dense, keys, values - a_priori, sigmas)


def first_batch(result):
    run = finished_run(matching_store(result.directory))
    return read_epochs(run.store, run.plan.refs[0])
