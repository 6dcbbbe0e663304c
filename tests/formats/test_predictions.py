"""CPF."""

import numpy as np
import pytest

from netadj.errors import InputError
from netadj.formats.cpf import read_cpf
from netadj.notes import Notes
from tests.formats.samples import CPF, edit, lists, tai

CPF_1 = (
    "H1 CPF  1  TST 2024  2 29 12  5601 ball\n"
    "H2   304206 1111     1234 2024  3  1  0  0  0 2024  3  2  0  0  0   120 1 1  0 0 1\n"
) + CPF[CPF.index("H5") :]


@pytest.mark.parametrize("text", [CPF, CPF_1, CPF.lower()], ids=["2", "1", "lower"])
def test_cpf(save, notes, text):
    (cpf,) = read_cpf(save(text), notes)
    assert (cpf.satellite, cpf.satellite_name, cpf.norad) == ("0304206", "ball", "1234")
    assert (cpf.frame, cpf.of_reflector, cpf.centre_of_mass_m) == ("ITRF", True, 0.056)
    assert cpf.produced == tai("2024-02-29T12")
    assert lists(cpf.positions.columns()) == {
        "time": [tai("2024-03-01"), tai("2024-03-01T00:02:00.5")],
        "position": [[7000000.001, 8000000.002, -3000000.003], [7.1e6, 8.1e6, -3.1e6]],
        "direction": [0, 0],
        "line": [6, 8],
    }
    assert notes == Notes()


def test_blank_columns_of_version_1_and_joined_files(save, notes):
    first, second = read_cpf(save(edit(CPF_1, "1111", "    ").rstrip() + CPF), notes)
    assert (first.version, first.of_reflector, second.version) == (1, True, 2)
    assert notes == Notes()


def test_an_odd_position_costs_that_line(save, notes):
    (cpf,) = read_cpf(save(edit(CPF, " -3000000.003", "")), notes)
    assert cpf.positions.line.tolist() == [8]
    (warning,) = notes.listed_warnings()
    assert "the 10 record is incomplete" in warning["cause"]
    assert warning["first"].endswith("line 6")


def test_times_with_the_leap_second_flag_stay_evenly_spaced(save, notes):
    text = edit(
        edit(CPF, "60370     0.000000 0", "57753 86280 0"), "60370   120.500000 0", "57754 0 1"
    )
    (cpf,) = read_cpf(save(text), notes)
    assert np.diff(cpf.positions.time).tolist() == [120 * 10**9]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("CPF 2", "CPF 3", "line 1: CPF version 3"),
        ("1 1 0 0 1 1", "1 1 7 0 1 1", "line 2: CPF reference frame = '7' is unsupported"),
        ("1 1 0 0 1 1", "1 1 0 0 x 1", "line 2: the H2 record"),
        ("H2", "00", "line 6: no H2 record"),
        ("000.000\n99\n", "", "line 8: the file is cut short inside"),
    ],
)
def test_bad_cpf(save, notes, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_cpf(save(edit(CPF, old, new)), notes)
