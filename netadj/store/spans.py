"""What the way down the tree leaves with a batch at each step.

Like the steps, all are kept twice: a damaged reduction is replayed from them.
"""

from collections.abc import Iterator
from contextlib import suppress

from netadj.estimation.tree.state import SpanState
from netadj.store.batches import BatchRef
from netadj.store.objects import COPY, Damaged, Store


def state_name(ref: BatchRef, iteration: int) -> str:
    """At the step of that iteration."""
    return f"{ref.run}.spans.{iteration:03}.{ref.number:06}"


def state_names(ref: BatchRef, last_iteration: int) -> Iterator[str]:
    """Those on which its last reduction rests; for a live batch, that of `last_iteration`."""
    if ref.reach:
        for iteration in range(1, ref.kept if ref.is_kept else last_iteration):
            yield state_name(ref, iteration)


def save_state(
    store: Store, ref: BatchRef, iteration: int, step_digest: str, state: SpanState
) -> None:
    depends = ref.reduction_depends(step_digest)
    store.write_twice(state_name(ref, iteration), state.stored(), {}, depends)


def load_state(store: Store, ref: BatchRef, iteration: int, step_digest: str) -> SpanState | None:
    """None at the start, and for a batch that has no unknown in the tree."""
    if not (ref.reach and iteration):
        return None
    stored = store.read_either(state_name(ref, iteration), ref.reduction_depends(step_digest))
    return SpanState.from_stored(stored.tables)


def healed(store: Store, name: str) -> bool:
    """Whether either copy is intact. The other is then made so too."""
    with suppress(Damaged):
        return bool(store.read_either(name, heal=True))
    return False


def copy_states(store: Store, source: Store, ref: BatchRef) -> None:
    """Of a kept batch."""
    for name in state_names(ref, ref.kept):
        if not healed(store, name):
            store.copy(name, source, name if source.has(name) else name + COPY)
            store.copy(name + COPY, store, name)
