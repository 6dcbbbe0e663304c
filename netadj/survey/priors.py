"""What is known of the stations and of the survey's other unknowns before an adjustment."""

from dataclasses import dataclass

import numpy as np

from netadj.arrays import Array, Bools, Floats
from netadj.columnar import Columnar
from netadj.survey.roles import WithPriors


@dataclass(frozen=True, kw_only=True)
class Stations(Columnar):
    """As the files give them, in the order of their names."""

    name: Array
    position: Floats  # (stations, 3), at the adjustment's epoch
    sigma: Floats  # (stations, 3); NaN where no file gives one
    velocity: Floats  # (stations, 3), a year
    located: Bools  # from its own ranges, since no file has its coordinates


@dataclass(frozen=True, kw_only=True)
class SurveyPriors(WithPriors):
    """By unknown, in the order of their names."""

    name: Array
    mean: Floats
    correlation: Floats  # (unknowns, 3): of a coordinate with its own station's x, y and z
    start: Floats  # of the iteration


@dataclass(frozen=True, kw_only=True)
class PriorCovariances(Columnar):
    """The elements that files give, in one triangle, by the names of two unknowns."""

    first: Array
    second: Array
    value: Floats

    @classmethod
    def none(cls) -> "PriorCovariances":
        return cls(first=np.zeros(0, str), second=np.zeros(0, str), value=np.zeros(0))
