"""Each word of ICGEM and BLQ is changed in a clean file, and acts as its vocabulary says."""

import numpy as np
import pytest

from netadj.earth.ellipsoid import to_cartesian
from netadj.errors import InputError
from netadj.formats.blq import read_blq
from netadj.formats.blq_vocabulary import BLQ
from netadj.formats.icgem import read_icgem
from netadj.formats.icgem_vocabulary import ICGEM
from netadj.ingest.ocean_loading import _read_sites
from netadj.ingest.orbits.gravity import model_of
from netadj.notes import Notes
from netadj.project.schema import Project
from netadj.project.toml import Document
from tests.formats import samples
from tests.formats.samples import edit, tai
from tests.formats.vocabularies import assert_treated_as_listed, assert_unsupported_are_documented
from tests.ingest.build import INPUT

CLEAN_ICGEM = edit(samples.ICGEM, "errors", "format icgem1.0\nerrors")


def in_header(line):
    return "errors formal", f"errors formal\n{line}"


ICGEM_CHANGES = {
    "product_type": ("gravity_field", "topography"),
    "body": in_header("body moon"),
    "modelname": ("MADE-UP", "OTHER"),
    "product_name": in_header("product_name OTHER"),
    "generating_institute": in_header("generating_institute TEST"),
    "earth_gravity_constant": ("0.4D+15", "0.399D+15"),
    "radius": ("0.64E+07", "0.638E+07"),
    "max_degree": ("max_degree 2", "max_degree 1"),
    "errors": ("formal", "calibrated"),
    "tide_system": ("zero_tide", "mean_tide"),
    "norm": in_header("norm unnormalised"),
    "format": ("icgem1.0", "icgem2.0"),
    "key": in_header("key L M C S"),
    "gfc": ("2.0e-06", "3.0e-06"),
    "gfct": ("20200101", "20210101"),
    "trnd": ("1.0e-08", "2.0e-08"),
    "dot": ("trnd 2 0  1.0e-08", "dot 2 0  2.0e-08"),
    "acos": ("2.0e-09", "3.0e-09"),
    "asin": ("3.0e-10", "4.0e-10"),
}

ROW_ORDER = "$$   RADIAL\n$$   TANGENTL    EW\n$$   TANGENTL    NS\n"
CLEAN_BLQ = edit(
    samples.BLQ,
    "$$ END HEADER",
    f"$$ ROW ORDER:\n$$ AMPLITUDES (m)\n{ROW_ORDER}$$ PHASES (degrees)\n{ROW_ORDER}"
    "$$ Displacement is defined positive in upwards, South and West direction.\n"
    "$$ The phase lag is relative to Greenwich and lags positive.\n"
    "$$ Greens function: made up\n$$ CMC:  NO\n$$ Ocean tide model: made up\n$$ END HEADER",
)
BLQ_CHANGES = {
    "Ocean loading": ("loading displacement", "loading gravity+tilt"),
    "COLUMN ORDER": ("M2  S2", "S2  M2"),
    "ROW ORDER": ("EW\n$$   TANGENTL    NS", "NS\n$$   TANGENTL    EW"),
    "AMPLITUDES": ("(m)", "(mm)"),
    "PHASES": ("(degrees)", "(radians)"),
    "defined positive": ("South and West", "North and East"),
    "phase relative to": ("Greenwich", "local"),
    "lags": ("lags positive", "lags negative"),
    "CMC": ("CMC:  NO", "CMC:  YES"),
    "Greens function": ("function: made up", "function: other"),
    "Ocean tide model": ("model: made up", "model: other"),
    "lon/lat": ("45.2500", "-45.2500"),
    "components": ("RADI TANG", "GRAV TILT"),
    "SCF": ("RADI TANG", "SCF=1.0E+03,1.0E+03,1.0E+03"),
}
STATION = to_cartesian(np.radians(45.25), np.radians(-10.5), 100.0)


def field(path, notes, tidal_forces=True):
    model = {"gravity_degree": 2, "tidal_forces": tidal_forces}
    project = Document({"input": INPUT, "model": model}).validate(Project)
    return model_of(project, {"gravity": [path], "ocean_tides": []}, tai("2024-03-01"), notes).field


def response(path, notes):
    sites = _read_sites(path, notes)
    site = sites.serving("0042", STATION, notes)
    return b"" if site is None else sites.response(site, STATION).tobytes()


