"""The regression for people who bring their own Jacobians."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from netadj.arrays import Floats, Ints, offsets
from netadj.errors import InputError, SingularError
from netadj.regression.cholesky import at_entries, solve_survey, survey_covariance
from netadj.regression.normals import Normals, add_normals, sum_contributions
from netadj.regression.reduction import reduce_batch
from netadj.regression.scope import Scope
from netadj.regression.status import Status
from netadj.regression.structure import LocalPriors, Structure, build_structure
from netadj.regression.substitution import Factors, back_substitute, local_covariances

_BATCH = 256
_SCOPES = np.array([Scope.SEGMENT, Scope.PASS, Scope.SURVEY])  # of a track's three Jacobians


@dataclass(frozen=True, kw_only=True)
class Prior:
    """Independent priors on a level's unknowns. A sigma of infinity means none.

    The length of `sigma` is the number of unknowns. In the survey, a sigma of 0 fixes an unknown.
    """

    sigma: ArrayLike = ()
    mean: ArrayLike = 0.0


@dataclass(frozen=True, kw_only=True)
class Track:
    """Observations = each Jacobian times its unknowns + independent noise of `sigma`.

    `pass_columns` and `survey_columns` say which unknown each column belongs to; by default they
    count from 0. Without a `prior`, the track's own unknowns are free.
    """

    observations: ArrayLike
    sigma: ArrayLike = 1.0
    track_jacobian: ArrayLike | None = None
    pass_jacobian: ArrayLike | None = None
    survey_jacobian: ArrayLike | None = None
    pass_columns: ArrayLike | None = None
    survey_columns: ArrayLike | None = None
    prior: Prior | None = None


@dataclass(frozen=True, kw_only=True)
class Pass:
    """Tracks that share the unknowns of `prior`."""

    tracks: Sequence[Track]
    prior: Prior = Prior()


@dataclass(frozen=True)
class Estimate:
    value: Floats
    covariance: Floats


@dataclass(frozen=True)
class Solution:
    """`tracks[p][t]` is track t of pass p. Covariances are not scaled by sigma0."""

    survey: Estimate
    passes: list[Estimate]
    tracks: list[list[Estimate]]
    sigma0: float
    degrees_of_freedom: int


def solve(passes: Iterable[Pass], survey: Prior | None = None) -> Solution:
    """Least squares in three levels of unknowns. `passes` is read once, a few at a time.

    Two tracks with a free offset each, and a slope in common:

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
    reduced: list[tuple[Structure, Factors]] = []
    for first, batch in _batches(passes):
        structure, blocks, priors = _pack(batch, first, size)
        factors, contributions, _, _ = reduce_batch(structure, blocks, priors)
        _check_solved(factors.status, first)
        normals.append(
            sum_contributions(contributions, factors.status == Status.SOLVED, place, size)
        )
        if len(normals) > 8:
            normals = [add_normals(normals)]
        freedom += int(structure.row_start[-1] - (priors.weight == 0).sum())
        reduced.append((structure, factors))

    total = add_normals(normals)
    value, squares = solve_survey(total, sigma, mean)
    covariance = survey_covariance(total, sigma)
    needed = at_entries(covariance, total.upper)
    of_passes: list[Estimate] = []
    of_tracks: list[list[Estimate]] = []
    for structure, factors in reduced:
        covariances = local_covariances(structure, factors, needed, place)
        values = np.split(
            back_substitute(structure, factors, value), covariances.unknown_start[1:-1]
        )
        estimates = [Estimate(part, covariances.block(i)) for i, part in enumerate(values)]
        start = structure.segment_start
        of_tracks += [estimates[start[p] : start[p + 1]] for p in range(len(start) - 1)]
        of_passes += estimates[start[-1] :]
    sigma0 = float(np.sqrt(squares / freedom)) if freedom > 0 else float("nan")
    return Solution(Estimate(value, covariance), of_passes, of_tracks, sigma0, freedom)


def _batches(passes: Iterable[Pass]) -> Iterator[tuple[int, list[Pass]]]:
    remaining, first = iter(passes), 0
    while batch := list(islice(remaining, _BATCH)):
        yield first, batch
        first += len(batch)


