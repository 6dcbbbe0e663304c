"""Each force against Orekit's, at scattered states and times; and whole orbits under all."""

from functools import partial

import erfa
import numpy as np
import pytest

from netadj.earth import orientation, table
from netadj.earth.atmosphere import itu_bending
from netadj.earth.rotation import gcrs_to_itrs, states_to_gcrs, states_to_itrs
from netadj.earth.subdaily import subdaily_sums
from netadj.earth.table import earth_table
from netadj.earth.time import DAY_NS, NS, parse_time
from netadj.formats.icgem import read_icgem
from netadj.formats.ocean_tides import read_ocean_tides
from netadj.ingest.orbits import gravity
from netadj.notes import Notes
from netadj.orbits.arcs import arc_spans, plan_arcs
from netadj.orbits.forces.gravity import coefficients
from netadj.orbits.forces.model import force_model
from netadj.orbits.forces.terms import TermCode
from netadj.orbits.forces.tides import ocean_bytes
from netadj.orbits.trajectory import integrated_orbits, satellite_states
from netadj.project.schema import Project
from tests.earth.figures import assert_small
from tests.java import calls_into
from tests.orbits.cases import EVER, force_terms, kepler_state, term

pytestmark = pytest.mark.slow
START, COUNT = parse_time("2020-01-05"), 60
_rng = np.random.default_rng(8)
TIMES = START + np.sort(_rng.integers(0, 350 * 86_400, COUNT)) * NS
STATES = np.array(
    [
        kepler_state(*each)
        for each in _rng.uniform((6.7e6, 0, 0, 0, 0), (7.2e6, 0.005, 180, 360, 360), (COUNT, 5))
    ]
)
# Orekit keeps the mean pole of 2010, which the IERS replaced in 2018.
MEAN_POLE_OF_2010 = orientation.LinearPole(0.023513, 0.358891, 0.0076141, -0.0006287)


@pytest.fixture(scope="module")
def orekit(data):
    for call in calls_into("tests.orbits.with_orekit"):
        call("use_models", data / "models")
        yield call


@pytest.fixture(scope="module")
def main_waves(data):
    """Orekit infers no lesser ones."""
    found = read_ocean_tides(data / "models/fes2004_Cnm-Snm-8x8.dat", Notes())
    return ocean_bytes(found.wave, found.degree, found.order, found.value, 8, False)


def pulls(forces, *terms, times=TIMES, states=STATES):
    """On GCRS axes. Only differences of these count, since they are of the Earth-fixed motion."""
    arcs = plan_arcs(times, states, times, times)
    given = force_terms(*[terms] * len(times)) if terms else None
    orbits = integrated_orbits(
        arcs, states, np.zeros_like(states), forces, earth_table(*arc_spans(arcs)), given
    )
    return erfa.trxp(gcrs_to_itrs(times), orbits.nodes[arcs.node_start[:-1], 0, 6:])


def theirs(orekit, *forces, times=TIMES, states=STATES):
    return np.array(orekit("pulls", forces, times.tolist(), states.tolist()))


def assert_agree(what, ours, expected, share):
    size = np.sqrt(np.mean(np.sum(expected**2, axis=1)))
    print(f"{what}: {size:.2g} m/s² RMS")
    assert_small("share of that", np.linalg.norm(ours - expected, axis=1) / size, share)


def only(forces, *parts):
    """With only these parts of the tides. The first part of the solid tide has no rows."""
    rows = forces.changes.rows.copy()
    for part, place in ("ocean", slice(6, -2)), ("pole", slice(-2, None)):
        if part not in parts:
            rows[place] = 0.0
    return forces._replace(changes=forces.changes._replace(rows=rows))


def test_tides(orekit, main_waves, monkeypatch):
    monkeypatch.setattr(orientation, "SECULAR_POLE", MEAN_POLE_OF_2010)
    forces = force_model(8, False, False, tides=True, ocean=main_waves)
    solid, ocean, pole = (pulls(only(forces, each)) for each in ("", "ocean", "pole"))
    assert_agree("solid", solid - pulls(forces.plain()), theirs(orekit, ("solid",)), 1e-3)
    assert_agree("ocean", ocean - solid, theirs(orekit, ("ocean",)), 1e-2)
    poles = theirs(orekit, ("solid", True), ("ocean", True)) - theirs(
        orekit, ("solid",), ("ocean",)
    )
    assert_agree("pole", pole - solid, poles, 1e-2)


def test_relativity(orekit):
    """De Sitter's term is written out from eq. 10.12, with ERFA's Earth."""
    earth = erfa.epv00(2440587.5, TIMES / DAY_NS)[0]
    r, v = earth["p"] * erfa.DAU, earth["v"] * erfa.DAU / erfa.DAYSEC
    pull = -1.3271244e20 * r / np.linalg.norm(r, axis=1)[:, None] ** 3
    de_sitter = 3 * np.cross(np.cross(v, pull), STATES[:, 3:]) / erfa.CMPS**2
    ours = pulls(force_model(0, False, False, relativity=True)) - pulls(
        force_model(0, False, False)
    )
    assert_agree("relativity", ours, theirs(orekit, ("relativity",)) + de_sitter, 1e-4)


