"""The shapes of Dask graph: a map, a map that a tree then sums, and tasks that wait for others."""

import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from operator import itemgetter
from typing import Any, TypeVar

import cloudpickle
import dask
from dask.task_spec import Task, TaskRef
from distributed import Client, Future, KilledWorker, get_worker
from distributed.client import FutureCancelledError

from netadj.allocator import keep_freed_memory
from netadj.cluster.bundles import bundles, singly
from netadj.cluster.runner import Runner, Waiting
from netadj.errors import NetadjError

T = TypeVar("T")
Key = tuple[str, int]  # a name, and a priority that no other task of that name has

_WAIT_S = 1.0  # between calls of `on_wait`
# That which names a million passes has 20 MB, and Dask's advice would be no use to our users.
_LARGE_GRAPH = {"distributed.admin.large-graph-warning-threshold": "1 GB"}
_ANNOUNCE_S = 1.0  # a worker's least pause between news, since all passes through the scheduler
_AHEAD = 3  # of a stream, the tasks for each worker


class _Graph:
    """Each of its tasks gives a list of results.

    Functions and items go as bytes. Dask would else pickle them again and again, and its one
    scheduler would unpickle them and import all that they need.
    """

    def __init__(self, topic: str) -> None:
        """Tasks announce their progress under `topic`, which makes their keys unique too."""
        self.tasks: dict[Key, Task] = {}
        self._topic = topic

    def add_map(
        self, name: str, function: Callable[[Any], Any], items: Sequence[Any], cut: list[range]
    ) -> list[Key]:
        """A task for each bundle of `cut`. They start in this order, which Dask would not keep."""
        pickled, keys = cloudpickle.dumps(function), []
        for bundle in cut:
            own = cloudpickle.dumps([items[number] for number in bundle])
            keys.append(self._add(name, -bundle.start, _mapped, self._topic, pickled, own))
        return keys

    def add_tree(self, add: Callable[..., Any], groups: list[list[Key]], fan_in: int) -> Key:
        """`groups` are what the lowest sums take. Returns the root.

        A sum goes before all other tasks, since it frees the memory of its terms.
        """
        pickled = cloudpickle.dumps(add)
        while True:
            sums = [
                self._add("sum", len(self.tasks), _summed, pickled, *map(TaskRef, group))
                for group in groups
            ]
            if len(sums) == 1:
                return sums[0]
            groups = [sums[first : first + fan_in] for first in range(0, len(sums), fan_in)]

    def add_flow(
        self, name: str, function: Callable[..., Any], jobs: Sequence[Waiting]
    ) -> list[Key]:
        """Returns the keys of the tasks for which none waits."""
        pickled, keys = cloudpickle.dumps(function), list[Key]()
        for place, (item, after) in enumerate(jobs):
            own, earlier = cloudpickle.dumps([item]), (TaskRef(keys[each]) for each in after)
            keys.append(self._add(name, -place, _mapped, self._topic, pickled, own, *earlier))
        awaited = {place for job in jobs for place in job.after}
        return [key for place, key in enumerate(keys) if place not in awaited]

    def _add(self, name: str, priority: int, function: Callable[..., Any], *arguments: Any) -> Key:
        key = f"{name}-{self._topic}", priority
        self.tasks[key] = Task(key, function, *arguments)
        return key


@dataclass
class _News:
    """What a worker has done for a graph, and not yet announced."""

    items: int = 0
    due: float = 0.0


@lru_cache(maxsize=8)
def _news_of(topic: str) -> _News:
    return _News()


def _mapped(topic: str, function: bytes, items: bytes, *earlier: list[Any]) -> list[Any]:
    """A future for each task would show progress too, but would keep every result in memory."""
    keep_freed_memory()
    work, given = cloudpickle.loads(function), list(chain.from_iterable(earlier))
    results = [work(item, *given) for item in cloudpickle.loads(items)]
    news = _news_of(topic)
    news.items += len(results)
    if time.monotonic() >= news.due:
        get_worker().log_event(topic, news.items)
        news.items, news.due = 0, time.monotonic() + _ANNOUNCE_S
    return results


