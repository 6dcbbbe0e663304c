"""Orekit reads the real samples as netadj does, and netadj's files as they were meant."""

import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadj
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.ellipsoid import local_axes, to_cartesian
from netadj.earth.loading import loading_waves
from netadj.earth.time import DAY_NS, YEAR_S, parse_time
from netadj.formats.antex.reader import read_antex
from netadj.formats.bias_sinex import read_bias_sinex
from netadj.formats.biases import CodeBias
from netadj.formats.blq import read_blq
from netadj.formats.ccsds.oem import read_oem
from netadj.formats.ccsds.oem_writer import oem_writer
from netadj.formats.ccsds.tdm import read_tdm
from netadj.formats.cpf import read_cpf
from netadj.formats.crd import read_crd
from netadj.formats.icgem import read_icgem
from netadj.formats.parsing.text import read_text
from netadj.formats.sinex.stations import read_sinex
from netadj.formats.sinex.writer import write_sinex_normals, write_sinex_solution
from netadj.formats.sp3 import read_sp3
from netadj.formats.tle import read_tle
from netadj.gnss.systems import satellite_names
from netadj.ingest.gnss.products import read_product
from netadj.ingest.history import History
from netadj.ingest.orbits.frames import to_gcrs
from netadj.ingest.station_files import read_station_files
from netadj.notes import Notes
from tests.conftest import ROOT
from tests.formats.gnss_samples import BIASES, gps
from tests.formats.products import DAY, EPOCH, arc, solution, write_sp3
from tests.formats.samples import OEM_XML, TLE, tai
from tests.ingest.test_orbits import orbits_of
from tests.java import calls_into
from tests.networks import XYZ
from tests.results.solutions import EARTH, assert_same_solution

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def orekit():
    yield from calls_into("tests.formats.with_orekit")


def found(data, *patterns):
    paths = [path for pattern in patterns for path in sorted(data.glob(pattern))]
    assert len(paths) >= len(patterns)
    return paths


def test_tdm(orekit, data, notes):
    units = {"ANGLE_1": np.pi / 180, "ANGLE_2": np.pi / 180}
    for path in found(data, "formats/TDM*", "optical/*.tdm"):
        for ours, theirs in zip(read_tdm(path, notes), orekit("tdm", path), strict=True):
            units["RANGE"] = 1 if ours.metadata.get("RANGE_UNITS") == "RU" else 1000
            assert set(ours.data) == {keyword for keyword, *_ in theirs}
            for keyword, table in ours.data.items():
                time, value = zip(*(row[1:] for row in theirs if row[0] == keyword), strict=True)
                assert table.time.tolist() == list(time)
                assert_allclose(table.value * units.get(keyword, 1), value, 1e-15)


def test_oem(orekit, data, notes, save):
    texts = [path.read_text() for path in found(data, "formats/OEM*")]
    usable_end = "<USEABLE_STOP_TIME>2024-03-01T00:00:50</USEABLE_STOP_TIME><STOP_TIME>"
    for text in (
        *texts,
        '<?xml version="1.0" encoding="UTF-8"?>\n' + OEM_XML.replace("<STOP_TIME>", usable_end),
    ):
        path = save(text.replace("MARS BARYCENTER", "EARTH"))  # Orekit has no data on Mars here
        for ours, theirs in zip(read_oem(path, notes), orekit("oem", path), strict=True):
            assert ours.states.time.tolist() == theirs[0]
            assert_allclose(ours.states.state, theirs[1], 1e-15)
            assert_allclose(ours.covariances.matrix, np.reshape(theirs[2], (-1, 6, 6)), 1e-15)


def test_cpf(orekit, data, notes):
    for path in found(data, "formats/*_cpf_*"):
        (ours,), (number, applied, time, states) = read_cpf(path, notes), orekit("cpf", path)
        assert (ours.satellite, ours.of_reflector) == (number, applied)
        assert ours.positions.time.tolist() == time
        assert ours.positions.position.tolist() == [state[:3] for state in states]


