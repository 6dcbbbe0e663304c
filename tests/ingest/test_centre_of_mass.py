"""The ILRS's tables of centre-of-mass offsets in their own form, on a pass of two colours."""

import pytest

from netadj.errors import InputError
from tests.formats.samples import CENTRE_OF_MASS, edit
from tests.ingest.lasers import read
from tests.ingest.test_handling import PASS


def with_table(folder, table=CENTRE_OF_MASS, name="com_lg1.dat", crd=PASS):
    (folder / "ranges").write_text(crd)
    (folder / name).write_text(table)
    return read([folder / "ranges"], [folder / name])


def offsets_mm(read):
    metres = (dict(each.link.declared).get("centre_of_mass_m") for each in read.ranges)
    return [each and round(1000 * each, 3) for each in metres]


def test_each_range_takes_the_offset_of_its_colour_and_day(tmp_path):
    found = with_table(tmp_path)
    assert sorted(offsets_mm(found)) == [244.5, 244.5, 249.0]
    assert found.remarks == []
    day_before = with_table(tmp_path, crd=PASS.replace("2026 2 2", "2026 2 1"))
    assert sorted(offsets_mm(day_before)) == [249.0, 251.5, 251.5]


def test_the_name_tells_the_satellite(tmp_path):
    assert offsets_mm(with_table(tmp_path, name="com_lg2.dat")) == [None] * 3
    assert None not in offsets_mm(with_table(tmp_path, name="COM_LG1.230101.dat"))
    with pytest.raises(InputError, match="only its name tells the satellite"):
        with_table(tmp_path, name="offsets.dat")


@pytest.mark.parametrize(
    ("old", "new", "remark"),
    [
        ("240.0\n", "24", "cut short"),
        ("240.0", "0.240", "bad field"),
        ("9002 01 01", "9002 01 13", "bad field"),
    ],
)
def test_a_bad_record_costs_only_itself(tmp_path, old, new, remark):
    found = with_table(tmp_path, edit(CENTRE_OF_MASS, old, new))
    (warning,) = found.notes.listed_warnings()
    assert remark in warning["cause"]
    assert warning["first"].endswith("line 5")
    assert None not in offsets_mm(found)
