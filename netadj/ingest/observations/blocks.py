"""From the blocks of CRD files to points. Each colour of a block is a named track."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.time import NS
from netadj.formats.crd import CrdBlock
from netadj.formats.crd.records import NORMAL_POINTS
from netadj.formats.crd.vocabulary import STATION_DELAY
from netadj.formats.parsing.weather import HUMIDITY_PERCENT
from netadj.ingest.grouping.runs import changes
from netadj.ingest.hashing import text_hashes
from netadj.ingest.links import Declared, Link, LinkNumbers, declared_wavelength
from netadj.ingest.observations.handling import Handling, Prescribed, Ranges
from netadj.ingest.observations.handling_entries import Quantity, colours_of
from netadj.ingest.observations.points import POINT, Weather, blank_points
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.tracking.instruments.ranging import RANGE
from netadj.tracking.settings import Keys

_INSTRUMENT = "laser"
_GREEN_NM = 532.0  # which the model takes where nothing gives a wavelength
_DELAY_KEY = "crd_apply_station_delay"
_TIME_TAGS = ("receive", "bounce", "transmit")  # by a range's `event`


@dataclass(frozen=True, kw_only=True)
class Blocks(Columnar):
    """A block turns up in several files. This has a row for each copy, in the order of reading."""

    # What all copies of a block have in common.
    whose: Array  # a hash of its station, its satellite, its type of data and its colour
    start: Ints

    release: Ints
    points: Ints  # none if it is of poor quality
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
        """The highest release holds, of those the fullest, and of those the first that was read.

        Copies of that release which do not overlap it in time are further parts of its pass.
        """
        ranked = self.take(np.lexsort((-self.points, -self.release, self.start, self.whose)))
        replaced = [ranked.take(slice(0))]
        while len(ranked):
            is_best = changes(ranked.whose, ranked.start)
            best = ranked.take(np.flatnonzero(is_best)[np.cumsum(is_best) - 1])
            apart = (ranked.last < best.first) | (best.last < ranked.first)
            further = apart & (ranked.release == best.release)
            replaced.append(ranked.take(~is_best & ~further))
            ranked = ranked.take(further)
        return Blocks.concatenate(replaced)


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
        self.copy_links: list[int] = []  # one of the links of each copy that has points
        self._rules = rules
        self._handling = handling
        self._links = links
        self._first_track = first_track
        self._notes = notes

    def points(self, block: CrdBlock, path: Path) -> Array:
        """With the station's delay taken off, and the biases that the ILRS prescribes."""
        satellite = self._rules.satellite_name(block.satellite, block.satellite_name)
        colour = colours_of(self._wavelengths(block, satellite))
        if block.is_poor:  # but it may withdraw an earlier release
            for each, chosen in _by_colour(colour):
                self._add_copy(block, satellite, each, block.time[chosen], points=0)
            return np.empty(0, POINT)

        ranges = Ranges(block.station, satellite, block.satellite, block.time, colour)
        prescribed = self._handling.prescribe(ranges, self._notes)
        points = blank_points(block.time, _weather(block, prescribed), path, block.lines)
        points["first"] = block.range_m - self._station_delay(block, satellite, path)
        self._set_links(points, block, satellite, prescribed)
        if prescribed:
            points["first"] -= prescribed.bias(Quantity.RANGE_BIAS)
            points["time"] -= np.rint(prescribed.bias(Quantity.TIME_BIAS) * NS).astype(np.int64)
            points, colour = points[prescribed.kept], colour[prescribed.kept]
        for each, chosen in _by_colour(colour):
            time = points["time"][chosen]
            points["track"][chosen] = self._add_copy(block, satellite, each, time, len(time))
            self.copy_links.append(int(points["link"][chosen][0]))
        return points

    def _wavelengths(self, block: CrdBlock, satellite: str) -> Floats:
        """As the model will take them."""
        usual = self._keys(block, satellite).get("wavelength_nm", _GREEN_NM)
        return np.where(np.isnan(block.wavelength_nm), usual, block.wavelength_nm)

    def _keys(self, block: CrdBlock, satellite: str) -> Keys:
        return self._rules.keys(_INSTRUMENT, satellite, block.station, RANGE.name)

    def _add_copy(
        self, block: CrdBlock, satellite: str, colour: int, time: Ints, points: int
    ) -> int:
        """Returns the number of its track."""
        times = time.tolist()
        copy = Copy(
            whose=f"{block.station}\t{satellite}\t{block.data_type}\t{colour}",
            start=block.start,
            release=block.release,
            points=points,
            track=self._first_track + len(self.copies),
            first=min(times),
            last=max(times),
        )
        self.copies.append(copy)
        return copy.track

    def _station_delay(self, block: CrdBlock, satellite: str, path: Path) -> Floats | float:
        """What is to be taken off the ranges.

        The standard asks for normal points that are free of it, and stations send such ones with
        a flag that denies it. So there the flag alone does not move a range by tens of metres.
        """
        delay_m = block.station_delay_m
        if delay_m is None:
            return 0.0
        wanted = self._keys(block, satellite).get(_DELAY_KEY)
        if wanted is None:
            wanted = block.data_type != NORMAL_POINTS
            if not wanted and not np.isnan(delay_m).all():
                cause = (
                    f"normal points of <<station>> have CRD {STATION_DELAY} = 0, but stations"
                    " nearly always do apply it, so they were read as they stand; set"
                    f" {_DELAY_KEY} to true to take the delay off, or to false if their residuals"
                    " are small"
                )
                self._notes.warn_of(block.station, cause, path, block.line)
        return np.nan_to_num(delay_m) if wanted else 0.0

    def _set_links(
        self, points: Array, block: CrdBlock, satellite: str, prescribed: Prescribed | None
    ) -> None:
        """Of the ranges that are kept."""
        wavelengths = np.where(np.isnan(block.wavelength_nm), 0.0, block.wavelength_nm)
        columns: list[Array] = [wavelengths, block.event]
        left = np.ones(len(points), bool)
        if prescribed:
            offsets = prescribed.values.get(Quantity.CENTRE_OF_MASS, np.zeros(len(points)))
            columns += [np.nan_to_num(offsets, nan=np.inf), *prescribed.estimated.values()]
            left &= prescribed.kept
        while left.any():
            row = int(left.argmax())
            declared = declared_wavelength(wavelengths[row])
            declared += (("time_tag", _TIME_TAGS[block.event[row]]),)
            declared += _corrections(block, prescribed, row)
            link = Link(
                block.station, satellite, _INSTRUMENT, RANGE.name, block.occupancy, declared
            )
            alike = left.copy()
            for column in columns:
                alike &= column == column[row]
            points["link"][alike] = self._links.number(link)
            left &= ~alike


def _corrections(block: CrdBlock, prescribed: Prescribed | None, row: int) -> Declared:
    """What the station has applied is not applied again."""
    declared: Declared = ()
    if block.troposphere_applied:
        declared += (("troposphere", "none"),)
    offsets = prescribed.values.get(Quantity.CENTRE_OF_MASS) if prescribed else None
    if block.centre_of_mass_applied:
        declared += (("centre_of_mass_m", 0.0),)
    elif offsets is not None and not np.isnan(offsets[row]):
        declared += (("centre_of_mass_m", float(offsets[row])),)
    return declared + prescribed.unknowns_of(row) if prescribed else declared


def _by_colour(colour: Ints) -> Iterator[tuple[int, Bools]]:
    return ((each, colour == each) for each in sorted(set(colour.tolist())))


def _weather(block: CrdBlock, prescribed: Prescribed | None) -> Weather:
    pressure, humidity = block.pressure_hpa, block.humidity_percent
    if prescribed:
        pressure = pressure - prescribed.bias(Quantity.PRESSURE_BIAS)
        humidity = np.clip(humidity - prescribed.bias(Quantity.HUMIDITY_BIAS), *HUMIDITY_PERCENT)
    return Weather(pressure, block.temperature_k, humidity)
