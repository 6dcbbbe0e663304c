import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netadj.errors import InputError
from netadj.formats.sinex.stations import read_sinex
from netadj.notes import Notes
from tests.formats.samples import CRD, SINEX, edit, tai

OPEN = np.iinfo(np.int64)


def test_solutions(save, notes):
    sinex = read_sinex(save(SINEX), notes)
    assert {name: column.tolist() for name, column in sinex.solutions.columns().items()} == {
        "station": ["0042", "0042"],
        "point": ["A", "B"],
        "solution": ["1", "2"],
        "start": [OPEN.min, tai("1999-02-01T00:01", 32)],
        "end": [tai("2030-01-01"), OPEN.max],
        "epoch": [tai("2015-01-01", 35), tai("2020-01-01")],
        "position": [[4e6, -3e6, 3.9e6], [4000001, -3000001, 3900001]],
        "sigma": [[0.001, 0.002, 0.003], [0.001] * 3],
        "velocity": [[0, 0, 0], [0.01, 0.02, -0.03]],
        "instantaneous": [False, False],
        "line": [15, 18],
    }
    assert sinex.occupancies == {"00420102": "B"}
    assert notes == Notes()


def test_eccentricities_meet_without_a_gap(save, notes):
    table = read_sinex(save(SINEX), notes).eccentricities
    assert table.end[0] == table.start[1] == tai("2004-01-01", 32)
    assert table.end[1] == OPEN.max
    assert table.offset.tolist() == [[1000, -200, 3], [0.1, 0.2, -0.3]]
    assert table.local.tolist() == [True, False]
    assert table.occupancy.tolist() == ["00420101", ""]


@given(st.lists(st.integers(-9_999_999, 99_999_999), min_size=3, max_size=3))
def test_offsets_that_fill_their_columns(save, values):
    offset = [value / 1e4 for value in values]
    text = edit(SINEX, "    .1000   0.2000  -0.3000", "".join(f"{x:9.4f}" for x in offset))
    assert read_sinex(save(text), Notes()).eccentricities.offset[1].tolist() == offset


def test_empty_tables_have_their_columns(save, notes):
    full = read_sinex(save(SINEX), notes)
    empty = read_sinex(save(SINEX[: SINEX.index("+")] + "%ENDSNX"), notes)
    for name in ("solutions", "eccentricities"):
        shapes = {key: column[:0].shape for key, column in getattr(full, name).columns().items()}
        columns = getattr(empty, name).columns()
        assert {key: column.shape for key, column in columns.items()} == shapes


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("%ENDSNX\n", "", "%ENDSNX"),
        ("00009", "00012", "wrong number of estimates"),
        ("-SITE/ID\n", "", "no end line"),
        (" 0042  A    1 C", "*0042  A    1 C", "no SOLUTION/EPOCHS"),
        ("-SITE/ID\n", "-SITE/ID\n stray\n", "outside any block"),
    ],
)
def test_warnings(save, notes, old, new, cause):
    assert len(read_sinex(save(edit(SINEX, old, new)), notes).solutions.line) == 2
    (warning,) = notes.warnings.elements()
    assert cause in warning


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SINEX[: SINEX.index("0.30000E-02") + 5], "line 17: the file is cut short"),
        (edit(SINEX, "m/y ", "ft/y"), "line 21: SINEX unit of velocity = 'ft/y' is unsupported"),
        (SINEX.replace("STAY", "STAX"), "line 15: the solution 0042 A 1 has STAX twice"),
        (SINEX.replace(":00000 ", ":0000 "), "line 7: the SITE/ECCENTRICITY record"),
        (CRD, "not a SINEX file"),
    ],
    ids=lambda value: value[:30],
)
def test_errors(save, notes, text, cause):
    with pytest.raises(InputError, match=cause):
        read_sinex(save(text), notes)


@pytest.mark.parametrize(
    ("old", "new", "kept", "cause"),
    [
        ("VELZ", "XXXX", "A", "a SINEX solution of station 0042 was left out, as it has no VELZ"),
        ("STAY", "STAX", "B", "has STAX twice"),
        ("15:001", "16:001", "B", "differ in epoch"),
        ("0.400000100000000E+07", "*" * 21, "A", "the SOLUTION/ESTIMATE record"),
        (" 0.30000E-02", "", "B", "the SOLUTION/ESTIMATE record"),
        ("03:365", "03:400", "AB", "the SITE/ECCENTRICITY record"),
        ("UNE", "NEU", "AB", "eccentricity system = 'NEU' is unsupported"),
    ],
)
def test_an_odd_line_costs_only_what_rests_on_it(save, notes, old, new, kept, cause):
    sinex = read_sinex(save(edit(SINEX, old, new)), notes)
    assert "".join(sinex.solutions.point) == kept
    assert len(sinex.eccentricities) == (1 if kept == "AB" else 2)
    assert [each for each in notes.listed_warnings() if cause in each["cause"] and each["first"]]


def test_millimetres_are_converted(save, notes):
    text = SINEX.replace("m/y ", "mm/y").replace("m    2 0.400000000000000E+07", "mm   2 4E+09")
    solutions = read_sinex(save(text), notes).solutions
    assert solutions.velocity[1] == pytest.approx([1e-5, 2e-5, -3e-5])
    assert (solutions.position[0, 0], solutions.sigma[0, 0]) == pytest.approx((4e6, 1e-6))
    assert notes == Notes()


@pytest.mark.parametrize(
    ("record", "name"),
    [
        (" 0042  B 12345S001 L Some place             115", ("12345S001", "L", "Some place")),
        (" 0042  B      M    P Some place             115", ("", "P", "Some place")),
        (" 0042  B --------- R                        115", ("", "R", "")),
        (" 0042  B           P Some place             115", ("", "P", "Some place")),
        (" 0042  B 12345M001", ("12345M001", "", "")),
    ],
)
def test_sites(save, notes, record, name):
    sites = read_sinex(save(edit(SINEX, SINEX.splitlines()[2], record)), notes).sites
    assert (*sites.point, *sites.domes, *sites.technique, *sites.description) == ("B", *name)
    assert notes == Notes()


@pytest.mark.parametrize(
    "name",
    [
        "ilrs/stations/SLRF2020_POS+VEL_2023.10.02.snx",
        "formats/SLRF2014_POS+VEL_2030.0_200428.snx",
        "formats/STR1AUSPOS.SNX",
    ],
)
def test_real_solutions(data, notes, name):
    estimates = (data / name).read_bytes().split(b"+SOLUTION/ESTIMATE")[1].split(b"\n-SOL")[0]
    position = read_sinex(data / name, notes).solutions.position
    assert len(position) == estimates.count(b" STAX ")
    assert np.linalg.norm(position, axis=1) == pytest.approx(6.37e6, rel=0.003)
    assert notes == Notes()


def test_real_eccentricities_have_one_length_in_both_frames(data, notes):
    lengths = []
    for name in ("ilrs/stations/ecc_xyz.snx", "formats/ecc_une.snx"):
        table = read_sinex(data / name, notes).eccentricities
        keys = zip(table.occupancy, table.start, strict=True)
        lengths.append(dict(zip(keys, np.linalg.norm(table.offset, axis=1), strict=True)))
    differences = [abs(lengths[0][key] - lengths[1][key]) for key in lengths[0].keys() & lengths[1]]
    assert len(differences) > 500 and np.quantile(differences, 0.98) < 0.002
