"""The commands that solve again what adjustments have stored, each followed by its HTML report."""

from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from netadj.api import arguments
from netadj.api.accepted import Flag, Keys, Location, Locations, Names, Number, Table, Whole
from netadj.api.running import reported, run_options
from netadj.engine import commands
from netadj.engine.reconcile import Existing
from netadj.presentation.result import Result

if TYPE_CHECKING:
    from distributed import Client


def combine(
    sources: Locations,
    out: Location,
    *,
    overrides: Keys | None = None,
    restart: Flag = False,
    workers: Whole | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: Flag = True,
    report: Flag = True,
) -> Result:
    """Stack stored normal equations and solve them together. No pass is reduced again.

    Args:
        sources: Converged adjustments, each as a `Result` or a folder, and SINEX files of normal
            equations. A single one needs no list.
        out: The folder for the results.
        overrides: Dotted keys for the epoch, the selection of passes, and the priors,
            constraints and datum of the global parameters.
        restart: Whether to discard the adjustment in `out`.
        workers: The number of local workers to start.
        scheduler: The address of a running Dask scheduler, or the path of its scheduler file.
        cluster: A cluster file, whose cluster is started and stopped again.
        client: A Dask client of your own, which is left open.
        store: A folder or `s3://BUCKET/PREFIX` for the store; by default `out`/store.zarr.
        progress: Whether to show progress.
        report: Whether to write the HTML report, `out`/report.html.

    Returns:
        The results, as `adjust` gives them.

    Raises:
        InputError: The sources have not converged or do not fit together, or an argument is wrong.
        SingularError: The observations and priors leave some unknowns undetermined.
        StoreError: A store cannot be read or written, or is in use.

    Examples:
        Solve an adjustment again, with one station fixed:

        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> result = netadj.adjust(project, "results")
        >>> keys = {"station.S0001.position.role": "fixed"}
        >>> fixed = netadj.combine([result], "fixed", overrides=keys)
        >>> print(fixed.stations.loc["S0001", "sigma_up_m"])
        0.0
    """
    options = run_options(arguments.where(workers, scheduler, cluster, client), store, progress)
    given = arguments.locations("sources", sources, "a Result, its folder or a SINEX file")
    folder, keys = arguments.location("out", out), arguments.overrides(overrides)
    result = commands.combine(given, folder, keys, Existing.of(restart=restart), options)
    return reported(result, report)


def series(
    sources: Locations,
    out: Location,
    *,
    days: Number | timedelta,
    frame: Location | Table | None = None,
    stations: Names | None = None,
    least_observations: Whole = 20,
    overrides: Keys | None = None,
    restart: Flag = False,
    workers: Whole | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: Flag = True,
    report: Flag = True,
) -> Result:
    """Solve each span of time by itself, from stored normal equations. No pass is reduced again.

    A series is also a combination of all its spans, so `resume`, `verify` and `export` take it.

    Args:
        sources: Converged adjustments, each as a `Result` or a folder. A single one needs no list.
        out: The folder for the results.
        days: The length of a span. Spans count from a Sunday, so 7 gives the ILRS's weeks.
        frame: The coordinates against which each span's Helmert parameters are given: a `Result`
            or its folder, a table of stations or a SINEX file. By default it is the series' mean.
        stations: The stations of the Helmert fits; by default `datum.stations`, or else all that
            are neither weak nor far off.
        least_observations: A station with fewer in a span is left out of that span's rows.
        overrides: Dotted keys, as for `combine`.
        restart: Whether to discard what is in `out`.
        workers: The number of local workers to start.
        scheduler: The address of a running Dask scheduler, or the path of its scheduler file.
        cluster: A cluster file, whose cluster is started and stopped again.
        client: A Dask client of your own, which is left open.
        store: A folder or `s3://BUCKET/PREFIX` for the store; by default `out`/store.zarr.
        progress: Whether to show progress.
        report: Whether to write the HTML report, `out`/report.html.

    Returns:
        The results of all spans together, with the tables "series", "helmert" and "repeatability".

    Raises:
        InputError: The sources have not converged or do not fit together, or an argument is wrong.
        SingularError: The observations and priors leave some unknowns undetermined.
        StoreError: A store cannot be read or written, or is in use.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> result = netadj.adjust(project, "results")
        >>> quarters = netadj.series(result, "quarters", days=0.25)
        >>> list(quarters.table("series").columns[:5])
        ['station', 'time', 'x_m', 'y_m', 'z_m']
    """
    from netadj.analysis.series_request import series_settings

    given = arguments.locations("sources", sources, "a Result or its folder")
    folder, keys = arguments.location("out", out), arguments.overrides(overrides)
    reference = None if frame is None else arguments.coordinates("frame", frame)
    chosen = None if stations is None else arguments.names("stations", stations)
    least = arguments.number("least_observations", least_observations)
    wanted = series_settings(Path(folder), _days(days), least, reference, chosen)
    options = run_options(arguments.where(workers, scheduler, cluster, client), store, progress)
    existing = Existing.of(restart=restart)
    in_memory = None if isinstance(reference, Path) else reference
    result = commands.combine(given, folder, keys, existing, options, wanted, in_memory)
    return reported(result, report)


def _days(days: object) -> float:
    if isinstance(days, timedelta):
        return days / timedelta(days=1)
    if isinstance(days, np.timedelta64) and np.datetime_data(days.dtype)[0] not in ("Y", "M"):
        return float(days / np.timedelta64(1, "D"))
    return arguments.number("days", days)