def test_crd(orekit, data, notes):
    for path in found(data, "formats/*.frd", "formats/*.npt", "formats/crd*"):
        notes.skipped.clear()
        blocks, theirs = list(read_crd(path, notes)), orekit("crd", path)
        ours = [row for b in blocks for row in zip(b.time.tolist(), b.range_m, strict=True)]
        assert len(ours) + notes.skipped.total() == len(theirs)
        for time, range_m in ours:
            flights = [flight for at, flight in theirs if abs(at - time) <= 1]
            assert range_m in [flight * (SPEED_OF_LIGHT / 2) for flight in flights], path


def test_sp3(orekit, data, notes):
    for path in found(data, "formats/*.sp3", "optical/*.EPH_M"):
        ours, theirs = read_sp3(path, notes), orekit("sp3", path)
        assert ours.keys() == theirs.keys()
        for name, (time, states) in theirs.items():
            assert ours[name].time.tolist() == time
            assert_allclose(ours[name].position, np.array(states)[:, :3], 1e-15)


def test_sinex(orekit, data, notes):
    # Orekit refuses the sample of normal equations, which lacks some of its antennas.
    for path in found(data, "formats/SLRF*", "formats/*.SNX"):
        ours, theirs = read_sinex(path, notes).solutions, orekit("sinex", path)
        last = {name: row for row, name in enumerate(ours.station.tolist())}
        assert last.keys() == theirs.keys()
        for name, (epoch, state) in theirs.items():
            assert ours.epoch[last[name]] == epoch
            assert ours.position[last[name]].tolist() == state[:3]
            assert_allclose(ours.velocity[last[name]] / YEAR_S, state[3:], 1e-14)


