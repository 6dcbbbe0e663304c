"""Check what a series is asked for, before any work is done."""

from collections.abc import Iterable
from pathlib import Path

from netadj.analysis.series import read_frame
from netadj.errors import InputError
from netadj.notes import Notes
from netadj.paths import Location
from netadj.store.settings import SeriesSettings

_SHORTEST_DAYS, _LONGEST_DAYS = 0.01, 36525


def series_settings(
    days: float, least_observations: int, frame: Location | None, stations: str | Iterable[str]
) -> SeriesSettings:
    """An entry of `stations` may have several names, with commas between them."""
    if not _SHORTEST_DAYS <= days <= _LONGEST_DAYS:
        raise InputError(f"--days must be from {_SHORTEST_DAYS} to {_LONGEST_DAYS}, not {days:g}")
    if least_observations < 1:
        raise InputError(f"--least-observations must be 1 or more, not {least_observations}")
    if frame is not None:
        read_frame(Path(frame), Notes())
    entries = [stations] if isinstance(stations, str) else map(str, stations)
    names = [name.strip() for entry in entries for name in entry.split(",")]
    return SeriesSettings(
        days=float(days),
        least_observations=int(least_observations),
        frame="" if frame is None else str(Path(frame).resolve()),
        stations=[name for name in dict.fromkeys(names) if name],
    )
