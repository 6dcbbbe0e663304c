"""Whole adjustments against one dense solve of all their unknowns."""

import numpy as np
import pytest
from scipy.linalg import null_space, toeplitz

from netadj.formats.tables.inputs import ORBIT_CORRECTIONS
from netadj.results.locating import existing_store
from netadj.store.batches import read_input, read_reduction
from netadj.store.plan import Plan
from netadj.store.settings import Settings
from netadj.store.steps import load_steps
from netadj.tracking.equations import LinearisationPoint, evaluate, scene_at
from netadj.tracking.unknowns.layout import lay_out
from netadj.tracking.whitening import whiten
from tests.networks import XYZ, simulated
from tests.tracking.jacobians import dense_blocks

COMMON = """
elevation_mask_deg = 5
[orbit]
semi_major_km = 12000
[model]
gravity_degree = 4
[editing]
enabled = false
[statistics]
detailed = true
[convergence]
tolerance_m = 1e-6
[default]
position.sigma_m = 5.0
orbit.sigma_m = 1e3
"""
CAMERAS = """
[tracker.camera]
observes = "plate"
[instrument.camera]
preset = ["pc-1000", "normal", "chopped"]
[station.s0]
timing.role = "fixed"
"""
MIXED = """
[tracker]
camera = { observes = "plate" }
laser = { interval_s = 60.0 }
geoceiver = { observes = "doppler_range", interval_s = 60.0, dropout_share = 0.1 }
tranet = { observes = "range_difference", interval_s = 60.0 }
[instrument]
camera = { preset = ["baker-nunn", "normal", "chopped"] }
laser = { preset = "laser" }
geoceiver = { preset = "geoceiver", sigma_m = 0.3, frequency_mhz = 400 }
tranet = { sigma_m = 0.3, drift.sigma_m_s = 1.0 }
"""


def one_pass(folder, stations, trackers, intervals):
    sites = "".join(
        f"s{k} = {{ latitude_deg = {30 + 3 * (k % 8)}, longitude_deg = {4 * (k // 8) + k % 3} }}\n"
        for k in range(stations)
    )
    names = [f"s{k}" for k in range(stations)]
    passes = f"[pass.only]\nstations = {names}\nintervals = {intervals}\n"
    return simulated(folder, f"{COMMON}{trackers}[site]\n{sites}{passes}")


class Dense:
    """The last iteration's equations. The unknowns are the local ones, and then the survey's."""

    def __init__(self, result):
        store = existing_store(result.directory)
        plan = Plan.load(store, Settings.load(store).run)
        steps, (ref,) = load_steps(store, plan), plan.refs
        self.batch = read_input(store, ref)
        self.reduced = read_reduction(store, ref, len(steps) - 1, steps[-2].digest)
        self.layout, self.survey, local = lay_out(self.batch), plan.survey, self.reduced.local
        found = evaluate(
            self.batch,
            scene_at(
                self.batch,
                self.layout,
                LinearisationPoint(local, steps[-2].values, self.reduced.epoch),
            ),
        )
        blocks = whiten(self.batch, self.layout.design, found).blocks
        self.design, self.misclosure = np.split(
            dense_blocks(self.layout.structure, blocks), [-1], 1
        )
        self.values, self.local = np.concatenate([local, steps[-2].values]), len(local)
        self.weight = np.concatenate([self.layout.weight, 1 / plan.survey.sigma])
        self.mean = np.concatenate([self.layout.mean, plan.survey.mean])

    def solve(self, rows, right, free=None):
        """By a singular value decomposition, within the span of `free`."""
        free = np.eye(rows.shape[1]) if free is None else free
        scale = 1 / np.linalg.norm(rows @ free, axis=0)
        inverse = free * scale @ np.linalg.pinv(rows @ free * scale, 1e-14)
        correction = inverse @ right
        freedom = len(rows) - free.shape[1]
        sigma0 = np.linalg.norm(right - rows @ correction) / np.sqrt(freedom)
        return correction, inverse @ inverse.T, sigma0, 1 - np.einsum("ij,ji->i", rows, inverse)

    def with_priors(self):
        right = np.append(self.misclosure, self.weight * (self.mean - self.values))
        return np.vstack([self.design, np.diag(self.weight)]), right


def check(result, dense, values, covariance, sigma0, redundancy):
    sigma, local, layout = np.sqrt(covariance.diagonal()), dense.local, dense.layout
    stations = slice(local, local + 3 * len(result.stations))
    errors = [(result.stations[XYZ].to_numpy().ravel() - values[stations]) / sigma[stations]]
    errors.append(
        (result.covariance - covariance[stations, stations])
        / np.outer(sigma[stations], sigma[stations])
    )
    places = layout.places.term[layout.places.term >= 0]
    places = places[np.sort(np.unique(places, return_index=True)[1])]
    orbits, names = layout.places.orbit.ravel(), list(ORBIT_CORRECTIONS)
    found = (
        result.orbits[names].to_numpy().ravel(),
        result.orbits[[f"sigma_{n}" for n in names]].to_numpy().ravel(),
    )
    for at, value, its_sigma in (
        (places, *result.coefficients[["value", "sigma"]].to_numpy().T),
        (orbits, *found),
    ):
        errors += [(value - values[at]) / sigma[at], its_sigma / sigma[at] - 1]
    worst = max(np.abs(each).max() for each in errors)
    print(f"{len(places)} coefficients; largest difference {worst:.1e} sigma")
    assert worst < 1e-5
    assert result.summary["sigma0"] == pytest.approx(sigma0, rel=1e-6)
    if redundancy is not None:
        table, redundancy = result.residuals, redundancy[: len(result.residuals)]
        assert table["redundancy"].to_numpy() == pytest.approx(redundancy, abs=1e-5)
        firm = redundancy > 0.01
        expected = table[["residual", "sigma"]][firm].to_numpy() / np.sqrt(redundancy[firm, None])
        assert table["detectable"][firm].to_numpy() == pytest.approx(
            4.132 * expected[:, 1], rel=1e-3
        )
        standardised = expected[:, 0] / table["sigma"][firm]
        assert table["standardised"][firm].to_numpy() == pytest.approx(standardised, abs=0.02)


