"""Each word of SP3, OEM and CPF is changed in a clean file, and acts as its vocabulary says."""

import pytest

from netadj.formats.ccsds.oem_vocabulary import OEM
from netadj.formats.cpf_vocabulary import CPF
from netadj.formats.sp3_vocabulary import SP3
from tests.formats.samples import edit
from tests.formats.vocabularies import assert_treated_as_listed, assert_unsupported_are_documented
from tests.ingest.orbit_files import (
    MINUTES,
    OEM_HEADER,
    circle,
    clock,
    oem_segment,
    outcome,
    read,
    sp3_text,
)

CLEAN_SP3 = sp3_text()
EPOCH_15, POSITION_15 = CLEAN_SP3.splitlines()[39:41]


def after_position(text):
    return POSITION_15, POSITION_15 + text


SP3_CHANGES = {
    "version": ("#dP", "#aP"),
    "position or velocity flag": ("#dP", "#dV"),
    "start time": ("P2024  3", "P2023  4"),
    "number of epochs": ("     30 ORBIT", "     31 ORBIT"),
    "data used": ("ORBIT", "  SLR"),
    "coordinate system": ("IGS20 FIT", "J2000 FIT"),
    "orbit type": ("FIT", "BCT"),
    "agency": ("TEST", "ELSE"),
    "GPS week and MJD": ("2303 432000", "1000 000000"),
    "epoch interval": (" 60.0", "900.0"),
    "satellite list": ("1   L51  0", "2   L52L53"),
    "accuracy code": ("  5  0  0", " 14  0  0"),
    "file type": ("%c L", "%c M"),
    "time system": ("UTC", "GPS"),
    "bases of the sigmas": ("1.2500000", "2.0000000"),
    "spare fields": ("%i    0", "%i    7"),
    "comment": ("made up", "2024 3 1 0 0 and more"),
    "PCV": ("PCV:IGS20", "PCV:IGS14"),
    "OL/AL": ("FES2014b NONE     YN", "GOT4.7   S1S2     NN"),
    "ORB": ("ORB:CoN", "ORB:CoM"),
    "CLK": ("CLK:CoN", "CLK:CoM"),
    "*": (EPOCH_15, EPOCH_15.replace(" 0.0", " 1.0")),
    "P": (POSITION_15, POSITION_15.replace("PL51   6", "PL51   7")),
    "V": after_position("\nVL51  10000.000000  10000.000000  10000.000000 999999.999999"),
    "EP": after_position("\nEP  1055   55   55      22       12 -1234567  5999999      -30"),
    "EV": after_position("\nEV    22   22   22     111  1234567  1234567  1234567  1234567"),
    "EOF": ("EOF\n", ""),
    "satellite identifier": (POSITION_15, POSITION_15.replace("L51", "L52")),
    "absent position": (POSITION_15, "PL51" + " 999999.999999" * 4),
    "clock": ("     12.345678", " 999999.999999"),
    "sigma exponents": after_position(" 18 18 18 219"),
    "clock event flag": after_position(f"{'E':>15}"),
    "clock prediction flag": after_position(f"{'P':>16}"),
    "manoeuvre flag": after_position(" 18 18 18 219 EP  M"),
    "orbit prediction flag": after_position(f"{'P':>20}"),
}

CLEAN_OEM = OEM_HEADER + oem_segment(REF_FRAME="TOD")
STATE_15 = CLEAN_OEM.splitlines()[27]
LONE_STATE = OEM_HEADER + oem_segment(MINUTES[15:16], REF_FRAME="TOD")
COVARIANCE = "COVARIANCE_START\nEPOCH = 2024-03-01T00:10:00\nCOV_REF_FRAME = RTN\n"
COVARIANCE += "".join("1e-6 " * row + "\n" for row in range(1, 7)) + "COVARIANCE_STOP\n"


def in_header(line):
    return "ORIGINATOR", f"{line}\nORIGINATOR"


def in_metadata(line):
    return "META_STOP", f"{line}\nMETA_STOP"


