"""A SINEX file's parameters of every type, with their matrices and normal equations.

Each block numbers its parameters by an "index" of its own. A parameter's "place" is its row in
the result.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.errors import InputError
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import OPEN_START, bad_record, to_columns
from netadj.formats.parsing.text import read_lines
from netadj.formats.sinex import blocks
from netadj.formats.sinex.blocks import (
    APRIORI,
    ESTIMATE,
    MATRIX_APRIORI,
    MATRIX_ESTIMATE,
    NORMAL_MATRIX,
    NORMAL_VECTOR,
    SiteKey,
)
from netadj.formats.sinex.matrices import Matrix, Triangle
from netadj.formats.sinex.names import FullNames
from netadj.formats.sinex.tables import SinexParameters
from netadj.notes import Notes

# The names of statistics.
OBSERVATIONS = "NUMBER OF OBSERVATIONS"
UNKNOWNS = "NUMBER OF UNKNOWNS"
SQUARES = "WEIGHTED SQUARE SUM OF O-C"

_HIGHEST_INDEX = 999_999_999


@dataclass
class SinexSystem:
    """Vectors and matrices have the order of `parameters`, and are None where the file has none.

    The normal equations are `normal_matrix @ (x - parameters.apriori) = normal_vector`.
    """

    parameters: SinexParameters
    statistics: dict[str, float]  # by name, in capitals
    estimate: Matrix | None
    apriori: Matrix | None
    normal_matrix: Floats | None
    normal_vector: Floats | None


class _Parameter(NamedTuple):
    """A record of the estimates, of the a priori values or of the normal equations' vector."""

    type: str
    station: str
    point: str
    solution: str
    epoch: int
    unit: str
    constraint: str
    value: float
    sigma: float
    line: int

    @property
    def name(self) -> tuple[str, str, str, str]:
        """Parameters that differ in epoch alone have the same."""
        return self.type, self.station, self.point, self.solution


_Listed = dict[int, _Parameter]  # a block's parameters, by index


@dataclass
class _Records:
    """What the blocks hold, before they are brought into one order."""

    path: Path
    listed: dict[str, _Listed] = field(default_factory=lambda: defaultdict(dict))  # by block
    triangles: dict[str, Triangle] = field(default_factory=dict)  # by block, with its form
    statistics: dict[str, float] = field(default_factory=dict)
    names: FullNames = field(default_factory=FullNames)

    def read(self, block: str, text: str, line: int) -> None:
        if block in self.triangles:
            self.triangles[block].add(text, line)
        elif block.startswith((MATRIX_ESTIMATE, MATRIX_APRIORI, NORMAL_MATRIX)):
            self.triangles[block] = Triangle.of_block(block, line)
            self.triangles[block].add(text, line)
        elif block in (ESTIMATE, APRIORI, NORMAL_VECTOR):
            index, parameter = _parameter(text, line, has_sigma=block != NORMAL_VECTOR)
            if index in self.listed[block]:
                raise InputError(f"{block} has the index {index} twice", self.path, line)
            self.listed[block][index] = parameter
        elif block == blocks.STATISTICS:
            *words, value = text.upper().split()
            self.statistics[" ".join(words)] = finite(value)
        elif block == blocks.COMMENT:
            self.names.read(text)


def read_sinex_system(path: Path, notes: Notes) -> SinexSystem:
    """The parameters are those of SOLUTION/ESTIMATE or, without it, of the normal equations."""
    lines = read_lines(path)
    records = _Records(path)
    for block, line, text in blocks.data_lines(lines, path, notes):
        try:
            records.read(block, text, line)
        except (ValueError, IndexError):
            raise bad_record(block, text, path, line) from None
    listed = records.listed
    main = dict(sorted((listed[ESTIMATE] or listed[NORMAL_VECTOR] or listed[APRIORI]).items()))
    blocks.check_count(lines, len(main), path, notes)
    return _system(records, main, notes)


