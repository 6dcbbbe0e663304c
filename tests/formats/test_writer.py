import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netadj.earth.time import from_clock
from netadj.errors import InputError
from netadj.formats.parsing.names import Names, encode
from netadj.formats.tables.writer import TableWriter
from netadj.ingest.observation_table import read_observations
from netadj.notes import Notes

COLUMNS = {
    "name": np.array(["0042", "=1+1"]),
    "time": np.array(["2024-03-01T12:00:00.000000001", "NaT"], "M8[ns]"),
    "value": np.array([0.1 + 0.2, np.nan]),
    "count": np.array([1, -2]),
    "used": np.array([True, False]),
}
NAME = st.text("a0ü ,;\"'=+-@#/", min_size=1, max_size=5).map(str.strip).filter(bool)
ROW = st.tuples(NAME, st.integers(-(10**17), 4 * 10**18), st.floats(-1e12, 1e12))


def test_csv_text(tmp_path):
    with TableWriter(tmp_path / "a.csv") as table:
        table.write(COLUMNS)
    assert (tmp_path / "a.csv").read_text() == (
        "name,time,value,count,used\n"
        "0042,2024-03-01T12:00:00.000000001Z,0.30000000000000004,1,true\n"
        "'=1+1,,,-2,false\n"
    )


def test_parquet_types(tmp_path):
    with TableWriter(tmp_path / "a.parquet") as table:
        table.write(COLUMNS)
    table = pq.read_table(tmp_path / "a.parquet")
    assert table.schema.types[:2] == [pa.string(), pa.timestamp("ns", "UTC")]
    last = {"name": "=1+1", "time": None, "value": None, "count": -2, "used": False}
    assert table.slice(1).to_pylist() == [last]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@given(rows=st.lists(ROW, min_size=1, max_size=8))
def test_rows_read_back_exactly(tmp_path_factory, suffix, rows):
    path = tmp_path_factory.getbasetemp() / f"written.{suffix}"
    names, clock, ranges = map(list, zip(*rows, strict=True))
    with TableWriter(path) as table:
        for part in (slice(0), slice(3), slice(3, None)):
            table.write(
                {
                    "station": encode(names[part]),
                    "satellite": np.array(names)[part],
                    "time": np.array(clock, "M8[ns]")[part],
                    "doppler_range_m": np.array(ranges)[part],
                }
            )
    (chunk,) = read_observations(path, Notes())
    assert chunk["station"].to_array().tolist() == chunk["satellite"].to_array().tolist() == names
    assert chunk["time"].tolist() == from_clock(np.array(clock)).tolist()
    assert chunk["doppler_range_m"].tolist() == ranges


def test_no_rows_still_gives_the_header(tmp_path):
    for name in ("a.csv", "a.parquet"):
        with TableWriter(tmp_path / name) as table:
            table.write({"name": Names(np.empty(0, np.int32), []), "value": np.empty(0)})
    assert (tmp_path / "a.csv").read_text() == "name,value\n"
    assert pq.read_table(tmp_path / "a.parquet").column_names == ["name", "value"]


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_a_failure_leaves_the_old_file(tmp_path, name):
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError, match="not the table's"), TableWriter(tmp_path / name) as table:
        table.write(COLUMNS)
        table.write({"other": np.zeros(1)})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "cause"), [("a.xlsx", "must end in"), ("absent/a.csv", "cannot be written")]
)
def test_bad_paths(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause), TableWriter(tmp_path / name):
        pass
