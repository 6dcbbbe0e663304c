"""Input that unpacks past its limit is refused before it has filled the memory."""

import gzip
import io
import json
import subprocess
import sys

import ncompress
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from netadj.errors import InputError
from netadj.formats.parsing import text
from netadj.formats.tables import parquet_limits, reader
from netadj.formats.tables.inputs import read_stations
from netadj.ingest.observation_table import read_observations

TABLES = {
    "stations": ("station,x_m,y_m,z_m\n", "a,6378137,0,0\n"),
    "states": (
        "satellite,time,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s\n",
        "s,2024-03-01T00:00:00,7000000,0,0,0,7500,0\n",
    ),
    "covariance": ("station,axis,other_station,other_axis,covariance\n", "a,x,a,x,1\n"),
    "observations": ("time,station,satellite,range_m\n", "2024-03-01T00:00:00,a,s,7000000\n"),
    "words": (
        "kind,word,receiver,clock_count,doppler_count,time_over_count,refraction_count,"
        "satellite_id\n",
        "DTM,1,1,5,,,,\n",
    ),
}
RANGES = {"time": "2024-03-01", "station": "a", "satellite": "s", "range_m": 7e6}
MEMORY_CAP = 10**9


def real_ranges(count):
    """They have all the digits of real ones."""
    values = np.random.default_rng(0).uniform(6e6, 9e6, count)
    rows = (f"2024-03-01T00:00:00,a,s,{value:.4f}\n" for value in values)
    return (TABLES["observations"][0] + "".join(rows)).encode()


def count_rows(path, notes):
    return sum(len(chunk["line"]) for chunk in read_observations(path, notes))


def parquet(row, rows, groups=1, **options):
    """One row, repeated. Its texts are not repeated in memory."""
    codes = pa.array(np.zeros(rows, np.int8))
    table = pa.table(
        {
            title: pa.DictionaryArray.from_arrays(codes, [cell])
            if isinstance(cell, str)
            else pa.repeat(cell, rows)
            for title, cell in row.items()
        }
    )
    file = io.BytesIO()
    with pq.ParquetWriter(file, table.schema, store_schema=False, **options) as writer:
        for _ in range(groups):
            writer.write_table(table)
    return file.getvalue()


@pytest.mark.parametrize("pack", [gzip, ncompress])
def test_a_streamed_table_is_limited_by_its_ratio_and_not_its_size(save, notes, monkeypatch, pack):
    monkeypatch.setattr(text, "STRETCH_BYTES", 1 << 20)
    assert count_rows(save(pack.compress(real_ranges(60_000))), notes) == 60_000
    with pytest.raises(InputError, match="past the limit of 100 times its size"):
        count_rows(save(pack.compress(real_ranges(5) + b"\n" * (3 << 20))), notes)


def test_real_rows_earn_no_credit_for_what_follows(save, notes, monkeypatch):
    monkeypatch.setattr(text, "STRETCH_BYTES", 1 << 20)
    content = gzip.compress(real_ranges(60_000), 1) + gzip.compress(b"\n" * (8 << 20))
    with pytest.raises(InputError, match="past the limit of 100 times"):
        count_rows(save(content), notes)


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [("MAX_LINES", 50, "limit of 50 (lines|rows)"), ("MAX_BYTES", 500, "larger than the limit")],
)
def test_a_packed_table_that_is_held_has_a_greatest_size(
    save, notes, monkeypatch, limit, value, cause
):
    rows = [{"station": str(k), "x_m": 6378137 + k, "y_m": 0, "z_m": 0} for k in range(100)]
    plain = TABLES["stations"][0] + "".join(",".join(map(str, row.values())) + "\n" for row in rows)
    file = io.BytesIO()
    pq.write_table(pa.Table.from_pylist(rows), file)
    monkeypatch.setattr(text, limit, value)
    assert len(read_stations(save(plain), notes)) == 100
    for content in (gzip.compress(plain.encode()), file.getvalue()):
        with pytest.raises(InputError, match=cause):
            read_stations(save(content), notes)


def test_one_long_name_does_not_widen_a_million_rows(save, notes, monkeypatch):
    monkeypatch.setattr(reader, "_MOST_CHARACTERS", 300)
    header, row = TABLES["stations"]
    with pytest.raises(InputError, match="too long a name for 2 rows"):
        read_stations(save(header + row + "b" * 199 + row), notes)


