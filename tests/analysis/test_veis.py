"""The methods of Veis (1960)."""

import erfa
import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.earth.ellipsoid import local_axes, to_cartesian
from netadj.earth.rotation import gcrs_to_itrs, states_to_gcrs
from netadj.earth.time import DAY_NS, J2000_CLOCK, NS, parse_time, to_clock
from netadj.formats.ccsds.oem_writer import oem_writer
from netadj.formats.tables.inputs import STATE
from netadj.survey.locate import spread_over_globe
from netadj.survey.unknowns import HELMERT
from netadj.tracking.instruments.camera import ARCSEC
from tests.networks import SIGMAS, XYZ, changed_copy, chi_square, rms, simulated, station_errors

START = parse_time("2021-01-10")
CAMERAS = """
stations = 40
passes = 100
editing.enabled = false
model.gravity_degree = 4
tracker.camera.observes = "plate"
[default]
preset = ["pc-1000", "normal"]
light = "flash"
position.sigma_m = 100.0
orbit.sigma_m = 1000.0
[station]
S0001.position.role = "fixed"
S0020.position.role = "fixed"
"""


def clock(time):
    return to_clock(time).view("M8[ns]")


@pytest.mark.parametrize("ranges", [True, False])
def test_the_error_of_a_station_under_a_known_orbit(plan, tmp_path, ranges):
    """His (158), with sigmas of 100 m for the satellite and 4″, at 3,000 km, in a vacuum."""
    directions = erfa.pn(spread_over_globe(400))[1]
    # A direction and its opposite give the same information, so the upper half is well spread.
    directions = directions[directions[:, 2] > 0]
    site, count = to_cartesian(0.7, 0.2, 0.0), len(directions)
    target, time = (
        site + 3e6 * directions @ local_axes(0.7, 0.2),
        START + 3600 * NS * np.arange(count),
    )
    states = states_to_gcrs(time, np.hstack([target, np.cross(target, [1e-4, 5e-4, 2e-4])]))
    names = {"satellite": "s", "time": clock(time)}
    pd.DataFrame(names | dict(zip(STATE, states.T, strict=True))).to_csv(
        tmp_path / "orbits.csv", index=False
    )
    sight = np.degrees(erfa.c2s(erfa.trxp(gcrs_to_itrs(time), target - site)))
    table = names | {"station": "q", "right_ascension_deg": sight[0], "declination_deg": sight[1]}
    pd.DataFrame(table | ({"range_m": 3e6} if ranges else {})).to_csv(
        tmp_path / "seen.csv", index=False
    )
    across = 3e6 * 4 / ARCSEC
    (tmp_path / "p.toml").write_text(
        f"""input = {{ observations = "seen.csv", orbits = "orbits.csv" }}
[station.q.position]
latitude_deg = {np.degrees(0.7)}
longitude_deg = {np.degrees(0.2)}
height_m = 0
[default]
sigma_arcsec = 4.0
sigma_m = {across}
troposphere = "none"
applied.parallactic_refraction = true
orbit = {{ role = "considered", sigma_m = 100.0 }}"""
    )
    found = plan(tmp_path / "p.toml", tmp_path / "out").stations
    variance = (100**2 + across**2) / count * (1 if ranges else 1.5)
    totals = found[["total_east_m", "total_north_m", "total_up_m"]].to_numpy()[0]
    print(totals**2 / variance)
    assert totals**2 == pytest.approx(variance, rel=0.02)
    assert found["limited_by"].tolist() == ["orbit"]


@pytest.mark.slow
def test_the_short_arc_is_stronger_than_the_geometric_solution(adjust, tmp_path):
    project = simulated(tmp_path, CAMERAS)
    arcs = adjust(project, tmp_path / "arcs")
    free = adjust(
        project, tmp_path / "free", overrides={"passes.geometric": True, "input.orbits": []}
    )
    for result in arcs, free:
        assert result.converged
        assert not result.summary["set_aside"]
        assert result.summary["sigma0"] == pytest.approx(1, abs=0.02)
        estimated = np.repeat(result.stations["sigma_x_m"].to_numpy() > 0, 3)
        errors = station_errors(result, project).to_numpy().ravel()[estimated]
        value = (
            errors
            @ np.linalg.solve(result.covariance[np.ix_(estimated, estimated)], errors)
            / len(errors)
        )
        print(value, rms(result.stations[SIGMAS]), rms(errors))
        assert value == pytest.approx(1, abs=4 * np.sqrt(2 / len(errors)))
    ratios = (arcs.stations[SIGMAS] / free.stations[SIGMAS]).to_numpy().ravel()[estimated]
    print("short arc over geometric", ratios.min(), np.median(ratios), ratios.max())
    assert ratios.max() < 1
    counts, targets = free.summary["observations"], free.table("targets")
    assert counts["read"] == counts["used"] + counts["skipped"]
    assert 3 * len(targets) + 4 * free.summary["segments"] == free.summary["unknowns"]["eliminated"]


