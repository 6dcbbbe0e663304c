"""The regression for people who bring their own Jacobians.

What is called a track here is a segment in the rest of the package.
"""

from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from netadj.arrays import Floats, Ints, offsets
from netadj.errors import InputError, SingularError
from netadj.regression.cholesky import at_entries, solve_survey, survey_covariance
from netadj.regression.normals import Normals, add_normals, sum_contributions
from netadj.regression.problem import Estimate, Pass, Prior, Solution, Track
from netadj.regression.reduction import reduce_batch
from netadj.regression.scope import Scope
from netadj.regression.status import Status
from netadj.regression.structure import LocalPriors, Structure, build_structure
from netadj.regression.substitution import Factors, back_substitute, local_covariances

_BATCH = 256  # passes
_MOST_UNSUMMED = 8  # batches' normal equations
_SCOPES = np.array([Scope.SEGMENT, Scope.PASS, Scope.SURVEY])  # of a track's three Jacobians


class _PriorArrays(NamedTuple):
    sigma: Floats
    mean: Floats


class _Segment(NamedTuple):
    """A track that has been checked and whitened."""

    rows: int
    widths: list[int]  # by `_SCOPES`, its columns
    column_index: Ints  # by column, the unknown within its scope
    block: Floats
    prior: _PriorArrays


class _Batch(NamedTuple):
    structure: Structure
    blocks: Floats
    priors: LocalPriors


class _Reduced(NamedTuple):
    structure: Structure
    factors: Factors


def solve(passes: Iterable[Pass], survey: Prior | None = None) -> Solution:
    """Solve linear least squares with unknowns of tracks, of passes, and global parameters.

    Args:
        passes: The passes with their tracks. They are read once, a few at a time, so a generator
            need not hold all Jacobians at once.
        survey: The prior of the global parameters (the survey), which also says how many there
            are; by default none.

    Returns:
        The estimates and covariances of all unknowns, and sigma0.

    Raises:
        InputError: Shapes do not agree, a sigma is not positive, or a number is not finite.
        SingularError: The observations and priors leave some unknowns undetermined.

    Examples:
        Two tracks with a free offset each, and a slope in common:

        >>> import numpy as np
        >>> from netadj.regression import Pass, Prior, Track, solve
        >>> time = np.array([[0.0], [1.0], [2.0]])
        >>> tracks = [
        ...     Track(observations=values, track_jacobian=np.ones((3, 1)), survey_jacobian=time)
        ...     for values in ([5, 7, 9], [1, 3, 5])
        ... ]
        >>> solution = solve([Pass(tracks=tracks)], Prior(sigma=[np.inf]))
        >>> solution.survey.value.round(9), solution.tracks[0][1].value.round(9)
        (array([2.]), array([1.]))
    """
    sigma, mean = _prior_arrays(survey or Prior(), "the survey", zero_fixes=True)
    size = len(sigma)
    place = np.arange(size)
    freedom = -int(np.isinf(sigma).sum())
    normals = [Normals(csr_array((size, size)), np.zeros(size), np.zeros(size), 0.0)]
    reduced: list[_Reduced] = []
    for first, members in _batches(passes):
        batch = _pack(members, first, size)
        reduction = reduce_batch(batch.structure, batch.blocks, batch.priors)
        _check_solved(reduction.factors.status, first)
        every_pass = np.ones(len(members), bool)
        normals.append(sum_contributions(reduction.contributions, every_pass, place, size))
        if len(normals) > _MOST_UNSUMMED:
            normals = [add_normals(normals)]
        freedom += int(batch.structure.row_start[-1] - (batch.priors.weight == 0).sum())
        reduced.append(_Reduced(batch.structure, reduction.factors))

    total = add_normals(normals)
    value, squares = solve_survey(total, sigma, mean)
    covariance = survey_covariance(total, sigma)
    of_passes, of_tracks = _local_estimates(reduced, value, at_entries(covariance, total.upper))
    sigma0 = float(np.sqrt(squares / freedom)) if freedom > 0 else float("nan")
    return Solution(Estimate(value, covariance), of_passes, of_tracks, sigma0, freedom)


def _local_estimates(
    reduced: list[_Reduced], survey_value: Floats, survey_upper: csr_array
) -> tuple[list[Estimate], list[list[Estimate]]]:
    """Those of the passes and of their tracks, named the survey's value and covariance."""
    of_passes: list[Estimate] = []
    of_tracks: list[list[Estimate]] = []
    place = np.arange(len(survey_value))
    for structure, factors in reduced:
        covariances = local_covariances(structure, factors, survey_upper, place)
        local = back_substitute(structure, factors, survey_value)
        values = np.split(local, covariances.unknown_start[1:-1])
        # All the batch's tracks come first, and then its passes.
        estimates = [Estimate(value, covariances.block(i)) for i, value in enumerate(values)]
        of_tracks += [estimates[first:last] for first, last in pairwise(structure.segment_start)]
        of_passes += estimates[structure.segment_start[-1] :]
    return of_passes, of_tracks


