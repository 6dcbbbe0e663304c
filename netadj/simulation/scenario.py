"""The keys of a scenario file. descriptions.toml describes each."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from netadj.errors import InputError, suggestion
from netadj.project.gnss_keys import check_gnss_keys
from netadj.project.plan_schema import Kinds
from netadj.project.rules import Rules
from netadj.project.schema import Adjustment, Project
from netadj.project.toml import Document, FileOrKeys
from netadj.project.values import Finite, Names, Positive, Table, Time
from netadj.regression.scope import Scope
from netadj.simulation.gnss.project import project_keys
from netadj.simulation.gnss.scenario import GnssScenario
from netadj.survey.unknowns import Unknown
from netadj.tracking.kind import Kind
from netadj.tracking.kinds import KIND_NUMBERS, KINDS, any_among_stars

_BUILT_IN = Path(__file__).with_name("scenarios")
MOST_PASSES = 5_000_000
FLASH_INTERVAL_S = 4.0

Count = Annotated[int, Field(ge=1, le=10_000)]


class Tracker(Table):
    """How one instrument observes. Its errors and their priors are in [instrument.NAME]."""

    observes: Kinds = Field(default_factory=lambda: ["range"])
    share: Positive = 1.0
    interval_s: Annotated[float, Field(ge=0.1, le=600)] | None = None
    plates: Annotated[int, Field(ge=1, le=20)] = 4
    points_per_plate: Count = 7
    dropout_share: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    autoregression: Annotated[list[Finite], Field(max_length=10)] = Field(default_factory=list)
    noise_factors: Annotated[list[Positive], Field(min_length=1)] = Field(
        default_factory=lambda: [1.0]
    )

    @model_validator(mode="after")
    def _stationary(self) -> Self:
        roots = np.roots([1.0, *-np.array(self.autoregression)])
        if np.abs(roots).max(initial=0.0) > 0.99:
            raise ValueError("autoregression must be stationary, with no root beyond 0.99")
        return self

    @property
    def is_camera(self) -> bool:
        return any_among_stars(self.observes)

    @property
    def step_s(self) -> float | None:
        """From one point to the next. Without it, a track has `ranges_per_track` points."""
        return self.interval_s or (FLASH_INTERVAL_S if self.is_camera else None)

    @property
    def plate_s(self) -> float:
        """From a plate's first point to its last."""
        return (self.points_per_plate - 1) * (self.interval_s or FLASH_INTERVAL_S)


class Site(Table):
    latitude_deg: Annotated[float, Field(ge=-90, le=90)]
    longitude_deg: Annotated[float, Field(ge=-360, le=360)]
    height_m: Annotated[float, Field(ge=-1000, le=9000)] = 0.0
    tracker: str | None = None


class Sighting(Table):
    """A pass that given stations observe."""

    stations: Annotated[Names, Field(min_length=1)]
    intervals: Annotated[int, Field(ge=1, le=20)] = 1
    sets: Count | None = None


class Orbit(Table):
    semi_major_km: Annotated[float, Field(ge=6700, le=50_000)] = 8000.0
    eccentricity: Annotated[float, Field(ge=0, le=0.7)] = 0.0
    inclination_deg: Annotated[float, Field(ge=0, le=180)] = 90.0


class Scenario(Adjustment):
    stations: Annotated[int, Field(ge=4)] | None = None
    passes: Annotated[int, Field(ge=1, le=MOST_PASSES)] | None = None
    seed: Annotated[int, Field(ge=0)] = 1
    stations_per_pass: Annotated[int, Field(ge=1, le=100)] = 8
    ranges_per_track: Annotated[int, Field(ge=2, le=10_000)] = 60
    start: Time = "2020-01-01T00:00:00Z"
    pass_s: Annotated[float, Field(ge=60, le=7200)] = 1200.0
    altitudes_km: Annotated[
        list[Annotated[float, Field(ge=300, le=40_000)]], Field(min_length=1)
    ] = Field(default_factory=lambda: [1500.0, 2500.0, 5900.0])
    elevation_mask_deg: Annotated[float, Field(ge=3, le=45)] = 15.0
    blunder_share: Annotated[float, Field(ge=0, le=0.4)] = 0.0
    blunder_m: Positive = 10.0
    blunder_arcsec: Positive = 30.0
    days: Annotated[float, Field(gt=0, le=20_000)] | None = None
    tracker: dict[str, Tracker] = Field(default_factory=lambda: {"laser": Tracker()}, min_length=1)
    site: dict[str, Site] = Field(default_factory=dict)
    sighting: dict[str, Sighting] = Field(default_factory=dict, alias="pass")
    orbit: Orbit = Orbit()
    interval_gap_s: Annotated[float, Field(ge=1, le=3600)] = 240.0

    @property
    def station_count(self) -> int:
        return self.stations or len(self.site)

    @property
    def pass_count(self) -> int:
        return self.passes or len(self.sighting)


