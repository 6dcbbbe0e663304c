import numpy as np
import pytest

from tests.networks import SIGMAS, XYZ, apart_in_sigmas, changed_copy

LOOSE = {"station.S0004.position.sigma_m": 1000.0}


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
