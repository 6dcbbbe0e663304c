"""The order of the tasks on the way up the trees, and on the way down.

Each task follows at once on those that it waits for. Their results would else pile up in memory,
tree after tree.
"""

from collections.abc import Iterable
from functools import partial

from netadj.cluster.runner import Waiting
from netadj.engine.job import TaskCounts
from netadj.engine.session import Session
from netadj.engine.tasks import Share
from netadj.engine.tidying import delete_objects
from netadj.engine.tree.tasks import Down, down_task, up_task
from netadj.estimation.step import Step
from netadj.store.forest import Forest


def upward_jobs(forest: Forest, fan_in: int) -> list[Waiting]:
    """The nodes, and the sums that join the roots, `fan_in` neighbours at a time."""
    jobs: list[Waiting] = []

    def add(number: int | None, after: list[int]) -> int:
        jobs.append(Waiting(number, after))
        return len(jobs) - 1

    def add_node(number: int) -> int:
        return add(number, list(map(add_node, forest.nodes[number].children)))

    def add_sum(roots: list[int], each: int) -> int:
        """Of terms that have `each` roots."""
        if not each:
            return add_node(*roots)
        parts = (roots[k : k + each] for k in range(0, len(roots), each))
        return add(None, [add_sum(part, each // fan_in) for part in parts])

    width = 1
    while width < len(forest.roots):
        width *= fan_in
    if forest.roots:
        add_sum(forest.roots, width // fan_in)
    return jobs


def sum_trees(session: Session, steps: list[Step], jobs: list[Waiting]) -> Share:
    """Of the iteration that follows these steps."""
    (share,) = session.runner.flow("reduce", partial(up_task, session.job(steps)), jobs)
    return share


def downward_jobs(
    forest: Forest, roots: Iterable[int], live_only: bool = False, fixes: bool = False
) -> list[Waiting]:
    """Each node waits for its parent, and the choice of a tree's integers for its leaves."""
    jobs: list[Waiting] = []
    place: dict[int, int] = {}
    for root in roots:
        for number in forest.downwards(root):
            if forest.nodes[number].is_live or not live_only:
                place[number], parent = len(jobs), forest.parents.get(number)
                jobs.append(Waiting(Down(number), [] if parent is None else [place[parent]]))
        if fixes:
            leaves = [place[forest.leaves[ref]] for ref in forest.nodes[root].leaves]
            jobs.append(Waiting(Down(root, chooses=True), leaves))
    return jobs


def descend(session: Session, steps: list[Step], forest: Forest, roots: list[int]) -> None:
    """Carry the last step down these trees of the iteration that led to it."""
    fixes = steps[-1].fixing.is_due
    jobs = downward_jobs(forest, roots, live_only=True, fixes=fixes)
    title = "fixing integer ambiguities" if fixes else "back-substituting in the tree"
    with session.progress.phase("fix" if fixes else "descend", title, len(jobs), logged=False):
        done = session.runner.flow("descend", partial(down_task, session.job(steps)), jobs)
        session.tasks += sum((each.tasks for each in done), TaskCounts())
        spent = [node for node in forest.nodes if node.is_live]
        delete_objects(session, [name for node in spent for name in (node.name, node.front_name)])
