import numpy as np
import pytest

import netadj
from netadj.earth.time import NS
from tests.ingest import build
from tests.tracking.jacobians import check_jacobian

SECONDS = np.arange(-240.0, 300, 60)
BODY = {"default.mass_kg": 10.0, "default.area_m2": 2.0}


def batch_with(folder, keys, seconds=SECONDS):
    return build.batch_of(build.ingest(folder, [build.ranges("A", seconds)], keys))


def test_intervals_are_equal_and_fill_the_arc(tmp_path):
    keys = {"default.drag": {"value": 2.0, "sigma": 1.0, "interval_s": 3600}, "passes.arc_days": 1}
    keys["default.once_per_revolution"] = {"sigma_m_s2": [0, 0, 1e-9]}
    batch = batch_with(tmp_path, BODY | keys, [0, 5000, 11_000])
    forces = batch.forces
    assert forces.term.tolist() == ["drag"] * 3 + ["cosine_cross", "sine_cross"]
    assert forces.factor[:3].tolist() == [0.2] * 3
    assert forces.begin[1:3].tolist() == forces.end[:2].tolist()
    assert np.ptp((forces.end - forces.begin)[:3]) <= 1
    assert forces.begin[0] <= build.EPOCH < build.EPOCH + 11_000 * NS < forces.end[2]


def test_arcs_begin_on_sundays_and_keep_their_tracks_whole(tmp_path):
    """The tracks begin on a Thursday, on Saturday just before midnight, and on Sunday."""
    midnight = (2 * 24 + 19) * 3600
    seconds = [0, 60, midnight - 30, midnight + 30, midnight + 9000]
    orbits = build.states("sat", "sat").assign(time=build.ranges("A", [0, midnight])["time"])
    reader = build.ingest(
        tmp_path, [build.ranges("A", seconds)], {"passes.arc_days": 7}, orbits=orbits
    )
    assert np.diff(build.batch_of(reader).pass_row_start).tolist() == [4, 1]


def test_every_column_matches_finite_differences(tmp_path):
    start, end = (str(each.isoformat()) for each in build.ranges("A", [-70, 10])["time"])
    keys = BODY | {
        "default.troposphere": "none",
        "default.radiation": {"value": 1.0, "sigma": 1.0, "scope": "survey"},
        "default.acceleration": {"sigma_m_s2": [1, 0, 0], "interval_s": 300},
        "default.acceleration_rate": {"sigma_m_s3": [0, 0, 1], "axes": "inertial"},
        "default.once_per_revolution": {"sigma_m_s2": [0, 1, 0]},
        "default.pulse": {"sigma_m_s": [0, 0, 1], "times": start},
        "default.thrust.burn": {"start": start, "end": end, "sigma_m_s2": [0, 1, 0]},
        "earth.gravity.C3_1.sigma": 1.0,
        "earth.pole.sigma_arcsec": 1.0,
        "earth.length_of_day.sigma_s": 1.0,
    }
    batch = batch_with(tmp_path, keys)
    assert check_jacobian(batch) == 6 + 7 + 3 + 1 + 1 + 4 + 1


def test_a_manoeuvre_outside_every_arc_is_named(tmp_path):
    start, end = (str(each.isoformat()) for each in build.ranges("A", [-70, 10])["time"])
    keys = {
        "default.pulse": {"sigma_m_s": 1.0, "times": [start, "2001-01-01"]},
        "default.thrust.met": {"start": start, "end": end, "sigma_m_s2": 1.0},
        "satellite.sat.thrust.late": {
            "start": "2024-01-01",
            "end": "2024-01-02",
            "sigma_m_s2": 1.0,
        },
    }
    reader = build.ingest(tmp_path, [build.ranges("A", SECONDS)], keys)
    build.batch_of(reader)
    (cause,) = reader.notes.warnings
    assert cause.endswith(": the pulse at 2001-01-01T00:00:00Z of default, thrust.late of sat")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"default.drag.sigma": 1.0}, "needs mass_kg and area_m2 and drag.value"),
        ({"earth.gravity.C20.sigma": 1.0}, "as in C2_0"),
        ({"earth.gravity.S2_0.sigma": 1.0}, "no coefficient S2_0"),
        ({"earth.gravity.C21_0.sigma": 1.0}, "^--set: earth.gravity.C21_0 is beyond"),
        ({"earth.gm": {"role": "considered", "sigma": 1e-9}, "budget.gm_sigma": 1e-9}, "one error"),
        ({"default.drag": {"scope": "survey", "interval_s": 60}}, "at least 600 s"),
        ({"default.acceleration": {"sigma_m_s2": 1.0, "interval_s": 1}}, "lengthen"),
        ({"default.thrust.a": {"start": "2021-01-02", "end": "2021-01-01"}}, "before end"),
        ({"default.pulse.sigma_m_s": 1.0}, "needs times or interval_s"),
    ],
)
def test_bad_forces(tmp_path, keys, message):
    with pytest.raises(netadj.InputError, match=message):
        batch_with(tmp_path, keys, np.arange(0, 1000, 100))
