"""What workers run in the trees. Each task is given its node, and then what it has waited for."""

from typing import NamedTuple

from netadj.cluster.threads import blas_threads
from netadj.engine.job import Job, TaskCounts
from netadj.engine.tasks import Share, add_shares, last_step
from netadj.engine.tree.climber import Climber
from netadj.estimation.epochs.fixing import Floating, fixed_states, floating
from netadj.estimation.sums import batch_sum, sum_of_normals
from netadj.estimation.tree.state import SpanState
from netadj.store.batches import BatchRef, read_epochs
from netadj.store.spans import healed, save_state, state_names


class Down(NamedTuple):
    node: int
    chooses: bool = False  # the integers of the whole tree, of which this is the root


class Descended(NamedTuple):
    tasks: TaskCounts
    floating: Floating | None = None  # of a leaf, in a round of fixing


def up_task(job: Job, number: int | None, *below: Share) -> Share:
    """A node's share of the iteration that follows the job's last step. None only adds shares."""
    if number is None:
        return add_shares(*below)
    climber, step, shares = Climber(job, len(job.steps)), last_step(job), list(below)
    node, reduced = climber.forest.nodes[number], None
    with blas_threads(1):
        if not node.children:
            (ref,) = node.leaves
            reduced = climber.reduction(ref)
            shares = [Share(batch_sum(reduced, step, ref.active, not ref.is_kept), TaskCounts())]
        climber.ensure(number, reduced)
        if number not in climber.forest.parents:
            root = climber.handed(number)
            shares.append(
                Share(sum_of_normals(root.normals(step), root.counts, step), TaskCounts())
            )
    total, tasks = add_shares(*shares)
    return Share(total, tasks + climber.tasks)


def down_task(job: Job, down: Down, *awaited: Descended) -> Descended:
    """Carries the job's last step down, and leaves each live batch its state."""
    iteration, step = len(job.steps) - 1, last_step(job)
    climber, fixes = Climber(job, iteration), step.fixing.is_due
    node = climber.forest.nodes[down.node]

    def save(ref: BatchRef, state: SpanState) -> None:
        save_state(job.store, ref, iteration, step.digest, state)

    if down.chooses:
        states = fixed_states([each.floating for each in awaited if each.floating])
        for ref, state in zip(node.leaves, states, strict=True):
            save(ref, state)
        return Descended(sum((each.tasks for each in awaited), TaskCounts()))

    with blas_threads(1):
        known, *_ = climber.hand_down(down.node, with_covariance=fixes)
    if node.children:
        return Descended(climber.tasks)
    (ref,) = node.leaves
    integers = climber.integers(ref)
    if fixes:
        return Descended(climber.tasks, floating(read_epochs(job.store, ref), known, integers))
    save(ref, SpanState(known.value[known.in_tree], integers))
    return Descended(climber.tasks)


def lacking_states(job: Job, ref: BatchRef) -> list[int]:
    """Heals the batch's states. Returns the iterations of those that are lost in both copies."""
    names = state_names(ref, len(job.steps) - last_step(job).is_last)
    return [k for k, name in enumerate(names, 1) if not healed(job.store, name)]
