"""The survey's error budget.

With C the survey's covariance, a pull Ãᵀ e moves it by C Ãᵀ e. A narrow source, whose pulls add up
to M, gives it the covariance C M C.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats
from netadj.estimation.budget.couplings import Couplings, PassSources
from netadj.regression.normals import Normals
from netadj.survey.solution import Solved
from netadj.survey.unknowns import labels_of, station_places

NOISE = "noise"  # the source of the formal sigmas


class Totals(NamedTuple):
    """By unknown."""

    sigma: Floats  # from the noise and all considered errors
    limited_by: Array  # the source that adds most


class Budget(NamedTuple):
    """Stores hold these fields under their names."""

    # By signed source: the survey's considered unknowns, and then the errors of the forces.
    source: Array
    signed: Floats  # (sources, unknowns): the errors
    seen: Floats  # the same, as passes see them
    # By narrow source, the parts of its covariance that are needed.
    narrow_source: Array
    narrow_stations: Floats  # (sources, stations, 3, 3)
    narrow_variance: Floats  # (sources, unknowns)
    narrow_seen: Floats  # (sources, entries of the normal matrix), as passes see it

    @property
    def all_sources(self) -> Array:
        """The noise, the signed sources and the narrow ones."""
        return np.concatenate([[NOISE], self.source, self.narrow_source])

    def totals(self, noise_variance: Floats) -> Totals:
        variances = np.vstack([noise_variance, self.signed**2, self.narrow_variance.clip(0)])
        largest = np.nan_to_num(variances).argmax(axis=0)
        return Totals(np.sqrt(variances.sum(axis=0)), self.all_sources[largest])


def survey_budget(
    solved: Solved, normals: Normals, sources: PassSources, couplings: Couplings
) -> Budget:
    """`normals` and `couplings` are the sums of all passes."""
    survey, size = solved.survey, solved.survey.seen_count
    covariance = np.nan_to_num(solved.covariance)
    # From a pull on what passes see to the errors of all unknowns.
    gain = covariance[:, :size] + covariance[:, size:] @ survey.levers.T
    signed = np.vstack([_errors_from_survey(solved, normals, covariance), couplings.pulls @ gain.T])
    labels = labels_of(survey.names[survey.considered_places])

    place = station_places(survey.names).places
    count = len(sources.narrow)
    narrow_stations = np.empty((count, len(place), 3, 3))
    narrow_variance = np.empty((count, len(survey.names)))
    narrow_seen = np.empty((count, normals.upper.nnz))
    for k, summed_pulls in enumerate(couplings.sums):
        of_source = gain @ (summed_pulls @ gain.T)
        narrow_stations[k] = of_source[place[:, :, None], place[:, None]]
        narrow_variance[k] = of_source.diagonal()
        narrow_seen[k] = survey.seen_covariance(of_source, normals.upper)

    return Budget(
        source=np.array([*labels, *sources.forces], str),
        signed=signed,
        seen=signed[:, :size] + signed[:, size:] @ survey.levers.T,
        narrow_source=np.array(sources.narrow, str),
        narrow_stations=narrow_stations,
        narrow_variance=narrow_variance,
        narrow_seen=narrow_seen,
    )


def _errors_from_survey(solved: Solved, normals: Normals, covariance: Floats) -> Floats:
    """Those that the survey's own considered unknowns make, (sources, unknowns).

    Their columns are in the normal matrix N, so a truth that is off by t pulls with N t.
    """
    survey, size = solved.survey, solved.survey.seen_count
    truths = survey.considered.toarray()
    whole = survey.system(normals, solved.values).normals
    pulls = np.array([whole.times(truth) for truth in truths]).reshape(truths.shape)
    # A geodetic datum holds its stations by a prior, which knows nothing of their errors.
    held = survey.correlated[:, :size] @ truths[:, :size].T
    pulls -= (survey.correlated.T @ held).T
    return pulls @ covariance - truths
