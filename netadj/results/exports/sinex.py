"""The stations as SINEX: their solution, or their normal equations."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from netadj.errors import InputError
from netadj.formats.sinex.system import OBSERVATIONS, SQUARES, UNKNOWNS
from netadj.formats.sinex.writer import SinexStations, write_sinex_normals, write_sinex_solution
from netadj.regression.normals import eliminated
from netadj.results.exports.job import XYZ, ExportJob
from netadj.survey.unknowns import AXES, VELOCITIES, station_places
from netadj.version import __version__

_VELOCITY_TITLES = [f"{axis}_m_y" for axis in VELOCITIES]


def export_solution(job: ExportJob) -> list[Path]:
    """A station that nothing determines is written as fixed."""
    summary, path = job.result.summary, job.folder / "solution.snx"
    sigma0, freedom = summary["sigma0"], summary["degrees_of_freedom"]
    statistics = {
        OBSERVATIONS: summary["observations"]["used"],
        "NUMBER OF DEGREES OF FREEDOM": freedom,
        "VARIANCE FACTOR": 1.0,
    }
    if sigma0 is not None:
        statistics["SQUARE SUM OF RESIDUALS (VTPV)"] = sigma0**2 * freedom
    stations = _stations(job)
    covariance = job.result.covariance_of(AXES + VELOCITIES if _has_velocities(job) else AXES)
    write_sinex_solution(path, stations, np.nan_to_num(covariance), statistics)
    return [path]


def export_normals(job: ExportJob) -> list[Path]:
    """Without the stations' priors, constraints and datum. Other unknowns go with their priors."""
    survey, figures = job.run.plan.survey, job.run.last.figures
    normals = job.run.normals().shifted(survey.mean - job.run.linearised.values)
    coordinates = station_places(survey.name).places.ravel()
    others = np.setdiff1d(np.flatnonzero(survey.estimated), coordinates)
    whole, used = normals.dense(), np.append(coordinates, others)
    whole[others, others] += 1 / survey.sigma[others] ** 2
    matrix, vector, squares = eliminated(
        whole[np.ix_(used, used)],
        normals.right_side[used],
        normals.squares,
        np.arange(len(coordinates)),
    )
    # An unknown that is eliminated counts only if it has no prior.
    free = figures.free + int(np.isinf(survey.sigma[others]).sum())
    statistics = {OBSERVATIONS: figures.used, UNKNOWNS: free + len(coordinates), SQUARES: squares}
    path = job.folder / "normals.snx"
    write_sinex_normals(path, replace(_stations(job), velocity=None), matrix, vector, statistics)
    return [path]


def _stations(job: ExportJob) -> SinexStations:
    plan, table = job.run.plan, job.result.stations
    if table.empty:
        raise InputError("the adjustment has no stations to write as SINEX", job.result.directory)
    velocity = plan.stations.velocity
    if _has_velocities(job):
        solved = table[_VELOCITY_TITLES].to_numpy()
        velocity = np.where(np.isnan(solved), velocity, solved)
    start = end = plan.epoch
    active = plan.passes.active
    if active.any():
        start, end = int(plan.passes.first[active].min()), int(plan.passes.last[active].max())
    place = station_places(plan.survey.name).places
    return SinexStations(
        names=table.index.tolist(),
        position=table[XYZ].to_numpy(),
        apriori=plan.survey.mean[place],
        epoch=plan.epoch,
        start=start,
        end=end,
        apriori_sigma=np.where(plan.survey.estimated, plan.survey.sigma, 0.0)[place],
        velocity=velocity if velocity.any() else None,
        software=f"netadj {__version__}",
    )


def _has_velocities(job: ExportJob) -> bool:
    """Whether any station's is an unknown."""
    return _VELOCITY_TITLES[0] in job.result.stations
