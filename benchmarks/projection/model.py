"""The cost model, and its fit."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import netadj
from benchmarks.commands import folder_gb
from benchmarks.loop import PlainRunner, iterate_again
from benchmarks.network import adjusted
from netadj.project.schema import Engine

FAN_IN, BYTES_AN_ENTRY = Engine().fan_in, 16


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

    def with_batches_of(self, passes: int) -> "Model":
        entries = self._entries(passes / self.batch_passes)
        return replace(self, batch_passes=passes, batch_entries=entries)

    def _entries(self, batches: float) -> float:
        """Of the sum of so many batches, whose entries overlap by chance."""
        return self.most_entries * (1 - (1 - self.batch_entries / self.most_entries) ** batches)

    def node_seconds(self, batches: list[int]) -> float:
        """Of a node whose inputs sum so many batches each."""
        return self.node[0] + self.node[1] * sum(map(self._entries, batches))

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
