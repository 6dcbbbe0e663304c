"""First orbits from CPF, OEM and TLE files."""

import erfa
import numpy as np
import pytest
from scipy.optimize import least_squares
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from netadj.earth.rotation import states_to_gcrs
from netadj.errors import InputError
from netadj.formats.ccsds.oem_writer import oem_writer
from netadj.formats.sp3 import read_sp3
from netadj.ingest.orbits.files import OrbitFiles
from netadj.ingest.orbits.first_states import Orbits
from netadj.ingest.orbits.identities import known_names
from netadj.ingest.orbits.tables import NeededOrbits
from netadj.notes import Notes
from netadj.orbits.ephemeris import NO_SPAN
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.toml import Document
from tests.conftest import ROOT
from tests.formats.products import DAY, EPOCH, arc, write_sp3
from tests.formats.samples import CPF, TLE, edit, tai
from tests.ingest.build import INPUT

HOUR = 3600


def project_of(**satellites):
    rules = {name: {"aliases": aliases} for name, aliases in satellites.items()}
    return Document({"input": INPUT, "satellite": rules}).validate(Project)


def orbits_of(paths, **satellites):
    """The notes, and a function that gives a satellite's first states for passes at instants."""
    project, notes = project_of(**satellites), Notes()
    orbits = Orbits(
        OrbitFiles(paths, Rules(project), notes), Rules(project), project.model.as_model()
    )

    def states(name, instants):
        span = np.full(len(instants), NO_SPAN)
        if orbits.has_ephemeris(name):
            span = orbits.spans(name, instants)
        needed = NeededOrbits(
            satellite=np.full(len(span), name),
            pass_name=np.full(len(span), ""),
            span=span,
            first=instants,
            last=instants,
        )
        return orbits.first_states(needed, notes).state

    return notes, states


def hours(*values):
    return EPOCH + (np.array(values) * HOUR * 10**9).astype(np.int64)


def radii(states):
    return np.linalg.norm(states[:, :3], axis=1) / 1e6


def cpf(path, time, states, hour=0, flags="0 0 0"):
    head = edit(CPF[: CPF.index("H5")], "29 12", f"29 {hour}").replace("0 0 1 1\n", f"{flags} 1\n")
    days, ns = np.divmod(time - 37 * 10**9, DAY)
    rows = zip(days + 40587, ns / 1e9, *states[:, :3].T, strict=True)
    body = "".join("10 0 {} {} 0 {} {} {}\n".format(*row) for row in rows)
    path.write_text(f"{head}H9\n{body}99\n")
    return path


def oem(path, time, states, frame="ITRF2020"):
    with oem_writer(path, frame) as arcs:
        arcs.write("Ball", time, states, object_id="2003-042F")
    return path


def test_sp3_prevails_over_oem_and_that_over_cpf(tmp_path):
    write_sp3(tmp_path / "sp3", [("L59", *arc(2 * HOUR, 3 * HOUR, 1.1e7))])
    paths = [
        cpf(tmp_path / "cpf", *arc(0, 5 * HOUR, 1.3e7)),
        tmp_path / "sp3",
        oem(tmp_path / "oem", *arc(HOUR, 4 * HOUR, 1.2e7)),
    ]
    notes, states = orbits_of(paths, larets=["L59", "304206"])
    found = radii(states("larets", hours(0.5, 1.5, 2.1, 2.9, 3.5, 4.5, 6)))
    np.testing.assert_allclose(found, [13, 12, 11, 11, 12, 13, np.nan], 1e-9)
    assert notes == Notes()


@pytest.mark.parametrize("order", [1, -1])
def test_the_newest_prediction_serves_and_leaves_no_hole(tmp_path, order):
    spans = [(0, 9), (1, 6), (2, 7), (2, 4)]
    paths = [
        cpf(tmp_path / str(k), *arc(a * HOUR, b * HOUR, 1e7 + k * 1e6), hour=k)
        for k, (a, b) in enumerate(spans)
    ]
    states = orbits_of(paths[::order])[1]
    found = radii(states("0304206", hours(0.5, 1.5, 2.3, 3.7, 4.5, 6.5, 8)))
    np.testing.assert_allclose(found, [10, 11, 13, 13, 12, 12, 10], 1e-9)
    assert np.isfinite(states("ball", hours(*np.arange(0.02, 8.98, 0.004)))).all()


def test_celestial_frames_come_back_as_given(tmp_path):
    time, given = arc(0, HOUR)
    inside = slice(10, 50, 7)
    fixed = orbits_of([oem(tmp_path / "a", time, given)])[1]("ball", time[inside])
    np.testing.assert_allclose(fixed, states_to_gcrs(time[inside], given[inside]), 0, 1e-4)
    found = orbits_of([oem(tmp_path / "b", time, given, "GCRF")])[1]("ball", time[inside])
    np.testing.assert_allclose(found, given[inside], 0, 1e-4)
    mean = orbits_of([cpf(tmp_path / "c", time, given, flags="2 0 0")])[1]("ball", time[inside])
    bias = np.linalg.norm(mean - given[inside], axis=1)  # 23 mas is 1.3 m at this height
    assert 0.3 < bias.min() < bias.max() < 1.4


