"""A large file that is read in parts gives what it gives as a whole, also of its faults."""

import gzip

import numpy as np
import pandas as pd
import pytest

from netadj.errors import InputError
from netadj.project.toml import Document
from tests.ingest import build

ROWS = 40


def lines_of(**columns):
    table = build.ranges("A", 7.5 * np.arange(ROWS), range_m=2e6 + np.arange(ROWS) / 4, **columns)
    return table.to_csv(index=False).splitlines()


def crd(start_s, release=0, flight_s=0.02):
    minute, second = divmod(start_s, 60)
    ranges = [f"11 {18_000 + start_s + k} {flight_s} c 2 120 10 50 na na na 1 0 na" for k in (1, 2)]
    return [
        "H1 CRD 2 2021 3 5 1",
        "H2 TEST 1234 5 6 4 NONE",
        "H3 sat 304206 1111 22222 0 1 1",
        f"H4 1 2021 3 4 5 {minute} {second} 2021 3 4 6 0 0 {release} 0 1 0 1 0 2 0",
        "C0 0 532.000 c",
        *ranges,
        "H8",
    ]


def read(folder, content):
    """`content` is lines, bytes, or a table to be saved as Parquet."""
    path = folder / "ranges"
    if isinstance(content, pd.DataFrame):
        content.to_parquet(path, row_group_size=4)
    else:
        path.write_bytes(content if isinstance(content, bytes) else "\n".join(content).encode())
    build.stations().assign(station=["A", "1234"]).to_csv(folder / "stations.csv", index=False)
    build.states("sat").to_csv(folder / "states.csv", index=False)
    keys = {
        "input": build.INPUT | {"observations": "ranges"},
        "default": {"sigma_m": 0.01},
        "satellite": {"sat": {"aliases": ["0304206"]}},
    }
    return build.Ingested(Document(keys), folder)


def outcome(reader):
    digests = build.batch_of(reader).passes.digest.tobytes()
    return digests, reader.read, reader.notes.skipped, reader.notes.listed_warnings()


def changed(lines, **by_number):
    return [by_number.get(f"line_{number}", line) for number, line in enumerate(lines, 1)]


PLAIN = lines_of()
DIVISIBLE = {
    "plain": PLAIN,
    "a title and a column too many": ["ranges of March", *lines_of(colour="green")],
    "Windows": "\r\n".join(PLAIN).encode("utf-8-sig"),
    "a row in a comment": changed(PLAIN, line_30="#" + PLAIN[29]),
    "Parquet": build.ranges("A", 7.5 * np.arange(ROWS), colour="green"),
    "CRD": [*(line for start in range(0, 80, 10) for line in crd(start)), "H9"],
    "CRD releases": [*crd(0), *crd(10, 1, 0.03), *crd(20), *crd(0, 1, 0.04), *crd(10), *crd(20)],
    "CRD with odd lines": changed(
        [line for start in range(0, 80, 10) for line in crd(start)],
        line_6="11 x",
        line_17="H1 CRD 7",
        line_28="H4 1",
        line_54="11 y",
    ),
}
WHOLE_ONLY = {
    "decimal commas": [line.replace(",", ";").replace(".", ",") for line in PLAIN],
    "remarks of several lines": lines_of(remark="x\n" * 20),
    "CRD with a part that is mostly bad": [
        *crd(0),
        *(line.replace("0.02", "?") for line in crd(10) + crd(20) + crd(30)),
        *crd(50),
        *crd(40),
    ],
    "gzip": gzip.compress("\n".join(PLAIN).encode(), compresslevel=0),
    "UTF-16": "\n".join(PLAIN).encode("utf-16"),
}


@pytest.mark.parametrize("name", DIVISIBLE | WHOLE_ONLY)
def test_parts_read_as_the_whole_does(tmp_path, name):
    content = (DIVISIBLE | WHOLE_ONLY)[name]
    whole = outcome(read(tmp_path, content))
    with build.in_small_pieces():
        reader = read(tmp_path, content)
        assert outcome(reader) == whole
    of_observations = reader.session.tasks.pieces_read - 1  # and one of orbits
    assert (of_observations > 1) == (name in DIVISIBLE)


def test_a_table_of_states_is_read_in_parts_too(tmp_path):
    names = [f"sat{k}" for k in range(9)]
    rows, states = [build.ranges("A", [0, 100], name) for name in names], build.states(*names)
    whole = outcome(build.ingest(tmp_path, rows, orbits=states))
    with build.in_small_pieces(900):  # which holds all the ranges
        reader = build.ingest(tmp_path, rows, orbits=states)
        assert outcome(reader) == whole
    assert reader.session.tasks.pieces_read == 3


def test_a_later_release_in_another_part_replaces_the_earlier(tmp_path):
    with build.in_small_pieces():
        reader = read(tmp_path, DIVISIBLE["CRD releases"])
        flights_s = build.batch_of(reader).rows.observed / (299_792_458 / 2)
    assert flights_s == pytest.approx([0.04, 0.04, 0.03, 0.03, 0.02, 0.02])
    assert reader.notes.skipped == {"duplicate": 6}


BAD_TIME, BAD_RANGE = "yesterday,A,sat,2e6", "2021-03-04 05:00:00,A,sat,far"
BAD_PARQUET = build.ranges("A", np.arange(ROWS)).astype({"station": object})
BAD_PARQUET.loc[[25, 33], "range_m"], BAD_PARQUET.loc[26, "station"] = np.inf, ""
FAULTS = {
    "in two parts": (changed(PLAIN, line_22=BAD_RANGE, line_38=BAD_TIME), 22, "range_m 'far'"),
    "in a later column": (changed(PLAIN, line_22=BAD_RANGE, line_23=BAD_TIME), 22, "range_m 'far'"),
    "before a short row": (changed(PLAIN, line_22=BAD_TIME, line_23="A,sat"), 22, "'yesterday'"),
    "in a later check": (
        changed(PLAIN, line_22="1901-01-01 00:00:00,A,sat,2e6", line_23=BAD_RANGE),
        22,
        "1901",
    ),
    "after dates that only later ones make clear": (
        [PLAIN[0], "01/03/2021,A,sat,2e6", "02/03/2021,A,sat,far", "13/03/2021,A,sat,2e6"],
        3,
        "range_m 'far'",
    ),
    "Parquet": (BAD_PARQUET, 26, "range_m 'inf'"),
    "CRD": ([line.replace("0.02", "?") for line in DIVISIBLE["CRD"]], 6, "the 11 record"),
}


@pytest.mark.parametrize("piece_bytes", [300, 10**6])
@pytest.mark.parametrize("name", FAULTS)
def test_the_first_bad_line_is_named(tmp_path, name, piece_bytes):
    content, line, cause = FAULTS[name]
    with build.in_small_pieces(piece_bytes), pytest.raises(InputError, match=cause) as caught:
        read(tmp_path, content)
    assert (caught.value.file, caught.value.line) == (tmp_path / "ranges", line)
