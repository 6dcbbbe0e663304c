"""A series of coordinates: a table of stations with a row for each station and `time`."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from netadj.errors import InputError
from netadj.formats.tables.columns import Column
from netadj.formats.tables.inputs import SOLVED_STATIONS, StationTable, stations_of
from netadj.formats.tables.reader import read_whole
from netadj.formats.tables.schema import Schema
from netadj.notes import Notes
from netadj.survey.unknowns import LOCAL_AXES

_TIME = Column("time", "time", required=True)
SERIES = replace(
    SOLVED_STATIONS,
    columns=(_TIME, *(column for column in SOLVED_STATIONS.columns if column.name != "epoch")),
    ignored=(
        *SOLVED_STATIONS.ignored,
        *(f"change_{axis}_m" for axis in LOCAL_AXES),
        "unfit_for_datum",
    ),
)
_STATION_AND_TIME = Schema(columns=(Column("station", "name", required=True), _TIME))


def read_station_series(path: Path, notes: Notes) -> list[StationTable]:
    """A table for each time, in their order. That time is its `epoch`."""
    table = read_whole(path, SERIES, notes)
    table["epoch"] = table["time"]
    return [
        stations_of({name: column[rows] for name, column in table.items()}, path, notes)
        for rows in (table["time"] == time for time in np.unique(table["time"]))
    ]


def is_of_one_time(path: Path) -> bool:
    """Whether it is a table that has all its stations at the same `time`."""
    with suppress(InputError):
        return len(np.unique(read_whole(path, _STATION_AND_TIME, Notes())["time"])) == 1
    return False


def is_station_series(path: Path) -> bool:
    """Whether it is a table that has some station at several times."""
    with suppress(InputError):  # its proper reader will say what is wrong
        table = read_whole(path, _STATION_AND_TIME, Notes())
        rows = set(zip(table["station"].tolist(), table["time"].tolist(), strict=True))
        return len(rows) > len(np.unique(table["station"]))
    return False
