"""What is known of the stations and of the survey's other unknowns before an adjustment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from netadj.arrays import Array, Bools, Floats
from netadj.columnar import Columnar, added
from netadj.survey.markers import MarkerName
from netadj.survey.roles import WithPriors


@dataclass(frozen=True, kw_only=True)
class Stations(Columnar):
    """As the files give them, in the order of their names."""

    name: Array
    position: Floats  # (stations, 3), at the adjustment's epoch and without `displacement`
    sigma: Floats  # (stations, 3); NaN where no file gives one
    velocity: Floats  # (stations, 3), a year
    located: Bools  # from its own ranges, since no file has its coordinates
    local_sigma: Bools = added(False)  # its sigmas are in east, north and up
    displacement: Floats = added(np.zeros(3))  # post-seismic, at the epoch

    # As in `MarkerName`.
    point: Array = added("")
    solution: Array = added("")
    domes: Array = added("")
    technique: Array = added("")
    description: Array = added("")

    def marker_names(self) -> list[MarkerName]:
        return list(self.as_records(MarkerName))

    def with_marker_names(self, names: Sequence[MarkerName]) -> "Stations":
        columns = np.array(names, str).reshape(-1, len(MarkerName._fields)).T.copy()
        return replace(self, **dict(zip(MarkerName._fields, columns, strict=True)))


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
