"""Predicted Earth orientation, a project's own, overrides of tables, and numbers out of range."""

import shutil
from datetime import date

import numpy as np
import pytest

import netadj
from netadj.earth import orientation
from netadj.engine.planning import new_passes
from netadj.engine.reading import context
from netadj.ingest import earth
from tests.engine.test_reading import Stopped, hide_the_input_from_workers
from tests.iers_files import c04_20, final_rows, finals, mjd_of
from tests.networks import XYZ, simulated, station_errors, stations_bytes

# Its orbits are known in the GCRS, so that the stations turn with the Earth's orientation.
SCENARIO = """
stations = 6
passes = 24
days = 12
ranges_per_track = 10
start = 2020-01-01
model.gravity_degree = 2
model.pole_tide = false
[default]
sigma_m = 0.001
position.sigma_m = 10.0
orbit.role = "fixed"
"""
ROWS = final_rows("2019-12-01", "2020-02-01")
OWN = {"input.earth_orientation": "eop"}


def ahead(first="2019-12-01"):
    """With UT1 later by 2 ms from that day, which is 0.93 m on the equator."""
    rows = ROWS.copy()
    rows[rows[:, 0] >= mjd_of(first), 3] += 0.002
    return rows


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("tiny"), SCENARIO)


@pytest.fixture
def project(tiny, tmp_path):
    """A copy, with the true orientation in a file of its own."""
    shutil.copytree(tiny.parent, tmp_path / "in")
    (tmp_path / "in/eop").write_text(c04_20(ROWS))
    return tmp_path / "in" / tiny.name


@pytest.fixture(scope="module")
def reference(adjust, tiny):
    return adjust(tiny, tiny.parents[1] / "reference")


@pytest.fixture
def old_install(monkeypatch, tmp_path):
    """As if astropy-iers-data were of 2019-12-20, and had predicted UT1 wrongly."""
    (tmp_path / "c04").write_text(c04_20(ROWS[:10]))
    (tmp_path / "finals").write_text(finals(ahead("2019-12-21"), measured_until="2019-12-20"))
    monkeypatch.setattr(orientation, "IERS_B_FILE", tmp_path / "c04")
    monkeypatch.setattr(orientation, "IERS_A_FILE", tmp_path / "finals")
    series = orientation.installed_series.__wrapped__()
    for module in orientation, earth:
        monkeypatch.setattr(module, "installed_series", lambda: series)
    return monkeypatch


def causes(result):
    return [warning["cause"] for warning in result.summary["warnings"]]


def sources(result):
    return result.summary["earth_orientation"]


def moved_m(result, other):
    return np.linalg.norm(result.stations[XYZ] - other.stations[XYZ], axis=1)


def test_measured_values_give_no_warning(reference, tiny):
    (source,) = sources(reference)
    assert source["source"] == orientation.INSTALLED and not causes(reference)
    assert "2020-01-12" < source["last_observation"] < source["last_measured_day"]
    assert station_errors(reference, tiny).abs().max().max() < 0.01


def test_predictions_give_a_warning_and_a_file_mends_them(
    adjust, reference, project, old_install, tmp_path
):
    predicted = adjust(project, tmp_path / "out")
    (cause,) = causes(predicted)
    assert "only predicted for 24 of 24 passes" in cause and "is 2019-12-20" in cause
    assert "pip install --upgrade astropy-iers-data" in cause and "input.earth_orientation" in cause
    assert 0.3 < np.median(moved_m(predicted, reference)) < 0.93
    combined = netadj.combine([tmp_path / "out"], tmp_path / "all", progress=False, report=False)
    assert causes(combined) == [cause]

    mended = adjust(project, tmp_path / "out", overrides=OWN, update=True)
    assert moved_m(mended, reference).max() < 1e-5 and not causes(mended)
    assert [(each["source"], each["last_measured_day"]) for each in sources(mended)] == [
        ("eop", "2020-02-01")
    ]


@pytest.mark.slow
def test_an_update_after_an_upgrade_reuses_no_predicted_pass(
    adjust, reference, project, old_install, tmp_path
):
    adjust(project, tmp_path / "out", overrides={"select.end": "2020-01-08"})
    old_install.undo()
    updated = adjust(project, tmp_path / "out", update=True)
    assert moved_m(updated, reference).max() < 1e-5 and not causes(updated)


