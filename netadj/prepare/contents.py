"""Say what a file of any format holds."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from netadj.arrays import Array, Ints
from netadj.earth.time import from_day, iso
from netadj.errors import InputError
from netadj.formats.aer import read_aer
from netadj.formats.blq import read_blq
from netadj.formats.ccsds.oem import read_oem
from netadj.formats.ccsds.tdm import read_tdm
from netadj.formats.centre_of_mass import read_centre_of_mass
from netadj.formats.cpf import read_cpf
from netadj.formats.crd import read_crd
from netadj.formats.icgem import read_icgem
from netadj.formats.iers import day_text, read_orientation
from netadj.formats.iod import read_iod
from netadj.formats.leap_seconds import read_leap_seconds
from netadj.formats.ocean_tides import read_ocean_tides
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.records import OPEN_END, OPEN_START
from netadj.formats.sinex.stations import read_sinex
from netadj.formats.sinex.system import read_sinex_system
from netadj.formats.sp3 import read_sp3
from netadj.formats.tle import read_tle
from netadj.formats.tn14 import read_tn14
from netadj.notes import Notes, Warned
from netadj.paths import Location
from netadj.prepare import gnss_contents

if TYPE_CHECKING:
    from netadj.prepare.own_files import Own

NORMAL_POINT = "normal point"
_CRD_TYPES = {0: "full rate", 1: NORMAL_POINT, 2: "sampled engineering"}
_CHUNK_ROWS = 250_000


@dataclass
class Contents:
    """What is gathered while a file is read."""

    records: int = 0
    stations: set[str] = field(default_factory=set)
    satellites: set[str] = field(default_factory=set)
    ends: list[int] = field(default_factory=list)  # the first and last instant of each part
    types: Counter[str] = field(default_factory=Counter)
    details: dict[str, Any] = field(default_factory=dict)  # their keys depend on the format
    without_sigmas: bool = False  # whether a table has a station's position and no sigmas

    def span(self, time: Ints) -> None:
        """Widen the file's span to these instants."""
        time = time[(time != OPEN_START) & (time != OPEN_END)]
        if len(time):
            self.ends += [int(time.min()), int(time.max())]

    def count(self, record_type: str, time: Ints) -> None:
        """Add records of one type."""
        self.records += len(time)
        self.types[record_type] += len(time)
        self.span(time)

    def mention(self, key: str, values: Iterable[Any]) -> None:
        """Add to a detail that lists each of its values once."""
        self.details[key] = sorted({*self.details.get(key, ()), *values})

    def types_present(self) -> dict[str, int]:
        return {name: int(count) for name, count in self.types.items() if count}


class Inspection(TypedDict):
    """The keys are public. docs/guides/fetch.md describes them."""

    format: str
    records: int
    stations: list[str]
    satellites: list[str]
    start: str | None
    end: str | None
    types: dict[str, int]
    details: dict[str, Any]
    skipped: dict[str, int]
    warnings: list[Warned]


def inspect(file: Location) -> Inspection:
    """A file's format, what it holds and its faults."""
    path = Path(file)
    notes = Notes()
    try:
        if path.is_dir():
            raise InputError("this is a folder; inspect a file, or let netadj init read all", path)
        file_format = detect(path)
        contents = read_contents(path, file_format, notes)
    except InputError:
        # It needs Arrow, which is slow to import.
        from netadj.prepare.own_files import own_file, own_folder

        own = own_folder(path) if path.is_dir() else own_file(path)
        if own is None:
            raise
        notes = Notes()
        file_format, contents = own.format, _own(path, own)
    return {
        "format": file_format,
        "records": contents.records + notes.skipped.total(),
        "stations": sorted(contents.stations),
        "satellites": sorted(contents.satellites),
        "start": iso(min(contents.ends)) if contents.ends else None,
        "end": iso(max(contents.ends)) if contents.ends else None,
        "types": contents.types_present(),
        "details": contents.details,
        "skipped": dict(notes.skipped),
        "warnings": notes.listed_warnings(),
    }


def read_contents(path: Path, file_format: str, notes: Notes) -> Contents:
    """Read the whole of a file, whose format is as `detect` names it."""
    contents = Contents()
    gather = _GATHER.get(file_format, _table)
    gather(path, notes, contents)
    return contents


def _crd(path: Path, notes: Notes, contents: Contents) -> None:
    for block in read_crd(path, notes):
        contents.count(_CRD_TYPES.get(block.data_type, "range"), block.time)
        contents.stations.add(block.station)
        contents.satellites.add(block.satellite)
        contents.mention("names", [block.satellite_name])
        contents.details["blocks"] = contents.details.get("blocks", 0) + 1