@pytest.mark.parametrize("observes", ["plate", "range", "azimuth_elevation"])
def test_observations_that_are_nearly_simultaneous(adjust, tmp_path, observes):
    """Each station keeps every fourth second of a dense series, with a phase of its own."""
    sites = "".join(
        f"s{k} = {{ latitude_deg = {25 + 9 * (k % 3)}, "
        f"longitude_deg = {11 * (k // 3) + 2 * (k % 3)} }}\n"
        for k in range(6)
    )
    names = [f"s{k}" for k in range(6)]
    passes = "".join(f"p{k}.stations = {names}\n" for k in range(4))
    scenario = f"""pass_s = 60
model.gravity_degree = 2
orbit.semi_major_km = 9000
tracker.t = {{ observes = "{observes}", interval_s = 1.0, points_per_plate = 48 }}
default = {{ sigma_m = 1.0, sigma_arcsec = 0.2, position.sigma_m = 5.0 }}
[site]\n{sites}[pass]\n{passes}"""
    project = simulated(tmp_path, scenario)
    (path,) = (each for each in project.parent.glob("*.parquet") if each.name != "orbits.parquet")
    table = pd.read_parquet(path)
    second = (
        (table["time"] - table.groupby("pass")["time"].transform("min")).dt.total_seconds().round()
    )
    table[second % 4 == table["station"].str[1].astype(int) % 3].to_parquet(path, index=False)
    result = adjust(
        project,
        tmp_path / "out",
        overrides={"passes.geometric": True, "passes.simultaneous_s": 2.5},
    )
    assert result.converged
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.15)
    value, allowed = chi_square(result, project)
    assert value == pytest.approx(1, abs=allowed)


@pytest.mark.slow
@pytest.mark.parametrize("within_s", [2, 10])
def test_ranges_that_are_seconds_apart_do_not_mislead(adjust, network, tmp_path, within_s):
    """The path that joins them is metres off, and their noise is 5 cm."""
    keys = {"passes.geometric": True, "passes.simultaneous_s": within_s}
    result = adjust(network, tmp_path, overrides=keys)
    assert result.converged
    assert result.summary["sigma0"] < 1.05
    assert "more than doubles" in result.summary["warnings"][0]["cause"]
    value, allowed = chi_square(result, network)
    assert value == pytest.approx(1, abs=allowed)
    assert rms(result.stations[SIGMAS]) < 1.95  # the priors have 2 m


@pytest.mark.parametrize("components", ["none", "instrument"])
def test_rough_coordinates_do_not_mislead_a_geometric_solution(adjust, tmp_path, components):
    """The motion within an event comes from stations that are 30 m off, and the noise is 2 cm."""
    scenario = "stations = 20\npasses = 30\nmodel.gravity_degree = 4\n"
    project = simulated(
        tmp_path, f"{scenario}default = {{ sigma_m = 0.02, position.sigma_m = 30.0 }}"
    )
    keys = {"passes.geometric": True, "passes.simultaneous_s": 30}
    keys["weights.variance_components"] = components
    result = adjust(project, tmp_path / "out", overrides=keys)
    value, allowed = chi_square(result, project)
    assert value < 1 + allowed
    assert rms(result.stations[SIGMAS]) < 15


def test_a_geometric_solution_without_a_datum_is_refused(adjust, network, tmp_path):
    keys = {"passes.geometric": True, "passes.simultaneous_s": 2}
    with pytest.raises(netadj.SingularError, match="only the network's shape"):
        adjust(network, tmp_path, overrides=keys | {"default.position.sigma_m": np.inf})


