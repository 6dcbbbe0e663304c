"""The step by netadj's regression, called as the engine calls it.

Until back-substitution, the setting `memory` holds every batch's layout and factors. The setting
`file` writes them out and reads them back, as the engine does its factors, and counts that time.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from benchmarks.linear import problem
from benchmarks.linear.measure import Stopwatch
from netadj.arrays import Floats
from netadj.regression.cholesky import solve_survey
from netadj.regression.normals import Normals, add_normals, sum_contributions
from netadj.regression.reduction import reduce_batch
from netadj.regression.scope import Scope
from netadj.regression.status import Status
from netadj.regression.structure import LocalPriors, Structure, build_structure
from netadj.regression.substitution import Factors, back_substitute

_FAN_IN = 8
_UNKNOWNS = (problem.TRACK_UNKNOWNS, problem.PASS_UNKNOWNS, problem.STATION_UNKNOWNS)
_SCOPES = np.repeat([Scope.SEGMENT, Scope.PASS, Scope.SURVEY], _UNKNOWNS)
_WITHIN_SCOPE = np.concatenate([np.arange(count) for count in _UNKNOWNS])


class _Kept(NamedTuple):
    """What back-substitution needs of a batch."""

    structure: Structure
    factors: Factors


class _Shape(NamedTuple):
    dtype: DTypeLike
    length: int


def lay_out(batch: problem.Batch) -> tuple[Structure, LocalPriors]:
    passes, tracks = len(batch.track_start) - 1, len(batch.station)
    index = np.tile(_WITHIN_SCOPE, (tracks, 1))
    index[:, -problem.STATION_UNKNOWNS :] += problem.STATION_UNKNOWNS * batch.station[:, None]
    structure = build_structure(
        segment_start=batch.track_start,
        row_start=batch.row_start,
        pass_unknowns=np.full(passes, problem.PASS_UNKNOWNS),
        column_start=problem.COLUMNS * np.arange(tracks + 1),
        column_scope=np.tile(_SCOPES, tracks),
        column_index=index.ravel(),
    )
    sigma = problem.prior_sigmas(tracks, passes, stations=0)
    return structure, LocalPriors(1 / sigma, np.zeros(len(sigma)))


class _Spilled:
    """Like a list of the batches' layouts and factors, but in a file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._shapes: list[list[_Shape]] = []

    def append(self, batch: _Kept) -> None:
        arrays = [*batch.structure, *batch.factors]
        self._shapes.append([_Shape(array.dtype, len(array)) for array in arrays])
        self._file.writelines(array.data for array in arrays)

    def __iter__(self) -> Iterator[_Kept]:
        self._file.seek(0)
        count = len(Structure._fields)
        for shapes in self._shapes:
            arrays = [np.fromfile(self._file, shape.dtype, shape.length) for shape in shapes]
            yield _Kept(Structure(*arrays[:count]), Factors(*arrays[count:]))


def step(folder: Path, setting: str, watch: Stopwatch) -> Floats:
    with TemporaryFile() as file:
        return _step(folder, _Spilled(file) if setting == "file" else [], watch)


def _step(folder: Path, kept: _Spilled | list[_Kept], watch: Stopwatch) -> Floats:
    size = problem.read_size(folder)
    sigma = problem.prior_sigmas(tracks=0, passes=0, stations=size.stations)
    place = np.arange(len(sigma))
    normals: list[Normals] = []
    for batch in problem.read_batches(folder):
        with watch.phase("analysis"):
            structure, priors = lay_out(batch)
        with watch.phase("reduce_batch"):
            factors, contributions, _, _ = reduce_batch(structure, batch.blocks, priors)
        with watch.phase("sum_contributions"):
            solved = factors.status == Status.SOLVED
            normals.append(sum_contributions(contributions, solved, place, len(sigma)))
        if len(normals) == _FAN_IN:
            with watch.phase("add_normals"):
                normals = [add_normals(normals)]
        with watch.phase("keep"):
            kept.append(_Kept(structure, factors))
        del batch

    with watch.phase("add_normals"):
        normals = [add_normals(normals)]
    with watch.phase("solve_survey"):
        survey = solve_survey(normals.pop(), sigma, np.zeros(len(sigma))).correction
    with watch.phase("back_substitute"):
        tracks, passes = [], []
        for structure, factors in kept:
            local = back_substitute(structure, factors, survey)
            tracks.append(local[: structure.pass_unknown_start[0]])
            passes.append(local[structure.pass_unknown_start[0] :])
        return np.concatenate([*tracks, *passes, survey])
