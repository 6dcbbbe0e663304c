import numpy as np
import pytest

from netadj.errors import InputError
from netadj.formats.ccsds.oem import read_oem
from netadj.notes import Notes
from tests.formats.samples import OEM, OEM_XML, edit, tai

WITH_UNITS = edit(OEM, "7000.0 1.0 2.0 0.003 7.500", "7e6 [m] 1.0[km] 2.0 3 [m/s] 7.5 [km/s]")
XML_IN_METRES = edit(OEM_XML, "<X>7000.0", '<X units="m">7e6')
SEGMENT = OEM[OEM.index("META_START") :]


@pytest.mark.parametrize(
    "text", [OEM, OEM_XML, WITH_UNITS, XML_IN_METRES], ids=["text", "xml", "units", "xml-units"]
)
def test_oem(save, notes, text):
    (segment,) = read_oem(save(text), notes)
    start = tai("2024-03-01", 0)
    assert segment.metadata["OBJECT_ID"] == "2003-042F"
    assert segment.usable == (start + 10 * 10**9, np.iinfo(np.int64).max)
    assert segment.states.time.tolist() == [start, start + 60 * 10**9]
    expected = [[7e6, 1e3, 2e3, 3, 7500, 5], [6.99e6, 4.5e5, 2500, -400, 7400, 4]]
    assert segment.states.state.tolist() == expected
    assert segment.covariances.time.tolist() == [start + 30 * 10**9]
    assert segment.covariances.frame.tolist() == ["RTN"]
    i, j = np.indices((6, 6))
    matrix = np.maximum(i, j) + 1 + np.minimum(i, j) / 10
    np.testing.assert_allclose(segment.covariances.matrix, [matrix], 1e-15)
    assert notes == Notes()


@pytest.mark.parametrize(
    ("text", "states", "covariances", "cause", "line"),
    [
        (edit(OEM, " 0.005", ""), 1, 1, "the state record is incomplete", 14),
        (edit(OEM, " 0.005", " 0.005 [kg]"), 1, 1, "the state record is incomplete", 14),
        (edit(OEM, "00:00:00 7", "00:61:00 7"), 1, 1, "is not an epoch", 14),
        (edit(OEM_XML, "<Y>1.0</Y>", ""), 1, 1, "the record has no Y", 4),
        (edit(OEM, "2.0e-6 ", ""), 2, 0, "the covariance record is incomplete", 20),
        (edit(OEM, "1.0e-6\n", ""), 2, 0, "needs its EPOCH and then six rows", 17),
        (edit(OEM, "REF_FRAME = GCRF\n", "") + SEGMENT, 2, 1, "has no REF_FRAME", 4),
        (edit(OEM, "META_STOP", "MASS = 3\nMETA_STOP"), 2, 1, "'MASS' = '3' is unknown", 13),
        (edit(OEM, "META_STOP", "META_STOP\nMASS = 3"), 2, 1, "'MASS' = '3' is unknown", 14),
        (edit(OEM, "ORIGINATOR", "REF_FRAME"), 2, 1, "header 'REF_FRAME' = 'TEST' is unknown", 3),
        (OEM.partition("2024-03-01T00:01:00 ")[0], 1, 0, "ends before its STOP_TIME", 14),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_what_is_odd_costs_only_itself(save, notes, text, states, covariances, cause, line):
    (segment,) = read_oem(save(text), notes)
    assert (len(segment.states), len(segment.covariances)) == (states, covariances)
    (warning,) = notes.listed_warnings()
    assert cause in warning["cause"]
    assert warning["first"].endswith(f"line {line}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (OEM.replace(" 7.", " 7:"), "line 14: the state record is incomplete"),
        (OEM.partition("05\n")[0], "line 14: the file is cut short inside"),
        (edit(OEM, "REF_FRAME = GCRF\n", ""), "has no REF_FRAME"),
        (edit(OEM, "META_STOP", "META_STOP\nREF_FRAME = TOD"), "stands among the states"),
    ],
    ids=lambda value: value[-25:],
)
def test_bad_oem(save, notes, text, cause):
    with pytest.raises(InputError, match=cause):
        read_oem(save(text), notes)