def in_state(place):
    """A lone state serves with its velocity."""
    fields = [*STATE_15.split(), "0", "0", "0"]
    fields[place] = str(float(fields[place]) + 0.5)
    return STATE_15, " ".join(fields), LONE_STATE


OEM_CHANGES = {
    "CCSDS_OEM_VERS": ("= 3.0", "= 1.0"),
    "COMMENT": in_metadata("COMMENT REF_FRAME = GCRF"),
    "CLASSIFICATION": in_header("CLASSIFICATION = open"),
    "CREATION_DATE": ("2024-03-02T", "2025-03-02T"),
    "ORIGINATOR": ("TEST", "ELSE"),
    "MESSAGE_ID": in_header("MESSAGE_ID = 7"),
    "META_START": (
        CLEAN_OEM.removeprefix(OEM_HEADER),
        "".join(oem_segment(part, REF_FRAME="TOD") for part in (MINUTES[:15], MINUTES[15:])),
    ),
    "OBJECT_NAME": ("L51", "L52"),
    "OBJECT_ID": ("1976-039A", "1992-070B"),
    "CENTER_NAME": ("EARTH", "MOON"),
    "REF_FRAME": ("TOD", "MOD"),
    "REF_FRAME_EPOCH": in_metadata("REF_FRAME_EPOCH = 2023-03-01T00:00:00"),
    "TIME_SYSTEM": ("UTC", "TAI"),
    "START_TIME": (f"START_TIME = {clock(0)}", f"START_TIME = {clock(-5)}"),
    "USEABLE_START_TIME": in_metadata(f"USEABLE_START_TIME = {clock(0.7)}"),
    "USEABLE_STOP_TIME": in_metadata(f"USEABLE_STOP_TIME = {clock(28.2)}"),
    "STOP_TIME": (f"STOP_TIME = {clock(29)}", f"STOP_TIME = {clock(35)}"),
    "INTERPOLATION": in_metadata("INTERPOLATION = LINEAR"),
    "INTERPOLATION_DEGREE": in_metadata("INTERPOLATION = HERMITE\nINTERPOLATION_DEGREE = 5"),
    **{
        axis + rate: in_state(1 + 3 * order + k)
        for order, rate in enumerate(["", "_DOT", "_DDOT"])
        for k, axis in enumerate("XYZ")
    },
    "COVARIANCE_START": (CLEAN_OEM, CLEAN_OEM + COVARIANCE),
    "EPOCH": ("00:10:00\nCOV", "00:11:00\nCOV", CLEAN_OEM + COVARIANCE),
    "COV_REF_FRAME": ("RTN", "GCRF", CLEAN_OEM + COVARIANCE),
}


def cpf_text(first_line, scale=1.0):
    rows = zip(MINUTES * 60, *circle(MINUTES)[:, :3].T * scale, strict=True)
    return (
        f"{first_line}\n"
        "H2 7603901 1155 8820 2024 3 1 0 0 0 2024 3 2 0 0 0 60 1 1 0 0 0 1\nH9\n"
        + "".join("10 0 60370 {}.0 0 {:.3f} {:.3f} {:.3f}\n".format(*row) for row in rows)
        + "99\n"
    )


CLEAN_CPF = cpf_text("H1 CPF 2 TST 2024 2 29 12 60 2 ball NONE")
RIVAL_CPF = cpf_text("H1 CPF 2 TST 2024 2 29 12 60 1 ball NONE", scale=1.001)


def record(text):
    return "H9\n", f"H9\n{text}\n"


