"""A week of LAGEOS as an ILRS analysis centre flew it. Its files fit best on daily axes."""

import numpy as np
import pytest

from netadj.earth.rotation import states_to_gcrs
from netadj.earth.table import earth_table
from netadj.earth.time import NS
from netadj.formats.sp3 import read_sp3
from netadj.notes import Notes
from netadj.orbits.arcs import arc_spans, plan_arcs
from netadj.orbits.ephemeris import Ephemeris
from netadj.orbits.forces.model import force_model
from netadj.orbits.forces.terms import Axis, TermCode
from netadj.orbits.trajectory import integrated_orbits, satellite_states, state_partials
from tests.orbits.cases import EVER, force_terms, term

TERMS = [
    term(TermCode.RADIATION, 1.13, factor=0.2827 / 407, **EVER),
    term(TermCode.CONSTANT, 0.0, Axis.ALONG, **EVER),
    term(TermCode.COSINE, 0.0, Axis.ALONG, **EVER),
    term(TermCode.SINE, 0.0, Axis.ALONG, **EVER),
    term(TermCode.COSINE, 0.0, Axis.CROSS, **EVER),
    term(TermCode.SINE, 0.0, Axis.CROSS, **EVER),
]


def misfit(time, position, tides):
    """The 3-D RMS in metres, after fitting 12 unknowns and a small rotation of the frame."""
    epoch = time[[len(time) // 2]]
    rows = np.array([0, len(time)])
    fixed = Ephemeris([(time, position)]).states(np.zeros(1, int), epoch)[:, :6]
    state = states_to_gcrs(epoch, fixed)
    arcs = plan_arcs(epoch, state, time[:1], time[-1:], 30)
    seconds = (time - epoch) / NS
    forces = force_model(30, True, True, tides=tides, relativity=True, varying=True)
    earth = earth_table(*arc_spans(arcs))
    terms = force_terms(TERMS)
    correction = np.zeros((1, 6))
    turns = np.cross(np.eye(3), position[:, None])  # the partials by the frame's rotation
    for _ in range(3):
        orbit = integrated_orbits(arcs, state, correction, forces, earth, terms)
        left = (position - satellite_states(orbit, rows, seconds)[:, :3]).ravel()
        partials = np.hstack([state_partials(orbit, rows, seconds)[..., :3], turns])
        design = partials.transpose(0, 2, 1).reshape(len(left), -1)
        scale = np.linalg.norm(design, axis=0)
        step = np.linalg.lstsq(design / scale, left)[0] / scale
        correction = correction + step[:6]
        terms = terms._replace(value=terms.value + step[6:-3])
    return np.linalg.norm(left - design @ step) / np.sqrt(len(time))


@pytest.mark.slow
@pytest.mark.parametrize("satellite", ["lageos1", "lageos2"])
def test_a_week_of_an_sp3_file(data, satellite):
    (week,) = read_sp3(sorted(data.glob(f"ilrs/sp3/{satellite}/*"))[5], Notes()).values()
    whole, rigid = (
        misfit(week.time, week.position, tides=True),
        misfit(week.time, week.position, tides=False),
    )
    print(f"with tides {whole:.4f}, without {rigid:.4f}")
    assert whole < 0.05
    assert whole < rigid / 3
