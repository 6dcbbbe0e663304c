"""Clear the store of what a run no longer needs. It has objects for each batch, so tasks do it."""

from collections.abc import Sequence

from netadj.engine.job import Job
from netadj.engine.session import Session

_DELETED_AT_ONCE, _SWEPT_AT_ONCE = 64, 128  # objects, by one task


def delete_objects(session: Session, names: Sequence[str]) -> None:
    session.map(delete_task, _in_groups(names, _DELETED_AT_ONCE))


def keep_only(session: Session, needed: set[str]) -> None:
    """Also removes what killed writers have left in these objects."""
    store = session.store
    delete_objects(session, sorted(set(store.names()) - needed))
    session.map(sweep_task, _in_groups(sorted(needed), _SWEPT_AT_ONCE))
    store.keys.delete_unfinished()


def delete_task(job: Job, names: Sequence[str]) -> None:
    for name in names:
        job.store.delete(name)


def sweep_task(job: Job, names: Sequence[str]) -> None:
    for name in names:
        job.store.keys.delete_unfinished(name)


def _in_groups(names: Sequence[str], size: int) -> list[Sequence[str]]:
    return [names[first : first + size] for first in range(0, len(names), size)]
