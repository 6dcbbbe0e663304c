"""Solve one span of a series, as an adjustment of its passes alone would.

Passes see a station move with its velocity. So their normal equations hold for the station's
position at any epoch, and only the values that they refer to are carried to the span's own.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.time import NS, YEAR_S
from netadj.errors import SingularError
from netadj.estimation.span_sums import Observed, SpanSum
from netadj.estimation.sums import Counts
from netadj.notes import Notes
from netadj.project.schema import Project
from netadj.project.survey import build_survey
from netadj.regression.normals import Normals
from netadj.survey.post_seismic import PostSeismic
from netadj.survey.priors import PriorCovariances, Stations, SurveyPriors
from netadj.survey.screening import Suspect, screen_datum
from netadj.survey.solution import Datum, Solution, Solved, Survey
from netadj.survey.unknowns import VELOCITIES, places, station_places

# A station is undetermined if its weakest direction keeps less of its weight than this. It is then
# held with as much, which is above the rounding and bends nothing.
_WEAKEST = 1e-6
_MOST_ROUNDS = 10  # for constraints that are not linear


class WholeRun(NamedTuple):
    """The combination of all spans."""

    epoch: int
    priors: SurveyPriors
    stations: Stations
    covariances: PriorCovariances
    post_seismic: PostSeismic
    values: Floats  # of its solution, as passes see them
    positions: Floats  # (stations, 3): and in the frame of the priors


class SpanProblem(NamedTuple):
    """A span's own unknowns and stations, at its own epoch."""

    epoch: int
    priors: SurveyPriors  # their `start` is the point of linearisation
    stations: Stations  # with the velocities in use
    covariances: PriorCovariances
    normals: Normals
    counts: Counts
    observed: Observed
    days: Ints
    whole_positions: Floats  # (stations, 3): of the whole run, without the post-seismic part


class SpanSolution(NamedTuple):
    solved: Solved
    sigma0: float | None
    degrees_of_freedom: int
    undetermined: Bools  # by station
    suspects: tuple[Suspect, ...]  # among the datum's stations


def span_problem(whole: WholeRun, total: SpanSum, epoch: int) -> SpanProblem:
    """One span cannot show a velocity, so those that are unknowns keep the whole run's values."""
    names = whole.priors.name
    coordinates = station_places(names).places
    moving, of_velocities = station_places(names, VELOCITIES)
    velocity = whole.stations.velocity.copy()
    velocity[places(moving, whole.stations.name)] = whole.values[of_velocities]

    years = (epoch - whole.epoch) / (NS * YEAR_S)
    mean, start = whole.priors.mean.copy(), whole.values.copy()
    mean[coordinates] += velocity * years
    start[coordinates] += velocity * years
    stations = replace(
        whole.stations,
        position=whole.stations.position + velocity * years,
        velocity=velocity,
        displacement=whole.post_seismic.displacements(whole.stations.name, epoch),
    )

    touched = np.diff(total.normals.upper.indptr) > 0
    touched[of_velocities] = False
    present = touched[coordinates[:, 0]]
    return SpanProblem(
        epoch=epoch,
        priors=replace(whole.priors, mean=mean, start=start).take(touched),
        stations=stations.take(present),
        covariances=whole.covariances,
        normals=_restricted(total.normals, touched),
        counts=total.counts,
        observed=total.stations.take(present),
        days=total.days,
        whole_positions=(whole.positions + velocity * years)[present],
    )


def solve_span(problem: SpanProblem, project: Project, notes: Notes) -> SpanSolution:
    """Raises SingularError, or InputError if the datum's stations are too few."""
    project = _with_datum_of(problem.stations, project)
    survey = build_survey(project, problem.priors, problem.stations, problem.covariances, notes)
    undetermined = np.zeros(len(problem.stations), bool)
    try:
        return _solve(survey, problem, project, undetermined)
    except SingularError:
        survey, undetermined = _with_weak_stations_held(survey, problem.normals)
        if not undetermined.any():
            raise
        return _solve(survey, problem, project, undetermined)


def _restricted(normals: Normals, kept: Bools) -> Normals:
    """The other unknowns are held where they are."""
    matrix = normals.upper[kept][:, kept]
    return Normals(matrix, normals.right_side[kept], normals.gross[kept], normals.squares)


def _with_datum_of(stations: Stations, project: Project) -> Project:
    """That a datum station has not observed in some span needs no warning."""
    present = [name for name in project.datum.stations if name in stations.name]
    if not present:
        return project
    datum = project.datum.model_copy(update={"stations": present})
    return project.model_copy(update={"datum": datum})


def _with_weak_stations_held(survey: Survey, normals: Normals) -> tuple[Survey, Bools]:
    """Those without a prior, whose own observations leave a direction open."""
    place = station_places(survey.names).places
    blocks = normals.dense()[place[:, :, None], place[:, None, :]]
    least_weight = _WEAKEST * normals.gross[place].max(axis=1)
    has_prior = np.isfinite(survey.sigma[place]) | np.isin(place, survey.correlated.indices)
    weak = (np.linalg.eigvalsh(blocks)[:, 0] < least_weight) & ~has_prior.all(axis=1)
    sigma = survey.sigma.copy()
    sigma[place[weak]] = np.minimum(sigma[place[weak]], least_weight[weak, None] ** -0.5)
    return replace(survey, sigma=sigma), weak


def _solve(
    survey: Survey, problem: SpanProblem, project: Project, undetermined: Bools
) -> SpanSolution:
    start = problem.priors.start
    coordinates = station_places(problem.priors.name).places
    values = survey.values(start, survey.mean[survey.seen_count :])
    survey, suspects = screen_datum(survey, problem.normals, values)
    for _ in range(_MOST_ROUNDS):
        normals, linearised = problem.normals.shifted(survey.seen(values) - start), values
        solution = survey.solve(normals, linearised)
        values = solution.values
        moved_m = np.abs(values - linearised)[coordinates].max(initial=0.0)
        if survey.linear or moved_m <= project.convergence.tolerance_m:
            break
    system = survey.system(normals, linearised)
    covariance = survey.covariance(system)
    survey.mark_unobserved(covariance, system)
    uncounted = Datum(conditions=0, defect=0)  # the whole run says whether the datum is minimal
    solved = Solved(survey, values, covariance, uncounted)
    freedom = problem.counts.used - problem.counts.free + solution.freedom
    sigma0 = _sigma0(solution, freedom, project)
    return SpanSolution(solved, sigma0, freedom, undetermined, suspects)


def _sigma0(solution: Solution, freedom: int, project: Project) -> float | None:
    if freedom <= 0 or project.planned:
        return None
    return math.sqrt(max(solution.squares, 0.0) / freedom)
