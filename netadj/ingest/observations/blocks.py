"""From the blocks of CRD files to points. Each block is a named track."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array
from netadj.earth.time import NS
from netadj.formats.crd import CrdBlock
from netadj.ingest.links import Declared, Link, LinkNumbers, declared_wavelength
from netadj.ingest.observations.handling import Handling, Prescribed
from netadj.ingest.observations.points import UNNAMED, Weather, blank_points
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.tracking.instruments.ranging import RANGE

_TIME_TAGS = ("receive", "bounce", "transmit")  # by a range's `event`


class _Identity(NamedTuple):
    """What all copies of a block have in common."""

    station: str
    satellite: str
    start: int
    data_type: int


class _Copy(NamedTuple):
    release: int
    points: int
    track: int

    def beats(self, other: "_Copy") -> bool:
        return (self.release, self.points) > (other.release, other.points)


class Releases:
    """A block turns up in several files. The highest release holds, of those the fullest, and of
    those the first that was read."""

    def __init__(self) -> None:
        self.superseded: list[int] = []  # the tracks of the copies that do not hold
        self._best: dict[_Identity, _Copy] = {}
        self._last_track = UNNAMED

    def add(self, block: CrdBlock, satellite: str) -> int:
        """Returns the number of the block's track."""
        self._last_track += 1
        copy = _Copy(block.release, len(block.time), self._last_track)
        identity = _Identity(block.station, satellite, block.start, block.data_type)
        rival = self._best.get(identity)
        if rival is None:
            self._best[identity] = copy
        elif copy.beats(rival):
            self._best[identity] = copy
            self.superseded.append(rival.track)
        else:
            self.superseded.append(copy.track)
        return copy.track


class BlockConverter:
    def __init__(
        self, rules: Rules, handling: Handling, links: LinkNumbers, releases: Releases, notes: Notes
    ) -> None:
        self._rules = rules
        self._handling = handling
        self._links = links
        self._releases = releases
        self._notes = notes

    def points(self, block: CrdBlock, path: Path) -> Array:
        """With the biases taken off that the ILRS prescribes. A block that it deletes has none."""
        weather = Weather(block.pressure_hpa, block.temperature_k, block.humidity_percent)
        points = blank_points(block.time, weather, path, block.lines)
        satellite = self._rules.satellite_name(block.satellite, block.satellite_name)
        prescribed = self._handling.at(block.station, satellite, int(block.time[0]))
        if prescribed.deleted:
            self._notes.skip("deleted by the ILRS's data handling", len(points))
            return points[:0]
        points["first"] = block.range_m - prescribed.range_bias
        points["time"] -= round(prescribed.time_bias * NS)
        points["track"] = self._releases.add(block, satellite)

        corrections = _corrections(block, prescribed)
        wavelengths = np.nan_to_num(block.wavelength_nm)
        for wavelength, event in set(zip(wavelengths.tolist(), block.event.tolist(), strict=True)):
            tag = ("time_tag", _TIME_TAGS[event])
            declared = (*declared_wavelength(wavelength), tag, *corrections)
            link = Link(block.station, satellite, "laser", RANGE.name, block.occupancy, declared)
            of_link = (wavelengths == wavelength) & (block.event == event)
            points["link"][of_link] = self._links.number(link)
        return points


def _corrections(block: CrdBlock, prescribed: Prescribed) -> Declared:
    """What the station has applied is not applied again."""
    declared: Declared = ()
    if block.troposphere_applied:
        declared += (("troposphere", "none"),)
    if block.centre_of_mass_applied:
        declared += (("centre_of_mass_m", 0.0),)
    elif prescribed.centre_of_mass is not None:
        declared += (("centre_of_mass_m", prescribed.centre_of_mass),)
    return declared
