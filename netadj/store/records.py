"""The names of a run's objects, and the small ones that say what the run is and how far it got."""

import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Array, Columns, Ints, offsets
from netadj.estimation.reduce import Reduced
from netadj.estimation.step import Step
from netadj.regression.normals import Normals
from netadj.store.encoding import fingerprint
from netadj.store.objects import Damaged, Store
from netadj.tracking.passes import Batch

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


def load_normals(store: Store, run: str, last: Step) -> Normals:
    """Those of the last iteration, without priors."""
    tables, facts, _ = store.read(normals_name(run), last.digest)
    matrix, survey, size = tables["matrix"], tables["survey"], len(last.names)
    upper = csr_array((matrix["value"], matrix["column"], matrix["row_start"]), (size, size))
    return Normals(upper, survey["right_side"], survey["gross"], facts["squares"])


class DamagedInput(Damaged):
    """Only the client can mend this, from the input files."""


def result_depends(ref: BatchRef, last_step: str) -> str:
    return fingerprint([ref.digest, last_step, ref.active.hex()])


def read_input(store: Store, ref: BatchRef) -> Batch:
    try:
        return Batch.from_tables(store.read(ref.input, digest=ref.digest).tables)
    except Damaged as damage:
        raise DamagedInput(damage.name, damage.cause) from None


def read_reduction(store: Store, ref: BatchRef, iteration: int, step: str) -> Reduced:
    return Reduced.from_tables(store.read(ref.reduction(iteration), ref.depends(step)).tables)
