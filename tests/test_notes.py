import json

from netadj.notes import Notes

CAUSE = "there is no eccentricity of <<station>>"


def test_names_of_several_tasks_meet_in_one_warning():
    one, other = Notes(), Notes()
    one.warn_of("7841", CAUSE, "a.crd", 3)
    other.warn_of("7090", CAUSE, "b.crd", 5)
    other.warn_of("7841", CAUSE)
    one.add(Notes.from_stored(json.loads(json.dumps(other.stored()))))
    cause = "there is no eccentricity of stations 7090, 7841"
    assert one.listed_warnings() == [{"cause": cause, "count": 3, "first": "a.crd, line 3"}]


def test_a_name_stays_text():
    notes = Notes()
    notes.warn_of(r"\1 <<x>>", CAUSE)
    assert notes.causes() == [r"there is no eccentricity of station \1 <<x>>"]
