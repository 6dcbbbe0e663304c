"""Write a simulated network of ranges again, as a CRD file for each pass."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import erfa
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import tomlkit

from netadj.arrays import Columns
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS

_DAY_NS = 86_400 * NS
_FIRST_PAD, _FIRST_SATELLITE = 1000, 9_900_000
# CRD names no passes, so those of one satellite must lie far enough apart to be told by time.
_SATELLITES = 24
_FILES_A_FOLDER = 1000
_WGS84 = 1


def write_as_crd(simulated: Path, folder: Path) -> None:
    """Both are folders of a project. The project file is written last."""
    folder.mkdir(parents=True, exist_ok=True)
    stations = pd.read_csv(simulated / "stations.csv")
    pads = {name: _FIRST_PAD + number for number, name in enumerate(stations["station"], 1)}
    heights = erfa.gc2gd(_WGS84, stations[["x_m", "y_m", "z_m"]].to_numpy())[2]
    weather = dict(zip(pads, map(_standard_weather, heights), strict=True))
    stations.assign(station=list(pads.values())).to_csv(folder / "stations.csv", index=False)

    orbits = pd.read_parquet(simulated / "orbits.parquet")
    numbers = {name: number for number, name in enumerate(orbits.pop("pass"))}
    orbits["satellite"] = [str(_satellite(number)) for number in numbers.values()]
    orbits.to_parquet(folder / "orbits.parquet", index=False)

    for name, rows in _passes(simulated / "observations.parquet"):
        number = numbers[name]
        blocks = [
            _block(pads[station], _satellite(number), track, weather[station])
            for station, track in _runs(rows, "station")
        ]
        path = folder / "crd" / f"{number // _FILES_A_FOLDER:03}" / f"{name}.frd"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(blocks) + "H9\n")

    project = tomlkit.parse((simulated / "project.toml").read_text())
    project["input"]["observations"] = "crd/*/*.frd"
    project["default"]["centre_of_mass_m"] = 0.0
    (folder / "project.toml").write_text(tomlkit.dumps(project))


def _passes(path: Path) -> Iterator[tuple[str, Columns]]:
    """The simulation keeps a pass within one row group, track by track."""
    file = pq.ParquetFile(path)
    for group in range(file.num_row_groups):
        table = file.read_row_group(group, ["pass", "station", "time", "range_m"])
        yield from _runs({name: table[name].to_numpy() for name in table.column_names}, "pass")


def _runs(rows: Columns, key: str) -> Iterator[tuple[str, Columns]]:
    """Each stretch of rows in which a column keeps its value."""
    values = rows[key]
    cuts = [0, *np.flatnonzero(values[1:] != values[:-1]) + 1, len(values)]
    for first, end in pairwise(cuts):
        yield values[first], {name: column[first:end] for name, column in rows.items()}


def _satellite(pass_number: int) -> int:
    return _FIRST_SATELLITE + pass_number % _SATELLITES


def _standard_weather(height_m: float) -> str:
    """The fields of a record 20 for the ISO atmosphere, in which the ranges were simulated."""
    temperature_k = 288.15 - 0.0065 * height_m
    return f"{1013.25 * (temperature_k / 288.15) ** 5.25588:.2f} {temperature_k:.2f} 50 0"


def _block(pad: int, satellite: int, track: Columns, weather: str) -> str:
    """Full-rate ranges of version 2, tagged at reception."""
    time = track["time"].astype(np.int64)
    start, end = (datetime.fromtimestamp(each // NS, UTC) for each in (time[0], time[-1]))
    seconds, flights = (time % _DAY_NS / NS).tolist(), 2 * track["range_m"] / SPEED_OF_LIGHT
    ranges = (
        f"10 {second:.9f} {flight:.12f} std 0 2 0 0 na na\n"
        for second, flight in zip(seconds, flights.tolist(), strict=True)
    )
    return (
        f"H1 CRD 2 {end:%Y %m %d %H}\n"
        f"H2 S{pad} {pad} 1 1 4 ILRS\n"
        f"H3 sim{satellite} {satellite} 9999 99999 0 1 1\n"
        f"H4 0 {start:%Y %m %d %H %M %S} {end:%Y %m %d %H %M %S} 0 0 0 0 1 0 2 0\n"
        "C0 0 532.000 std\n"
        f"20 {seconds[0]:.3f} {weather}\n"
        f"{''.join(ranges)}H8\n"
    )