def _cpf(path: Path, notes: Notes, contents: Contents) -> None:
    for cpf in read_cpf(path, notes):
        contents.count("position", cpf.positions.time)
        contents.satellites.add(cpf.satellite)
        contents.mention("names", [cpf.satellite_name])
        contents.mention("frames", [cpf.frame])
        contents.mention("points", ["reflector" if cpf.of_reflector else "centre of mass"])


def _sp3(path: Path, notes: Notes, contents: Contents) -> None:
    for name, orbit in read_sp3(path, notes).items():
        contents.count("position", orbit.time)
        contents.satellites.add(name)


def _oem(path: Path, notes: Notes, contents: Contents) -> None:
    for segment in read_oem(path, notes):
        contents.count("position", segment.states.time)
        contents.types["covariance"] += len(segment.covariances.time)
        contents.satellites.add(segment.metadata["OBJECT_NAME"])
        contents.mention("frames", [segment.metadata["REF_FRAME"]])
        contents.mention("centres", [segment.metadata["CENTER_NAME"]])


def _tdm(path: Path, notes: Notes, contents: Contents) -> None:
    for segment in read_tdm(path, notes):
        for keyword, table in segment.data.items():
            contents.count(keyword, table.time)
        # A TDM does not say which of its participants are stations.
        names = [name for key, name in segment.metadata.items() if key.startswith("PARTICIPANT")]
        contents.mention("participants", names)


def _tle(path: Path, notes: Notes, contents: Contents) -> None:
    table = read_tle(path, notes)
    contents.count("element set", table.time)
    contents.satellites.update(table.satellite.tolist())
    contents.mention("names", filter(None, table.name.tolist()))


def _iod(path: Path, notes: Notes, contents: Contents) -> None:
    table = read_iod(path, notes)
    contents.count("right ascension and declination", table.time[~table.horizontal])
    contents.count("azimuth and elevation", table.time[table.horizontal])
    contents.stations.update(table.station.tolist())
    contents.satellites.update(table.satellite.tolist())
    contents.mention("equinoxes", filter(None, table.equinox.tolist()))


def _aer(path: Path, notes: Notes, contents: Contents) -> None:
    for record_type, table in read_aer(path, notes).items():
        contents.count(record_type, table.time)
        contents.stations.update(table.station.tolist())


def _sinex(path: Path, notes: Notes, contents: Contents) -> None:
    sinex = read_sinex(path, notes)
    # Both readers see the faults of the blocks, which are not to count twice.
    system_notes = Notes()
    system = read_sinex_system(path, system_notes)
    system_notes.warnings -= notes.warnings
    system_notes.skipped.clear()
    notes.add(system_notes)

    contents.records = len(sinex.solutions.station)
    contents.types.update(system.parameters.type.tolist() + sinex.models.kind.tolist())
    contents.types["eccentricity"] = len(sinex.eccentricities.station)
    contents.types["discontinuity"] = len(sinex.discontinuities.station)
    contents.types["post-seismic"] = len(sinex.post_seismic.station)
    contents.stations.update(sinex.post_seismic.station.tolist())
    for table in (sinex.solutions, sinex.eccentricities, sinex.discontinuities, sinex.models):
        contents.stations.update(table.station.tolist())
        contents.span(np.append(table.start, table.end))
    contents.satellites.update(filter(None, sinex.models.satellite.tolist()))
    matrices = {
        "estimate": system.estimate,
        "a priori": system.apriori,
        "normal equations": system.normal_matrix,
    }
    contents.mention("matrices", [name for name, matrix in matrices.items() if matrix is not None])


def _icgem(path: Path, notes: Notes, contents: Contents) -> None:
    gravity = read_icgem(path, notes)
    contents.records = len(gravity.terms.kind)
    contents.types.update(gravity.terms.kind.tolist())
    contents.details = {key: value for key, value in vars(gravity).items() if key != "terms"}


def _tn14(path: Path, notes: Notes, contents: Contents) -> None:
    series = read_tn14(path, notes)
    contents.count("month", series.months.start)
    contents.span(series.months.end)
    contents.details = {key: value for key, value in series._asdict().items() if key != "months"}


def _centre_of_mass(path: Path, notes: Notes, contents: Contents) -> None:
    table = read_centre_of_mass(path, notes)
    # A record has a row for each of the spheres that are alike.
    contents.count("centre_of_mass", table.start[np.unique(table.line, return_index=True)[1]])
    contents.span(table.end)
    contents.stations.update(table.station.tolist())
    contents.satellites.update(table.satellite.tolist())


