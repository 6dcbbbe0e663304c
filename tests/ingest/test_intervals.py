"""Which unknown a track or an arc gets of a term by interval."""

import numpy as np
import pytest

import netadj
from netadj.earth.time import NS, parse_time
from netadj.ingest.term_spans import TermSpans
from netadj.survey import spans
from netadj.survey.unknowns import Unknown
from tests.ingest import build
from tests.ingest.test_handling import handled, row
from tests.tracking.jacobians import check_jacobian

SUNDAY_S = (2 * 24 + 19) * 3600  # from `build.START`, which is on a Thursday
FIRST, SECOND = "2021-02-28/2021-03-07", "2021-03-07/2021-03-14"
WEEKLY = {"default.zero_set": {"interval_s": 604_800, "sigma_m": 0.1}}
# Three tracks: on Thursday, from Saturday to well into Sunday, and on Sunday.
SECONDS = [0, 60, SUNDAY_S - 30, SUNDAY_S + 500, SUNDAY_S + 9000]
BODY = {"default.mass_kg": 10.0, "default.area_m2": 2.0}


def ingested(folder, keys, seconds=SECONDS, satellites=("sat",), stations="A"):
    tables = [build.ranges(name, seconds, each) for name in stations for each in satellites]
    times = build.ranges("A", [0, SUNDAY_S])["time"].tolist() * len(satellites)
    orbits = build.states(*np.repeat(satellites, 2)).assign(time=times)
    return build.ingest(folder, tables, keys, orbits=orbits)


def batch_with(folder, keys, *args, **kwargs):
    return build.batch_of(ingested(folder, keys, *args, **kwargs))


def biases(batch):
    """By track, the unknown of its zero set, if that is the survey's."""
    names = np.append(batch.survey.name, Unknown("", "").name)
    return [Unknown.parse(name) for name in names[batch.places.term[:, 0]].tolist()]


def spans_of(batch):
    return [unknown.span for unknown in biases(batch)]


def force_spans(batch):
    return [Unknown.parse(name).span for name in batch.forces.unknown.tolist()]


def test_a_track_and_its_arc_keep_to_the_week_in_which_they_begin(tmp_path):
    keys = WEEKLY | {"passes.arc_days": 7, "earth.gravity.C2_0.interval_s": 604_800}
    batch = batch_with(tmp_path, keys)
    assert spans_of(batch) == [FIRST, FIRST, SECOND]
    assert force_spans(batch) == [FIRST, SECOND]
    assert (batch.forces.begin <= batch.orbits.first).all()
    assert (batch.forces.end > batch.orbits.last).all()


def test_a_force_switches_within_a_longer_arc(tmp_path):
    keys = {"passes.arc_days": 28, "earth.gm.interval_s": 604_800}
    batch = batch_with(tmp_path, keys)
    assert force_spans(batch) == [FIRST, SECOND]
    assert batch.forces.end[0] == batch.forces.begin[1] == parse_time("2021-03-07")


def test_a_track_that_outlasts_intervals(tmp_path):
    keys = {"default.timing.interval_s": 3600, "earth.gm.interval_s": 3600}
    reader = ingested(tmp_path, keys, np.arange(1800, 12_000, 300))
    batch = build.batch_of(reader)
    assert [span[11:13] for span in force_spans(batch)] == ["05", "06", "07"]
    assert batch.forces.end[-1] > build.EPOCH + 11_700 * NS
    (cause,) = reader.notes.causes()
    assert cause.startswith("tracks of station A last longer than timing.interval_s")


def test_satellites_share_a_bias_unless_their_tables_set_it(tmp_path):
    keys = WEEKLY | {"satellite.own.zero_set.scope": "survey"}
    batch = batch_with(tmp_path, keys, [0, 60], satellites=("one", "own", "two"), stations="AB")
    whose = [(each.station, each.satellite) for each in biases(batch)]
    assert whose == [(station, name) for name in ("", "own", "") for station in "AB"]
    assert set(spans_of(batch)) == {FIRST}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"station.A.zero_set.interval_s": 0}, ["", "", ""]),
        ({"station.A.zero_set.breaks": "2021-03-07"}, [FIRST, FIRST, SECOND]),
        (
            {"station.A.zero_set.breaks": ["2021-03-05", "2021-03-01T12:00:00"]},
            ["2021-03-01T12:00:00Z/2021-03-05", "2021-03-05/2021-03-07", SECOND],
        ),
        (
            {"station.A.zero_set.passes.odd": "sat@2021-03-06T23:59:30"},
            [FIRST, "odd", SECOND],
        ),
        (
            {"station.A.zero_set.interval_s": 302_400},
            [*["2021-03-03T12:00:00Z/2021-03-07"] * 2, "2021-03-07/2021-03-10T12:00:00Z"],
        ),
    ],
)
def test_a_station_divides_its_weeks_otherwise(tmp_path, keys, expected):
    found = biases(batch_with(tmp_path, WEEKLY | keys))
    assert found == [Unknown("A", "zero_set", "radio", span=span) for span in expected]


