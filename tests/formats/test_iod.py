import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netadj.errors import InputError
from netadj.formats.iod import read_iod
from netadj.formats.parsing.detect import detect
from netadj.notes import Notes
from tests.formats.samples import IOD, edit, tai


def test_every_angle_format(save, notes):
    table = read_iod(save(IOD), notes)
    expected = {
        "angle_1_deg": [97.625, 97.625, 352.625, 359.51, 180.51, 90.1234, 0.15],
        "angle_2_deg": [-10.5 - 15 / 3600, 10.5, 10.25, 45.51, 45.51, 45.1234, -0.01],
        "sigma_deg": [30 / 3600, 1 / 60, 0.01, 10 / 3600, 2 / 60, 0.02, np.nan],
        "time_sigma_s": [0.1, 2, 0.1, 0.1, 0.1, 0.1, np.nan],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(getattr(table, name), values, 1e-14)
    assert table.horizontal.tolist() == [False] * 3 + [True] * 3 + [False]
    assert table.equinox.tolist() == ["2000", "1950", "date", "", "", "", "2050"]
    assert table.time[:2].tolist() == [
        tai("2024-03-01T12:30:00.123"),
        tai("2024-03-01T12:30:10"),
    ]
    assert table.station[[0, -1]].tolist() == ["0042", "0043"]
    assert table.satellite[[0, -1]].tolist() == ["01234", "99999"]
    assert table.designator[[0, -1]].tolist() == ["03042F", ""]
    assert notes == Notes()


@given(st.integers(0, 863_999), st.integers(-324_000, 324_000))
def test_any_place_in_seconds(save, tenths, arcsec):
    hours = f"{tenths // 36000:02d}{tenths // 600 % 60:02d}{tenths % 600:03d}"
    size = abs(arcsec)
    degrees = f"{'-' if arcsec < 0 else '+'}{size // 3600:02d}{size // 60 % 60:02d}{size % 60:02d}"
    table = read_iod(save(edit(IOD, "0630300-103015", hours + degrees)), Notes())
    assert table.angle_1_deg[0] == pytest.approx(tenths / 2400, abs=1e-12)
    assert table.angle_2_deg[0] == pytest.approx(arcsec / 3600, abs=1e-12)


def test_a_report_as_mailed(save, notes):
    body = "".join(f"> {line.replace('F   0042', 'F 0042')}" for line in IOD.splitlines(True))
    others = "01234 03 042F   0042 G 20240301124000000 17                      S+050\n"
    assert detect(save(f"Hello,\n{body}")) == "iod"
    table = read_iod(save(f"Hello,\n{body}{others}                0042 C 20240302\n"), notes)
    assert table.angle_1_deg.tolist() == read_iod(save(IOD), Notes()).angle_1_deg.tolist()
    assert table.line.tolist() == list(range(2, 9))
    assert (notes.skipped, notes.warnings.total()) == ({"no direction": 2}, 1)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("17 15", "17 85"),
        ("17 15", "17 19"),
        ("0630300", "2530300"),
        ("0630300", "0670300"),
        ("-103015", "-913015"),
        ("-103015", " 103015"),
        ("17 15 ", "17 15"),
        ("20240301", "20240231"),
        ("0042 G", "042 G"),
    ],
)
def test_a_bad_record_costs_only_itself(save, notes, old, new):
    text = edit(IOD, old, new)
    assert read_iod(save(text), notes).line.tolist() == list(range(2, 8))
    (warning,) = notes.listed_warnings()
    assert "the IOD record is incomplete or has a bad field" in warning["cause"]
    assert warning["first"].endswith("line 1")
    assert notes.skipped == {"IOD record that cannot be read": 1}
    with pytest.raises(InputError, match="line 1: the IOD record is incomplete or has a bad"):
        read_iod(save(text.splitlines(True)[0]), notes)


@pytest.mark.parametrize(
    ("old", "new", "station", "satellite"),
    [
        ("0042", "99ab", "99AB", "01234"),
        ("0042", "HOME", "HOME", "01234"),
        ("0042", "  42", "0042", "01234"),
        ("01234", "A0001", "0042", "A0001"),
        ("01234", "> > 01234", "0042", "01234"),
    ],
)
def test_odd_codes(save, notes, old, new, station, satellite):
    table = read_iod(save(edit(IOD, old, new)), notes)
    assert (table.station[0], table.satellite[0], notes) == (station, satellite, Notes())


def test_a_signature_is_no_damaged_record(save, notes):
    head = "Message-ID: <202403011930.12345@example.org>\n"
    signature = "-- \n12345 Springfield\n004912345678901\nSite 0042: 52.1 N\n555 0100"
    assert len(read_iod(save(head + IOD.splitlines(True)[0] + signature), notes)) == 1
    assert not notes.skipped


def test_a_typed_last_record_without_an_uncertainty(save, notes):
    assert len(read_iod(save(IOD.partition(" 39")[0]), notes)) == 1
    assert notes.causes() == ["the last IOD record has no uncertainty; it may be cut short"]


@pytest.mark.parametrize(
    ("old", "new", "count", "remark"),
    [
        ("0042 G", "0042 T", 7, "station status = 'T'"),
        ("103015 39", "103015 39 D", 6, "optical behaviour 'D'"),
        ("103015 39", "103015 39 Q", 7, "optical behaviour = 'Q'"),
    ],
)
def test_codes_that_cast_doubt_are_named(save, notes, old, new, count, remark):
    assert len(read_iod(save(edit(IOD, old, new)), notes)) == count
    (found,) = [*notes.causes(), *notes.skipped]
    assert remark in found