def test_parquet_is_limited_by_its_footer(save, notes, monkeypatch):
    monkeypatch.setattr(parquet_limits, "FREE_ROWS", 5000)
    assert count_rows(save(parquet(RANGES, 5000)), notes) == 5000
    with pytest.raises(InputError, match="the limit is 5,000 rows, or one for each byte"):
        count_rows(save(parquet(RANGES, 5001)), notes)
    with pytest.raises(InputError, match="past the limit of 100 times"):
        count_rows(save(parquet(RANGES | {"pass": "p" * (17 << 20)}, 1, compression="zstd")), notes)


@pytest.mark.parametrize("encoding", [None, "DELTA_BYTE_ARRAY"])
def test_a_long_cell_of_parquet_is_not_repeated(save, notes, encoding):
    options = {"use_dictionary": False, "column_encoding": {"time": encoding}} if encoding else {}
    file = io.BytesIO()
    rows = [RANGES] * 5 + [RANGES | {"time": " " * 2000}]
    pq.write_table(pa.Table.from_pylist(rows), file, **options)
    with pytest.raises(InputError, match="a cell of 'time' is longer than the limit of 1000 bytes"):
        count_rows(save(file.getvalue()), notes)


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY", "PLAIN"])
def test_texts_of_every_encoding_are_read(save, notes, monkeypatch, encoding):
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    options = {"use_dictionary": False, "column_encoding": {"time": encoding, "station": encoding}}
    (chunk,) = read_observations(save(parquet(RANGES, 100, groups=2, **options)), notes)
    assert chunk["line"].tolist() == list(range(1, 201)) and chunk["station"].names == ["a"]


def bomb(start, filling):
    """It unpacks to 5 GB, from one gzip member that is repeated."""
    member = filling.encode() * (10**6 // len(filling))
    return gzip.compress(start.encode()) + gzip.compress(member, 6) * 5000


# The cap is on the data segment, as the address space also counts what libraries only reserve.
CAPPED = """
import json, resource, sys, time
from pathlib import Path
resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[1]),) * 2)
import netadj
from netadj.formats.navpac import read_words
from netadj.formats.tables.inputs import read_covariance, read_states, read_stations
from netadj.ingest.observation_table import read_observations
from netadj.notes import Notes
from netadj.project.toml import Document
READERS = {
    "stations": lambda path: read_stations(path, Notes()),
    "states": lambda path: read_states(path, Notes()),
    "covariance": lambda path: read_covariance(path, Notes()),
    "observations": lambda path: list(read_observations(path, Notes())),
    "words": lambda path: read_words([path], {}, Notes()),
    "project": Document.read,
    "inspect": netadj.inspect,
    "compare": lambda path: netadj.compare(path, path),
}
for path in map(Path, sys.argv[2:]):
    began, cause = time.process_time(), "read"
    try:
        READERS[path.name.split("-")[0]](path)
    except netadj.InputError as error:
        cause = error.cause
    peak_mb = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1000
    print(json.dumps([path.name, cause, round(time.process_time() - began, 1), peak_mb]))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only there is the cap obeyed")
def test_five_gigabytes_are_refused_under_a_cap_of_one(tmp_path):
    """With `-s`, it prints each case's seconds of CPU and the peak memory so far, in MB."""
    files = {f"{kind}-rows": bomb(header, row) for kind, (header, row) in TABLES.items()}
    for name, filling in {"blank": "\n", "comments": "# a remark\n", "line": "a"}.items():
        endless = bomb("", filling)
        for kind in ("stations", "states", "observations"):
            files[f"{kind}-{name}"] = gzip.compress("".join(TABLES[kind]).encode()) + endless
        files[f"project-{name}" if name == "comments" else f"inspect-{name}"] = endless
    files["compare-rows"] = files["inspect-rows"] = files["stations-rows"]
    station = {"station": "a", "x_m": 6378137, "y_m": 0, "z_m": 0}
    files["stations-parquet"] = parquet(station, 10**6, groups=6)
    files["observations-cells"] = parquet(RANGES | {"time": " " * 10**6}, 5000)
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    command = [sys.executable, "-c", CAPPED, str(MEMORY_CAP), *(tmp_path / name for name in files)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    print(output)
    causes = {name: cause for name, cause, *_ in map(json.loads, output.splitlines())}
    assert causes.keys() == files.keys()
    for name, cause in causes.items():
        assert "limit" in cause or "the line is longer than 1 MiB" in cause, name
