"""The problem as every contestant reads it: a folder with a file per batch.

A batch file holds, in the machine's byte order, the int64 numbers of passes and of tracks, then the
fields of `Batch`. An answer lists the corrections of all tracks, then passes, then stations.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

TRACK_UNKNOWNS, PASS_UNKNOWNS, STATION_UNKNOWNS = 6, 6, 3
COLUMNS = TRACK_UNKNOWNS + PASS_UNKNOWNS + STATION_UNKNOWNS

# Priors, all with a mean of zero. Track: bias, drift and curvature in metres, scale, time bias in
# seconds, zenith delay in metres. Pass: position in metres, velocity in metres a second.
TRACK_SIGMA = np.array([1.0, 0.05, 0.05, 1e-7, 1e-4, 0.1])
PASS_SIGMA = np.array([100.0, 100.0, 100.0, 0.1, 0.1, 0.1])
STATION_SIGMA = np.array([10.0, 10.0, 10.0])

_FLOAT_BYTES = 8


class Batch(NamedTuple):
    track_start: NDArray[np.int64]  # by pass, with the total last
    row_start: NDArray[np.int64]  # by track, with the total last
    station: NDArray[np.int64]  # by track
    blocks: NDArray[np.float64]  # by track, its whitened columns and residuals, column by column


class LevelStart(NamedTuple):
    """Where each level's unknowns start in an answer, and its length."""

    tracks: int
    passes: int
    stations: int
    end: int


class Size(NamedTuple):
    batches: int
    stations: int
    passes: int
    tracks: int
    rows: int

    @property
    def level_start(self) -> LevelStart:
        passes = TRACK_UNKNOWNS * self.tracks
        stations = passes + PASS_UNKNOWNS * self.passes
        return LevelStart(0, passes, stations, stations + STATION_UNKNOWNS * self.stations)


def prior_sigmas(tracks: int, passes: int, stations: int) -> NDArray[np.float64]:
    """In the order of an answer."""
    return np.concatenate(
        [
            np.tile(TRACK_SIGMA, tracks),
            np.tile(PASS_SIGMA, passes),
            np.tile(STATION_SIGMA, stations),
        ]
    )


def write_problem(folder: Path, stations: int, batches: Iterable[Batch]) -> Size:
    folder.mkdir(parents=True, exist_ok=True)
    count = passes = tracks = rows = 0
    for batch in batches:
        its_passes, its_tracks = len(batch.track_start) - 1, len(batch.station)
        with (folder / f"batch{count}").open("wb") as file:
            for array in (np.array([its_passes, its_tracks], np.int64), *batch):
                array.tofile(file)
        count += 1
        passes += its_passes
        tracks += its_tracks
        rows += int(batch.row_start[-1])
    size = Size(count, stations, passes, tracks, rows)
    np.array(size, np.int64).tofile(folder / "size")
    prior_sigmas(1, 1, 1).tofile(folder / "sigma")
    return size


def read_size(folder: Path) -> Size:
    return Size(*np.fromfile(folder / "size", np.int64).tolist())


def read_batches(folder: Path) -> Iterator[Batch]:
    """Each batch's blocks replace those before, since new arrays would fragment the heap."""
    paths = [folder / f"batch{index}" for index in range(read_size(folder).batches)]
    blocks = np.empty(max(path.stat().st_size for path in paths) // _FLOAT_BYTES)
    for path in paths:
        with path.open("rb") as file:
            passes, tracks = np.fromfile(file, np.int64, 2)
            track_start = np.fromfile(file, np.int64, passes + 1)
            row_start = np.fromfile(file, np.int64, tracks + 1)
            station = np.fromfile(file, np.int64, tracks)
            floats = file.readinto(blocks.data) // _FLOAT_BYTES
            yield Batch(track_start, row_start, station, blocks[:floats])
