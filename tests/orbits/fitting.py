"""Fit an integrated orbit to the positions of an ephemeris."""

import numpy as np

from netadj.earth.rotation import earth_table, states_to_gcrs
from netadj.earth.time import NS
from netadj.orbits.arcs import arc_spans, plan_arcs
from netadj.orbits.ephemeris import Ephemeris
from netadj.orbits.terms import CONSTANT, COSINE, RADIATION, SINE, ForceTerms
from netadj.orbits.trajectory import integrated_orbits, satellite_states, state_partials

# Code, axis, factor and first value.
LAGEOS_TERMS = [(RADIATION, 0, 0.2827 / 407, 1.13), (CONSTANT, 1, 0.0, 0.0)]
LAGEOS_TERMS += [(code, axis, 0.0, 0.0) for axis in (1, 2) for code in (COSINE, SINE)]


def fitted(
    time, position, forces, subdaily=True, unknowns=LAGEOS_TERMS, parts=1, table=earth_table
):
    """The 3-D RMS in metres, with one small rotation of the frame, and the terms' values.

    All terms but radiation pressure start afresh in each of `parts` equal parts of the arc.
    """
    epoch, rows = time[len(time) // 2 :][:1], np.array([0, len(time)])
    fixed = Ephemeris([(time, position)]).states(np.zeros(1, int), epoch)[:, :6]
    state = states_to_gcrs(epoch, fixed, subdaily)
    arcs = plan_arcs(epoch, state, time[:1], time[-1:], forces.field.top - 2)
    first, last = arc_spans(arcs)
    earth, seconds = table(first, last, subdaily), (time - epoch) / NS
    cuts = first[0] + (last[0] - first[0]) // parts * np.arange(parts + 1)
    listed = [
        (code, (axis, 0), begin, end, factor, value)
        for code, axis, factor, value in unknowns
        for begin, end in (
            [cuts[[0, -1]]] if code == RADIATION else zip(cuts, cuts[1:], strict=False)
        )
    ]
    terms = ForceTerms(np.array([0, len(listed)]), *map(np.array, zip(*listed, strict=True)))
    correction, turns = np.zeros((1, 6)), np.cross(np.eye(3), position[:, None])
    for _ in range(3):
        orbit = integrated_orbits(arcs, state, correction, forces, earth, terms)
        misfit = (position - satellite_states(orbit, rows, seconds)[:, :3]).ravel()
        partials = np.hstack([state_partials(orbit, rows, seconds)[..., :3], turns])
        design = partials.transpose(0, 2, 1).reshape(len(misfit), -1)
        scale = np.linalg.norm(design, axis=0)
        step = np.linalg.lstsq(design / scale, misfit)[0] / scale
        correction, terms = correction + step[:6], terms._replace(value=terms.value + step[6:-3])
    return np.linalg.norm(misfit - design @ step) / np.sqrt(len(time)), terms.value
