"""The unknowns of orbits: six corrections to the state, and the forces.

They belong to the pass, but for the forces that have a name in the survey.
"""

import numpy as np

from netadj.arrays import NOWHERE, Ints
from netadj.regression.scope import Scope
from netadj.survey.roles import Role
from netadj.survey.unknowns import Unknown
from netadj.tracking.batch import Batch
from netadj.tracking.passes import Passes
from netadj.tracking.unknowns.register import ColumnGroup, Register, SurveyNames


def name_forces(passes: Passes, names: SurveyNames) -> Ints:
    """By force, its number if it is an unknown of the survey, and else NOWHERE."""
    shared = passes.forces.unknown != ""
    distinct, which = np.unique(passes.forces.unknown[shared], return_inverse=True)
    numbers = np.full(len(shared), NOWHERE)
    numbers[shared] = which + names.add(map(Unknown.parse, distinct.tolist()))
    return numbers


def register_orbits(batch: Batch, register: Register) -> Ints:
    """(orbits, slots): the number of each that is an unknown, and else NOWHERE."""
    role = batch.by_slot(batch.orbits.role, batch.forces.role, Role.FIXED)
    sigma = batch.by_slot(batch.orbits.sigma, batch.forces.sigma, 0.0)
    is_local = sigma > 0
    numbers = batch.by_slot(NOWHERE, batch.places.force, NOWHERE)
    numbers[is_local] = register.add(
        Scope.PASS,
        owner=batch.orbit_pass[np.nonzero(is_local)[0]],
        role=role[is_local],
        mean=batch.a_priori_orbit_values()[is_local],
        sigma=sigma[is_local],
    )
    return numbers


def observed_orbit_columns(batch: Batch, orbits: Ints) -> ColumnGroup:
    return ColumnGroup(orbits[batch.segment_orbit], batch.partial_rows.orbit)


def host_orbit_columns(batch: Batch, orbits: Ints) -> ColumnGroup:
    partials = batch.partial_rows.host
    of_host = orbits[batch.segment_host, : len(partials)]
    return ColumnGroup(np.where(batch.hosted[:, None], of_host, NOWHERE), partials)


def force_error_columns(batch: Batch, count: int) -> ColumnGroup:
    """Considered errors of the gravity field follow the survey's unknowns, and all partials."""
    error = np.arange(count)
    unknown = np.tile(len(batch.survey) + error, (len(batch.segments), 1))
    return ColumnGroup(unknown, batch.partial_rows.total + error)
