"""The table of stations."""

from typing import NamedTuple

from markupsafe import Markup

from netadj.arrays import Floats
from netadj.reporting.markup import note
from netadj.reporting.quantities import Unit, unit_for
from netadj.reporting.tables import Column, Fixed, counts, lengths, table
from netadj.results.names import STATIONS
from netadj.results.reader import Folder, vectors
from netadj.survey.unknowns import LOCAL_AXES


class LocalVectors(NamedTuple):
    """A quantity that each station has in east, north and up."""

    name: str
    metres: Floats
    unit: Unit


def local_vectors(folder: Folder) -> list[LocalVectors]:
    """A plan has no shifts, and only a run with an error budget has totals."""
    names = ("sigma", "total") if folder.planned else ("shift", "sigma", "total")
    quantities = []
    for name in names:
        if f"{name}_up_m" in folder.stations:
            metres = vectors(folder.stations, name + "_{}_m", LOCAL_AXES)
            quantities.append(LocalVectors(name, metres, unit_for(metres)))
    return quantities


def station_section(folder: Folder) -> Markup:
    stations = folder.stations
    columns: dict[str, Column] = {
        "station": stations["station"],
        "latitude\N{NO-BREAK SPACE}°": Fixed(stations["latitude_deg"], 4),
        "longitude\N{NO-BREAK SPACE}°": Fixed(stations["longitude_deg"], 4),
        "height m": Fixed(stations["height_m"], 3),
    }
    for name, metres, unit in local_vectors(folder):
        for axis, column in zip(LOCAL_AXES, metres.T, strict=True):
            columns[f"{name} {axis} {unit.name}"] = lengths(column, unit)
    if "limited_by" in stations:
        columns["limited by"] = stations["limited_by"]
    if "observations" in stations:
        columns["observations" if folder.planned else "used"] = counts(stations["observations"])
    if not folder.planned:
        columns["rejected"] = counts(stations["rejected"])
        columns["RMS in sigmas"] = Fixed(stations["normalised_rms"], 2)
    text = (
        f"Sigmas follow from the weights, unscaled. {STATIONS} has the"
        " Earth-fixed coordinates, with all their digits."
    )
    return note(text) + table(columns, "station-table", most_bytes=None)
