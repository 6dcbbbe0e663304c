"""The last way down the trees, which carries covariances and leaves each batch its result."""

from functools import partial

from netadj.cluster.threads import blas_threads
from netadj.engine.finish_tasks import ensure_result
from netadj.engine.job import Job, TaskCounts
from netadj.engine.session import Session
from netadj.engine.tree.climber import Climber
from netadj.engine.tree.graphs import downward_jobs
from netadj.engine.tree.tasks import Down
from netadj.estimation.step import Step
from netadj.store.batches import BatchRef, has_result
from netadj.store.plan import Plan


def finish_trees(session: Session, plan: Plan, steps: list[Step]) -> None:
    """A tree whose results are all stored is only checked, and mended if it is damaged."""
    forest = plan.forest(steps[-2].digest)
    if not forest.nodes:
        return
    with session.progress.timed("descend"):
        refs = list(forest.leaves)
        is_done = dict(zip(refs, session.map(has_result_task, refs, steps), strict=True))
    done = [root for root in forest.roots if all(map(is_done.get, forest.nodes[root].leaves))]
    to_check = [number for root in done for number in forest.downwards(root)]
    jobs = downward_jobs(forest, [root for root in forest.roots if root not in done])
    with session.progress.phase("descend", "covariances in the tree", len(to_check) + len(jobs)):
        counts = session.map(check_task, to_check, steps)
        counts += session.runner.flow("descend", partial(last_down_task, session.job(steps)), jobs)
    session.tasks = sum(counts, session.tasks)


def has_result_task(job: Job, ref: BatchRef) -> bool:
    return has_result(job.store, ref, job.run, job.steps[-1])


def check_task(job: Job, number: int) -> TaskCounts:
    climber = Climber(job, len(job.steps) - 1)
    with blas_threads(1):
        climber.eliminated(number)
        if number not in climber.forest.parents:
            climber.handed(number)
    return climber.tasks


def last_down_task(job: Job, down: Down, *_: TaskCounts) -> TaskCounts:
    climber = Climber(job, len(job.steps) - 1)
    node = climber.forest.nodes[down.node]
    with blas_threads(1):
        if down.node not in climber.forest.parents:
            climber.handed(down.node)
        if node.children:
            climber.hand_down(down.node, with_covariance=True)
        elif has_result_task(job, node.leaves[0]):
            climber.eliminated(down.node)
        else:
            return climber.tasks + ensure_result(job, node.leaves[0])[1]
    return climber.tasks
