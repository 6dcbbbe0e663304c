"""The cost model, on made-up recordings whose extrapolation can be worked out by hand."""

import pytest

from benchmarks.projection.fit import Recording, extrapolate
from benchmarks.projection.model import Costs, Stage, Tree
from benchmarks.projection.recorder import Graph, Node


def recording(passes, iterations):
    """A task for 1,000 passes takes 1 s. Each worker first loads for 2 s and 0.1 ms a pass."""
    count = passes // 1000
    tasks = [1 + 2 + passes / 10_000] + [1.0] * (count - 1)
    graphs = {
        ("read", 0): Graph("read", tasks=tasks, cached_s=passes / 10_000),
        ("one", 0): Graph("one", tasks=[count / 10]),
    }
    for iteration in range(iterations):
        root = Node(count, seconds=count / 100, bytes_in=100 * count, bytes_out=100)
        graphs["reduce", iteration] = Graph("reduce", 8, [1.0] * count, 100 * count, [root])
    return Recording(passes, graphs, dict.fromkeys(graphs, 0.5), 1 + passes / 1e5, 0.25, 1, 0.5)


def test_each_kind_of_cost_is_carried_to_a_million_passes():
    command = extrapolate([recording(4000, 1)], [recording(8000, 2)], 1_000_000)
    read, one, *reduce = command.stages
    assert (read.tasks, read.tasks * read.task_s, read.once_s) == pytest.approx((512, 1000, 102))
    assert (one.tasks, one.task_s) == pytest.approx((1, 100))
    assert [(stage.tasks, stage.task_s, stage.once_s) for stage in reduce] == [(1000, 1, 0)] * 2
    assert (command.tables_s, command.report_s) == pytest.approx((11, 0.25))

    # The trees have 1,142 inputs of 10 ms each, and no transfers on one worker.
    tasks_s, own_s = 1000 + 102 + 100 + 2 * (1000 + 11.43), 1.5 + 4 * 0.5 + 11.25
    assert command.seconds(1, Costs(1.0)) == pytest.approx(tasks_s + own_s, abs=0.03)
    assert next(iter(command.terms(256, Costs(1e9)))) == "each worker's loading for read"


def test_only_the_commands_work_on_the_passes_is_carried_on():
    few, many = recording(4000, 1), recording(8000, 1)
    slower = many._replace(before_s=dict.fromkeys(many.graphs, 0.504), report_s=0.254)
    command = extrapolate([few], [slower], 1_000_000)
    assert [stage.before_s for stage in command.stages] == pytest.approx([1.496, 1.496, 0.504])
    assert command.report_s == 0.254


def test_a_graph_takes_whole_waves_or_else_the_schedulers_time():
    stage = Stage("any", 0, tasks=1000, task_s=1)
    assert stage.seconds(256, Costs(1e9)) == 4
    assert stage.seconds(256, Costs(1e9, map_s=0.01)) == pytest.approx(11)


def test_one_sum_of_each_level_follows_the_last_task():
    tree = Tree(8, leaf_bytes=1e6, known=(8, 1e6), power=0, seconds_a_byte=0)
    stage = Stage("any", 0, tasks=64, task_s=1, tree=tree)
    assert stage.terms(64, Costs(8e6))["last sums of any"] == pytest.approx(2)
