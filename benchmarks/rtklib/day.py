"""One day's files, from a folder with obs/, products/, models/ and reference/."""

import csv
from datetime import date
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Floats

_GPS_WEEK_0 = date(1980, 1, 6)
_REFERENCE = "reference/stations_2020-01-01.csv"
Positions = dict[str, Floats]  # by station


class Day(NamedTuple):
    observations: list[Path]  # in Hatanaka's form, and gzipped
    orbits: Path
    biases: Path
    antennas: Path
    loading: Path
    weather: Path

    def link_into(self, folder: Path) -> None:
        """A folder of the same layout, without other days and without the reference."""
        for file in (*self.observations, *self[1:]):
            link = folder / file.parent.name / file.name
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(file.resolve())


def day_in(data: Path, day: date) -> Day:
    def matching(pattern: str) -> list[Path]:
        if not (files := sorted(data.glob(pattern))):
            raise SystemExit(f"{data} has no {pattern}")
        return files

    week, weekday = divmod((day - _GPS_WEEK_0).days, 7)
    return Day(
        observations=matching(f"obs/*_{day:%Y%j}0000_*.crx.gz"),
        orbits=matching(f"products/*{week}{weekday}.EPH.Z")[0],
        biases=matching(f"products/P1C1{day:%y%m}.DCB.Z")[0],
        antennas=matching("models/*.atx.gz")[0],
        loading=matching("models/*.blq")[0],
        weather=matching("models/gpt3*")[0],
    )


def station_of(observations: Path) -> str:
    return observations.name[:4].upper()


def positions_in(table: Path) -> Positions:
    with table.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {row["station"]: np.array([float(row[f"{a}_m"]) for a in "xyz"]) for row in rows}


def errors(positions: Positions, data: Path) -> dict[str, Any]:
    """The distances from the reference, without any Helmert fit."""
    reference = positions_in(data / _REFERENCE)
    judged = sorted(set(positions) & set(reference))
    mm = [1e3 * float(np.linalg.norm(positions[name] - reference[name])) for name in judged]
    return {
        "stations": len(positions),
        "judged": len(judged),
        "median_mm": median(mm),
        "largest_mm": max(mm),
    }
