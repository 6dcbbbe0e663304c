import numpy as np
import pytest

from netadj.errors import InputError
from netadj.formats.tle import read_tle
from netadj.ingest.orbits.elements import Elements
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.toml import Document
from tests.formats.samples import TLE, edit, lists, tai
from tests.ingest import build


def test_tle(save, notes):
    lines = TLE.splitlines()
    sets = read_tle(save("  " + TLE.replace("\n", " \n\n").rstrip()), notes)
    assert lists(sets.columns()) == {
        "satellite": ["01234", "A0001"],
        "name": ["Test Ball", ""],
        "designator": ["03042F", ""],
        "time": [tai("2021-03-04T04:59:59.999712"), tai("1999-12-31T12", 32)],
        "first": lines[1::2],
        "second": lines[2::2],
        "line": [3, 7],
    }
    assert notes == Notes()


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("52.64", "52.65", 3, "the checksum"),
        ("  52.64", " 52.64", 3, "the fields are not in a TLE's 69 columns"),
        ("2 01234", "2 01243", 2, "the two lines are of different satellites"),
        ("2 01234", "# 01234", 2, "line 2 of the set is missing"),
        ("1 01234", "# 01234", 3, "line 1 of the set is missing"),
        ("1 01234", "01234", 2, "the fields are not"),
        ("2 01234", "01234", 3, "the fields are not"),
        (" 100.0000 0012000  30.0000  45.0000 12.50000000 10004", "", 3, "the fields are not"),
        ("12.50000000", "21.50000000", 2, "SGP4 refuses the elements"),
    ],
)
def test_a_bad_set_costs_only_itself(save, notes, old, new, line, cause):
    text = edit(TLE, old, new)
    sets = read_tle(save(text), notes)
    assert (sets.satellite.tolist(), sets.name.tolist()) == (["A0001"], [""])
    (warning,) = notes.listed_warnings()
    assert cause in warning["cause"]
    assert warning["first"].endswith(f"line {line}")
    with pytest.raises(InputError, match=f"line {line}: {cause}"):
        read_tle(save(text.partition("1 A0001")[0]), notes)


@pytest.mark.parametrize("name", ["1", "2 BIRDS", "1 KUNS-PF", "2 01234", "1 01234U", "2021-050D"])
@pytest.mark.parametrize("prefix", ["", "0 "])
def test_names_that_look_like_elements(save, notes, name, prefix):
    text = edit(edit(TLE, "0 Test Ball", prefix + name), "1 A0001", f"{prefix}{name}\n1 A0001")
    assert read_tle(save(text), notes).name.tolist() == [name, name]
    assert notes == Notes()


def test_a_remark_after_the_checksum(save, notes):
    sets = read_tle(save(edit(TLE, " 10004", " 10004   0.0  1440.0  120.0")), notes)
    assert (sets.second.tolist(), notes) == (TLE.splitlines()[2::2], Notes())


def test_elements_for_another_theory_are_named(save, notes):
    assert len(read_tle(save(edit(TLE, "0  9996", "4  9990")), notes)) == 2
    (cause,) = notes.causes()
    assert "ephemeris type = '4'" in cause


def test_an_alpha_5_number_serves_its_digits_and_shared_names_make_one_warning(save, notes):
    elements = Elements(Rules(Document({"input": build.INPUT}).validate(Project)), notes)
    elements.add(save(edit(TLE, "1 A0001", "Test Ball\n1 A0001")))
    instants = np.array([tai("1999-12-31T12", 32)])
    (state,) = elements.states("100001", instants, notes)
    assert np.linalg.norm(state[:3]) == pytest.approx(42_164e3, rel=1e-3)
    for name in ("Test Ball", "testball"):
        assert np.isnan(elements.states(name, instants, notes)).all()
    assert notes.causes() == [
        "TLEs of several objects have the names Test Ball, testball; none was used"
    ]
