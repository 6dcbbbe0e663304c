"""Hand a store to tasks that only read it."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from netadj.cluster.code import check_code, code_fingerprint, this_worker
from netadj.cluster.launch import SMALL_WORK_S, Work, launch
from netadj.cluster.runner import Runner
from netadj.cluster.where import Where
from netadj.errors import StoreError
from netadj.paths import Location
from netadj.progress import Progress
from netadj.store.encoding import RECORD
from netadj.store.objects import Store, open_store


class SharedStore(NamedTuple):
    """There is no lock by which a worker could know the store, so some records stand for it."""

    url: str
    code: str  # the command's `code_fingerprint`
    records: tuple[str, ...]  # their keys
    seen: tuple[str | None, ...]  # their hashes as the command found them, damaged or not

    @classmethod
    def of(cls, store: Store, names: Iterable[str]) -> "SharedStore":
        """`names` are of objects that tell this store from others, and that a run leaves alone."""
        records = RECORD, *(f"{name}/{RECORD}" for name in names)
        return cls(store.url, code_fingerprint(), records, _hashes(store, records))

    def check(self) -> None:
        check_code(self.code)
        if _hashes(open_store(self.url), self.records) != self.seen:
            raise self.unseen(this_worker())

    def open(self) -> Store:
        """In a task. It is checked each time, since workers may join at any time."""
        self.check()
        return open_store(self.url)

    def unseen(self, who: str) -> StoreError:
        return StoreError(
            f"{who} does not see the store {self.url} as this command does; use workers that"
            " share it under that path, or give no engine option"
        )


@contextmanager
def readers(
    shared: SharedStore, out: Location, seconds: float, where: Where, progress: Progress
) -> Iterator[Runner]:
    """For tasks that would keep one core busy for some `seconds`."""
    folder = Path(out)
    # `out` may be the store itself, which is no place for the logs of jobs.
    if not folder.is_dir() or folder.resolve() == Path(shared.url):
        folder = Path()
    with launch(where, Work(seconds < SMALL_WORK_S, folder, shared.check), progress) as runner:
        yield runner


def _hashes(store: Store, keys: Iterable[str]) -> tuple[str | None, ...]:
    values = store.keys.get(keys)
    return tuple(None if each is None else hashlib.sha256(each.data).hexdigest() for each in values)
