"""Frames, manoeuvres and borders in orbit files."""

import numpy as np
import pytest

from netadj.earth.rotation import states_to_gcrs
from netadj.errors import InputError
from netadj.ingest.orbits.first_states import Orbits
from netadj.ingest.orbits.tables import NeededOrbits
from netadj.orbits.ephemeris import NO_SPAN
from netadj.project.rules import Rules
from netadj.project.schema import Adjustment
from tests.formats.samples import edit
from tests.ingest import build
from tests.ingest.orbit_files import (
    MINUTES,
    OEM_HEADER,
    circle,
    clock,
    instants,
    oem_segment,
    positions,
    read,
    sp3_text,
)

HOUR = np.arange(60)


def pushed(minutes, at):
    """The circle, with 1 m/s more in x from that minute on."""
    since = np.asarray(minutes, float) - at
    return circle(minutes) + np.outer(since >= 0, [1, 0, 0, 1, 0, 0]) * np.column_stack(
        [since * 60, *[np.ones_like(since)] * 5]
    )


def assert_positions(files, minutes, expected):
    np.testing.assert_allclose(positions(files, minutes), expected[:, :3], 0, 0.02)


@pytest.mark.parametrize("label", ["GCRS ", "ICRF ", "J2000", "EME00", "TOD  "])
def test_an_inertial_sp3_is_as_an_oem_of_its_frame(tmp_path, label):
    files, remarks = read(tmp_path, edit(sp3_text(), "IGS20", label))
    twin, _ = read(tmp_path, OEM_HEADER + oem_segment(REF_FRAME=label))
    assert_positions(files, MINUTES, positions(twin, MINUTES))
    if label == "GCRS ":
        fixed = np.hstack([positions(files, MINUTES), np.zeros((len(MINUTES), 3))])
        back = states_to_gcrs(instants(MINUTES), fixed)
        np.testing.assert_allclose(back[:, :3], circle(MINUTES)[:, :3], 0, 1e-3)
    assert remarks == []


def test_joined_sp3_files_keep_their_own_time_systems_and_ends(tmp_path):
    later = edit(sp3_text(HOUR[30:], circle(HOUR[30:] - 0.3)), "UTC", "GPS")  # 18 s ahead
    files, remarks = read(tmp_path, sp3_text().rstrip() + later)
    assert_positions(files, [10.5, 28.5, 40.5], circle([10.5, 28.5, 40.5]))
    assert np.isnan(positions(files, [29.5])).all()
    assert remarks == []


def test_a_file_without_the_flag_does_not_bridge_a_manoeuvre(tmp_path):
    states = pushed(HOUR, 29.5)
    flagged, other = sp3_text(HOUR, states, [30]), sp3_text(HOUR[5:55], states[5:55])
    files, remarks = read(tmp_path, other, flagged)
    assert_positions(files, [28.5, 30.5], pushed([28.5, 30.5], 29.5))
    assert np.isnan(positions(files, [29.5])).all()
    assert remarks == []


def test_the_epochs_within_a_long_manoeuvre_are_counted(tmp_path):
    files, (remark,) = read(tmp_path, sp3_text(HOUR, flagged=[30, 31, 32]))
    assert np.isnan(positions(files, [29, 29.1, 31, 31.9, 32])[:, 0]).tolist() == [0, 1, 1, 1, 0]
    assert "SP3 positions were not used" in remark and remark.endswith("satellite L51")


def test_a_position_inside_the_earth_costs_its_line(tmp_path):
    states = circle(MINUTES)
    states[15] /= 10
    files, (remark,) = read(tmp_path, sp3_text(states=states))
    assert_positions(files, [13.5, 16.5], circle([13.5, 16.5]))
    assert "1.2e+06 m from the Earth's centre" in remark


def test_the_origin_of_an_sp3_matters_only_to_a_fixed_orbit(tmp_path):
    text = edit(sp3_text(), "ORB:CoN", "ORB:CoM")
    assert read(tmp_path, text, rules=Rules(Adjustment()))[1] == []


def ingested(folder, keys):
    (folder / "jump.sp3").write_text(sp3_text(HOUR, pushed(HOUR, 29.5), [30]))
    table = build.ranges("A", np.arange(20.25, 40) * 60, satellite="L51")
    table["time"] += np.datetime64(clock(0)) - build.START.to_datetime64()
    reader = build.ingest(folder, [table], {"input.orbits": "jump.sp3"} | keys)
    return reader.passes(), reader.notes


def test_a_pass_is_split_at_a_manoeuvre(tmp_path):
    (passes,), notes = ingested(tmp_path, {})
    assert passes.orbits.last.tolist() == instants([28.25, 39.25]).tolist()
    assert len(passes) == 2 and notes.skipped == {"no orbit": 1}


