"""Parts that are encoded apart make the same table as rows that are written together."""

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from netadj.formats.tables import thrift
from netadj.formats.tables.joining import body_of, fill
from netadj.formats.tables.writer import TableWriter, encode_part, write_table

ROWS = 3000
CUTS = [0, 0, 1, *range(100, ROWS + 1, 100), ROWS]  # more parts than a short list of Thrift holds


@pytest.fixture(scope="module")
def columns():
    random = np.random.default_rng(1)
    time = random.integers(-(2**62), 2**62, ROWS).astype("M8[ns]")
    time[::7] = "NaT"
    return {
        "time": time,
        "name": random.choice(["Zürich", "=1", "0042"], ROWS),
        "value": np.where(random.random(ROWS) < 0.1, np.nan, random.normal(size=ROWS)),
        "sigma": np.concatenate([np.full(ROWS - 500, 0.05), random.random(500)]),
        "count": np.arange(ROWS),
        "used": random.random(ROWS) < 0.5,
    }


def parts_of(name, columns):
    for rows in map(slice, CUTS, CUTS[1:]):
        yield encode_part(name, {title: column[rows] for title, column in columns.items()})


def join(path, columns):
    with TableWriter(path) as writer:
        for part in parts_of(path, columns):
            writer.append(part)
    return path


def test_joined_csv_has_the_same_bytes(tmp_path, columns):
    write_table(tmp_path / "whole.csv", columns)
    assert join(tmp_path / "a.csv", columns).read_bytes() == (tmp_path / "whole.csv").read_bytes()


def test_joined_parquet_has_the_same_rows(tmp_path, columns):
    path = join(tmp_path / "a.parquet", columns)
    expected = pd.DataFrame(columns).assign(time=pd.to_datetime(columns["time"], utc=True))
    pd.testing.assert_frame_equal(pd.read_parquet(path), expected)
    file = pq.ParquetFile(path, page_checksum_verification=True)
    assert (file.metadata.num_rows, file.num_row_groups) == (ROWS, 31)
    assert file.read_row_group(30)["count"].to_pylist() == list(range(ROWS - 100, ROWS))
    first, last = (file.metadata.row_group(number).column(3) for number in (2, 30))
    assert first.has_dictionary_page and not last.has_dictionary_page


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_slots_are_filled_in_any_order_and_none_may_stay_empty(tmp_path, columns, name):
    parts = list(parts_of(name, columns))

    def fill_backwards(path, but=None):
        with TableWriter(path) as writer:
            slots = writer.reserve([body_of(part, name == "a.csv") for part in parts])
            for number in reversed(range(len(parts))):
                if number != but:
                    writer.confirm(fill(slots[number], parts[number]))
        return path.read_bytes()

    assert fill_backwards(tmp_path / f"b{name}") == join(tmp_path / name, columns).read_bytes()
    with pytest.raises(ValueError, match="not every slot"):
        fill_backwards(tmp_path / f"c{name}", but=5)
    assert not (tmp_path / f"c{name}").exists()


def test_checksums_of_pages_survive(tmp_path, columns):
    path = join(tmp_path / "a.parquet", columns)
    chunk = pq.read_metadata(path).row_group(20).column(2)
    data = bytearray(path.read_bytes())
    data[chunk.data_page_offset + chunk.total_compressed_size - 1] ^= 1
    path.write_bytes(data)
    with pytest.raises(OSError, match="CRC"):
        pq.ParquetFile(path, page_checksum_verification=True).read()


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_a_part_with_other_columns_is_refused(tmp_path, name):
    one = np.ones(1)
    with pytest.raises(ValueError, match="not the table's"), TableWriter(tmp_path / name) as writer:
        writer.append(encode_part(name, {"x": one, "y": one}))
        writer.append(encode_part(name, {"y": one, "x": one}))
    assert not list(tmp_path.iterdir())


def test_a_footer_is_encoded_as_arrow_encodes_it(tmp_path, columns):
    wide = pd.DataFrame(columns | {f"c{k}": -np.arange(ROWS) for k in range(20)})
    wide.to_parquet(tmp_path / "a.parquet", row_group_size=100)
    size = pq.read_metadata(tmp_path / "a.parquet").serialized_size
    footer = (tmp_path / "a.parquet").read_bytes()[-8 - size : -8]
    assert thrift.encode(thrift.decode(footer)) == footer
    far = {1: thrift.Field(thrift.I64, 2**40), 300: thrift.Field(thrift.I64, -(2**63))}
    assert thrift.decode(thrift.encode(far)) == far
