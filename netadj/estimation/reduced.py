"""What one iteration leaves of one batch."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Floats, Ints, Tables
from netadj.columnar import Columnar, stored_as
from netadj.earth.time import NS, YEAR_S
from netadj.estimation.step import Step
from netadj.estimation.weights import Learnt, Weights
from netadj.gnss.equations import EpochLayout
from netadj.regression.normals import Contributions
from netadj.regression.status import Flags, Status
from netadj.regression.substitution import Factors, back_substitute
from netadj.survey.unknowns import places
from netadj.tracking.batch import Batch, BatchSurvey
from netadj.tracking.equations import LinearisationPoint
from netadj.tracking.unknowns.layout import Layout


class Shift(NamedTuple):
    """From a reduction to a step, by unknown of the batch's survey."""

    place: Ints  # in the step, or NOWHERE
    moved: Floats


@dataclass(frozen=True, kw_only=True)
class SurveyPoint(BatchSurvey):
    value: Floats  # at which the batch was linearised

    @classmethod
    def at(cls, survey: BatchSurvey, step: Step, spans: Floats | None) -> "SurveyPoint":
        """`spans` are the values of those in the tree, which begin at their means."""
        value, in_tree = step.values[places(survey.name, step.names)], survey.in_tree
        value[in_tree] = survey.mean[in_tree] if spans is None else spans
        return cls(**survey.columns(), value=value)

    def moved_to(self, epoch: int, own_epoch: int) -> Floats:
        """The values, with the stations' known motion."""
        return self.value + self._motion(epoch, own_epoch)

    def shift_to(self, step: Step, own_epoch: int) -> Shift:
        place = places(self.name, step.names)
        moved = step.values[place] - self.value - self._motion(step.settings.epoch, own_epoch)
        return Shift(place, np.where(place == NOWHERE, 0.0, moved))

    def _motion(self, epoch: int, own_epoch: int) -> Floats:
        return self.rate * ((epoch - own_epoch) / (NS * YEAR_S))


@dataclass(frozen=True, kw_only=True)
class PassFigures(Columnar):
    used: Ints  # rows
    local: Ints  # unknowns
    free: Ints  # of those, the ones without a prior
    effect_m: Floats  # the largest change that their corrections make in an observation
    strikes: Ints  # the iterations in which that has failed to shrink


@dataclass(frozen=True, kw_only=True)
class SegmentFigures(Columnar):
    of_pass: Ints = stored_as("pass")
    station: Ints  # the place of its x in the batch's survey
    rows: Ints
    spread: Floats  # the robust sigma of its whitened residuals


class Reduced(NamedTuple):
    # The point of linearisation.
    survey: SurveyPoint
    epoch: int
    local: Floats

    flags: Flags
    factors: Factors
    contributions: Contributions
    passes: PassFigures
    segments: SegmentFigures
    learnt: Learnt | None  # None if the weights are only those stated

    @property
    def point(self) -> LinearisationPoint:
        return LinearisationPoint(self.local, self.survey.value, self.epoch)

    def weights(self, batch: Batch) -> Weights:
        return self.learnt.in_use if self.learnt else Weights.stated(batch)

    def shift_to(self, step: Step) -> Shift:
        return self.survey.shift_to(step, self.epoch)

    def local_after(self, layout: Layout | EpochLayout, survey_correction: Floats) -> Floats:
        """The local unknowns, back-substituted. Those of a pass set aside go to their priors."""
        local = self.local + back_substitute(layout.structure, self.factors, survey_correction)
        return np.where(self.factors.status[layout.owner] == Status.SOLVED, local, layout.mean)

    def stored(self) -> Tables:
        factors = self.factors._asdict()
        factors["tracks"] = factors.pop("segments")
        return {
            "survey": self.survey.stored(),
            "point": {"epoch": np.array(self.epoch), "local": self.local, "flags": self.flags},
            "factors": factors,
            "contributions": self.contributions._asdict(),
            "passes": self.passes.stored(),
            "segments": self.segments.stored(),
            "weights": self.learnt.stored() if self.learnt else {},
        }

    @classmethod
    def from_stored(cls, tables: Tables) -> "Reduced":
        point, factors, parts = tables["point"], tables["factors"], tables["contributions"]
        return cls(
            survey=SurveyPoint.from_stored(tables["survey"]),
            epoch=int(point["epoch"]),
            local=point["local"],
            flags=point["flags"],
            factors=Factors(factors["tracks"], factors["passes"], factors["status"]),
            contributions=Contributions._make(parts[name] for name in Contributions._fields),
            passes=PassFigures.from_stored(tables["passes"]),
            segments=SegmentFigures.from_stored(tables["segments"]),
            learnt=Learnt.from_stored(tables["weights"]) if "weights" in tables else None,
        )
