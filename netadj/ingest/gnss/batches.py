"""Cut a day into batches of epochs, which are the leaves of its tree."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netadj.arrays import NOWHERE, Ints, owners
from netadj.earth.time import DAY_NS
from netadj.gnss.baselines import Offered, double_differences
from netadj.gnss.batch import (
    Candidates,
    ClockTable,
    EpochBatch,
    EpochTable,
    PointTable,
    ReceiverTable,
)
from netadj.gnss.integers import independent
from netadj.gnss.noise import noise_factor
from netadj.gnss.sky import Sky
from netadj.gnss.systems import system_of
from netadj.gnss.times import gps_texts
from netadj.ingest.gnss.day import Day, DayPoints
from netadj.project.gnss_schema import GnssRule
from netadj.project.schema import Engine

# A leaf's matrix is dense in all that it touches, so a longer one would cost more than it saves.
_FEWEST_LEAVES = 8
# Of a satellite's clock where none is given. It keeps the epoch within 0.1 µs of GPS time.
_FREE_CLOCK_SIGMA_M = 30.0


def day_batches(day: Day, sky: Sky, rule: GnssRule, limits: Engine) -> Iterator[EpochBatch]:
    start = np.searchsorted(day.points.time, _edges(day, limits))
    to_pair = day.sites.modelled_at if rule.integers else np.zeros((0, 3))
    offered = double_differences(day.arcs, to_pair)
    candidates, of_leaf = _usable(offered, day, owners(start))
    for leaf in np.flatnonzero(np.diff(start)).tolist():
        points = day.points.take(slice(start[leaf], start[leaf + 1]))
        yield _batch(day, points, candidates.take(of_leaf == leaf), sky, rule)


def _edges(day: Day, limits: Engine) -> Ints:
    """Of equal parts of the day. They are halved until each keeps the limits, or has one epoch."""
    time, count = day.points.time, _FEWEST_LEAVES
    epochs = np.unique(time)
    while True:
        edges = day.nodes.midnight + DAY_NS // count * np.arange(count + 1)
        edges[-1] = day.nodes.midnight + DAY_NS
        passes, phases = (np.diff(np.searchsorted(each, edges)) for each in (epochs, time))
        too_large = (passes > limits.batch_size) | (phases > limits.batch_observations)
        if not (too_large & (passes > 1)).any():
            return edges
        count *= 2


def _usable(offered: Offered, day: Day, point_leaf: Ints) -> tuple[Candidates, Ints]:
    """Those whose four arcs have points in the leaf of their middle epoch, and that leaf."""
    in_leaf = np.zeros((point_leaf[-1] + 1, len(day.arcs)), bool)
    in_leaf[point_leaf, day.points.arc] = True
    leaf = point_leaf[np.searchsorted(day.points.time, offered.time, "right") - 1]
    usable = np.logical_and.reduce(in_leaf[leaf[:, None], offered.candidates.arc], axis=1)
    some = offered.candidates.take(usable)
    some = replace(some, counts=independent(some.arc, some.single, np.arange(len(some))))
    return Candidates(**some.columns(), place=day.places.ambiguity[some.arc]), leaf[usable]


def _batch(
    day: Day, points: DayPoints, candidates: Candidates, sky: Sky, rule: GnssRule
) -> EpochBatch:
    times, epoch = np.unique(points.time, return_inverse=True)
    first = np.flatnonzero(np.diff(epoch * len(day.sites) + points.station, prepend=NOWHERE))
    receivers = _receivers(day, points, first)
    stations, station = np.unique(receivers.station, return_inverse=True)
    sites, ambiguity = day.sites.take(stations), day.places.ambiguity[points.arc]

    touched = np.zeros(len(day.unknowns) + 1, bool)  # the last is picked by NOWHERE
    coordinates = sites.place[:, None] + np.arange(3)
    for each in coordinates, ambiguity, receivers.zenith, receivers.gradients, receivers.bias:
        touched[each] = True
    place = np.append(np.cumsum(touched[:-1]) - 1, NOWHERE)

    satellite = np.searchsorted(sky.satellites, points.satellite)
    key = epoch * len(sky.satellites) + satellite
    _, of_clock, clock = np.unique(key, return_index=True, return_inverse=True)
    given = sky.clock_is_given[np.searchsorted(sky.epochs, points.time), satellite][of_clock]
    return EpochBatch(
        nodes=day.nodes,
        epochs=EpochTable(
            name=gps_texts(times),
            time=times,
            clocks=np.bincount(epoch[of_clock]),
            segments=np.bincount(epoch[first]),
        ),
        clocks=ClockTable(
            satellite=points.satellite[of_clock],
            a_priori_m=points.satellite_clock_m[of_clock],
            sigma_m=np.where(given, rule.clock_sigma_m, _FREE_CLOCK_SIGMA_M),
            given=given,
        ),
        receivers=replace(
            receivers,
            station=station,
            zenith=place[receivers.zenith],
            gradients=place[receivers.gradients],
            bias=place[receivers.bias],
        ),
        points=_point_table(points, clock, place[ambiguity], rule),
        sites=replace(sites, place=place[sites.place]),
        survey=day.unknowns.take(touched[:-1]),
        candidates=replace(candidates, place=place[candidates.place]),
    )


def _receivers(day: Day, points: DayPoints, first: Ints) -> ReceiverTable:
    """With the day's stations and places. `first` is the first point of each."""
    station, since = points.station[first], points.time[first] - day.nodes.midnight
    zenith, gradient = (
        since[:, None] // step + np.arange(2)
        for step in (day.nodes.zenith_step, day.nodes.gradient_step)
    )
    return ReceiverTable(
        station=station,
        points=np.diff(first, append=len(points)),
        clock_m=points.receiver_clock_m[first],
        zenith=day.places.zenith[station[:, None], zenith],
        gradients=np.take_along_axis(day.places.gradients[station], gradient[:, None], axis=2),
        bias=day.places.bias[station],
    )


def _point_table(points: DayPoints, clock: Ints, ambiguity: Ints, rule: GnssRule) -> PointTable:
    at_zenith = rule.phase_sigma_m, rule.code_sigma_m
    return PointTable(
        clock=clock,
        ambiguity=ambiguity,
        biased=system_of(points.satellite) > 0,
        misclosure=np.column_stack([points.phase, points.code]),
        sigma=np.outer(noise_factor(points.sine_of_elevation), at_zenith),
        elevation_deg=np.degrees(np.arcsin(points.sine_of_elevation.clip(-1, 1))).astype(
            np.float32
        ),
        towards=points.towards,
        wet_mapping=points.wet_mapping,
        gradient_mapping=points.gradient_mapping,
    )
