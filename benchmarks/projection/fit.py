"""From commands that were recorded at two sizes to the work of a far larger one."""

import json
import math
import shutil
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.projection.model import Command, Stage, Tree
from benchmarks.projection.recorder import Graph, Node
from netadj.benchmark.process import timed
from netadj.engine.reading.pieces import PIECE_BYTES

# By graph. Reading is cut into pieces of 8 MB, but into no more than about this many.
MOST_TASKS = {"read": 512}
# A task of these takes a group of fixed size, which both recordings may be too small to fill.
IN_GROUPS = {"hash", "delete_task", "join_task", "sweep_task"}
# Before these graphs, as for the report, the command works on the survey and on tallies of bounded
# size. A line through those times would carry only their noise to a million passes.
AFTER_THE_SURVEY = {"reduce", "finish"}
# The simulator's one table of orbits is divided too, once it is larger than a piece.
_ORBIT_BYTES_A_PASS = 72
_TELLS_THE_FIRST_APART = 3  # tasks
Key = tuple[str, int]  # a graph's name, and how many of that name came before it


class Recording(NamedTuple):
    passes: int
    graphs: dict[Key, Graph]
    before_s: dict[Key, float]  # the command's own time since the graph before
    tables_s: float  # from the last graph to the summary
    report_s: float  # and from there to the exit
    imports_s: float
    worker_start_s: float


def record(project: Path, options: Sequence[str], scratch: Path) -> Recording:
    file, out = scratch / "recording.json", scratch / "out"
    recorder = sys.executable, "-m", "benchmarks.projection.recorder", str(file)
    spent = timed([*recorder, "adjust", str(project), "--out", str(out), *options])
    passes = json.loads((out / "summary.json").read_bytes())["passes"]
    shutil.rmtree(out)
    found, graphs, seen = json.loads(file.read_bytes()), {}, Counter[str]()
    for fields in found["graphs"]:
        graph = Graph(**fields | {"nodes": [Node(*node) for node in fields["nodes"]]})
        graphs[graph.name, seen[graph.name]] = graph
        seen[graph.name] += 1
    marks = [0.0, *found["marks"], spent.own_s]
    imports, *before, tables, report = (max(end - start, 0.0) for start, end in pairwise(marks))
    before_s = dict(zip(graphs, before, strict=True))
    return Recording(passes, graphs, before_s, tables, report, imports, found["worker_start_s"])


class _Line(NamedTuple):
    """Through two sizes, and on to a third."""

    few: int
    many: int
    passes: int

    def at(self, of_few: Iterable[float], of_many: Iterable[float]) -> float:
        """From the least of each size's repeats, since a busy machine only adds time.

        Nothing gets cheaper with more passes: that would be noise.
        """
        low, high = min(of_few), min(of_many)
        return high + max(high - low, 0.0) * (self.passes - self.many) / (self.many - self.few)


def extrapolate(few: list[Recording], many: list[Recording], passes: int) -> Command:
    """Each list holds the repeats of one size."""
    # The command's time before such a graph would be compared with that before another.
    if absent := {name for name, _ in many[0].graphs.keys() - few[0].graphs.keys()} - {"reduce"}:
        raise SystemExit(f"only the larger run has a graph {', '.join(absent)}; give other sizes")
    line, stages = _Line(few[0].passes, many[0].passes, passes), []
    for key in many[0].graphs:
        # The smaller run may have had fewer iterations.
        like = max(each for each in few[0].graphs if each[0] == key[0] and each <= key)
        of_few, of_many = [r.before_s[like] for r in few], [r.before_s[key] for r in many]
        before_s = min(of_many) if key[0] in AFTER_THE_SURVEY else line.at(of_few, of_many)
        graphs = [r.graphs[like] for r in few], [r.graphs[key] for r in many]
        stages.append(_stage(line, *graphs, before_s))
    return Command(
        imports_s=min(r.imports_s for r in [*few, *many]),
        worker_start_s=min(r.worker_start_s for r in [*few, *many]),
        stages=stages,
        tables_s=line.at((r.tables_s for r in few), (r.tables_s for r in many)),
        report_s=min(r.report_s for r in many),
    )


def _stage(line: _Line, few: list[Graph], many: list[Graph], before_s: float) -> Stage:
    """A graph whose tasks got no more in number keeps that number, and its tasks grow instead."""
    graph, growth = many[0], line.passes / line.many
    count = len(graph.tasks)
    if count > len(few[0].tasks) or graph.name in IN_GROUPS:
        tasks = min(math.ceil(count * growth), MOST_TASKS.get(graph.name, line.passes))
        work_s = growth * min(map(_work_s, many))
    else:
        tasks, work_s = count, line.at(map(_work_s, few), map(_work_s, many))
    if graph.name == "read_orbits":
        tasks = math.ceil(line.passes * _ORBIT_BYTES_A_PASS / PIECE_BYTES)
    # Kernels, imports and fresh memory cost a worker the same at any size. What it caches may grow.
    fixed_s = median(_once_s(each) - each.cached_s for each in many)
    cached_s = line.at((each.cached_s for each in few), (each.cached_s for each in many))
    return Stage(
        name=graph.name,
        before_s=before_s,
        tasks=tasks,
        task_s=work_s / tasks,
        once_s=fixed_s + cached_s,
        moved_bytes=line.at([few[0].moved_bytes], [graph.moved_bytes]),
        tree=_tree(graph) if graph.fan_in else None,
        bundled=graph.bundled,
    )


def _once_s(graph: Graph) -> float:
    """What the first task took beyond the others: every worker loads that for itself."""
    if len(graph.tasks) < _TELLS_THE_FIRST_APART:
        return graph.cached_s
    first, *others, _ = graph.tasks  # the last may be a small remainder
    return max(first - median(others), graph.cached_s)


def _work_s(graph: Graph) -> float:
    return sum(graph.tasks) - _once_s(graph)


def _tree(graph: Graph) -> Tree:
    """Sums grow as a power of their leaves, which the root and the fullest node below it give."""
    leaf_bytes = graph.result_bytes / len(graph.tasks)
    if not graph.nodes:
        raise SystemExit(f"the graph '{graph.name}' has no sum to learn from; give more passes")
    *below, root = graph.nodes
    lower = [(node.leaves, node.bytes_out) for node in below if node.leaves < root.leaves]
    leaves, size = max(lower, default=(1, leaf_bytes))
    power = math.log(root.bytes_out / size) / math.log(root.leaves / leaves)
    return Tree(
        fan_in=graph.fan_in,
        leaf_bytes=leaf_bytes,
        known=(root.leaves, root.bytes_out),
        power=min(max(power, 0.0), 1.0),
        seconds_a_byte=sum(n.seconds for n in graph.nodes) / sum(n.bytes_in for n in graph.nodes),
    )
