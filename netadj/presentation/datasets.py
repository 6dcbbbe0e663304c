"""Tables as labelled arrays. Names and attributes are such as NetCDF and Zarr can hold."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from netadj.analysis.compare_keys import ComparisonSummary, Fits
from netadj.errors import InputError
from netadj.survey.unknowns import AXES, LOCAL_AXES
from netadj.version import __version__

if TYPE_CHECKING:
    from netadj.results.result import ResultFolder

_LABELS = {"axis": AXES, "component": LOCAL_AXES}


class _Variable(NamedTuple):
    name: str
    title: str  # of its column; if it has several, with a place for the label
    meaning: str
    units: str | None = None
    along: str | None = None  # the dimension of its several columns
    absent: float | bool = np.nan  # where the table has no row


_PLACE = (
    _Variable("latitude", "latitude_deg", "latitude", "degrees_north"),
    _Variable("longitude", "longitude_deg", "longitude", "degrees_east"),
    _Variable("height", "height_m", "ellipsoidal height", "m"),
)
_SOLUTION = (
    _Variable("position", "{}_m", "Earth-fixed position", "m", "axis"),
    _Variable("sigma_position", "sigma_{}_m", "sigma of the position", "m", "axis"),
    # Not "shift", which is a method of a dataset.
    _Variable("position_shift", "shift_{}_m", "shift from a priori position", "m", "component"),
    _Variable("sigma", "sigma_{}_m", "formal sigma", "m", "component"),
    _Variable("total_sigma", "total_{}_m", "sigma with considered errors", "m", "component"),
    _Variable("change", "change_{}_m", "change from the solution of all spans", "m", "component"),
    _Variable("velocity", "v{}_m_y", "Earth-fixed velocity", "m/year", "axis"),
    _Variable("sigma_velocity", "sigma_v{}_m_y", "sigma of the velocity", "m/year", "axis"),
    _Variable("observations", "observations", "observations in use", absent=0),
    _Variable("rejected", "rejected", "observations rejected", absent=0),
    _Variable("normalised_rms", "normalised_rms", "RMS of residual over sigma", "1"),
)
_LEFT_BY_FIT = (
    _Variable("residual", "{}_m", "residual of the Helmert fit", "m", "component"),
    _Variable("plain_residual", "plain_{}_m", "residual of the plain fit", "m", "component"),
    _Variable("in_fit", "in_fit", "takes part in the Helmert fit", absent=False),
    _Variable("in_plain_fit", "in_plain_fit", "takes part in the plain fit", absent=False),
)
_HELMERT = (
    _Variable("translation", "t{}_m", "Helmert translation", "m", "axis"),
    _Variable("sigma_translation", "sigma_t{}_m", "sigma of the translation", "m", "axis"),
    _Variable("rotation", "r{}_mas", "Helmert rotation", "mas", "axis"),
    _Variable("sigma_rotation", "sigma_r{}_mas", "sigma of the rotation", "mas", "axis"),
    _Variable("scale", "scale_ppb", "Helmert scale", "ppb"),
    _Variable("sigma_scale", "sigma_scale_ppb", "sigma of the scale", "ppb"),
)
_OF_ALL_SPANS = _Variable("combined_position", "{}_m", "position from all spans", "m", "axis")
_REPEATABILITY = _Variable("repeatability", "{}_m", "scatter of the residuals", "m", "component")
_SIGMA0 = _Variable("sigma0", "sigma0", "sigma0 of the span", "1")


def result_dataset(result: "ResultFolder", with_covariance: bool) -> xr.Dataset:
    stations = result.stations.reset_index()
    by_station = {"station": pd.Index(stations["station"])}
    if "series" in result.summary:
        dataset = _series(result, stations, by_station)
    else:
        dataset = _dataset(stations, by_station, _SOLUTION)
    dataset = dataset.assign_coords(_dataset(stations, by_station, _PLACE).data_vars)
    if with_covariance:
        dataset["covariance"] = _covariance(result)
    return _described(dataset, result.summary, ("epoch", "sigma0", "converged", "planned"))


def comparison_dataset(summary: ComparisonSummary) -> xr.Dataset:
    rows = pd.DataFrame(summary["residuals"])
    by_station = {"station": pd.Index(sorted(set(rows["station"])))}
    fits = pd.DataFrame([_parameters(each) for each in summary.get("spans", [summary])])
    by_time = {"time": _times(fits["time"])} if "spans" in summary else {}
    dataset = _dataset(rows, by_station | by_time, _LEFT_BY_FIT)
    dataset.update(_dataset(fits, by_time, _HELMERT))
    return _described(dataset, summary, ("epoch", "convention"))


def _series(
    result: "ResultFolder", stations: pd.DataFrame, by_station: dict[str, pd.Index]
) -> xr.Dataset:
    spans = result.table("spans")
    by_time = {"time": _times(spans["time"])}
    dataset = _dataset(result.table("series"), by_station | by_time, _SOLUTION)
    dataset.update(_dataset(result.table("series_residuals"), by_station | by_time, _LEFT_BY_FIT))
    dataset.update(_dataset(result.table("repeatability"), by_station, [_REPEATABILITY]))
    dataset.update(_dataset(stations, by_station, [_OF_ALL_SPANS]))
    dataset.update(_dataset(result.table("helmert"), by_time, _HELMERT))
    dataset.update(_dataset(spans, by_time, [_SIGMA0]))
    return dataset


def _dataset(
    table: pd.DataFrame, grid: Mapping[str, pd.Index], variables: Iterable[_Variable]
) -> xr.Dataset:
    """Those of the variables that the table has, with each row in its cell of the grid."""
    keys = {name: _times(table[name]) if name == "time" else table[name] for name in grid}
    cells = tuple(index.get_indexer(keys[name]) for name, index in grid.items())
    if any((each < 0).any() for each in cells):
        raise InputError("the tables are not all of one run; netadj resume writes them anew")
    labels: dict[str, Sequence[Any]] = dict(grid)
    arrays = {}
    for variable in variables:
        along = {variable.along: _LABELS[variable.along]} if variable.along else {}
        titles = [variable.title.format(each) for each in _LABELS.get(variable.along or "", [""])]
        if not set(titles) <= set(table.columns):
            continue
        dimensions = {**grid, **along}
        values = np.full([len(each) for each in dimensions.values()], variable.absent)
        given = table[titles if along else titles[0]].to_numpy(values.dtype)
        values[cells] = given if grid else given[0]
        units = {"units": variable.units} if variable.units else {}
        arrays[variable.name] = (list(dimensions), values, {"long_name": variable.meaning} | units)
        labels |= along
    return xr.Dataset(arrays, {name: _coordinate(each) for name, each in labels.items()})


def _coordinate(labels: Sequence[Any]) -> np.ndarray:
    """Text is of type object, as Zarr has no standard for NumPy's strings of a fixed length."""
    return np.array(labels, None if isinstance(labels, pd.DatetimeIndex) else object)


