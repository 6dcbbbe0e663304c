"""A command's graphs on a real scheduler, with tasks that sleep."""

import asyncio
import logging
import math
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import dask
import psutil
from distributed import Client, LocalCluster, Worker, get_worker

from benchmarks.projection.model import Costs, Stage, Tree
from netadj.cluster.graph import OnDask
from netadj.cluster.schema import LOOPBACK
from netadj.cluster.workers.tuning import SETTINGS
from netadj.project.schema import Engine

_QUIET = {
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.tick.interval": "1h",
}
_FREE = Costs(math.inf)
_EMPTY_TREE = Tree(Engine().fan_in, 0, (1, 0), 0, 0)
_loaded: set[tuple[str, str]] = set()  # workers, and the graphs of which they have had a task


def _serve(scheduler: str, count: int) -> None:
    async def serve() -> None:
        options = {"nthreads": 1, "host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0"}
        workers = [await Worker(scheduler, memory_limit=0, **options) for _ in range(count)]
        await asyncio.gather(*(worker.finished() for worker in workers))

    logging.disable()
    with dask.config.set(SETTINGS | _QUIET):
        asyncio.run(serve())


class Slept(NamedTuple):
    wall_s: float
    submit_s: float  # until the first task began
    scheduler_cpu_s: float  # with its client's
    workers_cpu_s: float


class _Count(NamedTuple):
    leaves: int
    first_began: float


class Sleepers(NamedTuple):
    """Workers that only sleep need no core, so one process, `host`, holds them all."""

    runner: OnDask
    host: psutil.Process

    def run(self, stage: Stage, costs: Costs) -> Slept:
        wall, own, hosts = time.time(), time.process_time(), self._host_cpu_s()
        total = self._graph(stage, costs)
        if total.leaves != stage.tasks:
            raise RuntimeError(f"the graph {stage.name} lost a task")
        return Slept(
            wall_s=time.time() - wall,
            submit_s=total.first_began - wall,
            scheduler_cpu_s=time.process_time() - own,
            workers_cpu_s=self._host_cpu_s() - hosts,
        )

    def _graph(self, stage: Stage, costs: Costs) -> _Count:
        task, items = (
            partial(_task, uuid.uuid4().hex, stage.once_s, stage.task_s),
            range(stage.tasks),
        )
        if stage.tree is None:
            return _node(
                _EMPTY_TREE, math.inf, *self.runner.map(stage.name, task, items, stage.bundled)
            )
        add = partial(_node, stage.tree, costs.bytes_a_second)
        return self.runner.tree_sum(stage.name, task, items, add, stage.tree.fan_in)

    def _host_cpu_s(self) -> float:
        return sum(self.host.cpu_times()[:2])


@contextmanager
def sleepers(count: int) -> Iterator[Sleepers]:
    options = {
        "host": LOOPBACK,
        "dashboard_address": f"{LOOPBACK}:0",
        "silence_logs": logging.FATAL,
    }
    with (
        dask.config.set(SETTINGS),
        LocalCluster(n_workers=0, **options) as cluster,
        Client(cluster) as client,
    ):
        host = get_context("spawn").Process(target=_serve, args=(cluster.scheduler_address, count))
        host.start()
        try:
            client.wait_for_workers(count, timeout=300)
            found = Sleepers(OnDask(client, lambda _: None, lambda: None), psutil.Process(host.pid))
            found.run(_empty(count, _EMPTY_TREE), _FREE)
            yield found
        finally:
            host.kill()


def _task(graph: str, once_s: float, task_s: float, _: int) -> _Count:
    began, key = time.time(), (get_worker().address, graph)
    time.sleep(task_s if key in _loaded else once_s + task_s)
    _loaded.add(key)
    return _Count(1, began)


def _node(tree: Tree, bytes_a_second: float, *counts: _Count) -> _Count:
    leaves = [each.leaves for each in counts]
    time.sleep(tree.node_s(leaves, bytes_a_second))
    return _Count(sum(leaves), min(each.first_began for each in counts))


def _empty(tasks: int, tree: Tree | None = None) -> Stage:
    return Stage("empty", 0, tasks, 0, tree=tree)


def measure_costs(bytes_a_second: float, tasks: int = 3000, workers: int = 16) -> Costs:
    """From tasks that do nothing."""
    with sleepers(workers) as cluster:
        one, as_map, as_tree = (
            cluster.run(stage, _FREE)
            for stage in (_empty(1), _empty(tasks), _empty(tasks, _EMPTY_TREE))
        )
    of_map, with_sums = (_empty(tasks, tree).dask_tasks(workers) for tree in (None, _EMPTY_TREE))
    return Costs(
        bytes_a_second=bytes_a_second,
        graph_s=one.wall_s,
        submit_s=as_tree.submit_s / with_sums,
        map_s=as_map.scheduler_cpu_s / of_map,
        tree_s=as_tree.scheduler_cpu_s / with_sums,
        worker_s=as_map.workers_cpu_s / of_map,
    )