def _summed(add: bytes, *terms: list[Any]) -> list[Any]:
    keep_freed_memory()
    return [cloudpickle.loads(add)(*chain.from_iterable(terms))]


class OnDask(Runner):
    """`on_tasks` is told how many more have ended. `on_wait` is called often, and may raise."""

    def __init__(
        self, client: Client, on_tasks: Callable[[int], None], on_wait: Callable[[], None]
    ) -> None:
        self.client = client
        self._on_tasks = on_tasks
        self._on_wait = on_wait

    def worker_count(self) -> int:
        return len(self.client.nthreads())

    def map(
        self, name: str, function: Callable[[Any], T], items: Sequence[Any], bundled: bool = True
    ) -> list[T]:
        if not items:
            return []
        with self._new_graph() as graph:
            cut = bundles(len(items), self._threads()) if bundled else singly(len(items))
            keys = graph.add_map(name, function, items, cut)
            return self._results(self._submit(graph.tasks, keys))

    def stream(self, name: str, function: Callable[[Any], T], items: Sequence[Any]) -> Iterator[T]:
        ahead = _AHEAD * self._threads()
        running: deque[Future[list[T]]] = deque()
        with self._new_graph() as graph:
            try:
                for key in graph.add_map(name, function, items, singly(len(items))):
                    running += self._submit({key: graph.tasks[key]}, [key])
                    if len(running) >= ahead:
                        yield from self._results([running.popleft()])
                while running:
                    yield from self._results([running.popleft()])
            finally:
                for future in running:
                    future.release()

    def tree_sum(
        self,
        name: str,
        function: Callable[[Any], T],
        items: Sequence[Any],
        add: Callable[..., T],
        fan_in: int,
    ) -> T:
        with self._new_graph() as graph:
            cut = bundles(len(items), self._threads(), fan_in)
            keys = graph.add_map(name, function, items, cut)
            groups: list[list[Key]] = [[] for _ in range(0, len(items), fan_in)]
            for bundle, key in zip(cut, keys, strict=True):
                groups[bundle.start // fan_in].append(key)
            root = graph.add_tree(add, groups, fan_in) if len(items) > 1 else keys[0]
            (total,) = self._results(self._submit(graph.tasks, [root]))
        return total

    def flow(self, name: str, function: Callable[..., T], jobs: Sequence[Waiting]) -> list[T]:
        if not jobs:
            return []
        with self._new_graph() as graph:
            last = graph.add_flow(name, function, jobs)
            return self._results(self._submit(graph.tasks, last))

    def _threads(self) -> int:
        return max(sum(self.client.nthreads().values()), 1)

    @contextmanager
    def _new_graph(self) -> Iterator[_Graph]:
        """Meanwhile, its news is passed on."""
        topic = uuid.uuid4().hex
        self.client.subscribe_topic(topic, lambda event: self._on_tasks(event[1]))
        try:
            yield _Graph(topic)
        finally:
            with suppress(Exception):  # of a client that has closed
                self.client.unsubscribe_topic(topic)

    def _submit(self, tasks: dict[Key, Task], keys: list[Key]) -> "list[Future[Any]]":
        with dask.config.set(_LARGE_GRAPH), dask.annotate(priority=itemgetter(1)):
            return self.client.get(tasks, keys, sync=False)

    def _results(self, futures: "list[Future[list[T]]]") -> list[T]:
        try:
            for future in futures:
                self._wait_for(future)
            return list(chain.from_iterable(self.client.gather(futures)))
        except KilledWorker:
            raise NetadjError(
                "workers died again and again on one task; do they lack memory?"
            ) from None
        except (FutureCancelledError, OSError) as error:
            raise NetadjError(f"the connection to the Dask scheduler was lost: {error}") from None
        finally:
            for future in futures:
                future.release()

    def _wait_for(self, future: "Future[Any]") -> None:
        """Raises what its task raised, and leaves any result on the worker."""
        while not future.done():
            self._on_wait()
            with suppress(TimeoutError):
                future.exception(timeout=_WAIT_S)
        if future.status == "error":
            future.result()
