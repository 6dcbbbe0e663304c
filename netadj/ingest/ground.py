"""The stations that observe: their markers at the epoch, and where their instruments stand."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from netadj.arrays import Array, Floats, offsets
from netadj.ingest.grouping.groups import Groups
from netadj.ingest.links import Link, ground_stations
from netadj.ingest.locating import Locator
from netadj.ingest.segments import Placements
from netadj.ingest.stations import Catalogue
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.survey.post_seismic import PostSeismic
from netadj.survey.priors import Stations
from netadj.tracking.passes import Passes

_NO_ECCENTRICITY = (
    "input.stations has no eccentricity of <<station>>, so the coordinates are those of the"
    " telescope, which may be metres from the marker; add the ILRS's file of eccentricities"
)
_LASER, _ANY_TECHNIQUE = "L", "C"  # as SINEX has them


class Markers:
    """Those of some stations, at the epoch."""

    def __init__(self, catalogue: Catalogue, stations: Iterable[str], epoch: int) -> None:
        self._catalogue, self._epoch = catalogue, epoch
        self.by_name = {name: catalogue.marker(name, epoch) for name in stations}
        models = [marker.post_seismic for marker in self.by_name.values()]
        self.post_seismic = PostSeismic.concatenate([PostSeismic.none(), *filter(None, models)])

    def stations(
        self, names: Array, locate: Callable[[str], Floats], technique: Callable[[str], str]
    ) -> Stations:
        """The two functions serve where no file gives a station's coordinates or its technique."""
        markers = [self.by_name[name] for name in names.tolist()]
        position = np.reshape([marker.linear_at(self._epoch) for marker in markers], (-1, 3))
        located = np.isnan(position[:, 0])
        for k in np.flatnonzero(located):
            position[k] = locate(str(names[k]))
        marker_names = []
        for station in names.tolist():
            name = self._catalogue.marker_name(station, self._epoch)
            is_known = name.technique not in ("", _ANY_TECHNIQUE)
            marker_names.append(name if is_known else name._replace(technique=technique(station)))
        return Stations(
            name=names,
            position=position,
            sigma=np.reshape([marker.sigma for marker in markers], (-1, 3)),
            velocity=np.reshape([marker.velocity for marker in markers], (-1, 3)),
            located=located,
            local_sigma=np.array([marker.local_sigma for marker in markers], bool),
            displacement=self.post_seismic.displacements(names, self._epoch),
        ).with_marker_names(marker_names)


class Ground:
    def __init__(self, catalogue: Catalogue, links: list[Link], rules: Rules, epoch: int) -> None:
        self._catalogue = catalogue
        self._rules = rules
        self._epoch = epoch
        self.markers = Markers(catalogue, sorted(ground_stations(links)), epoch)
        self._markers, self.post_seismic = self.markers.by_name, self.markers.post_seismic
        # At the epoch; NaN for a station that has no coordinates.
        self.positions = {name: marker.at(epoch) for name, marker in self._markers.items()}

        # By station, and last a row for the hosts. One that is dated is placed anew for each track.
        is_dated = np.zeros(len(self._markers) + 1, bool)
        placements = Placements.zeros(len(is_dated))
        for row, (name, marker) in enumerate(self._markers.items()):
            placements.velocity[row] = marker.velocity
            is_dated[row] = catalogue.is_dated(name)
            if not is_dated[row]:
                self._place(placements, row, name, "", epoch, Notes())

        rows = {name: row for row, name in enumerate(self._markers)}
        of_links = np.array([len(rows) if link.host else rows[link.station] for link in links], int)
        self._links = links
        self._is_dated, self._placements = is_dated[of_links], placements.take(of_links)

    def without_coordinates(self) -> list[str]:
        return [name for name, marker in self._markers.items() if np.isnan(marker.position[0])]

    def warn_of_doubts(self, notes: Notes) -> None:
        self._catalogue.history.warn_of_doubts(self._markers, notes)
        for name in sorted(self._lasers()):
            if self._catalogue.lacks_eccentricity(name, self._epoch):
                notes.warn_of(name, _NO_ECCENTRICITY)

    def _lasers(self) -> set[str]:
        """The stations of CRD files."""
        return {link.station for link in self._links if link.occupancy}

    def displaced(self, passes: Passes) -> Passes:
        """Adds the post-seismic motion at each row's time to its `displacement`."""
        if not len(self.post_seismic):
            return passes
        rows = passes.rows
        displacement = np.zeros((len(rows), 3), np.float32)
        if rows.displacement is not None:
            displacement += rows.displacement
        for station in np.intersect1d(self.post_seismic.station, passes.segments.station).tolist():
            its = passes.by_row((passes.segments.station == station) & ~passes.hosted)
            displacement[its] += self.post_seismic.of(station).total(rows.time[its])
        return replace(passes, rows=replace(rows, displacement=displacement))

    def placements(self, groups: Groups, notes: Notes) -> Placements:
        """By track, at the time of its first point."""
        track_link = groups.tracks.link
        placements = self._placements.take(track_link)
        dated = np.flatnonzero(self._is_dated[track_link])
        instants = groups.points["time"][offsets(groups.tracks.points)[dated]]
        for track, instant in zip(dated.tolist(), instants.tolist(), strict=True):
            link = self._links[track_link[track]]
            self._place(placements, track, link.station, link.occupancy, instant, notes)
        return placements

    def site(self, station: str) -> Floats:
        """The first coordinates, and their largest sigma."""
        position, marker = self.positions[station], self._markers[station]
        prior = self._rules.position_prior(
            station, position, marker.sigma, located=False, local=marker.local_sigma
        )
        return np.append(position, prior.sigma.max())

    def stations(self, names: Array, locator: Locator) -> Stations:
        """The locator gives the first coordinates of those that have none."""
        lasers = self._lasers()
        return self.markers.stations(
            names, locator.position, lambda name: _LASER if name in lasers else _ANY_TECHNIQUE
        )

    def _place(
        self,
        placements: Placements,
        row: int,
        station: str,
        occupancy: str,
        instant: int,
        notes: Notes,
    ) -> None:
        placement = self._catalogue.placement(station, occupancy, instant, self._epoch, notes)
        placements.offset[row] = placement.offset
        placements.eccentricity[row] = placement.eccentricity
