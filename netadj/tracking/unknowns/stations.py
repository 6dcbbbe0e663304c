"""A station's coordinates and its velocity, which are unknowns of the survey.

A receiver in orbit has one unknown in place of coordinates. It does nothing, but lets the receiver
be edited and weighed by name, as a station is.
"""

import numpy as np

from netadj.arrays import NOWHERE, Bools, Floats, Ints
from netadj.survey.unknowns import AXES, RECEIVER, VELOCITIES, Unknown
from netadj.tracking.batch import Batch
from netadj.tracking.partials import STATION
from netadj.tracking.passes import Passes
from netadj.tracking.unknowns.register import ColumnGroup, SurveyNames

_XYZ = np.arange(3)


def name_positions(passes: Passes, names: SurveyNames) -> Ints:
    on_ground = _name(passes, names, ~passes.hosted, AXES, rates=passes.segments.velocity)
    in_orbit = _name(passes, names, passes.hosted, (RECEIVER,))
    return np.where(passes.hosted, in_orbit, on_ground)


def name_velocities(passes: Passes, names: SurveyNames) -> Ints:
    return _name(passes, names, passes.segments.moving, VELOCITIES)


def position_columns(batch: Batch) -> ColumnGroup:
    unknown = batch.places.station[:, None] + _XYZ
    unknown[batch.hosted, 1:] = NOWHERE
    return ColumnGroup(unknown, STATION + _XYZ, factor=np.where(batch.hosted, 0.0, 1.0)[:, None])


def velocity_columns(batch: Batch) -> ColumnGroup:
    """A velocity moves the station by the years since the epoch."""
    segments = batch.segments
    unknown = np.where(segments.moving[:, None], batch.places.velocity[:, None] + _XYZ, NOWHERE)
    return ColumnGroup(unknown, STATION + _XYZ, factor=segments.years[:, None])


def _name(
    passes: Passes,
    names: SurveyNames,
    chosen: Bools,
    terms: tuple[str, ...],
    rates: Floats | None = None,
) -> Ints:
    """By segment, the number of the first of its station's terms; NOWHERE if it is not chosen."""
    stations, station = np.unique(passes.segments.station[chosen], return_inverse=True)
    station_rates = np.zeros((len(stations), len(terms)))
    if rates is not None:
        station_rates[station] = rates[chosen]
    unknowns = [Unknown(name, term) for name in stations.tolist() for term in terms]
    first = names.add(unknowns, station_rates.ravel())
    numbers = np.full(len(chosen), NOWHERE)
    numbers[chosen] = first + len(terms) * station
    return numbers
