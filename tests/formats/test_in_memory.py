"""Tables in memory, in all the ways that pandas and Arrow hold them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from netadj.earth.time import parse_time
from netadj.errors import InputError
from netadj.formats.tables.in_memory import write_table
from netadj.formats.tables.inputs import read_stations

EPOCH = "2020-01-01T12:00:00Z"
STATIONS = pd.DataFrame(
    {
        "station": ["7090", "7105"],
        "x_m": [-2389007.123456789, 1130719.5],
        "y_m": [5043329.0, -4831350.0],
        "z_m": [-3078524.25, 3994106.5],
        "sigma_m": [0.5, np.nan],
        "epoch": pd.to_datetime([EPOCH, None]),
    }
)


CODED_VIEWS = pa.DictionaryArray.from_arrays(
    pa.array([1, 0], pa.uint32()), pa.array(["7105", "7090"], pa.string_view())
)


def typed(**types):
    return lambda table: table.astype(types)


def having(**columns):
    return lambda table: table.assign(**columns)


def with_epoch(change):
    return lambda table: table.assign(epoch=change(table["epoch"].dt))


def in_chunks(table):
    rows = [pa.Table.from_pandas(table[k : k + 1].astype({"station": "category"})) for k in (0, 1)]
    return pa.concat_tables(rows)


WAYS = {
    "plain": lambda table: table,
    "named index": lambda table: table.set_index("station"),
    "index and column": lambda table: table.set_index("station", drop=False),
    "two levels": lambda table: table.set_index(["station", "epoch"]),
    "unnamed index": lambda table: table.set_axis(["b", "a"]),
    "categorical": lambda table: table.astype("category"),
    "categorical index": lambda table: table.astype({"station": "category"}).set_index("station"),
    "objects": lambda table: table.astype(object),
    "nullable": lambda table: table.convert_dtypes(),
    "arrow-backed": lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
    "sparse": typed(sigma_m=pd.SparseDtype(float)),
    "integer codes": typed(station="uint16"),
    "codes as floats": typed(station=float),
    "mixed codes": having(station=[7090.0, "7105"]),
    "big-endian": typed(x_m=">f8"),
    "half a sigma": typed(sigma_m="float16"),
    "naive": with_epoch(lambda time: time.tz_localize(None)),
    "another zone": with_epoch(lambda time: time.tz_convert("Australia/Perth")),
    "seconds": with_epoch(lambda time: time.as_unit("s")),
    "periods": with_epoch(lambda time: time.tz_localize(None).dt.to_period("s")),
    "arrow": pa.Table.from_pandas,
    "arrow with NaN": lambda table: pa.table(dict(table) | {"sigma_m": pa.array([0.5, np.nan])}),
    "arrow in chunks": in_chunks,
    "arrow views": lambda table: pa.table(dict(table) | {"station": CODED_VIEWS}),
    "records": lambda table: table.to_records(index=False),
    "record batch": pa.RecordBatch.from_pandas,
}


@pytest.mark.parametrize("way", WAYS)
def test_a_table_is_read_however_it_is_held(way, tmp_path, notes):
    table = read_stations(write_table(WAYS[way](STATIONS), "a", tmp_path), notes)
    assert table.station.tolist() == ["7090", "7105"]
    assert (table.position == STATIONS[["x_m", "y_m", "z_m"]].to_numpy()).all()
    np.testing.assert_equal(table.sigma[:, 0], [0.5, np.nan])
    assert table.epoch.tolist() == [parse_time(EPOCH), 0]
    assert notes.causes() == []


@pytest.mark.parametrize(
    "kind", ["float32", ">f4", "Float32", "float32[pyarrow]", pd.SparseDtype("float32")], ids=str
)
def test_coordinates_in_single_precision_are_named_in_a_warning(kind, tmp_path, notes):
    read_stations(write_table(STATIONS.astype({"x_m": kind}), "a", tmp_path), notes)
    assert notes.causes() == ["'x_m' is stored as float32, which keeps only 7 digits"]


def test_timestamps_among_objects_keep_their_nanoseconds(tmp_path, notes):
    times = ["2020-01-01T12:00:00.000000001Z", "2020-01-01T21:00:00+09:00"]
    frame = STATIONS.assign(epoch=pd.Series(map(pd.Timestamp, times), dtype=object))
    table = read_stations(write_table(frame, "a", tmp_path), notes)
    assert table.epoch.tolist() == [parse_time(EPOCH) + 1, parse_time(EPOCH)]


def test_other_columns_may_hold_anything_and_are_named_in_warnings(tmp_path, notes):
    frame = STATIONS.assign(things=[object(), [1]], wave=[1j, 2j], wait=pd.to_timedelta([1, 2]))
    frame[3] = True
    assert len(read_stations(write_table(frame, "a", tmp_path), notes)) == 2
    assert len(notes.causes()) == 4 and set(notes.first_place.values()) == {"the table a"}


def test_a_file_with_the_same_rows_is_kept_and_none_is_replaced(tmp_path):
    path = write_table(STATIONS, "a", tmp_path)
    pq.write_table(pq.read_table(path), path, compression="zstd")  # as another version might
    saved = path.read_bytes()
    assert write_table(STATIONS.astype("category"), "a", tmp_path) == path
    other = write_table(STATIONS[:1], "a", tmp_path)
    assert set(tmp_path.iterdir()) == {path, other} and path.read_bytes() == saved


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (having(y_m=[5e6, np.nan]), r"a, row 2 \(iloc\[1\]\): y_m is blank"),
        (having(y_m=[5e6, np.inf]), r"a, row 2 \(iloc\[1\]\): y_m 'inf' is not a finite"),
        (having(y_m=[5e6, "far"]), r"a, row 2 \(iloc\[1\]\): y_m 'far'"),
        (having(station=["7090", None]), r"a, row 2 \(iloc\[1\]\): station is blank"),
        (having(station=7090), r"a, row 2 .* given twice, first on row 1 \(iloc\[0\]\)"),
        (having(epoch=np.array(["2020", "2500"], "M8[s]")), r"a, row 2 \(iloc\[1\]\): epoch"),
        (having(x_m=True), "a: the column 'x_m' holds bool, not numbers"),
        (lambda table: table.drop(columns="station"), "a: .*'station'"),
        (lambda table: table[["station", "x_m", "x_m"]], "a: the column 'x_m' is given twice"),
        (lambda table: table.rename_axis("station"), "a: its index and its column 'station' diff"),
        (lambda _: np.zeros(2, [("xyz", float, 3)]), "a has a field of several values"),
        (lambda table: table[[]], "a has no columns"),
        (having(station=pd.Series(["7090", "\ud800"], dtype=object)), "a cannot be converted"),
    ],
)
def test_an_error_names_the_table_the_row_and_the_cause(change, message, tmp_path, notes):
    with pytest.raises(InputError, match=f"^the table {message}"):
        read_stations(write_table(change(STATIONS), "a", tmp_path), notes)
