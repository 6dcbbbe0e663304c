"""A batch's last reduction again, with a column for each considered error."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Bools, Floats, owners
from netadj.estimation.budget.considered import Considered, with_considered
from netadj.estimation.reduce import prior_weights
from netadj.estimation.reduced import Reduced
from netadj.regression.normals import sum_contributions
from netadj.regression.reduction import Reduction, reduce_batch
from netadj.regression.status import Status
from netadj.regression.structure import LocalPriors
from netadj.tracking.batch import Batch
from netadj.tracking.unknowns.layout import Layout
from netadj.tracking.whitening import Whitened, whiten


class Widths(NamedTuple):
    """The three parts of the widened survey, in their order."""

    survey: int  # the batch's own unknowns
    forces: int  # the errors of the forces
    narrow: int  # the considered unknowns of segments, tracks and passes

    @property
    def added(self) -> int:
        return self.forces + self.narrow

    @property
    def first_narrow(self) -> int:
        return self.survey + self.forces

    @property
    def total(self) -> int:
        return self.survey + self.added


class Widened(NamedTuple):
    batch: Batch
    reduced: Reduced  # as the last iteration left it
    considered: Considered
    widths: Widths
    white: Whitened
    blocks: Floats  # the whitened ones, with the weights that follow from the residuals
    prior_weight: Floats  # by local unknown
    reduction: Reduction  # of those blocks
    solved: Bools  # by pass: it is active, and both reductions solve it

    @property
    def layout(self) -> Layout:
        return self.considered.layout

    def coupling(self) -> csr_array:
        """Ãᵀ e at one sigma, with a row for each error of the forces and each narrow unknown."""
        survey, total = self.widths.survey, self.widths.total
        contributions = self.reduction.contributions
        upper = sum_contributions(contributions, self.solved, np.arange(total), total).upper
        # The column of an error of the forces is that of one sigma already.
        sigma = np.append(np.ones(self.widths.forces), self.layout.narrow.sigma)
        across = upper[:survey, survey:].T.tocsr()
        across.data *= sigma[owners(across.indptr)]
        return across


def widen(batch: Batch, reduced: Reduced, active: Bools, fields: list[bytes]) -> Widened:
    """`fields` has a gravity field for each error of the forces."""
    considered = with_considered(batch, reduced.point, fields)
    layout, weights = considered.layout, reduced.weights(batch)
    white = whiten(batch, layout.design, considered.modelled, weights.factor)
    blocks = weights.applied(batch, layout.structure, white.blocks, reduced.flags)
    priors = LocalPriors(prior_weights(batch, layout, reduced.flags), np.zeros(len(reduced.local)))
    reduction = reduce_batch(layout.structure, blocks, priors, reduced.flags)
    solved = (reduced.factors.status == Status.SOLVED) & (reduction.factors.status == Status.SOLVED)
    return Widened(
        batch=batch,
        reduced=reduced,
        considered=considered,
        widths=Widths(len(batch.survey), len(fields), len(layout.narrow.owner)),
        white=white,
        blocks=blocks,
        prior_weight=priors.weight,
        reduction=reduction,
        solved=active & solved,
    )
