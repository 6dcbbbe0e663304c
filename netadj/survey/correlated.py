"""Priors that correlate several unknowns, as observation equations with independent errors."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from netadj.arrays import NOWHERE, Floats, Ints
from netadj.errors import InputError, listing
from netadj.survey.priors import PriorCovariances, SurveyPriors
from netadj.survey.unknowns import Unknown, places, station_places


class _Entries(NamedTuple):
    """Of a sparse matrix."""

    row: Ints
    column: Ints
    value: Floats


def correlated_priors(
    priors: SurveyPriors, of_files: PriorCovariances, sigma: Floats, also: Ints
) -> csr_array:
    """Times the unknowns less their means, this matrix has independent unit errors.

    It covers the unknowns whose priors are correlated, and the coordinates at `also`. `sigma` is of
    all unknowns, those of the frame included.
    """
    entries = _joined(_covariances(priors, of_files, sigma, also))
    triangle = _matrix(entries, len(sigma), len(sigma))
    _, group = connected_components(triangle, directed=False)
    blocks, equations = [], 0
    for number in np.unique(group[np.union1d(entries.row, entries.column)]):
        members = np.flatnonzero(group == number)
        root = _root(triangle[members][:, members].toarray(), priors.name[members].tolist())
        inverse = solve_triangular(root, np.eye(len(root)), lower=True)
        row, column = np.tril_indices(len(members))
        blocks.append(_Entries(equations + row, members[column], inverse[row, column]))
        equations += len(members)
    return _matrix(_joined(blocks), equations, len(sigma))


def _covariances(
    priors: SurveyPriors, of_files: PriorCovariances, sigma: Floats, also: Ints
) -> list[_Entries]:
    """In one triangle. A file's covariance replaces other priors, but for fixed stations."""
    first, second = places(of_files.first, priors.name), places(of_files.second, priors.name)
    estimated = priors.estimated
    kept = (first != NOWHERE) & (second != NOWHERE) & estimated[first] & estimated[second]
    entries = [_Entries(first[kept], second[kept], of_files.value[kept])]
    row, column = np.triu_indices(3)
    for place in station_places(priors.name).places:
        correlation = priors.correlation[place]
        wanted = (correlation != np.eye(3)).any() or place[0] in also
        if wanted and 0 < sigma[place].max() < np.inf and not np.isin(place, first[kept]).any():
            covariance = correlation * np.outer(sigma[place], sigma[place])
            entries.append(_Entries(place[row], place[column], covariance[row, column]))
    return entries


def _root(triangle: Floats, names: list[str]) -> Floats:
    """The lower Cholesky factor of the covariance of these unknowns."""
    try:
        return np.asarray(
            np.linalg.cholesky(triangle + triangle.T - np.diag(triangle.diagonal())), float
        )
    except np.linalg.LinAlgError:
        whose = listing(dict.fromkeys(Unknown.parse(name).station for name in names))
        raise InputError(f"the prior covariance of {whose} is not positive definite") from None


def _joined(parts: list[_Entries]) -> _Entries:
    none = _Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
    return _Entries._make(np.concatenate(each) for each in zip(none, *parts, strict=True))


def _matrix(entries: _Entries, rows: int, columns: int) -> csr_array:
    return coo_array((entries.value, (entries.row, entries.column)), (rows, columns)).tocsr()
