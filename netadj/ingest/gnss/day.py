"""Put a day's stations together: their points by epoch, and all the unknowns that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Floats, Ints, offsets
from netadj.earth.time import DAY_NS, NS
from netadj.gnss.baselines import DayArcs
from netadj.gnss.batch import (
    AMBIGUITY,
    GRADIENTS,
    INSTRUMENT,
    SYSTEM_BIAS,
    ZENITH_DELAY,
    Nodes,
    SiteTable,
)
from netadj.gnss.misclosures import Arcs, Misclosures, StationDay
from netadj.gnss.sky import Sky
from netadj.gnss.systems import satellite_names, system_of
from netadj.gnss.times import gps_texts
from netadj.project.gnss_schema import GnssRule
from netadj.regression.statistics import medians_by
from netadj.survey.unknowns import AXES, Unknown
from netadj.tracking.batch import BatchSurvey

# About its value from the code. It only keeps an unknown determined whose points are all rejected.
_LOOSE_M = 100.0


class Motion(NamedTuple):
    """What is known of a marker's."""

    velocity: Floats  # a year
    displacement: Floats  # at the day's noon, from where its linear motion would have it


@dataclass(frozen=True, kw_only=True)
class DayPoints(Misclosures):
    """In order of time, station and satellite. Their arcs count those of all stations."""

    station: Ints
    satellite_clock_m: Floats  # a priori, which the misclosures now hold in any case


class DayPlaces(NamedTuple):
    """In a day's unknowns."""

    zenith: Ints  # (stations, nodes)
    gradients: Ints  # (stations, 2, nodes)
    bias: Ints  # by station, or NOWHERE
    ambiguity: Ints  # by arc


class Day(NamedTuple):
    nodes: Nodes
    sites: SiteTable
    points: DayPoints
    arcs: DayArcs
    unknowns: BatchSurvey
    places: DayPlaces


def joined_day(
    stations: Sequence[StationDay], motions: Sequence[Motion], sky: Sky, rule: GnssRule
) -> Day:
    """The stations are in the order of their names."""
    steps = (round(each.interval_s) * NS for each in (rule.zenith_delay, rule.gradient))
    nodes = Nodes(int(sky.epochs[0]), *steps)
    points = _points(stations, sky)
    arcs = _arcs(stations, points)
    bias = _system_biases(points, len(stations))
    points = _with_all_clocks(points, bias)

    names = [each.station for each in stations]
    register = _Register(nodes.midnight)
    position = register.coordinates(names, np.array([each.velocity for each in motions]))
    zenith = register.nodes(names, ZENITH_DELAY, nodes.zenith_step, rule.zenith_delay.sigma_m)
    gradients = [
        register.nodes(names, term, nodes.gradient_step, rule.gradient.sigma_m)
        for term in GRADIENTS
    ]
    biases = register.biases(names, bias)
    ambiguity = register.ambiguities(names, arcs, points)
    unknowns, place = register.sorted()
    sites = SiteTable(
        name=np.array(names),
        place=place[position],
        modelled_at=np.array([each.position for each in stations])
        - np.array([each.displacement for each in motions]),
        hydrostatic_m=np.array([each.zenith.hydrostatic for each in stations]),
        wet_m=np.array([each.zenith.wet for each in stations]),
    )
    places = DayPlaces(
        place[zenith], place[np.stack(gradients, axis=1)], place[biases], place[ambiguity]
    )
    return Day(nodes, sites, points, arcs, unknowns, places)


def _points(stations: Sequence[StationDay], sky: Sky) -> DayPoints:
    joined = Misclosures.concatenate([each.misclosures for each in stations])
    station = np.repeat(np.arange(len(stations)), [len(each.misclosures) for each in stations])
    first_arc = offsets([len(each.arcs) for each in stations])
    joined = replace(joined, arc=joined.arc + first_arc[station])
    in_sky = (
        np.searchsorted(sky.epochs, joined.time),
        np.searchsorted(sky.satellites, joined.satellite),
    )
    points = DayPoints(**joined.columns(), station=station, satellite_clock_m=sky.clock_m[in_sky])
    return points.take(np.argsort(points.time, kind="stable"))


def _arcs(stations: Sequence[StationDay], points: DayPoints) -> DayArcs:
    arcs = Arcs.concatenate([each.arcs for each in stations])
    first, last = np.full(len(arcs), points.time[-1]), np.full(len(arcs), points.time[0])
    np.minimum.at(first, points.arc, points.time)
    np.maximum.at(last, points.arc, points.time)
    station = np.repeat(np.arange(len(stations)), [len(each.arcs) for each in stations])
    return DayArcs(**arcs.columns(), station=station, first=first, last=last)


