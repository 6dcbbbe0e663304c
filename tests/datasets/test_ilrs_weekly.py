"""The weekly project on real ranges. Its settings were chosen on the first half of the weeks."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from astropy_iers_data import IERS_B_FILE

import netadj
from netadj.earth import geocentre
from netadj.ingest import ocean_loading
from tests import iers_files
from tests.conftest import ROOT
from tests.datasets import official_orbits
from tests.datasets.test_ilrs_lageos import CORE
from tests.networks import XYZ

pytestmark = pytest.mark.slow

PROJECT = ROOT / "datasets/ilrs-weekly/project.toml"
PARTS = {
    "first half": ("2025-12-14", "2026-02-08"),
    "second half": ("2026-02-08", "2026-04-05"),
    "whole": ("2025-12-14", "2026-04-05"),
}
LOCAL = ["east", "north", "up"]
# The data are of weekdays, so only these have ranges on both sides: Monday is 0.
DAYS = {"pole_x_arcsec": range(1, 5), "pole_y_arcsec": range(1, 5), "length_of_day_s": range(5)}
LIMITS = [230, 230, 40]  # µas, µas and µs
GEOCENTRE = {"centre_of_mass.sigma_m": 1.0, "datum.no_net": ["rotation", "translation"]}


class Solutions(NamedTuple):
    whole: netadj.Result
    weekly: netadj.Result
    geocentric: netadj.Result  # the weeks with GEOCENTRE


@pytest.fixture(scope="module", params=["with tables", "without tables"])
def solved(request, adjust, client, data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("weekly")
    (folder / "stations").mkdir()
    for name in "crd", "sp3", "loading":
        (folder / name).symlink_to(data / "ilrs" / name)
    tables = [data / "models/ilrs_handling_2026.snx"] if request.param == "with tables" else []
    for file in *data.glob("ilrs/stations/*"), *tables:
        (folder / "stations" / file.name).symlink_to(file)
    whole = adjust(PROJECT, folder / "out", data=folder)
    series = partial(
        netadj.series, [folder / "out"], days=7, client=client, progress=False, report=False
    )
    return Solutions(whole, series(folder / "weeks"), series(folder / "other", overrides=GEOCENTRE))


def within(table, part):
    start, end = (pd.Timestamp(each, tz="UTC") for each in PARTS[part])
    return table[(start <= table["time"]) & (table["time"] < end)]


def rms(values):
    return np.sqrt(np.mean(np.square(np.asarray(values)), axis=0))


@cache
def c04():
    """Straight from the IERS's file, by MJD at 0 h."""
    table = np.loadtxt(IERS_B_FILE, usecols=(4, 5, 6, 12))
    return table[:, 0], dict(zip(DAYS, table[:, 1:].T, strict=True))


def from_c04(earth):
    """By column, in µas or µs. A day's length stands at noon, between two of C04's."""
    mjd, values = c04()
    apart = {}
    for title, weekdays in DAYS.items():
        rows = earth[earth["time"].dt.day_of_week.isin(weekdays)].dropna(subset=title)
        days = (rows["time"] - pd.Timestamp("1858-11-17", tz="UTC")) / pd.Timedelta(days=1)
        apart[title] = 1e6 * (rows[title].to_numpy() - np.interp(days, mjd, values[title]))
    return apart


def misfits(earth, part):
    apart = list(from_c04(within(earth, part)).values())
    print(part, [f"{rms(each):.0f} ({each.mean():+.0f}, {len(each)} days)" for each in apart])
    assert min(map(len, apart)) >= 28
    return np.array(list(map(rms, apart)))


def after_helmert(reference, change):
    """What a plain fit of seven parameters leaves, in east, north and up."""
    up = reference / np.linalg.norm(reference, axis=1, keepdims=True)
    turns = np.cross(np.eye(3), up[:, None]).transpose(0, 2, 1)
    design = np.dstack([np.broadcast_to(np.eye(3), turns.shape), turns, up]).reshape(-1, 7)
    left = change - (design @ np.linalg.lstsq(design, change.ravel())[0]).reshape(-1, 3)
    east = np.cross([0, 0, 1], up)
    east /= np.linalg.norm(east, axis=1, keepdims=True)
    return np.column_stack([(axis * left).sum(axis=1) for axis in (east, np.cross(up, east), up)])


def repeatability(series):
    """Pooled over the core stations, each of whose means takes a degree of freedom; and sigmas."""
    rows = series[series["station"].isin(CORE.split()) & (series["observations"] >= 20)]
    rows = rows[rows.groupby("time")["station"].transform("size") >= 4].reset_index(drop=True)
    years = ((rows["time"] - rows["time"].min()) / pd.Timedelta(days=365.25)).to_numpy()
    still = rows[XYZ] - rows[["vx_m_y", "vy_m_y", "vz_m_y"]].to_numpy() * years[:, None]
    mean = still.groupby(rows["station"]).transform("mean").to_numpy()
    left = [
        after_helmert(mean[week], still.to_numpy()[week] - mean[week])
        for week in rows.groupby("time").indices.values()
    ]
    freedom = len(rows) - rows["station"].nunique()
    sigmas = rows[[f"sigma_{axis}_m" for axis in LOCAL]].median().to_numpy()
    return np.sqrt(np.square(np.vstack(left)).sum(axis=0) / freedom), sigmas