def _batches(passes: Iterable[Pass]) -> Iterator[tuple[int, list[Pass]]]:
    """Each with the number of its first pass."""
    remaining = iter(passes)
    first = 0
    while batch := list(islice(remaining, _BATCH)):
        yield first, batch
        first += len(batch)


def _check_solved(status: Ints, first: int) -> None:
    for p in np.flatnonzero(status != Status.SOLVED):
        if status[p] == Status.NOT_FINITE:
            raise InputError(f"pass {first + p} has numbers that are not finite")
        if status[p] == Status.SINGULAR_SEGMENT:
            raise SingularError(f"nothing determines the unknowns of a track of pass {first + p}")
        raise SingularError(f"nothing determines the unknowns of pass {first + p}")


def _prior_arrays(prior: Prior, owner: str, zero_fixes: bool = False) -> _PriorArrays:
    sigma = np.array(prior.sigma, float, ndmin=1)
    mean = np.asarray(prior.mean, float)
    if not (sigma >= 0 if zero_fixes else sigma > 0).all():
        raise InputError(f"{owner} has a prior sigma that is not positive")
    if sigma.ndim != 1 or mean.shape not in ((), sigma.shape) or not np.isfinite(mean).all():
        raise InputError(f"{owner} needs one finite prior mean, or one for each sigma")
    return _PriorArrays(sigma, np.broadcast_to(mean, sigma.shape))


def _indices(named: ArrayLike | None, columns: int, unknowns: int, owner: str) -> Ints:
    indices = np.arange(columns) if named is None else np.array(named, np.int64, ndmin=1)
    if len(indices) != columns or len(set(indices.tolist())) != columns:
        raise InputError(f"{owner} must name a different unknown for each of {columns} columns")
    if columns and not 0 <= indices.min() <= indices.max() < unknowns:
        raise InputError(f"{owner} must lie among the {unknowns} unknowns of that level's prior")
    return indices


def _segment(track: Track, pass_unknowns: int, survey_unknowns: int, owner: str) -> _Segment:
    observations = np.array(track.observations, float, ndmin=1)
    sigma = np.asarray(track.sigma, float)
    rows = len(observations)
    if observations.ndim != 1 or sigma.shape not in ((), (rows,)) or not (sigma > 0).all():
        raise InputError(f"{owner} needs a vector of observations with positive sigmas")
    jacobians = [
        np.zeros((rows, 0)) if jacobian is None else np.asarray(jacobian, float)
        for jacobian in (track.track_jacobian, track.pass_jacobian, track.survey_jacobian)
    ]
    if any(jacobian.ndim != 2 or len(jacobian) != rows for jacobian in jacobians):
        raise InputError(f"{owner} needs Jacobians with a row for each of {rows} observations")
    widths = [jacobian.shape[1] for jacobian in jacobians]
    own, in_pass, in_survey = widths

    prior = _prior_arrays(track.prior or Prior(sigma=[np.inf] * own), owner)
    if len(prior.sigma) != own:
        raise InputError(f"{owner} needs a prior sigma for each of {own} columns")
    indices = [
        np.arange(own),
        _indices(track.pass_columns, in_pass, pass_unknowns, f"{owner}: pass_columns"),
        _indices(track.survey_columns, in_survey, survey_unknowns, f"{owner}: survey_columns"),
    ]
    block = np.concatenate([*(jacobian.T for jacobian in jacobians), observations[None]])
    block /= sigma
    return _Segment(rows, widths, np.concatenate(indices), block.ravel(), prior)


def _pack(passes: list[Pass], first: int, survey_unknowns: int) -> _Batch:
    """`first` is the number that messages give to the first of these passes."""
    pass_priors = [_prior_arrays(one.prior, f"pass {p}") for p, one in enumerate(passes, first)]
    pass_unknowns = [len(prior.sigma) for prior in pass_priors]
    segments = []
    for p, one in enumerate(passes):
        for t, track in enumerate(one.tracks):
            owner = f"track {t} of pass {first + p}"
            segments.append(_segment(track, pass_unknowns[p], survey_unknowns, owner))

    # The passes may have no tracks at all, so each concatenation starts with an empty array.
    indices = [np.zeros(0, np.int64), *(segment.column_index for segment in segments)]
    blocks = [np.zeros(0), *(segment.block for segment in segments)]
    widths = np.array([segment.widths for segment in segments], np.int64).reshape(-1, len(_SCOPES))
    structure = build_structure(
        segment_start=offsets([len(one.tracks) for one in passes]),
        row_start=offsets([segment.rows for segment in segments]),
        pass_unknowns=np.array(pass_unknowns),
        column_start=offsets(widths.sum(axis=1)),
        column_scope=np.repeat(np.tile(_SCOPES, len(segments)), widths.ravel()),
        column_index=np.concatenate(indices),
    )
    priors = [segment.prior for segment in segments] + pass_priors
    sigma = np.concatenate([prior.sigma for prior in priors])
    mean = np.concatenate([prior.mean for prior in priors])
    return _Batch(structure, np.concatenate(blocks), LocalPriors(weight=1 / sigma, offset=mean))
