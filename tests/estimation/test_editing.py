import numpy as np
import pytest

from netadj.regression.editing import Scales, count_spreads
from tests.networks import SIGMAS, XYZ, apart_in_sigmas, changed_copy, simulated

LOOSE = {"station.S0004.position.sigma_m": 1000.0}
WITHOUT_TERMS = """
seed = 1
blunder_share = 0.02
start = 2021-03-01T00:00:00Z
stations_per_pass = 8
ranges_per_track = 30
model.gravity_degree = 8

[default]
sigma_m = 0.05
position.sigma_m = 2.0
orbit.sigma_m = 200.0
zero_set.role = "fixed"
drift.role = "fixed"
curvature.role = "fixed"
scale.role = "fixed"
timing.role = "fixed"
refraction.role = "fixed"
"""


@pytest.fixture(scope="module")
def clean(adjust, network, tmp_path_factory):
    return adjust(network, tmp_path_factory.mktemp("clean"), overrides=LOOSE)


def test_blunders_of_any_size_are_rejected_and_good_points_kept(adjust, network, clean, tmp_path):
    rng, planted = np.random.default_rng(2), {}

    def plant(table):
        rows = rng.random(len(table)) < 0.03
        sizes = rng.choice([-1, 1], rows.sum()) * 10 ** rng.uniform(-0.3, 5, rows.sum())
        table.loc[rows, "range_m"] += sizes
        planted["rows"] = set(zip(table["time"][rows], table["station"][rows], strict=True))
        return table

    project = changed_copy(network, tmp_path / "in", observations=plant)
    result = adjust(project, tmp_path / "out", overrides=LOOSE)
    out = result.residuals.query("not used")
    rejected = set(zip(out["time"], out["station"], strict=True))
    assert result.converged
    assert not result.summary["set_aside"]
    assert planted["rows"] <= rejected
    assert len(rejected - planted["rows"]) < 0.0005 * len(result.residuals)
    assert apart_in_sigmas(result, clean) < 0.7


def test_a_jump_that_no_term_absorbs_costs_mostly_its_own_points(adjust, tmp_path):
    def jumped(table):
        is_late = table["time"] > table["time"].quantile(0.7)
        return table["station"].isin(["S0005", "S0009"]) & is_late

    def jump(table):
        return table.assign(range_m=table["range_m"] + 5 * jumped(table))

    network = simulated(tmp_path / "simulated", WITHOUT_TERMS, stations=20, passes=100)
    project = changed_copy(network, tmp_path / "in", observations=jump)
    residuals = adjust(project, tmp_path / "out").residuals
    bad, used = jumped(residuals), residuals["used"]
    # Release 720b221 keeps 119 of the 348.
    assert bad.sum() == 348
    assert used[bad].sum() <= 119


def test_a_station_that_starts_60_m_off_keeps_its_data(adjust, network, clean, tmp_path):
    def move(table):
        table.loc[table["station"] == "S0004", XYZ] += [40.0, -20.0, 40.0]
        return table

    project = changed_copy(network, tmp_path / "in", stations=move)
    result = adjust(project, tmp_path / "out", overrides=LOOSE)
    assert result.converged
    assert result.stations["rejected"]["S0004"] <= clean.stations["rejected"]["S0004"] + 1
    assert apart_in_sigmas(result, clean) < 0.05


def test_a_station_without_coordinates_is_located(adjust, network, clean, tmp_path):
    project = changed_copy(network, tmp_path / "in", stations=lambda table: table.drop(3))
    result = adjust(project, tmp_path / "out")
    assert result.converged
    assert any("S0004 has no coordinates" in each["cause"] for each in result.summary["warnings"])
    assert apart_in_sigmas(result, clean) < 0.05
    assert result.stations.loc["S0004", SIGMAS].max() < 3


def test_without_editing_nothing_is_rejected(adjust, network, tmp_path):
    def plant(table):
        table.loc[100, "range_m"] += 5
        return table

    project = changed_copy(network, tmp_path / "in", observations=plant)
    result = adjust(project, tmp_path / "out", overrides={"editing.enabled": False})
    assert result.summary["observations"]["rejected"] == 0
    assert result.residuals["residual"].max() > 4


def test_a_clean_network_spends_no_iteration_on_its_limits(clean):
    """One iteration finds the orbits, one edits, and one shows that nothing moves."""
    assert clean.converged
    assert clean.summary["iterations"] == 3


@pytest.fixture(scope="module")
def bent(network, tmp_path_factory):
    """One of a station's tracks swings by 50 m, which no error term can absorb."""

    def bend(table):
        rows = table.index[table["station"] == "S0004"][:60]
        table.loc[rows, "range_m"] += 50 * np.sin(np.arange(60) / 6)
        return table

    return changed_copy(network, tmp_path_factory.mktemp("bent") / "in", observations=bend)


def test_a_track_that_is_off_as_a_whole_does_not_drag_the_survey(adjust, bent, clean, tmp_path):
    result = adjust(bent, tmp_path / "all", overrides=LOOSE)
    assert result.converged
    assert result.summary["iterations"] <= 5
    assert result.stations["rejected"].drop("S0004").sum() <= clean.stations["rejected"].sum() + 2

    # The last iteration that is allowed gives every pass its full weight.
    plain = adjust(bent, tmp_path / "one", overrides=LOOSE | {"convergence.max_iterations": 1})
    dragged_m = np.linalg.norm(plain.stations[XYZ] - result.stations[XYZ], axis=1).max()
    assert result.summary["history"][1]["shift_m"] < dragged_m / 5


def test_a_point_at_the_limit_keeps_its_side_only_in_a_calm_survey():
    counts = count_spreads(np.arange(2), 2, np.ones(2), np.full(2, 100))
    settled, small, large = Scales(1.0, np.ones(2)), np.array([0.1, 0.9]), np.array([0.1, 1.1])
    assert settled.after(counts, small, final_sigmas=True).margin == 0.25
    assert settled.after(counts, large, final_sigmas=True).margin == 0
    assert settled.after(counts, small, final_sigmas=False).margin == 0
    assert Scales(1.0, np.array([1.0, 2.0])).after(counts, small, final_sigmas=True).margin == 0


def test_a_ceiling_that_falls_gradually_starts_from_its_groups_own_spread():
    counts = count_spreads(np.arange(2), 3, np.array([1.0, 32.0]), np.array([900, 100]))
    scales, at_rest, ceilings = Scales(np.inf, np.full(3, np.inf)), np.zeros(3), []
    assert scales.after(counts, at_rest, final_sigmas=True).settled
    while not scales.settled:
        scales = scales.after(counts, at_rest, final_sigmas=True, gradually=True)
        ceilings.append(scales.ceilings.tolist())
    assert ceilings == [[1, ceiling, 1] for ceiling in (16, 8, 4, 2, 1)]
