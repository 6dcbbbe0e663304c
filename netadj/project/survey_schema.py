"""The keys of a project that concern the survey alone. docs/survey.md describes each."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from netadj.earth.ellipsoid import ELLIPSOIDS, Ellipsoid
from netadj.errors import suggestion
from netadj.project.values import (
    Finite,
    Names,
    Positive,
    Role,
    Sigma,
    Sigmas,
    Table,
    Vector,
    as_list,
)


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
    role: Role | None = None
    value_m: Vector = Field(default_factory=lambda: [0.0] * 3)
    sigma_m: Sigmas | None = None

    @property
    def sigmas(self) -> list[float]:
        if self.role == "fixed" or not (self.role or self.sigma_m):
            return [0.0] * 3
        sigmas = self.sigma_m or [math.inf] * 3
        return [-each for each in sigmas] if self.role == "considered" else sigmas

    @model_validator(mode="after")
    def _known(self) -> Self:
        if -math.inf in self.sigmas:
            raise ValueError("it is considered, and so needs a finite sigma_m")
        return self

    @property
    def is_set(self) -> bool:
        return any(self.sigmas) or any(self.value_m)


class Datum(Table):
    no_net: Annotated[
        list[Literal["translation", "rotation", "rotation about z", "scale"]],
        BeforeValidator(as_list),
    ] = Field(default_factory=list)
    stations: Names = Field(default_factory=list)


class GeodeticDatum(Table):
    """Stations whose priors are in a frame of their own."""

    stations: Annotated[Names, Field(min_length=1)]
    parameters: Literal[3, 6, 7] = 7
    role: Literal["estimated", "considered"] = "estimated"
    shift_sigma_m: Sigma = math.inf
    rotation_sigma_arcsec: Sigma = math.inf
    scale_sigma: Sigma = math.inf

    @property
    def sigmas(self) -> list[float]:
        every = [self.shift_sigma_m] * 3 + [self.rotation_sigma_arcsec] * 3 + [self.scale_sigma]
        return [-each if self.role == "considered" else each for each in every[: self.parameters]]

    @model_validator(mode="after")
    def _known(self) -> Self:
        if -math.inf in self.sigmas:
            raise ValueError("it is considered, and so needs finite sigmas")
        return self


class EllipsoidRule(Table):
    name: str | None = None
    radius_m: Annotated[float, Field(ge=6.36e6, le=6.39e6)] | None = None
    inverse_flattening: Annotated[float, Field(ge=100)] | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.radius_m is None) != (self.inverse_flattening is None) or (
            self.name and self.radius_m
        ):
            raise ValueError("give either a name, or radius_m and inverse_flattening")
        if self.name and self.name not in ELLIPSOIDS:
            raise ValueError(f"there is no '{self.name}'; {suggestion(self.name, ELLIPSOIDS)}")
        return self

    @property
    def figure(self) -> Ellipsoid:
        if self.radius_m and self.inverse_flattening:
            return Ellipsoid(self.radius_m, 1 / self.inverse_flattening)
        return ELLIPSOIDS[self.name or "GRS80"]
