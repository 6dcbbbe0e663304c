"""The gravity field and the ocean tides from files, on the scale of netadj's own."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from netadj.arrays import Columns, Floats
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.errors import InputError
from netadj.formats.icgem import GravityField, read_icgem
from netadj.formats.ocean_tides import read_ocean_tides
from netadj.formats.parsing.detect import detect
from netadj.formats.tn14 import read_tn14
from netadj.ingest.orbits.zonals import zonal_bytes
from netadj.notes import Notes
from netadj.orbits.forces.gravity import coefficients
from netadj.orbits.forces.gravity_terms import AT_EPOCH, CONSTANT
from netadj.orbits.forces.series import squares_of
from netadj.orbits.forces.tides import c20_shift, ocean_bytes
from netadj.orbits.forces.variation import variation_bytes
from netadj.project.schema import Project
from netadj.tracking.model import Model

_EARTH_C20 = -4.84e-4
# How far from the Earth's the constants, C00 and C20 of a field may be, as shares.
_CONSTANTS_SHARE, _C00_SHARE, _C20_SHARE = 0.01, 1e-6, 0.25


def model_of(project: Project, paths: Mapping[str, list[Path]], epoch: int, notes: Notes) -> Model:
    """`paths` are the input files, by key."""
    model = project.model.as_model()._replace(geometric=project.passes.geometric)
    degree = model.gravity_degree
    of_zonals = [path for path in paths["gravity"] if detect(path) == "tn14"]
    if of_field := [path for path in paths["gravity"] if path not in of_zonals]:
        if isinstance(name := project.model.varying_gravity, str):
            cause = f'model.varying_gravity = "{name}" is a built-in field, and this is another'
            raise InputError(f"{cause}; give true for the file's own changes", of_field[0])
        field = _read_field(of_field, degree, notes)
        model = model._replace(field=_field_bytes(field, degree, epoch, model))
        if model.varying_gravity:
            variation = variation_bytes(field.terms, field.gm, field.radius_m, degree, epoch)
            model = model._replace(variation=variation)
    if of_zonals:
        model = _with_zonals(model, _only_file(of_zonals), notes)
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
        if model.variation and not model.field:
            fields["gravity"] = fields["gravity"] - _goco06s_less_egm2008(model, degree, epoch)
    elif budget.gravity_degree is not None:
        fields["gravity"] = _built_in(degree)
    if fields and model.geometric:
        raise InputError("a geometric solution has no forces whose errors could be considered")
    return fields


def _goco06s_less_egm2008(model: Model, degree: int, epoch: int) -> Floats:
    """A model adds this to whatever field it is given, so another must be rid of it first."""
    row = model._replace(gravity_degree=degree).coefficients_at(np.array([epoch]), degree)[0]
    return squares_of(row, degree).ravel() - _built_in(degree)


def _with_zonals(model: Model, path: Path, notes: Notes) -> Model:
    if not model.varying_gravity:
        raise InputError("a TN-14 series in input.gravity needs model.varying_gravity", path)
    series = read_tn14(path, notes)
    _check_constants(series.gm, series.radius_m, path)
    return model._replace(zonals=zonal_bytes(series, model, path, notes))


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
    _check_constants(field.gm, field.radius_m, path)
    _check_coefficients(field, path, notes)
    return field


def _check_constants(gm: float, radius_m: float, path: Path) -> None:
    constants = ("GM", gm, GM_EARTH, "m³/s²"), ("radius", radius_m, EARTH_RADIUS, "m")
    for name, given, usual, unit in constants:
        if abs(given / usual - 1) > _CONSTANTS_SHARE:
            cause = f"the field's {name} is {given:.6g}, and the Earth's is {usual:.6g} {unit}"
            raise InputError(f"{cause}; is it of another body, or in another unit?", path)


def _check_coefficients(field: GravityField, path: Path, notes: Notes) -> None:
    terms = field.terms
    zonal = terms.take((terms.order == 0) & (terms.degree <= 2))
    for kind, degree, (c, _), line in zip(
        zonal.kind, zonal.degree, zonal.value, zonal.line.tolist(), strict=True
    ):
        if kind not in (CONSTANT, AT_EPOCH):
            continue
        if degree == 0 and c != 0 and abs(c - 1) > _C00_SHARE:
            notes.warn(f"an ICGEM field has C00 = {c:.9g}; 1 was taken", path, line)
        if degree == 2 and abs(c / _EARTH_C20 - 1) > _C20_SHARE:
            cause = f"an ICGEM field has C20 = {c:.2g}, and the Earth has {_EARTH_C20:g}"
            notes.warn(f"{cause}; is its norm wrong, or is it a difference of fields?", path, line)


def _field_bytes(field: GravityField, degree: int, epoch: int, model: Model) -> bytes:
    """C and S at the epoch, as `force_model` takes them. The tides add the permanent one."""
    scale = field.gm / GM_EARTH * (field.radius_m / EARTH_RADIUS) ** np.arange(degree + 1)
    c_and_s = np.array(field.at(epoch, degree))
    c = c_and_s[0]  # by degree and order
    if abs(c[0, 0] - 1) > _C00_SHARE:  # as where the file leaves it out
        c[0, 0] = 1.0
    if degree >= 2:
        c[2, 0] += c20_shift(field.tide_system, model.tidal_forces)
    return (c_and_s * scale[:, None]).tobytes()