def test_there_are_no_terms_for_a_track_or_a_pass(solved):
    terms = solved.whole.coefficients
    of_stations = terms[terms["station"] != ""]
    assert solved.whole.converged
    assert solved.whole.summary["skipped"] == {}
    assert set(of_stations["scope"]) == {"survey"}
    assert of_stations.groupby(["station", "satellite", "time"]).size().max() == 1
    assert of_stations["time"].nunique() == 16


@pytest.mark.parametrize("part", PARTS)
def test_residuals(solved, part):
    points = within(solved.whole.residuals, part)
    left, used = rms(points["residual"][points["used"]]), points["used"].mean()
    print(f"{1000 * left:.2f} mm, {used:.2%} of {len(points)}")
    assert left <= 0.0066
    assert used >= 0.98


@pytest.mark.parametrize("part", PARTS)
def test_repeatability(solved, part):
    scatter, sigmas = repeatability(within(solved.weekly.table("series").reset_index(), part))
    print(f"{np.round(1000 * scatter, 2)} mm, {np.round(scatter / sigmas, 2)} of the sigmas")
    assert (scatter <= 0.0062).all()


@pytest.mark.parametrize("part", PARTS)
def test_earth_orientation_against_c04(solved, part):
    assert (misfits(solved.whole.table("earth"), part) <= LIMITS).all()


def test_earth_orientation_of_single_weeks(solved):
    """Under no net rotation alone, a week's geocentre turns its datum, and so its pole."""
    found = {}
    for name, result in ("as it is", solved.weekly), ("with the geocentre", solved.geocentric):
        print(name)
        found[name] = [misfits(result.table("series_earth"), part) for part in PARTS]
    assert all(length_of_day <= LIMITS[2] for _, _, length_of_day in found["as it is"])
    assert (found["with the geocentre"][-1] <= LIMITS).all()


def test_earth_orientation_that_starts_off_is_recovered(adjust, data, tmp_path):
    rows = iers_files.final_rows("2025-12-01", "2026-04-30")
    rows[:, 1:3] += [0.001, -0.001]
    rows[:, 3] -= 0.0001 * (rows[:, 0] - iers_files.mjd_of("2026-03-08"))  # a longer day
    (tmp_path / "off.txt").write_text(iers_files.c04_20(rows))
    weeks = {"input.observations": "crd/lageos[12]/*202603[01]*"}
    apart = {}
    for name, keys in ("true", {}), ("off", {"input.earth_orientation": str(tmp_path / "off.txt")}):
        result = adjust(PROJECT, tmp_path / name, data=data / "ilrs", overrides=weeks | keys)
        apart[name] = from_c04(result.table("earth"))
    for title, start, limit in zip(DAYS, [1000, -1000, 100], LIMITS, strict=True):
        kept = np.mean(apart["off"][title] - apart["true"][title]) / start
        print(f"{title}: {1 - kept:.1%} recovered, {rms(apart['off'][title]):.0f} from C04")
        assert 0 < kept < 0.2
        assert rms(apart["off"][title]) <= limit


@pytest.mark.parametrize("week", ["160319.v35", "180804.v70"])
def test_the_orbit_model_fits_the_official_orbits(data, week):
    file, limits = data / f"formats/ilrsa.orb.lageos2.{week}.sp3", [4, 21, 12]
    fitted = official_orbits.fit(PROJECT, file)
    free = official_orbits.fit(PROJECT, file, priors=False)
    tight = {"default.once_per_revolution.sigma_m_s2": [0, 1e-12, 1e-11]}
    stiff = official_orbits.fit(PROJECT, file, tight)
    print(fitted, free, stiff)
    assert (fitted.rms_mm <= limits).all()
    assert (stiff.rms_mm > limits).any()  # so the priors do count in this fit


def test_the_ranges_favour_the_tidal_geocentre_and_its_sign(adjust, data, tmp_path, monkeypatch):
    week, left = {"input.observations": "crd/lageos[12]/*2026020[2-6]*"}, {}
    for sign in 1, 0, -1:
        monkeypatch.setattr(ocean_loading, "CRUST_SHIFT", sign * geocentre.CRUST_SHIFT)
        result = adjust(PROJECT, tmp_path / str(sign), data=data / "ilrs", overrides=week)
        left[sign] = result.summary["rms"]["range_m"]
    print(left)
    assert left[1] < left[0] < left[-1]
