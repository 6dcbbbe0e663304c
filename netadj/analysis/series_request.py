"""Check what a series is asked for, before any work is done."""

from collections.abc import Iterable
from pathlib import Path

from netadj.analysis.coordinates import coordinate_file
from netadj.analysis.series import read_frame
from netadj.errors import InputError
from netadj.notes import Notes
from netadj.paths import Location
from netadj.results.folder import check_folder
from netadj.store.settings import SeriesSettings

_SHORTEST_DAYS, _LONGEST_DAYS = 0.01, 36525


def series_settings(
    out: Path,
    days: float,
    least_observations: int,
    frame: Location | None,
    stations: str | Iterable[str] | None,
) -> SeriesSettings:
    if not _SHORTEST_DAYS <= days <= _LONGEST_DAYS:
        raise InputError(f"--days must be from {_SHORTEST_DAYS} to {_LONGEST_DAYS}, not {days:g}")
    if least_observations < 1:
        raise InputError(f"--least-observations must be 1 or more, not {least_observations}")
    if frame is not None:
        read_frame(Path(frame), Notes())
        check_folder(out, [coordinate_file(Path(frame))])
    entries = [stations] if isinstance(stations, str) else stations
    return SeriesSettings(
        days=float(days),
        least_observations=int(least_observations),
        frame="" if frame is None else str(Path(frame).resolve()),
        stations=[] if entries is None else list(map(str, entries)),
    )
