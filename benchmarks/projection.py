"""Project the time of a million passes on 16 to 1,024 workers, and check the projection.

    python -m benchmarks.projection

The cost model is fitted to tasks measured here, at two batch sizes:

    a batch      a + b passes
    a tree node  c + d entries, and the entries' transfer at the bandwidth that is assumed
    Dask         e for each task on its worker, and f for each task on the one scheduler
    the client   the survey's solution in each iteration; ingest and tables, for each pass

It takes the store to keep up, and prints the throughput that this needs. The check runs the
engine's graph on a real scheduler and many workers, whose tasks sleep for their modelled time.
"""

import asyncio
import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from multiprocessing import get_context
from typing import Any

import dask
import numpy as np
from distributed import Client, LocalCluster, Worker

import netadj
from benchmarks.commands import folder_gb
from benchmarks.loop import PlainRunner, iterate_again
from benchmarks.network import adjusted, report, size_parser
from netadj.engine.cluster import LOOPBACK, SETTINGS
from netadj.engine.graph import Runner
from netadj.project.schema import Engine

FAN_IN, BYTES_AN_ENTRY = Engine().fan_in, 16
_QUIET = {
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.tick.interval": "1h",
}


@dataclass(frozen=True)
class Model:
    """Times are in seconds."""

    iterations: int
    batch_passes: int
    batch_entries: float
    most_entries: int
    batch: tuple[float, float]
    node: tuple[float, float]
    solve: float
    serial_a_pass: dict[str, float]
    finish_a_pass: float
    store_bytes_a_pass: float
    on_worker: float = 0.0
    on_scheduler: float = 0.0

    def batch_seconds(self) -> float:
        return self.batch[0] + self.batch[1] * self.batch_passes

    def node_seconds(self, batches: list[int]) -> float:
        """Of a node whose inputs sum so many batches each; their entries overlap by chance."""
        empty = 1 - self.batch_entries / self.most_entries
        entries = sum(self.most_entries * (1 - empty**count) for count in batches)
        return self.node[0] + self.node[1] * entries

    def tree_seconds(self, batches: int, workers: int) -> float:
        """Nodes run among the batches, but for one of each level after the last batch."""
        level, work, tail, tasks = [1] * batches, 0.0, 0.0, batches
        while len(level) > 1:
            groups = [level[k : k + FAN_IN] for k in range(0, len(level), FAN_IN)]
            times = [self.node_seconds(group) + self.on_worker for group in groups]
            work, tail, tasks = work + sum(times[1:]), tail + times[0], tasks + len(times)
            level = [sum(group) for group in groups]
        one = self.batch_seconds() + self.on_worker
        busy = math.ceil(batches / workers) * one + work / workers
        return max(busy, tasks * self.on_scheduler + one) + tail

    def projected(self, passes: int, workers: int) -> dict[str, Any]:
        batches = math.ceil(passes / self.batch_passes)
        tree = self.tree_seconds(batches, workers)
        finish = max(passes * self.finish_a_pass / workers, batches * self.on_scheduler)
        serial = {name: passes * each for name, each in self.serial_a_pass.items()}
        serial["solve"] = self.iterations * self.solve
        seconds = {"reduce": self.iterations * tree, "back_substitute": finish, **serial}
        return {
            "workers": workers,
            "seconds": seconds | {"total": sum(seconds.values())},
            "serial_bottleneck": max(serial, key=serial.__getitem__),
            "store_gb_s": passes * self.store_bytes_a_pass / tree / 1e9,
        }


