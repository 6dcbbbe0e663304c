"""Check what is asked for, and call the writer of each format."""

from collections.abc import Callable, Sequence
from pathlib import Path

from netadj.errors import InputError, suggestion
from netadj.paths import Location
from netadj.results.exports.job import FRAMES, ExportJob
from netadj.results.exports.orbits import export_oem, export_sp3
from netadj.results.exports.sinex import export_normals, export_solution
from netadj.results.exports.tables import export_geojson, export_residuals
from netadj.results.finished import finished_run
from netadj.results.locating import existing_store
from netadj.results.names import EXPORT
from netadj.results.result import Result

# Each returns the files that it wrote. EXPORTS in names.py must cover them.
_WRITERS: dict[str, Callable[[ExportJob], list[Path]]] = {
    "sinex": export_solution,
    "normals": export_normals,
    "sp3": export_sp3,
    "oem": export_oem,
    "geojson": export_geojson,
    "csv": export_residuals,
}
_LONGEST_STEP_S = 3600


def export_formats(
    out: Location, formats: Sequence[str], step_s: int, frame: str, store: Location | None
) -> list[Path]:
    """Write a finished adjustment into `out`/export in these formats. Returns the files."""
    formats = [formats] if isinstance(formats, str) else formats
    for name in formats:
        if name not in _WRITERS:
            raise InputError(f"there is no format '{name}'; {suggestion(name.lower(), _WRITERS)}")
    if not 1 <= step_s <= _LONGEST_STEP_S:
        raise InputError(f"the step must be from 1 to {_LONGEST_STEP_S} s, not {step_s}")
    if frame not in FRAMES:
        raise InputError(f"there is no frame '{frame}'; {suggestion(frame.lower(), FRAMES)}")
    opened = existing_store(out, store)
    job = ExportJob(Result(out), finished_run(opened), Path(out) / EXPORT, step_s, frame)
    job.folder.mkdir(exist_ok=True)
    written: list[Path] = []
    for name in dict.fromkeys(formats):  # each once, in the order given
        written += _WRITERS[name](job)
    return written