@pytest.mark.slow
def test_a_plan_needs_no_measured_values_but_a_simulation_does(
    plan, tiny, old_install, tmp_path, capfd
):
    assert not causes(plan(tiny, tmp_path / "out"))
    netadj.simulate(tiny.parents[1] / "scenario.toml", tmp_path / "again")
    assert "warning: the Earth's orientation is only predicted for 2020" in capfd.readouterr().err


def test_data_beyond_the_predictions_are_refused(adjust, project, tmp_path):
    (project.parent / "eop").write_text(finals(ROWS[:35], "2019-12-20"))
    remedy = "not known at 2020-01-04.*: eop covers 2019-12-01.* input.earth_orientation"
    with pytest.raises(netadj.InputError, match=remedy):
        adjust(project, tmp_path / "out", overrides=OWN)


@pytest.mark.slow
def test_expired_leap_seconds_give_a_warning_and_a_file_mends_it(
    adjust, project, tmp_path, monkeypatch
):
    expired = earth.installed_leap_seconds()._replace(expires=date(2020, 1, 7))
    monkeypatch.setattr(earth, "installed_leap_seconds", lambda: expired)
    (cause,) = causes(adjust(project, tmp_path / "out"))
    assert "missing before 12 of 24 passes" in cause and "ends on 2020-01-07" in cause
    own = {"input.leap_seconds": earth.IERS_LEAP_SECOND_FILE}
    mended = adjust(project, tmp_path / "out", overrides=own, update=True)
    assert not causes(mended) and mended.summary["tasks"]["passes_reduced"] == 0
    assert sources(mended)[0]["leap_seconds_source"] == "Leap_Second.dat"


def test_a_worker_with_other_leap_seconds_is_refused(adjust, project, tmp_path, monkeypatch):
    known = earth.installed_leap_seconds()
    monkeypatch.setattr(context, "installed_leap_seconds", lambda: known._replace(mjd=[41317]))
    with pytest.raises(netadj.NetadjError, match="whose leap seconds are not the command's"):
        adjust(project, tmp_path / "out")


@pytest.mark.slow
def test_a_file_holds_on_workers_that_lack_it_and_for_its_run_alone(
    adjust, reference, project, tmp_path, monkeypatch
):
    (project.parent / "eop").write_text(c04_20(ahead()))
    here = netadj.adjust(project, tmp_path / "here", overrides=OWN, progress=False, report=False)
    turned = 0.002 * 7.292115e-5 * np.hypot(*reference.stations[["x_m", "y_m"]].to_numpy().T)
    assert moved_m(here, reference) == pytest.approx(turned, abs=1e-4)
    hide_the_input_from_workers(monkeypatch)
    adjust(project, tmp_path / "there", overrides=OWN)
    assert stations_bytes(tmp_path / "there") == stations_bytes(tmp_path / "here")
    adjust(project, tmp_path / "after")
    assert stations_bytes(tmp_path / "after") == stations_bytes(reference.directory)


@pytest.mark.slow
def test_an_update_reduces_again_what_a_changed_file_bears_on(adjust, project, tmp_path):
    keys = OWN | {"editing.enabled": False}
    adjust(project, tmp_path / "out", overrides=keys)
    for rows in ahead("2020-01-12"), ROWS:  # and back, when no pass may count twice
        (project.parent / "eop").write_text(c04_20(rows))
        with pytest.raises(netadj.InputError, match="changed files: eop"):
            adjust(project, tmp_path / "out", overrides=keys)
        updated = adjust(project, tmp_path / "out", overrides=keys, update=True)
        fresh = adjust(project, tmp_path / "fresh", overrides=keys, restart=True)
        assert updated.summary["observations"] == fresh.summary["observations"]
        assert moved_m(updated, fresh).max() < 1e-4
        reduced = [each.summary["tasks"]["passes_reduced"] for each in (updated, fresh)]
        assert 0 < reduced[0] < reduced[1] / 2


@pytest.mark.slow
def test_a_resume_after_an_upgrade_keeps_nothing_of_the_old_table(
    reference, project, old_install, tmp_path
):
    def stop(*_):
        raise Stopped

    old_install.setattr(new_passes, "_plan", stop)
    with pytest.raises(Stopped):
        netadj.adjust(project, tmp_path / "out", progress=False, report=False)
    old_install.undo()
    netadj.resume(tmp_path / "out", progress=False, report=False)
    assert stations_bytes(tmp_path / "out") == stations_bytes(reference.directory)


