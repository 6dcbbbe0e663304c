"""Refuse keys that would have no effect, since GNSS and the other kinds are modelled apart."""

from collections.abc import Iterable
from fnmatch import fnmatchcase

from netadj.errors import InputError
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_keys
from netadj.project.toml import Document, flatten

# Patterns of dotted keys.
_OF_GNSS_ALONE = ("gnss.*", "input.models")
_OF_ANY_PROJECT = """
    epoch select.* engine.* output.* convergence.* editing.enabled editing.threshold
    input.observations input.products input.stations input.covariance input.loading
    input.earth_orientation input.leap_seconds
    model.solid_tide model.pole_tide model.relativity model.tidal_geocentre
    default.position.* station.*.position.*
    ellipsoid.* centre_of_mass.* constraint.* datum.* geodetic_datum.*
"""


def applies_to_gnss(key: str) -> bool:
    return _is_among(key, (*_OF_GNSS_ALONE, *_OF_ANY_PROJECT.split()))


def _is_among(key: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(key, pattern) for pattern in patterns)


def check_gnss_keys(project: Project, document: Document) -> None:
    if project.is_gnss and project.planned:
        raise InputError("netadj plan is not for GNSS; simulate global-gnss, and adjust that")
    usual = flatten(stored_keys(Project()))
    for key, value in flatten(stored_keys(project)).items():
        if value in (usual.get(key), []):
            continue
        if not project.is_gnss and _is_among(key, _OF_GNSS_ALONE):
            cause = f"{key} is for RINEX files, which need input.products with their orbits"
        elif project.is_gnss and not applies_to_gnss(key):
            cause = (
                f"{key} does not apply to RINEX files; see the keys of [gnss] and input.products"
            )
        else:
            continue
        raise document.error(cause, tuple(key.split(".")))
