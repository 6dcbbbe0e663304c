"""The keys of a project file. descriptions.toml describes each."""

import math
import tomllib
from functools import cache
from inspect import get_annotations
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from netadj.arrays import Floats
from netadj.earth.time import parse_time
from netadj.errors import suggestion
from netadj.orbits.forces.goco06s import goco06s_bytes
from netadj.orbits.forces.gravity import MAX_DEGREE
from netadj.project.fields import CONVENTIONAL, GOCO06S
from netadj.project.force_schema import EarthRule, ForceRules, ScaleRule, StateRule
from netadj.project.gnss_schema import GnssRule
from netadj.project.kind_schema import refuse_clashes, with_keys_of_kinds
from netadj.project.plan_schema import PlanRule
from netadj.project.survey_schema import (
    CentreOfMass,
    ConstraintRule,
    Datum,
    EllipsoidRule,
    GeodeticDatum,
)
from netadj.project.values import (
    Names,
    Positive,
    RoleKey,
    Sigmas,
    Table,
    Time,
    Vector,
)
from netadj.regression.residuals import LOSS_SCALES
from netadj.tracking.model import Model

# Of these, only the most narrowly given one holds.
POSITION_PRIORS = ("sigma_m", "sigma_enu_m", "covariance_m2")


class PositionRule(Table):
    alternatives = tuple((key,) for key in POSITION_PRIORS)

    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    height_m: Annotated[float, Field(ge=-12_000, le=20_000)] | None = None
    role: RoleKey | None = None
    sigma_m: Sigmas | None = None
    sigma_enu_m: Sigmas | None = None
    covariance_m2: Annotated[list[Vector], Field(min_length=3, max_length=3)] | None = None
    least_sigma_m: Positive | None = None

    @model_validator(mode="after")
    def _one_prior(self) -> Self:
        if sum(getattr(self, key) is not None for key in POSITION_PRIORS) > 1:
            raise ValueError(f"give only one of {', '.join(POSITION_PRIORS)}")
        place = [self.latitude_deg, self.longitude_deg, self.height_m]
        if 0 < place.count(None) < len(place):
            raise ValueError("give all of latitude_deg, longitude_deg and height_m, or none")
        if math.inf in (self.sigma_enu_m or ()):
            raise ValueError("sigma_enu_m must be finite")
        if self.covariance_m2 and not _is_covariance(np.array(self.covariance_m2)):
            raise ValueError("covariance_m2 must be symmetric and positive definite")
        return self


def _is_covariance(matrix: Floats) -> bool:
    return np.allclose(matrix, matrix.T, atol=0) and np.linalg.eigvalsh(matrix).min() > 0


class VelocityRule(Table):
    role: RoleKey | None = None
    sigma_m_y: Sigmas | None = None


class OrbitRule(Table):
    integrated: bool | None = None
    role: RoleKey | None = None
    sigma_m: Sigmas | None = None
    sigma_m_s: Sigmas | None = None


def known_presets(names: list[str]) -> list[str]:
    for name in names:
        if name not in presets():
            raise ValueError(f"there is no '{name}'; {suggestion(name.lower(), presets())}")
    return names


class _GeneralKeys(Table):
    """Those of an instrument that belong to no kind of observation."""

    preset: Annotated[Names, AfterValidator(known_presets)] = Field(default_factory=list)
    timing_noise_s: Annotated[float, Field(ge=0, le=10)] | None = None
    time_scale: Literal["UTC", "UT1", "A1", "TAI", "TT", "GPS"] | None = None
    tdm_range_halved: bool | None = None
    crd_apply_station_delay: bool | None = None


_InstrumentKeys: Any = with_keys_of_kinds(_GeneralKeys)


class InstrumentRule(_InstrumentKeys):  # type: ignore[misc]
    """The keys of observations, which a satellite, a station and the default may have too."""


@cache
def presets() -> dict[str, InstrumentRule]:
    tables = tomllib.loads(Path(__file__).with_name("presets.toml").read_text(encoding="utf-8"))
    return {name: InstrumentRule.model_validate(keys) for name, keys in tables.items()}


class StationRule(InstrumentRule):
    position: PositionRule = PositionRule()
    velocity: VelocityRule = VelocityRule()


class SatelliteRule(InstrumentRule, ForceRules):
    state: StateRule | None = None
    orbit_scale: ScaleRule = ScaleRule()
    aliases: Names = Field(default_factory=list)
    orbit: OrbitRule = OrbitRule()


class DefaultRule(StationRule, ForceRules):
    orbit: OrbitRule = OrbitRule()


# One of these would hide a kind's key of the same name, or be hidden by it.
refuse_clashes(
    InstrumentRule.model_fields,
    [*ForceRules.model_fields, *get_annotations(StationRule), *get_annotations(SatelliteRule)],
)


class Input(Table):
    observations: Names = Field(default_factory=list)
    orbits: Names = Field(default_factory=list)
    stations: Names = Field(default_factory=list)
    covariance: Names = Field(default_factory=list)
    loading: Names = Field(default_factory=list)
    gravity: Names = Field(default_factory=list)
    ocean_tides: Names = Field(default_factory=list)
    other_gravity: Names = Field(default_factory=list)
    earth_orientation: Names = Field(default_factory=list)
    leap_seconds: Names = Field(default_factory=list)
    # Of GNSS. Each file is known by its content.
    products: Names = Field(default_factory=list)
    models: Names = Field(default_factory=list)


def known_field(value: Any) -> Any:
    """In any letter case."""
    names = {name.lower(): name for name in (GOCO06S, CONVENTIONAL)}
    if not (isinstance(value, bool) or str(value).lower() in names):
        raise ValueError(f'give true, false, "{GOCO06S}" or "{CONVENTIONAL}", not {value!r:.60}')
    return names.get(str(value).lower(), value)


