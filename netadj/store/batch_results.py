"""A batch's result in the store. It holds for one last step, and for one choice of passes."""

from netadj.estimation.result import BatchResult
from netadj.store.batches import BatchRef
from netadj.store.objects import Store


def has_result(store: Store, ref: BatchRef, run: str, last_step_digest: str) -> bool:
    return store.has(ref.result(run), ref.result_depends(last_step_digest))


def write_result(
    store: Store, ref: BatchRef, run: str, last_step_digest: str, result: BatchResult
) -> None:
    store.write(ref.result(run), result.stored(), {}, ref.result_depends(last_step_digest))


def read_result(store: Store, ref: BatchRef, run: str, last_step_digest: str) -> BatchResult:
    stored = store.read(ref.result(run), ref.result_depends(last_step_digest))
    return BatchResult.from_stored(stored.tables)
