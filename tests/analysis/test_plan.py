from functools import partial

import erfa
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import netadj
from netadj.earth.ellipsoid import to_cartesian
from netadj.earth.rotation import gcrs_to_itrs
from netadj.earth.time import DAY_NS, J2000_CLOCK, from_clock, to_clock
from netadj.tracking.instruments.camera import ARCSEC
from tests.conftest import ROOT
from tests.networks import SIGMAS, simulated

WALLOPS = ROOT / "datasets/oran-wallops/project.toml"
PROJECT = """
[plan]
start = 2022-06-01
end = 2022-06-04
orbit.geos = { semi_major_km = 8073, eccentricity = 0.07, inclination_deg = 59.4, node_deg = 40 }
tracker.eye = { observes = "plate", interval_s = 60, elevation_mask_deg = 20 }
[model]
gravity_degree = 2
[default]
sigma_arcsec = 1.0
position.sigma_m = 30.0
[station]
a.position = { latitude_deg = 40, longitude_deg = 10, height_m = 0 }
b.position = { latitude_deg = 30, longitude_deg = 20, height_m = 0 }
"""


@pytest.mark.slow
def test_a_plan_gives_the_sigmas_of_the_same_schedules_adjustment(adjust, plan, tmp_path):
    scenario = (
        (ROOT / "netadj/simulation/scenarios/global-mixed.toml").read_text().split("[weights]")[0]
    )
    considered = '[instrument.secor.refraction]\nrole = "considered"\nsigma_m = 1.0\n'
    considered += "[editing]\nenabled = false\n"
    project = simulated(
        tmp_path,
        scenario.replace("0.01\nblunder_m", "0.0\nblunder_m") + considered,
        stations=20,
        passes=40,
    )
    planned, adjusted = plan(project, tmp_path / "plan"), adjust(project, tmp_path / "out")
    assert planned.summary["planned"]
    assert planned.summary["sigma0"] is None
    for table, columns in (
        ("stations", [*SIGMAS, "total_up_m"]),
        ("coefficients", ["sigma"]),
        ("orbits", ["sigma_along_m"]),
    ):
        expected = getattr(adjusted, table)[columns].to_numpy()
        assert getattr(planned, table)[columns].to_numpy() == pytest.approx(expected, rel=1e-3)


def test_cameras_need_a_dark_sky_and_a_lit_satellite(client, plan, tmp_path):
    (tmp_path / "plan.toml").write_text(PROJECT)
    sunlit = netadj.plan(tmp_path / "plan.toml", tmp_path / "a", client=client, progress=False)
    flashing = plan(tmp_path / "plan.toml", tmp_path / "b", overrides={"default.light": "flash"})
    assert "prediction" in (tmp_path / "a/report.html").read_text()
    assert sunlit.stations[SIGMAS].max(axis=None) < 30
    lit, dark = (
        pd.read_parquet(next(each.directory.glob("schedule/*/tracker-1.parquet")))
        for each in (sunlit, flashing)
    )
    assert flashing.residuals["elevation_deg"].min() == pytest.approx(20.2, abs=0.25)

    time = from_clock(dark["time"].dt.tz_localize(None).to_numpy().view(np.int64))
    to_sun = -erfa.epv00(erfa.DJ00, (to_clock(time, "TT") - J2000_CLOCK) / DAY_NS)[0]["p"]
    place = np.radians([{"a": (40, 10), "b": (30, 20)}[name] for name in dark["station"]]).T
    up, sun = erfa.trxp(gcrs_to_itrs(time), erfa.s2c(place[1], place[0])), erfa.pn(to_sun)[1]
    assert np.degrees(np.arcsin(erfa.pdp(up, sun))).max() == pytest.approx(-12.5, abs=0.51)
    # Where the line of sight is at the satellite's lowest and highest, it is lit or not.
    sight = erfa.s2c(*np.radians([dark["right_ascension_deg"], dark["declination_deg"]]))
    site = erfa.trxp(gcrs_to_itrs(time), to_cartesian(*place, 0))
    shadowed = [
        np.linalg.norm(np.cross(site + far * sight, sun), axis=1) < 6.378e6 for far in (1.1e6, 4e6)
    ]
    kept = dark.set_index(["time", "station"]).index.isin(lit.set_index(["time", "station"]).index)
    assert 0 < kept.sum() < len(kept)
    assert kept[~shadowed[0] & ~shadowed[1]].all()
    assert not kept[shadowed[0] & shadowed[1]].any()