def outcome(result_of, path):
    """An error is a remark."""
    notes = Notes()
    try:
        return result_of(path, notes), notes.causes()
    except InputError as error:
        return None, [error.cause]


@pytest.mark.parametrize(
    ("vocabulary", "name"),
    [pytest.param(each, name, id=name) for each in (ICGEM, BLQ) for name in each.words],
)
def test_each_word(save, vocabulary, name):
    result_of, clean, changes = {
        "ICGEM": (field, CLEAN_ICGEM, ICGEM_CHANGES),
        "BLQ": (response, CLEAN_BLQ, BLQ_CHANGES),
    }[vocabulary.format]
    before, noise = outcome(result_of, save(clean))
    assert noise == []
    after, remarks = outcome(result_of, save(edit(clean, *changes[name])))
    assert_treated_as_listed(vocabulary, name, result_changed=after != before, remarks=remarks)


@pytest.mark.parametrize(
    ("old", "new", "remark"),
    [
        ("zero_tide", "unknown", "tide_system = 'unknown' is unsupported"),
        ("tide_system zero_tide\n", "", "tide_system = 'unknown' is unsupported"),
        ("icgem1.0", "icgem3.0", "format = 'icgem3.0' is unsupported"),
        (*in_header("norm schmidt"), "norm = 'schmidt' is unsupported"),
        (*in_header("scale_factor 1e-6"), "'scale_factor' = '1e-6' is unknown"),
        ("acos", "acoz", "unknown type were ignored: record 'acoz'"),
        ("0.4D+15", "4.9028e12", "GM is 4.9028e+12, and the Earth's is 3.986e+14"),
        ("0.64E+07", "6378.1363", "is it of another body, or in another unit?"),
        ("-4.0e-04", "-1.08e-3", "is its norm wrong"),
        ("1.0d0", "0.9d0", "C00 = 0.9; 1 was taken"),
    ],
)
def test_what_is_doubtful_in_a_field_is_named(save, old, new, remark):
    (found,) = outcome(field, save(edit(CLEAN_ICGEM, old, new)))[1]
    assert remark in found


@pytest.mark.parametrize("tidal_forces", [True, False])
def test_a_mean_tide_field_is_its_zero_tide_twin(save, notes, tidal_forces):
    """Their C20 differ by A0 H0 = -1.39141e-8 (IERS Conventions 2010, eq. 6.14)."""
    mean = edit(edit(CLEAN_ICGEM, "zero_tide", "Mean tide"), "-4.0e-04", str(-4e-4 - 1.39141e-8))
    twins = [np.frombuffer(field(save(text), notes, tidal_forces)) for text in (CLEAN_ICGEM, mean)]
    np.testing.assert_allclose(*twins, 0, 1e-13)
    assert notes == Notes()


def test_loading_in_other_conventions_is_the_same_motion(save, notes):
    usual = read_blq(save(CLEAN_BLQ), notes)
    (up, west, south), lags = usual.amplitude_m[0] * 1000, usual.phase_deg[0]
    rows = np.array([up, south, west, -lags[0], 180 - lags[2], 180 - lags[1]])[
        :, [1, 0, *range(2, 11)]
    ]
    header = CLEAN_BLQ[: CLEAN_BLQ.index("  .01100")].replace(*BLQ_CHANGES["ROW ORDER"])
    for name in ("COLUMN ORDER", "AMPLITUDES", "defined positive", "lags"):
        header = edit(header, *BLQ_CHANGES[name])
    other = header + "".join(" ".join(f"{x:.4f}" for x in row) + "\n" for row in rows)
    joined = read_blq(save(other + samples.BLQ), notes)
    motion = joined.amplitude_m * np.exp(-1j * np.radians(joined.phase_deg))
    np.testing.assert_allclose(motion[0], motion[1], 0, 1e-15)
    assert joined.phase_deg[1].tolist() == lags.tolist()
    assert notes == Notes()


def test_real_models_give_no_warning(data, notes):
    for name in ("GOCO06s_l20.gfc", "egm2008_to70.gfc"):
        read_icgem(data / "models" / name, notes)
    read_blq(data / "igs/models/oceanload.blq", notes)
    assert notes == Notes()


@pytest.mark.parametrize("vocabulary", [ICGEM, BLQ], ids=lambda each: each.format)
def test_the_manual_lists_what_is_unsupported(vocabulary):
    assert_unsupported_are_documented(vocabulary, "models.md")
