"""The keys of forces, and of the Earth's unknowns. descriptions.toml describes each."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from netadj.earth.constants import EARTH_RADIUS
from netadj.earth.time import parse_time
from netadj.orbits.forces.gravity import MAX_DEGREE
from netadj.project.values import (
    Finite,
    Positive,
    RoleKey,
    Sigma,
    Table,
    Time,
    Times,
    Vector,
    three,
)
from netadj.tracking.unknowns.orbit_terms import GRAVITY

Interval = Annotated[float, Field(ge=1, allow_inf_nan=False)]
# Of a term of the survey. Shorter ones would only give each track an unknown, which a narrower
# scope does at far less cost; and the ends of longer ones could lie beyond the last instant.
SHORTEST_SURVEY_INTERVAL_S, LONGEST_SURVEY_INTERVAL_S = 600.0, 1e9
# Zero leaves an axis out.
AxisSigmas = Annotated[
    list[Annotated[float, Field(ge=0)]], BeforeValidator(three), Field(min_length=3, max_length=3)
]


def survey_interval(seconds: float) -> float:
    """Zero stands for no intervals, and undoes those of a wider table."""
    if seconds and not seconds >= SHORTEST_SURVEY_INTERVAL_S:
        raise ValueError(
            f"an interval of the scope survey must be at least {SHORTEST_SURVEY_INTERVAL_S:g} s,"
            f" not {seconds:g}; a day is 86400 and a week 604800"
        )
    if seconds > LONGEST_SURVEY_INTERVAL_S:
        raise ValueError(
            f"an interval of the scope survey must be at most {LONGEST_SURVEY_INTERVAL_S:g} s, not"
            f" {seconds:g}"
        )
    return seconds


SurveyInterval = Annotated[float, AfterValidator(survey_interval)]


def in_unit(unit: str) -> ConfigDict:
    """Puts the unit into the names of `sigma` and `value`."""
    return ConfigDict(
        alias_generator=lambda key: f"{key}_{unit}" if unit and key in ("sigma", "value") else key
    )


class ScaleRule(Table):
    role: RoleKey | None = None
    sigma: Sigma | None = None
    value: Finite | None = None


class SurfaceRule(ScaleRule):
    scope: Literal["pass", "survey"] | None = None
    interval_s: Interval | None = None

    @model_validator(mode="after")
    def _fit_for_the_survey(self) -> Self:
        if self.scope == "survey" and self.interval_s:
            survey_interval(self.interval_s)
        return self


class FieldRule(ScaleRule):
    """GM, or a coefficient of the gravity field."""

    interval_s: SurveyInterval | None = None


class VectorRule(Table):
    model_config = in_unit("m_s2")
    role: RoleKey | None = None
    axes: Literal["orbit", "inertial"] | None = None
    sigma: AxisSigmas | None = None
    value: Vector | None = None


class AccelerationRule(VectorRule):
    interval_s: Interval | None = None


class RateRule(AccelerationRule):
    model_config = in_unit("m_s3")


class PulseRule(AccelerationRule):
    model_config = in_unit("m_s")
    times: Times | None = None


class ThrustRule(VectorRule):
    start: Time
    end: Time

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if parse_time(self.start) >= parse_time(self.end):
            raise ValueError("start must be before end")
        return self


def _plain_names(burns: dict[str, ThrustRule]) -> dict[str, ThrustRule]:
    if not all(name and name.isprintable() and "." not in name for name in burns):
        raise ValueError("a burn needs a name without dots and control characters")
    return burns


class StateRule(Table):
    """In the GCRS."""

    epoch: Time
    position_m: Vector
    velocity_m_s: Vector

    @model_validator(mode="after")
    def _outside(self) -> Self:
        if math.hypot(*self.position_m) < EARTH_RADIUS:
            raise ValueError("the position is inside the Earth; is it in km instead of m?")
        return self


class ForceRules(Table):
    mass_kg: Positive | None = None
    area_m2: Positive | None = None
    drag: SurfaceRule = SurfaceRule()
    radiation: SurfaceRule = SurfaceRule()
    acceleration: AccelerationRule = AccelerationRule()
    acceleration_rate: RateRule = RateRule()
    once_per_revolution: AccelerationRule = AccelerationRule()
    pulse: PulseRule = PulseRule()
    thrust: Annotated[dict[str, ThrustRule], AfterValidator(_plain_names)] = Field(
        default_factory=dict
    )


class DailyRule(Table):
    role: RoleKey | None = None
    sigma: Sigma | None = None


class PoleRule(DailyRule):
    model_config = in_unit("arcsec")


class DayRule(DailyRule):
    model_config = in_unit("s")


def _coefficients(rules: dict[str, Any]) -> dict[str, Any]:
    for name in rules:
        spelt = GRAVITY.fullmatch(name)
        degree, order = (int(spelt["degree"]), int(spelt["order"])) if spelt else (0, 0)
        if not spelt or name != f"{spelt['letter']}{degree}_{order}":
            raise ValueError(
                f"'{name}' is no coefficient; write degree and order as in C2_0 or S4_3"
            )
        lowest_order = 1 if spelt["letter"] == "S" else 0
        if not (1 <= degree <= MAX_DEGREE and lowest_order <= order <= degree):
            raise ValueError(f"there is no coefficient {name}")
    return rules


class EarthRule(Table):
    gm: FieldRule = FieldRule()
    gravity: Annotated[dict[str, FieldRule], AfterValidator(_coefficients)] = Field(
        default_factory=dict
    )
    pole: PoleRule = PoleRule()
    length_of_day: DayRule = DayRule()