def test_one_radars_instantaneous_errors_have_their_closed_form(plan, tmp_path):
    keys = {
        "plan.tracker.fpq6.observes": ["range", "azimuth_elevation", "range_rate", "angle_rates"]
    }
    keys |= {"default.sigma_arcsec_s": 2.0, "plan.smoothing": 4, "plan.satellites": "test89"}
    result = plan(WALLOPS, tmp_path / "a", overrides=keys)
    schedule = pd.read_parquet(next(tmp_path.glob("a/schedule/*/tracker-1.parquet")))
    across = (
        schedule["range_m"] ** 2
        * (1 + np.cos(np.radians(schedule["elevation_deg"])) ** 2)
        / ARCSEC**2
    )
    found = result.table("instantaneous")
    assert found["position_m"].to_numpy() == pytest.approx(
        np.sqrt((5**2 + 15**2 * across) / 4 + 3 * 10**2)
    )
    exact = {"default.sigma_m": 1e-3, "default.sigma_arcsec": 1e-3}
    velocity = plan(WALLOPS, tmp_path / "b", overrides=keys | exact).table("instantaneous")[
        "velocity_m_s"
    ]
    assert velocity.to_numpy() == pytest.approx(np.sqrt((0.04**2 + 2**2 * across) / 4), rel=1e-5)


def test_a_complex_of_ranging_stations_needs_three(plan, tmp_path):
    keys = {"plan.tracker.fpq6.observes": ["range", "range_rate"]}
    found = plan(WALLOPS.with_name("four-radars.toml"), tmp_path, overrides=keys).table(
        "instantaneous"
    )
    assert set(found["stations"]) == {1, 2, 3, 4}
    for column in "position_m", "velocity_m_s":
        assert (found[column].notna() == (found["stations"] >= 3)).all()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_counts_alone_fix_no_instant(plan, tmp_path):
    keys = {"plan.tracker.fpq6.observes": "doppler_range", "default.frequency_mhz": 400.0}
    keys["instrument.fpq6.zero_set.role"] = "estimated"
    found = plan(WALLOPS, tmp_path, overrides=keys).table("instantaneous")
    assert found["position_m"].isna().all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"plan.tracker.eye.observes": "plates"}, "did you mean 'plate'"),
        ({"plan.tracker.eye.stations": "c"}, "no coordinates of station c"),
        ({"plan.tracker.eye.interval_s": 900}, "a track of its own"),
        ({"plan.orbit.geos.eccentricity": 0.3}, "plan.orbit.geos: the perigee is inside"),
        ({"plan.end": "2022-05-01"}, "after plan.start"),
        ({"plan.satellites": "moon"}, "plan.orbit has moon"),
        ({"plan.start": "1970-01-01", "plan.tracker.eye.interval_s": 0.1}, "the limit is"),
        ({"plan.tracker.eye.twilight_deg": 89.0}, "no station would see"),
    ],
)
def test_bad_plans(plan, tmp_path, keys, message):
    (tmp_path / "plan.toml").write_text(PROJECT)
    with pytest.raises(netadj.InputError, match=message):
        plan(tmp_path / "plan.toml", tmp_path / "out", overrides=keys)


def test_the_same_plan_keeps_the_schedule_folder_that_its_store_names(plan, tmp_path, monkeypatch):
    (tmp_path / "plan.toml").write_text(PROJECT)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("netadj.analysis.plan.fingerprint", lambda _: "other")
        plan(tmp_path / "plan.toml", tmp_path / "out")
    again = plan(tmp_path / "plan.toml", tmp_path / "out")
    assert again.summary["tasks"]["passes_reduced"] == 0
    assert [folder.name for folder in (tmp_path / "out/schedule").iterdir()] == ["other"]


def test_a_schedule_is_written_anew_only_if_its_rows_differ(plan, tmp_path, monkeypatch):
    def encoded_otherwise(tables):
        sink = pa.BufferOutputStream()
        pq.write_table(pa.concat_tables(tables), sink, row_group_size=7, store_schema=False)
        return np.frombuffer(sink.getvalue(), np.uint8)

    (tmp_path / "plan.toml").write_text(PROJECT)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("netadj.formats.tables.writer._parquet", encoded_otherwise)
        plan(tmp_path / "plan.toml", tmp_path / "out")
    assert plan(tmp_path / "plan.toml", tmp_path / "out").summary["tasks"]["passes_reduced"] == 0

    tracker = next(tmp_path.glob("out/schedule/*/tracker-1.parquet"))
    rows = pq.read_table(tracker)
    for spoil in partial(pq.write_table, rows[:-1]), lambda path: path.write_bytes(b"PAR1"):
        spoil(tracker)
        plan(tmp_path / "plan.toml", tmp_path / "out", restart=True)
        assert pq.read_table(tracker) == rows
