"""A solved survey as SINEX sees it: which unknowns are its parameters, and what it says of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Bools, Floats, Ints
from netadj.earth.time import NS
from netadj.formats.parsing.records import Span
from netadj.formats.sinex.contents import SinexBias, SinexStations, SinexTerm
from netadj.formats.sinex.remarks import Remark, Topic
from netadj.formats.sinex.terms import (
    BIAS_TYPES,
    EVERY_SATELLITE,
    QUANTITIES,
    TYPE_OF_TERM,
    point_of,
    spare_points,
)
from netadj.prepare.spheres import SPHERES
from netadj.project.schema import Project
from netadj.regression.normals import Normals
from netadj.survey.priors import Stations, SurveyPriors
from netadj.survey.spans import Dates, dates_among
from netadj.survey.unknowns import Unknown, places, station_places
from netadj.tracking.orientation import EarthValues, OrientationUnknowns
from netadj.version import __version__


@dataclass(frozen=True, kw_only=True)
class SinexSource:
    """Of an adjustment, or of one span of it. Vectors by unknown have the order of `survey`."""

    project: Project  # for the satellites' aliases, and the datum
    epoch: int  # at which all coordinates here hold
    survey: SurveyPriors
    stations: Stations  # those of `survey`
    normals: Normals  # without priors, about `linearised`
    linearised: Floats  # as passes see them
    values: Floats  # as they were solved
    sigma: Floats  # of those values
    used: int  # observations
    free: int  # local unknowns that had no prior
    # By station, its first and last observation in use. One whose first is the later is left out.
    first: Ints
    last: Ints
    earth: EarthValues
    observed: Bools  # by unknown of `OrientationUnknowns`: whether its time has an observation

    @cached_property
    def coordinates(self) -> Ints:
        """(stations, 3): their places."""
        return station_places(self.survey.name).places

    @cached_property
    def prior_sigma(self) -> Floats:
        """Zero for an unknown that is not estimated."""
        return np.where(self.survey.estimated, self.survey.sigma, 0.0)


class _Term(NamedTuple):
    place: int
    type: str
    epoch: int
    reference: float  # to which the unknown is a correction
    bias: SinexBias | None = None


class Parameters:
    """Some stations, their biases, and the Earth orientation that was observed."""

    def __init__(self, source: SinexSource, chosen: Bools) -> None:
        """`chosen` is by station."""
        self._source, self._chosen = source, chosen
        # Whole seconds that hold all data.
        self._first, self._last = source.first // NS * NS, -(-source.last // NS) * NS
        self._terms = [*self._orientation(), *self._biases()]
        self.coordinates = source.coordinates[chosen]
        self.term_places = np.array([term.place for term in self._terms], np.int64)
        self.places = np.append(self.coordinates, self.term_places)
        factors = [QUANTITIES[term.type].factor for term in self._terms]
        # By parameter, what one of its units is in netadj's.
        self.factors = np.append(np.ones(self.coordinates.size), factors)

    def stations(self, values: Floats, prior_sigma: Floats) -> SinexStations:
        """Both are by unknown of the survey."""
        source, place = self._source, self.coordinates
        stations = source.stations.take(self._chosen)
        return SinexStations(
            names=stations.name.tolist(),
            position=values[place] + stations.displacement,
            apriori=source.survey.mean[place] + stations.displacement,
            epoch=source.epoch,
            start=self._first[self._chosen],
            end=self._last[self._chosen],
            apriori_sigma=prior_sigma[place],
            markers=stations.marker_names(),
            software=f"netadj {__version__}",
        )

    def terms(self, values: Floats, prior_sigma: Floats) -> list[SinexTerm]:
        """As totals. Both are by unknown of the survey."""
        terms, mean, solved = [], self._source.survey.mean, self._source.sigma
        for place, kind, epoch, reference, bias in self._terms:
            factor = QUANTITIES[kind].factor
            # Adding zero spares a time bias the sign of a negative zero.
            value, apriori = ((reference + each[place]) / factor + 0.0 for each in (values, mean))
            sigma = prior_sigma[place] / abs(factor)
            left = solved[place] / abs(factor)
            terms.append(SinexTerm(kind, epoch, value, apriori, sigma, bias, left))
        return terms

    def velocity_remarks(self) -> Iterator[Remark]:
        """With these, files of different epochs can be stacked."""
        stations = self._source.stations.take(self._chosen)
        for name, velocity in zip(stations.name.tolist(), stations.velocity.tolist(), strict=True):
            if any(velocity):
                yield Remark(Topic.VELOCITY, name, [round(each, 9) for each in velocity])

    def located_remarks(self) -> Iterator[Remark]:
        """Such a priori coordinates may be far off, so no prior of a stack may hold them."""
        stations = self._source.stations.take(self._chosen)
        for name in stations.name[stations.located].tolist():
            yield Remark(Topic.LOCATED, name, True)

    def correlation_remarks(self) -> Iterator[Remark]:
        """What the stations' priors have besides their sigmas."""
        stations = self._source.stations.take(self._chosen)
        correlations = self._source.survey.correlation[self.coordinates][:, *np.triu_indices(3, 1)]
        for name, correlation in zip(stations.name.tolist(), correlations.tolist(), strict=True):
            if any(correlation):
                yield Remark(Topic.CORRELATION, name, correlation)

    def _orientation(self) -> Iterator[_Term]:
        source = self._source
        unknowns = OrientationUnknowns.among(source.survey.name)
        reference = source.earth.of(source.survey.name[unknowns.place])
        wanted = source.observed & source.survey.estimated[unknowns.place] & np.isfinite(reference)
        for term, kind in TYPE_OF_TERM.items():
            for k in np.flatnonzero(wanted & (unknowns.term == term)).tolist():
                yield _Term(int(unknowns.place[k]), kind, int(unknowns.instant[k]), reference[k])

    def _biases(self) -> list[_Term]:
        """A bias's data are those of its station within its dates."""
        source = self._source
        unknowns = [Unknown.parse(name) for name in source.survey.name.tolist()]
        place = [k for k, each in enumerate(unknowns) if TYPE_OF_TERM.get(each.term) in BIAS_TYPES]
        biases = [unknowns[k] for k in place]
        rows = places(np.array([each.station for each in biases], str), source.stations.name)
        points = _points(source.project, {each.satellite for each in biases})
        wanted = source.survey.estimated & (source.normals.gross > 0)
        terms = []
        for k, unknown, row, dates in zip(place, biases, rows, dates_among(biases), strict=True):
            if wanted[k] and row != NOWHERE and self._chosen[row]:
                span = _within(Span(int(self._first[row]), int(self._last[row])), dates or Dates())
                name = unknown.instrument, unknown.satellite, unknown.span
                bias = SinexBias(unknown.station, points[unknown.satellite], span, name)
                middle = (span.start + span.end) // 2
                terms.append(_Term(k, TYPE_OF_TERM[unknown.term], middle, 0.0, bias))
        return sorted(terms, key=lambda term: (term.type, term.bias))


def _within(span: Span, dates: Dates) -> Span:
    """A track may run beyond the dates to which it belongs, so the two may not even meet."""
    start = span.start if dates.start is None else max(span.start, dates.start)
    end = span.end if dates.end is None else min(span.end, dates.end)
    return Span(min(start, end), max(start, end))


def _points(project: Project, satellites: set[str]) -> dict[str, str]:
    """By satellite, its SP3 number: from its name or an alias, or as one of the ILRS's spheres."""
    of_spheres = {key: each.sp3 for name, each in SPHERES.items() for key in (name, each.number)}
    points, spare = {"": EVERY_SATELLITE}, spare_points()
    for satellite in sorted(satellites - {""}):
        rule = project.satellite.get(satellite)
        names = [satellite, *(rule.aliases if rule else ())]
        codes = [*names, *(of_spheres.get(name.lower(), "") for name in names)]
        points[satellite] = next(filter(None, map(point_of, codes)), None) or next(spare)
    return points
