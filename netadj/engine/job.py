"""What all tasks of a command are given, and how they report what they had to do."""

from dataclasses import astuple, dataclass
from functools import lru_cache
from typing import NamedTuple

from netadj.cluster.code import check_code, this_worker
from netadj.errors import StoreError
from netadj.store.lock import read_lock
from netadj.store.objects import Store, open_store


class Access(NamedTuple):
    """How a worker reaches the store, and makes sure that it is the client's."""

    url: str
    token: str  # of the client's lock
    code: str  # the client's `code_fingerprint`


class Job(NamedTuple):
    access: Access
    run: str
    steps: tuple[str, ...] = ()  # the digests of the run's steps so far

    @property
    def store(self) -> Store:
        return worker_store(self.access)


@dataclass(frozen=True)
class TaskCounts:
    """The summary's `tasks`. The first three count reductions of batches."""

    reduced: int = 0
    reused: int = 0  # from the store
    replayed: int = 0  # from the input, through earlier steps
    passes_reduced: int = 0
    finished: int = 0  # batches
    inputs_rebuilt: int = 0
    nodes_reduced: int = 0  # of the tree
    # Of ingest.
    pieces_read: int = 0
    pieces_reused: int = 0
    spans_grouped: int = 0
    spans_reused: int = 0
    # Of the spans of a series.
    solutions_made: int = 0
    solutions_reused: int = 0

    def __add__(self, other: "TaskCounts") -> "TaskCounts":
        return TaskCounts(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


@lru_cache(maxsize=8)
def worker_store(access: Access) -> Store:
    """Checked once in each worker, since workers may join at any time."""
    check_code(access.code)
    store = open_store(access.url)
    holder = read_lock(store)
    if holder is None or holder.token != access.token:
        raise StoreError(
            f"{this_worker()} does not see the store {access.url}; put it on a disk that all"
            " workers share under that path, or give --store s3://BUCKET/PREFIX"
        )
    return store


def check_access(access: Access) -> None:
    worker_store(access)
