"""A batch's equations as one dense matrix, and against finite differences."""

import numpy as np

from netadj.tracking.equations import LinearisationPoint, evaluate, scene_at
from netadj.tracking.unknowns.layout import lay_out
from netadj.tracking.whitening import whiten
from tests.earth.figures import assert_small
from tests.ingest import build


def dense_blocks(s, blocks):
    """The columns are the local unknowns, the survey's, and the misclosure."""
    local = s.pass_unknown_start[-1]
    dense = np.zeros((s.row_start[-1], local + s.survey_unknown.max() + 2))
    for p in range(len(s.segment_start) - 1):
        survey = local + s.survey_unknown[slice(*s.survey_start[p : p + 2])]
        frame = np.concatenate([np.arange(*s.pass_unknown_start[p : p + 2]), survey])
        for t in range(*s.segment_start[p : p + 2]):
            rows, own = (
                slice(*s.row_start[t : t + 2]),
                np.arange(*s.segment_unknown_start[t : t + 2]),
            )
            shared = frame[s.column_place[s.column_start[t] + len(own) : s.column_start[t + 1]]]
            block = blocks[slice(*s.block_start[t : t + 2])].reshape(-1, rows.stop - rows.start)
            np.add.at(dense[rows].T, np.concatenate([own, shared, [-1]]), block)
    return dense


def at_first_values(batch, epoch=build.EPOCH):
    """The layout, and the evaluation for any change from the priors and from `build.SITES`."""
    layout, names = lay_out(batch), [name.split("\t") for name in batch.survey.name]
    survey = [
        build.SITES[n[0]]["xyz".index(n[1])] if n[1] in ("x", "y", "z") else 0.0 for n in names
    ]
    values, local = np.concatenate([layout.mean, survey]), len(layout.mean)

    def at(change=0.0):
        return evaluate(
            batch,
            scene_at(batch, layout, LinearisationPoint(*np.split(values + change, [local]), epoch)),
        )

    return layout, at


def misclosures(batch):
    return batch.rows.observed - at_first_values(batch)[1]().computed


def check_jacobian(batch, epoch=build.EPOCH, within=2e-4):
    """Returns the number of unknowns. Each is changed by what moves an observation by 1."""
    layout, at = at_first_values(batch, epoch)
    white = whiten(batch, layout.design, at())
    jacobian = dense_blocks(layout.structure, white.blocks)[:, :-1] * white.sigma[:, None]
    for k, column in enumerate(jacobian.T):
        step = np.eye(jacobian.shape[1])[k] / (np.abs(column).max() or 1.0)
        numeric = (at(step).computed - at(-step).computed) / 2
        assert_small(f"column {k}", numeric - column * step[k], within)
    return jacobian.shape[1]