def read_scenario(scenario: FileOrKeys, overrides: Mapping[str, Any]) -> Scenario | GnssScenario:
    """From a file, a dictionary, or the name of a built-in one. One of GNSS has a table [gnss]."""
    keys = scenario if isinstance(scenario, Mapping) else _scenario_file(scenario)
    document = Document.of(keys).override(overrides)
    try:
        if document.has("gnss"):
            return _gnss_scenario(document)
        checked = document.validate(Scenario)
    except InputError as error:
        # Each override is an option of its own, such as --passes.
        raise InputError(error.cause.replace("--set: ", "--"), error.file, error.line) from None
    _check_counts(checked, document)
    _check_names(checked, document)
    _check_priors(checked, document)
    return checked


def _scenario_file(scenario: str | os.PathLike[str]) -> Path:
    built_in = sorted(path.stem for path in _BUILT_IN.glob("*.toml"))
    path = _BUILT_IN / f"{scenario}.toml" if scenario in built_in else Path(scenario)
    if not path.exists():
        hint = suggestion(str(scenario), built_in)
        raise InputError(f"'{scenario}' is neither a file nor a built-in scenario; {hint}")
    return path


def _gnss_scenario(document: Document) -> GnssScenario:
    """Keys that its project would refuse are refused here."""
    scenario = document.validate(GnssScenario)
    check_gnss_keys(Project.model_validate(project_keys(scenario)), document)
    return scenario


def _check_counts(scenario: Scenario, document: Document) -> None:
    if bool(scenario.stations) == bool(scenario.site):
        raise InputError("give either a number of stations, or [site.NAME] tables", document.path)
    if bool(scenario.passes) == bool(scenario.sighting):
        raise InputError("give either a number of passes, or [pass.NAME] tables", document.path)


def _check_names(scenario: Scenario, document: Document) -> None:
    for name, site in scenario.site.items():
        if site.tracker and site.tracker not in scenario.tracker:
            hint = suggestion(site.tracker, scenario.tracker)
            cause = f"there is no tracker '{site.tracker}'; {hint}"
            raise document.error(cause, ("site", name, "tracker"))
    for name, rule in scenario.station.items():
        if rule.position.height_m is not None:
            cause = f"a simulated station gets its place from [site.{name}]"
            raise document.error(cause, ("station", name, "position"))
    for name, sighting in scenario.sighting.items():
        if unknown := [station for station in sighting.stations if station not in scenario.site]:
            raise document.error(f"there is no [site.{unknown[0]}]", ("pass", name, "stations"))


def _check_priors(scenario: Scenario, document: Document) -> None:
    """Errors are drawn from them, so none may be infinite."""
    rules = Rules(scenario)
    for instrument, tracker in scenario.tracker.items():
        for kind_name in tracker.observes:
            _check_instrument(instrument, KINDS[KIND_NUMBERS[kind_name]], rules, document)

    # Any place and any mean motion will do.
    position = rules.position_prior("", np.ones(3), np.full(3, np.nan), located=False)
    sigmas_by_key = {
        "position": position.sigma,
        "velocity": rules.velocity_prior("").sigma,
        "orbit": rules.orbit_prior("", np.ones(1)).sigma,
    }
    for key, sigmas in sigmas_by_key.items():
        if np.isinf(sigmas).any():
            raise _nothing_to_draw_from(key, document)


def _check_instrument(instrument: str, kind: Kind, rules: Rules, document: Document) -> None:
    """Only a Doppler ambiguity needs no finite sigma, as the counts settle it."""
    noise_key = f"sigma_{kind.unit}"
    if noise_key not in rules.keys(instrument, kind=kind.name):
        raise document.error(f"the key 'default.{noise_key}' is missing", ("default",))
    settings = rules.terms(instrument, "", "", kind.name)
    for term, setting in zip(kind.terms, settings, strict=True):
        prior = setting.prior
        if setting.scope == Scope.SURVEY:
            _, prior = rules.survey_prior(Unknown("", term.name, instrument))
        if np.isinf(prior.sigma) and f"{term.name}.sigma" not in kind.defaults:
            raise _nothing_to_draw_from(term.name, document)


def _nothing_to_draw_from(key: str, document: Document) -> InputError:
    return document.error(f"default.{key} needs a finite sigma to draw from", ("default", key))
