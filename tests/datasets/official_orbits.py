"""Fit a project's forces and orbit unknowns, with their priors, to the positions of an SP3 file.

The pole and the length of day stay the IERS's, so they cannot make up for a stiff orbit.
"""

from typing import NamedTuple

import erfa
import numpy as np

from netadj.earth.constants import EARTH_RATE
from netadj.earth.time import NS
from netadj.formats.sp3 import read_sp3
from netadj.ingest.orbits.forces import with_forces
from netadj.ingest.orbits.tables import Beginnings, FirstStates, NeededOrbits, PlannedOrbits
from netadj.notes import Notes
from netadj.orbits.ephemeris import NO_SPAN, Ephemeris
from netadj.orbits.trajectory import (
    integrated_orbits,
    orbit_axes,
    satellite_states,
    state_partials,
)
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.toml import Document
from netadj.tracking.unknowns.orbit_terms import force_terms

# Of one LAGEOS in a week of the real data. All positions together get the weight of so many ranges;
# with the weight of one range each, they would overrule any prior.
RANGES_A_WEEK = 750


class Fit(NamedTuple):
    rms_mm: np.ndarray  # radial, along-track and cross-track
    unknowns: int


def fit(project_file, orbit_file, overrides=None, priors=True):
    document = Document.read(project_file).override({"earth": None} | (overrides or {}))
    project = document.validate(Project)
    rules, model = Rules(project), project.model.as_model()
    ((code, given),) = read_sp3(orbit_file, Notes()).items()
    satellite, time, position = rules.satellite_name(code), given.time[::5], given.position[::5]
    orbit, forces = _a_priori_orbit(satellite, given, rules, model)

    arcs = orbit.arcs()
    earth, rows, seconds = model.earth(arcs), np.array([0, len(time)]), (time - orbit.epoch) / NS
    sigma = np.concatenate([orbit.sigma[0], forces.sigma])
    free = sigma > 0
    noise = rules.keys(satellite=satellite)["sigma_m"] * np.sqrt(position.size / RANGES_A_WEEK)
    prior_rows = np.eye(free.sum()) * priors
    scaled = np.zeros(len(sigma))  # each unknown's change, in sigmas of its prior
    for _ in range(4):
        change = scaled * sigma
        terms = force_terms(forces, np.array([0, len(forces)]), forces.value + change[6:])
        flown = integrated_orbits(arcs, orbit.state, change[None, :6], model.forces(), earth, terms)
        states = satellite_states(flown, rows, seconds)[:, :6]
        left = position - states[:, :3]
        partials = state_partials(flown, rows, seconds)[..., :3].transpose(0, 2, 1)
        design = (partials.reshape(left.size, -1) * sigma)[:, free] / noise
        matrix = np.vstack([design, prior_rows])
        misfits = np.concatenate([left.ravel() / noise, -prior_rows @ scaled[free]])
        norms = np.linalg.norm(matrix, axis=0)
        scaled[free] += np.linalg.lstsq(matrix / norms, misfits)[0] / norms

    states[:, 3:] += np.cross([0, 0, EARTH_RATE], states[:, :3])
    on_axes = erfa.rxp(orbit_axes(states), left)
    return Fit(1000 * np.sqrt(np.mean(on_axes**2, axis=0)), int(free.sum()))


def _a_priori_orbit(satellite, given, rules, model):
    """As ingest makes it for a pass that is observed from the file's start to its end."""
    first, last = given.time[:1], given.time[-1:]
    needed = NeededOrbits(
        satellite=np.array([satellite]),
        pass_name=np.array([""]),
        span=np.array([NO_SPAN]),
        first=first,
        last=last,
    )
    fixed = Ephemeris([(given.time, given.position)]).states(np.zeros(1, int), needed.middle)
    states = FirstStates(epoch=needed.middle, state=model.to_gcrs(needed.middle, fixed[:, :6]))
    planned = PlannedOrbits.integrated(needed, states, model.gravity_degree)
    made = with_forces(planned, np.zeros((0, 9)), Beginnings(earliest=first, latest=last), rules)
    return made.orbits, made.forces
