"""The survey after an iteration, and all else that the next one needs."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.estimation.groups import Groups
from netadj.project.schema import Project, WeightRule
from netadj.regression.editing import Scales
from netadj.survey.screening import Suspect
from netadj.survey.unknowns import station_numbers


class StepSettings(NamedTuple):
    """What tasks need of the project. It is the same in all steps of a run."""

    epoch: int  # at which the stations' coordinates hold
    threshold: float | None  # of editing, in sigmas; None for no editing
    navigation_threshold: float | None  # of a whole track; None to reject none
    weights: WeightRule | None  # None if they are only those stated
    detailed: bool  # statistics of each row and segment are wanted
    navigation: bool  # and those of each track
    planned: bool  # the observations are only a schedule
    max_iterations: int = 0  # of which the last tempers no pass, since its sum is the result
    long_arcs: bool = False  # so that segments are tempered, since whole passes would not do

    @classmethod
    def of(cls, project: Project, epoch: int) -> "StepSettings":
        editing, statistics = project.editing, project.statistics
        return cls(
            epoch=epoch,
            threshold=editing.threshold if editing.enabled else None,
            navigation_threshold=editing.navigation_threshold,
            weights=project.weights.adaptive,
            detailed=statistics.detailed,
            navigation=statistics.navigation or editing.navigation_threshold is not None,
            planned=project.planned,
            max_iterations=project.convergence.max_iterations,
            long_arcs=bool(project.passes.arc_days),
        )

    @property
    def editing_limit(self) -> float:
        return math.inf if self.threshold is None else self.threshold


class Weighting(NamedTuple):
    """How far the weights that follow from the residuals have come."""

    frozen: bool  # they change no more
    reweigh: bool = False  # the next iteration takes new ones
    unsettled_weights: bool = False  # they were frozen because their rounds ran out
    waited: int = 0  # the rounds that went by before editing had settled


class Fixing(NamedTuple):
    """How far the integer ambiguities have come."""

    rounds: int = 0  # that have been applied
    is_due: bool = False  # another, on the way down from this step
    # Of independent double differences, in the iteration that led to this step.
    possible: int = 0
    fixed: int = 0
    # Likewise, before the first round: those of the days that are kept from an earlier run.
    kept_possible: int = 0
    kept_fixed: int = 0


class Figures(NamedTuple):
    """Of the iteration that led to a step."""

    sigma0: float | None = None  # None for a plan, and without redundancy
    degrees_of_freedom: int = 0
    shift_m: float = 0.0  # the largest of a station
    effect_m: float = 0.0  # the largest change that a local unknown made in an observation
    used: int = 0  # observations
    rejected: int = 0
    local: int = 0  # unknowns that were eliminated
    free: int = 0  # of those, the ones without a prior


class Verdict(NamedTuple):
    converged: bool = False
    stop: str | None = None  # why the run ends here, if it does


@dataclass(frozen=True, kw_only=True)
class Step:
    """Step 0 is the start."""

    iteration: int
    settings: StepSettings
    names: Array  # of the unknowns that passes see
    values: Floats  # as passes see them
    frame: Floats  # the values of the frame's unknowns
    scales: Scales  # of the outlier limits, by station
    groups: Groups  # their sums in this iteration, and their weights for the next
    weighting: Weighting
    figures: Figures
    verdict: Verdict
    suspects: tuple[Suspect, ...] = ()  # the datum stations that this solution found unfit
    fixing: Fixing = field(default_factory=Fixing)
    digest: str = ""  # once it is stored

    @cached_property
    def station_of(self) -> Ints:
        """By unknown, its station's number."""
        return station_numbers(self.names)

    @property
    def tempers(self) -> bool:
        """Whether the next iteration lowers the weights of passes that misfit."""
        unsettled = self.settings.threshold is not None and not self.scales.settled
        return unsettled and self.iteration + 1 < self.settings.max_iterations

    @property
    def is_last(self) -> bool:
        return self.verdict.stop is not None


def first_step(names: Array, values: Floats, frame: Floats, settings: StepSettings) -> Step:
    stations = station_numbers(names)[-1] + 1
    return Step(
        iteration=0,
        settings=settings,
        names=names,
        values=values,
        frame=frame,
        scales=Scales(network=np.inf, ceilings=np.full(stations, np.inf)),
        groups=Groups.none(settings.weights),
        weighting=Weighting(frozen=settings.weights is None),
        figures=Figures(),
        verdict=Verdict(),
    )


def has_ended(steps: list[Step]) -> bool:
    return bool(steps) and steps[-1].is_last


def has_converged(steps: list[Step]) -> bool:
    return bool(steps) and steps[-1].verdict.converged
