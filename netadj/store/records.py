"""The names of a run's objects, and the small ones that say what the run is and how far it got."""

import json
import math
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints, offsets
from netadj.estimation.weights import no_groups
from netadj.project.schema import Project
from netadj.regression.editing import Scales
from netadj.store.encoding import fingerprint
from netadj.store.objects import Damaged, Store, Stored
from netadj.survey.unknowns import station_numbers

SETTINGS, RESULTS = "settings", "results"


def plan_name(run: str) -> str:
    return f"{run}.plan"


def step_name(run: str, iteration: int) -> str:
    return f"{run}.step.{iteration:03}"


def budget_name(run: str) -> str:
    return f"{run}.budget"


def normals_name(run: str) -> str:
    return f"{run}.normals"


@dataclass(frozen=True)
class Settings:
    """What a run was asked to do. `base` is the converged run whose passes it may reuse."""

    project_json: str  # text, since a sigma may be infinite
    folder: str
    files: list[list[str]]
    threads: int
    base: str | None = None
    sources: list[list[str]] = field(default_factory=list)  # address and run of those combined
    overrides_json: str = "{}"  # for the projects of the sources
    finished: bool = False

    @property
    def project(self) -> dict[str, Any]:
        return json.loads(self.project_json)

    @property
    def combines(self) -> bool:
        return not self.folder

    @cached_property
    def run(self) -> str:
        sources = [run for _, run in self.sources]
        return fingerprint(
            [self.project_json, self.files, self.base, sources, self.overrides_json]
        )[:8]

    def save(self, store: Store) -> None:
        store.write_twice(SETTINGS, {}, asdict(self), "")

    @classmethod
    def load(cls, store: Store, heal: bool = False) -> "Settings":
        return cls(**store.read_either(SETTINGS, heal=heal).facts)


class BatchRef(NamedTuple):
    """A batch is reduced in the run that made it. Later runs keep its last reduction."""

    run: str
    number: int
    digest: str
    kept: int  # the iteration of that reduction, or 0 in the batch's own run
    kept_step: str  # the digest of the step that it was made at
    active: bytes  # a bool for each pass

    @property
    def input(self) -> str:
        return f"{self.run}.input.{self.number:06}"

    def reduction(self, iteration: int) -> str:
        return f"{self.run}.reduction.{iteration:03}.{self.number:06}"

    def result(self, run: str) -> str:
        return f"{run}.result.{self.run}.{self.number:06}"

    def depends(self, step_digest: str) -> str:
        return fingerprint([self.digest, step_digest])


@dataclass(frozen=True)
class Plan:
    """A run's batches, their passes and the survey's priors."""

    run: str
    batches: Columns
    passes: Columns
    stations: Columns
    survey: Columns
    covariances: Columns  # of the priors, from files
    facts: dict[str, Any]  # epoch, read, skipped, warnings
    digest: str = ""
    external: Columns = field(default_factory=dict)  # normal equations from files
    fields: Columns = field(default_factory=dict)  # of gravity, by considered error of the forces

    @cached_property
    def pass_start(self) -> Ints:
        return offsets(self.batches["passes"])

    def refs(self) -> list[BatchRef]:
        return batch_refs(self.batches, self.passes["active"])

    def working_refs(self) -> list[BatchRef]:
        return [ref for ref in self.refs() if any(ref.active)]

    def save(self, store: Store) -> "Plan":
        tables = {
            name: getattr(self, name)
            for name in (
                "batches",
                "passes",
                "stations",
                "survey",
                "covariances",
                "external",
                "fields",
            )
        }
        digest = store.write_twice(plan_name(self.run), tables, self.facts, self.run)
        return Plan(self.run, facts=self.facts, digest=digest, **tables)

    @classmethod
    def load(cls, store: Store, run: str, heal: bool = False) -> "Plan":
        tables, facts, digest = store.read_either(plan_name(run), run, heal)
        return cls(run, facts=facts, digest=digest, **tables)


def batch_refs(batches: Columns, active: Array) -> list[BatchRef]:
    columns = [batches[name].tolist() for name in BatchRef._fields[:-1]]
    masks = np.split(active, np.cumsum(batches["passes"])[:-1]) if len(columns[0]) else []
    return [
        BatchRef._make((*row, mask.tobytes())) for *row, mask in zip(*columns, masks, strict=True)
    ]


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

    def save(self, store: Store, run: str, depends: str) -> "Step":
        tables = {
            "survey": {"name": self.names, "value": self.values},
            "scales": {"network": np.array(self.scales.network), "ceilings": self.scales.ceilings},
            "frame": {"value": self.frame},
            "groups": self.groups,
        }
        name = step_name(run, self.facts["iteration"])
        digest = store.write_twice(name, tables, self.facts, depends)
        return replace(self, digest=digest)

    @classmethod
    def of(cls, stored: Stored) -> "Step":
        survey, table = stored.tables["survey"], stored.tables["scales"]
        scales = Scales(float(table["network"]), table["ceilings"])
        rest = stored.tables["frame"]["value"], scales, stored.tables["groups"]
        return cls(survey["name"], survey["value"], *rest, stored.facts, stored.digest)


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


def load_steps(store: Store, plan: Plan, heal: bool = False) -> list[Step]:
    """As far as their chain of hashes is unbroken."""
    steps: list[Step] = []
    while not (steps and steps[-1].facts["stop"]):
        depends = steps[-1].digest if steps else plan.digest
        try:
            steps.append(Step.of(store.read_either(step_name(plan.run, len(steps)), depends, heal)))
        except Damaged:
            break
    return steps
