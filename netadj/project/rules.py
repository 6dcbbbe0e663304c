"""Settings by name. Key by key, a station prevails over a satellite, that over an instrument, and
that over the default."""

import math
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.errors import InputError
from netadj.project.schema import Project
from netadj.project.toml import flatten
from netadj.regression.structure import SURVEY
from netadj.survey.unknowns import Unknown
from netadj.tracking.terms import CONSTANT, SCOPES, TERMS

ORBIT_SIGMA_M = 1000.0
# Of a station that was located from its own ranges.
LOCATED_SIGMA_M = 1000.0


class Terms(NamedTuple):
    """By error term. The prior of a survey term is the survey's, and is zero here."""

    level: list[int]
    value: list[float]
    sigma: list[float]
    by_satellite: list[bool]


class Rules:
    def __init__(self, project: Project) -> None:
        self._default = flatten(project.default.model_dump(exclude_none=True))
        self._named = {
            (kind, name): flatten(rule.model_dump(exclude_none=True))
            for kind in ("instrument", "satellite", "station")
            for name, rule in getattr(project, kind).items()
        }
        self._satellites = {_folded(name): name for name in project.satellite}
        for name, rule in project.satellite.items():
            for alias in rule.aliases:
                if self._satellites.setdefault(_folded(alias), name) != name:
                    other = self._satellites[_folded(alias)]
                    raise InputError(f"the satellites {other} and {name} are both named '{alias}'")
        self._terms = cache(self._find_terms)

    def satellite_name(self, *names: str) -> str:
        """The project's name for a satellite that a file calls by these; else the first of them."""
        known = (self._satellites.get(_folded(name)) for name in names)
        return next(filter(None, known), names[0])

    def keys(self, instrument: str = "", satellite: str = "", station: str = "") -> dict[str, Any]:
        """The dotted keys that hold for these names, without units in those of error terms."""
        keys = dict(self._default)
        for name in ("instrument", instrument), ("satellite", satellite), ("station", station):
            rule = self._named.get(name, {})
            # A sigma that is given more narrowly than a role frees its unknown again.
            for key in rule:
                if ".sigma" in key:
                    keys.pop(key.split(".")[0] + ".role", None)
            keys |= rule
        return keys

    def terms(self, instrument: str, satellite: str, station: str) -> Terms:
        return self._terms(instrument, satellite, station * (("station", station) in self._named))

    def orbit_sigmas(self, satellite: str, mean_motion: Floats) -> Floats:
        """(passes, 6); zero for a fixed orbit."""
        keys = self.keys(satellite=satellite)
        position = np.array(keys.get("orbit.sigma_m", [ORBIT_SIGMA_M] * 3))
        sigmas = np.empty((len(mean_motion), 6))
        sigmas[:, :3] = position
        sigmas[:, 3:] = keys.get("orbit.sigma_m_s", position * mean_motion[:, None])
        return np.zeros_like(sigmas) if keys.get("orbit.role") == "fixed" else sigmas

    def position_sigmas(self, station: str, of_file: Floats, located: bool) -> Floats:
        """Zero for a fixed station, and infinite for a free one."""
        keys = self.keys(station=station)
        if located:
            return np.full(3, LOCATED_SIGMA_M)
        if keys.get("position.role") == "fixed":
            return np.zeros(3)
        given = np.where(np.isnan(of_file), np.inf, of_file)
        sigmas = np.maximum(
            keys.get("position.sigma_m", given), keys.get("position.least_sigma_m", 0)
        )
        return np.asarray(sigmas, float)

    def survey_prior(self, unknown: Unknown) -> tuple[float, float]:
        """The mean and sigma of an error term of scope survey."""
        return _prior(
            self.keys(unknown.instrument, unknown.satellite, unknown.station), unknown.term
        )

    def unused(self, seen: Iterable[tuple[str, str]]) -> list[str]:
        """The tables, such as "station.7090", whose name no observation has."""
        return [".".join(name) for name in sorted(self._named.keys() - set(seen))]

    def _find_terms(self, instrument: str, satellite: str, station: str) -> Terms:
        keys, terms = self.keys(instrument, satellite, station), Terms([], [], [], [])
        of_satellite = {key.split(".")[0] for key in self._named.get(("satellite", satellite), {})}
        for name, _ in TERMS:
            level = SCOPES[keys.get(f"{name}.scope", "track")]
            value, sigma = (0.0, 0.0) if level == SURVEY else _prior(keys, name)
            terms.level.append(level if sigma > 0 or level == SURVEY else CONSTANT)
            terms.value.append(value)
            terms.sigma.append(sigma)
            terms.by_satellite.append(level == SURVEY and name in of_satellite)
        return terms


def _prior(keys: dict[str, Any], term: str) -> tuple[float, float]:
    """A term is estimated if it has a sigma or is said to be; a sigma of zero stands for fixed."""
    role = keys.get(f"{term}.role")
    sigma = keys.get(f"{term}.sigma", math.inf if role == "estimated" else 0.0)
    return keys.get(f"{term}.value", 0.0), 0.0 if role == "fixed" else sigma


def _folded(name: str) -> str:
    """ILRS numbers come with and without their leading zero, and names in either case."""
    return name.casefold().lstrip("0") if name.isdigit() else name.casefold()
