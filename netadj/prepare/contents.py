"""Say what a file of any format holds."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from netadj.arrays import Array, Ints
from netadj.earth.time import iso
from netadj.formats.aer import read_aer
from netadj.formats.blq import read_blq
from netadj.formats.ccsds.oem import read_oem
from netadj.formats.ccsds.tdm import read_tdm
from netadj.formats.cpf import read_cpf
from netadj.formats.crd import read_crd
from netadj.formats.icgem import read_icgem
from netadj.formats.iod import read_iod
from netadj.formats.ocean_tides import read_ocean_tides
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.records import OPEN_END, OPEN_START
from netadj.formats.sinex.stations import read_sinex
from netadj.formats.sinex.system import read_sinex_system
from netadj.formats.sp3 import read_sp3
from netadj.formats.tle import read_tle
from netadj.notes import Notes

_CRD_TYPES = {0: "full rate", 1: "normal point", 2: "sampled engineering"}


@dataclass
class Contents:
    """What is gathered while a file is read."""

    records: int = 0
    stations: set[str] = field(default_factory=set)
    satellites: set[str] = field(default_factory=set)
    ends: list[int] = field(default_factory=list)
    types: Counter[str] = field(default_factory=Counter)
    details: dict[str, Any] = field(default_factory=dict)

    def span(self, time: Ints) -> None:
        time = time[(time != OPEN_START) & (time != OPEN_END)]
        if len(time):
            self.ends += int(time.min()), int(time.max())

    def count(self, kind: str, time: Ints) -> None:
        """Add records of one type."""
        self.records += len(time)
        self.types[kind] += len(time)
        self.span(time)

    def mention(self, key: str, values: Iterable[Any]) -> None:
        self.details[key] = sorted({*self.details.get(key, ()), *values})


def inspect(file: str | PathLike[str]) -> dict[str, Any]:
    """A file's format, what it holds and its faults; docs/running.md has the keys."""
    path, notes, found = Path(file), Notes(), Contents()
    kind = detect(path)
    _GATHER.get(kind, _table)(path, notes, found)
    return {
        "format": kind,
        "records": found.records + notes.skipped.total(),
        "stations": sorted(found.stations),
        "satellites": sorted(found.satellites),
        "start": iso(min(found.ends)) if found.ends else None,
        "end": iso(max(found.ends)) if found.ends else None,
        "types": {name: int(count) for name, count in found.types.items() if count},
        "details": found.details,
        "skipped": dict(notes.skipped),
        "warnings": [
            {"cause": cause, "count": count, "first": notes.first_place.get(cause)}
            for cause, count in notes.warnings.items()
        ],
    }


def _crd(path: Path, notes: Notes, found: Contents) -> None:
    for block in read_crd(path, notes):
        found.count(_CRD_TYPES.get(block.data_type, "range"), block.time)
        found.stations.add(block.station)
        found.satellites.add(block.satellite)
        found.mention("names", [block.satellite_name])
        found.details["blocks"] = found.details.get("blocks", 0) + 1


def _cpf(path: Path, notes: Notes, found: Contents) -> None:
    for cpf in read_cpf(path, notes):
        found.count("position", cpf.positions["time"])
        found.satellites.add(cpf.satellite)
        found.mention("names", [cpf.satellite_name])
        found.mention("frames", [cpf.frame])
        found.mention("points", ["reflector" if cpf.of_reflector else "centre of mass"])


def _sp3(path: Path, notes: Notes, found: Contents) -> None:
    for name, (time, _) in read_sp3(path, notes).items():
        found.count("position", time)
        found.satellites.add(name)


def _oem(path: Path, notes: Notes, found: Contents) -> None:
    for segment in read_oem(path, notes):
        found.count("position", segment.states["time"])
        found.types["covariance"] += len(segment.covariances["time"])
        found.satellites.add(segment.metadata["OBJECT_NAME"])
        found.mention("frames", [segment.metadata["REF_FRAME"]])
        found.mention("centres", [segment.metadata["CENTER_NAME"]])


def _tdm(path: Path, notes: Notes, found: Contents) -> None:
    for segment in read_tdm(path, notes):
        for keyword, table in segment.data.items():
            found.count(keyword, table["time"])
        # A TDM does not say which of its participants are stations.
        keys = segment.metadata.items()
        found.mention("participants", [name for key, name in keys if key.startswith("PARTICIPANT")])