@pytest.mark.parametrize(("stations", "trackers"), [(15, CAMERAS), (60, MIXED)], ids=["254", "60"])
def test_an_extreme_pass(adjust, tmp_path, stations, trackers):
    result = adjust(one_pass(tmp_path, stations, trackers, 4), tmp_path / "out")
    assert result.converged
    assert (result.summary["stations"], result.summary["passes"]) == (stations, 1)
    assert stations == 60 or len(result.coefficients) == 254
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.08)
    dense = Dense(result)
    correction, *rest = dense.solve(*dense.with_priors())
    check(result, dense, dense.values + correction, *rest)


def test_centre_of_mass_correlated_priors_a_tie_and_no_net_rotation(adjust, tmp_path):
    project = one_pass(tmp_path, 12, MIXED, 2)
    block = np.array([[9.0, 3, 1], [3, 16, -2], [1, -2, 4]])
    table = "station,axis,other_station,other_axis,covariance\n"
    both = np.block([[block, block / 2], [block / 2, block]])
    names = [(station, axis) for station in ("s1", "s10") for axis in "xyz"]
    for i, j in zip(*np.tril_indices(6), strict=True):
        table += ",".join([*names[i], *names[j], str(both[i, j])]) + "\n"
    (project.parent / "covariance.csv").write_text(table)
    keys = {
        "station.s0.position.covariance_m2": block.tolist(),
        "input.covariance": "covariance.csv",
    }
    keys |= {"centre_of_mass.sigma_m": 10.0, "datum.no_net": "rotation"}
    keys["constraint.tie"] = {"stations": ["s0", "s2"], "vector": {"sigma_m": 3.0}}
    result = adjust(project, tmp_path / "out", overrides=keys)
    assert result.summary["datum"] == {"conditions": 3, "defect": 0, "excess": 3}

    # The unknowns are now the coordinates in the priors' frame, and the centre of mass.
    dense = Dense(result)
    local, size = dense.local, len(dense.values)
    lever = np.vstack([np.zeros((local, 3)), np.tile(-np.eye(3), (12, 1))])
    priors = np.diag(np.append(dense.weight, [0.1] * 3))
    priors[local : local + 3, local : local + 3] = np.linalg.inv(np.linalg.cholesky(block))
    priors[local + 3 : local + 9, local + 3 : local + 9] = np.linalg.inv(np.linalg.cholesky(both))
    tie, second = np.zeros((3, size + 3)), local + 3 * list(result.stations.index).index("s2")
    tie[:, local : local + 3], tie[:, second : second + 3] = -np.eye(3) / 3, np.eye(3) / 3
    rows = np.vstack([np.hstack([dense.design, dense.design @ lever]), priors, tie])
    # From the priors' means, at which the datum and the tie hold.
    right = np.zeros(len(rows))
    right[: len(dense.design)] = dense.misclosure[:, 0] + dense.design @ (dense.values - dense.mean)
    turns = np.zeros((3, size + 3))
    turns[:, local:size] = [
        np.cross(axis, dense.mean[local:].reshape(-1, 3)).ravel() for axis in np.eye(3)
    ]
    free = np.block(
        [
            [np.eye(local), np.zeros((local, 36))],
            [np.zeros((39, local)), null_space(turns[:, local:])],
        ]
    )
    correction, covariance, *rest = dense.solve(rows, right, free)
    check(result, dense, np.append(dense.mean, [0, 0, 0]) + correction, covariance, *rest)
    centre = result.summary["centre_of_mass"]
    assert centre["value_m"] == pytest.approx(correction[-3:], abs=1e-4)
    assert centre["sigma_m"] == pytest.approx(np.sqrt(covariance.diagonal()[-3:]))


def test_feedback_is_least_squares_with_the_full_covariance(adjust, tmp_path):
    trackers = "[tracker.laser]\ninterval_s = 10.0\nautoregression = [0.8]\n"
    trackers += '[instrument.laser]\npreset = "laser"\n'
    keys = {"weights.autoregression": "segment", "weights.max_order": 1}
    result = adjust(one_pass(tmp_path, 8, trackers, 1), tmp_path / "out", overrides=keys)
    dense, alpha = Dense(result), result.table("segments")["alpha_1"]
    assert alpha.to_numpy() == pytest.approx(0.8, abs=0.25)
    assert alpha.nunique() == 8
    for start, count, rho in zip(
        dense.batch.row_start, dense.batch.segments.rows, alpha, strict=False
    ):
        root = np.linalg.inv(np.linalg.cholesky(toeplitz(rho ** np.arange(count))))
        for matrix in dense.design, dense.misclosure:
            matrix[start : start + count] = root @ matrix[start : start + count]
    correction, covariance, sigma0, redundancy = dense.solve(*dense.with_priors())
    check(result, dense, dense.values + correction, covariance, sigma0, None)
    rows = result.residuals[: dense.batch.segments.rows[0]]
    primary = rows["residual"].to_numpy()
    assert rows["secondary"][1:].to_numpy() == pytest.approx(primary[1:] - alpha[0] * primary[:-1])
    assert rows["redundancy"].to_numpy() == pytest.approx(redundancy[: len(rows)], abs=1e-5)
