"""The stations as SINEX: their solution, or their normal equations."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Floats, Ints
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.records import OPEN_END, OPEN_START
from netadj.formats.sinex.vocabulary import (
    FREEDOM,
    OBSERVATIONS,
    RESIDUAL_SQUARES,
    SQUARES,
    UNKNOWNS,
    VARIANCE_FACTOR,
)
from netadj.formats.sinex.writer import SinexStations, write_sinex_normals, write_sinex_solution
from netadj.progress import Progress
from netadj.regression.normals import eliminated
from netadj.results.exports.job import XYZ, ExportJob, Source
from netadj.store.batches import BatchRef, read_result
from netadj.store.plan import Plan
from netadj.survey.unknowns import AXES, VELOCITIES, places, station_places
from netadj.version import __version__

_VELOCITY_TITLES = [f"{axis}_m_y" for axis in VELOCITIES]


class _Spans(NamedTuple):
    """By station, the first and the last instant of the observations that were used."""

    station: Array
    first: Ints
    last: Ints


def export_solution(job: ExportJob) -> list[Path]:
    """A station that nothing determines is written as fixed."""
    summary, path = job.result.summary, job.folder / "solution.snx"
    sigma0, freedom = summary["sigma0"], summary["degrees_of_freedom"]
    statistics = {
        OBSERVATIONS: summary["observations"]["used"],
        FREEDOM: freedom,
        VARIANCE_FACTOR: 1.0,
    }
    if sigma0 is not None:
        statistics[RESIDUAL_SQUARES] = sigma0**2 * freedom
    stations, moving = _stations(job), _has_estimated_velocity(job.run.plan)
    if moving.any():
        stations = _with_velocities(stations, job, moving)
        written = np.column_stack([np.ones_like(moving), moving]).repeat(3)
        covariance = job.result.covariance_of(AXES + VELOCITIES)[np.ix_(written, written)]
    else:
        covariance = job.result.covariance_of(AXES)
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
    write_sinex_normals(path, _stations(job), matrix, vector, statistics)
    return [path]


def _stations(job: ExportJob) -> SinexStations:
    plan, table = job.run.plan, job.result.stations
    if table.empty:
        raise InputError("the adjustment has no stations to write as SINEX", job.result.directory)
    if (plan.stations.technique == "").any():
        Progress(True).say(
            "stations from a store of an earlier release, which kept no markers, are written as"
            " point A without a DOMES number; netadj adjust --restart gives them"
        )
    place = station_places(plan.survey.name).places
    spans = _spans(job)
    return SinexStations(
        names=table.index.tolist(),
        position=table[XYZ].to_numpy(),
        apriori=plan.survey.mean[place] + plan.stations.displacement,
        epoch=plan.epoch,
        start=spans.first // NS * NS,  # whole seconds that hold all data
        end=-(-spans.last // NS) * NS,
        apriori_sigma=_prior_sigmas(plan)[place],
        markers=plan.stations.marker_names(),
        software=f"netadj {__version__}",
    )


def _prior_sigmas(plan: Plan) -> Floats:
    return np.where(plan.survey.estimated, plan.survey.sigma, 0.0)


def _has_estimated_velocity(plan: Plan) -> Bools:
    """By station."""
    names, place = station_places(plan.survey.name, VELOCITIES)
    return np.isin(plan.stations.name, names[plan.survey.estimated[place].any(axis=1)])


def _with_velocities(stations: SinexStations, job: ExportJob, moving: Bools) -> SinexStations:
    plan = job.run.plan
    solved = job.result.stations[_VELOCITY_TITLES].to_numpy()
    velocity = np.where(np.isnan(solved), plan.stations.velocity, solved)
    sigma = np.zeros((len(moving), 6))
    sigma[:, :3] = stations.apriori_sigma
    names, place = station_places(plan.survey.name, VELOCITIES)
    sigma[places(names, plan.stations.name), 3:] = _prior_sigmas(plan)[place]
    return replace(
        stations,
        velocity=np.where(moving[:, None], velocity, np.nan),
        apriori_velocity=plan.stations.velocity,
        apriori_sigma=sigma,
    )


def _spans(job: ExportJob) -> _Spans:
    """Of the plan's stations. One without any observation in use has the epoch."""
    plan = job.run.plan
    names = plan.stations.name
    first, last = np.full(len(names), OPEN_END), np.full(len(names), OPEN_START)
    if plan.external and len(plan.external.spans):
        first, last = plan.external.spans.T.copy()
    with job.tasks("finding the stations' spans", _spans_in_batch, plan.working_refs) as parts:
        for part in parts:
            rows = places(part.station, names)
            on_ground = rows != NOWHERE
            np.minimum.at(first, rows[on_ground], part.first[on_ground])
            np.maximum.at(last, rows[on_ground], part.last[on_ground])
    unseen = first > last
    return _Spans(names, np.where(unseen, plan.epoch, first), np.where(unseen, plan.epoch, last))


def _spans_in_batch(source: Source, ref: BatchRef) -> _Spans:
    result = read_result(source.store, ref, source.run, source.last_step)
    names, of_segment = np.unique(result.segments.station, return_inverse=True)
    used = result.rows.used
    station, time = np.repeat(of_segment, result.segments.rows)[used], result.rows.time[used]
    first, last = np.full(len(names), OPEN_END), np.full(len(names), OPEN_START)
    np.minimum.at(first, station, time)
    np.maximum.at(last, station, time)
    return _Spans(names, first, last)
