"""The readers of ANTEX, GPT3, clocks and code biases."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netadj.errors import InputError
from netadj.formats.antex.reader import read_antex
from netadj.formats.antex.vocabulary import ANTEX as ANTEX_WORDS
from netadj.formats.antex.writer import antex_text
from netadj.formats.bias_sinex import read_bias_sinex
from netadj.formats.bias_sinex_vocabulary import BIAS_SINEX
from netadj.formats.biases import CodeBias
from netadj.formats.dcb import DCB, read_dcb
from netadj.formats.gpt3 import GPT3, read_gpt3
from netadj.formats.parsing.detect import detect
from netadj.formats.rinex_clocks import read_rinex_clocks
from netadj.formats.rinex_clocks_vocabulary import RINEX_CLOCKS
from netadj.formats.sp3_vocabulary import GNSS_SP3
from netadj.prepare.contents import inspect
from tests.conftest import ROOT
from tests.formats.gnss_samples import (
    ANTEX,
    BIASES,
    CLOCK_HEADER,
    CLOCKS,
    bias,
    bias_sinex,
    dcb,
    gps,
    gpt3,
    labelled,
)
from tests.formats.samples import edit
from tests.formats.vocabularies import assert_unsupported_are_documented

NOON = int(gps(43_200))


def only_warning(notes):
    (warning,) = notes.listed_warnings()
    assert not notes.skipped
    return f"{warning['first']}: {warning['cause']}"


@pytest.mark.parametrize(
    ("text", "name", "types"),
    [
        (ANTEX, "antex", {"satellite antenna": 2, "receiver antenna": 1}),
        (CLOCKS, "rinex-clocks", {"AS": 5, "AR": 1}),
        (BIASES, "bias-sinex", {"code": 3, "phase": 1, "station": 1}),
        (dcb(), "dcb", {"code": 3, "station": 1}),
        (gpt3(), "gpt3", {"cell": 8}),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 20 else "",
)
def test_inspect(save, text, name, types):
    found = inspect(save(gzip.compress(text.replace("\n", "\r\n").encode())))
    assert (found["format"], found["types"], found["warnings"]) == (name, types, [])
    assert found["records"] == sum(types.values())


def test_inspect_of_real_observations(data):
    found = inspect(next((data / "igs/obs").glob("ABMF*2020001*")))
    assert (found["format"], found["stations"]) == ("rinex", ["ABMF"])
    assert (found["types"]["epoch"], found["details"]["interval_s"]) == (2880, 30)


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("N: GNSS NAV DATA", "navigation"), ("G: GLONASS NAV", "navigation"), ("METEO", "meteorolog")],
)
def test_other_rinex_is_refused(save, kind, cause):
    with pytest.raises(InputError, match=cause):
        detect(save(labelled((f"     3.04           {kind}", "RINEX VERSION / TYPE"))))


@pytest.mark.parametrize("vocabulary", [ANTEX_WORDS, RINEX_CLOCKS, BIAS_SINEX, DCB, GPT3])
def test_each_word_is_documented(vocabulary):
    page = (ROOT / "docs/formats/gnss-products.md").read_text()
    assert [word for word in vocabulary.words if word not in page] == []


def test_what_gnss_cannot_obey_of_sp3_is_documented():
    assert_unsupported_are_documented(GNSS_SP3, "gnss-products.md")


def test_a_satellites_antenna_goes_by_its_date(save, notes):
    antennas = read_antex(save(ANTEX), notes)
    before, after = (antennas.satellite("G05", int(gps(second))) for second in (-1, 0))
    assert (before.type, before.vehicle, after.type) == ("BLOCK IIA", "G035", "BLOCK IIF")
    assert_allclose(after.patterns["G01"].offset_m, [0.394, -0.001, 1.5])
    assert_allclose(after.patterns["G01"].variations_m, [[0.0061, -0.0032, 0.0007]])
    assert (after.zenith_deg.tolist(), after.model) == ([0, 7, 14], "IGS20_2300")
    assert antennas.satellite("G05", 0) is antennas.satellite("G06", NOON) is None
    assert notes.causes() == []


def test_a_receivers_antenna_goes_by_its_type_and_radome(save, notes):
    antennas = read_antex(save(ANTEX), notes)
    antenna = antennas.receiver("made up 1 dome", NOON)
    assert antenna.azimuth_deg.tolist() == [0, 180, 360]
    assert_allclose(antenna.patterns["E05"].offset_m, [0.0015, -0.0025, 0.09])
    assert_allclose(
        antenna.patterns["E05"].variations_m * 1e3, [[0, -4, 7], [0, -6, 9], [0, -4, 7]]
    )
    assert antennas.receiver("MADE UP 1", NOON) is None


def test_antex_is_written_as_it_is_read(save, notes):
    given = [entry.antenna for entry in read_antex(save(ANTEX), notes).entries]
    text = antex_text(given)
    np.testing.assert_equal([each.antenna for each in read_antex(save(text), notes).entries], given)
    assert "   NOAZI    0.00   -5.00    8.00" in text


def test_of_joined_antex_files_the_later_prevails(save, notes):
    antennas = read_antex(save(ANTEX + edit(ANTEX, "1500.00", "1600.00")), notes)
    assert antennas.satellite("G05", NOON).patterns["G01"].offset_m[2] == pytest.approx(1.6)
    assert notes.causes() == []


@pytest.mark.parametrize("before", ["", ANTEX], ids=["alone", "joined"])
def test_relative_calibrations_are_refused(save, notes, before):
    with pytest.raises(InputError, match=r"'R' is unsupported \(give absolute") as error:
        read_antex(save(before + edit(ANTEX, "\nA   ", "\nR   ")), notes)
    assert error.value.line == 2 + before.count("\n")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-6.00   +9.00", "-6.00", "is not 4 numbers"),
        ("-6.00", "-6.x0", "is not 4 numbers"),
        ("   180.0   +0.00", "   170.0   +0.00", "not at its azimuth"),
        ("90.0  45.0", "90.0  40.0", "no whole number of steps"),
        ("01-MAR-24 METH / BY / # / DATE\n   180", "01-MAR-24 TILT\n   180", "TILT' is unknown"),
    ],
)
def test_a_damaged_antenna_costs_only_itself(save, notes, old, new, cause):
    antennas = read_antex(save(edit(ANTEX, old, new)), notes)
    assert antennas.satellite("G05", NOON)
    with pytest.raises(InputError, match=cause) as error:
        antennas.receiver("MADE UP 1 DOME", NOON)
    assert error.value.line == ANTEX[: ANTEX.index(old)].count("\n") + 1


def test_an_individual_calibration_is_named(save, notes):
    antennas = read_antex(save(edit(ANTEX, "DOME     ", "DOME12345")), notes)
    assert antennas.receiver("MADE UP 1 DOME", NOON) is None
    assert "serial number of antenna MADE UP 1 DOME 12345 is unsupported" in only_warning(notes)


def test_an_antex_file_that_is_cut_keeps_its_whole_antennas(save, notes):
    assert len(read_antex(save(ANTEX[:-200]), notes).entries) == 2
    assert "'MADE UP 1       DOME' has no end; the file may be cut short" in only_warning(notes)


def test_gpt3_has_its_cells_in_place_and_its_factors_taken_out(save, notes):
    title, *rows = gpt3().splitlines()
    grid = read_gpt3(save("\n".join([title, *rows[::-1]])), notes)
    own = -0.45 + 0.225  # at 45° S, 225° E
    assert (grid.step_deg, grid.height_m.shape) == (90, (2, 4))
    assert_allclose(grid.pressure_pa[1, 2], np.arange(2, 7) + own)
    assert_allclose([grid.undulation_m[1, 2], grid.height_m[1, 2]], [22 + own, 23 + own])
    assert_allclose(grid.wet_a[1, 2], (np.arange(29, 34) + own) / 1e3)
    assert_allclose(grid.east_wet_m[1, 2], (np.arange(59, 64) + own) / 1e5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (gpt3().rsplit("\n", 2)[0], "7 cells .* do not cover the Earth"),
        (gpt3().replace("-45.0 45.0", "45.0 45.0"), "8 cells .* do not cover the Earth"),
        (gpt3()[:-3], "line 9: the file is cut short"),
        (gpt3().replace(" 2.5850", " nan"), "line 3: the GPT3 record"),
        (gpt3().replace("Gn_h", "other"), "lacks the columns 'Gn_h:a0"),
    ],
    ids=range(5),
)
def test_a_bad_grid_is_refused(save, notes, text, cause):
    with pytest.raises(InputError, match=cause):
        read_gpt3(save(text), notes)


@pytest.mark.parametrize(
    "text",
    [
        CLOCKS,
        CLOCKS.replace("E-", "D-"),
        CLOCKS.replace("3.00", "2.0 ").replace("G05", "G 5"),
        labelled(*CLOCK_HEADER, column=65).replace("3.00", "3.04")
        + CLOCKS.split("HEADER\n")[1].replace(" 2024", "      2024"),
        CLOCKS.replace(
            "AS E11  2024 03 01 00 00  0", labelled(*CLOCK_HEADER) + "AS E11  2024 3 1 0 0 0"
        ),
    ],
    ids=["3.00", "fortran", "2.0", "3.04", "joined"],
)
def test_rinex_clocks(save, notes, text):
    header, clocks, others = read_rinex_clocks(save(text), notes, "GE")
    assert header == ("COD", "igs20_2300.atx", "GPS")
    assert clocks.satellite.tolist() == ["G05", "E11", "G05", "E11"]
    assert clocks.time.tolist() == gps([0, 0, 30, 30]).tolist()
    assert clocks.offset_s[:2].tolist() == [-0.123456789012e-3, 0.612345678901e-2]
    assert (others, notes.causes()) == ({"AR": 1, "AS": 1}, [])


def test_the_time_system_of_clocks_is_obeyed(save, notes):
    clocks = read_rinex_clocks(save(edit(CLOCKS, "   GPS", "   UTC")), notes).clocks
    assert clocks.time[0] == gps(18)
    with pytest.raises(InputError, match="unknown time system 'GSP'"):
        read_rinex_clocks(save(edit(CLOCKS, "   GPS", "   GSP")), notes)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("679901E-02\n", "679901E-0", "cut short"),
        ("679901E-02\n", "679901\n", "has a bad field"),
        ("E11  2024 03 01 00 00 30", "E11  2024 13 01 00 00 30", "has a bad field"),
        ("AS E11  2024 03 01 00 00 30", "AS E1x  2024 03 01 00 00 30", "has a bad field"),
        ("AS E11  2024 03 01 00 00 30", "AX E11  2024 03 01 00 00 30", "unknown type"),
    ],
)
def test_a_bad_clock_costs_only_itself(save, notes, old, new, cause):
    assert len(read_rinex_clocks(save(edit(CLOCKS, old, new)), notes).clocks) == 4
    assert "line 14" in only_warning(notes)
    assert cause in only_warning(notes)


def test_bias_sinex(save, notes):
    biases, _, others = read_bias_sinex(save(BIASES), notes, "GE")
    assert list(biases.as_records(CodeBias)) == [
        ("G05", "C1C", "", gps(0), gps(86_400), pytest.approx(9.25e-9)),
        ("E11", "C1C", "C5Q", gps(0), gps(2 * 86_400), pytest.approx(-1.5e-9)),
    ]
    assert (others, notes.causes()) == ({"phase": 1, "station": 1, "other system": 1}, [])
    assert read_bias_sinex(save(edit(BIASES, "  G\n", "  UTC\n")), notes).biases.start[0] == gps(18)


@pytest.mark.parametrize(
    ("record", "description", "cause"),
    [
        (bias("ISB", "G05", "C1C  C2W", 1.0), "", "ISB is unsupported"),
        (bias("OSB", "G05", "C1W", 1.0, unit="cyc"), "", "UNIT = 'CYC' is unsupported"),
        (bias("OSB", "G05", "C1W", 1.0, station="ABCD"), "", "at one station is unsupported"),
        (bias("OSB", "G05", "C1W", 1.0, more=" 1e-6 0"), "", "ESTIMATED_SLOPE is unsupported"),
        (bias("XSB", "G05", "C1W", 1.0), "", "'XSB' is unknown"),
        (bias("DSB", "G05", "C1W", 1.0), "", "has a bad field"),
        ("", " COLOUR red\n", "'COLOUR' = 'RED' is unknown"),
    ],
)
def test_what_bias_sinex_says_in_vain_is_named(save, notes, record, description, cause):
    reference = bias("ISB", "G05", "C1W  C2W", 0.0)
    text = bias_sinex(bias("OSB", "G05", "C1C", 1.0), reference, record, description=description)
    assert read_bias_sinex(save(text), notes).biases.signal[0] == "C1C"
    assert cause in only_warning(notes)


@pytest.mark.parametrize(
    ("date", "first_mjd", "days"),
    [
        ("YEAR 2024, MONTH 03", 60370, 31),
        ("YEAR-MONTH 23-12", 60279, 31),
        ("ENDING DAY 061, 2024", 60341, 30),
        ("ENDING D061, 2024", 60341, 30),
    ],
)
def test_dcb(save, notes, date, first_mjd, days):
    found = read_dcb(save(dcb(date=date)), notes)
    span = gps([0, days * 86_400], first_mjd)
    assert list(found.biases.as_records(CodeBias)) == [
        ("G05", "C1W", "C1C", *span, pytest.approx(1.25e-9)),
        ("G07", "C1W", "C1C", *span, pytest.approx(-0.75e-9)),
    ]
    assert (found.stations, notes.causes()) == (["ABCD"], [])


def test_a_dcb_file_without_a_date_is_named(save, notes):
    assert len(read_dcb(save(dcb(date="")), notes).biases) == 2
    assert "gives no date" in only_warning(notes)
