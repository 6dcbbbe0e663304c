"""The keys of a project that concern the survey alone. descriptions.toml describes each."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from netadj.earth.ellipsoid import ELLIPSOIDS, Ellipsoid
from netadj.errors import suggestion
from netadj.project.values import (
    Finite,
    Names,
    Positive,
    RoleKey,
    Sigma,
    Sigmas,
    Table,
    Vector,
    as_list,
)
from netadj.survey.roles import Prior, Role


class Angle(Table):
    value_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    sigma_arcsec: Positive


class Distance(Table):
    value_m: Positive | None = None
    sigma_m: Positive


class Tie(Table):
    axes: Literal["xyz", "enu"] = "xyz"
    value_m: Vector | None = None
    sigma_m: Sigmas


class Linear(Table):
    coefficients: list[Vector]
    value_m: Finite | None = None
    sigma_m: Positive


class ConstraintRule(Table):
    stations: Annotated[Names, Field(min_length=1)]
    azimuth: Angle | None = None
    elevation: Angle | None = None
    distance: Distance | None = None
    vector: Tie | None = None
    linear: Linear | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        between_two = self.azimuth or self.elevation or self.distance or self.vector
        if not (between_two or self.linear):
            raise ValueError("give an azimuth, elevation, distance, vector or linear")
        if len(set(self.stations)) < len(self.stations):
            raise ValueError("a station is named twice")
        if between_two and len(self.stations) != 2:
            raise ValueError("name two stations")
        if self.linear and len(self.linear.coefficients) != len(self.stations):
            raise ValueError("linear.coefficients needs three numbers for each station")
        if self.vector and math.inf in self.vector.sigma_m:
            raise ValueError("vector.sigma_m must be finite")
        return self


class CentreOfMass(Table):
    role: RoleKey | None = None
    value_m: Vector = Field(default_factory=lambda: [0.0] * 3)
    sigma_m: Sigmas | None = None

    @property
    def prior(self) -> Prior:
        if self.role == "fixed" or not (self.role or self.sigma_m):
            return Prior(Role.FIXED, np.zeros(3))
        return Prior(Role.of(self.role or "estimated"), np.array(self.sigma_m or [math.inf] * 3))

    @model_validator(mode="after")
    def _known(self) -> Self:
        if self.role == "considered" and np.isinf(self.prior.sigma).any():
            raise ValueError("it is considered, and so needs a finite sigma_m")
        return self

    @property
    def is_set(self) -> bool:
        return self.prior.role != Role.FIXED or any(self.value_m)


class Datum(Table):
    no_net: Annotated[
        list[Literal["translation", "rotation", "rotation about z", "scale"]],
        BeforeValidator(as_list),
    ] = Field(default_factory=list)
    stations: Names = Field(default_factory=list)
    screen: bool = True


class GeodeticDatum(Table):
    """Stations whose priors are in a frame of their own."""

    stations: Annotated[Names, Field(min_length=1)]
    parameters: Literal[3, 6, 7] = 7
    role: Literal["estimated", "considered"] = "estimated"
    shift_sigma_m: Sigma = math.inf
    rotation_sigma_arcsec: Sigma = math.inf
    scale_sigma: Sigma = math.inf

    @property
    def prior(self) -> Prior:
        every = [self.shift_sigma_m] * 3 + [self.rotation_sigma_arcsec] * 3 + [self.scale_sigma]
        return Prior(Role.of(self.role), np.array(every[: self.parameters]))

    @model_validator(mode="after")
    def _known(self) -> Self:
        if self.role == "considered" and np.isinf(self.prior.sigma).any():
            raise ValueError("it is considered, and so needs finite sigmas")
        return self


def known_ellipsoid(name: str) -> str:
    if name and name not in ELLIPSOIDS:
        raise ValueError(f"there is no '{name}'; {suggestion(name, ELLIPSOIDS)}")
    return name


class EllipsoidRule(Table):
    alternatives = (("name",), ("radius_m", "inverse_flattening"))

    name: Annotated[str, AfterValidator(known_ellipsoid)] | None = None
    radius_m: Annotated[float, Field(ge=6.36e6, le=6.39e6)] | None = None
    inverse_flattening: Annotated[float, Field(ge=100)] | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.radius_m is None) != (self.inverse_flattening is None) or (
            self.name and self.radius_m
        ):
            raise ValueError("give either a name, or radius_m and inverse_flattening")
        return self

    @property
    def figure(self) -> Ellipsoid:
        if self.radius_m and self.inverse_flattening:
            return Ellipsoid(self.radius_m, 1 / self.inverse_flattening)
        return ELLIPSOIDS[self.name or "GRS80"]
