"""A finished adjustment's iterations, run again on its store, through Dask or in a plain loop."""

import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from netadj.engine.iteration import iterate
from netadj.engine.session import Session
from netadj.progress import Progress
from netadj.results.locating import existing_store
from netadj.store.lock import Lock
from netadj.store.plan import Plan
from netadj.store.settings import Settings


class PlainRunner:
    """The engine's tasks and tree, called one after another. Notes what each task took."""

    def __init__(self) -> None:
        self.leaves: list[tuple[int, int, float]] = []  # passes, entries of the sum, seconds
        self.sums: list[tuple[int, float]] = []  # entries added, seconds

    def tree_sum(
        self,
        name: str,
        function: Callable[[Any], Any],
        items: Sequence[Any],
        add: Callable[..., Any],
        fan_in: int,
    ) -> Any:
        level = []
        for ref in items:
            start = time.perf_counter()
            level.append(function(ref))
            seconds = time.perf_counter() - start
            self.leaves.append((len(ref.active), level[-1].total.normals.upper.nnz, seconds))
        while len(level) > 1:
            groups, level = [level[k : k + fan_in] for k in range(0, len(level), fan_in)], []
            for group in groups:
                start = time.perf_counter()
                level.append(add(*group))
                entries = sum(part.total.normals.upper.nnz for part in group)
                self.sums.append((entries, time.perf_counter() - start))
        return level[0]


def clear_iterations(out: Path) -> None:
    store = existing_store(out)
    store.prune({name for name in store.names() if re.search(r"^settings|\.input|\.plan", name)})


def iterate_again(out: Path, runner: Any) -> dict[str, float]:
    """Seconds by phase, from the stored input on. The store is left unfinished."""
    clear_iterations(out)
    store, progress = existing_store(out), Progress(False)
    settings = Settings.load(store)
    plan = Plan.load(store, settings.run)
    with Lock(store, progress.activity) as lock:
        iterate(Session(out, store, settings, runner, progress, lock.token), plan)
    return dict(progress.seconds)


def iteration_seconds(phases: dict[str, float]) -> float:
    return phases["reduce"] + phases["solve"]
