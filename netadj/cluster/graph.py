"""The two shapes of Dask graph: a map over batches, and a map that a tree then sums."""

import math
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import cloudpickle
import dask
from dask.task_spec import Task, TaskRef
from distributed import Client, Future, KilledWorker, get_worker
from distributed.client import FutureCancelledError

from netadj.allocator import keep_freed_memory
from netadj.cluster.runner import Runner
from netadj.errors import NetadjError

T = TypeVar("T")
Graph = dict[Any, Task]

_WAIT_S = 0.5  # between calls of `on_wait`
# That which names a million passes has 20 MB, and Dask's advice would be no use to our users.
_LARGE_GRAPH = {"distributed.admin.large-graph-warning-threshold": "1 GB"}
_MOST_ANNOUNCEMENTS = 25  # of a graph, since each passes through the one scheduler
_AHEAD = 3  # of a stream, the tasks for each worker


def map_graph(name: str, function: Callable[[Any], Any], items: Sequence[Any], topic: str) -> Graph:
    """A task for each item. Some announce the progress under `topic`, which makes keys unique too.

    Functions and items go as bytes. Dask would else pickle them again and again, and its one
    scheduler would unpickle them and import all that they need.
    """
    graph: Graph = {}
    pickled = cloudpickle.dumps(function)
    stride = math.ceil(len(items) / _MOST_ANNOUNCEMENTS)
    for number, item in enumerate(items):
        key = f"{name}-{topic}", number
        done = 0 if (number + 1) % stride else stride
        graph[key] = Task(key, _announced, topic, done, pickled, cloudpickle.dumps(item))
    return graph


def add_tree(graph: Graph, add: Callable[..., Any], fan_in: int, topic: str) -> Any:
    """Add tasks that sum the graph's results in a fixed order. Returns the root's key."""
    keys = list(graph)
    level, pickled = 0, cloudpickle.dumps(add)
    while len(keys) > 1:
        groups = [keys[first : first + fan_in] for first in range(0, len(keys), fan_in)]
        keys = [(f"sum-{topic}", level, number) for number in range(len(groups))]
        for key, group in zip(keys, groups, strict=True):
            graph[key] = Task(key, _called, pickled, *map(TaskRef, group))
        level += 1
    return keys[0]


def _announced(topic: str, done: int, function: bytes, item: bytes) -> Any:
    """A future for each task would show progress too, but would keep every result in memory."""
    result = _called(function, cloudpickle.loads(item))
    if done:
        get_worker().log_event(topic, done)
    return result


def _called(function: bytes, *arguments: Any) -> Any:
    keep_freed_memory()
    return cloudpickle.loads(function)(*arguments)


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

    def map(self, name: str, function: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
        if not items:
            return []
        with self._announcing() as topic:
            graph = map_graph(name, function, items, topic)
            return self._results(self._submit(graph, list(graph)))

    def stream(self, name: str, function: Callable[[Any], T], items: Sequence[Any]) -> Iterator[T]:
        ahead = _AHEAD * max(sum(self.client.nthreads().values()), 1)
        running: deque[Future[T]] = deque()
        with self._announcing() as topic:
            try:
                for key, task in map_graph(name, function, items, topic).items():
                    running += self._submit({key: task}, [key])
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
        with self._announcing() as topic:
            graph = map_graph(name, function, items, topic)
            root = add_tree(graph, add, fan_in, topic)
            (total,) = self._results(self._submit(graph, [root]))
        return total

    @contextmanager
    def _announcing(self) -> Iterator[str]:
        """Gives the topic under which tasks announce their end."""
        topic = uuid.uuid4().hex
        self.client.subscribe_topic(topic, lambda event: self._on_tasks(event[1]))
        try:
            yield topic
        finally:
            with suppress(Exception):  # of a client that has closed
                self.client.unsubscribe_topic(topic)

    def _submit(self, graph: Graph, keys: list[Any]) -> "list[Future[Any]]":
        with dask.config.set(_LARGE_GRAPH):
            return self.client.get(graph, keys, sync=False)

    def _results(self, futures: "list[Future[Any]]") -> list[Any]:
        try:
            for future in futures:
                self._wait_for(future)
            return self.client.gather(futures)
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
