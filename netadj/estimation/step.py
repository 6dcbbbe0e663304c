"""The survey after an iteration, and all else that the next one needs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints
from netadj.estimation.weights import no_groups
from netadj.project.schema import Project
from netadj.regression.editing import Scales
from netadj.survey.unknowns import station_numbers


@dataclass(frozen=True)
class Step:
    """The survey after an iteration, and all else that the next one needs. Step 0 is the start."""

    names: Array
    values: Floats  # as passes see them
    frame: Floats
    scales: Scales  # of the outlier limits, by station
    groups: Columns  # their sums in this iteration, and their weights for the next
    facts: dict[str, Any]  # epoch, threshold (None for no editing), weights, stop, and its history
    digest: str = ""

    @cached_property
    def station_of(self) -> Ints:
        """By unknown, its station's number."""
        return station_numbers(self.names)


def first_step(names: Array, values: Floats, frame: Floats, epoch: int, project: Project) -> Step:
    weights, limit = project.weights.adaptive, project.editing.limit
    facts: dict[str, Any] = {"iteration": 0, "epoch": epoch, "stop": None, "sigma0": None}
    facts |= {"threshold": limit if math.isfinite(limit) else None}
    facts |= {
        "weights": weights,
        "reweigh": False,
        "frozen": not weights,
        "unsettled_weights": False,
    }
    facts |= {"detailed": project.statistics.detailed, "planned": project.planned}
    facts["navigation_threshold"] = project.editing.navigation_threshold
    facts["navigation"] = project.statistics.navigation or bool(facts["navigation_threshold"])
    unknown_yet = Scales(np.inf, np.full(station_numbers(names)[-1] + 1, np.inf))
    return Step(names, values, frame, unknown_yet, no_groups(weights), facts)
