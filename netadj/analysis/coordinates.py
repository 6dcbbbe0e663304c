"""Station coordinates from an adjustment's folder, a station table or a SINEX file."""

import json
from pathlib import Path

import numpy as np

from netadj.arrays import Columns, take
from netadj.earth.time import parse_time
from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.records import OPEN_END, OPEN_START
from netadj.formats.sinex.stations import read_sinex
from netadj.formats.tables.inputs import read_stations
from netadj.notes import Notes

UNDATED = 0


def read_coordinates(path: Path, notes: Notes) -> Columns:
    """A row for each solution: station, start, end, epoch, position, sigma and velocity."""
    if path.is_dir():
        if not (path / "stations.csv").is_file():
            raise InputError("this folder has no stations.csv", path)
        path = path / "stations.csv"
    kind = detect(path)
    if kind == "sinex":
        table = read_sinex(path, notes).solutions
    elif kind in ("csv", "parquet"):
        table = read_stations(path, notes)
        count = len(table["station"])
        table |= {"start": np.full(count, OPEN_START), "end": np.full(count, OPEN_END)}
        if path.name == "stations.csv" and (summary := path.with_name("summary.json")).is_file():
            table["epoch"] = np.full(count, _epoch_in(summary))
            # Blank sigmas mark a station that the adjustment did not determine.
            table = take(table, np.flatnonzero(np.isfinite(table["sigma"][:, 0])))
    else:
        raise InputError(f"compare takes SINEX and tables of stations, not {kind.upper()}", path)
    table = take(table, np.flatnonzero(np.isfinite(table["position"][:, 0])))
    if not len(table["station"]):
        raise InputError("there are no station positions in this file", path)
    return table


def in_force(table: Columns, names: list[str], epoch: int) -> Columns:
    """Of each station, the latest solution that holds at the epoch, or else the nearest in time."""
    spans = zip(table["start"].tolist(), table["end"].tolist(), strict=True)
    ranks = [(max(start - epoch, epoch - end + 1, 0), -start) for start, end in spans]
    worst_first = sorted(range(len(ranks)), key=ranks.__getitem__)[::-1]
    best = {str(table["station"][row]): row for row in worst_first}
    return take(table, np.array([best[name] for name in names]))


def _epoch_in(summary: Path) -> int:
    try:
        return parse_time(json.loads(summary.read_bytes())["epoch"])
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("this is not the summary of an adjustment", summary) from None
