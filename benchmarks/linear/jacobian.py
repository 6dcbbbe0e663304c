"""The problem's Jacobian as SciPy's sparse matrices want it: row by row, with column numbers."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import bsr_matrix, csr_matrix

from benchmarks.linear import problem
from netadj.arrays import Floats, owners

# Every level's unknowns come in threes, so a column number can stand for three columns.
_TRIPLE = 3


class Rows(NamedTuple):
    values: Floats  # rows × columns
    triples: NDArray[np.int32]  # rows × columns / 3: which three unknowns of the answer
    residuals: Floats


def batch_rows(folder: Path) -> Iterator[Rows]:
    start = problem.read_size(folder).level_start
    next_track, next_pass = start.tracks, start.passes
    for batch in problem.read_batches(folder):
        # By track, the first unknown of each level.
        track = next_track + problem.TRACK_UNKNOWNS * np.arange(len(batch.station))
        in_pass = next_pass + problem.PASS_UNKNOWNS * owners(batch.track_start)
        station = start.stations + problem.STATION_UNKNOWNS * batch.station
        next_track = track[-1] + problem.TRACK_UNKNOWNS
        next_pass = in_pass[-1] + problem.PASS_UNKNOWNS
        first = np.column_stack([track, track + _TRIPLE, in_pass, in_pass + _TRIPLE, station])

        # By row, its track and its place in the blocks, which moves on column by column.
        t = owners(batch.row_start)
        at = np.arange(len(t)) + problem.COLUMNS * batch.row_start[t]
        stride = np.diff(batch.row_start)[t]
        values = np.empty((len(t), problem.COLUMNS))
        for column in range(problem.COLUMNS):
            values[:, column] = batch.blocks[at]
            at += stride
        yield Rows(values, (first // _TRIPLE).astype(np.int32)[t], batch.blocks[at])


def all_rows(folder: Path) -> Rows:
    """Filled in place, so that the Jacobian is never held twice."""
    count = problem.read_size(folder).rows
    whole = Rows(
        values=np.empty((count, problem.COLUMNS)),
        triples=np.empty((count, problem.COLUMNS // _TRIPLE), np.int32),
        residuals=np.empty(count),
    )
    first = 0
    for rows in batch_rows(folder):
        part = slice(first, first + len(rows.residuals))
        whole.values[part], whole.triples[part], whole.residuals[part] = rows
        first = part.stop
    return whole


def as_csr(rows: Rows, unknowns: int) -> csr_matrix:
    columns = _TRIPLE * rows.triples[:, :, None] + np.arange(_TRIPLE, dtype=np.int32)
    starts = np.arange(0, columns.size + 1, problem.COLUMNS)
    shape = (len(rows.values), unknowns)
    return csr_matrix((rows.values.ravel(), columns.ravel(), starts), shape=shape)


def as_bsr(rows: Rows, unknowns: int) -> bsr_matrix:
    """In blocks of 1 × 3."""
    starts = np.arange(0, rows.triples.size + 1, rows.triples.shape[1])
    blocks = rows.values.reshape(-1, 1, _TRIPLE)
    return bsr_matrix((blocks, rows.triples.ravel(), starts), shape=(len(rows.values), unknowns))
