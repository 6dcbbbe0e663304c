"""Read observation files into one kind of row."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Array, Ints
from netadj.earth.atmosphere import vapour_pressure
from netadj.errors import InputError
from netadj.formats.cells import Chunk
from netadj.formats.crd import CrdBlock, read_crd
from netadj.formats.detect import detect
from netadj.formats.notes import Notes
from netadj.formats.tables import read_observations
from netadj.project.orbits import check_times
from netadj.project.rules import Rules
from netadj.tracking.ranging import TIME_TAGS, TROPOSPHERES

# `pass` and `track` are zero where the file does not name them.
ROW = np.dtype(
    [
        ("time", np.int64),
        ("observed", np.float64),
        ("sigma", np.float64),
        ("track", np.uint64),
        ("link", np.int32),
        ("pass", np.int32),
        ("weather", np.float32, 3),
    ],
    align=True,
)
OPTICAL_NM = 1e5  # longer waves are radio
_GREEN_NM = 532.0
_CRD_TAGS = ("receive", "bounce", "transmit")


class Link(NamedTuple):
    """What all the rows of a track have in common. Zero and "" leave a setting to the project."""

    station: str
    satellite: str
    instrument: str
    wavelength_nm: float = 0.0
    time_tag: str = ""
    occupancy: str = ""
    troposphere_applied: bool = False
    centre_of_mass_applied: bool = False


def link_settings(link: Link, rules: Rules) -> dict[str, Any]:
    """The columns of a link's tracks. What a file says of its ranges prevails over the rules."""
    names = link.instrument, link.satellite, link.station
    keys = rules.keys(*names)
    wavelength = link.wavelength_nm or keys.get("wavelength_nm", 0.0)
    optical = 0 < wavelength < OPTICAL_NM or link.instrument == "laser"
    troposphere = keys.get("troposphere", "optical" if optical else "radio")
    return {
        "station": link.station,
        "instrument": link.instrument,
        "troposphere": TROPOSPHERES["none" if link.troposphere_applied else troposphere],
        "wavelength_nm": wavelength or _GREEN_NM,
        "time_tag": TIME_TAGS[link.time_tag or keys.get("time_tag", "receive")],
        "target_offset": keys.get("centre_of_mass_m", 0.0) * (not link.centre_of_mass_applied),
        "noise": keys.get("sigma_m", np.nan),
        **rules.terms(*names)._asdict(),
    }


class Reader:
    """Numbers the links and pass names that it meets, and counts what it reads."""

    def __init__(self, rules: Rules, notes: Notes) -> None:
        self._rules, self._notes = rules, notes
        self.links: dict[Link, int] = {}
        self.pass_names: dict[str, int] = {"": 0}
        self.pass_last = np.zeros(1, np.int64)  # by named pass
        self.superseded: list[int] = []  # tracks
        self.rows, self.first, self.last = 0, np.iinfo(np.int64).max, np.iinfo(np.int64).min
        self._blocks: dict[tuple[str, str, int, int], tuple[int, int, int]] = {}

    def read(self, path: Path) -> Iterator[Array]:
        kind = detect(path)
        if kind == "crd":
            parts = (self._of_block(block, path) for block in read_crd(path, self._notes))
        elif kind in ("csv", "parquet"):
            parts = (self._of_chunk(chunk, path) for chunk in read_observations(path, self._notes))
        else:
            raise InputError(f"input.observations takes CRD and tables, not {kind.upper()}", path)
        for rows in parts:
            self.rows += len(rows)
            self.first = min(self.first, int(rows["time"].min()))
            self.last = max(self.last, int(rows["time"].max()))
            yield rows

    def _of_block(self, block: CrdBlock, path: Path) -> Array:
        rows = _rows(vars(block), path, block.lines)
        satellite = self._rules.satellite_name(block.satellite, block.satellite_name)
        applied = block.troposphere_applied, block.centre_of_mass_applied
        colours = np.nan_to_num(block.wavelength_nm)
        for colour, event in set(zip(colours.tolist(), block.event.tolist(), strict=True)):
            link = Link(
                block.station,
                satellite,
                "laser",
                colour,
                _CRD_TAGS[event],
                block.occupancy,
                *applied,
            )
            rows["link"][(colours == colour) & (block.event == event)] = self._number(link)
        # A block turns up in several files. The highest release holds, and of those the fullest.
        rows["track"] = track = self.rows + 1
        key = block.station, satellite, block.start, block.data_type
        entry = block.release, len(rows), -track
        if (rival := self._blocks.setdefault(key, entry)) is not entry:
            self._blocks[key] = max(rival, entry)
            self.superseded.append(-min(rival, entry)[2])
        return rows

    def _of_chunk(self, chunk: Chunk, path: Path) -> Array:
        rows = _rows(chunk, path, chunk["line"])
        rows["sigma"] = chunk["sigma_m"]
        colours = np.nan_to_num(chunk["wavelength_nm"])
        names = [chunk[name] for name in ("station", "satellite", "instrument")]
        # Rows come in runs as a rule, and only the first of each run needs a look.
        columns = [*(each.codes for each in names), colours]
        starts = np.flatnonzero(np.r_[True, np.any([c[1:] != c[:-1] for c in columns], axis=0)])
        key = np.unique(colours[starts], return_inverse=True)[1]
        for each in names:
            key = np.unique(key * len(each.names) + each.codes[starts], return_inverse=True)[1]
        numbers = []
        for row in starts[np.unique(key, return_index=True)[1]].tolist():
            station, satellite, instrument = (each.names[each.codes[row]] for each in names)
            instrument = instrument or ("laser" if 0 < colours[row] < OPTICAL_NM else "radio")
            satellite = self._rules.satellite_name(satellite)
            numbers.append(self._number(Link(station, satellite, instrument, float(colours[row]))))
        rows["link"] = np.repeat(np.array(numbers)[key], np.diff(starts, append=len(rows)))

        rows["track"] = text_hashes(chunk["track"].names)[chunk["track"].codes]
        known = self.pass_names
        codes = np.array([known.setdefault(name, len(known)) for name in chunk["pass"].names])
        rows["pass"] = codes[chunk["pass"].codes]
        fresh = np.full(len(known) - len(self.pass_last), np.iinfo(np.int64).min)
        self.pass_last = np.concatenate([self.pass_last, fresh])
        np.maximum.at(self.pass_last, codes[chunk["pass"].codes], chunk["time"])
        return rows

    def _number(self, link: Link) -> int:
        return self.links.setdefault(link, len(self.links))


def text_hashes(texts: list[str]) -> Array:
    """64 bits each, and zero for no text."""
    digests = (
        hashlib.blake2b(t.encode(), digest_size=8).digest() if t else bytes(8) for t in texts
    )
    return np.frombuffer(b"".join(digests), "<u8").astype(np.uint64)


def _rows(columns: Chunk, path: Path, lines: Ints) -> Array:
    check_times(columns["time"], path, lines)
    rows = np.zeros(len(lines), ROW)
    rows["time"], rows["observed"], rows["sigma"] = columns["time"], columns["range_m"], np.nan
    pressure, temperature = columns["pressure_hpa"], columns["temperature_k"]
    humidity, weather = columns["humidity_percent"], rows["weather"]
    weather[:, 0], weather[:, 1], weather[:, 2] = pressure, temperature, np.nan
    if not np.isnan(humidity).all():
        weather[:, 2] = vapour_pressure(humidity, temperature, np.nan_to_num(pressure, nan=1000.0))
    return rows