def test_a_varying_field_from_a_file(orekit, data, monkeypatch):
    """Orekit puts the file's reference dates at noon."""

    def at_noon(*arguments):
        field = read_icgem(*arguments)
        field.terms.epoch[:] += DAY_NS // 2
        return field

    monkeypatch.setattr(gravity, "read_icgem", at_noon)
    file, degree = "eigen-6s.gfc", 70
    keys = {"gravity_degree": degree, "sun": False, "moon": False, "varying_gravity": True}
    project = Project.model_validate({"input": {"observations": "none"}, "model": keys})
    model = gravity.model_of(
        project, {"gravity": [data / "models" / file], "ocean_tides": []}, START, Notes()
    )
    central = STATES[:, :3] * -3.986004415e14 / np.linalg.norm(STATES[:, :3], axis=1)[:, None] ** 3
    expected = theirs(orekit, ("field", file, degree)) - central
    point_mass = pulls(force_model(0, False, False))
    static = pulls(model.forces().plain()) - point_mass
    print("change within the year", np.abs(static - expected).max())
    assert_small("m/s²", pulls(model.forces()) - point_mass - expected, 5e-11)


def test_drag(orekit):
    """Orekit joins the table's densities by straight lines, and netadj by a spline."""
    forces = force_model(0, False, False)
    ours = pulls(forces, term(TermCode.DRAG, 1.0, factor=0.1, **EVER)) - pulls(forces)
    expected = theirs(orekit, ("drag", 0.1))
    assert_small(
        "share", np.linalg.norm(ours - expected, axis=1) / np.linalg.norm(expected, axis=1), 0.01
    )


def test_radiation_pressure_through_the_shadow(orekit):
    forces, light = force_model(0, False, False), term(TermCode.RADIATION, 1.0, factor=0.1, **EVER)
    assert_agree(
        "anywhere", pulls(forces, light) - pulls(forces), theirs(orekit, ("radiation", 0.1)), 1e-3
    )
    ring = np.array([kepler_state(12.27e6, 0, 20, each) for each in np.arange(0, 360, 0.1)])
    where = {"times": np.full(len(ring), START + 75 * DAY_NS), "states": ring}
    expected = theirs(orekit, ("radiation", 0.1), **where)
    share = np.linalg.norm(expected, axis=1) / np.linalg.norm(expected, axis=1).max()
    assert ((share > 0.01) & (share < 0.99)).sum() >= 8
    assert_agree("penumbra", pulls(forces, light, **where) - pulls(forces, **where), expected, 0.01)


@pytest.mark.parametrize(
    ("state", "degree", "within"),
    [
        pytest.param(kepler_state(12.27e6, 0.004, 52.6), 20, 0.005, id="lageos"),
        pytest.param(kepler_state(7.5e6, 0.002, 98), 70, 0.02, id="low"),
        pytest.param(kepler_state(24.9e6, 0.7, 7), 20, 0.05, id="transfer"),
    ],
)
def test_a_day_with_tides_and_radiation_pressure(orekit, main_waves, state, degree, within):
    seconds, epoch = np.arange(1, 9) * 10_800.0, np.array([START + 75 * DAY_NS])
    forces = [
        ("given", *np.array(coefficients(degree)).tolist()),
        ("bodies",),
        ("solid",),
        ("ocean",),
    ]
    expected = np.array(
        orekit(
            "flown",
            [*forces, ("radiation", 0.002)],
            int(epoch[0]),
            state.tolist(),
            seconds.tolist(),
        )
    )
    arcs = plan_arcs(epoch, state[None], epoch, epoch + DAY_NS, degree)
    model = only(force_model(degree, True, True, tides=True, ocean=main_waves), "ocean")

    def apart(model, terms=None):
        path = integrated_orbits(
            arcs, state[None], np.zeros((1, 6)), model, earth_table(*arc_spans(arcs)), terms
        )
        fixed = satellite_states(path, np.array([0, 8]), seconds)[:, :6]
        return np.linalg.norm(
            (states_to_gcrs(epoch + (seconds * NS).astype(int), fixed) - expected)[:, :3], axis=1
        )

    print("without the small forces", apart(model.plain()).max())
    assert_small(
        "metres",
        apart(model, force_terms([term(TermCode.RADIATION, 1.0, factor=0.002, **EVER)])),
        within,
    )


def test_subdaily_rotation(orekit, monkeypatch):
    """Orekit has the ocean's part, and not the libration."""
    monkeypatch.setattr(table, "subdaily_sums", partial(subdaily_sums, causes=("ocean",)))
    states = np.tile([3e6, -4e6, 4e6, 0, 0, 0], (COUNT, 1))
    ours = (states_to_itrs(TIMES, states, True) - states_to_itrs(TIMES, states))[:, :3]
    expected = np.array(orekit("subdaily_shifts", TIMES.tolist(), states[0, :3].tolist()))
    print("largest", np.abs(expected).max())
    assert_small("metres", ours - expected, 1e-3)


def test_the_itu_bending(orekit):
    for elevation, height in (0.02, 0.0), (0.1, 2100.0), (0.7, 600.0):
        expected = orekit("itu_bending", elevation, height)
        assert itu_bending(elevation, height) == pytest.approx(expected, rel=1e-4)
