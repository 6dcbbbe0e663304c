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
    counts = np.bincount(station)
    first, size = (each[station[places[:, 0]]] for each in (offsets(counts), counts))
    covariances = np.zeros((len(places), 3, 3))
    for common_size in np.unique(size).tolist():
        alike = np.flatnonzero(size == common_size)
        own = first[alike, None] + np.arange(common_size)
        # In units of the priors' sigmas, a fixed unknown needs no case of its own.
        scale = sigma[own][:, :, None] * sigma[own][:, None, :]
        # Unlike a plain inverse, this stays positive where a direction is not observed.
        weights, axes = np.linalg.eigh(_upper_blocks(normals, own) * scale, UPLO="U")
        inverse = axes / (1 + weights.clip(0))[:, None, :] @ axes.transpose(0, 2, 1) * scale
        block, wanted = np.arange(len(alike))[:, None, None], places[alike] - first[alike, None]
        covariances[alike] = inverse[block, wanted[:, :, None], wanted[:, None, :]]
    return covariances


def _upper_blocks(normals: Normals, unknowns: Ints) -> Floats:
    """Of the normal matrix, a square one for each row of `unknowns`."""
    rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
    return np.asarray(normals.upper[rows.flatten(), columns.flatten()]).reshape(rows.shape)
