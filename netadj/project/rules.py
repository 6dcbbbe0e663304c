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
from netadj.project.force_schema import survey_interval
from netadj.project.keys import names_prior
from netadj.project.schema import POSITION_PRIORS, Adjustment, InstrumentRule, presets
from netadj.project.toml import flatten
from netadj.regression.scope import Scope
from netadj.survey.roles import FIXED, Prior, Role
from netadj.survey.spans import Calendar
from netadj.survey.unknowns import ADVISED, Unknown
from netadj.tracking.kinds import KIND_NUMBERS, KINDS, TERM_UNITS
from netadj.tracking.settings import Keys
from netadj.tracking.unknowns.orbit_terms import POLE

NAMED_RULES = ("instrument", "satellite", "station")  # tables of a project; the later prevail
ORBIT_SIGMA_M = 1000.0
# Of a station that was located from its own observations.
LOCATED_SIGMA_M = 1000.0
# Of the biases that the ILRS says to estimate, in m and s. They leave the data to decide.
ADVISED_SIGMAS = {"zero_set": 1.0, "timing": 1e-3}


class TermSetting(NamedTuple):
    """Of one error term. One of scope survey has its value and prior there, and is fixed here."""

    scope: Scope
    value: float
    prior: Prior
    by_satellite: bool  # the satellite's own table sets it
    span: str = ""  # the title of the dates for which an input file makes it an unknown
    calendar: Calendar | None = None  # of its intervals, if it has any
    by_station: bool = False  # the station's own table sets it

    def advised(self, span: str, by_satellite: bool) -> "TermSetting":
        """What becomes of it where an input file advises to estimate it.

        A stable term of the survey stays as it is. One by interval keeps its intervals and takes
        the advice's loose prior, unless the project has chosen it for this very station.
        """
        if self.scope != Scope.SURVEY:
            return TermSetting(Scope.SURVEY, 0.0, FIXED, by_satellite, span)
        if self.calendar and not self.by_station:
            return self._replace(by_satellite=self.by_satellite or by_satellite, span=span)
        return self


class PositionPrior(NamedTuple):
    role: Role
    sigma: Floats  # in x, y and z; zero for a fixed station and infinite for a free one
    correlation: Floats


class GivenState(NamedTuple):
    epoch: int
    state: list[float]  # in the GCRS


class _Whose(NamedTuple):
    """A name is empty if it makes no difference."""

    instrument: str
    satellite: str
    station: str
    kind: str