def test_a_short_oem_gives_states(tmp_path):
    time, given = arc(0, 180)
    states = orbits_of([oem(tmp_path / "oem", time, given, "GCRF")])[1]
    np.testing.assert_allclose(states("03042F", time), given, 0, 1e-5)


def test_what_is_doubtful_in_a_cpf_is_noted(tmp_path):
    notes, _ = orbits_of([cpf(tmp_path / "cpf", *arc(0, 300), flags="0 0 1")])
    reflector, unused = notes.warnings.items()
    assert "is of its reflector" in reflector[0]
    assert "positions were not used" in unused[0] and unused[1] == 5


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("= EARTH", "= MARS", "CENTER_NAME = 'MARS'"), ("ITRF2020", "RTN", "REF_FRAME = 'RTN'")],
)
def test_an_oem_that_cannot_serve(tmp_path, old, new, cause):
    path = oem(tmp_path / "oem", *arc(0, HOUR))
    path.write_text(edit(path.read_text(), old, new))
    with pytest.raises(InputError, match=f"line 5: .*{cause}"):
        orbits_of([path])


def test_a_tle_serves_for_a_month(tmp_path):
    (tmp_path / "tle").write_text(TLE)
    instants = tai("2021-03-04T05") + np.array([-31, -29, 0, 29, 31]) * DAY
    found = orbits_of([tmp_path / "tle"], ball=["1234"])[1]("ball", instants)
    np.testing.assert_allclose(radii(found), [np.nan, 7.84, 7.84, 7.84, np.nan], 0.003)
    pole = np.cross(found[2, :3], found[2, 3:])
    assert np.degrees(np.arccos(pole[2] / np.linalg.norm(pole))) == pytest.approx(52.64, abs=0.2)


def test_names_of_one_satellite():
    names = known_names(Rules(project_of(ball=["testball"])), "Test Ball", "01234", "03042J")
    expected = {"Test Ball", "test ball", "ball", "01234", "1234", "03042J", "2003-042J", "0304209"}
    assert set(names) == expected


@pytest.mark.slow
def test_real_ranges_adjust_alike_from_an_sp3_and_its_copy_as_cpf(data, adjust, tmp_path):
    sp3 = data / "ilrs/sp3/lageos1/nsgf.orb.lageos1.251220.v80.sp3.gz"
    orbit = read_sp3(sp3, Notes())["L51"]
    path = cpf(tmp_path / "cpf", orbit.time, orbit.position)
    path.write_text(edit(path.read_text(), "304206", "7603901"))
    results = [
        adjust(
            ROOT / "datasets/ilrs-lageos/project.toml",
            tmp_path / f"from-{orbit.name}",
            data=data / "ilrs",
            overrides={"input.orbits": str(orbit), "input.observations": "crd/lageos1/*20251216*"},
        )
        for orbit in (sp3, path)
    ]
    assert results[1].converged and results[1].summary["observations"]["used"] > 50
    assert results[0].stations.equals(results[1].stations)


def fitted_tle(time, position):
    """LAGEOS-1's elements from Earth-fixed positions, through the pseudo-Earth-fixed frame."""
    days = (time - 37 * 10**9) / DAY + 7306  # from 1949-12-31, as SGP4 counts
    angle = erfa.gmst82(2433281.5, days)
    teme = np.einsum("nji,nj->ni", erfa.rz(angle, np.eye(3)), position) / 1000

    def model(e, perigee, inclination, latitude, motion, node):
        turn, found = 2 * np.pi, Satrec()
        elements = abs(e), perigee % turn, inclination, (latitude - perigee) % turn, motion
        found.sgp4init(WGS72, "i", 8820, days[0], 0, 0, 0, *elements, node % turn)
        return found

    def misfit(elements):
        return (model(*elements).sgp4_array(np.full(len(days), 2433281.5), days)[1] - teme).ravel()

    pole = np.cross(teme[0], teme[1])
    node = np.arctan2(pole[0], -pole[1])
    latitude = np.arctan2(teme[0, 2] / np.sin(1.917), teme[0, :2] @ [np.cos(node), np.sin(node)])
    fit = least_squares(misfit, [0.004, 1.0, 1.917, latitude, 0.02787, node], x_scale="jac")
    found = model(*fit.x)
    found.intldesg = "76039A"
    return "\n".join(export_tle(found)) + "\n"


@pytest.mark.slow
def test_a_tle_is_enough_for_real_ranges(data, adjust, tmp_path):
    sp3 = data / "ilrs/sp3/lageos1/nsgf.orb.lageos1.251220.v80.sp3.gz"
    orbit = read_sp3(sp3, Notes())["L51"]
    time, position = orbit.time, orbit.position
    (tmp_path / "tle").write_text(fitted_tle(time[:720], position[:720]))
    keys = {"input.orbits": str(tmp_path / "tle"), "input.observations": "crd/lageos1/*20251216*"}
    keys |= {"default.orbit.sigma_m": 1000}
    project = ROOT / "datasets/ilrs-lageos/project.toml"
    summary = adjust(project, tmp_path / "out", data=data / "ilrs", overrides=keys).summary
    assert summary["converged"] and summary["rms"]["range_m"] < 0.01
    assert summary["observations"]["used"] > 0.95 * summary["observations"]["read"]
