"""The passes that one task handles, with all that their equations need."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Floats, Ints, Tables
from netadj.columnar import Columnar, added
from netadj.earth.table import EarthTable
from netadj.tracking.model import Model
from netadj.tracking.partials import PartialRows, partial_rows
from netadj.tracking.passes import Passes
from netadj.tracking.tables import ForceTable, OrbitTable, PassTable, RowTable, SegmentTable


@dataclass(frozen=True, kw_only=True)
class BatchSurvey(Columnar):
    """The unknowns that a batch shares with others, in the order of their names.

    Most are the survey's. One that lives for a span of time is eliminated in the tree, and carries
    that span and its prior with it.
    """

    name: Array
    rate: Floats  # the known change a year

    start: Ints = added(0)
    end: Ints = added(0)  # which is left out
    mean: Floats = added(0.0)
    sigma: Floats = added(0.0)
    loose: Bools = added(False)  # its prior says next to nothing, and is no degree of freedom

    @property
    def in_tree(self) -> Bools:
        return self.end > self.start


class SurveyPlaces(NamedTuple):
    """Places in a batch's survey, or NOWHERE. That of a vector is the place of its x."""

    station: Ints  # by segment
    velocity: Ints  # by segment
    term: Ints  # (segments, slots)
    force: Ints  # by force


@dataclass(frozen=True)
class Batch(Passes):
    model: Model
    earth: EarthTable
    survey: BatchSurvey
    places: SurveyPlaces

    @cached_property
    def partial_rows(self) -> PartialRows:
        return partial_rows(self.terms.shape[1], self.orbit_width, bool(self.hosted.any()))

    @property
    def shared_forces(self) -> Bools:
        """By force, whether it is an unknown of the survey."""
        return self.places.force != NOWHERE

    def with_a_priori_forces(self, survey: Floats) -> Floats:
        """Some values of the survey, with the a priori values of its forces put in."""
        values = np.array(survey)
        values[self.places.force[self.shared_forces]] = self.forces.value[self.shared_forces]
        return values

    def stored(self) -> Tables:
        segment_places = {
            "station_place": self.places.station,
            "velocity_place": self.places.velocity,
            "term_place": self.places.term,
        }
        return {
            "passes": self.passes.stored(),
            "orbits": self.orbits.stored(),
            "forces": self.forces.stored() | {"place": self.places.force},
            "segments": self.segments.stored() | segment_places,
            "rows": self.rows.stored(),
            "reference": {"nodes": self.reference},
            "model": self.model.stored(),
            "earth": self.earth._asdict(),
            "survey": self.survey.stored(),
        }

    @classmethod
    def from_stored(cls, tables: Tables) -> "Batch":
        segments, forces = dict(tables["segments"]), dict(tables["forces"])
        places = SurveyPlaces(
            station=segments.pop("station_place"),
            velocity=segments.pop("velocity_place"),
            term=segments.pop("term_place"),
            force=forces.pop("place"),
        )
        return cls(
            passes=PassTable.from_stored(tables["passes"]),
            orbits=OrbitTable.from_stored(tables["orbits"]),
            forces=ForceTable.from_stored(forces),
            segments=SegmentTable.from_stored(segments),
            rows=RowTable.from_stored(tables["rows"]),
            reference=tables["reference"]["nodes"],
            model=Model.from_stored(tables["model"]),
            earth=EarthTable(**tables["earth"]),
            survey=BatchSurvey.from_stored(tables["survey"]),
            places=places,
        )
