from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr

from netadj.errors import InputError
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_json
from netadj.project.toml import Document

NOON = "2024-03-01T12:00:00Z"


@pytest.mark.parametrize(
    ("key", "held", "typed"),
    [
        ("engine.batch_size", np.int64(50), 50),
        ("engine.batch_size", np.array(50, np.uint8), 50),
        ("editing.enabled", np.False_, False),
        ("default.sigma_m", np.float32(0.1), 0.1),
        ("default.sigma_m", Decimal("0.1"), 0.1),
        ("default.position.sigma_m", (1, 2.0, np.float64(3)), [1, 2, 3]),
        ("default.position.sigma_m", pd.Series([1, 2, 3], [7, 8, 9], "Float64"), [1, 2, 3]),
        ("default.position.covariance_m2", np.eye(3), [[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
        ("default.sigma_m", xr.DataArray([0.1, 0.3]).min(), 0.1),
        ("default.position.sigma_m", xr.DataArray([1, 2, 3]), [1, 2, 3]),
        ("default.sigma_m", pa.scalar(0.1), 0.1),
        ("select.drop_passes", pa.chunked_array([["b"], ["a"]]), ["b", "a"]),
        ("epoch", xr.DataArray(np.datetime64("2024-03-01T12", "ns")), NOON),
        ("weights.loss", np.str_("huber"), "huber"),
        ("select.drop_passes", pd.Index([7090, 7105]), ["7090", "7105"]),
        ("select.drop_passes", pd.Categorical(["b", "a"]), ["b", "a"]),
        ("select.drop_passes", {"b", "c", "a"}, ["a", "b", "c"]),
        ("select.drop_passes", {"b": 1, "a": 2}.keys(), ["b", "a"]),
        ("input.stations", Path("a/b.csv"), "a/b.csv"),
        ("input.stations", np.array([Path("a"), "b"]), ["a", "b"]),
        ("station", {np.int64(7): {"scale.sigma": 1}}, {"7": {"scale": {"sigma": 1}}}),
        ("epoch", date(2024, 3, 1), "2024-03-01"),
        ("epoch", datetime(2024, 3, 1, 12), NOON),
        ("epoch", datetime(2024, 3, 1, 21, tzinfo=ZoneInfo("Asia/Tokyo")), NOON),
        ("epoch", pd.Timestamp(NOON) + pd.Timedelta(1), "2024-03-01T12:00:00.000000001Z"),
        ("epoch", np.datetime64("2024-03-01T12", "h"), NOON),
        ("epoch", np.array("2024-03-01T12", "M8[ns]"), NOON),
    ],
)
def test_a_value_means_what_it_would_in_a_file(key, held, typed):
    nested = typed
    for part in reversed(key.split(".")):
        nested = {part: nested}
    expected = stored_json(Project.model_validate(nested))
    assert stored_json(Document.of({key: held}).validate(Project)) == expected
    assert stored_json(Document({}).override({key: held}).validate(Project)) == expected


def test_a_name_keeps_its_dots_and_none_leaves_a_key_out():
    keys = {"station": {"Mt. Stromlo": {"sigma_m": 1}}, "editing": {"threshold": None}}
    project = Document.of(keys).validate(Project)
    assert list(project.station) == ["Mt. Stromlo"] and project.editing.threshold == 4


def holding_itself():
    keys = {}
    keys["default"] = keys
    return keys


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"select": {"start": pd.NaT}}, r"select.start is missing \(NaT\)"),
        ({"epoch": np.datetime64("NaT", "s")}, r"epoch is missing \(NaT\)"),
        ({"datum.stations": ["a", pd.NA]}, "datum.stations is missing"),
        ({"passes.arc_days": timedelta(7)}, "passes.arc_days cannot be a duration"),
        ({"passes.track_gap_s": np.timedelta64(5, "m")}, "track_gap_s cannot be a duration"),
        ({"default": {"sigma_m": 1j}}, "default.sigma_m cannot be of the type complex"),
        ({"station": {7090: {}, "7090": {}}}, "station.7090 is given twice"),
        ({"station": {1.5: {}}}, "a key of station must be text, not 1.5"),
        (holding_itself(), "holds itself"),
    ],
)
def test_a_value_that_cannot_be_taken_is_named_by_its_key(keys, message):
    with pytest.raises(InputError, match=message):
        Document.of(keys)


@pytest.mark.parametrize(
    ("held", "cause"),
    [(xr.Dataset({"x_m": 1.0}), "cannot be an xarray Dataset"), (pa.scalar(None), "is missing")],
)
def test_what_xarray_and_arrow_hold_is_refused_by_its_key(held, cause):
    with pytest.raises(InputError, match=f"input.stations {cause}"):
        Document.of({"input": {"stations": held}})