@pytest.mark.parametrize("pulse_at", [25, 29.5])
def test_an_integrated_orbit_needs_a_pulse_at_a_manoeuvre(tmp_path, pulse_at):
    pulse = {"times": [clock(pulse_at)], "sigma_m_s": 2.0}
    (passes,), notes = ingested(
        tmp_path, {"default.orbit.integrated": True, "default.pulse": pulse}
    )
    assert len(passes) == 1
    named = "satellite L51 (2024-03-01T00:29:00Z to 2024-03-01T00:30:00Z); give it pulse.times"
    assert any(named in cause for cause in notes.causes()) == (pulse_at == 25)


def test_an_integrated_orbit_starts_on_its_own_side_of_a_manoeuvre(tmp_path, notes):
    """Only the other side has a state that is well inside its span."""
    project = Adjustment.model_validate({"default": {"orbit": {"integrated": True}}})
    rules = Rules(project)
    files, _ = read(tmp_path, sp3_text(np.arange(120), flagged=[15]), rules=rules)
    needed = NeededOrbits(
        satellite=np.array(["L51"]),
        pass_name=np.array([""]),
        span=np.array([NO_SPAN]),
        first=instants([8]),
        last=instants([12]),
    )
    states = Orbits(files, rules, project.model.as_model()).first_states(needed, notes)
    assert states.epoch.tolist() == instants([10]).tolist()


def test_segments_change_over_at_their_usable_border(tmp_path):
    """Each goes on beyond the impulse with made-up states, as the standard advises."""
    before = oem_segment(HOUR[:36], USEABLE_STOP_TIME=clock(29.1))
    after = circle(HOUR[24:]) + np.outer((HOUR[24:] - 29.1) * 60, [1, 0, 0, 0, 0, 0])
    after = oem_segment(HOUR[24:], after, USEABLE_START_TIME=clock(29.1))
    files, remarks = read(tmp_path, OEM_HEADER + before + after)
    minutes = np.arange(28, 31, 0.05)
    assert_positions(files, minutes, pushed(minutes, 29.1))
    assert remarks == []


@pytest.mark.parametrize("in_one_segment", [False, True])
def test_an_impulse_between_two_states_of_one_epoch(tmp_path, in_one_segment):
    parts = [(HOUR[:31], circle(HOUR[:31])), (HOUR[30:], pushed(HOUR[30:], 30))]
    if in_one_segment:
        parts = [[np.concatenate(each) for each in zip(*parts, strict=True)]]
    files, remarks = read(tmp_path, OEM_HEADER + "".join(oem_segment(*part) for part in parts))
    assert_positions(files, [29.5, 30.5], pushed([29.5, 30.5], 30))
    assert remarks == []


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"CENTER_NAME": "EARTH BARYCENTER"}, "CENTER_NAME = 'EARTH BARYCENTER' is unsupported"),
        ({"REF_FRAME": "TDR"}, "REF_FRAME = 'TDR' is unsupported"),
        ({"REF_FRAME": "TOE_EARTH"}, "has no REF_FRAME_EPOCH"),
        ({"TIME_SYSTEM": "UT1"}, "TIME_SYSTEM = 'UT1'"),
        ({"USEABLE_STOP_TIME": clock(-9)}, "lie outside the span"),
    ],
)
def test_a_segment_that_cannot_serve_is_named(tmp_path, keywords, cause):
    text = OEM_HEADER + oem_segment(HOUR[30:], **keywords)
    files, (remark,) = read(tmp_path, text + oem_segment())
    assert np.isnan(positions(files, [10, 40])[:, 0]).tolist() == [False, True]
    assert "OEM segments were skipped" in remark and cause in remark
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(("year", "count"), [(2000, 0), (2020, 1)])
def test_an_epoch_of_a_frame_that_has_its_own(tmp_path, year, count):
    segment = oem_segment(REF_FRAME="EME2000", REF_FRAME_EPOCH=f"{year}-01-01T12:00:00")
    remarks = read(tmp_path, OEM_HEADER + segment)[1]
    assert ["REF_FRAME_EPOCH = '2020" in remark for remark in remarks] == [True] * count


@pytest.mark.parametrize("step", [10, 25])
def test_states_that_need_their_velocities_to_interpolate(tmp_path, step):
    minutes = MINUTES * step
    files, remarks = read(tmp_path, OEM_HEADER + oem_segment(minutes, INTERPOLATION="HERMITE"))
    between = [14.5 * step]
    error = np.linalg.norm(positions(files, between) - circle(between)[:, :3])
    assert (error > 1) == (step == 25) == any("'HERMITE'" in remark for remark in remarks)
