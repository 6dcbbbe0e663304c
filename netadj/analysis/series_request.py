"""Check what a series is asked for, before any work is done."""

from pathlib import Path

from netadj.analysis.coordinates import coordinate_file
from netadj.analysis.series import read_frame
from netadj.errors import InputError
from netadj.notes import Notes
from netadj.project.tables import InputTable, as_files
from netadj.results.folder import check_folder
from netadj.store.settings import SeriesSettings

_SHORTEST_DAYS, _LONGEST_DAYS = 0.01, 36525


def series_settings(
    out: Path,
    days: float,
    least_observations: float,
    frame: Path | InputTable | None,
    stations: list[str] | None,
) -> SeriesSettings:
    """A frame in memory gets its path later, once the run may write into `out`."""
    if not _SHORTEST_DAYS <= days <= _LONGEST_DAYS:
        raise InputError(f"--days must be from {_SHORTEST_DAYS} to {_LONGEST_DAYS}, not {days:g}")
    if least_observations < 1:
        raise InputError(f"--least-observations must be 1 or more, not {least_observations}")
    if frame is not None:
        with as_files([frame]) as (path,):
            read_frame(path, Notes())
            check_folder(out, [coordinate_file(path)])
    return SeriesSettings(
        days=float(days),
        least_observations=int(least_observations),
        frame=str(frame.resolve()) if isinstance(frame, Path) else "",
        stations=stations or [],
    )
