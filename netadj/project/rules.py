"""Settings by name. Key by key, a station prevails over a satellite, that over an instrument, and
that over the default. A table's own keys prevail over its presets."""

import math
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.earth.ellipsoid import local_axes, to_cartesian, to_geodetic
from netadj.earth.time import parse_time
from netadj.errors import InputError
from netadj.project.schema import POSITION_PRIORS, Adjustment, InstrumentRule, presets
from netadj.project.toml import flatten
from netadj.regression.scope import Scope
from netadj.survey.roles import FIXED, Prior, Role
from netadj.survey.unknowns import Unknown
from netadj.tracking.kind import Keys
from netadj.tracking.kinds import KIND_NUMBERS, KINDS
from netadj.tracking.orbit_terms import POLE

ORBIT_SIGMA_M = 1000.0
# Of a station that was located from its own observations.
LOCATED_SIGMA_M = 1000.0


class TermSetting(NamedTuple):
    """Of one error term. One of scope survey has its value and prior there, and is fixed here."""

    scope: Scope
    value: float
    prior: Prior
    by_satellite: bool  # the satellite's own table sets it


class PositionPrior(NamedTuple):
    role: Role
    sigma: Floats  # in x, y and z; zero for a fixed station and infinite for a free one
    correlation: Floats


class Rules:
    def __init__(self, project: Adjustment) -> None:
        self.ellipsoid = project.ellipsoid.figure
        earth = project.earth.model_dump(exclude_none=True)
        # By term, as the survey names it.
        self.earth = flatten(earth.pop("gravity") | dict.fromkeys(POLE, earth.pop("pole")) | earth)
        self._default = _layers(project.default)
        self._named = {
            (kind, name): _layers(rule)
            for kind in ("instrument", "satellite", "station")
            for name, rule in getattr(project, kind).items()
        }
        self._satellites = {_folded(name): name for name in project.satellite}
        for name, rule in project.satellite.items():
            for alias in rule.aliases:
                if self._satellites.setdefault(_folded(alias), name) != name:
                    other = self._satellites[_folded(alias)]
                    raise InputError(f"the satellites {other} and {name} are both named '{alias}'")
        self._keys, self._terms = cache(self._find_keys), cache(self._find_terms)

    def satellite_name(self, *names: str) -> str:
        """The project's name for a satellite that a file calls by these; else the first of them."""
        known = (self._satellites.get(_folded(name)) for name in names)
        return next(filter(None, known), names[0])

    def keys(
        self, instrument: str = "", satellite: str = "", station: str = "", kind: str = ""
    ) -> Keys:
        """The dotted keys that hold for these names, without units in those of error terms.

        Names that no table tells apart get one and the same object.
        """
        return self._keys(*self._telling(instrument, satellite, station), kind)

    def terms(self, instrument: str, satellite: str, station: str, kind: str) -> list[TermSetting]:
        return self._terms(*self._telling(instrument, satellite, station), kind)

    def orbit_prior(self, satellite: str, mean_motion: Floats) -> Prior:
        """The sigmas are (orbits, 6)."""
        keys = self.keys(satellite=satellite)
        position = np.array(keys.get("orbit.sigma_m", [ORBIT_SIGMA_M] * 3))
        sigmas = np.empty((len(mean_motion), 6))
        sigmas[:, :3] = position
        sigmas[:, 3:] = keys.get("orbit.sigma_m_s", position * mean_motion[:, None])
        return _with_role(sigmas, keys, "orbit")

    def positions(self) -> dict[str, Floats]:
        """The first coordinates that stations' own tables give."""
        found = {}
        for (kind, name), layers in self._named.items():
            if kind == "station" and "position.height_m" in (keys := layers[-1]):
                angles = np.radians([keys["position.latitude_deg"], keys["position.longitude_deg"]])
                found[name] = to_cartesian(
                    angles[0], angles[1], keys["position.height_m"], self.ellipsoid
                )
        return found

    def states(self) -> dict[str, tuple[int, list[float]]]:
        """The epochs and first states that satellites' own tables give."""
        return {
            name: (
                parse_time(keys["state.epoch"]),
                keys["state.position_m"] + keys["state.velocity_m_s"],
            )
            for (_, name), layers in self._named.items()
            if "state.epoch" in (keys := layers[-1])
        }

    def position_prior(
        self, station: str, position: Floats, of_file: Floats, located: bool
    ) -> PositionPrior:
        """`of_file` are the sigmas that its file gives, or NaN."""
        if located:
            return PositionPrior(Role.ESTIMATED, np.full(3, LOCATED_SIGMA_M), np.eye(3))
        keys = self.keys(station=station)
        covariance = keys.get("position.covariance_m2")
        if local := keys.get("position.sigma_enu_m"):
            axes = local_axes(*to_geodetic(position, self.ellipsoid)[:2])
            covariance = axes.T * np.square(local) @ axes
        if covariance is None:
            sigmas = keys.get("position.sigma_m", np.where(np.isnan(of_file), np.inf, of_file))
            correlation = np.eye(3)
        else:
            sigmas = np.sqrt(np.diagonal(covariance))
            correlation = covariance / np.outer(sigmas, sigmas)
        least = keys.get("position.least_sigma_m", 0.0)
        prior = _with_role(np.maximum(sigmas, least), keys, "position")
        return PositionPrior(prior.role, prior.sigma, correlation)

    def velocity_prior(self, station: str) -> Prior:
        prior = prior_of(self.keys(station=station), "velocity", "sigma_m_y")
        return Prior(prior.role, np.broadcast_to(prior.sigma, 3))

    def survey_prior(self, unknown: Unknown) -> tuple[float, Prior]:
        """The a priori value and the prior of an error term or a force of scope survey."""
        keys: Keys = self.earth
        if unknown.station or unknown.satellite:
            keys = self.keys(unknown.instrument, unknown.satellite, unknown.station)
        return keys.get(f"{unknown.term}.value", 0.0), prior_of(keys, unknown.term)

    def unused(self, seen: Iterable[tuple[str, str]]) -> list[str]:
        """The tables, such as "station.7090", whose name no observation has."""
        return [".".join(name) for name in sorted(self._named.keys() - set(seen))]

    def _telling(self, instrument: str, satellite: str, station: str) -> tuple[str, str, str]:
        return (
            instrument,
            satellite * (("satellite", satellite) in self._named),
            station * (("station", station) in self._named),
        )

    def _find_keys(self, instrument: str, satellite: str, station: str, kind: str) -> Keys:
        layers: list[Keys] = [*self._default, KINDS[KIND_NUMBERS[kind]].defaults if kind else {}]
        for name in ("instrument", instrument), ("satellite", satellite), ("station", station):
            layers += self._named.get(name, [])
        keys: dict[str, Any] = {"instrument": instrument}
        for layer in layers:
            for key in layer:
                # A sigma that is given more narrowly than a role frees its unknown again.
                role = key.split(".")[0] + ".role"
                if (".sigma" in key or ".covariance" in key) and keys.get(role) == "fixed":
                    del keys[role]
                if key.removeprefix("position.") in POSITION_PRIORS and "." in key:
                    for other in POSITION_PRIORS:
                        keys.pop(f"position.{other}", None)
            keys |= layer
        return keys

    def _find_terms(
        self, instrument: str, satellite: str, station: str, kind: str
    ) -> list[TermSetting]:
        keys, settings = self._keys(instrument, satellite, station, kind), []
        layers = self._named.get(("satellite", satellite), [])
        of_satellite = {key.split(".")[0] for layer in layers for key in layer}
        for term in KINDS[KIND_NUMBERS[kind]].terms:
            usual = "survey" if f"{term.name}.breaks" in keys else term.scope
            scope = Scope.of(keys.get(f"{term.name}.scope", usual))
            value, prior = 0.0, FIXED
            if scope != Scope.SURVEY:
                value, prior = keys.get(f"{term.name}.value", 0.0), prior_of(keys, term.name)
            settings.append(TermSetting(scope, value, prior, term.name in of_satellite))
        return settings


def _layers(rule: InstrumentRule) -> list[Keys]:
    rules = [*(presets()[name] for name in rule.preset), rule]
    return [flatten(each.model_dump(exclude_none=True)) for each in rules]


def prior_of(keys: Keys, unknown: str, sigma_key: str = "sigma") -> Prior:
    """An unknown is fixed unless it has a sigma or another role."""
    if f"{unknown}.role" not in keys and f"{unknown}.{sigma_key}" not in keys:
        return FIXED
    return _with_role(np.array(keys.get(f"{unknown}.{sigma_key}", math.inf)), keys, unknown)


def _with_role(sigma: Floats, keys: Keys, unknown: str) -> Prior:
    role = Role.of(keys.get(f"{unknown}.role", "estimated"))
    if role == Role.CONSIDERED and np.isinf(sigma).any():
        raise InputError(f"{unknown} is considered, and so needs a finite sigma")
    return Prior(role, np.zeros_like(sigma) if role == Role.FIXED else sigma)


def _folded(name: str) -> str:
    """ILRS numbers come with and without their leading zero, and names in either case."""
    return name.casefold().lstrip("0") if name.isdigit() else name.casefold()
