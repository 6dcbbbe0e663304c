import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netadj.errors import InputError
from netadj.formats.crd import read_crd
from netadj.notes import Notes
from tests.formats.samples import CRD, SP3, edit, tai

FIRST = "11 86100.123456789 0.050000000000 0902 2 120 10 50.0 na na na 1.0 0 na"


def test_a_two_colour_block_across_midnight(save, notes):
    (block,) = read_crd(save(CRD), notes)
    assert (block.station, block.occupancy) == ("1234", "12340506")
    assert (block.satellite, block.satellite_name) == ("0304206", "ball")
    assert (block.release, block.data_type, block.line) == (3, 1, 5)
    assert (block.troposphere_applied, block.centre_of_mass_applied) == (False, True)
    assert block.start == tai("2024-03-01T23:50")
    assert block.time.tolist() == [tai("2024-03-01T23:55:00.123456789"), tai("2024-03-02T00:05")]
    assert block.range_m == pytest.approx([7494811.45, 5995849.16], abs=1e-6)
    assert block.event.tolist() == [2, 1]
    assert block.wavelength_nm.tolist() == [532, 1064]
    assert block.pressure_hpa == pytest.approx([1001, 1003], abs=1e-3)
    assert block.temperature_k == pytest.approx([281, 283], abs=1e-3)
    assert block.humidity_percent == pytest.approx([45, 55], abs=1e-2)
    assert block.lines.tolist() == [9, 10]
    assert notes == Notes()


def test_a_leap_second(save, notes):
    text = edit(CRD, "2024 3 1 23 50 0 2024 3 2", "2016 12 31 23 50 0 2017 1 1")
    (block,) = read_crd(save(edit(text, "86100.123456789", "86400.5")), notes)
    assert block.time.tolist() == [tai("2017-01-01T00:00:00.5", 36), tai("2017-01-01T00:05")]


@given(st.integers(0, 86399), st.integers(-600 * 10**9, 40_000 * 10**9))
def test_times_are_exact_without_an_end_time(save, start, after):
    clock = f"{start // 3600} {start // 60 % 60} {start % 60}"
    second, ns = divmod((start * 10**9 + after) % (86400 * 10**9), 10**9)
    text = edit(CRD, "23 50 0 2024 3 2 0 10 0", clock + " -1" * 6)
    (block,) = read_crd(save(edit(text, "86100.123456789", f"{second}.{ns:09d}")), Notes())
    assert block.time[0] == tai("2024-03-01") + start * 10**9 + after


@pytest.mark.parametrize("name", ["TWO WORDS ", " " * 10])
def test_version_1_names(save, notes, name):
    text = edit(edit(CRD, "CRD 2", "CRD 01"), "TEST 1234 5 6 4 NONE", f"{name} 1234 05 06  4")
    assert [block.occupancy for block in read_crd(save(text), notes)] == ["12340506"]


def test_joined_files_and_reused_headers(save, notes):
    other = edit(CRD[CRD.index("H1") :], "1234", "4321")
    again = CRD[CRD.index("H4") : CRD.index("C0")] + CRD[CRD.index("20 858") :]
    blocks = list(read_crd(save(CRD.rstrip() + edit(other, "H9\n", again)), notes))
    assert [block.station for block in blocks] == ["1234", "4321", "4321"]
    assert blocks[2].wavelength_nm.tolist() == [532, 1064]
    assert notes == Notes()


@pytest.mark.parametrize(
    ("old", "new", "skipped"),
    [
        ("0902 2 120", "0902 3 120", {"not a two-way range": 1}),
        ("1 0 2 0\n", "1 0 1 0\n", {"not a two-way range": 2}),
        ("0.050000000000", "-na", {"no time of flight": 1}),
        (FIRST, "10 86100.1 0.05 0902 2 1 0 0 na na", {"flagged as noise": 1}),
        (FIRST, "10 86100.1 0.05 0902 2 2 0 0 na na", {}),
    ],
)
def test_each_range_is_returned_or_counted(save, notes, old, new, skipped):
    returned = sum(len(block.time) for block in read_crd(save(edit(CRD, old, new)), notes))
    assert notes.skipped == skipped
    assert returned == 2 - sum(skipped.values())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("H8\n", "", "does not end with H8"),
        ("H9\n", "", "does not end with H9"),
        ("0 1 0 1 0 2 0", "0 1 0 0 0 2 0", "station delay"),
        ("280.00", "7.00", "not plausible"),
        ("C0 0 1064.000 902\n", "", "no C0"),
        ("H8", "77 new\nH8", "unknown type"),
        ("5 6 4", "5 6 10", "not UTC"),
    ],
)
def test_warnings(save, notes, old, new, cause):
    (block,) = read_crd(save(edit(CRD, old, new)), notes)
    (warning,) = notes.warnings.elements()
    assert cause in warning and len(block.time) == 2


