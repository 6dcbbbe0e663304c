"""The general table reader, through the observations table."""

import gzip
import io
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from netadj.errors import InputError
from netadj.formats.parsing import text
from netadj.formats.parsing.names import Names
from netadj.formats.tables import delimited
from netadj.ingest.observation_table import read_observations
from netadj.notes import Notes
from tests.formats.samples import CRD, OBSERVATIONS, edit, tai

HEADER, FIRST, SECOND = OBSERVATIONS.splitlines()
COMMA = OBSERVATIONS.replace(",", ";").replace(".", ",")
TIMES = [tai("2024-03-01T12:30:00.123456789"), tai("2024-03-14T02:30:10")]


def read(path, notes, rows=1000):
    table = {}
    for chunk in read_observations(path, notes, rows):
        for name, column in chunk.items():
            values = column.to_array() if isinstance(column, Names) else column
            table.setdefault(name, []).extend(values.tolist())
    return table


def parquet(**changes):
    columns = {
        "time": pa.array([0, 1], pa.timestamp("s")),
        "station": [7, 8],
        "satellite": ["a"] * 2,
    }
    file = io.BytesIO()
    pq.write_table(pa.table(columns | {"range_m": [7e6, 8e6]} | changes), file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (OBSERVATIONS, [2, 3]),
        (OBSERVATIONS.rstrip(), [2, 3]),
        (COMMA, [2, 3]),
        ("sep=;\n" + COMMA.replace("7123456", "7.123.456"), [3, 4]),
        (OBSERVATIONS.replace(",", "\t"), [2, 3]),
        (OBSERVATIONS.replace(",", " , "), [2, 3]),
        (OBSERVATIONS.replace(",\n", ",NA\n").replace(",", "   "), [2, 3]),
        (OBSERVATIONS.replace("\n", ",,\n"), [2, 3]),
        (edit(OBSERVATIONS, HEADER, "Time,STATION,Satellite,Range (m),sigma m"), [2, 3]),
        (edit(OBSERVATIONS, "0042", '"=""0042"""'), [2, 3]),
        (edit(OBSERVATIONS, "ü", "u\u0308"), [2, 3]),
        (
            edit(OBSERVATIONS, "2024-03-01T", "03/01/2024 ").replace("2024-03-14T", "3/14/2024 "),
            [2, 3],
        ),
        ("# " + OBSERVATIONS, [2, 3]),
        (f"# time and station\n\n{HEADER}\n\n{FIRST}\n,,,,\n# x\n{HEADER}\n{SECOND}\n\n", [5, 9]),
    ],
    ids=range(14),
)
def test_saved_forms_read_alike(save, notes, content, lines):
    table = read(save(content), notes)
    assert (table["time"], table["line"]) == (TIMES, lines)
    assert (table["station"], table["track"]) == (["0042", "Zürich"], ["", ""])
    assert table["range_m"] == [7123456.789, 7023456.125]
    np.testing.assert_equal(table["sigma_m"], [0.01, np.nan])
    assert np.isnan(table["pressure_hpa"]).all()
    assert notes == Notes()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Ranges by station\n" + OBSERVATIONS, "above a table's header"),
        (edit(OBSERVATIONS, "sigma_m", "sigm_m"), "'sigm_m' was ignored; did you mean 'sigma_m'?"),
        (f"{OBSERVATIONS}#{FIRST}\n", "taken as comments"),
    ],
    ids=range(3),
)
def test_what_is_passed_over_is_counted(save, notes, content, cause):
    assert read(save(content), notes)["time"] == TIMES
    (warning,) = notes.warnings.elements()
    assert cause in warning


def test_a_blank_range_is_skipped_with_its_names(save, notes):
    (chunk,) = read_observations(save(edit(OBSERVATIONS, "7123456.789", "")), notes)
    assert chunk["station"].names == ["Zürich"] and chunk["line"].tolist() == [3]
    assert notes.skipped == {"blank observation": 1}


