"""The passes of a batch that misfit most, at their a priori orbits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.estimation.reduced import Reduced
from netadj.regression.status import Status, is_used
from netadj.survey.roles import Role
from netadj.survey.unknowns import places
from netadj.tracking.batch import Batch
from netadj.tracking.batching import make_batch
from netadj.tracking.equations import LinearisationPoint, evaluate, scene_at
from netadj.tracking.scene import Evaluation, Scene
from netadj.tracking.unknowns.layout import Layout, lay_out

# A pass misfits if its squares are beyond both of these.
_SQUARES_A_ROW, _EXCESS = 1.5, 100.0
# What is examined costs an eighth of the batch's iteration, or else next to nothing.
_MOST_PASSES, _SHARE_OF_NODES, _FEW_NODES = 32, 1 / 8, 2000


class SurveyValues(NamedTuple):
    names: Array
    values: Floats
    epoch: int


class Suspects(NamedTuple):
    """Some passes, whose orbits' states all have columns, even the fixed ones."""

    batch: Batch
    layout: Layout
    scene: Scene
    modelled: Evaluation
    misfits: Bools  # by segment
    stated_sigma: Floats  # (orbits, 6): of the states' priors, and zero where they are fixed
    share_misfitting: Floats  # by pass, of all the batch's segments of its satellite

    @property
    def misclosure(self) -> Floats:
        return self.batch.rows.observed - self.modelled.computed

    def sums(self, of_rows: Array) -> Floats:
        """By segment."""
        return np.add.reduceat(of_rows, self.batch.row_start[:-1], dtype=np.float64)

    def rms(self, of_rows: Floats) -> Floats:
        """By segment."""
        return np.sqrt(self.sums(of_rows**2) / self.batch.segments.rows)


def misfitting(reduced: Reduced, active: Bools) -> Bools:
    """By segment: it is mostly rejected, or its pass is set aside or far from its stated sigmas."""
    of_pass, rows = reduced.segments.of_pass, reduced.segments.rows
    used = np.add.reduceat(is_used(reduced.flags), np.cumsum(rows) - rows, dtype=np.int64)
    factor = reduced.learnt.in_use.factor if reduced.learnt else 1.0
    squares = reduced.contributions.squares[of_pass] * factor
    fitting = squares <= _SQUARES_A_ROW * reduced.passes.used[of_pass] + _EXCESS
    solved = (reduced.factors.status == Status.SOLVED)[of_pass]
    return active[of_pass] & ~(fitting & solved & (2 * used >= rows))


def suspects_of(whole: Batch, misfits: Bools, survey: SurveyValues) -> Suspects:
    """`misfits` is by segment, and some do."""
    chosen = _worst_passes(whole, misfits)
    passes = whole.take(chosen)
    orbits = passes.orbits
    estimated = replace(
        orbits, role=np.full_like(orbits.role, Role.ESTIMATED), sigma=np.ones_like(orbits.sigma)
    )
    batch = make_batch(replace(passes, orbits=estimated), whole.model, whole.earth)
    layout = lay_out(batch)
    values = survey.values[places(batch.survey.name, survey.names)]
    scene = scene_at(batch, layout, LinearisationPoint(layout.mean, values, survey.epoch))

    _, satellite = np.unique(whole.passes.satellite, return_inverse=True)
    of_segment = satellite[whole.segment_pass]
    share = np.bincount(of_segment, misfits) / np.bincount(of_segment)
    return Suspects(
        batch=batch,
        layout=layout,
        scene=scene,
        modelled=evaluate(batch, scene),
        misfits=misfits[np.isin(whole.segment_pass, chosen)],
        stated_sigma=np.where(orbits.estimated, orbits.sigma, 0.0),
        share_misfitting=share[satellite[chosen]],
    )


def _worst_passes(batch: Batch, misfits: Bools) -> Ints:
    """In their order."""
    share = np.bincount(batch.segment_pass, misfits) / batch.passes.segments
    worst = np.argsort(-share, kind="stable")[: min(np.count_nonzero(share), _MOST_PASSES)]
    nodes = np.bincount(batch.orbit_pass, batch.orbits.nodes)
    affordable = nodes[worst].cumsum() <= max(_SHARE_OF_NODES * nodes.sum(), _FEW_NODES)
    return np.sort(worst[: max(1, np.count_nonzero(affordable))])
