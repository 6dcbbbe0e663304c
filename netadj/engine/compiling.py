"""Compile the kernels once, before many workers would each do so."""

import numpy as np
from scipy.sparse import csr_array

from netadj.estimation.estimates import batch_estimates
from netadj.estimation.reduce import reduce_once
from netadj.estimation.step import StepSettings, first_step
from netadj.estimation.sums import batch_sum
from netadj.project.schema import Project
from netadj.regression.editing import Editing
from netadj.regression.fronts import Assembly
from netadj.regression.scope import Scope
from netadj.regression.structure import LocalPriors, build_structure
from netadj.regression.substitution import back_substitute
from netadj.regression.wide import local_variances, reduce_wide
from netadj.store.batches import read_input
from netadj.store.objects import Store
from netadj.store.plan import Plan
from netadj.survey.locate import spread_over_globe
from netadj.tracking.batch import Batch
from netadj.tracking.batching import make_batch
from netadj.tracking.unknowns.layout import lay_out


def compile_for(plan: Plan, store: Store, project: Project) -> None:
    if sample := next((ref for ref in plan.refs if not ref.has_epochs), None):
        compile_kernels(read_input(store, sample), project)
    if any(ref.reach for ref in plan.refs):
        _compile_tree()


def _compile_tree() -> None:
    """With one observation of an unknown of each level."""
    one, each = np.arange(2), np.array([Scope.SEGMENT, Scope.PASS, Scope.SURVEY])
    structure = build_structure(one, one, one[1:], 3 * one, each, np.zeros(3, np.int64))
    editing = Editing(4.0, np.ones(1), np.ones(1), np.ones(1))
    priors = LocalPriors(np.ones(2), np.zeros(2))
    factors, parts, _, _ = reduce_wide(
        structure, np.ones(4), priors, np.zeros(1, np.uint8), editing
    )
    back_substitute(structure, factors, np.zeros(1))
    local_variances(structure, factors, np.ones(1))
    assembly = Assembly(np.array([True]))
    assembly.add_passes(parts, np.array([True]))
    assembly.eliminate(np.ones(1), np.zeros(1))


def compile_kernels(sample: Batch, project: Project) -> None:
    """Adjust one pass in memory, so that workers find the kernels in Numba's cache on disk."""
    batch = make_batch(sample.take(np.arange(1)), sample.model, sample.earth)
    size = len(batch.survey)
    settings = StepSettings.of(project, int(batch.orbits.epoch[0]))
    # Only the types matter here. Any values will do, and the pass need not be solved.
    anywhere = batch.with_a_priori_forces(np.resize(spread_over_globe(size), size))
    step = first_step(batch.survey.name, anywhere, np.zeros(0), settings)
    active = np.array([False])
    with np.errstate(all="ignore"):
        reduced = reduce_once(batch, lay_out(batch), step, None)
        batch_sum(reduced, step, active, live=True)
        batch_estimates(batch, reduced, step, csr_array((size, size)), active)