def _tle(path: Path, notes: Notes, found: Contents) -> None:
    table = read_tle(path, notes)
    found.count("element set", table["time"])
    found.satellites.update(table["satellite"].tolist())
    found.mention("names", filter(None, table["name"].tolist()))


def _iod(path: Path, notes: Notes, found: Contents) -> None:
    table = read_iod(path, notes)
    found.count("right ascension and declination", table["time"][~table["horizontal"]])
    found.count("azimuth and elevation", table["time"][table["horizontal"]])
    found.stations.update(table["station"].tolist())
    found.satellites.update(table["satellite"].tolist())
    found.mention("equinoxes", filter(None, table["equinox"].tolist()))


def _aer(path: Path, notes: Notes, found: Contents) -> None:
    for kind, table in read_aer(path, notes).items():
        found.count(kind, table["time"])
        found.stations.update(table["station"].tolist())


def _sinex(path: Path, notes: Notes, found: Contents) -> None:
    sinex, again = read_sinex(path, notes), Notes()
    system = read_sinex_system(path, again)
    notes.warnings |= again.warnings  # both readers see the faults of the blocks
    notes.first_place = again.first_place | notes.first_place
    found.records = len(sinex.solutions["station"])
    found.types.update(system.parameters["type"].tolist() + sinex.models["kind"].tolist())
    found.types["eccentricity"] = len(sinex.eccentricities["station"])
    found.types["discontinuity"] = len(sinex.discontinuities["station"])
    for table in (sinex.solutions, sinex.eccentricities, sinex.discontinuities, sinex.models):
        found.stations.update(table["station"].tolist())
        found.span(np.append(table["start"], table["end"]))
    found.satellites.update(filter(None, sinex.models["satellite"].tolist()))
    matrices = {
        "estimate": system.estimate,
        "a priori": system.apriori,
        "normal equations": system.normal_matrix,
    }
    found.mention("matrices", [name for name, matrix in matrices.items() if matrix is not None])


def _icgem(path: Path, notes: Notes, found: Contents) -> None:
    gravity = read_icgem(path, notes)
    found.records = len(gravity.terms["kind"])
    found.types.update(gravity.terms["kind"].tolist())
    found.details = {key: value for key, value in vars(gravity).items() if key != "terms"}


def _blq(path: Path, notes: Notes, found: Contents) -> None:
    names = read_blq(path, notes)["station"].tolist()
    found.records = found.types["ocean loading"] = len(names)
    found.stations.update(names)


def _ocean_tides(path: Path, notes: Notes, found: Contents) -> None:
    table = read_ocean_tides(path, notes)
    found.records = len(table["wave"])
    found.types.update(table["name"].tolist())
    found.details["max_degree"] = int(table["degree"].max())


def _table(path: Path, notes: Notes, found: Contents) -> None:
    from netadj.formats.tables import inputs as tables  # Arrow is slow to import
    from netadj.ingest import observation_table
    from netadj.prepare.table_kind import table_kind

    found.details["table"] = kind = table_kind(path)
    if kind == "stations":
        stations = tables.read_stations(path, notes)
        found.records = len(stations["station"])
        found.stations.update(stations["station"].tolist())
        found.types["position"] = _filled(stations["position"][:, 0])
    elif kind == "states":
        states = tables.read_states(path, notes)
        found.count("state", states["time"])
        found.satellites.update(states["satellite"].tolist())
    else:
        for chunk in observation_table.read_observations(path, notes):
            found.records += len(chunk["time"])
            found.span(chunk["time"])
            found.stations.update(chunk["station"].names)
            found.satellites.update(chunk["satellite"].names)
            for column in observation_table.OBSERVABLES:
                if count := _filled(chunk[column.name]):
                    found.types[column.name] += count


def _filled(values: Array) -> int:
    return int(np.count_nonzero(~np.isnan(values)))


_GATHER: dict[str, Callable[[Path, Notes, Contents], None]] = {
    **{"crd": _crd, "cpf": _cpf, "sp3": _sp3, "oem": _oem, "tdm": _tdm, "tle": _tle},
    **{"iod": _iod, "aer": _aer, "sinex": _sinex, "icgem": _icgem, "blq": _blq},
    "ocean-tides": _ocean_tides,
}