class Rules:
    def __init__(self, project: Adjustment) -> None:
        self._project = project
        self.ellipsoid = project.ellipsoid.figure
        self.earth = _earth_keys(project)
        self._default = _layers(project.default)
        # By table and name, such as ("station", "7090").
        self._named: dict[tuple[str, str], list[Keys]] = {}
        for table in NAMED_RULES:
            for name, rule in getattr(project, table).items():
                self._named[table, name] = _layers(rule)
        # The error terms to which some table gives the scope span.
        self.span_terms = {
            term
            for layers in (self._default, *self._named.values())
            for term in TERM_UNITS
            if layers[-1].get(f"{term}.scope") == Scope.SPAN.key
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
        return self._keys(self._whose(instrument, satellite, station, kind))

    def terms(self, instrument: str, satellite: str, station: str, kind: str) -> list[TermSetting]:
        return self._terms(self._whose(instrument, satellite, station, kind))

    def orbit_prior(self, satellite: str, mean_motion: Floats) -> Prior:
        """The sigmas are (orbits, 6)."""
        keys = self.keys(satellite=satellite)
        position = np.array(keys.get("orbit.sigma_m", [ORBIT_SIGMA_M] * 3))
        sigmas = np.empty((len(mean_motion), 6))
        sigmas[:, :3] = position
        sigmas[:, 3:] = keys.get("orbit.sigma_m_s", position * mean_motion[:, None])
        return _with_role(sigmas, keys, "orbit")

    def positions(self) -> dict[str, Floats]:
        """The a priori coordinates that stations' own tables give."""
        positions = {}
        for name, rule in self._project.station.items():
            given = rule.position
            if given.height_m is not None:
                latitude, longitude = np.radians(
                    np.array([given.latitude_deg, given.longitude_deg])
                )
                positions[name] = to_cartesian(latitude, longitude, given.height_m, self.ellipsoid)
        return positions

    def states(self) -> dict[str, GivenState]:
        """The a priori states that satellites' own tables give."""
        return {
            name: GivenState(parse_time(state.epoch), state.position_m + state.velocity_m_s)
            for name, rule in self._project.satellite.items()
            if (state := rule.state)
        }

    def position_prior(
        self, station: str, position: Floats, of_file: Floats, located: bool, local: bool = False
    ) -> PositionPrior:
        """`of_file` are the sigmas that its file gives, or NaN; if `local`, east, north and up."""
        if located:
            return PositionPrior(Role.ESTIMATED, np.full(3, LOCATED_SIGMA_M), np.eye(3))
        keys = self.keys(station=station)
        covariance = keys.get("position.covariance_m2")
        enu = keys.get("position.sigma_enu_m")
        if local and not enu and covariance is None and "position.sigma_m" not in keys:
            enu = of_file.tolist()
        if enu:
            axes = local_axes(*to_geodetic(position, self.ellipsoid)[:2])
            covariance = axes.T * np.square(enu) @ axes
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
        value = keys.get(f"{unknown.term}.value", 0.0)
        if unknown.span.startswith(ADVISED) and unknown.term in ADVISED_SIGMAS:
            return value, Prior(Role.ESTIMATED, np.array(ADVISED_SIGMAS[unknown.term]))
        return value, prior_of(keys, unknown.term)

    def unused(self, seen: Iterable[tuple[str, str]]) -> list[str]:
        """The tables, such as "station.7090", whose name no observation has."""
        return [".".join(name) for name in sorted(self._named.keys() - set(seen))]

    def satellite_tables(self) -> list[str]:
        """The names of the satellites that have one."""
        return list(self._project.satellite)

    def has_station(self, station: str) -> bool:
        """Whether the project has a table for it."""
        return ("station", station) in self._named

    def _whose(self, instrument: str, satellite: str, station: str, kind: str) -> _Whose:
        return _Whose(
            instrument,
            satellite if ("satellite", satellite) in self._named else "",
            station if self.has_station(station) else "",
            kind,
        )

    def _find_keys(self, whose: _Whose) -> Keys:
        layers = list(self._default)
        if whose.kind:
            layers.append(KINDS[KIND_NUMBERS[whose.kind]].defaults)
        for table in NAMED_RULES:
            layers += self._named.get((table, getattr(whose, table)), [])
        keys: dict[str, Any] = {"instrument": whose.instrument}
        for layer in layers:
            for key, value in layer.items():
                _drop_outdated(keys, key, value)
            keys |= layer
        return keys

    def _find_terms(self, whose: _Whose) -> list[TermSetting]:
        keys, settings = self._keys(whose), []
        of_satellite = self._set_in("satellite", whose.satellite)
        of_station = self._set_in("station", whose.station)
        for term in KINDS[KIND_NUMBERS[whose.kind]].terms:
            scope = Scope.of(scope_key(keys, term.name) or term.scope)
            if scope == Scope.SPAN:  # which passes take for a term of the survey by interval
                if not calendar_of(keys, term.name):
                    raise InputError(f'{term.name} has the scope "span", and so needs interval_s')
                scope = Scope.SURVEY
            value, prior = 0.0, FIXED
            if scope != Scope.SURVEY:
                value = keys.get(f"{term.name}.value", 0.0)
                prior = prior_of(keys, term.name)
            setting = TermSetting(
                scope,
                value,
                prior,
                by_satellite=term.name in of_satellite,
                calendar=calendar_of(keys, term.name) if scope == Scope.SURVEY else None,
                by_station=term.name in of_station,
            )
            settings.append(setting)
        return settings

    def _set_in(self, table: str, name: str) -> set[str]:
        """The terms and other keys of which this table, or one of its presets, speaks."""
        return {key.split(".")[0] for layer in self._named.get((table, name), []) for key in layer}


def scope_key(keys: Keys, unknown: str) -> str | None:
    """The scope that the keys give or imply. None leaves an error term or a force its usual one."""
    is_dated = f"{unknown}.breaks" in keys or f"{unknown}.interval_s" in keys
    implied = "survey" if is_dated and unknown in TERM_UNITS else None
    scope: str | None = keys.get(f"{unknown}.scope", implied)
    return scope


def calendar_of(keys: Keys, unknown: str) -> Calendar | None:
    """Of the intervals of an unknown of the survey, if it has any."""
    try:  # a force's scope and interval may stand in two tables, which no schema sees together
        seconds = survey_interval(keys.get(f"{unknown}.interval_s", 0.0))
    except ValueError as error:
        raise InputError(f"{unknown}.interval_s: {error}") from None
    return Calendar.of_seconds(seconds) if seconds else None


def _earth_keys(project: Adjustment) -> Keys:
    """Dotted, under the names that the survey has for the terms."""
    rules = project.earth.model_dump(exclude_none=True)
    gravity, pole = rules.pop("gravity"), rules.pop("pole")
    return flatten(gravity | dict.fromkeys(POLE, pole) | rules)


def _drop_outdated(keys: dict[str, Any], narrower: str, value: Any) -> None:
    """Take out of `keys` what a key that is given more narrowly overrules, besides itself."""
    unknown, _, setting = narrower.partition(".")
    # A sigma frees an unknown that a wider table has fixed.
    is_prior = any(map(names_prior, setting.split(".")))
    if is_prior and keys.get(f"{unknown}.role") == "fixed":
        del keys[f"{unknown}.role"]
    scope = keys.get(f"{unknown}.scope")
    if unknown in TERM_UNITS:
        # An interval or a break implies the scope survey, whatever a wider table has.
        if setting in ("interval_s", "breaks") and scope not in ("span", "survey"):
            keys.pop(f"{unknown}.scope", None)
    elif setting == "scope" and value == "survey" and scope != "survey":
        # A force's wider interval was meant to cut arcs into parts.
        keys.pop(f"{unknown}.interval_s", None)
    if unknown == "position" and setting in POSITION_PRIORS:
        for other in POSITION_PRIORS:
            keys.pop(f"position.{other}", None)


def _layers(rule: InstrumentRule) -> list[Keys]:
    """The dotted keys of its presets, and last its own."""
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
