"""SINEX's matrix blocks, each of which holds one triangle."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints, spread
from netadj.errors import InputError
from netadj.formats.parsing.numbers import finite
from netadj.formats.sinex.blocks import SinexFile
from netadj.formats.sinex.vocabulary import MATRIX_KIND, NORMAL_MATRIX

MAX_MATRIX_PARAMETERS = 15_000  # a dense matrix of 1.8 GB

_CORRELATION, _INFORMATION = "CORR", "INFO"
_MOST_VALUES = 3  # of a record
_MOST_DIGITS = 9  # of an index


class Matrix(NamedTuple):
    """A full symmetric matrix. A parameter with zero on the diagonal keeps zeros in the inverse."""

    values: Floats
    is_information: bool

    def covariance(self) -> Floats:
        return self._inverse() if self.is_information else self.values

    def information(self) -> Floats:
        return self.values if self.is_information else self._inverse()

    def _inverse(self) -> Floats:
        present = np.flatnonzero(np.diag(self.values))
        square = np.ix_(present, present)
        try:
            root = np.linalg.inv(np.linalg.cholesky(self.values[square]))
        except np.linalg.LinAlgError:
            raise InputError("a SINEX matrix has no inverse: it is not positive definite") from None
        inverse = np.zeros_like(self.values)
        inverse[square] = root.T @ root
        return inverse


class _Elements(NamedTuple):
    """Those of a triangle that are not zero."""

    indices: Ints  # (2, n): the file's indices of the row and the column
    values: Floats
    lines: Ints


@dataclass
class Triangle:
    """The records of one matrix block. Each has a row, a first column, and values from there on."""

    name: str
    kind: str  # COVA, CORR or INFO, if the file is right
    line: int  # of the first record
    rows: list[int] = field(default_factory=list)
    first_columns: list[int] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)  # of all records in turn

    @classmethod
    def of_block(cls, block: str, line: int) -> "Triangle":
        """`block` is NAME [L or U] [KIND]. The indices tell the triangle well enough."""
        name, *form = block.split()
        stated_kind = next((word for word in form if word not in ("L", "U")), "")
        return cls(name, _INFORMATION if name == NORMAL_MATRIX else stated_kind, line)

    def add(self, text: str, line: int) -> None:
        row, column, *numbers = text.split()
        if not 1 <= len(numbers) <= _MOST_VALUES:
            raise ValueError
        if len(row) > _MOST_DIGITS or len(column) > _MOST_DIGITS:
            raise ValueError
        self.rows.append(int(row))
        self.first_columns.append(int(column))
        self.counts.append(len(numbers))
        self.lines.append(line)
        self.values += map(finite, numbers)

    def matrix(self, places: dict[int, int], factors: Floats, file: SinexFile) -> Matrix:
        """`factors` lead from the parameters' units to those wanted.

        `places` has the row of each of the file's indices, or their count for one to leave out.
        """
        path, size = file.path, len(factors)
        if objection := file.vocabulary.objection(MATRIX_KIND, self.kind):
            raise InputError(objection, path, self.line)
        if size > MAX_MATRIX_PARAMETERS:
            cause = f"a matrix may have {MAX_MATRIX_PARAMETERS:,} parameters, not {size:,}"
            raise InputError(cause, path, self.line)
        matrix = _symmetric(self._elements(), places, size, path)
        if self.kind == _CORRELATION:  # with standard deviations on its diagonal
            sigma = np.diag(matrix).copy()
            np.fill_diagonal(matrix, 1.0)
            matrix *= np.outer(sigma, sigma)
        is_information = self.kind == _INFORMATION
        if (factors != 1).any():
            matrix *= np.outer(factors, factors) ** (-1 if is_information else 1)
        return Matrix(matrix, is_information)

    def _elements(self) -> _Elements:
        counts = np.array(self.counts)
        indices = np.stack(
            [np.repeat(self.rows, counts), spread(np.array(self.first_columns), counts)]
        )
        values = np.array(self.values)
        # Some programs fill a record up with zeros, past the diagonal and the last parameter.
        kept = values != 0
        return _Elements(indices[:, kept], values[kept], np.repeat(self.lines, counts)[kept])


def _symmetric(elements: _Elements, places: dict[int, int], size: int, path: Path) -> Floats:
    def refuse(bad: Bools, cause: str) -> None:
        if bad.any():
            raise InputError(cause, path, int(elements.lines[bad][0]))

    listed = np.array(sorted(places), np.int64)
    row_is_listed, column_is_listed = np.isin(elements.indices, listed)
    refuse(~(row_is_listed & column_is_listed), "the matrix names a parameter that is not listed")
    place_of_listed = np.array([places[index] for index in listed.tolist()], int)
    i, j = place_of_listed[np.searchsorted(listed, elements.indices)]
    row, column = np.maximum(i, j), np.minimum(i, j)

    values = elements.values
    full = np.zeros((size + 1, size + 1))  # the last row and column take what is left out
    full[row, column] = values
    overwritten = (full[row, column] != values) & (row < size)
    refuse(overwritten, "an element of the matrix is given twice")
    refuse((row == column) & (values < 0), "the matrix has a negative diagonal")
    full[column, row] = values
    return full[:size, :size].copy()