def _check_solved(status: Ints, first: int) -> None:
    for p in np.flatnonzero(status != Status.SOLVED):
        if status[p] == Status.NOT_FINITE:
            raise InputError(f"pass {first + p} has numbers that are not finite")
        whose = (
            "the unknowns of a track" if status[p] == Status.SINGULAR_SEGMENT else "the unknowns"
        )
        raise SingularError(f"nothing determines {whose} of pass {first + p}")


def _prior_arrays(prior: Prior, owner: str, zero_fixes: bool = False) -> tuple[Floats, Floats]:
    sigma, mean = np.array(prior.sigma, float, ndmin=1), np.asarray(prior.mean, float)
    if not (sigma >= 0 if zero_fixes else sigma > 0).all():
        raise InputError(f"{owner} has a prior sigma that is not positive")
    if sigma.ndim != 1 or mean.shape not in ((), sigma.shape) or not np.isfinite(mean).all():
        raise InputError(f"{owner} needs one finite prior mean, or one for each sigma")
    return sigma, np.broadcast_to(mean, sigma.shape)


def _indices(given: ArrayLike | None, columns: int, unknowns: int, owner: str) -> Ints:
    indices = np.arange(columns) if given is None else np.array(given, np.int64, ndmin=1)
    if len(indices) != columns or len(set(indices.tolist())) != columns:
        raise InputError(f"{owner} must name a different unknown for each of {columns} columns")
    if columns and not 0 <= indices.min() <= indices.max() < unknowns:
        raise InputError(f"{owner} must lie among the {unknowns} unknowns of that level's prior")
    return indices


def _whitened(track: Track, owner: str) -> list[Floats]:
    """The three Jacobians and the observations, column by column, over sigma."""
    observations, sigma = (
        np.array(track.observations, float, ndmin=1),
        np.asarray(track.sigma, float),
    )
    rows = len(observations)
    if observations.ndim != 1 or sigma.shape not in ((), (rows,)) or not (sigma > 0).all():
        raise InputError(f"{owner} needs a vector of observations with positive sigmas")
    parts = [
        np.zeros((rows, 0)) if jacobian is None else np.asarray(jacobian, float)
        for jacobian in (track.track_jacobian, track.pass_jacobian, track.survey_jacobian)
    ]
    if any(part.ndim != 2 or len(part) != rows for part in parts):
        raise InputError(f"{owner} needs Jacobians with a row for each of {rows} observations")
    return [part.T / sigma for part in (*parts, observations[:, None])]


def _pack(batch: list[Pass], first: int, size: int) -> tuple[Structure, Floats, LocalPriors]:
    pass_priors = [_prior_arrays(each.prior, f"pass {first + p}") for p, each in enumerate(batch)]
    track_priors, rows, counts = [], [], []
    blocks, indices = [np.zeros(0)], [np.zeros(0, np.int64)]
    for p, each in enumerate(batch):
        for t, track in enumerate(each.tracks):
            owner = f"track {t} of pass {first + p}"
            parts = _whitened(track, owner)
            own, in_pass, in_survey = (len(part) for part in parts[:3])
            track_priors.append(_prior_arrays(track.prior or Prior(sigma=[np.inf] * own), owner))
            if len(track_priors[-1][0]) != own:
                raise InputError(f"{owner} needs a prior sigma for each of {own} columns")
            indices += [
                np.arange(own),
                _indices(
                    track.pass_columns, in_pass, len(pass_priors[p][0]), f"{owner}: pass_columns"
                ),
                _indices(track.survey_columns, in_survey, size, f"{owner}: survey_columns"),
            ]
            counts += [own, in_pass, in_survey]
            rows.append(parts[3].shape[1])
            blocks += [part.ravel() for part in parts]
    structure = build_structure(
        offsets([len(each.tracks) for each in batch]),
        offsets(rows),
        np.array([len(sigma) for sigma, _ in pass_priors]),
        offsets(counts)[::3],
        np.repeat(np.resize(_SCOPES, len(counts)), np.array(counts, np.int64)),
        np.concatenate(indices),
    )
    sigma, mean = (np.concatenate(part) for part in zip(*track_priors, *pass_priors, strict=True))
    return structure, np.concatenate(blocks), LocalPriors(1 / sigma, mean)
