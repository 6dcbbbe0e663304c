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


class Batch(NamedTuple):
    track_start: NDArray[np.int64]  # by pass, with the total last
    row_start: NDArray[np.int64]  # by track, with the total last
    station: NDArray[np.int64]  # by track
    blocks: NDArray[np.float64]  # by track, its whitened columns and residuals, column by column


class Size(NamedTuple):
    batches: int
    stations: int
    passes: int
    tracks: int
    rows: int

    @property
    def level_start(self) -> tuple[int, int, int, int]:
        """Where tracks, passes and stations start in an answer, and its length."""
        passes = TRACK_UNKNOWNS * self.tracks
        stations = passes + PASS_UNKNOWNS * self.passes
        return 0, passes, stations, stations + STATION_UNKNOWNS * self.stations


def prior_sigmas(tracks: int, passes: int, stations: int) -> NDArray[np.float64]:
    """In the order of an answer."""
    counted = ((TRACK_SIGMA, tracks), (PASS_SIGMA, passes), (STATION_SIGMA, stations))
    return np.concatenate([np.tile(sigma, count) for sigma, count in counted])


def write_problem(folder: Path, stations: int, batches: Iterable[Batch]) -> Size:
    folder.mkdir(parents=True, exist_ok=True)
    count = passes = tracks = rows = 0
    for batch in batches:
        counts = np.array([len(batch.track_start) - 1, len(batch.station)], np.int64)
        with (folder / f"batch{count}").open("wb") as file:
            for array in (counts, *batch):
                array.tofile(file)
        count += 1
        passes += int(counts[0])
        tracks += int(counts[1])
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
    blocks = np.empty(max(path.stat().st_size for path in paths) // 8)
    for path in paths:
        with path.open("rb") as file:
            passes, tracks = np.fromfile(file, np.int64, 2)
            track_start, row_start, station = (
                np.fromfile(file, np.int64, count) for count in (passes + 1, tracks + 1, tracks)
            )
            yield Batch(track_start, row_start, station, blocks[: file.readinto(blocks.data) // 8])
