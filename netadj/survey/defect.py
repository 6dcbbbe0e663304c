"""How many of the datum's conditions the survey needs, so that they cannot bend the network.

A strict rank defect is rare, since any prior removes it, and so does the faintest effect in the
observations. A motion counts here if all that holds it is far weaker than the stations' own noise.
"""

import numpy as np
from scipy.linalg import orth

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.regression.cholesky import RankDefect, covariance_of
from netadj.regression.normals import Normals
from netadj.survey.datum import similarity
from netadj.survey.precision import own_covariances, with_token_priors
from netadj.survey.unknowns import VELOCITIES, Unknown, station_places

# A motion is free if its sigma is so many times what the stations' own noise gives it.
_FREE = 10.0
# The prior of a term is loose if it is so many times what the observations tell of such a term.
_LOOSE = 3.0


def motions_held(fixed: Bools, places: Ints, values: Floats) -> Floats:
    """A row for each motion of the network that its fixed coordinates prevent.

    `fixed` and `places` are (stations, 3).
    """
    if not fixed.any():
        return np.zeros((0, len(values)))
    motions = similarity(values[places]).motions[fixed.ravel()]
    basis = orth(motions / np.linalg.norm(motions, axis=0).clip(1e-300), 1e-9)
    rows = np.zeros((basis.shape[1], len(values)))
    rows[:, places[fixed]] = basis.T
    return rows


def count_free(normals: Normals, sigma: Floats, names: Array, motions: Floats) -> int:
    """Of the combinations of these rows, which touch only coordinates and velocities.

    `names` are of the unknowns that passes see. In `sigma`, no station is fixed.
    """
    loosened = with_token_priors(normals, _without_loose_terms(normals, sigma, names))
    try:
        without_datum = covariance_of(normals, loosened, motions)
    except RankDefect as defect:  # of normal equations from a file that has rounded them
        return min(defect.null_space.shape[1], len(motions))
    places = np.vstack([station_places(names).places, station_places(names, VELOCITIES).places])
    places = places[motions[:, places].any(axis=(0, 2))]
    by_station = motions[:, places].transpose(1, 0, 2)
    own = own_covariances(normals, sigma, names, places)
    from_noise = (by_station @ own @ by_station.transpose(0, 2, 1)).sum(axis=0)
    # By Sylvester's law of inertia, as many as the ratio of the two has eigenvalues above that.
    return int((np.linalg.eigvalsh(without_datum - _FREE**2 * from_noise) > 0).sum())


def _without_loose_terms(normals: Normals, sigma: Floats, names: Array) -> Floats:
    """Many loose priors, such as those of a daily pole, add up to a hold that none was meant for.

    The median of a term stands for it, so that a day with few observations is no exception.
    """
    unknowns = [Unknown.parse(name) for name in names.tolist()]
    terms = np.array(["" if each.of_station else each.term for each in unknowns])
    information, sigma = normals.upper.diagonal(), sigma.copy()
    for term in set(terms.tolist()) - {""}:
        alike = np.flatnonzero((terms == term) & (normals.gross[: len(names)] > 0))
        if len(alike) and (typical := np.median(information[alike])) > 0:
            sigma[alike[sigma[alike] > _LOOSE / np.sqrt(typical)]] = np.inf
    return sigma
