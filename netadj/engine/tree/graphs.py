"""The order of the tasks on the way up the trees, and on the way down."""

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
    """The nodes, and then the sums that join the roots."""
    jobs = [Waiting(number, node.children) for number, node in enumerate(forest.nodes)]
    level = forest.roots
    while len(level) > 1:
        first = len(jobs)
        jobs += [Waiting(None, level[k : k + fan_in]) for k in range(0, len(level), fan_in)]
        level = list(range(first, len(jobs)))
    return jobs


def sum_trees(session: Session, steps: list[Step], jobs: list[Waiting]) -> Share:
    """Of the iteration that follows these steps."""
    (share,) = session.runner.flow("reduce", partial(up_task, session.job(steps)), jobs)
    return share


def downward_jobs(forest: Forest, roots: Iterable[int], live_only: bool = False) -> list[Waiting]:
    """Each node waits for its parent."""
    jobs: list[Waiting] = []
    place: dict[int, int] = {}
    for number in (number for root in roots for number in forest.downwards(root)):
        if forest.nodes[number].is_live or not live_only:
            place[number], parent = len(jobs), forest.parents.get(number)
            jobs.append(Waiting(Down(number), [] if parent is None else [place[parent]]))
    return jobs


def descend(session: Session, steps: list[Step], forest: Forest, roots: list[int]) -> None:
    """Carry the last step down these trees of the iteration that led to it."""
    jobs, fixes = downward_jobs(forest, roots, live_only=True), steps[-1].fixing.is_due
    if fixes:
        place = {job.item.node: k for k, job in enumerate(jobs)}
        for root in roots:
            leaves = [place[forest.leaves[ref]] for ref in forest.nodes[root].leaves]
            jobs.append(Waiting(Down(root, chooses=True), leaves))
    title = "fixing integer ambiguities" if fixes else "back-substituting in the tree"
    with session.progress.phase("fix" if fixes else "descend", title, len(jobs), logged=False):
        done = session.runner.flow("descend", partial(down_task, session.job(steps)), jobs)
        session.tasks += sum((each.tasks for each in done), TaskCounts())
        spent = [node for node in forest.nodes if node.is_live]
        delete_objects(session, [name for node in spent for name in (node.name, node.front_name)])
