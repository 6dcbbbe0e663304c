"""A batch's rows in the tables of orbits and of targets."""

import numpy as np

from netadj.arrays import Columns, Floats
from netadj.estimation.result import BatchResult, TargetResults
from netadj.formats.tables.inputs import STATE
from netadj.formats.tables.writer import titled
from netadj.regression.status import Status
from netadj.results.tables.columns import STATUS_TEXT, Shown, named, no_texts, time_columns
from netadj.results.tables.series import BatchSeries, Fits
from netadj.survey.unknowns import AXES, ORBIT_CORRECTIONS
from netadj.tracking.partials import STATE_SIZE
from netadj.tracking.tables import ON_GROUND


def orbit_rows(result: BatchResult, series: BatchSeries) -> Shown:
    orbits = result.orbits
    passes = result.passes.take(result.orbit_pass)
    known = (passes.status == Status.SOLVED) & np.isfinite(orbits.state[:, 0])

    def of_corrections(form: str, by_slot: Floats) -> Columns:
        shown = np.where(known[:, None], by_slot[:, :STATE_SIZE], np.nan)
        return titled(form, ORBIT_CORRECTIONS, shown)

    variance = np.diagonal(orbits.covariance, axis1=1, axis2=2)[:, :STATE_SIZE]
    table: Shown = {
        "pass": passes.name,
        "satellite": orbits.satellite,
        **time_columns(orbits.epoch),
        **titled("{}", STATE, orbits.state),
        **of_corrections("{}", orbits.values),
        **of_corrections("sigma_{}", np.sqrt(variance)),
    }
    if orbits.total_variance is not None:
        table |= of_corrections("total_{}", np.sqrt(orbits.total_variance))
    fits = _orbit_fits(result, series)
    table["observations"] = fits.used.astype(np.int64)
    table |= fits.rms_columns()
    table["status"] = named(passes.status, list(STATUS_TEXT.values()))
    return table


def no_orbit_rows() -> Shown:
    """With the columns of a run that has no error budget."""
    none, states = np.zeros(0, np.int64), np.zeros((0, STATE_SIZE))
    return {
        "pass": no_texts(0),
        "satellite": no_texts(0),
        **time_columns(none),
        **titled("{}", STATE, states),
        **titled("{}", ORBIT_CORRECTIONS, states),
        **titled("sigma_{}", ORBIT_CORRECTIONS, states),
        "observations": none,
        **Fits.none().rms_columns(),
        "status": no_texts(0),
    }


def target_rows(targets: TargetResults) -> Shown:
    table: Shown = {
        "pass": targets.pass_name,
        "satellite": targets.satellite,
        **time_columns(targets.time),
        **titled("{}_m", AXES, targets.position),
        **titled("sigma_{}_m", AXES, targets.sigma),
    }
    if targets.total is not None:
        table |= titled("total_{}_m", AXES, targets.total)
    return table


def _orbit_fits(result: BatchResult, series: BatchSeries) -> Fits:
    """A series counts for the orbit that it observes, and for one that carries its instrument."""
    first = result.first_orbit[series.segment]
    observed, host = result.segments.orbit[series.segment], result.segments.host[series.segment]
    fits = series.fits.counted_for(first + observed)
    hosted = host != ON_GROUND
    if hosted.any():
        fits = Fits.concatenate([fits, series.fits.counted_for(first + host).take(hosted)])
    return fits.summed(len(result.orbits))
