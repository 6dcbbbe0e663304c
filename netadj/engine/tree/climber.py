"""Make sure of a node's objects. One that is lost or damaged is made again from its neighbours'.

The graphs only order the work, so that as a rule each task finds what it needs.
"""

from contextlib import suppress
from functools import lru_cache

from scipy.sparse import csr_array

from netadj.engine.job import Job, TaskCounts
from netadj.engine.tasks import ensure_reduction, step_of
from netadj.estimation.epochs.reduce import with_matrices
from netadj.estimation.reduced import Reduced
from netadj.estimation.sums import contributing
from netadj.estimation.tree.nodes import (
    Eliminated,
    Handed,
    Known,
    Reducing,
    reduce_leaf,
    reduce_node,
)
from netadj.estimation.tree.state import Integers
from netadj.store.batches import BatchRef, read_epochs
from netadj.store.encoding import fingerprint
from netadj.store.forest import Forest
from netadj.store.normals import load_normals
from netadj.store.objects import Damaged
from netadj.store.plan import Plan
from netadj.store.spans import load_state


class Climber:
    """For one task, in the trees of an iteration. A node goes by its place in the forest.

    The way down starts from the step of that iteration, which the job must then have.
    """

    def __init__(self, job: Job, iteration: int, forest: Forest | None = None) -> None:
        self._job, self._iteration, self._store = job, iteration, job.store
        self.forest = forest or _forest(job._replace(steps=job.steps[:iteration]))
        self.tasks = TaskCounts()

    def reduction(self, ref: BatchRef) -> Reduced:
        reduced, tasks = ensure_reduction(self._job, ref, self._iteration)
        self.tasks += tasks
        return reduced

    def integers(self, ref: BatchRef) -> Integers | None:
        """Those that hold in this iteration."""
        at = self._iteration - 1, self._job.steps[self._iteration - 1]
        state = load_state(
            self._store, ref, *((ref.kept - 1, ref.kept_step) if ref.is_kept else at)
        )
        return state.integers if state else None

    # The way up.

    def ensure(self, number: int, reduced: Reduced | None = None) -> None:
        """That the node has been done; damage shows when it is read. `reduced` is a leaf's."""
        try:
            self._store.read_record(self.forest.nodes[number].name)
        except Damaged:
            self._reduce(number, reduced)

    def handed(self, number: int) -> Handed:
        node = self.forest.nodes[number]
        with suppress(Damaged):
            return Handed.from_stored(self._store.read(node.front_name, node.key).tables)
        return self._reduce(number).handed

    def eliminated(self, number: int) -> Eliminated:
        node = self.forest.nodes[number]
        with suppress(Damaged):
            return Eliminated.from_stored(self._store.read(node.name, node.key).tables)
        return self._reduce(number).eliminated

    def _reduce(self, number: int, reduced: Reduced | None = None) -> Reducing:
        store, node = self._store, self.forest.nodes[number]
        if node.children:
            done = reduce_node([self.handed(child) for child in node.children], node.bounds)
        else:
            (ref,) = node.leaves
            reduced = reduced or self.reduction(ref)
            if ref.has_epochs and not reduced.contributions.sparse_values.size:
                reduced = with_matrices(read_epochs(store, ref), reduced)
            step = None if ref.is_kept else step_of(self._job, self._iteration - 1)
            passes = contributing(reduced, ref.active, step)
            done = reduce_leaf(reduced, passes, self.integers(ref), node.bounds)
        store.write(node.front_name, done.handed.stored(), {}, node.key)
        store.write(node.name, done.eliminated.stored(), {}, node.key)
        for child in node.children:
            store.delete(self.forest.nodes[child].front_name)
        self.tasks += TaskCounts(nodes_reduced=1)
        return done

    # The way down.

    def hand_down(self, number: int, with_covariance: bool) -> list[Known]:
        """What the node's children need, which is stored for them; or what a leaf's batch does."""
        step, node = step_of(self._job, self._iteration), self.forest.nodes[number]
        if number in self.forest.parents:
            known = self._known(number, with_covariance)
            eliminated = self.eliminated(number)
        else:
            eliminated = self.eliminated(number)
            known = eliminated.from_survey(step, self._covariance() if with_covariance else None)
        below = eliminated.hand_down(known, step.settings.epoch)
        for child, its in zip(node.children, below, strict=False):
            self._store.write(self._known_name(child, with_covariance), its.stored(), {}, "")
        self._store.delete(self._known_name(number, with_covariance))
        return below

    def _known(self, number: int, with_covariance: bool) -> Known:
        with suppress(Damaged):
            name = self._known_name(number, with_covariance)
            return Known(**self._store.read(name).tables["known"])
        parent = self.forest.parents[number]
        siblings = self.forest.nodes[parent].children
        return self.hand_down(parent, with_covariance)[siblings.index(number)]

    def _known_name(self, number: int, with_covariance: bool) -> str:
        follows_from = (
            self.forest.nodes[number].key,
            self._job.steps[self._iteration],
            with_covariance,
        )
        return f"{self._job.run}.known.{fingerprint(follows_from)[:16]}"

    def _covariance(self) -> csr_array:
        return load_normals(self._store, self._job.run, self._job.steps[self._iteration]).covariance


@lru_cache(maxsize=2)
def _forest(job: Job) -> Forest:
    """Of the iteration that follows the job's last step."""
    return _plan(job._replace(steps=())).forest(job.steps[-1])


@lru_cache(maxsize=1)
def _plan(job: Job) -> Plan:
    return Plan.load(job.store, job.run)
