"""The keys of a project file. docs/project-file.md describes each."""

import math
from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from netadj.earth.time import iso, parse_time
from netadj.errors import InputError
from netadj.orbits.gravity import MAX_DEGREE
from netadj.tracking.batch import Model


def _sigma(value: float) -> float:
    if not value > 0:
        raise ValueError(f'a sigma must be above zero, not {value}; to fix, set role = "fixed"')
    return value


def _time(value: Any) -> str:
    try:
        return iso(
            parse_time(value.isoformat() if isinstance(value, date | datetime) else str(value))
        )
    except InputError as error:
        raise ValueError(error.cause) from None


def _list(value: Any) -> Any:
    """One name stands for a list of one. A number such as 7603901 is a name too."""
    values = value if isinstance(value, list) else [value]
    return [str(each) if type(each) is int else each for each in values]


def _three(value: Any) -> Any:
    return value if isinstance(value, list) else [value] * 3


Finite = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Sigma = Annotated[float, AfterValidator(_sigma)]
Sigmas = Annotated[list[Sigma], BeforeValidator(_three), Field(min_length=3, max_length=3)]
Time = Annotated[str, BeforeValidator(_time)]
Names = Annotated[list[str], BeforeValidator(_list)]
Role = Literal["fixed", "estimated"]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class TermRule(Table):
    """An error term. Its subclasses put the unit into the names of `sigma` and `value`."""

    scope: Literal["track", "pass", "survey"] | None = None
    role: Role | None = None
    sigma: Sigma | None = None
    value: Finite | None = None


def _in_unit(unit: str) -> ConfigDict:
    return ConfigDict(alias_generator=lambda key: key + unit * (key in ("sigma", "value")))


class Length(TermRule):
    model_config: ClassVar[ConfigDict] = _in_unit("_m")


class Rate(TermRule):
    model_config: ClassVar[ConfigDict] = _in_unit("_m_s")


class Acceleration(TermRule):
    model_config: ClassVar[ConfigDict] = _in_unit("_m_s2")


class Duration(TermRule):
    model_config: ClassVar[ConfigDict] = _in_unit("_s")


class PositionRule(Table):
    role: Role | None = None
    sigma_m: Sigmas | None = None
    least_sigma_m: Positive | None = None


class OrbitRule(Table):
    role: Role | None = None
    sigma_m: Sigmas | None = None
    sigma_m_s: Sigmas | None = None


class InstrumentRule(Table):
    sigma_m: Positive | None = None
    time_tag: Literal["transmit", "bounce", "receive"] | None = None
    troposphere: Literal["optical", "radio", "none"] | None = None
    wavelength_nm: Annotated[float, Field(ge=200, allow_inf_nan=False)] | None = None
    centre_of_mass_m: Finite | None = None
    zero_set: Length = Length()
    drift: Rate = Rate()
    curvature: Acceleration = Acceleration()
    scale: TermRule = TermRule()
    timing: Duration = Duration()
    refraction: Length = Length()


class StationRule(InstrumentRule):
    position: PositionRule = PositionRule()


class SatelliteRule(InstrumentRule):
    aliases: Names = Field(default_factory=list)
    orbit: OrbitRule = OrbitRule()


class DefaultRule(StationRule):
    orbit: OrbitRule = OrbitRule()


class Input(Table):
    observations: Annotated[Names, Field(min_length=1)]
    orbits: Annotated[Names, Field(min_length=1)]
    stations: Names = Field(default_factory=list)


class Physics(Table):
    gravity_degree: Annotated[int, Field(ge=0, le=MAX_DEGREE)] = 20
    sun: bool = True
    moon: bool = True
    solid_tide: bool = True
    relativity: bool = True

    def as_model(self) -> Model:
        return Model(**self.model_dump())


class Grouping(Table):
    track_gap_s: Positive = 600.0
    longest_pass_s: Positive = 14_400.0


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

    @property
    def limit(self) -> float:
        return self.threshold if self.enabled else math.inf


class Convergence(Table):
    max_iterations: Annotated[int, Field(ge=1, le=999)] = 30
    tolerance_m: Positive = 0.001
    sigma0_tolerance: Positive = 0.001


class Engine(Table):
    batch_size: Annotated[int, Field(ge=1)] = 1000
    batch_observations: Annotated[int, Field(ge=1)] = 200_000
    fan_in: Annotated[int, Field(ge=2)] = 8


class Project(Table):
    epoch: Time | None = None
    input: Input
    model: Physics = Physics()
    default: DefaultRule = DefaultRule()
    instrument: dict[str, InstrumentRule] = Field(default_factory=dict)
    satellite: dict[str, SatelliteRule] = Field(default_factory=dict)
    station: dict[str, StationRule] = Field(default_factory=dict)
    passes: Grouping = Grouping()
    select: Select = Select()
    editing: Editing = Editing()
    convergence: Convergence = Convergence()
    engine: Engine = Engine()

    def keys_set(self) -> dict[str, Any]:
        """Every key that has a value, as a file would give it."""
        return self.model_dump(by_alias=True, exclude_none=True)
