"""The ILRS's Data Handling File, word by word, on one pass of two colours."""

import pytest

from netadj.earth.time import NS
from netadj.formats.sinex.model_words import HANDLING, OTHER_OFFSET_FLAG, OTHER_RATE
from netadj.formats.sinex.models import ILRS_NUMBERS
from netadj.prepare.spheres import SPHERES
from netadj.regression.scope import Scope
from tests.formats.samples import edit
from tests.formats.vocabularies import assert_treated_as_listed, assert_unsupported_are_documented
from tests.ingest.lasers import read_texts, sinex

PASS = """\
H1 CRD 2 2026 2 2 3
H2 TEST 9001 1 1 4 ILRS
H3 lageos1 7603901 1155 8820 0 1 1
H4 1 2026 2 2 1 0 0 2026 2 2 1 10 0 0 0 0 0 1 0 2 0
C0 0 532.000 green
C0 0 1064.000 red
20 3600.0 950.0 280.0 50.0 0
11 3600.5 0.05 green 2 120.0 100 20.0 0.0 0.0 0.0 1.0 0 na
11 3700.5 0.05 red 2 120.0 100 20.0 0.0 0.0 0.0 1.0 0 na
11 3800.5 0.05 green 2 120.0 100 20.0 0.0 0.0 0.0 1.0 0 na
H8
H9
"""
RANGE_M = 7_494_811.45
ADVICE, OFFSETS = "SOLUTION/DATA_HANDLING", "MODEL/TARGET_SIGNATURE_GEOMETRY"
DATES = "26:030:00000 26:040:00000"
ROW = f"9001 51  501 A {DATES} T         20.0     1.0       0.0   us   note"


def row(flag, value="", unit="", *, satellite="--", colour="----", dates=DATES, rate=""):
    return f"9001 {satellite} {colour:>4} A {dates} {flag} {value:>12} {'':7} {rate:>9}   {unit}"


def handled(folder, *rows, block=ADVICE, crd=PASS, keys=None):
    return read_texts(folder, crd, sinex(block, *rows), keys=keys)


def biases_mm(read):
    return [round((RANGE_M - each.range_m) * 1e3, 4) for each in read.ranges]


def column(old, new):
    return ADVICE, [ROW], [edit(ROW, old, new)]


def flag(*fields, block=ADVICE):
    return block, [], [row(*fields)]


CASES = {  # the block, and its rows before and after
    "CODE": column("9001", "9002"),
    "PT": column(" 51 ", " 52 "),
    "SOLN": column(" 501", "1001"),
    "T": column(" A ", " B "),
    "START_DATE": column("26:030", "26:035"),
    "END_DATE": column("26:040", "26:031"),
    "E-VALUE": column("20.0", "30.0"),
    "STD_DEV": column(" 1.0", " 9.0"),
    "E-RATE": column("  0.0", "  5.0"),
    OTHER_RATE: (ADVICE, [row("R", "5", "mm")], [row("R", "5", "mm", rate="1.0")]),
    "UNIT": column("us", "ms"),
    "CMNTS": column("note", "drift"),
    "flag R": flag("R", "5", "mm"),
    "flag E": flag("E", "", "mm"),
    "flag T": flag("T", "5", "us"),
    "flag U": flag("U", "", "ms"),
    "flag P": flag("P", "5", "mB"),
    "flag H": flag("H", "5", "%"),
    "flag X": flag("X"),
    "flag N": flag("N"),
    "flag Q": flag("Q"),
    "flag C": flag("C", "0.25", "m", block=OFFSETS),
    OTHER_OFFSET_FLAG: flag("C", "5", "mm"),
    "flag S": flag("S", "5", "mm"),
    "flag V": flag("V"),
}


def test_each_word_has_a_case():
    assert CASES.keys() == HANDLING.words.keys()
    assert_unsupported_are_documented(HANDLING, "crd.md")


@pytest.mark.parametrize("name", CASES)
def test_a_word_is_treated_as_listed(tmp_path, name):
    block, *versions = CASES[name]
    before, after = (handled(tmp_path, *rows, block=block) for rows in versions)
    assert before.remarks == []
    assert_treated_as_listed(
        HANDLING, name, result_changed=before.ranges != after.ranges, remarks=after.remarks
    )


@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        (row("Z"), "'flag Z' is unknown"),
        (row("S", "5", "mm"), "flag S is unsupported"),
        (row("R", "5"), "no range bias in a unit"),
        (row("P", "500", "Pa"), "no pressure bias in a unit"),
        (row("T", "5", "mm"), "no time bias in a unit"),
        (row("T", "", "ms"), "no time bias in a unit"),
        (row("T", "0", "us", rate="1.0", dates="26:030:00000 00:000:00000"), OTHER_RATE),
    ],
)
def test_what_cannot_be_obeyed_names_its_station_and_line(tmp_path, odd, cause):
    read = handled(tmp_path, odd)
    (warning,) = read.notes.listed_warnings()
    assert cause in warning["cause"] and "station 9001" in warning["cause"]
    assert warning["first"].endswith("table0.snx, line 3")
    assert read.ranges == handled(tmp_path).ranges


