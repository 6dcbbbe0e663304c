"""Compile the kernels once, before many workers would each do so."""

import numpy as np
from scipy.sparse import csr_array

from netadj.estimation.estimates import batch_estimates
from netadj.estimation.reduce import reduce_once
from netadj.estimation.step import StepSettings, first_step
from netadj.estimation.sums import batch_sum
from netadj.project.schema import Project
from netadj.survey.locate import spread_over_globe
from netadj.tracking.batch import Batch
from netadj.tracking.batching import make_batch
from netadj.tracking.unknowns.layout import lay_out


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
