"""How far two solutions for the same stations lie apart."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from netadj.arrays import Floats


class Stations(NamedTuple):
    names: list[str]
    positions: Floats
    covariance: Floats

    def take(self, names: list[str]) -> "Stations":
        rows = np.array([self.names.index(name) for name in names])
        places = (3 * rows[:, None] + np.arange(3)).ravel()
        return Stations(names, self.positions[rows], self.covariance[np.ix_(places, places)])


def compare_stations(ours: Stations, theirs: Stations) -> dict[str, float]:
    """The largest differences: of a coordinate, and of any linear function of all coordinates.

    The second is the stricter by far. The coordinates' sigmas are mostly those of the datum, and
    the shape of the network is known much better.
    """
    ours = ours.take(theirs.names)
    apart = (ours.positions - theirs.positions).ravel()
    sigma, their_sigma = (np.sqrt(np.diag(each.covariance)) for each in (ours, theirs))
    variance_ratios = eigh(ours.covariance, theirs.covariance, eigvals_only=True)
    return {
        "coordinate_m": float(np.abs(apart).max()),
        "coordinate_sigmas": float(np.abs(apart / sigma).max()),
        "any_function_sigmas": float(np.sqrt(apart @ np.linalg.solve(ours.covariance, apart))),
        "sigma_relative": float(np.abs(sigma / their_sigma - 1).max()),
        "any_sigma_relative": float(np.abs(np.sqrt(variance_ratios) - 1).max()),
        "median_sigma_m": float(np.median(sigma)),
    }