def test_rows_of_other_years_give_no_warning(tmp_path):
    assert handled(tmp_path, row("S", "5", "mm", dates="99:001:00000 99:100:00000")).remarks == []


@pytest.mark.parametrize(("value", "unit"), [("12", "mm"), ("1.2", "cm"), (".012", "m")])
def test_units_of_range(tmp_path, value, unit):
    assert biases_mm(handled(tmp_path, row("R", value, unit))) == [12] * 3


@pytest.mark.parametrize(("value", "unit"), [("1500", "us"), ("+1.5", "ms")])
def test_units_of_time(tmp_path, value, unit):
    plain, late = handled(tmp_path).ranges[0], handled(tmp_path, row("T", value, unit)).ranges[0]
    assert plain.time - late.time == 1.5e-3 * NS


def test_a_humidity_bias_is_taken_off(tmp_path):
    wetter = handled(tmp_path, crd=edit(PASS, "280.0 50.0", "280.0 70.0"))
    assert handled(tmp_path, row("H", "-20.00", "%")).ranges == wetter.ranges


def test_entries_begin_and_end_inside_a_pass(tmp_path):
    early, late = "26:030:00000 26:033:03650", "26:033:03750 00:000:00000"
    read = handled(tmp_path, row("R", "5", "mm", dates=early), row("R", "7", "mm", dates=late))
    assert (biases_mm(read), read.remarks) == ([5, 0, 7], [])


def test_a_deletion_has_its_last_second(tmp_path):
    read = handled(tmp_path, row("X", dates="26:033:03600 26:033:03700"))
    assert read.ranges == handled(tmp_path).ranges[2:]
    assert read.notes.skipped == {"deleted by the ILRS's data handling": 2}


def test_offsets_go_by_colour(tmp_path):
    rows = row("C", "0.25", "m", colour="501"), row("C", "0.26", "m", colour="1001")
    both, one = (handled(tmp_path, *some, block=OFFSETS) for some in (rows, rows[:1]))
    offsets = [
        [dict(each.link.declared).get("centre_of_mass_m") for each in read.ranges]
        for read in (both, one)
    ]
    assert offsets == [[0.25, 0.26, 0.25], [0.25, None, 0.25]]
    assert both.remarks == []
    assert ["station 9001 only for another colour" in each for each in one.remarks] == [True]


def test_rows_that_overlap_give_a_warning_unless_a_later_file_has_one(tmp_path):
    rows = row("R", "5", "mm"), row("R", "7", "mm", satellite="51", colour="501")
    one_file = handled(tmp_path, *rows)
    two_files = read_texts(tmp_path, PASS, *(sinex(ADVICE, each) for each in rows))
    assert biases_mm(one_file) == biases_mm(two_files) == [7, 5, 7]
    assert ["range bias of station 9001" in each for each in one_file.remarks] == [True]
    assert two_files.remarks == []


def test_a_sphere_needs_no_alias_for_its_code(tmp_path):
    assert {sphere.sp3: sphere.number for sphere in SPHERES.values()} == ILRS_NUMBERS
    rows = row("R", "5", "mm", satellite="52"), row("R", "7", "mm", satellite="99")
    read = handled(tmp_path, *rows, crd=edit(PASS, "lageos1 7603901", "lageos2 9207002"))
    assert (biases_mm(read), read.remarks) == ([5] * 3, [])


def test_another_satellite_needs_one(tmp_path):
    other = {"crd": edit(PASS, "lageos1 7603901", "ball 1234567")}
    unknown = handled(tmp_path, row("R", "7", "mm", satellite="99"), **other)
    assert biases_mm(unknown) == [0] * 3
    assert ["unknown satellite L99" in each for each in unknown.remarks] == [True]
    keys = {"satellite.ball.aliases": ["L99"]}
    known = handled(tmp_path, row("R", "7", "mm", satellite="99"), keys=keys, **other)
    assert (biases_mm(known), known.remarks) == ([7] * 3, [])


def test_an_unknown_bias_is_of_its_span_and_colour_and_keeps_its_a_priori_value(tmp_path):
    dates = "26:033:03650 00:000:00000"
    read = handled(tmp_path, row("E", "30", "mm", satellite="51", colour="501", dates=dates))
    terms = [each.link.terms(read.rules)[0] for each in read.ranges]
    assert biases_mm(read) == [0, 0, 30]
    assert [term.scope for term in terms] == [Scope.TRACK, Scope.TRACK, Scope.SURVEY]
    assert terms[2].span == "ILRS advice from 2026-02-02T01:00:50, colour 501"
    assert terms[2].by_satellite


def test_the_projects_own_stable_bias_prevails(tmp_path):
    read = handled(tmp_path, row("E"), keys={"station.9001.zero_set.scope": "survey"})
    assert {each.link.terms(read.rules)[0].span for each in read.ranges} == {""}


def test_a_later_edition_lifts_a_quarantine(tmp_path):
    older = sinex(ADVICE, row("Q", dates="24:001:00000 00:000:00000"))
    newer = sinex(ADVICE, row("Q", dates="24:001:00000 25:001:00000"))
    assert len(read_texts(tmp_path, PASS, older).ranges) == 0
    assert len(read_texts(tmp_path, PASS, older, newer).ranges) == 3