def _system_biases(points: DayPoints, stations: int) -> Floats:
    """By station, of the second system's code. NaN for one that lacks either system."""
    is_second = system_of(points.satellite) > 0
    has_first, has_second = (
        np.bincount(points.station[chosen], minlength=stations) > 0
        for chosen in (~is_second, is_second)
    )
    telling = is_second & np.isfinite(points.satellite_clock_m)
    bias = np.nan_to_num(medians_by(points.station[telling], points.code[telling], stations))
    return np.where(has_first & has_second, bias, np.nan)


def _with_all_clocks(points: DayPoints, bias: Floats) -> DayPoints:
    """A satellite for which no clock is given takes an a priori one from the codes."""
    lacking = np.isnan(points.satellite_clock_m)
    if not lacking.any():
        return points
    some = points.take(lacking)
    biased = (system_of(some.satellite) > 0) * np.nan_to_num(bias)[some.station]
    distinct, clock = np.unique(
        np.column_stack([some.time, some.satellite]), axis=0, return_inverse=True
    )
    found = np.zeros(len(points))
    found[lacking] = medians_by(clock.ravel(), biased - some.code, len(distinct))[clock.ravel()]
    return replace(
        points,
        phase=points.phase + found,
        code=points.code + found,
        satellite_clock_m=np.where(lacking, found, points.satellite_clock_m),
    )


class _Register:
    """Collects a day's unknowns. Each method returns their numbers."""

    def __init__(self, midnight: int) -> None:
        self._start, self._end = midnight, midnight + DAY_NS
        self._parts: list[BatchSurvey] = []

    def coordinates(self, stations: list[str], velocity: Floats) -> Ints:
        """Those of the x."""
        names = [Unknown(station, axis).name for station in stations for axis in AXES]
        return self._add(BatchSurvey(name=np.array(names), rate=velocity.ravel()))[:: len(AXES)]

    def nodes(self, stations: list[str], term: str, step: int, sigma: float) -> Ints:
        """(stations, nodes). Each is observed from the node before it up to the next."""
        time = np.arange(self._start, self._end + 1, step)
        spans = gps_texts(time).tolist()
        unknowns = [
            Unknown(name, term, INSTRUMENT, "", span) for name in stations for span in spans
        ]
        start, end = (
            np.tile((time + reach).clip(self._start, self._end), len(stations))
            for reach in (-step, step)
        )
        return self._spanned(unknowns, start, end, 0.0, sigma).reshape(len(stations), -1)

    def biases(self, stations: list[str], bias: Floats) -> Ints:
        has, numbers = np.isfinite(bias), np.full(len(stations), NOWHERE)
        (span,) = gps_texts(np.array([self._start])).tolist()
        unknowns = [
            Unknown(stations[k], SYSTEM_BIAS, INSTRUMENT, "", span) for k in np.flatnonzero(has)
        ]
        numbers[has] = self._spanned(unknowns, self._start, self._end, bias[has], _LOOSE_M)
        return numbers

    def ambiguities(self, stations: list[str], arcs: DayArcs, points: DayPoints) -> Ints:
        whose = arcs.station, satellite_names(arcs.satellite), gps_texts(arcs.first)
        unknowns = [
            Unknown(stations[station], AMBIGUITY, INSTRUMENT, satellite, span)
            for station, satellite, span in zip(*(each.tolist() for each in whose), strict=True)
        ]
        mean = medians_by(points.arc, points.phase - points.code, len(arcs))
        return self._spanned(unknowns, arcs.first, arcs.last + 1, mean, _LOOSE_M)

    def sorted(self) -> tuple[BatchSurvey, Ints]:
        """All in the order of their names, and by number their places there."""
        unknowns = BatchSurvey.concatenate(self._parts)
        order = np.argsort(unknowns.name)
        return unknowns.take(order), np.append(np.argsort(order), NOWHERE)

    def _spanned(
        self,
        unknowns: list[Unknown],
        start: Ints | int,
        end: Ints | int,
        mean: Floats | float,
        sigma: float,
    ) -> Ints:
        def each(value: Array | float) -> Array:
            return np.full(len(unknowns), value)

        return self._add(
            BatchSurvey(
                name=np.array([unknown.name for unknown in unknowns], str),
                rate=each(0.0),
                start=each(start),
                end=each(end),
                mean=each(mean),
                sigma=each(sigma),
                loose=each(True),
            )
        )

    def _add(self, unknowns: BatchSurvey) -> Ints:
        first = sum(map(len, self._parts))
        self._parts.append(unknowns)
        return first + np.arange(len(unknowns))
