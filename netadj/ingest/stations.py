"""What input.stations says: the markers' history, the eccentricities and the ILRS's advice."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.formats.parsing.records import ALWAYS
from netadj.ingest.history import History, in_force, warn_if_lapsed
from netadj.ingest.observations.handling import Handling
from netadj.ingest.station_files import Eccentricity, Marker, read_station_files
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.survey.markers import MarkerName


class Placement(NamedTuple):
    """From a station's marker to its instrument is the sum of these."""

    offset: Floats  # in x, y and z
    eccentricity: Floats  # in east, north and up


class Catalogue:
    """A later file replaces what an earlier one says of a station's marker, or its eccentricity."""

    def __init__(self, paths: Iterable[Path], rules: Rules, notes: Notes) -> None:
        files = read_station_files(paths, notes, rules.ellipsoid)
        self.history = History(files, rules.positions())
        self._eccentricities: dict[str, list[Eccentricity]] = {}
        for file in files:
            self._eccentricities |= file.eccentricities
        models = {file.path: file.models for file in files if file.models is not None}
        self.handling = Handling(list(models.values()), rules, notes, list(models))

    def with_coordinates(self) -> list[str]:
        """The stations that have any."""
        return self.history.with_coordinates()

    def marker(self, station: str, epoch: int) -> Marker:
        """The marker that the station's unknowns stand for; NaN if it has no coordinates."""
        return self.history.marker(station, epoch)

    def marker_name(self, station: str, epoch: int) -> MarkerName:
        """Coordinates that name no point are of the one that the eccentricity starts from."""
        entries = self._eccentricities.get(station)
        point = in_force(entries, epoch).point if entries else ""
        return self.history.name_of(station, self.marker(station, epoch), point)

    def lacks_eccentricity(self, station: str, epoch: int) -> bool:
        """Whether its marker is a monument, and nothing says where its instrument stands."""
        return station not in self._eccentricities and self.marker_name(station, epoch).is_monument

    def is_dated(self, station: str) -> bool:
        """Whether `placement` can depend on the time."""
        first, *others = self.history.markers(station)
        spans = [each.span for each in self._eccentricities.get(station, [])]
        return bool(others) or any(
            span != ALWAYS for span in [first.between_breaks or ALWAYS, *spans]
        )

    def placement(
        self, station: str, occupancy: str, instant: int, epoch: int, notes: Notes
    ) -> Placement:
        """Where the instrument stands at an instant.

        Where another marker or solution holds than at `epoch`, their difference is taken as known.
        """
        offset, local_offset = np.zeros((2, 3))
        point = ""
        if eccentricity := self.eccentricity(station, occupancy, instant, notes):
            point = eccentricity.point
            if eccentricity.local:
                local_offset = eccentricity.offset
            else:
                offset = eccentricity.offset

        at_instant = self.history.marker(station, instant, point)
        warn_if_lapsed(station, at_instant, instant, notes)
        at_epoch = self.marker(station, epoch)
        if at_instant is not at_epoch:
            offset = offset + (at_instant.at(instant) - at_epoch.at(instant))
        return Placement(offset, local_offset)

    def eccentricity(
        self, station: str, occupancy: str, instant: int, notes: Notes
    ) -> Eccentricity | None:
        """That of the occupancy if there is one, and else any of the station's."""
        entries = self._eccentricities.get(station)
        if not entries:
            return None
        valid = [entry for entry in entries if entry.start <= instant < entry.end]
        if not valid:
            notes.warn_of(station, "tracks of <<station>> lie outside the eccentricities' dates")
        of_occupancy = [entry for entry in valid or entries if entry.occupancy == occupancy]
        return in_force(of_occupancy or entries, instant)
