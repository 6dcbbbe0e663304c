"""Considered effects against real adjustments of data that have the error."""

import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.earth.ellipsoid import local_axes
from netadj.formats.tables.inputs import ORBIT_CORRECTIONS
from netadj.orbits.forces.gravity import coefficients
from tests.networks import XYZ, changed_copy, rms, simulated, station_errors

SCENARIO = """
stations = 16
passes = 40
ranges_per_track = 16
altitudes_km = [1500.0]
tracker.radar.observes = ["range", "azimuth_elevation", "range_rate"]
editing.enabled = false
model.gravity_degree = 8
[default]
sigma_m = 0.5
sigma_m_s = 0.01
sigma_arcsec = 2.0
position.sigma_m = 5.0
orbit.sigma_m = 50.0
zero_set.sigma_m = 0.5
"""
LOCAL = ["east_m", "north_m", "up_m"]
RAC = list(ORBIT_CORRECTIONS[:3])


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("budget"), SCENARIO)


@pytest.fixture(scope="module")
def plain(adjust, project, tmp_path_factory):
    return adjust(project, tmp_path_factory.mktemp("plain"))


def in_horizon(result, vectors):
    axes = local_axes(*np.radians(result.stations[["latitude_deg", "longitude_deg"]].to_numpy().T))
    return np.einsum("nij,nj->ni", axes, vectors)


def near(found, expected, what):
    found, expected = np.asarray(found), np.asarray(expected)
    share = np.abs(found - expected).max() / np.abs(expected).max()
    print(f"{what}: off by {share:.1e} of the largest")
    assert share < 0.01


def check_effects(budgeted, source, spoilt, clean, moved=0.0, orbits=True):
    """`spoilt` has the error and `clean` has not. `moved` is what it does to the true stations."""
    change = (spoilt.stations[XYZ] - clean.stations[XYZ]).to_numpy() - moved
    near(
        budgeted.table("budget").query("source == @source")[LOCAL],
        in_horizon(clean, change),
        "stations",
    )
    first = budgeted.table("budget_coefficients").query(
        "source == @source and `pass` == 'P0000001'"
    )
    both = (spoilt.coefficients["value"] - clean.coefficients["value"])[
        clean.coefficients["pass"] == "P0000001"
    ]
    near(first["value"], both, "coefficients")
    traces = pd.read_parquet(budgeted.directory / "budget_residuals.parquet").query(
        "source == @source"
    )
    own = clean.residuals["pass"].isin(traces["pass"])
    sigma = clean.residuals["sigma"][own].to_numpy()
    near(
        traces["value"] / sigma,
        (spoilt.residuals["residual"] - clean.residuals["residual"])[own] / sigma,
        "traces",
    )
    if orbits:
        table = budgeted.table("budget_orbits").query("source == @source")
        change = (spoilt.orbits[RAC] - clean.orbits[RAC]).set_index(clean.orbits["pass"])
        found = []
        for name, rows in table.groupby("pass"):
            epoch = clean.orbits.set_index("pass").loc[name, "time"].value
            found.append(
                [np.interp(epoch, rows["time"].astype("int64"), rows[axis]) for axis in RAC]
            )
        near(found, change.loc[sorted(set(table["pass"]))], "orbits")


@pytest.mark.parametrize(
    ("term", "unit", "size"),
    [("elevation_bias", "arcsec", 10.0), ("timing", "s", 1e-3), ("refraction", "m", 0.5)],
)
def test_a_survey_term(adjust, project, plain, tmp_path, term, unit, size):
    with_error = simulated(tmp_path, f"{SCENARIO}[station.S0003]\n{term}.value_{unit} = {size}")
    spoilt = adjust(
        with_error, tmp_path / "spoilt", overrides={f"station.S0003.{term}.value_{unit}": 0.0}
    )
    rule = {"role": "considered", "scope": "survey", f"sigma_{unit}": size}
    budgeted = adjust(
        project, tmp_path / "out", overrides={f"station.S0003.{term}": rule, "budget.times": 61}
    )
    assert budgeted.stations[XYZ].to_numpy() == pytest.approx(
        plain.stations[XYZ].to_numpy(), abs=1e-6
    )
    check_effects(budgeted, f"S0003:{term}:radar", spoilt, plain)


@pytest.mark.slow
def test_the_centre_of_mass_and_a_station(adjust, project, tmp_path):
    held = {"station.S0002.position.role": "fixed"}
    clean = adjust(project, tmp_path / "clean", overrides=held)
    keys = {"station.S0002.position": {"role": "considered", "sigma_m": 3.0}, "budget.times": 61}
    keys["centre_of_mass"] = {"role": "considered", "sigma_m": 20.0}
    budgeted = adjust(project, tmp_path / "out", overrides=keys)
    # Assuming less is the same as the truth's being more.
    spoilt = adjust(
        project, tmp_path / "a", overrides=held | {"centre_of_mass.value_m": [0, -20, 0]}
    )
    check_effects(budgeted, "centre_of_mass_y", spoilt, clean)

    def lower(table):
        table.loc[table["station"] == "S0002", "z_m"] -= 3
        return table

    spoilt = adjust(
        changed_copy(project, tmp_path / "in", stations=lower), tmp_path / "b", overrides=held
    )
    check_effects(budgeted, "S0002:z", spoilt, clean)