@pytest.mark.slow
def test_combine_names_the_stores_of_different_tables(adjust, project, tmp_path):
    adjust(project, tmp_path / "a", overrides={"select.end": "2020-01-07"})
    adjust(project, tmp_path / "b", overrides={"select.start": "2020-01-07"} | OWN)
    stores = [tmp_path / "a", tmp_path / "b"]
    combined = netadj.combine(stores, tmp_path / "all", progress=False, report=False)
    (cause,) = causes(combined)
    assert "different tables" in cause and orientation.INSTALLED in cause
    assert f"eop to 2020-02-01 in {tmp_path}/b" in cause and f"in {tmp_path}/a" in cause
    assert [each["source"] for each in sources(combined)] == [orientation.INSTALLED, "eop"]


@pytest.mark.slow
def test_an_export_turns_as_its_run_did_without_the_file(adjust, reference, project, tmp_path):
    """The orbits are fixed in the GCRS, so they come back only by the run's own orientation."""

    def positions_km(out):
        path = min(netadj.export(out, ["oem"], step_s=600, progress=False))
        lines = [line.split() for line in path.read_text().splitlines() if line.startswith("2020")]
        return np.array([words[1:4] for words in lines], float)

    (project.parent / "eop").write_text(c04_20(ahead()))
    adjust(project, tmp_path / "out", overrides=OWN)
    shutil.rmtree(project.parent)
    assert positions_km(tmp_path / "out") == pytest.approx(
        positions_km(reference.directory), abs=1e-5
    )
    resumed = netadj.resume(tmp_path / "out", progress=False)
    assert sources(resumed)[0]["source"] == "eop"


@pytest.mark.slow
def test_a_schedule_follows_the_file_too(plan, project, old_install, tmp_path):
    (project.parent / "eop").write_text(c04_20(final_rows("2021-01-01", "2021-01-10")))
    keys = {
        "input": {"observations": [], "orbits": []},
        "plan": {"start": "2021-01-05", "end": "2021-01-05T06:00"},
        "plan.tracker.laser": {"observes": "range", "interval_s": 300.0},
        "plan.orbit.sat": {"semi_major_km": 12_000.0, "inclination_deg": 70.0},
    }
    with pytest.raises(netadj.InputError, match=r"not known at 2021.* --upgrade astropy-iers-data"):
        plan(project, tmp_path / "out", overrides=keys)
    assert plan(project, tmp_path / "out", overrides=keys | OWN).converged


def test_an_override_of_a_table_changes_only_its_key(adjust, plan, reference, tiny, tmp_path):
    for number, run in enumerate([adjust, plan]):
        nested = run(tiny, tmp_path / f"a{number}", overrides={"default": {"sigma_m": 0.1}})
        dotted = run(tiny, tmp_path / f"b{number}", overrides={"default.sigma_m": 0.1})
        assert stations_bytes(nested.directory) == stations_bytes(dotted.directory)
        ratio = nested.stations["sigma_x_m"] / reference.stations["sigma_x_m"]
        assert ratio.to_numpy() == pytest.approx(100, rel=0.01)

    keys = {"default": {"position": {"sigma_enu_m": [1e-7] * 3}}}
    options = {"overrides": keys, "progress": False, "report": False}
    combined = netadj.combine([reference.directory], tmp_path / "all", **options)
    assert combined.stations["sigma_x_m"].to_numpy() == pytest.approx(1e-7, rel=1e-3)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("editing.threshold", 1e300, r"editing.threshold must be at most 1e\+\d+, not 1e\+300"),
        (
            "default.position.sigma_m",
            1e-300,
            r"position.sigma_m must be at least 1e-\d+, not 1e-300",
        ),
    ],
)
def test_a_value_out_of_range_is_refused_by_its_key(adjust, tiny, tmp_path, key, value, message):
    with pytest.raises(netadj.InputError, match=message):
        adjust(tiny, tmp_path, overrides={key: value})


@pytest.mark.slow
@pytest.mark.parametrize(("position", "bias"), [(1e-30, 1e30), (1e30, 1e-30)])
def test_the_limits_themselves_are_borne(adjust, tiny, tmp_path, position, bias):
    keys = {
        "default": {"position.sigma_m": position, "zero_set.sigma_m": bias},
        "editing.threshold": 1e100,
        "passes": {"track_gap_s": 1e30, "longest_pass_s": 1e30},
        "engine": {"batch_size": 10, "batch_observations": 2**63 - 1, "fan_in": 2**63 - 1},
    }
    result = adjust(tiny, tmp_path, overrides=keys)
    assert result.converged and np.isfinite(result.stations["sigma_x_m"]).all()
