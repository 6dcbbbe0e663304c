import pytest

from netadj.errors import InputError
from netadj.formats.aer import read_aer
from netadj.ingest.observations.messages import aer_chunks
from tests.formats.samples import AER, edit


@pytest.mark.parametrize(
    ("old", "new"), [("43.5", ""), ("43.5", "4x.5"), ("05:00:10", "25:00:10"), ("AZ_EL ", "")]
)
def test_a_bad_line_costs_only_itself(save, notes, old, new):
    assert set(read_aer(save(edit(AER, old, new)), notes)) == {"RANGE", "RANGE_RATE"}
    assert notes.skipped.total() == 1


def test_the_bad_line_is_named(save, notes):
    read_aer(save(edit(AER, "43.5", "4x.5")), notes)
    (warning,) = notes.listed_warnings()
    assert "bad field: '2021-03-04T05:00:10 " in warning["cause"]
    assert warning["first"].endswith("line 3")


def test_mostly_bad_lines_are_an_error(save, notes):
    with pytest.raises(InputError, match="line 2: the AER record"):
        read_aer(save(AER.replace("Hill", "")), notes)


def test_an_impossible_elevation_costs_only_its_line(save, notes):
    chunks = list(aer_chunks(save(edit(AER, "43.5", "143.5")), notes, None))
    assert [chunk["line"].tolist() for chunk, _ in chunks] == [[2], [4]]
    assert notes.skipped == {"AER observation with an impossible elevation_deg": 2}
