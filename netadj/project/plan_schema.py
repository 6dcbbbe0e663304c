"""The keys of a project's [plan]. descriptions.toml describes each."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from netadj.earth.constants import EARTH_RADIUS
from netadj.errors import suggestion
from netadj.project.values import Finite, Names, Table, Time
from netadj.tracking.kinds import KIND_NUMBERS, KINDS


def known_kinds(names: list[str]) -> list[str]:
    """Each name once."""
    for name in names:
        if name not in KIND_NUMBERS:
            raise ValueError(f"there is no kind '{name}'; {suggestion(name, KIND_NUMBERS)}")
        if KINDS[KIND_NUMBERS[name]].in_orbit:
            raise ValueError(f"a tracker stands on the ground, and cannot observe {name}")
    return list(dict.fromkeys(names))


Kinds = Annotated[Names, AfterValidator(known_kinds), Field(min_length=1)]


class PlannedTracker(Table):
    observes: Kinds
    stations: Names = Field(default_factory=list)
    interval_s: Annotated[float, Field(ge=0.1, le=7200)] = 30.0
    elevation_mask_deg: Annotated[float, Field(ge=0, le=89)] = 10.0
    twilight_deg: Annotated[float, Field(ge=0, le=90)] = 12.0


class Elements(Table):
    """Osculating, in the GCRS."""

    epoch: Time | None = None
    semi_major_km: Annotated[float, Field(ge=6500, le=100_000)]
    eccentricity: Annotated[float, Field(ge=0, le=0.9)] = 0.0
    inclination_deg: Annotated[float, Field(ge=0, le=180)]
    node_deg: Finite = 0.0
    perigee_deg: Finite = 0.0
    mean_anomaly_deg: Finite = 0.0

    @model_validator(mode="after")
    def _outside(self) -> Self:
        perigee_m = 1000 * self.semi_major_km * (1 - self.eccentricity)
        if perigee_m < EARTH_RADIUS:
            raise ValueError("the perigee is inside the Earth")
        return self


class PlanRule(Table):
    start: Time | None = None
    end: Time | None = None
    satellites: Names = Field(default_factory=list)
    smoothing: Annotated[int, Field(ge=1)] = 1
    tracker: dict[str, PlannedTracker] = Field(default_factory=dict)
    orbit: dict[str, Elements] = Field(default_factory=dict)
