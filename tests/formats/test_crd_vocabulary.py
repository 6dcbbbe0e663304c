"""Each word of CRD is changed in a clean file, and the points that ingest makes are compared."""

import pytest

from netadj.formats.crd.records import FIELD_COUNTS
from netadj.formats.crd.vocabulary import CRD
from tests.formats.samples import edit
from tests.formats.vocabularies import assert_treated_as_listed, assert_unsupported_are_documented
from tests.ingest.lasers import read_texts

H1 = "H1 CRD 2 2026 2 2 3\n"
CLEAN = f"""\
{H1}H2 TEST 9001 1 1 4 ILRS
H3 lageos1 7603901 1155 8820 0 1 1
H4 0 2026 2 2 1 0 0 2026 2 2 1 10 0 0 0 0 0 0 0 2 0
H5 1 26 020200 SGF 03301
C0 0 532.000 a
C0 0 1064.000 b
C1 0 las Nd-Yag 1064.00 10.00 100.00 200.0 na 1
C2 0 det SPAD 532.0 20 5.0 400 +1V 10 0.3 35 36 none na na 0
C3 0 tim GPS GPS timer 1 0.5
C4 0 clk 0.000 0.00 7.0 0.00 0.0 0 0 0
C5 0 soft track 1.0 filter 1.0
C6 0 met p 1 1 t 1 1 h 1 1
C7 0 cal board 100.0 1.0 0.1 na soft 1.0
00 made up
60 a 0 0
20 3600.0 950.0 280.0 50.0 0
20 3900.0 951.0 281.0 51.0 0
21 3600.0 3.1 45 none 20 na 3 10 290.0
30 3601.0 83.1 38.7 0 1 1 na na
40 3500.0 0 a 100 90 10.0 1000.0 2.0 20.0 na na na 2 2 0 1 na
40 4000.0 0 a 100 90 10.0 1100.0 2.0 20.0 na na na 2 2 0 2 na
40 3700.0 0 b 100 90 10.0 1500.0 2.0 20.0 na na na 2 2 0 3 na
41 3400.0 0 a 50 45 10.0 1200.0 na 20.0 na na na 2 2 0 1 na
42 3400.1 0.000000001 a cal 10.0 3 3 2 0 0 4 na na
10 3601.0 0.050000000000 a 2 2 0 0 10 10
11 3721.0 0.049000000000 a 2 120.0 100 20.0 0.0 0.0 0.0 1.0 0 na
12 3601.0 a 20735.0 0.2510 0.00 0.0000 0.0
50 a 86.0 0.1 0.2 0.3 1
{"".join(f"9{digit} own{chr(10)}" for digit in range(10))}H8
H9
"""
FLAGS = "10 0 0 0 0 0 0 0 2 0"
TWICE = CLEAN + edit(CLEAN, "0.0500", "0.0600")  # so that the second is a duplicate


def line_of(kind):
    return next(line for line in CLEAN.splitlines(keepends=True) if line.startswith(kind))


def flags(**changed):
    names = ["release", "air", "centre", "amplitude", "delay", "spacecraft", "type", "alert"]
    values = dict(zip(names, FLAGS.split()[2:], strict=True)) | changed
    return FLAGS, "10 0 " + " ".join(map(str, values.values()))


def second_copy(old, new):
    return TWICE, CLEAN + edit(edit(CLEAN, "0.0500", "0.0600"), old, new)


def within(base, old, new):
    return base, edit(base, old, new)


