"""The commands that run an adjustment, each followed by its report."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netadj.api import files
from netadj.arrays import Columns
from netadj.cluster.where import Where
from netadj.engine import commands
from netadj.engine.commands import Request
from netadj.engine.reconcile import Existing
from netadj.engine.run import RunOptions
from netadj.notes import Notes
from netadj.paths import Location
from netadj.presentation.result import Result
from netadj.progress import Progress, compile_notice
from netadj.results.names import REPORT
from netadj.results.result import FreshResult
from netadj.results.series_keys import SeriesOutcome

if TYPE_CHECKING:
    from distributed import Client


def adjust(
    project: Location,
    out: Location,
    *,
    data: Location | None = None,
    overrides: Mapping[str, Any] | None = None,
    update: bool = False,
    restart: bool = False,
    workers: int | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: bool = True,
    report: bool = True,
) -> Result:
    """Adjust the network of a project file, and write the results into a folder.

    If `out` holds the same adjustment, that is resumed. If it holds another, it is left as it is
    unless `update` or `restart` is given. At most one of `workers`, `scheduler`, `cluster` and
    `client` may be given; with none, a small job runs in this process, and a larger one starts a
    worker for each core.

    Args:
        project: The project's TOML file.
        out: The folder for the results.
        data: The folder where the project's input paths begin; by default the project's own.
        overrides: Dotted keys to set over the file's, such as `{"editing.threshold": 5}`.
        update: Reuse the unchanged passes of the adjustment in `out`.
        restart: Discard the adjustment in `out`.
        workers: The number of local workers to start.
        scheduler: The address of a running Dask scheduler, or the path of its scheduler file.
        cluster: A cluster file, whose cluster is started and stopped again.
        client: A Dask client of your own, which is left open.
        store: A folder or s3://BUCKET/PREFIX for the store; by default `out`/store.zarr.
        progress: Whether to show progress on standard error.
        report: Whether to write report.html.

    Returns:
        The results, also of a run that has not converged; see `Result.converged`.

    Raises:
        InputError: The project, its files or the options are wrong.
        SingularError: The observations and priors leave some unknowns undetermined.
        StoreError: The store cannot be read or written, or is in use.
    """
    options = RunOptions(Where(workers, scheduler, cluster, client), store, progress)
    existing = Existing.of(update=update, restart=restart)
    request = Request(Path(project), Path(out), data, overrides or {}, existing)
    return _reported(commands.adjust(request, options), report)


def plan(
    project: Location,
    out: Location,
    *,
    data: Location | None = None,
    overrides: Mapping[str, Any] | None = None,
    update: bool = False,
    restart: bool = False,
    workers: int | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: bool = True,
    report: bool = True,
) -> Result:
    """Predict a project's sigmas and error budget, before anything is observed.

    The schedule follows from the project's [plan], or else from the times of its observations.
    The arguments and errors are those of `adjust`.

    Returns:
        The results of an adjustment whose observations fit exactly.
    """
    from netadj.analysis.plan import predict

    options = RunOptions(Where(workers, scheduler, cluster, client), store, progress)
    existing = Existing.of(update=update, restart=restart)
    request = Request(Path(project), Path(out), data, overrides or {}, existing)
    return _reported(predict(request, options), report)


def resume(
    out: Location,
    *,
    workers: int | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: bool = True,
    report: bool = True,
) -> Result:
    """Go on from the store alone, and redo only what is missing or damaged.

    Args:
        out: The folder of an adjustment, a plan, a combination or a series.
        workers, scheduler, cluster, client: Where to run, as in `adjust`. With none, the run goes
            back to its cluster file, if that is yours and unchanged and its queue is there.
        store: Where the store is, if `out` neither holds nor names it.
        progress: Whether to show progress on standard error.
        report: Whether to write report.html.

    Returns:
        The results, as `adjust` gives them.
    """
    options = RunOptions(
        Where(workers, scheduler, cluster, client), store, progress, _series_statistics
    )
    return _reported(commands.resume(out, options), report)


def combine(
    sources: Sequence[Location],
    out: Location,
    *,
    overrides: Mapping[str, Any] | None = None,
    restart: bool = False,
    workers: int | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: bool = True,
    report: bool = True,
) -> Result:
    """Stack stored contributions and solve them together. No pass is reduced again.

    Args:
        sources: The folders of converged adjustments, and SINEX files of normal equations.
        out: The folder for the results.
        overrides: Dotted keys for the epoch, the selection of passes, and the priors,
            constraints and datum of the global parameters.
        restart: Discard the adjustment in `out`.
        workers, scheduler, cluster, client: Where to run, as in `adjust`.
        store: A folder or s3://BUCKET/PREFIX for the new store; by default `out`/store.zarr.
        progress: Whether to show progress on standard error.
        report: Whether to write report.html.

    Returns:
        The results, as `adjust` gives them.
    """
    options = RunOptions(Where(workers, scheduler, cluster, client), store, progress)
    existing = Existing.of(restart=restart)
    return _reported(commands.combine(sources, out, overrides or {}, existing, options), report)


def series(
    sources: Sequence[Location],
    out: Location,
    *,
    days: float,
    frame: Location | None = None,
    stations: str | Iterable[str] | None = None,
    least_observations: int = 20,
    overrides: Mapping[str, Any] | None = None,
    restart: bool = False,
    workers: int | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: bool = True,
    report: bool = True,
) -> Result:
    """Solve each span of time by itself, from stored contributions. No pass is reduced again.

    A series is also a combination of all its spans, so `resume`, `verify` and `export` take its
    folder. docs/guides/series.md describes its tables.

    Args:
        sources: The folders of converged adjustments.
        out: The folder for the results.
        days: The length of a span. Spans count from a Sunday, so 7 gives the ILRS's weeks.
        frame: An adjustment's folder, a table of stations or a SINEX file, against which each
            span's Helmert parameters are given; by default the mean of the series.
        stations: Those of the Helmert fits; by default `datum.stations`, or else all that are
            neither weak nor far off.
        least_observations: A station with fewer in a span is left out of that span's rows.
        overrides: Dotted keys, as for `combine`.
        restart: Discard what is in `out`.
        workers, scheduler, cluster, client: Where to run, as in `adjust`.
        store: A folder or s3://BUCKET/PREFIX for the new store; by default `out`/store.zarr.
        progress: Whether to show progress on standard error.
        report: Whether to write report.html.

    Returns:
        The results of all spans together. `table("series")`, `table("helmert")` and
        `table("repeatability")` give those of the series.
    """
    from netadj.analysis.series_request import series_settings

    wanted = series_settings(Path(out), days, least_observations, frame, stations)
    where = Where(workers, scheduler, cluster, client)
    options = RunOptions(where, store, progress, _series_statistics)
    existing = Existing.of(restart=restart)
    result = commands.combine(sources, out, overrides or {}, existing, options, wanted)
    return _reported(result, report)


def demo(
    out: Location, *, workers: int | None = None, progress: bool = True, report: bool = True
) -> Result:
    """Simulate a network of 100 stations into `out`/input, and adjust it into `out`.

    Args:
        out: The folder for both. An earlier demo in it is discarded, and any other adjustment
            is refused.
        workers: The number of local workers; by default as for `adjust`.
        progress: Whether to show progress on standard error.
        report: Whether to write report.html.

    Returns:
        The results, as `adjust` gives them.
    """
    commands.check_demo_folder(Path(out), Path(out) / "input")
    with compile_notice(Progress(progress)):
        # So few passes are simulated before workers would have started.
        project = files.simulate(
            "global-ranging", Path(out) / "input", stations=100, passes=1500, progress=progress
        )
        return adjust(project, out, restart=True, workers=workers, progress=progress, report=report)


def _series_statistics(table: Columns, outcome: SeriesOutcome, notes: Notes) -> dict[str, Columns]:
    from netadj.analysis.series import series_statistics

    return series_statistics(table, outcome, notes)


def _reported(result: FreshResult, wanted: bool) -> Result:
    # That of an earlier run must not pass for this one's.
    (result.directory / REPORT).unlink(missing_ok=True)
    if wanted:
        from netadj.reporting.page import report

        report(result.directory, result.overview)
    return Result(result.directory)
