"""ICGEM and BLQ."""

import numpy as np
import pytest

from netadj.errors import InputError
from netadj.formats.blq import read_blq
from netadj.formats.icgem import read_icgem
from netadj.notes import Notes
from tests.formats.samples import BLQ, ICGEM, edit, tai

YEAR_NS = 31_557_600 * 10**9
ICGEM_2 = ICGEM[: ICGEM.index("gfct")].replace("errors formal", "format icgem2.0") + (
    "gfct 2 0 1.0 0 0 0 20000101.0000 20200101.1200\n"
    "gfct 2 0 2.0 0 0 0 20200101.1200 20300101\n"
    "trnd 2 0 0.5 0 0 0 20200101.1200 20300101\n"
    "acos 2 0 0.1 0 0 0 20200101.1200 20300101 1.0\n"
)


def test_a_field_that_varies(save, notes):
    field = read_icgem(save(ICGEM), notes)
    assert (field.name, field.gm, field.radius_m) == ("MADE-UP", 4e14, 6.4e6)
    assert (field.max_degree, field.tide_system) == (2, "zero_tide")
    c, s = field.at(tai("2020-01-01") + 5 * YEAR_NS // 4, 2)
    c20 = -4e-4 + 1.25e-8 - 2e-9 + 3e-10
    np.testing.assert_allclose(c, [[1, 0, 0], [0, 0, 0], [c20, 5e-10, 2e-6]], 1e-14)
    assert s[2].tolist() == [0, -6e-10, -1e-6]
    assert field.at(0, 1)[0].tolist() == [[1, 0], [0, 0]]
    assert field.terms.sigma[-1].tolist() == [1e-12, 2e-12]
    assert notes == Notes()


def test_version_2_holds_piece_by_piece(save, notes):
    field, change = read_icgem(save(ICGEM_2), notes), tai("2020-01-01T12")
    found = [field.at(at, 2)[0][2, 0] for at in (change - 1, change, change + YEAR_NS // 2)]
    assert found == pytest.approx([1, 2.1, 2.15])
    assert [("absent" in cause, n) for cause, n in notes.warnings.items()] == [(True, 2)]
    with pytest.raises(InputError, match="does not hold at 2031"):
        field.at(tai("2031-01-01"), 2)


def test_unnormalised_coefficients(save, notes):
    c, _ = read_icgem(save(edit(ICGEM, "errors formal", "norm unnormalized")), notes).at(0, 2)
    assert c[2, 1:] == pytest.approx([5e-10 * (3 / 5) ** 0.5, 2e-6 * (12 / 5) ** 0.5], 1e-12, 0)


def test_blq(save, notes):
    sites = read_blq(save(BLQ + edit(BLQ, "lon/lat", "").replace("  0042\n", "Far Away\n")), notes)
    assert sites.station.tolist() == ["0042", "Far Away"]
    place = np.column_stack([sites.longitude_deg, sites.latitude_deg, sites.height_m])
    np.testing.assert_equal(place, [[-10.5, 45.25, 100], [np.nan] * 3])
    amplitudes = np.outer([1e-3, 1e-4, 1e-5], np.arange(11, 0, -1))
    np.testing.assert_allclose(sites.amplitude_m, [amplitudes] * 2, 1e-14)
    assert sites.phase_deg[1, :, -1].tolist() == [-110, 110, 11.5]
    assert notes == Notes()


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_icgem, edit(ICGEM, "radius 0.64E+07\n", ""), "no valid radius"),
        (read_icgem, edit(ICGEM, "gravity_field", "topography"), "is no gravity field"),
        (read_icgem, edit(ICGEM, "trnd 2", "trnd 3"), "line 13: no gfct record comes before"),
        (read_icgem, edit(ICGEM, " 20200101", ""), "line 12: the gfct record is incomplete"),
        (read_icgem, edit(ICGEM, "gfc  2 2", "gfc  2 3"), "line 17: the gfc record"),
        (
            read_icgem,
            edit(ICGEM, "gfc  2 2", "gfc  2 1"),
            "line 17: the coefficient is given twice",
        ),
        (read_icgem, ICGEM[:-19], "line 17: the file is cut short inside"),
        (read_blq, edit(BLQ, " .00100\n", "\n"), "line 6: the BLQ record is incomplete"),
        (read_blq, edit(BLQ, "  .00011", "$$"), "line 9: these are no amplitudes"),
        (read_blq, edit(BLQ, "     1.5", "$$"), "line 4: the site '0042' has 5 rows of 6"),
        (read_blq, edit(BLQ, "  0042\n", ""), "line 5: no site's name"),
        (read_blq, edit(BLQ, "M2  S2", "S2  S2"), "line 2: the columns must be M2 S2"),
    ],
    ids=lambda value: str(value)[-20:] * isinstance(value, str),
)
def test_bad_files(save, notes, read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(save(text), notes)


@pytest.mark.parametrize(
    ("old", "new"), [(" .00100\n", "\n"), ("     1.5", "$$"), ("   -10.0", "   -1O.0")]
)
def test_a_damaged_blq_site_costs_that_site(save, notes, old, new):
    sites = read_blq(save(edit(BLQ, old, new) + BLQ.replace("0042", "0043")), notes)
    assert sites.station.tolist() == ["0043"]
    (warning,) = notes.causes()
    assert warning.startswith("BLQ sites that cannot be read were skipped")


def test_what_follows_the_table_in_the_services_mail(save, notes):
    assert len(read_blq(save(BLQ + "Errors:\nWarnings:\n"), notes)) == 1
    assert notes == Notes()