# What is replaced in the clean file, or else two whole files.
CASES = {
    **{f"record {kind.upper()}": (line_of(kind.upper()), "") for kind in FIELD_COUNTS},
    "record H1": ("C0 0 532", f"{H1}C0 0 532"),
    "record H8": ("11 3721", "H8\n11 3721"),
    "record H9": ("11 3721", "H9\n11 3721"),
    "record 41": within(CLEAN.replace("\n40 ", "\n00 "), "\n41 ", "\n00 "),
    "H1 version": second_copy("CRD 2", "CRD 3"),
    "H1 date of production": second_copy("2026 2 2 3", "2026 2 9 3"),
    "H2 station name": ("TEST", "OTHER"),
    "H2 pad": ("9001", "9002"),
    "H2 system and occupancy": ("9001 1 1", "9001 1 2"),
    "H2 time scale": ("1 4 ILRS", "1 10 ILRS"),
    "H2 network": ("ILRS", "NASA"),
    "H3 target name": within(edit(CLEAN, "7603901", "1234567"), "lageos1", "other"),
    "H3 ILRS number": ("lageos1 7603901", "lageos2 9207002"),
    "H3 SIC and NORAD number": ("1155 8820", "1 2"),
    "H3 spacecraft time scale": ("8820 0", "8820 2"),
    "H3 target class": ("8820 0 1", "8820 0 4"),
    "H3 target location": ("8820 0 1 1", "8820 0 1 3"),
    "H4 data type": second_copy("H4 0", "H4 2"),
    "H4 start": ("H4 0 2026 2 2", "H4 0 2026 2 3"),
    # A long block makes early seconds of day those of the next.
    "H4 end": within(edit(CLEAN, "2 1 0 0 2026 2 2 1", "2 9 0 0 2026 2 2 9"), "2 9 10", "2 23 10"),
    "H4 release": second_copy(*flags(release=1)),
    "H4 troposphere applied": flags(air=1),
    "H4 centre of mass applied": flags(centre=1),
    "H4 amplitude correction applied": flags(amplitude=1),
    "H4 station delay applied": flags(delay=1),
    "H4 spacecraft delay applied": within(
        edit(edit(CLEAN, "8820 0 1", "8820 0 3"), *flags(spacecraft=1)), "1 2 0\n", "0 2 0\n"
    ),
    "H4 range type": flags(type=1),
    "H4 data quality alert": flags(alert=2),
    "C0 wavelength": ("532.000", "423.000"),
    "C3 epoch delay": ("timer 1 0.5", "timer 1 445.9"),
    "C4 station clock offset": ("clk 0.000", "clk 250.0"),
    "C4 station clock drift": ("clk 0.000 0.00", "clk 0.000 3.00"),
    "C4 spacecraft clock": ("7.0 0.00 0.0 0 0 0", "9.0 1.00 5.0 0 3 1"),
    "10/11 seconds of day": ("11 3721.0", "11 3722.0"),
    "10/11 time of flight": ("0.0490", "0.0491"),
    "10/11 configuration": ("0.049000000000 a", "0.049000000000 b"),
    "10/11 epoch event": ("a 2 120.0", "a 0 120.0"),
    "10/11 detector channel": ("1.0 0 na", "1.0 3 na"),
    "10 filter flag": ("a 2 2 0 0", "a 2 1 0 0"),
    "10 stop number and amplitudes": ("0 10 10", "2 50 60"),
    "11 window and statistics": ("120.0 100 20.0 0.0 0.0 0.0 1.0", "30.0 5 90.0 1 1 9 50"),
    "12 troposphere": ("20735.0", "10000.0"),
    "12 centre of mass": ("0.2510", "1.0"),
    "12 time bias": ("0.00 0.0000 0.0", "0.00 0.0100 0.0"),
    "20 seconds of day": ("20 3900.0", "20 3800.0"),
    "20 pressure": ("950.0", "940.0"),
    "20 temperature": ("280.0", "270.0"),
    "20 humidity": ("280.0 50.0", "280.0 90.0"),
    "20 origin": ("50.0 0", "50.0 1"),
    "40/41 seconds of day": ("40 3500.0", "40 3000.0"),
    "40/41 type of data": ("40 3500.0 0", "40 3500.0 3"),
    "40/41 configuration": ("40 3500.0 0 a", "40 3500.0 0 b"),
    "40/41 system delay": ("1000.0", "2000.0"),
    "40/41 detector channel": ("2 2 0 1 na", "2 2 1 1 na"),
    "40/41 target distance": ("10.0 1000.0", "99.0 1000.0"),
    "40/41 shift and statistics": ("1000.0 2.0 20.0 na", "1000.0 9.0 50.0 1.0"),
    "50 data quality": ("0.3 1\n", "0.3 5\n"),
    "50 statistics": ("86.0 0.1 0.2", "400.0 1.0 2.0"),
}


def test_each_word_has_a_case():
    assert CASES.keys() == CRD.words.keys()
    assert_unsupported_are_documented(CRD, "crd.md")


def test_the_clean_file_gives_no_remark(tmp_path):
    clean = read_texts(tmp_path, CLEAN)
    assert (len(clean.ranges), clean.remarks) == (2, [])


@pytest.mark.parametrize("name", CASES)
def test_a_word_is_treated_as_listed(tmp_path, name):
    old, new = CASES[name]
    texts = (old, new) if old.endswith("H9\n") else (CLEAN, CLEAN.replace(old, new, 1))
    assert texts[0] != texts[1]
    before, after = (read_texts(tmp_path, text) for text in texts)
    assert_treated_as_listed(
        CRD,
        name,
        result_changed=before.ranges != after.ranges,
        remarks=set(after.remarks) - set(before.remarks),
    )


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("H4 data type", "H4 0", "H4 7"),
        ("H4 troposphere applied", *flags(air=7)),
        ("H4 centre of mass applied", *flags(centre=7)),
        ("H4 station delay applied", *flags(delay=7)),
        ("H4 range type", *flags(type=7)),
        ("H4 data quality alert", *flags(alert=7)),
        ("10/11 epoch event", "a 2 120.0", "a 7 120.0"),
        ("10 filter flag", "a 2 2 0 0", "a 2 7 0 0"),
    ],
)
def test_an_unknown_value_is_named(tmp_path, name, old, new):
    (warning,) = read_texts(tmp_path, edit(CLEAN, old, new)).notes.causes()
    assert f"{name} = '7'" in warning and "station 9001" in warning


def test_an_unknown_record_is_named(tmp_path):
    read = read_texts(tmp_path, edit(CLEAN, "H8", "C8 0 new\n13 1 2\nH8"))
    assert read.remarks == ["CRD records of an unknown type were ignored: records '13', 'C8'"]


METRES_IN_A_PS = 299_792_458e-12 / 2
RAW_M = [0.05e12 * METRES_IN_A_PS, 0.049e12 * METRES_IN_A_PS]
DELAYS_PS = [1020.2, 1044.2]  # between the two calibrations of configuration a


@pytest.mark.parametrize(
    ("data_type", "wanted", "is_taken_off", "warns"),
    [
        (0, None, True, False),
        (2, None, True, False),
        (0, False, False, False),
        (1, None, False, True),
        (1, True, True, False),
        (1, False, False, False),
    ],
)
def test_the_station_delay(tmp_path, data_type, wanted, is_taken_off, warns):
    keys = {} if wanted is None else {"station.9001.crd_apply_station_delay": wanted}
    read = read_texts(tmp_path, edit(CLEAN, "H4 0", f"H4 {data_type}"), keys=keys)
    taken_off = [
        (raw - each.range_m) / METRES_IN_A_PS for raw, each in zip(RAW_M, read.ranges, strict=True)
    ]
    assert taken_off == pytest.approx(DELAYS_PS if is_taken_off else [0, 0], abs=1e-3)
    named = ["station 9001" in each and "crd_apply_station_delay" in each for each in read.remarks]
    assert named == [True] * warns
