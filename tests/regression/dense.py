"""Random partitioned problems, and the one dense system that they stand for."""

import numpy as np

from netadj.regression import Pass, Prior, Track


def random_prior(rng, size):
    return Prior(sigma=10 ** rng.uniform(-1, 1, size), mean=rng.normal(size=size))


def random_problem(rng, passes=6, tracks=5, survey=9, own=7, shared=7, rows=90):
    problem = []
    for _ in range(passes):
        unknowns = rng.integers(0, shared + 1)
        members = []
        for _ in range(rng.integers(0, tracks + 1)):
            n, k = rng.integers(0, rows), rng.integers(0, own + 1)
            in_pass = rng.permutation(unknowns)[: rng.integers(0, unknowns + 1)]
            in_survey = rng.permutation(survey)[: rng.integers(0, min(survey, 6) + 1)]
            members.append(
                Track(
                    observations=rng.normal(size=n),
                    sigma=rng.uniform(0.5, 2, n),
                    track_jacobian=rng.normal(size=(n, k)),
                    pass_jacobian=rng.normal(size=(n, len(in_pass))),
                    survey_jacobian=rng.normal(size=(n, len(in_survey))),
                    pass_columns=in_pass,
                    survey_columns=in_survey,
                    prior=random_prior(rng, k) if n < 2 * k or rng.random() < 0.7 else None,
                )
            )
        problem.append(Pass(tracks=members, prior=random_prior(rng, unknowns)))
    return problem, random_prior(rng, survey)


def dense_system(passes, survey):
    """The whitened design and right side, priors included, and each level's columns."""
    sigmas, means, rows = [], [], []

    def add(prior):
        sigma = np.atleast_1d(np.asarray(prior.sigma, float))
        columns = len(sigmas) + np.arange(len(sigma))
        sigmas.extend(sigma)
        means.extend(np.broadcast_to(prior.mean, sigma.shape))
        return columns

    of_survey, of_passes, of_tracks = add(survey), [], []
    for each in passes:
        of_passes.append(add(each.prior))
        of_tracks.append([])
        for track in each.tracks:
            own = add(track.prior or Prior(sigma=[np.inf] * track.track_jacobian.shape[1]))
            of_tracks[-1].append(own)
            shared = of_passes[-1][track.pass_columns], of_survey[track.survey_columns]
            rows.append((np.concatenate([own, *shared]), track))
    weights = 1 / np.array(sigmas)
    design, right = [np.diag(weights)[weights > 0]], [(weights * means)[weights > 0]]
    for columns, track in rows:
        block = np.zeros((len(track.observations), len(sigmas)))
        block[:, columns] = np.hstack(
            [track.track_jacobian, track.pass_jacobian, track.survey_jacobian]
        )
        design.append((block.T / track.sigma).T)
        right.append(track.observations / track.sigma)
    return np.vstack(design), np.concatenate(right), (of_survey, of_passes, of_tracks)


def worst_errors(solution, value, covariance, levels):
    """The largest error of a value in sigmas, and of a covariance in products of sigmas."""
    of_survey, of_passes, of_tracks = levels
    pairs = [(solution.survey, of_survey), *zip(solution.passes, of_passes, strict=True)]
    for estimates, columns in zip(solution.tracks, of_tracks, strict=True):
        pairs += zip(estimates, columns, strict=True)
    in_value = in_covariance = 0.0
    for estimate, columns in pairs:
        block = covariance[np.ix_(columns, columns)]
        sigma = np.sqrt(block.diagonal())
        in_value = np.abs((estimate.value - value[columns]) / sigma).max(initial=in_value)
        error = (estimate.covariance - block) / np.outer(sigma, sigma)
        in_covariance = np.abs(error).max(initial=in_covariance)
    return in_value, in_covariance
