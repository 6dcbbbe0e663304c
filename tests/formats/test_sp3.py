import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netadj.errors import InputError
from netadj.formats.sp3 import read_sp3
from netadj.notes import Notes
from tests.formats.samples import CRD, SP3, edit, tai

TIMES = [tai(f"2024-03-01T00:0{minute}") for minute in (0, 2, 4)]
FIRST = "   7000.000001   8000.000002  -3000.000003"


def test_positions_go_by_identifier(save, notes):
    orbits = read_sp3(save(SP3), notes)
    assert list(orbits) == ["L51", "L52"]
    assert orbits["L51"].time.tolist() == TIMES
    assert orbits["L51"].position[0] == pytest.approx(
        [7000000.001, 8000000.002, -3000000.003], abs=1e-6
    )
    assert orbits["L52"].position[:, 0].tolist() == [1e6, 1.1e6, 1.2e6]
    assert notes == Notes()


@pytest.mark.parametrize(
    ("system", "behind_tai"), [("GPS", 19), ("IRN", 19), ("TAI", 0), ("ccc", 19)]
)
def test_time_systems(save, notes, system, behind_tai):
    time = read_sp3(save(edit(SP3, "UTC", system)), notes)["L51"].time
    assert time[0] == tai("2024-03-01", behind_tai)
    assert bool(notes.warnings) == (system == "ccc")


def test_a_time_system_after_a_blank_file_type(save, notes):
    assert read_sp3(save(edit(SP3, "%c L", "%c  ")), notes)["L51"].time.tolist() == TIMES
    assert notes == Notes()


def test_version_a_is_in_gps_time(save, notes):
    text = edit(edit(SP3, "UTC", "ccc"), "#c", "#a").replace("PL51", "P  1")
    assert read_sp3(save(text), notes)["G01"].time[0] == tai("2024-03-01", 19)
    assert notes == Notes()


@given(
    st.lists(st.integers(-(10**12) + 10**7, 10**12 - 10**7).filter(bool), min_size=3, max_size=3)
)
def test_numbers_that_fill_their_columns(save, mm):
    text = edit(SP3, FIRST, "".join(f"{value / 1e6:14.6f}" for value in mm))
    assert np.rint(read_sp3(save(text), Notes())["L51"].position[0] * 1000).tolist() == mm


@pytest.mark.parametrize(
    "midnight", ["2 29 23 60", "2 29 24  0", "3  1 24  0", "3  0 24  0", "3  1  0 60"]
)
def test_odd_spellings_of_midnight(save, notes, midnight):
    text = edit(edit(SP3, "*  2024  3  1  0  0", "*  2024  2 29 23 58"), "3  1  0  2", midnight)
    time = read_sp3(save(text), notes)["L51"].time
    assert time.tolist() == [tai("2024-02-29T23:58"), TIMES[0], TIMES[2]]
    assert notes.warnings.total() == 1


@pytest.mark.parametrize(
    ("old", "new", "kept", "cause"),
    [
        (FIRST, "      0.000000" * 3, [1, 2], "missing"),
        ("EOF\n", "", [0, 1, 2], "EOF"),
        ("       3 ", "       4 ", [0, 1, 2], "wrong number of epochs"),
        ("1  0  4", "1  0  0", [0, 1], "repeated"),
        ("VL52", "XL52", [0, 1, 2], "unknown type were ignored: record 'XL52'"),
        ("-3000.000003", "-3000.0", [1, 2], "the position is incomplete"),
        ("8100.000000", "        nan", [0, 2], "has a bad field"),
        ("PL51   71", "P?51   71", [0, 2], "no SP3 satellite identifier"),
        ("3  1  0  2", "13 1  0  2", [0, 2], "not a valid epoch"),
        ("*  2024  3  1  0  2", "x  2024  3 41  0  2", [0, 2], "not a valid epoch"),
        ("*  2024  3  1  0  2", "   2024  3  1  0  2", [0, 2], "not a valid epoch"),
        ("-3000.000003", "-3000.000003 X", [0, 1, 2], "'flag' = 'X' is unknown"),
        ("ITRF ", "NAD83", [0, 1, 2], "'NAD83' is unsupported"),
    ],
)
def test_warnings(save, notes, old, new, kept, cause):
    orbit = read_sp3(save(edit(SP3, old, new)), notes)["L51"]
    assert orbit.time.tolist() == [TIMES[k] for k in kept]
    assert orbit.position[:, 0] == pytest.approx([7e6 + 1e5 * k for k in kept])
    (warning,) = notes.causes()
    assert cause in warning


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SP3[:-9], "line 14: the file is cut short"),
        (SP3.replace("00.0", "00:0"), "line 6: the position is incomplete or has a bad field"),
        (edit(SP3, "UTC", "UTX"), "did you mean 'UTC'"),
        (edit(SP3, "ITRF ", "INERT"), "line 1: SP3 coordinate system = 'INERT' is unsupported"),
        (SP3.replace("*  2024", "/* 2024"), "line 6: a position comes before"),
        (SP3.replace("*  2024", "*  1024"), "line 5: not a valid epoch"),
        (CRD, "not an SP3 file"),
    ],
    ids=lambda value: value[:30],
)
def test_errors(save, notes, text, cause):
    with pytest.raises(InputError, match=cause):
        read_sp3(save(text), notes)


def test_real_orbits(data, notes):
    for path in [*(data / "ilrs/sp3").glob("*/*"), *(data / "formats").glob("*.sp3")]:
        (orbit,) = read_sp3(path, notes).values()
        assert len(orbit) >= 5040 and set(np.diff(orbit.time)) == {120 * 10**9}
        assert np.linalg.norm(orbit.position, axis=1) == pytest.approx(12.2e6, rel=0.02)
    gnss = read_sp3(data / "optical/COD21234.EPH_M", notes)
    assert len(gnss) == 77 and gnss["G16"].time[0] == tai("2020-09-17", 19)