def test_two_datums_are_connected(adjust, tmp_path):
    scenario = "stations = 30\npasses = 200\nranges_per_track = 20\nmodel.gravity_degree = 2\n"
    project = simulated(
        tmp_path,
        scenario + "[default]\nsigma_m = 0.05\nposition.sigma_m = 0.1\norbit.sigma_m = 100.0",
    )
    shift, turn, scale = np.array([-87.0, -98, -121]), np.array([0.5, -0.3, 0.8]), 3e-6
    members = [f"S{number:04}" for number in range(1, 13)]

    def to_their_datum(table):
        own = table["station"].isin(members)
        position = table.loc[own, XYZ].to_numpy()
        table.loc[own, XYZ] = (
            position - shift - np.cross(turn / ARCSEC, position) - scale * position
        )
        return table

    moved = changed_copy(project, tmp_path / "moved", stations=to_their_datum)
    result = adjust(moved, tmp_path / "out", overrides={"geodetic_datum.old.stations": members})
    found = pd.DataFrame(result.summary["geodetic_datums"]["old"]).T.loc[list(HELMERT)]
    print(found)
    print((found["value"] - [*shift, *turn, scale]) / found["sigma"])
    assert (np.abs(found["value"] - [*shift, *turn, scale]) < 3.5 * found["sigma"]).all()
    assert (found["sigma"] < [0.2] * 3 + [0.01] * 3 + [2e-8]).all()
    value, allowed = chi_square(result, project)
    assert value == pytest.approx(1, abs=allowed)
    keys = {"geodetic_datum.old": {"stations": members, "parameters": 3}}
    only_shift = adjust(moved, tmp_path / "out", overrides=keys, update=True)
    assert len(only_shift.summary["geodetic_datums"]["old"]) == 3
    assert only_shift.summary["sigma0"] > 1.5


def test_the_moon_with_an_unknown_scale(adjust, tmp_path):
    def moon(time):
        found = erfa.moon98(erfa.DJ00, (to_clock(time, "TT") - J2000_CLOCK) / DAY_NS)
        return erfa.DAU * np.hstack([found["p"], found["v"] / 86400])

    nodes = START + 1200 * NS * np.arange(-20, 2200)
    with oem_writer(tmp_path / "moon.oem") as arcs:
        arcs.write("moon", nodes, moon(nodes) / (1 + 5e-5))
    places = np.radians([[40, 10], [-30, 25], [35, -100], [-25, 135]])
    sites, rng, tables = to_cartesian(*places.T, 0.0), np.random.default_rng(0), []
    time = START + 1800 * NS * np.arange(1400)
    for k, site in enumerate(sites):
        here = erfa.trxp(gcrs_to_itrs(time), site)
        line = moon(time)[:, :3] - here
        line = (
            moon(time - np.rint(np.linalg.norm(line, axis=1) / erfa.CMPS * NS).astype(np.int64))[
                :, :3
            ]
            - here
        )
        seen = erfa.pdp(line, here) > 0.4 * np.linalg.norm(line, axis=1) * np.linalg.norm(site)
        angles = np.degrees(erfa.c2s(erfa.pn(line)[1] + rng.normal(0, 0.15 / ARCSEC, line.shape)))
        table = {"time": clock(time), "station": f"s{k}", "satellite": "moon"}
        tables.append(
            pd.DataFrame(table | {"right_ascension_deg": angles[0], "declination_deg": angles[1]})[
                seen
            ]
        )
    pd.concat(tables).to_csv(tmp_path / "seen.csv", index=False)
    first = sites + np.array([[0, 0, 0], [0, 0, 0], [300, -200, 100], [-400, 0, 250]])
    pd.DataFrame(first, columns=XYZ).assign(station=["s0", "s1", "s2", "s3"]).to_csv(
        tmp_path / "s.csv", index=False
    )
    (tmp_path / "p.toml").write_text(
        """input = { observations = "seen.csv", orbits = "moon.oem", stations = "s.csv" }
default = { sigma_arcsec = 0.15, applied.annual_aberration = true }
satellite.moon = { orbit.role = "fixed", orbit_scale.role = "estimated" }
station.s0.position.role = "fixed"
station.s1.position.role = "fixed"
"""
    )
    result = adjust(tmp_path / "p.toml", tmp_path / "out")
    (scale,) = result.coefficients.itertuples()
    print(scale.value, scale.sigma, result.stations[SIGMAS])
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.05)
    assert abs(scale.value - 5e-5) < 3 * scale.sigma < 1e-5
    assert (
        np.abs(result.stations[XYZ] - sites).to_numpy() <= 3.5 * result.stations[SIGMAS] + 1e-6
    ).all(axis=None)
    assert result.stations[SIGMAS].max(axis=None) < 60
