import pytest

from netadj.errors import InputError
from netadj.formats.ccsds.oem import read_oem
from netadj.formats.ccsds.tdm import read_tdm
from tests.formats.samples import OEM, OEM_XML, TDM, TDM_XML, edit, lists, tai

TYPED = TDM.replace(" = ", "=").replace("RANGE", "\trange").replace("META_START", " meta_start ")


@pytest.mark.parametrize("text", [TDM, TDM_XML, TYPED], ids=["text", "xml", "typed"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_tdm(save, notes, text, encoding):
    (segment,) = read_tdm(save(text.encode(encoding)), notes)
    keys = {"TIME_SYSTEM": "UTC", "PARTICIPANT_1": "Zürich Nord", "PARTICIPANT_2": "ball"}
    assert (segment.metadata, segment.line) == (keys, 5)
    assert {keyword: lists(table.columns()) for keyword, table in segment.data.items()} == {
        "RANGE": {
            "time": [tai("2024-03-01T12:30:00.123456789"), tai("2017-01-01T00:00:00.5", 36)],
            "value": [7123.456789, 7000],
            "line": [11, 13],
        },
        "ANGLE_1": {"time": [tai("2024-03-01T12:30:01")], "value": [359.5], "line": [12]},
    }
    assert ["Windows-1252" in cause for cause in notes.warnings] == [True] * (encoding == "cp1252")


# In early March, TDB is 1.4 ms ahead of TT.
@pytest.mark.parametrize(
    ("system", "ahead_s"), [("TAI", 0), ("gps", -19), ("TT", 32.184), ("TDB", 32.1854)]
)
def test_time_systems(save, notes, system, ahead_s):
    text = edit(edit(TDM, "UTC", system), ":60.5", ":59.5")
    (time,) = read_tdm(save(text), notes)[0].data["ANGLE_1"].time
    assert (tai("2024-03-01T12:30:01", 0) - time) / 1e9 == pytest.approx(ahead_s, abs=5e-5)


def test_joined_messages_and_a_missing_end(save, notes):
    assert len(read_tdm(save(TDM + edit(TDM, "DATA_STOP\n", "")), notes)) == 2
    assert [("DATA_STOP" in cause, n) for cause, n in notes.warnings.items()] == [(True, 1)]


def test_an_ndm_gives_its_messages_of_one_kind(save, notes):
    path = save(f"<ndm>{OEM_XML}{TDM_XML.partition('?>')[2]}{OEM_XML}</ndm>")
    assert len(read_oem(path, notes)) == 2
    assert notes.warnings == {"messages that are no OEM were ignored": 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (edit(TDM, "UTC", "MET"), "line 6: TIME_SYSTEM = 'MET'"),
        (edit(TDM, "TIME_SYSTEM = UTC\n", ""), "line 5: the segment has no TIME_SYSTEM"),
        (edit(TDM, "PARTICIPANT_2", "PARTICIPANT_1"), "line 8: PARTICIPANT_1 is given twice"),
        (edit(TDM, "META_STOP\n", ""), "line 9: META_STOP is missing"),
        (edit(TDM, "DATA_START\n", ""), "line 10: .* outside DATA_START"),
        (TDM_XML[:-30], "line 14: the XML is damaged or cut short"),
        ('<!DOCTYPE tdm [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><tdm>&b;</tdm>', "or entities"),
        (OEM, "not a CCSDS TDM"),
    ],
    ids=lambda value: value[-25:],
)
def test_bad_tdm(save, notes, text, cause):
    with pytest.raises(InputError, match=cause):
        read_tdm(save(text), notes)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (edit(TDM, "359.5", "359,5"), 12, "expected ANGLE_1 = epoch number"),
        (edit(TDM, "359.5", "NaN"), 12, "expected ANGLE_1 = epoch number"),
        (edit(TDM, "359.5", "359.5 [m]"), 12, "of ANGLE_1, the unit 'm' cannot be turned into deg"),
        (edit(TDM, "ANGLE_1 =", "ANGLE_1"), 12, "expected KEYWORD = epoch number"),
        (edit(TDM, "2024-061", "2023-366"), 11, "is not an epoch"),
        (edit(TDM, "2016-12", "2017-12"), 13, "is not an epoch"),
        (TDM.partition("e3\n")[0], 13, "the file is cut short inside"),
        (edit(TDM_XML, "<RANGE>7.0e3</RANGE>", ""), 13, "the observation has no value"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_bad_tdm_line_costs_only_itself(save, notes, text, line, cause):
    (segment,) = read_tdm(save(text), notes)
    lines = {number for data in segment.data.values() for number in data.line}
    assert lines == {11, 12, 13} - {line}
    warning = notes.listed_warnings()[-1]
    assert cause in warning["cause"]
    assert warning["first"].endswith(f"line {line}")
    assert notes.skipped == {"TDM line that cannot be read": 1}


@pytest.mark.parametrize("lost", ["META_START\n", "DATA_STOP\nMETA_START\n"])
def test_data_never_go_to_the_segment_before(save, notes, lost):
    text = TDM + TDM[TDM.index("META_START") :].replace("ball", "other")
    before, _, after = text.rpartition(lost)
    (segment,) = read_tdm(save(before + after), notes)
    assert sum(map(len, segment.data.values())) == 3
    assert notes.skipped.total() == 3
    assert "META_START is missing before TIME_SYSTEM" in notes.causes()[0]


def test_a_signature_after_a_tdm(save, notes):
    (segment,) = read_tdm(save(TDM + "--\nRegards,\nthe\nstation"), notes)
    assert (len(segment.data), len(notes.warnings), notes.skipped) == (2, 1, {})
