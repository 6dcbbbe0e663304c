"""NASA's series of C20 and C30 in place of the field's own, and the passes that it leaves out.

The series gives monthly means. What is interpolated is their departure from the field's means, so
the field's annual wave goes on within a month and across a gap.
"""

from pathlib import Path

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.earth.time import DAY_NS, iso
from netadj.formats.tn14 import DEGREES, Months, ZonalSeries
from netadj.notes import Notes
from netadj.orbits.forces.series import packed, row_place, unpacked
from netadj.orbits.forces.tides import c20_shift
from netadj.orbits.forces.zonals import zonal_knots
from netadj.tracking.model import Model

_SAMPLES = 5  # of the field in a month, which give its mean to 1e-13
_LONGEST_STEP_NS = 100 * DAY_NS  # between two means: two missing months are no gap


def zonal_bytes(series: ZonalSeries, model: Model, path: Path, notes: Notes) -> bytes:
    """For the `zonals` of this model."""
    knots = []
    for column, degree in enumerate(DEGREES):
        if degree > model.gravity_degree:
            continue
        months = series.months.take(~np.isnan(series.months.value[:, column]))
        if not len(months):
            notes.warn(f"TN-14 has no C{degree}0, so the field's own was taken", path)
            continue
        value = months.value[:, column]
        if degree == 2:
            value = value + c20_shift(series.tide_system, model.tidal_forces)
        value = value * series.gm / GM_EARTH * (series.radius_m / EARTH_RADIUS) ** degree
        change = value - _means(model, degree, months)
        knots.append(zonal_knots(degree, months.start, months.end, change))
    return packed(np.concatenate(knots)) if knots else b""


def _means(model: Model, degree: int, months: Months) -> Floats:
    """Of the field's own zonal coefficient, by month."""
    step = (months.end - months.start) // _SAMPLES
    instants = (months.start + step // 2)[:, None] + step[:, None] * np.arange(_SAMPLES)
    rows = model.coefficients_at(instants.ravel(), degree)
    return rows[:, row_place(degree, 0)].reshape(instants.shape).mean(axis=1)


def warn_of_uncovered(model: Model, first: Ints, last: Ints, notes: Notes) -> None:
    """Count the orbits, from `first` to `last`, for whose time the model's series has no value."""
    if not model.zonals:
        return
    zonals = unpacked(model.zonals)
    for degree in np.unique(zonals["degree"]).tolist():
        time = zonals["time"][zonals["degree"] == degree]
        name = f"TN-14's C{degree}0"
        own = "take the field's own"
        before, after = first < time[0], last > time[-1]
        notes.warn(f"{name} begins on {_date(time[0])}; earlier orbits {own}", count=before.sum())
        notes.warn(f"{name} ends on {_date(time[-1])}; later orbits {own}", count=after.sum())
        for k in np.flatnonzero(np.diff(time) > _LONGEST_STEP_NS):
            gap = f"between the months about {_date(time[k])} and {_date(time[k + 1])}"
            within = (last > time[k]) & (first < time[k + 1])
            notes.warn(f"{name} has a gap {gap}, and was interpolated", count=within.sum())


def _date(instant: Array) -> str:
    return iso(int(instant)).partition("T")[0]