def test_post_seismic_displacements(orekit, data, notes):
    (path,) = found(data, "formats/ITRF2020-psd-gnss.snx")
    positions = {}
    for line in path.read_text().split("+SITE/ID")[1].split("-SITE/ID")[0].splitlines()[2:]:
        longitude, latitude = (float(line[k : k + 3]) for k in (44, 56))  # whole degrees will do
        positions[line[1:5]] = to_cartesian(*np.radians([latitude, longitude]), 0.0)
    history = History(read_station_files([path], notes), positions)
    quakes = np.unique(read_sinex(path, notes).post_seismic.time)
    years = [parse_time(f"{year}-07-01") for year in range(1992, 2027, 2)]
    instants = [*years, *(quakes[::4] + DAY_NS // 24).tolist()]
    theirs = orekit(
        "post_seismic", path, {name: each.tolist() for name, each in positions.items()}, instants
    )
    assert theirs.keys() == positions.keys() and notes == Notes()
    ours = [[history.marker(name, t).at(t) - positions[name] for t in instants] for name in theirs]
    apart = np.linalg.norm(np.subtract(ours, [np.sum(each, 0) for each in theirs.values()]), axis=2)
    print(f"{apart.shape}: at most {apart.max():.2g} m apart, of {np.abs(ours).max():.2f} m")
    assert np.abs(ours).max() > 0.5 and apart.max() < 1e-4


def test_icgem(orekit, data, notes):
    path, instant = data / "models/eigen-6s.gfc", tai("2020-05-17")
    ours = read_icgem(path, notes)
    # A reference date without a time is noon in TT to Orekit, and midnight in UTC to netadj.
    later = tai("2005-01-01T12", 0) - 32_184_000_000 - tai("2005-01-01", 32)
    gm, radius, tides, pairs = orekit("icgem", path, instant + later, 240)
    assert (ours.gm, ours.radius_m, ours.tide_system) == (gm, radius, tides.lower())
    assert_allclose(np.stack(ours.at(instant, 240), -1)[np.tril_indices(241)], pairs, 0, 1e-18)


def test_blq(orekit, data, notes):
    path = data / "models/hardisp.blq"
    ours, theirs = read_blq(path, notes), orekit("blq", path)
    assert ours.station.tolist() == [name.upper() for name in theirs]
    values = np.array(list(theirs.values()))
    assert_allclose(ours.amplitude_m, values[:, :3], 1e-15)
    assert_allclose(ours.phase_deg, -np.degrees(values[:, 3:]), 1e-14)  # Orekit keeps leads


def test_tle_states(orekit, notes, save):
    table = read_tle(save(TLE), notes)
    instants = table.time[0] + np.array([-3, 0, 10]) * DAY
    epoch, states = orekit("tle", str(table.first[0]), str(table.second[0]), instants.tolist())
    assert abs(epoch - table.time[0]) <= 1
    ours = orbits_of([save(TLE)])[1]("01234", instants)
    # Their nutation is that of 1980, a twentieth of an arcsecond away.
    assert_allclose(ours[:, :3], np.array(states)[:, :3], 0, 3)
    assert_allclose(ours[:, 3:], np.array(states)[:, 3:], 0, 0.003)


@pytest.mark.parametrize("frame", ["EME2000", "MOD", "TOD"])
def test_frames(orekit, frame):
    position = [7e6, -3e6, 5e6]
    ours = to_gcrs(frame, np.array([EPOCH]), np.array([[*position, 0, 0, 0]]))
    # Orekit's TOD has the observed offsets of the pole, of some tenths of a milliarcsecond.
    assert_allclose(ours[0, :3], orekit("to_gcrf", frame, EPOCH, position), 0, 0.03)


def test_our_sinex(orekit, tmp_path):
    stations, covariance = solution(moving=True)
    codes = write_sinex_solution(tmp_path / "solution", stations, covariance)
    write_sinex_normals(tmp_path / "normals", stations, np.eye(12), np.ones(12))
    for name, velocity in (("solution", stations.velocity), ("normals", 0)):
        theirs = orekit("sinex", tmp_path / name)
        epochs, states = zip(*(theirs[codes[each]] for each in stations.names), strict=True)
        assert set(epochs) == {EPOCH}
        assert_allclose(np.array(states)[:, :3], stations.position, 1e-14)
        assert_allclose(np.array(states)[:, 3:] * YEAR_S, velocity, 1e-14)


def test_a_week_of_laser_ranges(orekit, adjust, client, data, tmp_path):
    """Stacked again it is the same, and Orekit finds what the tables have."""
    weekly = {"scope": "survey", "interval_s": 604_800, "sigma_m": 0.01}
    keys = {f"satellite.{name}.zero_set": weekly for name in ("lageos1", "lageos2")}
    keys["input.observations"] = "crd/lageos[12]/*2026020[2-6].np2*"
    project = ROOT / "datasets/ilrs-weekly/project.toml"
    week = adjust(project, tmp_path / "week", data=data / "ilrs", overrides=keys)
    solution, loose, normals = netadj.export(week.directory, ["sinex", "loose", "normals"])
    again = netadj.combine([normals], tmp_path / "again", client=client, progress=False)
    assert_same_solution(again, week)

    freed = netadj.combine([loose], tmp_path / "freed", client=client, progress=False)
    for path, result in (solution, week), (normals, week), (loose, freed):
        theirs, table = orekit("sinex", path), result.stations[XYZ]
        assert_allclose([theirs[name][1][:3] for name in table.index], table, 0, 1e-5)
        theirs, table = orekit("earth_orientation", path), result.table("earth")
        ours = table[EARTH].to_numpy() * [erfa.DAS2R, erfa.DAS2R, 1]
        given = np.isfinite(ours)
        rows = [theirs[parse_time(f"{time:%Y-%m-%dT%H:%M}")] for time in table["time"]]
        assert given.sum(axis=0).min() >= 5
        assert_allclose(np.array(rows)[given], ours[given], 1e-5)


def test_our_sp3(orekit, tmp_path):
    given = {f"ball {k}": arc(600 * k, 600 * k + 900, 1.2e7 + k) for k in range(100)}
    arcs = [(name, *each) for name, each in given.items()] + [("ball 0", *arc(90_000, 91_000))]
    given["ball 0"] = tuple(map(np.concatenate, zip(arc(0, 900), arc(90_000, 91_000), strict=True)))
    layout = write_sp3(tmp_path / "orbits", arcs)
    theirs = orekit("sp3", tmp_path / "orbits")
    for name, (time, states) in given.items():
        their_time, their_states = theirs[layout.identifiers[name]]
        assert their_time == time.tolist()
        assert (np.abs(their_states - states) <= np.repeat([5.1e-4, 5.1e-8], 3)).all()


def test_our_oem(orekit, tmp_path):
    given, covariance = [arc(0, 600), arc(300, 1500)], solution(["a", "b"])[1]
    with oem_writer(tmp_path / "orbits") as arcs:
        for time, states in given:
            arcs.write("Würfel", time, states, time[:1], covariance[None], comment="a pass")
    for (time, states), theirs in zip(given, orekit("oem", tmp_path / "orbits"), strict=True):
        assert theirs[0] == time.tolist()
        assert_allclose(theirs[1], states, 0, 1e-6)
        assert_allclose(theirs[2], [covariance], 1e-14)


def test_ocean_loading(orekit, data, notes):
    path = data / "models/hardisp.blq"
    sites, time = (
        read_blq(path, notes),
        parse_time("2020-01-01") + np.arange(400) * (DAY_NS * 6 // 7),
    )
    for k, name in enumerate(sites.station.tolist()):
        place = np.radians([sites.latitude_deg[k], sites.longitude_deg[k]])
        theirs = orekit(
            "ocean_loading", path, name, to_cartesian(*place, 0).tolist(), time.tolist()
        )
        response = sites.amplitude_m[k] * np.exp(-1j * np.radians(sites.phase_deg[k]))
        up, west, south = (response @ loading_waves(time).T).real
        difference = np.column_stack([-west, -south, up]) - theirs @ local_axes(*place).T
        print(name, np.abs(up).max(), np.abs(difference).max())
        assert np.abs(difference).max() < 0.03 * np.abs(up).max() + 2e-4


def assert_same_clocks(path, theirs):
    ours = read_product(path, Notes()).sources[0].clocks
    names = satellite_names(ours.satellite)
    for name in np.unique(names).tolist():
        time, offset_s = zip(*theirs[name], strict=True)
        assert ours.time[names == name].tolist() == list(time)
        assert_allclose(ours.offset_m[names == name] / SPEED_OF_LIGHT, offset_s, 1e-14)


def test_clocks_of_sp3(orekit, data, save):
    for packed in found(data, "igs/products/*.EPH.Z", "igs-multi/*SP3*"):
        path = save(read_text(packed).replace("#c", "#d", 1))  # Orekit holds c to 99 satellites
        assert_same_clocks(path, orekit("sp3_clocks", path))


def test_rinex_clocks(orekit, data, save):
    path = save(read_text(*found(data, "igs-multi/*CLK*")))
    clocks = read_product(path, Notes()).sources[0].clocks
    names = np.unique(satellite_names(clocks.satellite)).tolist()
    assert len(names) == 54
    assert_same_clocks(path, orekit("rinex_clocks", path, names))


def test_bias_sinex(orekit, notes, save):
    path = save(BIASES)
    records = read_bias_sinex(path, notes).biases.as_records(CodeBias)
    theirs = orekit("code_biases", path, int(gps(43_200)))
    del theirs["G05", "L1C", ""]
    assert {each[:3]: each.bias_s * SPEED_OF_LIGHT for each in records} == pytest.approx(theirs)


def test_antex(orekit, data, notes, save):
    path, instant = save(read_text(data / "igs/models/igs14.atx.gz")), int(gps(0, 58849))
    antennas = read_antex(path, notes)
    theirs = orekit("antennas", path, instant, *np.radians([10, 30]).tolist())
    assert len(theirs) > 1700
    for (name, frequency), (*offset, variation) in theirs.items():
        antenna = (antennas.satellite if len(name) == 3 else antennas.receiver)(name, instant)
        pattern = antenna.patterns[frequency]
        assert_allclose(pattern.offset_m, offset)
        if antenna.zenith_deg[-1] >= 10:
            row = np.argmax(antenna.azimuth_deg == 60)
            ours = np.interp(10, antenna.zenith_deg, pattern.variations_m[row])
            assert ours == pytest.approx(variation, abs=1e-9), (name, frequency)
