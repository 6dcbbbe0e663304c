"""SINEX matrices, normal equations and the ILRS's blocks."""

import numpy as np
import pytest

from netadj.errors import InputError
from netadj.formats.parsing.records import OPEN_END, OPEN_START
from netadj.formats.sinex.stations import read_sinex
from netadj.formats.sinex.system import read_sinex_system
from netadj.notes import Notes
from tests.formats.samples import SINEX_ILRS, SINEX_MATRICES, edit, lists, tai

NAN = np.nan
COVARIANCE = np.array([[4, 3, 0, 0], [3, 9, 0, -0.3], [0, 0, 1, 0], [0, -0.3, 0, 0.25]])
CORRELATION = np.array([[2, 0.5, 0, 0], [0.5, 3, 0, -0.2], [0, 0, 1, 0], [0, -0.2, 0, 0.5]])


def test_every_block_comes_in_the_order_of_the_estimates(save, notes):
    system = read_sinex_system(save(SINEX_MATRICES), notes)
    assert system.parameters.type.tolist() == ["STAX", "STAY", "STAZ", "XPO"]
    assert system.parameters.unit.tolist() == ["m", "m", "m", "mas"]
    assert system.parameters.value.tolist() == [4e6, -3e6, 3.9e6, 120]
    np.testing.assert_equal(system.parameters.apriori, [4000001, NAN, NAN, 119])
    np.testing.assert_equal(system.parameters.apriori_sigma, [5, NAN, NAN, 10])
    np.testing.assert_equal(system.estimate.covariance(), COVARIANCE)
    np.testing.assert_allclose(system.apriori.covariance(), np.diag([25, 0, 0, 100]))
    np.testing.assert_equal(system.normal_matrix, np.pad([[5, -1], [-1, 6]], (0, 2)))
    assert system.normal_vector.tolist() == [1, -2, 0, 0]
    assert system.statistics == {"NUMBER OF OBSERVATIONS": 1000}
    assert notes == Notes()


@pytest.mark.parametrize("triangle", "LU")
@pytest.mark.parametrize("kind", ["COVA", "CORR", "INFO"])
def test_every_form_gives_one_covariance(save, notes, triangle, kind):
    matrix = {"COVA": COVARIANCE, "CORR": CORRELATION, "INFO": np.linalg.inv(COVARIANCE)}[kind]
    places = zip(*(np.tril_indices if triangle == "L" else np.triu_indices)(4), strict=True)
    rows = "".join(f" {i + 1} {j + 1} {matrix[i, j]:.16e}\n" for i, j in places)
    name = f"SOLUTION/MATRIX_ESTIMATE {triangle} {kind}\n"
    text = SINEX_MATRICES.partition("+SOLUTION/MATRIX")[0] + f"+{name}{rows}-{name}%ENDSNX\n"
    system = read_sinex_system(save(text), notes)
    np.testing.assert_allclose(system.estimate.covariance(), COVARIANCE, atol=1e-14)
    np.testing.assert_allclose(system.estimate.information() @ COVARIANCE, np.eye(4), atol=1e-14)
    assert system.apriori is system.normal_matrix is system.normal_vector is None


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("     3     3  0.1E+01", "     5     3  0.1E+01", "line 21: .* that is not listed"),
        ("     3     3  0.1E+01", "     1     2  0.1E+01", "is given twice"),
        ("     3     3  0.1E+01", "     3     3 -0.1E+01", "line 21: .* negative diagonal"),
        ("     3     3  0.1E+01", "     3     3", "line 21: .* incomplete"),
        ("L COVA", "L SRIF", "matrix kind = 'SRIF' is unsupported"),
        ("     4 XPO", "     3 XPO", "line 12: SOLUTION/ESTIMATE has the index 3 twice"),
    ],
)
def test_bad_matrices(save, notes, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_sinex_system(save(edit(SINEX_MATRICES, old, new)), notes)


def test_a_matrix_that_misses_rows_is_noted(save, notes):
    read_sinex_system(save(edit(SINEX_MATRICES, "     3     3  0.1E+01\n", "")), notes)
    assert list(notes.warnings) == ["a SINEX matrix lacks estimates that have a sigma"]


@pytest.mark.parametrize("text", [SINEX_ILRS, SINEX_ILRS[1:]], ids=["whole", "no percent sign"])
def test_discontinuities_and_ilrs_models(save, notes, text):
    sinex = read_sinex(save(text), notes)
    assert lists(sinex.discontinuities.columns()) == {
        "station": ["0042"] * 2,
        "point": ["A"] * 2,
        "solution": ["1", "2"],
        "start": [OPEN_START, tai("2020-01-01")],
        "end": [tai("2020-01-01"), OPEN_END],
        "kind": ["P", "V"],
        "reason": ["new mount", ""],
        "line": [3, 4],
    }
    models = lists(sinex.models.columns())
    assert models["kind"] == ["range_bias", "time_bias", "centre_of_mass", "handling", "handling"]
    assert models["satellite"] == ["L51", "", "L52", "", ""]
    assert models["solution"] == ["501", "", "1", "", ""]
    assert models["flag"] == ["R", "T", "", "X", "U"]
    assert models["unit"] == ["m", "s", "m", "", "s"]
    np.testing.assert_allclose(models["value"], [-0.0125, 4e-6, 0.245, NAN, 0.002])
    np.testing.assert_allclose(models["sigma"], [0.0005, NAN, NAN, NAN, NAN])
    np.testing.assert_allclose(models["rate"], [NAN, 5e-7, NAN, NAN, NAN])
    assert notes == Notes()


@pytest.mark.parametrize("unit", ["ms", "km"])
def test_a_range_bias_in_another_unit_is_named(save, notes, unit):
    models = read_sinex(save(edit(SINEX_ILRS, " mm", f" {unit}")), notes).models
    (warning,) = notes.listed_warnings()
    assert "the MODEL/RANGE_BIAS record" in warning["cause"] and "line 7" in warning["first"]
    assert len(models) == 4