def test_the_narrower_of_a_scope_and_an_interval_prevails(tmp_path):
    keys = {"default.zero_set.scope": "pass", "station.B.zero_set.interval_s": 604_800}
    assert spans_of(batch_with(tmp_path, keys, [0, 60], stations="AB")) == ["", FIRST]
    keys = WEEKLY | {"station.B.zero_set.scope": "track"}
    assert spans_of(batch_with(tmp_path, keys, [0, 60], stations="AB")) == [FIRST, ""]


def test_the_parts_of_an_arc_are_not_carried_into_the_survey(tmp_path):
    keys = BODY | {"default.drag": {"value": 2.0, "interval_s": 60}}
    batch = batch_with(tmp_path, keys | {"satellite.sat.drag.scope": "survey"}, [0, 300])
    assert batch.forces.unknown.tolist() == [Unknown("", "drag", satellite="sat").name]


@pytest.mark.parametrize(
    ("keys", "span", "satellite", "sigma"),
    [
        ({}, "ILRS advice from 2026-01-30, 2026-02-01/2026-02-08", "lageos1", 1.0),
        ({"station.9001.zero_set.sigma_m": 0.2}, "2026-02-01/2026-02-08", "", 0.2),
    ],
)
def test_an_advised_bias_is_weekly_and_loose(tmp_path, keys, span, satellite, sigma):
    read = handled(tmp_path, row("E", satellite="51"), keys=WEEKLY | keys)
    # Any passes will do, if they have the link's term and a track in its week.
    (passes,) = ingested(tmp_path, WEEKLY, [0]).passes()
    passes.rows.time[:] = passes.segments.middle[:] = read.ranges[0].time
    divided = TermSpans([read.ranges[0].link], read.rules).apply(passes, np.array([0]), read.notes)
    unknown = Unknown.shared("9001", "zero_set", "laser", divided.segments.shared_by[0, 0])
    assert (unknown.span, unknown.satellite) == (span, satellite)
    assert read.rules.survey_prior(unknown)[1].sigma == sigma


def test_the_columns_match_finite_differences(tmp_path):
    """Two tracks of one arc lie on either side of a full hour."""
    hourly = {"interval_s": 3600, "sigma": 1.0}
    keys = BODY | {
        "passes": {"arc_days": 1, "track_gap_s": 90},
        "default.troposphere": "none",
        "default.zero_set": {"interval_s": 3600, "sigma_m": 1.0},
        "default.timing": {"interval_s": 3600, "sigma_s": 1.0},
        "default.radiation": hourly | {"scope": "survey", "value": 1.0},
        "earth.gravity.C2_0": hourly,
        "earth.gravity.S3_1": hourly,
    }
    batch = batch_with(tmp_path, keys, [-240, -180, -120, -60, 60, 120, 180, 240])
    assert check_jacobian(batch) == 6 + 3 + 5 * 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"default.zero_set.interval_s": 7}, "at least 600 s, not 7; a day is 86400"),
        ({"default.zero_set.interval_s": -604_800}, "at least 600 s"),
        ({"earth.gravity.C2_0.interval_s": 1e20}, r"at most 1e\+09 s"),
        ({"default.timing": {"scope": "pass", "interval_s": 86_400}}, 'needs the scope "survey"'),
        ({"earth.gm.interval_s": 600, "passes.arc_days": 28}, "over 2,000 forces"),
        (
            {"default.drag": {"scope": "survey", "value": 2.0}, "satellite.sat.drag.interval_s": 7},
            r"drag\.interval_s: .* at least 600 s",
        ),
    ],
)
def test_intervals_that_will_not_do(tmp_path, keys, cause):
    with pytest.raises(netadj.InputError, match=cause):
        batch_with(tmp_path, BODY | keys, [SUNDAY_S - 6.5e5, SUNDAY_S, SUNDAY_S + 6.5e5])


def test_too_many_intervals_end_the_run_before_any_reduction(
    adjust, network, tmp_path, monkeypatch
):
    monkeypatch.setattr(spans, "MOST_UNKNOWNS", 100)
    with pytest.raises(netadj.InputError, match="the intervals of timing make"):
        adjust(network, tmp_path, overrides={"default.timing.interval_s": 600})