def _system(records: _Records, main: _Listed, notes: Notes) -> SinexSystem:
    """Bring all blocks into the order of the `main` one."""
    path, size = records.path, len(main)
    apriori = _match(APRIORI, records, main, notes)
    vector = _match(NORMAL_VECTOR, records, main, notes)

    parameters = SinexParameters(
        **records.names.restore(to_columns(list(main.values()), _Parameter)),
        apriori=apriori.values(absent=np.nan),
        apriori_sigma=apriori.sigmas(),
    )
    if not records.listed[ESTIMATE]:
        parameters.value[:] = parameters.sigma[:] = np.nan

    # A matrix has the indices of the block that goes with it, if the file has that.
    main_places = {index: place for place, index in enumerate(main)}
    places = {MATRIX_APRIORI: apriori.places, NORMAL_MATRIX: vector.places}
    matrices = {
        triangle.name: triangle.matrix(places.get(triangle.name) or main_places, size, path)
        for triangle in records.triangles.values()
    }
    estimate = matrices.get(MATRIX_ESTIMATE)
    normals = matrices.get(NORMAL_MATRIX)
    if estimate is not None:
        lacking = (np.diag(estimate.values) == 0) & (parameters.sigma > 0)
        notes.warn("a SINEX matrix lacks estimates that have a sigma", path, count=lacking.sum())
    if (normals is not None) != bool(vector.listed):
        notes.warn("SINEX normal equations lack their matrix or their vector", path)
    return SinexSystem(
        parameters=parameters,
        statistics=records.statistics,
        estimate=estimate,
        apriori=matrices.get(MATRIX_APRIORI),
        normal_matrix=None if normals is None else normals.values,
        normal_vector=vector.values(absent=0.0) if vector.listed else None,
    )


def _parameter(text: str, line: int, has_sigma: bool) -> tuple[int, _Parameter]:
    """INDEX TYPE [CODE [PT] [SOLN]] EPOCH [UNIT] CONSTRAINT VALUE [SIGMA]"""
    head, epoch, tail = blocks.split_at_epoch(text)
    index, kind, *site = head
    fields = tail.split()
    sigma = finite(fields.pop()) if has_sigma else np.nan
    *unit, constraint, value = fields
    if len(unit) > 1 or len(constraint) > 1 or not 1 <= int(index) <= _HIGHEST_INDEX:
        raise ValueError
    key = blocks.site_key(site) if len(site) > 1 else SiteKey("".join(site), point="", solution="")
    return int(index), _Parameter(
        type=kind.upper(),
        station=key.station,
        point=key.point,
        solution=key.solution,
        epoch=OPEN_START if epoch is None else epoch,
        unit="".join(unit),
        constraint=constraint,
        value=finite(value),
        sigma=sigma,
        line=line,
    )


class _Matched(NamedTuple):
    """A further block's parameters, and where they stand among the `size` main ones."""

    listed: _Listed
    places: dict[int, int]  # by index; `size` for one that matches none
    size: int

    def values(self, absent: float) -> Floats:
        return self._arranged([parameter.value for parameter in self.listed.values()], absent)

    def sigmas(self) -> Floats:
        return self._arranged([parameter.sigma for parameter in self.listed.values()], np.nan)

    def _arranged(self, numbers: list[float], absent: float) -> Floats:
        column = np.full(self.size + 1, absent)  # the last takes what matches no parameter
        for index, number in zip(self.listed, numbers, strict=True):
            column[self.places[index]] = number
        return column[: self.size]


def _match(block: str, records: _Records, main: _Listed, notes: Notes) -> _Matched:
    """A parameter is the main one of its name and index, or else that of its name and epoch."""
    by_index, by_epoch = {}, {}
    for place, (index, parameter) in enumerate(main.items()):
        by_index[parameter.name, index] = place
        by_epoch[parameter.name, parameter.epoch] = place
    places = {}
    for index, parameter in records.listed[block].items():
        if (parameter.name, index) in by_index:
            places[index] = by_index[parameter.name, index]
        elif (parameter.name, parameter.epoch) in by_epoch:
            places[index] = by_epoch[parameter.name, parameter.epoch]
        else:
            places[index] = len(main)
            cause = f"{block} records of no estimated parameter were ignored"
            notes.warn(cause, records.path, parameter.line)
    return _Matched(records.listed[block], places, len(main))