def test_a_station_of_a_geodetic_datum(adjust, project, tmp_path):
    datum = {"geodetic_datum.old": {"stations": ["S0002", "S0003", "S0004"], "parameters": 3}}
    held = datum | {"station.S0002.position.role": "fixed"}
    keys = {"station.S0002.position": {"role": "considered", "sigma_m": 3.0}, "budget.times": 61}

    def lower(table):
        table.loc[table["station"] == "S0002", "z_m"] -= 3
        return table

    lowered = changed_copy(project, tmp_path / "in", stations=lower)
    check_effects(
        adjust(project, tmp_path / "out", overrides=datum | keys),
        "S0002:z",
        adjust(lowered, tmp_path / "spoilt", overrides=held),
        adjust(project, tmp_path / "clean", overrides=held),
    )


def test_gm_and_the_difference_of_two_fields(adjust, project, plain, tmp_path):
    text = f"earth_gravity_constant {GM_EARTH * (1 - 1e-6)!r}\nradius {EARTH_RADIUS}\n"
    text += "max_degree 8\nend_of_head\n"
    cosine, sine = coefficients(8)
    text += "".join(
        f"gfc {n} {m} {cosine[n, m]} {sine[n, m]}\n"
        for n, m in zip(*np.tril_indices(9), strict=True)
    )
    (tmp_path / "less.gfc").write_text("product_type gravity_field\nmodelname less\n" + text)
    keys = {
        "input.gravity": str(tmp_path / "less.gfc"),
        "budget.gm_sigma": 1e-6,
        "budget.times": 61,
    }
    light = adjust(project, tmp_path / "gm", overrides=keys)
    check_effects(light, "gm", light, plain)
    keys = {"model.gravity_degree": 3, "budget.gravity_degree": 8, "budget.times": 61}
    coarse = adjust(project, tmp_path / "field", overrides=keys)
    check_effects(coarse, "gravity", coarse, plain)


def test_narrow_sources_add_up_their_passes_effects(adjust, tmp_path):
    """With one track a station and pass, and one pass, a track's term is also the survey's."""
    project = simulated(tmp_path, SCENARIO, passes=1)
    keys = {"default.droop.role": "considered", "default.droop.sigma_arcsec": 10.0}
    narrow = adjust(project, tmp_path / "a", overrides=keys)
    wide = adjust(project, tmp_path / "b", overrides=keys | {"default.droop.scope": "survey"})
    for name, columns in ("budget", LOCAL), ("budget_orbits", RAC):
        totals = [
            each.table(name).query("source == 'total'")[columns].to_numpy()
            for each in (narrow, wide)
        ]
        assert totals[0] == pytest.approx(totals[1], rel=1e-6)
    assert narrow.coefficients["total_sigma"].to_numpy() == pytest.approx(
        wide.coefficients["total_sigma"][: len(narrow.coefficients)], rel=1e-6
    )
    own, shared = (
        each.table("budget_orbits")
        .query("scope in ('track', 'survey')")
        .sort_values(["source", "time"])[RAC]
        for each in (narrow, wide)
    )
    assert own.to_numpy() == pytest.approx(shared.to_numpy(), abs=1e-6)


CONSIDERED = """
timing = { role = "considered", sigma_s = 1e-3, scope = "pass" }
elevation_bias = { role = "considered", sigma_arcsec = 10.0 }
refraction = { role = "considered", sigma_m = 1.0, scope = "survey" }
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "orbit", ["", 'orbit.role = "considered"'], ids=["estimated", "considered"]
)
def test_total_sigmas_match_seeded_repeats(adjust, tmp_path, orbit):
    errors = {"stations": [], "noise only": [], "orbits": [], "coefficients": []}
    for seed in range(30):
        project = simulated(tmp_path, SCENARIO + CONSIDERED + orbit, seed=seed)
        result = adjust(
            project, tmp_path / "out", overrides={"engine.batch_size": 25}, restart=True
        )
        off = in_horizon(result, station_errors(result, project).to_numpy())
        errors["stations"].extend(
            (off / result.stations[[f"total_{n}" for n in LOCAL]].to_numpy()).ravel()
        )
        errors["noise only"].extend(
            (off / result.stations[[f"sigma_{n}" for n in LOCAL]].to_numpy()).ravel()
        )
        truth = pd.read_parquet(project.parent / "truth/orbits.parquet").set_index("pass")
        orbits = result.orbits.set_index("pass")
        for name in ORBIT_CORRECTIONS:
            errors["orbits"].extend((orbits[name] - truth[name]) / orbits[f"total_{name}"])
        truth = pd.read_parquet(project.parent / "truth/coefficients.parquet")
        both = result.coefficients.merge(truth, on=["pass", "station", "time", "term"])
        errors["coefficients"].extend((both["value_x"] - both["value_y"]) / both["total_sigma"])
    ratios = {name: rms(each) for name, each in errors.items()}
    print(ratios)
    assert ratios.pop("noise only") > 1.5
    assert ratios == pytest.approx(dict.fromkeys(ratios, 1), abs=0.1)


def test_a_lost_budget_is_made_again(adjust, client, tmp_path):
    project = simulated(tmp_path, SCENARIO + CONSIDERED + "[budget]\ngm_sigma = 1e-6", passes=8)
    out = adjust(project, tmp_path / "out", overrides={"engine.batch_size": 3}).directory
    before = {path.name: path.read_bytes() for path in out.glob("[bc]*.*")}
    for path in [
        *out.glob("store.zarr/*.budget/zarr.json"),
        *out.glob("store.zarr/*.result.*1/zarr.json"),
    ]:
        path.unlink()
    assert len(netadj.verify(out)) == 2
    netadj.resume(out, client=client, progress=False)
    assert {path.name: path.read_bytes() for path in out.glob("[bc]*.*")} == before
    assert "radar:elevation_bias" in (out / "report.html").read_text()
    with pytest.raises(netadj.InputError, match="needs a finite sigma"):
        adjust(project, tmp_path / "x", overrides={"default.droop.role": "considered"})
