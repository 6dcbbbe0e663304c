"""The normal equations behind a loosely constrained solution."""

from pathlib import Path

import numpy as np
from scipy.linalg import eigvalsh

from netadj.arrays import Bools, Floats
from netadj.errors import InputError
from netadj.formats.sinex.matrices import Matrix
from netadj.formats.sinex.system import SinexSystem
from netadj.formats.sinex.vocabulary import POSITION_TYPES
from netadj.notes import Notes
from netadj.regression.normals import DenseNormals

_TIGHTEST_M = 0.1  # of a coordinate's a priori sigma. The ILRS asks for a metre or more
_NOTICEABLE = 1.01


def stated_sigmas(system: SinexSystem, path: Path) -> Floats:
    """By parameter, that of its constraint; zero where the file states none."""
    return np.sqrt(_constraints(system, path).diagonal())


def check_loose(system: SinexSystem, path: Path) -> None:
    """Any other solution may hold a datum that it does not state."""
    coordinates = np.isin(system.parameters.type, POSITION_TYPES)
    is_loose = system.estimate is not None and (
        (stated_sigmas(system, path)[coordinates] >= _TIGHTEST_M).all()
    )
    if not is_loose or (system.is_own and (system.parameters.constraint != "2").any()):
        remedy = "; export loose or normals" if system.is_own else ""
        raise InputError(
            "there are no normal equations here, and no loosely constrained solution with its"
            f" matrix and a priori sigmas of {_TIGHTEST_M} m or more{remedy}",
            path,
        )


def unconstrained(
    system: SinexSystem, freed: Bools, residual_squares: float, path: Path, notes: Notes
) -> DenseNormals:
    """About the a priori values, and without the constraints of the `freed` parameters.

    Those of the others stay, since the solution may rest on them, as it does on that of UT1.
    """
    assert system.estimate is not None
    information = _inverted(system.estimate, path, wanted_as_information=True)
    freed = freed & (information.diagonal() > 0)
    constraints = Matrix(_constraints(system, path) * freed * freed[:, None], is_information=False)
    weights = _inverted(constraints, path, wanted_as_information=True)
    # No more can be taken out than the solution has. Some programs scale only its own matrix by
    # the variance factor, and all round.
    square = np.ix_(*[np.flatnonzero(information.diagonal() > 0)] * 2)
    try:
        excess = eigvalsh(weights[square], information[square]).max(initial=1.0)
    except np.linalg.LinAlgError:
        raise InputError("the solution's matrix is not positive definite", path) from None
    if excess > _NOTICEABLE:
        cause = "a SINEX solution states tighter constraints than it has; only those were removed"
        notes.warn(cause, path)
    correction = np.nan_to_num(system.parameters.value - system.parameters.apriori)
    matrix, vector = information - weights / excess, information @ correction
    squares = residual_squares + correction @ (2 * vector - matrix @ correction)
    return DenseNormals(matrix, vector, float(squares))


def _constraints(system: SinexSystem, path: Path) -> Floats:
    """As a covariance."""
    if system.apriori is None:
        return np.diag(np.nan_to_num(system.parameters.apriori_sigma) ** 2)
    return _inverted(system.apriori, path, wanted_as_information=False)


def _inverted(matrix: Matrix, path: Path, wanted_as_information: bool) -> Floats:
    try:
        return matrix.information() if wanted_as_information else matrix.covariance()
    except InputError:
        raise InputError("a matrix has no inverse: it is not positive definite", path) from None
