"""A file of stations, whether SINEX or a table, as records of one kind."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.earth.ellipsoid import GRS80, Ellipsoid
from netadj.earth.time import NS, YEAR_S
from netadj.errors import InputError
from netadj.formats.centre_of_mass import read_centre_of_mass
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.records import ALWAYS, OPEN_END, OPEN_START, Span
from netadj.formats.sinex.blocks import SiteKey
from netadj.formats.sinex.sites import SiteRow
from netadj.formats.sinex.stations import DiscontinuityRow, Sinex, SolutionRow, read_sinex
from netadj.formats.sinex.tables import SinexModels, SinexPostSeismic, SinexSites
from netadj.formats.sinex.vocabulary import Use
from netadj.formats.tables.inputs import StationTable, read_stations
from netadj.notes import Notes
from netadj.survey.markers import MarkerName
from netadj.survey.post_seismic import PostSeismic

_OF_POSITION = "P"  # a kind of discontinuity


class Marker(NamedTuple):
    """One solution for a station's coordinates."""

    position: Floats  # of the linear motion at `epoch`; NaN if it is unknown
    sigma: Floats = np.full(3, np.nan)
    local_sigma: bool = False  # in east, north and up, rather than x, y and z
    velocity: Floats = np.zeros(3)  # a year
    epoch: int = 0
    name: MarkerName = MarkerName()
    data: Span = ALWAYS  # from which it was solved
    between_breaks: Span | None = None  # as discontinuities give it
    instantaneous: bool = False  # the file's position has the post-seismic displacement in it
    post_seismic: PostSeismic | None = None
    displacement: Floats = np.zeros(3)  # east, north and up: what a table says that it has in it

    @property
    def span(self) -> Span:
        """It holds from the start, and before the end."""
        return self.between_breaks or self.data

    def linear_at(self, instant: int) -> Floats:
        return self.position + self.velocity * ((instant - self.epoch) / (NS * YEAR_S))

    def displacement_at(self, instant: int) -> Floats:
        return np.zeros(3) if self.post_seismic is None else self.post_seismic.total(instant)

    def at(self, instant: int) -> Floats:
        return self.linear_at(instant) + self.displacement_at(instant)


class Eccentricity(NamedTuple):
    """From a marker to the instrument."""

    start: int
    end: int
    point: str
    occupancy: str
    offset: Floats
    local: bool  # east, north, up rather than x, y, z

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


class Point(NamedTuple):
    """A monument, whatever its solution."""

    station: str
    point: str


@dataclass
class StationFile:
    path: Path
    markers: dict[str, list[Marker]]  # by station, like the eccentricities
    eccentricities: dict[str, list[Eccentricity]]
    names: dict[Point, MarkerName] = field(default_factory=dict)
    breaks: dict[SiteKey, Span] = field(default_factory=dict)
    post_seismic: dict[Point, SinexPostSeismic] = field(default_factory=dict)
    models: SinexModels | None = None


def read_station_files(
    paths: Iterable[Path], notes: Notes, ellipsoid: Ellipsoid = GRS80, use: Use = Use.STATIONS
) -> list[StationFile]:
    files = []
    for path in paths:
        file_format = detect(path)
        if file_format == "sinex":
            sinex = read_sinex(path, notes, use)
            files.append(_of_sinex(path, sinex))
            if use is Use.STATIONS and _is_empty(sinex):
                notes.warn("a SINEX file among input.stations says nothing that is used", path)
        elif file_format == "centre-of-mass" and use is Use.STATIONS:
            files.append(StationFile(path, {}, {}, models=read_centre_of_mass(path, notes)))
        elif file_format in ("csv", "parquet"):
            files.append(file_of_table(path, read_stations(path, notes, ellipsoid)))
        else:
            cause = f"{use.value} takes SINEX and tables of stations, not {file_format.upper()}"
            raise InputError(cause, path)
    return files


def marker_names(sites: SinexSites) -> dict[Point, MarkerName]:
    """Without solution numbers. A point's last record holds."""
    return {
        Point(site.station, site.point): MarkerName(
            site.point, "", site.domes, site.technique, site.description
        )
        for site in sites.as_records(SiteRow)
    }


class _TableRow(NamedTuple):
    station: str
    position: Floats
    sigma: Floats
    local_sigma: bool
    velocity: Floats
    epoch: int
    eccentricity: Floats
    displacement: Floats


def _is_empty(sinex: Sinex) -> bool:
    history = sinex.solutions, sinex.discontinuities, sinex.post_seismic
    return not any(map(len, (*history, sinex.sites, sinex.eccentricities, sinex.models)))


def _of_sinex(path: Path, sinex: Sinex) -> StationFile:
    names = marker_names(sinex.sites)
    markers, eccentricities = defaultdict(list), defaultdict(list)
    for row in sinex.solutions.as_records(SolutionRow):
        name = names.get(Point(row.station, row.point), MarkerName(row.point))
        marker = Marker(
            position=np.asarray(row.position),
            sigma=np.asarray(row.sigma),
            velocity=np.asarray(row.velocity),
            epoch=row.epoch,
            name=name._replace(solution=row.solution),
            data=Span(row.start, row.end),
            instantaneous=row.instantaneous,
        )
        markers[row.station].append(marker)
    table = sinex.eccentricities
    for station, each in zip(table.station.tolist(), table.as_records(Eccentricity), strict=True):
        eccentricities[station].append(each)
    breaks = {
        SiteKey(each.station, each.point, each.solution): Span(each.start, each.end)
        for each in sinex.discontinuities.as_records(DiscontinuityRow)
        if each.kind == _OF_POSITION
    }
    terms = sinex.post_seismic
    post_seismic = {
        point: terms.take((terms.station == point.station) & (terms.point == point.point))
        for point in dict.fromkeys(terms.as_records(Point))
    }
    return StationFile(path, markers, eccentricities, names, breaks, post_seismic, sinex.models)


def file_of_table(path: Path, table: StationTable, instantaneous: bool = False) -> StationFile:
    """Its coordinates and eccentricities hold for ever. `instantaneous` is as in `Marker`."""
    markers, eccentricities = {}, {}
    for row in table.as_records(_TableRow):
        marker = Marker(row.position, row.sigma, row.local_sigma, row.velocity, row.epoch)
        markers[row.station] = [
            marker._replace(displacement=row.displacement, instantaneous=instantaneous)
        ]
        if row.eccentricity.any():  # or else those of a SINEX file stay in force
            eccentricities[row.station] = [
                Eccentricity(OPEN_START, OPEN_END, "", "", row.eccentricity, local=True)
            ]
    return StationFile(path, markers, eccentricities)
