"""A gravity field from an ICGEM file, on the scale of netadj's own."""

from pathlib import Path

import numpy as np

from netadj.arrays import Columns
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.errors import InputError
from netadj.formats.icgem import read_icgem
from netadj.formats.notes import Notes
from netadj.orbits.gravity import coefficients
from netadj.project.schema import Project
from netadj.tracking.kind import Model


def field_bytes(paths: list[Path], degree: int, epoch: int, notes: Notes) -> bytes:
    """C and S at the epoch, as `force_model` takes them; none without a file."""
    if not paths:
        return b""
    if len(paths) > 1:
        raise InputError(f"a gravity field is one file, and {paths[0]} is the first", paths[1])
    field = read_icgem(paths[0], notes)
    if degree > field.max_degree:
        raise InputError(f"the field ends at degree {field.max_degree}, below {degree}", paths[0])
    scale = field.gm / GM_EARTH * (field.radius_m / EARTH_RADIUS) ** np.arange(degree + 1)
    both = np.array(field.at(epoch, degree))
    both[0, 0, 0] = 1.0
    return (both * scale[:, None]).tobytes()


def other_fields(
    project: Project, model: Model, paths: list[Path], epoch: int, notes: Notes
) -> Columns:
    """By considered error of the forces, the field that is true if it is off by one sigma."""
    budget, fields = project.budget, {}
    if budget.gm_sigma:
        own = (
            np.frombuffer(model.field)
            if model.field
            else np.ravel(coefficients(model.gravity_degree))
        )
        fields["gm"] = own * (1 + budget.gm_sigma)
    if paths or budget.gravity_degree is not None:
        degree = model.gravity_degree if budget.gravity_degree is None else budget.gravity_degree
        other = field_bytes(paths, degree, epoch, notes)
        fields["gravity"] = np.frombuffer(other) if other else np.ravel(coefficients(degree))
    if fields and model.geometric:
        raise InputError("a geometric solution has no forces whose errors could be considered")
    return fields