CPF_CHANGES = {
    "version": ("CPF 2", "CPF 3"),
    "source": ("TST", "SGF"),
    "production date": ("29 12", "29 11"),
    "sequence number": ("12 60", "12 59"),
    "sub-daily sequence number": ("60 2", "60 0"),
    "target name": ("ball", "cube"),
    "notes": ("NONE", "trial"),
    "ILRS number": ("7603901", "9207002"),
    "SIC": ("1155", "5986"),
    "NORAD number": ("8820", "22195"),
    "start": ("2024 3 1 0", "2024 2 1 0"),
    "end": ("2024 3 2 0", "2024 3 9 0"),
    "interval": ("60 1 1 0 0 0 1", "0 1 1 0 0 0 1"),
    "compatibility with TIVs": ("1 1 0 0 0 1", "0 1 0 0 0 1"),
    "target class": ("1 1 0 0 0 1", "1 0 0 0 0 1"),
    "reference frame": ("1 1 0 0 0 1", "1 1 1 0 0 1"),
    "rotation angle type": ("1 1 0 0 0 1", "1 1 0 1 0 1"),
    "centre-of-mass correction": ("1 1 0 0 0 1", "1 1 0 0 1 1"),
    "target location": ("1 1 0 0 0 1", "1 1 0 0 0 0"),
    "direction flag": ("10 0 60370 900.0", "10 1 60370 900.0"),
    "record H3": record("H3 1 1 1 5 5 5 20 20 20"),
    "record H4": record("H4 1999.9 273.1 2004.9 15.3 478579238.4"),
    "record H5": record("H5 0.2510"),
    "record H9": ("H9\n", ""),
    "record 00": record("00 a comment"),
    "record 10": ("900.0 0 6", "900.0 0 7"),
    "record 20": record("20 0 1000.0 1000.0 1000.0"),
    "record 30": record("30 1 -7566.0 36724.0 5545.0 25.5"),
    "record 40": record("40 0.1"),
    "record 50": record("50 0 60370 0.0 apollo15 1554678.1 98094.5 765005.9"),
    "record 60": record("60 60370 0.0 -0.76 21.9 242.0 3.3"),
    "record 70": record("70 60370 0 0.01 0.3 -0.003"),
    "record 99": ("\n99\n", "\n"),
}

# These show whether a file is whole, so that a change is remarked on.
CHECKS = {
    "number of epochs": "wrong number of epochs",
    "EOF": "may be cut short",
    "STOP_TIME": "may be cut short",
    "record 99": "may be cut short",
}


def assert_change_is_treated_as_listed(folder, vocabulary, name, clean, change, others=()):
    old, new, clean = (*change, clean)[:3]
    before, noise = outcome(folder, clean, *others)
    assert noise == []
    after, remarks = outcome(folder, edit(clean, old, new), *others)
    if name in CHECKS:
        assert CHECKS[name] in remarks.pop()
    if after is None:  # a refusal must name the word
        assert name in remarks[0]
    assert_treated_as_listed(vocabulary, name, result_changed=after != before, remarks=remarks)


@pytest.mark.parametrize("name", SP3.words)
def test_sp3(tmp_path, name):
    assert_change_is_treated_as_listed(tmp_path, SP3, name, CLEAN_SP3, SP3_CHANGES[name])


@pytest.mark.parametrize("name", OEM.words)
def test_oem(tmp_path, name):
    assert_change_is_treated_as_listed(tmp_path, OEM, name, CLEAN_OEM, OEM_CHANGES[name])


@pytest.mark.parametrize("name", [name for name in CPF.words if name != "leap second flag"])
def test_cpf(tmp_path, name):
    change = CPF_CHANGES[name]
    assert_change_is_treated_as_listed(tmp_path, CPF, name, CLEAN_CPF, change, [RIVAL_CPF])


def test_the_leap_second_flag_of_a_cpf(tmp_path):
    def first_instant(flag):
        text = CLEAN_CPF.replace("10 0 60370", "10 0 57755").replace(".0 0 ", f".0 {flag} ")
        files, remarks = read(tmp_path, text)
        return files.stored()["records"]["time"][0], remarks

    (plain, _), (flagged, none), (odd, (remark,)) = map(first_instant, (0, 1, 37))
    assert (plain - flagged, none) == (10**9, [])
    assert odd == plain and "leap second flag = '37' is unsupported" in remark


@pytest.mark.parametrize("vocabulary", [SP3, OEM, CPF], ids=lambda each: each.format)
def test_the_manual_lists_what_is_unsupported(vocabulary):
    assert_unsupported_are_documented(vocabulary, "orbits.md")
