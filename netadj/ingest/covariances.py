"""The prior covariances of stations, from tables and from SINEX solutions."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.sinex.system import read_sinex_system
from netadj.formats.sinex.vocabulary import Use
from netadj.formats.tables.inputs import CovarianceTable, read_covariance
from netadj.notes import Notes
from netadj.survey.priors import PriorCovariances
from netadj.survey.unknowns import SINEX_TYPES, Unknown

_SIGMAS_AGREE = 1.2  # a ratio; files round their sigmas


class _Element(NamedTuple):
    """Of the stations' covariance, with the fields of a table's row."""

    station: str
    axis: str
    other_station: str
    other_axis: str
    covariance: float
    line: int

    @property
    def unknowns(self) -> tuple[str, str]:
        """The names of its two, in order."""
        one = Unknown(self.station, self.axis).name
        other = Unknown(self.other_station, self.other_axis).name
        return min(one, other), max(one, other)


def prior_covariances(paths: Iterable[Path], notes: Notes) -> PriorCovariances:
    """A later file replaces the elements that an earlier one gives."""
    covariances: dict[tuple[str, str], float] = {}
    for path in paths:
        of_file: dict[tuple[str, str], float] = {}
        for element in _elements(path, notes):
            first_given = of_file.setdefault(element.unknowns, element.covariance)
            if not np.isclose(first_given, element.covariance, rtol=1e-6, atol=0):
                cause = "this covariance is given twice, with two values"
                raise InputError(cause, path, element.line)
        covariances |= of_file
    first, second = np.array(list(covariances), str).reshape(-1, 2).T
    value = np.array(list(covariances.values()), float)
    return PriorCovariances(first=first, second=second, value=value)


def _elements(path: Path, notes: Notes) -> Iterator[_Element]:
    read = _sinex_covariance if detect(path) == "sinex" else read_covariance
    return read(path, notes).as_records(_Element)


def _sinex_covariance(path: Path, notes: Notes) -> CovarianceTable:
    """As `read_covariance` gives it, at the file's own epoch."""
    system = read_sinex_system(path, notes, Use.COVARIANCE)
    if system.estimate is None:
        raise InputError("there is no SOLUTION/MATRIX_ESTIMATE here", path)
    kept = np.flatnonzero(np.isin(system.parameters.type, list(SINEX_TYPES)))
    parameters = system.parameters.take(kept)
    matrix = system.estimate.covariance()[np.ix_(kept, kept)]
    _check_scale(matrix, parameters.sigma, path, notes)
    station = parameters.station
    axis = np.array([SINEX_TYPES[name] for name in parameters.type.tolist()])
    if len(set(zip(station.tolist(), axis.tolist(), strict=True))) < len(kept):
        raise InputError("a prior covariance needs one solution for each station", path)
    row, column = np.nonzero(np.tril(matrix))
    return CovarianceTable(
        station=station[row],
        axis=axis[row],
        other_station=station[column],
        other_axis=axis[column],
        covariance=matrix[row, column],
        line=parameters.line[row],
    )


def _check_scale(matrix: Floats, sigma: Floats, path: Path, notes: Notes) -> None:
    """A matrix should have the variance factor in it, as the sigmas do."""
    both = (sigma > 0) & (matrix.diagonal() > 0)
    ratio = np.median(np.sqrt(matrix.diagonal()[both]) / sigma[both]) if both.any() else 1.0
    if not 1 / _SIGMAS_AGREE < ratio < _SIGMAS_AGREE:
        cause = f"a SINEX covariance has {ratio:.3g} times the sigmas of SOLUTION/ESTIMATE"
        notes.warn(f"{cause}; the covariance was taken", path)
