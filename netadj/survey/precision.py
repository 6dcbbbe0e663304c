"""How well a station's own observations and priors place it, whatever the datum."""

import numpy as np

from netadj.arrays import Array, Floats, Ints, offsets
from netadj.regression.normals import Normals
from netadj.survey.unknowns import station_numbers

# A prior with this share of an unknown's gross information only keeps a matrix regular.
_TOKEN_SHARE = 1e-9


def with_token_priors(normals: Normals, sigma: Floats) -> Floats:
    """`sigma`, but so that no unknown is quite free."""
    gross = np.where(normals.gross > 0, normals.gross, 1.0)
    return np.minimum(sigma, 1 / np.sqrt(_TOKEN_SHARE * gross))


def own_covariances(normals: Normals, sigma: Floats, names: Array, places: Ints) -> Floats:
    """(stations, 3, 3): of the unknowns at `places`, if all that is not the station's were known.

    Its biases and its velocity stay unknown. `sigma` is of the priors, and `names` are sorted.
    """
    sigma = with_token_priors(normals, sigma)
    station = station_numbers(names)
    start = offsets(np.bincount(station))
    covariances = np.zeros((len(places), 3, 3))
    for covariance, place in zip(covariances, places, strict=True):
        own = slice(start[station[place[0]]], start[station[place[0]] + 1])
        upper = normals.upper[own, own].toarray()
        # In units of the priors' sigmas, a fixed unknown needs no case of its own.
        scale = np.outer(sigma[own], sigma[own])
        # Unlike a plain inverse, this stays positive where a direction is not observed.
        weights, axes = np.linalg.eigh(upper * scale, UPLO="U")
        inverse = axes / (1 + weights.clip(0)) @ axes.T
        covariance[:] = (inverse * scale)[np.ix_(place - own.start, place - own.start)]
    return covariances
