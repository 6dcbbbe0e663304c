"""The graph over batches, and what each leaves in the store."""

import numpy as np
import pytest
import xarray as xr
import zarr

import netadj
from netadj.cluster.bundles import bundles
from tests.networks import XYZ, apart_in_sigmas


@pytest.fixture(scope="module")
def whole(adjust, network, tmp_path_factory):
    return adjust(network, tmp_path_factory.mktemp("whole"))


@pytest.mark.slow
def test_batch_size_one_gives_a_batch_per_pass_and_a_bounded_tree(
    adjust, client, network, whole, tmp_path, monkeypatch
):
    graphs, get = [], client.get
    monkeypatch.setattr(client, "get", lambda g, *a, **k: graphs.append(g) or get(g, *a, **k))
    result = adjust(network, tmp_path, overrides={"engine.batch_size": 1, "engine.fan_in": 4})
    graph = next(each for each in graphs if next(iter(each))[0].startswith("reduce"))
    inputs = [len(task.dependencies) for task in graph.values()]
    assert result.summary["batches"] == 120
    assert inputs.count(0) == len(bundles(120, workers=1, fan_in=4)) >= 30
    assert (max(inputs), len(inputs) - inputs.count(0)) == (4, 30 + 8 + 2 + 1)
    assert whole.summary["batches"] == 1
    assert apart_in_sigmas(result, whole) < 1e-5
    assert result.covariance == pytest.approx(whole.covariance, rel=1e-6, abs=1e-9)
    assert result.summary["observations"] == whole.summary["observations"]


@pytest.mark.slow
def test_the_contributions_sum_to_the_stored_survey_matrix(adjust, network, tmp_path):
    result = adjust(network, tmp_path, overrides={"engine.batch_size": 50})
    total = netadj.read_normals(tmp_path)
    matrix, right_side = np.zeros_like(total.matrix), np.zeros_like(total.right_side)
    for name in result.orbits["pass"]:
        part = netadj.read_contribution(tmp_path, name)
        place = [total.unknowns.index(unknown) for unknown in part.unknowns]
        assert len(place) == 3 * result.coefficients.query("`pass` == @name")["station"].nunique()
        matrix[np.ix_(place, place)] += part.matrix
        right_side[place] += part.right_side
    assert matrix == pytest.approx(total.matrix, abs=1e-10 * total.matrix.max())
    assert right_side == pytest.approx(total.right_side, abs=1e-9)
    with_prior = total.matrix + np.eye(60) / 2.0**2
    assert np.linalg.inv(with_prior) == pytest.approx(result.covariance, abs=1e-8)
    with pytest.raises(netadj.InputError, match="did you mean 'P0000"):
        netadj.read_contribution(tmp_path, "P000012")


def test_a_restarted_store_is_read_afresh(adjust, network, tmp_path):
    for passes in 60, 120:
        drop = [f"P{number + 1:07}" for number in range(passes, 120)]
        adjust(network, tmp_path, overrides={"select.drop_passes": drop}, restart=True)
        assert netadj.read_contribution(tmp_path, passes - 1).matrix.any()


def test_zarr_reads_every_array_and_checks_its_crc(whole):
    root = zarr.open_group(whole.directory / "store.zarr", mode="r")
    arrays = [node for _, node in root.members(max_depth=None) if isinstance(node, zarr.Array)]
    assert len(arrays) > 40
    for array in arrays:
        assert array[...].shape == array.shape
        assert type(array.metadata.codecs[-1]).__name__ == "Crc32cCodec"
        assert array.dtype.kind != "f" or np.isnan(array.fill_value)


def test_xarray_opens_the_results(whole):
    found = xr.open_zarr(whole.directory / "store.zarr", group="results", consolidated=False)
    assert found["x_m"].sel(station="S0002") == whole.stations["x_m"]["S0002"]
    assert (found["covariance"].to_numpy() == whole.covariance).all()
    assert (found["value"].to_numpy() == whole.stations[XYZ].to_numpy().ravel()).all()


def test_the_tables_agree_with_the_summary(whole):
    used, summary = whole.residuals.query("used"), whole.summary
    assert len(used) == summary["observations"]["used"] == whole.orbits["observations"].sum()
    assert np.sqrt((used["residual"] ** 2).mean()) == pytest.approx(summary["rms"]["range_m"])
    assert summary["unknowns"]["eliminated"] == len(whole.coefficients) + 6 * len(whole.orbits)
    # Every unknown has a prior, which counts as an observation.
    assert summary["degrees_of_freedom"] == len(used)
