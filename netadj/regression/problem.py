"""What `solve` takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from netadj.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Prior:
    """Independent priors on the unknowns of one level.

    Attributes:
        sigma: A standard deviation for each unknown, so its length is the number of unknowns.
            Infinity means no prior. Among the global parameters, 0 fixes an unknown.
        mean: The expected value of all the unknowns, or of each.

    Examples:
        A prior of 0 ± 1 and an observation of 2 ± 1 meet halfway:

        >>> from netadj.regression import Pass, Prior, Track, solve
        >>> track = Track(observations=[2.0], survey_jacobian=[[1.0]])
        >>> solve([Pass(tracks=[track])], Prior(sigma=[1.0], mean=0.0)).survey.value.round(9)
        array([1.])
    """

    sigma: ArrayLike = ()
    mean: ArrayLike = 0.0


@dataclass(frozen=True, kw_only=True)
class Track:
    """Observations = each Jacobian times its unknowns + independent noise of `sigma`.

    Each Jacobian has a row for each observation, and may be left out.

    Attributes:
        observations: The vector of observed minus computed values.
        sigma: The standard deviation of all the observations, or of each.
        track_jacobian: The partial derivatives by the track's own unknowns.
        pass_jacobian: Those by the unknowns of its pass.
        survey_jacobian: Those by the global parameters.
        pass_columns: The unknown of the pass to which each column of `pass_jacobian` belongs; by
            default they count from 0.
        survey_columns: The same for the columns of `survey_jacobian`.
        prior: That of the track's own unknowns. Without one, they are free.

    Examples:
        A track that observes only the second of two global parameters:

        >>> from netadj.regression import Pass, Prior, Track, solve
        >>> track = Track(observations=[2.0], survey_jacobian=[[1.0]], survey_columns=[1])
        >>> solve([Pass(tracks=[track])], Prior(sigma=[1.0, 1.0])).survey.value.round(9)
        array([0., 1.])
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
    """Tracks that share some unknowns, as those of a satellite's pass share its orbit.

    Attributes:
        tracks: The tracks, each with its observations.
        prior: That of the shared unknowns, which also says how many there are; by default none.

    Examples:
        >>> from netadj.regression import Pass, Prior, Track, solve
        >>> tracks = [Track(observations=[value], pass_jacobian=[[1.0]]) for value in (1.0, 3.0)]
        >>> solve([Pass(tracks=tracks, prior=Prior(sigma=[float("inf")]))]).passes[0].value.round(9)
        array([2.])
    """

    tracks: Sequence[Track]
    prior: Prior = Prior()


@dataclass(frozen=True)
class Estimate:
    """The unknowns of a track or of a pass, or the global parameters, as they were solved.

    Attributes:
        value: The vector of their estimates.
        covariance: Their covariance matrix, which is not scaled by sigma0.

    Examples:
        >>> from netadj.regression import Pass, Track, solve
        >>> track = Track(observations=[1.0, 3.0], track_jacobian=[[1.0], [1.0]])
        >>> mean = solve([Pass(tracks=[track])]).tracks[0][0]
        >>> mean.value.round(9), mean.covariance.round(9)
        (array([2.]), array([[0.5]]))
    """

    value: Floats
    covariance: Floats


@dataclass(frozen=True)
class Solution:
    """What `solve` gives: the estimates of all three levels, and how well they fit.

    Attributes:
        survey: The global parameters.
        passes: The unknowns of each pass, in the order in which the passes were given.
        tracks: Those of each track, so that `tracks[p][t]` is track t of pass p.
        sigma0: The standard deviation of unit weight, or NaN if there is no redundancy.
        degrees_of_freedom: The number of observations, less that of the unknowns without a prior.

    Examples:
        >>> from netadj.regression import Pass, Track, solve
        >>> track = Track(observations=[1.0, 2.0, 3.0], track_jacobian=[[1.0]] * 3)
        >>> solution = solve([Pass(tracks=[track])])
        >>> round(solution.sigma0, 9), solution.degrees_of_freedom
        (1.0, 2)
    """

    survey: Estimate
    passes: list[Estimate]
    tracks: list[list[Estimate]]
    sigma0: float
    degrees_of_freedom: int