def _blq(path: Path, notes: Notes, contents: Contents) -> None:
    names = read_blq(path, notes).station.tolist()
    contents.records = len(names)
    contents.types["ocean loading"] = len(names)
    contents.stations.update(names)


def _ocean_tides(path: Path, notes: Notes, contents: Contents) -> None:
    table = read_ocean_tides(path, notes)
    contents.records = len(table.wave)
    contents.types.update(table.name.tolist())
    contents.details["max_degree"] = int(table.degree.max())


def _earth_orientation(path: Path, notes: Notes, contents: Contents) -> None:
    days = read_orientation(path, notes)
    time = from_day(days.mjd, np.zeros_like(days.mjd))
    contents.count("measured", time[days.measured])
    contents.count("predicted", time[~days.measured])
    if days.measured.any():
        contents.details["last_measured"] = day_text(days.mjd[days.measured][-1])


def _leap_seconds(path: Path, notes: Notes, contents: Contents) -> None:
    table = read_leap_seconds(path)
    days = np.array(table.mjd)
    contents.count("step", from_day(days, np.zeros_like(days)))
    contents.details = {"tai_minus_utc_s": table.tai_minus_utc[-1], "expires": str(table.expires)}


def _table(path: Path, notes: Notes, contents: Contents) -> None:
    # These need Arrow, which is slow to import.
    from netadj.formats.tables.inputs import read_states, read_stations
    from netadj.ingest.observation_table import OBSERVABLES, read_observations
    from netadj.prepare.table_kind import table_kind

    kind = table_kind(path)
    contents.details["table"] = kind
    if kind == "stations":
        stations = read_stations(path, notes)
        contents.records = len(stations.station)
        contents.stations.update(stations.station.tolist())
        contents.types["position"] = _filled(stations.position[:, 0])
        contents.without_sigmas = contents.types["position"] > _filled(stations.sigma[:, 0])
    elif kind == "states":
        states = read_states(path, notes)
        contents.count("state", states.time)
        contents.satellites.update(states.satellite.tolist())
    else:
        for chunk in read_observations(path, notes):
            contents.records += len(chunk["time"])
            contents.span(chunk["time"])
            contents.stations.update(chunk["station"].names)
            contents.satellites.update(chunk["satellite"].names)
            for column in OBSERVABLES:
                if count := _filled(chunk[column.name]):
                    contents.types[column.name] += count


def _own(path: Path, own: "Own") -> Contents:
    contents = Contents(len(own.stations or own.files), set(own.stations))
    details = {"is": own.what, "table": own.table, "columns": own.columns, "files": own.files}
    for key, value in details.items():
        if value:
            contents.details[key] = value if isinstance(value, str) else list(value)
    if own.table:
        _own_table(path, own.columns, contents)
    return contents


def _own_table(path: Path, titles: tuple[str, ...], contents: Contents) -> None:
    """Only the columns that say whose a row is, and when, are read."""
    from netadj.formats.tables.cells import NO_TIME
    from netadj.formats.tables.reader import read_chunks
    from netadj.formats.tables.schema import Column, Schema

    names = {"station": contents.stations, "satellite": contents.satellites}
    columns = [Column(title, "name") for title in names if title in titles]
    columns += [Column("time", "time")] if "time" in titles else []
    schema = Schema(tuple(columns or [Column(titles[0], "name")]))
    for chunk in read_chunks(path, schema, Notes(), _CHUNK_ROWS):
        contents.records += len(chunk["line"])
        for title in names.keys() & chunk.keys():
            names[title].update(filter(None, chunk[title].names))
        if "time" in chunk:
            contents.span(chunk["time"][chunk["time"] != NO_TIME])


def _filled(values: Array) -> int:
    return int(np.count_nonzero(~np.isnan(values)))


_GATHER: dict[str, Callable[[Path, Notes, Contents], None]] = {
    "crd": _crd,
    "cpf": _cpf,
    "sp3": _sp3,
    "oem": _oem,
    "tdm": _tdm,
    "tle": _tle,
    "iod": _iod,
    "aer": _aer,
    "sinex": _sinex,
    "icgem": _icgem,
    "tn14": _tn14,
    "centre-of-mass": _centre_of_mass,
    "blq": _blq,
    "ocean-tides": _ocean_tides,
    "earth-orientation": _earth_orientation,
    "leap-seconds": _leap_seconds,
    **gnss_contents.GATHER,
}