class Physics(Table):
    gravity_degree: Annotated[int, Field(ge=0, le=MAX_DEGREE)] = 20
    sun: bool = True
    moon: bool = True
    solid_tide: bool = True
    pole_tide: bool = True
    relativity: bool = True
    tidal_forces: bool = False
    relativistic_forces: bool = False
    varying_gravity: Annotated[bool | str, BeforeValidator(known_field)] = False
    subdaily_rotation: bool = False
    tidal_geocentre: bool = False  # which ingest applies, with the ocean loading

    def as_model(self) -> Model:
        """With the built-in field."""
        keys = self.model_dump(exclude={"tidal_geocentre"})
        keys["varying_gravity"] = bool(self.varying_gravity)
        model = Model(**keys)
        if self.varying_gravity in (True, GOCO06S):
            return model._replace(variation=goco06s_bytes(self.gravity_degree, self.tidal_forces))
        return model


class Grouping(Table):
    track_gap_s: Positive = 600.0
    longest_pass_s: Positive = 14_400.0
    arc_days: Annotated[float, Field(ge=0.01, le=400)] | None = None
    geometric: bool = False
    simultaneous_s: Annotated[float, Field(ge=0, le=30)] = 0.05


class Select(Table):
    start: Time | None = None
    end: Time | None = None
    drop_passes: Names = Field(default_factory=list)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and parse_time(self.start) >= parse_time(self.end):
            raise ValueError("start must be before end")
        return self


class Editing(Table):
    enabled: bool = True
    threshold: Annotated[float, Field(ge=2, allow_inf_nan=False)] = 4.0
    navigation_threshold: Annotated[float, Field(ge=2, allow_inf_nan=False)] | None = None

    @property
    def limit(self) -> float:
        return self.threshold if self.enabled else math.inf


class WeightRule(Table):
    variance_components: Literal["none", "station", "instrument"] = "none"
    autoregression: Literal["none", "segment", "station", "instrument"] = "none"
    max_order: Annotated[int, Field(ge=1, le=10)] = 3
    loss: Literal["squares", "huber", "cauchy"] = "squares"
    loss_scale: Annotated[float, Field(ge=0.5, allow_inf_nan=False)] | None = None
    max_rounds: Annotated[int, Field(ge=1)] = 20

    @property
    def adaptive(self) -> "WeightRule | None":
        """These keys with the loss's own scale filled in, or None if weights are only as stated."""
        if self.variance_components == self.autoregression == "none" and self.loss == "squares":
            return None
        return self.model_copy(update={"loss_scale": self.loss_scale or LOSS_SCALES.get(self.loss)})

    @property
    def order(self) -> int:
        """The highest of an autoregressive process; zero without autoregression."""
        return 0 if self.autoregression == "none" else self.max_order


class Statistics(Table):
    detailed: bool = False
    navigation: bool = False


class BudgetRule(Table):
    gm_sigma: Annotated[float, Field(gt=0, le=1e-3)] | None = None
    gravity_degree: Annotated[int, Field(ge=0, le=MAX_DEGREE)] | None = None
    passes: Names | None = None
    times: Annotated[int, Field(ge=2, le=1000)] = 11


class Convergence(Table):
    max_iterations: Annotated[int, Field(ge=1, le=999)] = 30
    tolerance_m: Positive = 0.001
    sigma0_tolerance: Positive = 0.001


class Engine(Table):
    batch_size: Annotated[int, Field(ge=1)] = 1000
    batch_observations: Annotated[int, Field(ge=1)] = 200_000
    fan_in: Annotated[int, Field(ge=2)] = 8
    node_fan_in: Annotated[int, Field(ge=2)] = 2


class Output(Table):
    """These change no result, so a run is the same one whatever they are."""

    parts: bool = False


class Adjustment(Table):
    """The keys that a scenario hands on to its project."""

    model: Physics = Physics()
    default: DefaultRule = DefaultRule()
    instrument: dict[str, InstrumentRule] = Field(default_factory=dict)
    satellite: dict[str, SatelliteRule] = Field(default_factory=dict)
    station: dict[str, StationRule] = Field(default_factory=dict)
    ellipsoid: EllipsoidRule = EllipsoidRule()
    earth: EarthRule = EarthRule()
    centre_of_mass: CentreOfMass = CentreOfMass()
    constraint: dict[str, ConstraintRule] = Field(default_factory=dict)
    datum: Datum = Datum()
    geodetic_datum: dict[str, GeodeticDatum] = Field(default_factory=dict)
    budget: BudgetRule = BudgetRule()
    editing: Editing = Editing()
    weights: WeightRule = WeightRule()
    statistics: Statistics = Statistics()
    convergence: Convergence = Convergence()

    @model_validator(mode="after")
    def _within_the_field(self) -> Self:
        for name in self.earth.gravity:
            degree, _, _ = name[1:].partition("_")  # of a name such as C2_0
            if int(degree) > self.model.gravity_degree:
                raise ValueError(f"earth.gravity.{name} is beyond model.gravity_degree")
        return self

    @model_validator(mode="after")
    def _gm_once(self) -> Self:
        if self.budget.gm_sigma and self.earth.gm.role == "considered":
            raise ValueError("budget.gm_sigma and a considered earth.gm are one error; give one")
        return self


class Project(Adjustment):
    epoch: Time | None = None
    input: Input = Input()
    passes: Grouping = Grouping()
    select: Select = Select()
    engine: Engine = Engine()
    output: Output = Output()
    plan: PlanRule = PlanRule()
    planned: bool = False
    gnss: GnssRule = GnssRule()

    @property
    def is_gnss(self) -> bool:
        """Its observations are RINEX files."""
        return bool(self.input.products)
