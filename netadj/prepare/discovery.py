"""Find out what the files of a folder hold."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools
from netadj.earth.time import DAY_NS, NS, to_clock
from netadj.errors import InputError, listing
from netadj.formats.parsing.detect import detect
from netadj.formats.tables.cells import Chunk
from netadj.ingest.observation_table import read_observations
from netadj.ingest.observations.chunks import usual_instrument
from netadj.ingest.observations.messages import aer_chunks, iod_chunks
from netadj.ingest.observations.tdm import tdm_chunks
from netadj.notes import Notes
from netadj.prepare.contents import read_contents
from netadj.prepare.own_files import own_file
from netadj.prepare.table_kind import table_kind
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.tracking.kind import Kind
from netadj.tracking.kinds import KINDS

# The keys of a project's [input], in the order in which they are written, and their formats.
INPUT_FORMATS = {
    "observations": ("crd", "tdm", "iod", "aer", "observations"),
    "orbits": ("sp3", "oem", "cpf", "tle", "states"),
    "stations": ("sinex", "centre-of-mass", "stations"),
    "loading": ("blq",),
    "gravity": ("icgem", "tn14"),
    "ocean_tides": ("ocean-tides",),
    "earth_orientation": ("earth-orientation",),
    "leap_seconds": ("leap-seconds",),
}
# Likewise, of a GNSS project.
GNSS_FORMATS = {
    "observations": ("rinex",),
    "products": ("sp3", "rinex-clocks", "bias-sinex", "dcb"),
    "models": ("antex", "gpt3", "blq"),
    "earth_orientation": INPUT_FORMATS["earth_orientation"],
    "leap_seconds": INPUT_FORMATS["leap_seconds"],
}
GNSS_ALONE = set().union(*GNSS_FORMATS.values()).difference(*INPUT_FORMATS.values())
# The formats of which a project takes one file, and what that holds.
_SINGLE = {"icgem": "gravity field", "tn14": "series of C20", "ocean-tides": "model of ocean tides"}
_MESSAGES = {"tdm": tdm_chunks, "iod": iod_chunks, "aer": aer_chunks}
_NOT_DATA = (".toml", ".md", ".py", ".pdf", ".png")
_SIGNS_OF_RESULTS = ("store.zarr", "store.url", "zarr.json", "summary.json")
_SIGNS_OF_TRUTH = ("instruments.csv", "receivers.csv")
_DAY_MARGIN_NS = 3600 * NS  # a file that only touches a day does not have it


class Instrument(NamedTuple):
    name: str  # as an adjustment calls it
    kind: str  # the name of a kind of observation that it makes


@dataclass
class DataFile:
    name: str  # relative to the folder
    format: str  # as `detect` has it; of a table, its kind
    stations: set[str] = field(default_factory=set)
    satellites: set[str] = field(default_factory=set)
    types: set[str] = field(default_factory=set)  # as `inspect` has them, or observed columns
    instruments: set[Instrument] = field(default_factory=set)  # CRD has none
    places: bool = False  # whether it gives coordinates of stations
    without_sigmas: bool = False  # whether some of those have no sigmas
    max_degree: int | None = None  # of a gravity field
    days: range = range(0)  # of GPS time since 1970, that RINEX or SP3 has


class Discovery(NamedTuple):
    files: list[DataFile]  # those that can be input
    ignored: dict[str, str]  # the names of the others, each with the reason

    def without(self, objection: Callable[[DataFile], str | None]) -> "Discovery":
        """A file is ignored if there is an objection to it, or to having two of its format."""
        files: list[DataFile] = []
        ignored = dict(self.ignored)
        for file in self.files:
            reason = objection(file)
            is_single = not reason and file.format in _SINGLE
            if is_single and any(other.format == file.format for other in files):
                reason = f"a project has one {_SINGLE[file.format]}"
            if reason:
                ignored[file.name] = reason
            else:
                files.append(file)
        return Discovery(files, ignored)


def for_input(key: str, files: Iterable[DataFile]) -> list[DataFile]:
    """Those that belong under this key of [input]."""
    return [file for file in files if file.format in INPUT_FORMATS[key]]


def satellites_in(files: Iterable[DataFile]) -> set[str]:
    return {name for file in files for name in file.satellites}


def placed_stations(files: Iterable[DataFile]) -> set[str]:
    """Those in the files that give coordinates."""
    return {name for file in for_input("stations", files) if file.places for name in file.stations}


def discover(folder: Path) -> Discovery:
    files = []
    ignored: dict[str, str] = {}
    for path in _walk(folder, ignored):
        name = path.relative_to(folder).as_posix()
        try:
            files.append(_examine(path, name))
        except InputError as error:
            ignored[name] = _reason(path, error)
    return Discovery(files, ignored)


def _reason(path: Path, error: InputError) -> str:
    if own := own_file(path):
        return f"it is {own.what}"
    cause = "its format is unknown" if "format is unknown" in error.cause else error.cause
    return cause if error.line is None else f"line {error.line}: {cause}"


def _walk(folder: Path, ignored: dict[str, str]) -> Iterator[Path]:
    """The files in order of name, through links, and each only once. Adds the rest to `ignored`."""
    seen = {folder.resolve()}
    waiting = deque([folder])
    while waiting:
        parent = waiting.popleft()
        try:
            paths = sorted(path for path in parent.iterdir() if not path.name.startswith("."))
        except OSError as error:
            ignored[f"{parent.relative_to(folder)}/"] = f"cannot be read: {error.strerror}"
            continue
        for path in paths:
            name = path.relative_to(folder).as_posix()
            real = Path(os.path.realpath(path))
            if real in seen:
                ignored[name] = "it is a link to what was already found"
            elif any(os.path.lexists(path / sign) for sign in _SIGNS_OF_RESULTS):
                ignored[f"{name}/"] = "it holds the results of an adjustment"
            elif path.name == "truth" and any((path / sign).exists() for sign in _SIGNS_OF_TRUTH):
                ignored[f"{name}/"] = "it holds the truth of a simulation"
            elif path.is_dir():
                waiting.append(path)
            elif not path.is_file():
                ignored[name] = "it is a broken link, or no ordinary file"
            elif path.suffix.lower() in _NOT_DATA:
                ignored[name] = "it is not data"
            else:
                yield path
            seen.add(real)


def _examine(path: Path, name: str) -> DataFile:
    detected = detect(path)
    file_format = table_kind(path) if detected in ("csv", "parquet") else detected
    notes = Notes()
    if file_format == "observations":
        return _examine_chunks(DataFile(name, file_format), read_observations(path, notes), notes)
    if file_format in _MESSAGES:
        messages = _MESSAGES[file_format](path, notes, Rules(Project()))
        return _examine_chunks(DataFile(name, file_format), (each[0] for each in messages), notes)
    if file_format == "rinex":
        return _examine_rinex(path, name)
    if file_format in GNSS_ALONE:  # large, and they tell nothing that a first project needs
        return DataFile(name, file_format)
    contents = read_contents(path, detected, notes)
    return DataFile(
        name,
        file_format,
        contents.stations,
        contents.satellites,
        set(contents.types_present()),
        places=bool(contents.records if file_format == "sinex" else contents.types["position"]),
        without_sigmas=contents.without_sigmas,
        max_degree=contents.details.get("max_degree"),
        days=_days(to_clock(np.array(contents.ends), "GPS").tolist()),
    )


def _examine_rinex(path: Path, name: str) -> DataFile:
    """By its header alone. Its types are such as "G C1C"."""
    from netadj.formats.rinex.names import station_name
    from netadj.formats.rinex.reader import read_header

    header = read_header(path, Notes())
    readings = [each for each in (header.first_reading, header.last_reading) if each is not None]
    return DataFile(
        name,
        "rinex",
        stations={station_name(path, header.marker)},
        types={f"{key} {signal}" for key, signals in header.signals.items() for signal in signals},
        days=_days(readings),
    )


def _days(readings: list[int]) -> range:
    if not readings:
        return range(0)
    first, last = min(readings), max(readings)
    margin = min(_DAY_MARGIN_NS, (last - first) // 2)
    return range((first + margin) // DAY_NS, (last - margin) // DAY_NS + 1)


def _examine_chunks(file: DataFile, chunks: Iterable[Chunk], notes: Notes) -> DataFile:
    """As an adjustment reads them. The first column of a form tells the rows of its kind."""
    for chunk in chunks:
        file.satellites.update(chunk["satellite"].names)
        for kind in KINDS:
            for form in kind.forms:
                column = form.observed_titles[0]
                filled = ~np.isnan(chunk[column])
                if filled.any():
                    file.types.add(column)
                    _add_observers(file, chunk, filled, kind)
    if not file.instruments:
        skipped = f" that can be adjusted ({listing(notes.skipped, 3)})" if notes.skipped else ""
        raise InputError(f"it has no observations{skipped}")
    return file


def _add_observers(file: DataFile, chunk: Chunk, rows: Bools, kind: Kind) -> None:
    stations, instruments = chunk["station"], chunk["instrument"]
    observers = file.satellites if kind.in_orbit else file.stations
    observers.update(stations.names[code] for code in np.unique(stations.codes[rows]))
    for code in np.unique(instruments.codes[rows]):
        names = {instruments.names[code]}
        if names == {""}:
            wavelengths = np.nan_to_num(chunk["wavelength_nm"][rows & (instruments.codes == code)])
            names = {usual_instrument(kind, each) for each in np.unique(wavelengths)}
        file.instruments.update(Instrument(name, kind.name) for name in names)
