"""The cost model: a command is a sequence of graphs, with the command's own work between them."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from netadj.cluster.bundles import bundles


class Costs(NamedTuple):
    """Of the cluster. All but the first two are seconds for each of Dask's tasks."""

    bytes_a_second: float  # between two workers
    graph_s: float = 0.0  # the round trip of any graph
    submit_s: float = 0.0  # before the first task starts
    map_s: float = 0.0  # in the scheduler and its client, in all
    tree_s: float = 0.0  # likewise
    worker_s: float = 0.0


class Tree(NamedTuple):
    fan_in: int
    leaf_bytes: float
    known: tuple[int, float]  # the leaves and the bytes of a sum
    power: float  # by which bytes grow with leaves
    seconds_a_byte: float  # that is added

    def node_s(self, inputs: Sequence[int], bytes_a_second: float) -> float:
        """Of a node whose inputs sum so many leaves each."""
        return sum(map(self._bytes, inputs)) * (self.seconds_a_byte + 1 / bytes_a_second)

    def levels(self, leaves: int) -> list[list[list[int]]]:
        """For each level and each of its nodes, the leaves below each input."""
        levels, below = [], [1] * leaves
        while len(below) > 1:
            levels.append([below[k : k + self.fan_in] for k in range(0, len(below), self.fan_in)])
            below = [sum(inputs) for inputs in levels[-1]]
        return levels

    def _bytes(self, leaves: int) -> float:
        if leaves == 1:
            return self.leaf_bytes
        return self.known[1] * (leaves / self.known[0]) ** self.power


class Stage(NamedTuple):
    """A graph, and what the command does before it."""

    name: str
    before_s: float
    tasks: int
    task_s: float
    once_s: float = 0.0  # in each worker, with its first task
    moved_bytes: float = 0.0
    tree: Tree | None = None
    bundled: bool = True

    def dask_tasks(self, workers: int) -> int:
        """Each is a bundle of its tasks, or a sum."""
        if not self.tree:
            return len(bundles(self.tasks, workers)) if self.bundled else self.tasks
        sums = sum(map(len, self.tree.levels(self.tasks)))
        return len(bundles(self.tasks, workers, self.tree.fan_in)) + sums

    def terms(self, workers: int, costs: Costs) -> dict[str, float]:
        """The parts of the graph's wall time.

        Sums run among the tasks, but for one of each level, which follow the last task. The
        scheduler works meanwhile, and adds only what the workers must wait for.
        """
        speed = costs.bytes_a_second if workers > 1 else math.inf
        tree, levels = self.tree, self.tree.levels(self.tasks) if self.tree else []
        sums = [[tree.node_s(node, speed) for node in level] for level in levels]
        count = self.dask_tasks(workers)
        busy = math.ceil(self.tasks / workers) * self.task_s
        busy += math.ceil(count / workers) * costs.worker_s
        busy += sum(sum(level[1:]) for level in sums) / workers
        handed_out = count * (costs.tree_s if tree else costs.map_s) + self.task_s
        return {
            f"tasks of {self.name}": busy,
            f"each worker's loading for {self.name}": self.once_s,
            f"last sums of {self.name}": sum(level[0] + costs.worker_s for level in sums),
            "scheduler": costs.graph_s + max(count * costs.submit_s, handed_out - busy),
        }

    def seconds(self, workers: int, costs: Costs) -> float:
        return sum(self.terms(workers, costs).values())


class Command(NamedTuple):
    imports_s: float
    worker_start_s: float
    stages: list[Stage]
    tables_s: float
    report_s: float

    def terms(self, workers: int, costs: Costs) -> dict[str, float]:
        """The parts of the whole wall time, the largest first. Iterations are added up."""
        terms = Counter(
            {"command, its imports": self.imports_s, "workers' imports": self.worker_start_s}
        )
        last = "its imports"
        for stage in self.stages:
            terms[f"command, from {last} to {stage.name}"] += stage.before_s
            terms.update(stage.terms(workers, costs))
            last = stage.name
        terms[f"command, from {last} to the summary"] = self.tables_s
        terms["command, the report and its exit"] = self.report_s
        return dict(terms.most_common())

    def seconds(self, workers: int, costs: Costs) -> float:
        return sum(self.terms(workers, costs).values())
