"""The engine's graph on a real scheduler, with tasks that sleep."""

import asyncio
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import dask
import psutil
from distributed import Client, LocalCluster, Worker

from benchmarks.projection.model import FAN_IN, Model
from netadj.cluster.connect import LOOPBACK, SETTINGS
from netadj.cluster.graph import OnDask

_QUIET = {
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.tick.interval": "1h",
}


def _serve(scheduler: str, count: int) -> None:
    async def serve() -> None:
        options = {"nthreads": 1, "host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0"}
        workers = [await Worker(scheduler, memory_limit=0, **options) for _ in range(count)]
        await asyncio.gather(*(worker.finished() for worker in workers))

    logging.disable()
    with dask.config.set(SETTINGS | _QUIET):
        asyncio.run(serve())


class Sleepers(NamedTuple):
    """Workers that only sleep need no core, so one process, `host`, holds them all."""

    runner: OnDask
    host: psutil.Process

    def run(self, model: Model | None, batches: int) -> dict[str, float]:
        """One iteration's graph; without a model its tasks do nothing."""
        before = self._clocks()
        leaf, node = partial(_leaf, model), partial(_node, model)
        if self.runner.tree_sum("sleep", leaf, range(batches), node, FAN_IN) != batches:
            raise RuntimeError("the tree lost a batch")
        return {name: now - before[name] for name, now in self._clocks().items()}

    def _clocks(self) -> dict[str, float]:
        return {
            "slept_s": time.perf_counter(),
            "scheduler_cpu_s": time.process_time(),
            "workers_cpu_s": sum(self.host.cpu_times()[:2]),
        }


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
            found = Sleepers(OnDask(client, lambda: None, lambda: None), psutil.Process(host.pid))
            found.run(None, count)
            yield found
        finally:
            host.kill()


def _leaf(model: Model | None, _: int) -> int:
    time.sleep(model.batch_seconds() if model else 0)
    return 1


def _node(model: Model | None, *counts: int) -> int:
    time.sleep(model.node_seconds(list(counts)) if model else 0)
    return sum(counts)


def with_dask_costs(model: Model, batches: int = 1000) -> Model:
    """From tasks that do nothing: their time on one worker, and the scheduler's with several."""
    costs = []
    for count, clock in (1, "slept_s"), (8, "scheduler_cpu_s"):
        with sleepers(count) as cluster:
            costs.append(cluster.run(None, batches)[clock] / (batches * FAN_IN / (FAN_IN - 1)))
    return replace(model, on_worker=costs[0], on_scheduler=costs[1])
