"""A batch at the final survey: its unknowns, their covariances, and its modelled observations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Bools, Floats, Ints
from netadj.estimation.reduce import evaluate_for
from netadj.estimation.reduced import Reduced
from netadj.estimation.step import Step, StepSettings
from netadj.estimation.tree.nodes import Known
from netadj.estimation.weights import Weights
from netadj.regression.status import Status
from netadj.regression.substitution import Covariances, local_covariances
from netadj.tracking.batch import Batch
from netadj.tracking.equations import LinearisationPoint, scene_at
from netadj.tracking.scene import Evaluation, Scene
from netadj.tracking.unknowns.layout import Layout, lay_out


@dataclass(frozen=True, kw_only=True)
class Adjusted:
    batch: Batch
    layout: Layout
    settings: StepSettings
    active: Bools  # by pass
    reduced: Reduced  # the last one, in which the passes that are not active are DROPPED

    survey_place: Ints  # of the batch's survey unknowns in the whole survey, or NOWHERE
    survey_covariance: csr_array  # at the entries of the whole survey's normal matrix

    point: LinearisationPoint
    scene: Scene
    modelled: Evaluation
    covariances: Covariances  # of the local unknowns

    @property
    def status(self) -> Ints:
        """By pass."""
        return self.reduced.factors.status

    @cached_property
    def solved_segments(self) -> Bools:
        """By segment, whether its pass is active and solved."""
        return (self.status == Status.SOLVED)[self.batch.segment_pass]

    @cached_property
    def weights(self) -> Weights:
        return self.reduced.weights(self.batch)

    @cached_property
    def variances(self) -> Floats:
        """By local unknown."""
        return self.covariances.variances()

    @cached_property
    def orbit_covariances(self) -> Floats:
        return self.layout.orbit_covariances(self.batch, self.covariances)


def adjusted_batch(
    batch: Batch, reduced: Reduced, step: Step, covariance: csr_array | Known, active: Bools
) -> Adjusted:
    """Back-substitute the last reduction. `step` and `covariance` are the final survey's.

    A batch with unknowns in the tree has what the tree has handed down in place of the covariance.
    """
    status = np.where(active, reduced.factors.status, Status.DROPPED)
    factors = reduced.factors._replace(status=status)
    reduced = reduced._replace(factors=factors)
    layout = lay_out(batch)
    if isinstance(covariance, Known):
        moved = covariance.value - reduced.survey.moved_to(step.settings.epoch, reduced.epoch)
        place, covariance = np.arange(len(moved)), covariance.upper_covariance()
    else:
        place, moved = reduced.shift_to(step)
    point = LinearisationPoint(
        reduced.local_after(layout, moved), reduced.survey.value + moved, reduced.epoch
    )
    scene = scene_at(batch, layout, point)
    # The rows' leverages need the joints, and so does an orbit that has a force in the survey.
    joints = step.settings.detailed or bool(batch.shared_forces.any())
    return Adjusted(
        batch=batch,
        layout=layout,
        settings=step.settings,
        active=active,
        reduced=reduced,
        survey_place=place,
        survey_covariance=covariance,
        point=point,
        scene=scene,
        modelled=evaluate_for(step, batch, scene),
        covariances=local_covariances(layout.structure, factors, covariance, place, joints),
    )


def numbers_among(chosen: Bools) -> Ints:
    """For each row that is chosen, its number among those that are."""
    return np.cumsum(chosen) - 1