def test_a_leap_second(save, notes):
    content = edit(OBSERVATIONS, "2024-03-14T02:30:10", "2016-12-31T23:59:60.5")
    assert read(save(content), notes)["time"] == [TIMES[0], tai("2017-01-01T00:00:00.5", 36)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("range_m", "range_ft", "line 1: the column 'range_m' is missing; is 'range_ft' meant"),
        ("sigma_m", "Range m", "'range_m' is given twice"),
        (HEADER + "\n", "", "no header like 'time,station,satellite,range_m'"),
        ("7023456.125", "7O23", "line 3: range_m '7O23' is not a number"),
        ("7023456.125", "nan", "line 3: range_m 'nan' is not a finite"),
        ("7023456.125", '"7,023"', "line 3: range_m '7,023' is ambiguous"),
        ("0.01", "0", "line 2: sigma_m '0' is a zero sigma"),
        ("0.01", "0,01", "line 2: the row has 6 fields, but the header has 5"),
        ("456.125,\n", "", "line 3: the row has 4 fields"),
        ("Zürich", "", "line 3: station is blank"),
        ("Zürich", "a\x1b", "line 3: station .* control character"),
        ("Zürich", "a" * 201, "line 3: station .* more than 200"),
        ("Zürich", '"Zürich', "line 3: a quotation mark is not closed"),
        ("2024-03-14", "2624-03-14", "line 3: time '2624.* is not a date"),
        ("sigma_m", "temperature_k", "line 2: temperature_k '0.01' .* °C"),
        ("sigma_m", "pressure_hpa", "line 2: pressure_hpa '0.01' .* Pa"),
        (OBSERVATIONS, CRD, "the file is CRD"),
    ],
    ids=lambda value: value[:20],
)
def test_errors(save, notes, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(save(edit(OBSERVATIONS, old, new)), notes)


def test_stray_quotes_do_not_swallow_rows(save, notes):
    with pytest.raises(InputError, match="line 2: a quotation mark"):
        read(save(f'{HEADER},remark\n{FIRST},"wet\n{SECOND},dry"\n'), notes)


@pytest.mark.parametrize("block_bytes", [100, 257, 1 << 20])
def test_lines_stay_true_across_blocks(save, notes, monkeypatch, block_bytes):
    monkeypatch.setattr(text, "MAX_LINE_BYTES", block_bytes)
    rng = np.random.default_rng(1)
    content, expected = HEADER + ",remark\n", []
    for _ in range(300):
        content += rng.choice(["", "\n", "# note\n"], p=[0.9, 0.05, 0.05])
        expected.append(line := content.count("\n") + 1)
        remark = rng.choice(["", '"one\n\n# two"'], p=[0.8, 0.2])
        content += f"2024-03-01T00:00:00Z,s{line % 7},ball,{line},,{remark}\n"
    table = read(save(content), notes, rows=64)
    assert table["line"] == table["range_m"] == expected
    assert table["station"] == [f"s{line % 7}" for line in expected]
    sizes = [len(chunk["line"]) for chunk in read_observations(save(content), notes, 64)]
    assert sizes == [64] * 4 + [44]


@pytest.mark.parametrize("separator", [",", ";"])
def test_clean_rows_stream_through_arrow(save, notes, monkeypatch, separator):
    monkeypatch.setattr(text, "MAX_LINE_BYTES", 1000)
    slow, untidy = [], delimited._read_untidy
    monkeypatch.setattr(delimited, "_read_untidy", lambda *args: slow.append(1) or untidy(*args))
    content = f"{HEADER}\n" + "2024-03-01T00:00:00Z,a,b,7000000.5,\n" * 500
    if separator == ";":
        content = content.replace(",", ";").replace(".", ",")
    # The damaged end is not reached for the first chunk.
    chunk = next(read_observations(save(content + "\0"), notes, 400))
    assert set(chunk["range_m"]) == {7000000.5}
    assert len(slow) == (separator == ";")  # one block, to learn the decimal mark


@pytest.mark.parametrize(
    "time",
    [
        pa.array([1_709_251_200_000, 1_709_251_200_001], pa.timestamp("ms")),
        pa.array([1_709_251_200_000, 1_709_251_200_001], pa.timestamp("ms", "+09:00")),
        ["2024-03-01T00:00:00Z", "2024-03-01T00:00:00.001"],
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_parquet(save, notes, time, pack):
    content = parquet(time=time, track=[3.0, None], instrument=["x", None], sigma_m=[None, None])
    table = read(save(pack(content)), notes)
    assert table["time"] == [tai("2024-03-01"), tai("2024-03-01T00:00:00.001")]
    assert (table["station"], table["track"]) == (["7", "8"], ["3", ""])
    assert (table["instrument"], table["line"]) == (["x", ""], [1, 2])
    assert np.isnan(table["sigma_m"]).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (parquet(sigma_m=[1, -1]), "line 2: sigma_m '-1.0' is a negative sigma"),
        (parquet(range_m=[1, np.inf]), "line 2: range_m 'inf'"),
        (parquet(station=["a", None]), "line 2: station is blank"),
        (parquet(time=[1.5, 2.5]), "line 1: time '1.5' is a bare number"),
        (parquet(time=pa.array([6e4, 6e4], pa.float32())), "'time' holds float"),
        (parquet(station=[[1], [2]]), "'station' holds list"),
        (parquet(time=pa.array([0, 10**11], pa.timestamp("s"))), "line 2: time '5138"),
        (parquet()[:-30], "damaged or cut short"),
    ],
    ids=range(8),
)
def test_parquet_errors(save, notes, content, cause):
    with pytest.raises(InputError, match=cause):
        read(save(content), notes)


def test_float32_ranges_are_noted(save, notes):
    read(save(parquet(range_m=pa.array([7e6, 8e6], pa.float32()))), notes)
    assert "float32" in next(iter(notes.warnings))


def test_tables_do_not_import_pandas(save, tmp_path):
    script = """
import sys
from netadj.formats.tables import inputs, writer
from netadj.notes import Notes
assert "numba" not in sys.modules
from netadj.ingest.observation_table import read_observations
(chunk,) = read_observations(sys.argv[1], Notes())
for path in sys.argv[2:]:
    with writer.TableWriter(path) as table:
        table.write(chunk | {"time": chunk["time"].astype("M8[ns]")})
    assert len(list(read_observations(path, Notes()))) == 1
assert "pandas" not in sys.modules
"""
    paths = [save(COMMA), tmp_path / "a.csv", tmp_path / "a.parquet"]
    subprocess.run([sys.executable, "-c", script, *paths], check=True)
