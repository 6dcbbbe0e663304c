"""IOD reports and AER files, as chunks of an observation table."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.formats.aer import read_aer
from netadj.formats.iod import IodDirections, read_iod
from netadj.formats.parsing.names import Names, encode
from netadj.formats.tables.cells import Chunk
from netadj.ingest.links import Declared
from netadj.ingest.observations.limits import LimitCheck
from netadj.notes import Notes
from netadj.project.rules import Rules

# The titles of a direction's two columns.
AMONG_STARS = ("right_ascension_deg", "declination_deg")
ABOVE_HORIZON = ("azimuth_deg", "elevation_deg")

_IOD_EQUINOXES = {"2000": "J2000", "1950": "B1950", "date": "true of date"}


def iod_chunks(path: Path, notes: Notes, rules: Rules) -> Iterator[tuple[Chunk, Declared]]:
    """An observer's own uncertainties are the sigmas, where they are given.

    A direction without an equinox is an azimuth and an elevation.
    """
    table = read_iod(path, notes)
    limits = LimitCheck("IOD", path, notes)
    equinoxes = table.equinox
    timing_noises = np.nan_to_num(table.time_sigma_s)
    settings = set(zip(equinoxes.tolist(), timing_noises.tolist(), strict=True))
    for equinox, timing_noise in sorted(settings):
        reports = table.take((equinoxes == equinox) & (timing_noises == timing_noise))
        if equinox and equinox not in _IOD_EQUINOXES:
            notes.skip(f"IOD directions of the equinox '{equinox}'", 2 * len(reports))
            continue
        declared: Declared = (("time_scale", "UTC"), ("troposphere", "optical"))
        if equinox:
            declared += (("equinox", _IOD_EQUINOXES[equinox]),)
        if timing_noise:
            declared += (("timing_noise_s", timing_noise),)
        titles = AMONG_STARS if equinox else ABOVE_HORIZON
        if chunk := limits.chunk(_iod_columns(reports, titles, rules), len(titles)):
            yield chunk, declared
    limits.settle()


def _iod_columns(reports: IodDirections, angle_titles: tuple[str, str], rules: Rules) -> Chunk:
    numbers = reports.satellite.tolist()
    designators = reports.designator.tolist()
    first_angle, second_angle = angle_titles
    return {
        "time": reports.time,
        "line": reports.line,
        "station": encode(reports.station.tolist()),
        "satellite": encode(list(map(rules.satellite_name, numbers, designators))),
        "sigma_arcsec": 3600 * reports.sigma_deg,
        first_angle: reports.angle_1_deg,
        second_angle: reports.angle_2_deg,
    }


def aer_chunks(path: Path, notes: Notes, _: Rules) -> Iterator[tuple[Chunk, Declared]]:
    """The satellite is named as the file is, up to its first dot."""
    satellite = path.name.partition(".")[0]
    limits = LimitCheck("AER", path, notes)
    for table in read_aer(path, notes).values():
        names = {
            "station": encode(table.station.tolist()),
            "satellite": repeated_name(satellite, len(table)),
        }
        observations_a_row = 1 if table.azimuth_deg is None else len(ABOVE_HORIZON)
        if chunk := limits.chunk({**table.columns(), **names}, observations_a_row):
            yield chunk, ()
    limits.settle()


def repeated_name(name: str, rows: int) -> Names:
    return Names(np.zeros(rows, np.int32), [name])