def _times(column: pd.Series) -> pd.DatetimeIndex:
    """In UTC but without a zone, which NetCDF could not hold."""
    times = pd.DatetimeIndex(pd.to_datetime(column, utc=True, format="ISO8601"))
    return times.tz_localize(None).as_unit("ns")


def _parameters(fit: Fits) -> dict[str, Any]:
    """As a row of helmert.csv."""
    row: dict[str, Any] = {"time": fit["epoch"]}
    for key, estimate in fit["helmert"].items():
        row |= {key: estimate["value"], f"sigma_{key}": estimate["sigma"]}
    return row


def _covariance(result: "ResultFolder") -> xr.DataArray:
    names, axes = _coordinate(result.stations.index), _coordinate(AXES)
    return xr.DataArray(
        result.covariance_of(AXES).reshape(len(names), len(axes), len(names), len(axes)),
        coords=[("station", names), ("axis", axes), ("other_station", names), ("other_axis", axes)],
        attrs={"long_name": "covariance of the positions", "units": "m2"},
    )


def _described(dataset: xr.Dataset, summary: Mapping[str, Any], keys: Iterable[str]) -> xr.Dataset:
    """NetCDF has no attribute that is true, false or None."""
    known = {key: summary[key] for key in keys if summary.get(key) is not None}
    plain = {key: int(each) if isinstance(each, bool) else each for key, each in known.items()}
    return dataset.assign_attrs(plain, source=f"netadj {__version__}")
