"""Check what is asked for, and call the writer of each format."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from netadj.cluster.where import Where
from netadj.earth.time import NS
from netadj.errors import InputError, StoreError, suggestion
from netadj.formats.parsing.atomic import writing
from netadj.paths import Location
from netadj.progress import Progress, compile_notice
from netadj.results.exports import spans
from netadj.results.exports.job import FRAMES, ExportJob
from netadj.results.exports.orbits import export_oem, export_sp3
from netadj.results.exports.sinex import export_loose, export_normals, export_solution
from netadj.results.exports.tables import export_geojson, export_residuals
from netadj.results.finished import finished_run
from netadj.results.locating import matching_store
from netadj.results.names import EXPORT
from netadj.results.result import ResultFolder
from netadj.results.sharing import SharedStore, readers
from netadj.store.names import RESULTS
from netadj.store.objects import Damaged
from netadj.store.plan import Plan


class _Format(NamedTuple):
    write: Callable[[ExportJob], list[Path]]  # it returns the files; EXPORTS in names.py has them
    # What its tasks cost a core, if it has any.
    seconds_a_state: float = 0.0
    seconds_a_row: float = 0.0
    of_spans: spans.SpanFormat | None = None  # of which a series also has a file for each span

    def files(self, job: ExportJob) -> list[Path]:
        return self.write(job) + (spans.export_spans(job, self.of_spans) if self.of_spans else [])


_FORMATS = {
    "sinex": _Format(export_solution, of_spans=spans.SOLUTION),
    "loose": _Format(export_loose, of_spans=spans.LOOSE),
    "normals": _Format(export_normals, of_spans=spans.NORMALS),
    "sp3": _Format(export_sp3, seconds_a_state=1.5e-5),
    "oem": _Format(export_oem, seconds_a_state=5e-5),
    "geojson": _Format(export_geojson),
    "csv": _Format(export_residuals, seconds_a_row=1.1e-6),
}
_LONGEST_STEP_S = 3600


class Wanted(NamedTuple):
    formats: Sequence[str]
    step_s: float
    frame: str


def export_formats(
    out: Location, store: Location | None, wanted: Wanted, where: Where, progress: Progress
) -> list[Path]:
    """Write a finished adjustment into `out`/export. Returns the files."""
    formats = _checked_formats(wanted)
    opened = matching_store(out, store)
    result, run = ResultFolder(out), finished_run(opened)
    folder = Path(out) / EXPORT
    with writing(folder):
        folder.mkdir(exist_ok=True)

    shared = SharedStore.of(opened, [RESULTS])
    seconds = _seconds(formats, run.plan, wanted.step_s)
    if not seconds:  # there would be no task for a cluster
        where = Where()
    with compile_notice(progress), readers(shared, out, seconds, where, progress) as runner:
        job = ExportJob(result, run, folder, wanted.step_s, wanted.frame, shared, runner, progress)
        try:
            return [path for each in formats for path in each.files(job)]
        except Damaged as damage:
            raise StoreError(f"in {opened.url}, {damage}; netadj resume mends it") from None


def _checked_formats(wanted: Wanted) -> list[_Format]:
    """Each once, in the order given."""
    names, step_s, frame = wanted
    names = [names] if isinstance(names, str) else list(names)
    for name in names:
        if name not in _FORMATS:
            raise InputError(f"there is no format '{name}'; {suggestion(name.lower(), _FORMATS)}")
    if not 1 <= step_s <= _LONGEST_STEP_S:
        raise InputError(f"the step must be from 1 to {_LONGEST_STEP_S} s, not {step_s}")
    if "sp3" in names and step_s != int(step_s):
        raise InputError(f"the step of SP3 must be a whole number of seconds, not {step_s}")
    if frame not in FRAMES:
        raise InputError(f"there is no frame '{frame}'; {suggestion(frame.lower(), FRAMES)}")
    return [_FORMATS[name] for name in dict.fromkeys(names)]


def _seconds(formats: list[_Format], plan: Plan, step_s: float) -> float:
    """About what one core needs for their tasks."""
    passes, active = plan.passes, plan.passes.active
    states = ((passes.last - passes.first)[active] / (step_s * NS) + 1).sum()
    rows = passes.rows[active].sum()
    seconds = sum(each.seconds_a_state * states + each.seconds_a_row * rows for each in formats)
    by_span = sum(each.of_spans is not None for each in formats)
    return float(seconds + by_span * spans.seconds_for_spans(plan))
