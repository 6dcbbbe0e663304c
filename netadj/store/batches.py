"""A batch's objects: its input, its reductions and its result."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Tables
from netadj.estimation.epochs.result import EpochBatchResult
from netadj.estimation.reduced import Reduced
from netadj.estimation.result import BatchResult
from netadj.estimation.step import Step
from netadj.gnss.batch import AnyBatch, EpochBatch
from netadj.store.contributions import named_contributions
from netadj.store.encoding import encode_named, fingerprint, pack
from netadj.store.objects import Damaged, Store, completion_record
from netadj.tracking.batch import Batch, BatchSurvey

AnyResult = BatchResult | EpochBatchResult

LIVE = 0  # in place of the iteration of a kept reduction
_NAMED = "contributions"  # the table of a reduction that has named arrays


class DamagedInput(Damaged):
    """Only the client can mend this, from the input files."""


class Reach(NamedTuple):
    """Of a batch that has unknowns in the tree."""

    first: int  # of its observations
    last: int
    start: int  # of the lives of those unknowns
    end: int

    @classmethod
    def of(cls, survey: BatchSurvey, first: int, last: int) -> "Reach | None":
        own = survey.take(survey.in_tree)
        return cls(first, last, int(own.start.min()), int(own.end.max())) if len(own) else None


class BatchRef(NamedTuple):
    """A batch is reduced in the run that made it. Later runs keep its last reduction."""

    run: str
    number: int
    digest: str  # of its input
    kept: int  # the iteration of that reduction; LIVE in the batch's own run
    kept_step: str  # the digest of the step that it was made at
    active_bytes: bytes  # a bool for each pass, in a form that can be hashed
    reach: Reach | None = None
    has_epochs: bool = False  # of GNSS, and no orbits

    @property
    def is_kept(self) -> bool:
        return self.kept != LIVE

    @property
    def active(self) -> Bools:
        """By pass, whether the run selects it."""
        return np.frombuffer(self.active_bytes, bool)

    @property
    def input(self) -> str:
        return input_name(self.run, self.number)

    def reduction(self, iteration: int) -> str:
        return f"{self.run}.reduction.{iteration:03}.{self.number:06}"

    def result(self, run: str) -> str:
        return f"{run}.result.{self.run}.{self.number:06}"

    def reduction_depends(self, step_digest: str) -> str:
        return fingerprint([self.digest, step_digest])

    def result_depends(self, last_step_digest: str) -> str:
        return fingerprint([self.digest, last_step_digest, self.active_bytes.hex()])


def input_name(run: str, number: int) -> str:
    return f"{run}.input.{number:06}"


def write_input(store: Store, name: str, batch: AnyBatch) -> str:
    """Returns its digest."""
    return store.write_keys(name, *pack(batch.stored(), compact=True), {}, "")


def input_digest(batch: AnyBatch) -> str:
    """As `write_input` would return it."""
    return fingerprint(completion_record(*pack(batch.stored(), compact=True), {}, ""))


def rewrite_input(store: Store, ref: BatchRef, batch: AnyBatch) -> None:
    """In the form that it had, which in the first format was not compact."""
    if write_input(store, ref.input, batch) != ref.digest:
        store.write(ref.input, batch.stored(), {}, "")


def read_input(store: Store, ref: BatchRef) -> Batch:
    return Batch.from_stored(_input_tables(store, ref))


def read_epochs(store: Store, ref: BatchRef) -> EpochBatch:
    return EpochBatch.from_stored(_input_tables(store, ref))


def read_any_input(store: Store, ref: BatchRef) -> AnyBatch:
    return read_epochs(store, ref) if ref.has_epochs else read_input(store, ref)


def _input_tables(store: Store, ref: BatchRef) -> Tables:
    try:
        return store.read(ref.input, digest=ref.digest).tables
    except Damaged as damage:
        raise DamagedInput(damage.name, damage.cause) from None


def write_reduction(
    store: Store, ref: BatchRef, step: Step, reduced: Reduced, pass_names: Array
) -> None:
    """That of the iteration after `step`. It takes the place of the one before.

    Named arrays cost thirty files, which an iteration that cannot be the last is spared. Epochs
    are stored without their matrices, which are quicker made than read, and seldom needed again.
    """
    name, depends = ref.reduction(step.iteration + 1), ref.reduction_depends(step.digest)
    if ref.has_epochs:
        reduced = reduced._replace(contributions=reduced.contributions.without_matrices())
    tables = reduced.stored()
    if step.tempers or ref.has_epochs:
        store.write(name, tables, {}, depends)
    else:
        named = named_contributions(reduced, pass_names)
        tables[_NAMED] = {key: each for key, each in tables[_NAMED].items() if key not in named}
        keys, columns = pack(tables)
        named_keys, named_columns = encode_named(_NAMED, named)
        store.write_keys(name, keys | named_keys, columns + named_columns, {}, depends)
    store.delete(ref.reduction(step.iteration))


def read_reduction(store: Store, ref: BatchRef, iteration: int, step_digest: str) -> Reduced:
    stored = store.read(ref.reduction(iteration), ref.reduction_depends(step_digest))
    return Reduced.from_stored(stored.tables)


def has_result(store: Store, ref: BatchRef, run: str, last_step_digest: str) -> bool:
    return store.has(ref.result(run), ref.result_depends(last_step_digest))


def write_result(
    store: Store, ref: BatchRef, run: str, last_step_digest: str, result: AnyResult
) -> None:
    keys, columns = pack(result.stored(), compact=True)
    store.write_keys(ref.result(run), keys, columns, {}, ref.result_depends(last_step_digest))


def read_result(store: Store, ref: BatchRef, run: str, last_step_digest: str) -> AnyResult:
    stored = store.read(ref.result(run), ref.result_depends(last_step_digest))
    return (EpochBatchResult if ref.has_epochs else BatchResult).from_stored(stored.tables)