def test_no_weather_gives_nan(save, notes):
    (block,) = read_crd(save(re.sub(r"(?m)^20 .*", "", CRD)), notes)
    assert np.isnan([block.pressure_hpa, block.temperature_k, block.humidity_percent]).all()
    assert list(notes.warnings) == ["a CRD block has no usable weather record"]


UNREADABLE, HEADLESS = "unreadable CRD record", "no readable CRD header"


@pytest.mark.parametrize(
    ("old", "new", "line", "cause", "skipped"),
    [
        ("0.0500", "0.05x0", 9, "the 11 record is incomplete", {UNREADABLE: 1}),
        ("86100.1", "986100.1", 9, "the 11 record is incomplete", {UNREADABLE: 1}),
        (FIRST, "11 86100.1 0.05", 9, "the 11 record is incomplete", {UNREADABLE: 1}),
        ("1000.00", "1OOO", 8, "the 20 record is incomplete", {}),
        ("60 0\nH8", "60 0 20 601 1004 284 60 0\nH8", 11, "line end lost", {}),
        ("532.000", "green", 6, "the C0 record is incomplete", {}),
        ("1 2024 3 1", "1 2024 2 30", 5, "the H4 record is incomplete", {HEADLESS: 2}),
        ("304206", "?", 4, "the H3 record is incomplete", {HEADLESS: 2}),
        ("1234", "12x4", 3, "the H2 record is incomplete", {HEADLESS: 2}),
        ("H3", "00", 5, "no H3", {HEADLESS: 2}),
        ("H4", "00", 9, "outside a readable block", {HEADLESS: 2}),
        ("CRD 2", "CRD 3", 2, "H1 version = '3'", {HEADLESS: 2}),
        ("H1 CRD", "H1 CPF", 2, "the H1 record is incomplete", {HEADLESS: 2}),
    ],
)
def test_an_odd_line_costs_itself_or_its_block(save, notes, old, new, line, cause, skipped):
    path = save(CRD + edit(CRD, old, new) + CRD)
    returned = sum(len(block.time) for block in read_crd(path, notes))
    assert (notes.skipped, returned) == (skipped, 6 - sum(skipped.values()))
    first = notes.listed_warnings()[0]
    assert cause in first["cause"]
    assert first["first"] == f"{path}, line {line + CRD.count(chr(10))}"


@pytest.mark.parametrize("header", ["H2 TEST 12x4 5 6 4", "H3 Other ?"])
def test_a_bad_header_does_not_leave_the_last_one_in_force(save, notes, header):
    again = header + "\n" + CRD[CRD.index("H4") :]
    assert len(list(read_crd(save(edit(CRD, "H9\n", again)), notes))) == 1
    assert notes.skipped == {HEADLESS: 2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CRD[: CRD.index("0902 2 120") + 8], "line 9: the file is cut short"),
        (CRD.replace("0000 0902 2", "000x 0902 2").replace("0.04", "?"), "line 9: the 11 .*most"),
        (edit(CRD, "CRD 2", "CRD 3"), "version 3"),
        (SP3, "not a CRD file"),
    ],
    ids=lambda value: value[:30],
)
def test_errors(save, notes, text, cause):
    with pytest.raises(InputError, match=cause):
        list(read_crd(save(text), notes))


@pytest.mark.parametrize(("folder", "ranges"), [("ilrs", 24_897), ("ilrs-low", 8521)])
def test_real_normal_points(data, notes, folder, ranges):
    blocks = [b for path in (data / folder / "crd").glob("*/*") for b in read_crd(path, notes)]
    assert sum(len(block.time) for block in blocks) == ranges
    assert all(np.isfinite(block.wavelength_nm + block.pressure_hpa).all() for block in blocks)
    assert max(np.abs(block.time - block.start).max() for block in blocks) < 3 * 3600e9


@pytest.mark.parametrize(
    "name", ["crd201_all_samples", "Rollover.frd", "champ_201709-small.frd", "lageos1-test.npt"]
)
def test_real_samples_lose_no_range(data, notes, name):
    path = data / "formats" / name
    returned = sum(len(block.time) for block in read_crd(path, notes))
    assert returned + notes.skipped.total() == len(re.findall(rb"(?m)^1[01] ", path.read_bytes()))
