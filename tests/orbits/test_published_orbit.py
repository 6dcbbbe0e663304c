"""A week of LAGEOS as an ILRS analysis centre flew it. Its files fit best on daily axes."""

import numpy as np
import pytest

from netadj.earth.rotation import earth_table, states_to_gcrs
from netadj.earth.time import NS
from netadj.formats.sp3 import read_sp3
from netadj.notes import Notes
from netadj.orbits.arcs import arc_spans, plan_arcs
from netadj.orbits.ephemeris import Ephemeris
from netadj.orbits.forces.model import force_model
from netadj.orbits.forces.terms import CONSTANT, COSINE, RADIATION, SINE
from netadj.orbits.trajectory import integrated_orbits, satellite_states, state_partials
from tests.orbits.cases import force_terms, term

EVER = {"begin": -1e9, "end": 1e9}
TERMS = [term(RADIATION, 1.13, factor=0.2827 / 407, **EVER), term(CONSTANT, 0.0, 1, **EVER)]
TERMS += [term(code, 0.0, axis, **EVER) for axis in (1, 2) for code in (COSINE, SINE)]


def misfit(time, position, tides):
    """The 3-D RMS in metres, after fitting 12 unknowns and a small rotation of the frame."""
    epoch, rows = time[len(time) // 2 :][:1], np.array([0, len(time)])
    fixed = Ephemeris([(time, position)]).states(np.zeros(1, int), epoch)[:, :6]
    state = states_to_gcrs(epoch, fixed)
    arcs, seconds = plan_arcs(epoch, state, time[:1], time[-1:], 30), (time - epoch) / NS
    forces = force_model(30, True, True, tides=tides, relativity=True, varying=True)
    earth, terms = earth_table(*arc_spans(arcs)), force_terms(TERMS)
    correction, turns = np.zeros((1, 6)), np.cross(np.eye(3), position[:, None])
    for _ in range(3):
        orbit = integrated_orbits(arcs, state, correction, forces, earth, terms)
        left = (position - satellite_states(orbit, rows, seconds)[:, :3]).ravel()
        partials = np.hstack([state_partials(orbit, rows, seconds)[..., :3], turns])
        design = partials.transpose(0, 2, 1).reshape(len(left), -1)
        scale = np.linalg.norm(design, axis=0)
        step = np.linalg.lstsq(design / scale, left)[0] / scale
        correction, terms = correction + step[:6], terms._replace(value=terms.value + step[6:-3])
    return np.linalg.norm(left - design @ step) / np.sqrt(len(time))


@pytest.mark.slow
@pytest.mark.parametrize("satellite", ["lageos1", "lageos2"])
def test_a_week_of_an_sp3_file(data, satellite):
    (week,) = read_sp3(sorted(data.glob(f"ilrs/sp3/{satellite}/*"))[5], Notes()).values()
    whole, rigid = misfit(*week, tides=True), misfit(*week, tides=False)
    print(f"with tides {whole:.4f}, without {rigid:.4f}")
    assert whole < 0.05
    assert whole < rigid / 3
