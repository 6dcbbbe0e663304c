"""From the blocks of CRD files to points. Each block is a named track."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Ints
from netadj.columnar import Columnar
from netadj.earth.time import NS
from netadj.formats.crd import CrdBlock
from netadj.ingest.grouping.runs import changes
from netadj.ingest.hashing import text_hashes
from netadj.ingest.links import Declared, Link, LinkNumbers, declared_wavelength
from netadj.ingest.observations.handling import Handling, Prescribed
from netadj.ingest.observations.points import Weather, blank_points
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.tracking.instruments.ranging import RANGE

_TIME_TAGS = ("receive", "bounce", "transmit")  # by a range's `event`


@dataclass(frozen=True, kw_only=True)
class Blocks(Columnar):
    """A block turns up in several files. This has a row for each copy, in the order of reading."""

    # What all copies of a block have in common.
    whose: Array  # a hash of its station, its satellite and its type of data
    start: Ints

    release: Ints
    points: Ints
    track: Array  # as its points have it
    first: Ints  # the times of its first and last point
    last: Ints

    @classmethod
    def of(cls, copies: list["Copy"]) -> "Blocks":
        numbers = np.array([copy[1:] for copy in copies], np.int64).reshape(-1, 6)
        start, release, points, track, first, last = numbers.T
        return cls(
            whose=text_hashes([copy.whose for copy in copies]),
            start=start,
            release=release,
            points=points,
            track=track.astype(np.uint64),
            first=first,
            last=last,
        )

    def superseded(self) -> "Blocks":
        """The highest release holds, of those the fullest, and of those the first that was read."""
        ranked = self.take(np.lexsort((-self.points, -self.release, self.start, self.whose)))
        return ranked.take(~changes(ranked.whose, ranked.start))


class Copy(NamedTuple):
    """A row of `Blocks`."""

    whose: str
    start: int
    release: int
    points: int
    track: int
    first: int
    last: int


class BlockConverter:
    """Numbers the tracks from `first_track` on."""

    def __init__(
        self, rules: Rules, handling: Handling, links: LinkNumbers, first_track: int, notes: Notes
    ) -> None:
        self.copies: list[Copy] = []
        self._rules = rules
        self._handling = handling
        self._links = links
        self._first_track = first_track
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
        copy = Copy(
            whose=f"{block.station}\t{satellite}\t{block.data_type}",
            start=block.start,
            release=block.release,
            points=len(points),
            track=self._first_track + len(self.copies),
            first=int(points["time"].min()),
            last=int(points["time"].max()),
        )
        self.copies.append(copy)
        points["track"] = copy.track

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
