"""Run netadj's command line, and record where its processor time goes.

    python -m benchmarks.projection.recorder FILE adjust PROJECT --out DIR

The graphs run in one other process, so that what a worker must load is not mixed with the command.
"""

import importlib
import json
import pickle
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from netadj.allocator import keep_freed_memory
from netadj.cluster.runner import InProcess, Runner
from netadj.collector import importing


class Node(NamedTuple):
    """A sum in a tree."""

    leaves: int  # below it
    seconds: float
    bytes_in: int
    bytes_out: int


@dataclass
class Graph:
    name: str
    fan_in: int = 0  # zero unless it is a tree
    tasks: list[float] = field(default_factory=list)  # the seconds of each
    result_bytes: int = 0  # of all tasks together
    nodes: list[Node] = field(default_factory=list)
    moved_bytes: int = 0  # from and to files
    cached_s: float = 0.0  # of the tasks' seconds, those for what the worker keeps for later ones
    bundled: bool = True


class _CacheClock:
    """Times the engine's cached functions, in which a worker reads what all its tasks share."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def attach(self) -> None:
        for module in [each for name, each in sys.modules.items() if "netadj.engine" in name]:
            for name, value in list(vars(module).items()):
                if hasattr(value, "cache_info"):
                    setattr(module, name, partial(self._call, value))

    def _call(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        before, start = self.seconds, time.process_time()
        try:
            return function(*arguments, **options)
        finally:
            self.seconds = before + time.process_time() - start  # one may call another


_cache_clock = _CacheClock()


class _Part(NamedTuple):
    """A result on its way up a tree."""

    value: Any
    leaves: int
    size: int


def _run(
    graph: Graph, function: Callable[[Any], Any], items: Sequence[Any], add: Any
) -> tuple[Graph, Any]:
    """In the worker's process."""

    def clocked(call: Callable[..., Any], *arguments: Any) -> tuple[Any, float, int]:
        start = time.process_time()
        value = call(*arguments)
        return value, time.process_time() - start, len(pickle.dumps(value))

    def task(item: Any) -> _Part:
        value, seconds, size = clocked(function, item)
        graph.tasks.append(seconds)
        graph.result_bytes += size
        return _Part(value, 1, size)

    def node(*parts: _Part) -> _Part:
        value, seconds, size = clocked(add, *(part.value for part in parts))
        leaves = sum(part.leaves for part in parts)
        graph.nodes.append(Node(leaves, seconds, sum(part.size for part in parts), size))
        return _Part(value, leaves, size)

    before, _cache_clock.seconds = _moved_bytes(), 0.0
    if graph.fan_in:
        result = InProcess().tree_sum(graph.name, task, items, node, graph.fan_in).value
    else:
        result = [task(item).value for item in items]
    graph.moved_bytes, graph.cached_s = _moved_bytes() - before, _cache_clock.seconds
    return graph, result


def _moved_bytes() -> int:
    counters = psutil.Process().io_counters()
    return counters.read_chars + counters.write_chars


def _start_worker(check: Callable[[], None]) -> float:
    """All its processor time up to its first task."""
    from netadj.cluster.threads import thread_pools

    keep_freed_memory()
    importlib.import_module("netadj.cluster.workers.preloaded")
    check()
    _cache_clock.attach()
    thread_pools().limit(limits=1)
    return time.process_time()


class Recorder(Runner):
    def __init__(self) -> None:
        self.graphs: list[Graph] = []
        # The command's processor time after its imports, at each graph, and with its summary.
        self.marks: list[float] = []
        self.worker_start_s = 0.0
        self._pool = ProcessPoolExecutor(1, get_context("spawn"))

    @contextmanager
    def launch(self, where: Any, work: Any, progress: Any) -> Iterator[Runner]:
        """In place of netadj's own."""
        with self._pool:
            self.worker_start_s = self._pool.submit(_start_worker, work.check).result()
            yield self
        self.marks.append(time.process_time())

    def worker_count(self) -> int:
        return 1

    def map(
        self, name: str, function: Callable[[Any], Any], items: Sequence[Any], bundled: bool = True
    ) -> list[Any]:
        return (
            self._record(Graph(name, bundled=bundled), function, items, None) if len(items) else []
        )

    def stream(
        self, name: str, function: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[Any]:
        return iter(self.map(name, function, items))

    def tree_sum(
        self, name: str, function: Callable[[Any], Any], items: Sequence[Any], add: Any, fan_in: int
    ) -> Any:
        return self._record(Graph(name, fan_in), function, items, add)

    def flow(self, name: str, function: Callable[..., Any], jobs: Sequence[Any]) -> list[Any]:
        raise NotImplementedError("the projection has no model of elimination in the tree")

    def _record(self, graph: Graph, function: Any, items: Sequence[Any], add: Any) -> Any:
        self.marks.append(time.process_time())
        graph, result = self._pool.submit(_run, graph, function, items, add).result()
        self.graphs.append(graph)
        return result


def main() -> None:
    from netadj.cli.main import main as command_line
    from netadj.collector import take_over_process

    file, recorder = Path(sys.argv.pop(1)), Recorder()
    take_over_process()
    with importing():
        for module in "api.adjustments", "cluster.connect", "cluster.graph":  # as for a cluster
            importlib.import_module(f"netadj.{module}")
    importlib.import_module("netadj.engine.crew").launch = recorder.launch
    # The command would hash a small input itself, and a large one is to be projected.
    importlib.import_module("netadj.engine.reading.inputs").PART_BYTES = 0
    recorder.marks.append(time.process_time())
    try:
        command_line()
    finally:
        record = {"marks": recorder.marks, "worker_start_s": recorder.worker_start_s}
        file.write_text(json.dumps(record | {"graphs": [asdict(g) for g in recorder.graphs]}))


if __name__ == "__main__":
    main()
