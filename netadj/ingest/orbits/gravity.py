"""The gravity field and the ocean tides from files, on the scale of netadj's own."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from netadj.arrays import Columns, Floats
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.errors import InputError
from netadj.formats.icgem import GravityField, read_icgem
from netadj.formats.ocean_tides import read_ocean_tides
from netadj.notes import Notes
from netadj.orbits.forces.gravity import coefficients
from netadj.orbits.forces.tides import ocean_bytes, tide_free_shift
from netadj.orbits.forces.variation import variation_bytes
from netadj.project.schema import Project
from netadj.tracking.model import Model


def model_of(project: Project, paths: Mapping[str, list[Path]], epoch: int, notes: Notes) -> Model:
    """`paths` are the input files, by key."""
    model = project.model.as_model()._replace(geometric=project.passes.geometric)
    degree = model.gravity_degree
    if paths["gravity"]:
        field = _read_field(paths["gravity"], degree, notes)
        model = model._replace(field=_field_bytes(field, degree, epoch, model))
        if model.varying_gravity:
            variation = variation_bytes(field.terms, field.gm, field.radius_m, degree, epoch)
            model = model._replace(variation=variation)
    if paths["ocean_tides"]:
        if not model.tidal_forces:
            raise InputError("input.ocean_tides needs model.tidal_forces = true")
        table = read_ocean_tides(_only_file(paths["ocean_tides"]), notes)
        ocean = ocean_bytes(table.wave, table.degree, table.order, table.value, degree)
        model = model._replace(ocean=ocean)
    return model


def other_fields(
    project: Project, model: Model, paths: list[Path], epoch: int, notes: Notes
) -> Columns:
    """By considered error of the forces, the field that is true if it is off by one sigma.

    `paths` are those of input.other_gravity.
    """
    budget = project.budget
    fields = {}
    if budget.gm_sigma:
        in_use = np.frombuffer(model.field) if model.field else _built_in(model.gravity_degree)
        fields["gm"] = in_use * (1 + budget.gm_sigma)
    degree = model.gravity_degree if budget.gravity_degree is None else budget.gravity_degree
    if paths:
        other = _read_field(paths, degree, notes)
        fields["gravity"] = np.frombuffer(_field_bytes(other, degree, epoch, model))
    elif budget.gravity_degree is not None:
        fields["gravity"] = _built_in(degree)
    if fields and model.geometric:
        raise InputError("a geometric solution has no forces whose errors could be considered")
    return fields


def _built_in(degree: int) -> Floats:
    return np.ravel(coefficients(degree))


def _only_file(paths: list[Path]) -> Path:
    if len(paths) > 1:
        raise InputError(f"such a model is one file, and {paths[0]} is the first", paths[1])
    return paths[0]


def _read_field(paths: list[Path], degree: int, notes: Notes) -> GravityField:
    path = _only_file(paths)
    field = read_icgem(path, notes)
    if degree > field.max_degree:
        raise InputError(f"the field ends at degree {field.max_degree}, below {degree}", path)
    return field


def _field_bytes(field: GravityField, degree: int, epoch: int, model: Model) -> bytes:
    """C and S at the epoch, as `force_model` takes them. The tides add the permanent one."""
    scale = field.gm / GM_EARTH * (field.radius_m / EARTH_RADIUS) ** np.arange(degree + 1)
    c_and_s = np.array(field.at(epoch, degree))
    c = c_and_s[0]  # by degree and order
    c[0, 0] = 1.0
    if model.tidal_forces and degree >= 2:
        c[2, 0] += tide_free_shift(field.tide_system)
    return (c_and_s * scale[:, None]).tobytes()
