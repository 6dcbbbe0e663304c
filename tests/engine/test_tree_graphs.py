"""The order of the trees' tasks: sums as a plain tree has them, and no pile of results."""

import numpy as np
import pytest

from netadj.cluster.runner import InProcess
from netadj.engine.tree.graphs import downward_jobs, upward_jobs
from netadj.store.batches import LIVE, BatchRef, Reach
from netadj.store.forest import Forest


def forest_of(days, leaves=4):
    def ref(day, leaf):
        time = day * leaves + leaf
        reach = Reach(time, time, day * leaves, (day + 1) * leaves)
        return BatchRef("run", time, "", LIVE, "", b"\1", reach)

    return Forest([ref(day, leaf) for day in range(days) for leaf in range(leaves)], "step", 2)


def most_results_waiting(jobs):
    last_use = {place: k for k, job in enumerate(jobs) for place in job.after}
    change = np.zeros(len(jobs), int)
    np.add.at(change, list(last_use), 1)
    np.add.at(change, list(last_use.values()), -1)
    return change.cumsum().max()


@pytest.mark.parametrize("days", [1, 2, 3, 4, 9, 10, 28])
def test_roots_are_summed_in_the_order_of_any_sum(days):
    forest, runner = forest_of(days), InProcess()
    (total,) = runner.flow(
        "", lambda node, *below: below if node is None else node, upward_jobs(forest, 3)
    )
    plain = runner.tree_sum("", lambda root: root, forest.roots, lambda *parts: parts, 3)
    assert total == (plain if days > 1 else forest.roots[0])


def test_results_do_not_pile_up_with_the_days():
    few, many = forest_of(1), forest_of(64)
    assert most_results_waiting(upward_jobs(many, 4)) <= 12
    down = [downward_jobs(each, each.roots, fixes=True) for each in (few, many)]
    assert most_results_waiting(down[0]) == most_results_waiting(down[1])