def fit(stations: int, passes: int, bandwidth: float) -> Model:
    runner = PlainRunner()
    with adjusted(stations, passes // 10, {"engine.batch_size": 20}) as out:
        iterate_again(out, PlainRunner())  # loads the kernels
        iterate_again(out, runner)
    small = len(runner.leaves)
    with adjusted(stations, passes) as out:
        summary = netadj.Result(out).summary
        # An iteration reads the input and the last reduction, and writes the next.
        moved = sum(map(folder_gb, [*out.glob("*/*.input.*"), *[*out.glob("*/*.reduction.*")] * 2]))
        phases = iterate_again(out, runner)
    size, entries, seconds = np.array(runner.leaves).T
    batch, node = np.polyfit(size, seconds, 1), np.polyfit(*np.array(runner.sums).T, 1)
    return Model(
        iterations=summary["iterations"],
        batch_passes=int(np.median(size[small:])),
        batch_entries=float(np.median(entries[small:])),
        most_entries=3 * stations * (3 * stations + 1) // 2,
        batch=(float(batch[1]), float(batch[0])),
        node=(max(float(node[1]), 0.0), float(node[0]) + BYTES_AN_ENTRY / bandwidth),
        solve=phases["solve"] / summary["iterations"],
        serial_a_pass={name: summary["seconds"][name] / passes for name in ("ingest", "write")},
        finish_a_pass=summary["seconds"]["back_substitute"] * summary["workers"] / passes,
        store_bytes_a_pass=1e9 * moved / passes,
    )


def _serve(scheduler: str, count: int) -> None:
    async def serve() -> None:
        options = {"nthreads": 1, "host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0"}
        workers = [await Worker(scheduler, memory_limit=0, **options) for _ in range(count)]
        await asyncio.gather(*(worker.finished() for worker in workers))

    logging.disable()
    with dask.config.set(SETTINGS | _QUIET):
        asyncio.run(serve())


@contextmanager
def sleepers(count: int) -> Iterator[Runner]:
    """Workers that only sleep need no core, so one process holds them all."""
    options = {
        "host": LOOPBACK,
        "dashboard_address": f"{LOOPBACK}:0",
        "silence_logs": logging.FATAL,
    }
    with LocalCluster(n_workers=0, **options) as cluster, Client(cluster) as client:
        host = get_context("spawn").Process(target=_serve, args=(cluster.scheduler_address, count))
        host.start()
        try:
            client.wait_for_workers(count, timeout=300)
            yield Runner(client, lambda: None, lambda: None)
        finally:
            host.kill()


def slept(runner: Runner, model: Model | None, batches: int) -> float:
    """The time of one iteration's graph; without a model its tasks do nothing."""

    def leaf(_: int) -> int:
        time.sleep(model.batch_seconds() if model else 0)
        return 1

    def node(*counts: int) -> int:
        time.sleep(model.node_seconds(list(counts)) if model else 0)
        return sum(counts)

    start = time.perf_counter()
    if runner.tree_sum("sleep", leaf, range(batches), node, FAN_IN) != batches:
        raise RuntimeError("the tree lost a batch")
    return time.perf_counter() - start


def with_dask_costs(model: Model, batches: int = 1000) -> Model:
    """From tasks that do nothing: on one worker they wait for each other, on several not."""
    costs = []
    for count in (1, 8):
        with sleepers(count) as runner:
            seconds = min(slept(runner, None, batches) for _ in range(2))
        costs.append(seconds / (batches * FAN_IN / (FAN_IN - 1)))
    return replace(model, on_worker=costs[0], on_scheduler=costs[1])


def main() -> None:
    parser = size_parser(__doc__)
    parser.add_argument("--project-passes", type=int, default=1_000_000)
    parser.add_argument("--bandwidth-gb-s", type=float, default=1.0, help="between two workers")
    parser.add_argument("--check-workers", type=int, nargs="*", default=[16, 64, 256])
    options = parser.parse_args()
    model = with_dask_costs(fit(options.stations, options.passes, 1e9 * options.bandwidth_gb_s))
    batches, checks = math.ceil(options.project_passes / model.batch_passes), []
    for count in options.check_workers:
        with sleepers(count) as runner:
            slept(runner, None, count)
            measured = slept(runner, model, batches)
        modelled = model.tree_seconds(batches, count)
        checks.append({"workers": count, "modelled_s": modelled, "slept_s": measured})
    projection = [model.projected(options.project_passes, 16 * 2**k) for k in range(7)]
    report(options, {"model": asdict(model), "projection": projection, "check": checks})


if __name__ == "__main__":
    main()
