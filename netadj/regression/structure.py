"""Which unknowns each segment touches, and where its numbers lie in flat arrays.

A segment's *block* holds its whitened observation equations column by column:

    [ own unknowns | pass unknowns that it touches | survey unknowns that it touches | residual ]

A pass's *frame* is its own unknowns followed by the survey unknowns that its segments touch.
The *local* unknowns of a batch are those of all its segments, followed by those of all its passes.

Throughout the package, s is a `Structure`, p counts its passes and t its segments.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Floats, Ints, offsets, owners
from netadj.regression.scope import Scope


class Structure(NamedTuple):
    """Fields that end in `_start` are offsets, by pass or by segment, with the total last."""

    # By pass.
    segment_start: Ints
    pass_unknown_start: Ints  # among the local unknowns
    survey_start: Ints  # in `survey_unknown`
    pass_factor_start: Ints
    # By segment.
    row_start: Ints
    segment_unknown_start: Ints
    pass_columns: Ints  # how many of its columns belong to the pass's unknowns
    column_start: Ints  # in `column_place`; the residual is not counted
    block_start: Ints
    triangle_start: Ints
    segment_factor_start: Ints
    sparse_start: Ints  # of the upper triangle in its survey columns

    column_place: Ints  # by column, its place in the frame; NOWHERE for a segment's own
    survey_unknown: Ints  # by survey place in each frame


class LocalPriors(NamedTuple):
    """By local unknown: one over its sigma (0 for no prior), and its mean minus its value."""

    weight: Floats
    offset: Floats


class DensePass(NamedTuple):
    local_unknowns: Ints
    survey_unknowns: Ints
    design: Floats  # a column for each local unknown, then for each of the survey


def build_structure(
    segment_start: Ints,
    row_start: Ints,
    pass_unknowns: Ints,
    column_start: Ints,
    column_scope: Ints,
    column_index: Ints,
) -> Structure:
    """Lay out a batch. Each segment's columns must come in the order of their scopes.

    `column_index` counts within the pass or within the survey, as the scope is.
    Columns of one segment that name the same survey unknown add up.
    """
    segments, passes = len(row_start) - 1, len(segment_start) - 1
    column_segment = owners(column_start)
    counts = np.bincount(
        len(Scope) * column_segment + column_scope, minlength=len(Scope) * segments
    )
    by_scope = counts.reshape(segments, len(Scope)).T.copy()
    own, in_pass, in_survey = by_scope[Scope.SEGMENT], by_scope[Scope.PASS], by_scope[Scope.SURVEY]

    # Each different pair of a pass and a survey unknown takes a place in that pass's frame.
    shared = np.flatnonzero(column_scope == Scope.SURVEY)
    shared_pass = owners(segment_start)[column_segment[shared]]
    shared_index = column_index[shared]
    size = int(shared_index.max(initial=0)) + 1
    pairs, pair_of_column = np.unique(shared_pass * size + shared_index, return_inverse=True)
    survey_start = offsets(np.bincount(pairs // size, minlength=passes))
    place = np.where(column_scope == Scope.PASS, column_index, NOWHERE)
    place[shared] = pair_of_column + (pass_unknowns - survey_start[:-1])[shared_pass]

    width = np.diff(column_start) + 1
    return Structure(
        segment_start=np.array(segment_start),
        pass_unknown_start=own.sum() + offsets(pass_unknowns),
        survey_start=survey_start,
        pass_factor_start=offsets(pass_unknowns * (pass_unknowns + np.diff(survey_start) + 1)),
        row_start=np.array(row_start),
        segment_unknown_start=offsets(own),
        pass_columns=in_pass,
        column_start=np.array(column_start),
        block_start=offsets(width * np.diff(row_start)),
        triangle_start=offsets(width * width),
        segment_factor_start=offsets(own * width),
        sparse_start=offsets(in_survey * (in_survey + 1) // 2),
        column_place=place,
        survey_unknown=pairs % size,
    )


def widest_block(s: Structure) -> int:
    """The most columns that any block has, with that of the residual."""
    return int(np.diff(s.column_start).max(initial=0)) + 1


def widest_frame(s: Structure) -> int:
    """The most places that any frame has, with one for the residual."""
    return int((np.diff(s.pass_unknown_start) + np.diff(s.survey_start)).max(initial=0)) + 1


def dense_pass(s: Structure, blocks: Floats, p: int) -> DensePass:
    """The design matrix of pass p."""
    first, last = s.segment_start[p], s.segment_start[p + 1]
    of_segments = np.arange(s.segment_unknown_start[first], s.segment_unknown_start[last])
    local = np.append(of_segments, np.arange(s.pass_unknown_start[p], s.pass_unknown_start[p + 1]))
    shared = s.survey_unknown[s.survey_start[p] : s.survey_start[p + 1]]
    row_start = s.row_start[first : last + 1] - s.row_start[first]
    own_start = s.segment_unknown_start[first : last + 1] - s.segment_unknown_start[first]
    design = np.zeros((row_start[-1], len(local) + len(shared)))
    for k, t in enumerate(range(first, last)):
        rows = design[row_start[k] : row_start[k + 1]]
        own = np.arange(own_start[k], own_start[k + 1])
        places = s.column_place[s.column_start[t] + len(own) : s.column_start[t + 1]]
        block = blocks[s.block_start[t] : s.block_start[t + 1]].reshape(-1, len(rows))
        np.add.at(rows.T, np.append(own, len(of_segments) + places), block[:-1])
    return DensePass(local, shared, design)
