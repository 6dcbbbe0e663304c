"""Results and comparisons as xarray data."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netadj
from tests.presentation.conftest import MARKUP


def test_stations_have_the_values_of_their_table(marked):
    data, table = marked.to_xarray(), marked.stations
    assert data.station.values.tolist() == table.index.tolist()
    for title, array in {
        "y_m": data.position.sel(axis="y"),
        "sigma_z_m": data.sigma_position.sel(axis="z"),
        "shift_north_m": data.position_shift.sel(component="north"),
        "sigma_up_m": data.sigma.sel(component="up"),
        "height_m": data.height,
    }.items():
        assert array.values.tolist() == table[title].tolist()
        assert array.units == "m"
    assert data.observations.values.tolist() == table["observations"].tolist()
    assert data.epoch == table.attrs["epoch"] == marked.summary["epoch"]
    assert "covariance" not in data


def test_the_covariance_is_labelled(marked):
    covariance = marked.to_xarray(covariance=True).covariance
    a, b = map(marked.stations.index.get_loc, MARKUP[:2])
    cell = covariance.sel(station=MARKUP[0], axis="y", other_station=MARKUP[1], other_axis="z")
    assert cell.item() == marked.covariance[3 * a + 1, 3 * b + 2] != 0
    variances = np.einsum("iaia->ia", covariance.values)
    assert np.sqrt(variances) == pytest.approx(marked.to_xarray().sigma_position.values)


def test_each_row_of_a_series_is_in_its_cell_and_other_cells_are_empty(marked_series):
    data = marked_series.to_xarray()
    for name, table, title in (
        ("change", "series", "change_up_m"),
        ("residual", "series_residuals", "up_m"),
    ):
        rows = marked_series.table(table)
        cells = {"station": rows["station"].to_numpy(), "time": rows["time"].dt.tz_localize(None)}
        up = data[name].sel(component="up")
        found = up.sel({key: xr.Variable("row", each) for key, each in cells.items()})
        assert found.values.tolist() == rows[title].tolist()
        assert up.count() == len(rows) < up.size
    assert data.scale.dropna("time").values.tolist() == (
        marked_series.table("helmert")["scale_ppb"].dropna().tolist()
    )
    assert data.observations.sum() == marked_series.table("series")["observations"].sum()


@pytest.mark.parametrize("parameters", [0, 3, 7])
def test_a_comparison_has_the_parameters_that_were_fitted(marked, tmp_path, parameters):
    (marked.stations[["x_m", "y_m", "z_m"]] + [0, 0.25, 0]).to_csv(tmp_path / "moved.csv")
    comparison = netadj.compare(marked, tmp_path / "moved.csv", parameters=parameters)
    data = comparison.to_xarray()
    assert data.residual.sel(component="up").to_series().to_dict() == dict(
        comparison.residuals.up_m
    )
    assert ("translation" in data, "scale" in data) == (parameters > 0, parameters == 7)
    if parameters:
        assert data.translation.values == pytest.approx([0, 0.25, 0], abs=1e-6)


def test_a_compared_series_runs_along_time(marked, marked_series):
    comparison = netadj.compare(marked_series, marked)
    data, last = comparison.to_xarray(), comparison.summary["spans"][-1]
    span = data.sel(time=pd.Timestamp(last["epoch"]).tz_localize(None))
    assert span.rotation.sel(axis="z") == last["helmert"]["rz_mas"]["value"]
    assert span.in_fit.sum() == last["in_fit"]
    assert data.residual.count() == 3 * len(comparison.residuals)


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
@pytest.mark.parametrize("store", ["netcdf", "zarr"])
def test_all_can_be_saved_and_read_again(marked, marked_series, tmp_path, store):
    datasets = [each.to_xarray(covariance=True) for each in (marked, marked_series)]
    datasets += [netadj.compare(each, marked).to_xarray() for each in (marked, marked_series)]
    for k, data in enumerate(datasets):
        assert not [name for name in data.variables if hasattr(xr.Dataset, name)]
        path = tmp_path / str(k)
        if store == "netcdf":
            data.to_netcdf(path, engine="scipy")
            again = xr.load_dataset(path, engine="scipy")
        else:
            data.to_zarr(path, consolidated=False)
            again = xr.load_dataset(path, engine="zarr", consolidated=False)
        xr.testing.assert_identical(again, data)
