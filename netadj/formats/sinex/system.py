"""A SINEX file's parameters of every type, with their matrices and normal equations."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Columns, Floats, spread
from netadj.errors import InputError
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import OPEN_START, bad_record, to_columns
from netadj.formats.parsing.text import quoted, read_lines
from netadj.formats.sinex.blocks import check_count, data_lines, site_key, split_record
from netadj.formats.sinex.names import FullNames
from netadj.notes import Notes

MAX_MATRIX_PARAMETERS = 15_000  # a dense matrix of 1.8 GB

_ESTIMATE, _APRIORI = "SOLUTION/ESTIMATE", "SOLUTION/APRIORI"
_VECTOR, _NORMALS = "SOLUTION/NORMAL_EQUATION_VECTOR", "SOLUTION/NORMAL_EQUATION_MATRIX"
_OF_ESTIMATE, _OF_APRIORI = "SOLUTION/MATRIX_ESTIMATE", "SOLUTION/MATRIX_APRIORI"
_PARAMETERS: dict[str, Any] = {
    **{"type": str, "station": str, "point": str, "solution": str, "epoch": np.int64},
    **{"unit": str, "constraint": str, "value": float, "sigma": float, "line": np.int64},
}


OBSERVATIONS, UNKNOWNS = "NUMBER OF OBSERVATIONS", "NUMBER OF UNKNOWNS"
SQUARES = "WEIGHTED SQUARE SUM OF O-C"


class Matrix(NamedTuple):
    """A full symmetric matrix. A parameter with zero on the diagonal keeps zeros in the inverse."""

    values: Floats
    is_information: bool

    def covariance(self) -> Floats:
        return self._inverse() if self.is_information else self.values

    def information(self) -> Floats:
        return self.values if self.is_information else self._inverse()

    def _inverse(self) -> Floats:
        given = np.ix_(*[np.flatnonzero(np.diag(self.values))] * 2)
        try:
            root = np.linalg.inv(np.linalg.cholesky(self.values[given]))
        except np.linalg.LinAlgError:
            raise InputError("a SINEX matrix has no inverse: it is not positive definite") from None
        inverse = np.zeros_like(self.values)
        inverse[given] = root.T @ root
        return inverse


@dataclass
class SinexSystem:
    """Vectors and matrices have the order of `parameters`, and are None where the file has none.

    The normal equations are `normal_matrix @ (x - parameters["apriori"]) = normal_vector`.
    """

    parameters: Columns
    statistics: dict[str, float]
    estimate: Matrix | None
    apriori: Matrix | None
    normal_matrix: Floats | None
    normal_vector: Floats | None


class _Parameter(NamedTuple):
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


_Listed = dict[int, _Parameter]  # by the file's index


class _Triangle:
    """The records of one matrix block."""

    def __init__(self, block: str, line: int) -> None:
        self.name, *self.form = block.split()
        self.line = line
        self.records: list[int] = []  # row, first column, count and line of each
        self.values: list[float] = []

    def add(self, text: str, line: int) -> None:
        row, column, *numbers = text.split()
        if not 1 <= len(numbers) <= 3 or max(len(row), len(column)) > 9:
            raise ValueError
        self.records += int(row), int(column), len(numbers), line
        self.values += map(finite, numbers)


def read_sinex_system(path: Path, notes: Notes) -> SinexSystem:
    """The parameters are those of SOLUTION/ESTIMATE or, without it, of the normal equations."""
    lines, names = read_lines(path), FullNames()
    listed: dict[str, _Listed] = defaultdict(dict)
    triangles: dict[str, _Triangle] = {}
    statistics = {}
    for block, number, line in data_lines(lines, path, notes):
        try:
            if block in triangles:
                triangles[block].add(line, number)
            elif block.startswith((_OF_ESTIMATE, _OF_APRIORI, _NORMALS)):
                triangles[block] = _Triangle(block, number)
                triangles[block].add(line, number)
            elif block in (_ESTIMATE, _APRIORI, _VECTOR):
                index, parameter = _parameter(line, number, block != _VECTOR)
                if listed[block].setdefault(index, parameter) is not parameter:
                    raise InputError(f"{block} has the index {index} twice", path, number)
            elif block == "SOLUTION/STATISTICS":
                *words, value = line.upper().split()
                statistics[" ".join(words)] = finite(value)
            elif block == "FILE/COMMENT":
                names.read(line)
        except (ValueError, IndexError):
            raise bad_record(block, line, path, number) from None
    main = dict(sorted((listed[_ESTIMATE] or listed[_VECTOR] or listed[_APRIORI]).items()))
    check_count(lines, len(main), path, notes)
    own = {index: row for row, index in enumerate(main)}
    rows = {block: _rows(listed[block], main, block, path, notes) for block in (_APRIORI, _VECTOR)}

    def column(block: str, field: str, absent: float) -> Floats:
        values = np.full(len(main) + 1, absent)  # the last takes what matches no parameter
        for index, row in rows[block].items():
            values[row] = getattr(listed[block][index], field)
        return values[:-1]

    table = names.restore(to_columns(list(main.values()), _PARAMETERS))
    if not listed[_ESTIMATE]:
        table["value"][:] = table["sigma"][:] = np.nan
    table["apriori"] = column(_APRIORI, "value", np.nan)
    table["apriori_sigma"] = column(_APRIORI, "sigma", np.nan)
    indexing = {_OF_APRIORI: rows[_APRIORI], _NORMALS: rows[_VECTOR]}
    matrices = {
        each.name: _matrix(each, indexing.get(each.name) or own, len(main), path)
        for each in triangles.values()
    }
    if _OF_ESTIMATE in matrices:
        absent = (np.diag(matrices[_OF_ESTIMATE].values) == 0) & (table["sigma"] > 0)
        notes.warn("a SINEX matrix lacks estimates that have a sigma", path, count=absent.sum())
    if (_NORMALS in matrices) != bool(listed[_VECTOR]):
        notes.warn("SINEX normal equations lack their matrix or their vector", path)
    return SinexSystem(
        table,
        statistics,
        matrices.get(_OF_ESTIMATE),
        matrices.get(_OF_APRIORI),
        matrices[_NORMALS].values if _NORMALS in matrices else None,
        column(_VECTOR, "value", 0.0) if listed[_VECTOR] else None,
    )


def _parameter(text: str, line: int, has_sigma: bool) -> tuple[int, _Parameter]:
    (index, kind, *site), (epoch,), tail = split_record(text, 1)
    fields = tail.split()
    sigma = finite(fields.pop()) if has_sigma else np.nan
    *unit, constraint, value = fields
    if len(unit) > 1 or len(constraint) > 1 or not 0 < int(index) < 10**9:
        raise ValueError
    key = site_key(site) if len(site) > 1 else ("".join(site), "", "")
    when = OPEN_START if epoch is None else epoch
    return int(index), _Parameter(
        kind.upper(), *key, when, "".join(unit), constraint, finite(value), sigma, line
    )


def _rows(others: _Listed, main: _Listed, block: str, path: Path, notes: Notes) -> dict[int, int]:
    """The parameter that each index of another block stands for, or one past the last."""
    by_index = {(index, each[:4]): row for row, (index, each) in enumerate(main.items())}
    by_key = {each[:5]: row for row, each in enumerate(main.values())}
    rows = {}
    for index, each in others.items():
        rows[index] = by_index.get((index, each[:4]), by_key.get(each[:5], len(main)))
        if rows[index] == len(main):
            notes.warn(f"{block} records of no estimated parameter were ignored", path, each.line)
    return rows


def _matrix(triangle: _Triangle, rows: dict[int, int], size: int, path: Path) -> Matrix:
    kind = "INFO" if triangle.name == _NORMALS else "".join(triangle.form[1:2])
    if kind not in ("COVA", "CORR", "INFO"):
        cause = f"the matrix is of the type {quoted(kind)}, not COVA, CORR or INFO"
        raise InputError(cause, path, triangle.line)
    if size > MAX_MATRIX_PARAMETERS:
        cause = f"a matrix may have {MAX_MATRIX_PARAMETERS:,} parameters, not {size:,}"
        raise InputError(cause, path, triangle.line)
    row, first, counts, line = np.array(triangle.records).reshape(-1, 4).T
    line, values = np.repeat(line, counts), np.array(triangle.values)
    indices = np.stack([np.repeat(row, counts), spread(first, counts)])
    # Some programs fill a record up with zeros, past the diagonal and the last parameter.
    indices, line, values = indices[:, values != 0], line[values != 0], values[values != 0]
    known = np.array(sorted(rows), np.int64)
    if (unknown := ~np.isin(indices, known).all(axis=0)).any():
        raise InputError(
            "the matrix names a parameter that is not listed", path, int(line[unknown][0])
        )
    i, j = np.array([rows[index] for index in known.tolist()], int)[np.searchsorted(known, indices)]
    full = np.zeros((size + 1, size + 1))
    lower = np.maximum(i, j), np.minimum(i, j)
    full[lower] = values
    if (twice := (full[lower] != values) & (lower[0] < size)).any():
        raise InputError("an element of the matrix is given twice", path, int(line[twice][0]))
    if (negative := (i == j) & (values < 0)).any():
        raise InputError("the matrix has a negative diagonal", path, int(line[negative][0]))
    full[lower[::-1]] = values
    matrix = full[:size, :size].copy()
    if kind == "CORR":  # with standard deviations on its diagonal
        sigma = np.diag(matrix).copy()
        np.fill_diagonal(matrix, 1.0)
        matrix *= np.outer(sigma, sigma)
    return Matrix(matrix, kind == "INFO")
