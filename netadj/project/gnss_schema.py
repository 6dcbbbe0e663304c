"""The table [gnss] of a project file. descriptions.toml describes each key."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from netadj.gnss.systems import SYSTEMS, System
from netadj.project.values import Positive, Table

_DAY_S = 86_400


def _divides_a_day(seconds: float) -> float:
    if seconds != round(seconds) or _DAY_S % round(seconds):
        raise ValueError("give whole seconds that divide a day, such as 30, 300 or 7200")
    return seconds


def in_lower_case(value: Any) -> Any:
    names = [value] if isinstance(value, str) else value
    return [str(name).lower() for name in names] if isinstance(names, list) else value


_Interval = Annotated[float, Field(ge=30, le=3600), AfterValidator(_divides_a_day)]
_NodeInterval = Annotated[float, Field(ge=300, le=_DAY_S), AfterValidator(_divides_a_day)]
_Systems = Annotated[
    list[Literal["gps", "galileo"]], BeforeValidator(in_lower_case), Field(min_length=1)
]


class ZenithDelayRule(Table):
    interval_s: _NodeInterval = 3600.0
    sigma_m: Annotated[Positive, Field(le=100)] = 0.5


class GradientRule(Table):
    interval_s: _NodeInterval = 43_200.0
    sigma_m: Annotated[Positive, Field(le=100)] = 0.002


class GnssRule(Table):
    systems: _Systems = Field(default=["gps", "galileo"])
    interval_s: _Interval = 300.0
    elevation_mask_deg: Annotated[float, Field(ge=3, le=60)] = 7.0
    shortest_arc_s: Annotated[float, Field(ge=0, le=14_400)] = 900.0
    # Of the ionosphere-free combinations, at the zenith.
    phase_sigma_m: Annotated[float, Field(ge=1e-4, le=1)] = 0.006
    code_sigma_m: Annotated[float, Field(ge=0.01, le=100)] = 0.6
    clock_sigma_m: Annotated[float, Field(ge=1e-5, le=100)] = 0.001  # of a given satellite clock
    zenith_delay: ZenithDelayRule = ZenithDelayRule()
    gradient: GradientRule = GradientRule()
    integers: bool = True

    @model_validator(mode="after")
    def _nodes_coincide(self) -> Self:
        if self.gradient.interval_s % self.zenith_delay.interval_s:
            raise ValueError("gradient.interval_s must be a multiple of zenith_delay.interval_s")
        return self

    @property
    def chosen_systems(self) -> list[System]:
        return [system for system in SYSTEMS if system.key in self.systems]
