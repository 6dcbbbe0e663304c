"""The commands that adjust observations, each followed by its HTML report."""

from pathlib import Path
from typing import TYPE_CHECKING

from netadj.api import arguments, files
from netadj.api.accepted import Flag, Keys, Location, Whole
from netadj.api.running import reported, run_options
from netadj.engine import commands
from netadj.engine.commands import Request
from netadj.engine.reconcile import Existing
from netadj.presentation.result import Result
from netadj.progress import Progress, compile_notice

if TYPE_CHECKING:
    from distributed import Client


def adjust(
    project: Location | Keys,
    out: Location,
    *,
    data: Location | None = None,
    overrides: Keys | None = None,
    update: Flag = False,
    restart: Flag = False,
    workers: Whole | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: Flag = True,
    report: Flag = True,
) -> Result:
    """Adjust the network of a project, and write the results into a folder.

    If `out` holds the same adjustment, that is resumed. If it holds another, it is left as it is
    unless `update` or `restart` is given. At most one of `workers`, `scheduler`, `cluster` and
    `client` may be given; with none, a small job runs in this process, and a larger one starts a
    worker for each core.

    Args:
        project: The project's TOML file, or a dictionary of its keys. Under `input`, stations,
            observations and orbits may be DataFrames or Arrow tables.
        out: The folder for the results.
        data: The folder where the input's paths begin. By default it is that of the project file,
            or the working folder for a dictionary.
        overrides: Dotted keys to set over the project's, such as `{"editing.threshold": 5}`.
        update: Whether to reuse the unchanged passes of another adjustment in `out`.
        restart: Whether to discard the adjustment in `out`.
        workers: The number of local workers to start.
        scheduler: The address of a running Dask scheduler, or the path of its scheduler file.
        cluster: A cluster file, whose cluster is started and stopped again.
        client: A Dask client of your own, which is left open.
        store: A folder or `s3://BUCKET/PREFIX` for the store; by default `out`/store.zarr.
        progress: Whether to show progress.
        report: Whether to write the HTML report, `out`/report.html.

    Returns:
        The results, also of a run that has not converged; see `Result.converged`.

    Raises:
        InputError: The project, its input or an argument is wrong.
        SingularError: The observations and priors leave some unknowns undetermined.
        StoreError: The store cannot be read or written, or is in use.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> result = netadj.adjust(project, "results")
        >>> result.converged, len(result.stations)
        (True, 12)

        Adjust again, with the adjusted stations as a priori coordinates:

        >>> keys = {"input.stations": result.stations[["x_m", "y_m", "z_m"]]}
        >>> netadj.adjust(project, "again", overrides=keys).converged
        True
    """
    options = run_options(arguments.where(workers, scheduler, cluster, client), store, progress)
    request = _request(project, out, data, overrides, Existing.of(update=update, restart=restart))
    return reported(commands.adjust(request, options), report)


def plan(
    project: Location | Keys,
    out: Location,
    *,
    data: Location | None = None,
    overrides: Keys | None = None,
    update: Flag = False,
    restart: Flag = False,
    workers: Whole | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: Flag = True,
    report: Flag = True,
) -> Result:
    """Predict a project's sigmas and error budget, before anything is observed.

    The schedule follows from the project's `plan` table, or else from the times of its
    observations. A plan is stored, resumed and run on workers as an adjustment is.

    Args:
        project: The project's TOML file, or a dictionary of its keys. Under `input`, stations,
            observations and orbits may be DataFrames or Arrow tables.
        out: The folder for the results.
        data: The folder where the input's paths begin. By default it is that of the project file,
            or the working folder for a dictionary.
        overrides: Dotted keys to set over the project's, such as `{"editing.threshold": 5}`.
        update: Whether to reuse the unchanged passes of another adjustment in `out`.
        restart: Whether to discard the adjustment in `out`.
        workers: The number of local workers to start.
        scheduler: The address of a running Dask scheduler, or the path of its scheduler file.
        cluster: A cluster file, whose cluster is started and stopped again.
        client: A Dask client of your own, which is left open.
        store: A folder or `s3://BUCKET/PREFIX` for the store; by default `out`/store.zarr.
        progress: Whether to show progress.
        report: Whether to write the HTML report, `out`/report.html.

    Returns:
        The results of an adjustment whose observations fit exactly.

    Raises:
        InputError: The project, its input or an argument is wrong, or no station sees a satellite.
        SingularError: The observations and priors leave some unknowns undetermined.
        StoreError: The store cannot be read or written, or is in use.

    Examples:
        Would ranges of 1 cm, at the same times, give better heights than the network's 5 cm?

        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> now = netadj.plan(project, "now")
        >>> upgraded = netadj.plan(project, "upgraded", overrides={"default.sigma_m": 0.01})
        >>> print((upgraded.stations["sigma_up_m"] < now.stations["sigma_up_m"]).all())
        True
    """
    from netadj.analysis.plan import predict

    options = run_options(arguments.where(workers, scheduler, cluster, client), store, progress)
    request = _request(project, out, data, overrides, Existing.of(update=update, restart=restart))
    return reported(predict(request, options), report)


def resume(
    out: Location,
    *,
    workers: Whole | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: Flag = True,
    report: Flag = True,
) -> Result:
    """Go on with a run that was stopped, and redo only what is missing or damaged.

    The project is not given again, since the run has kept its keys and its tables. With none of
    `workers`, `scheduler`, `cluster` and `client`, the run goes back to its cluster file, if that
    is yours and unchanged and its queue is there.

    Args:
        out: The folder of an adjustment, a plan, a combination or a series, or its `Result`.
        workers: The number of local workers to start.
        scheduler: The address of a running Dask scheduler, or the path of its scheduler file.
        cluster: A cluster file, whose cluster is started and stopped again.
        client: A Dask client of your own, which is left open.
        store: Where the store is, if `out` neither holds nor names it.
        progress: Whether to show progress.
        report: Whether to write the HTML report, `out`/report.html.

    Returns:
        The results, as `adjust` gives them.

    Raises:
        InputError: There is no adjustment in `out`, or an argument is wrong.
        SingularError: The observations and priors leave some unknowns undetermined.
        StoreError: The store cannot be used, or input that is still needed is gone or changed.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> result = netadj.adjust(project, "results")
        >>> (result.directory / "stations.csv").unlink()
        >>> len(netadj.resume("results").stations)
        12
    """
    options = run_options(arguments.where(workers, scheduler, cluster, client), store, progress)
    return reported(commands.resume(arguments.results("out", out), options), report)


def demo(
    out: Location, *, workers: Whole | None = None, progress: Flag = True, report: Flag = True
) -> Result:
    """Simulate a network of 100 stations into `out`/input, and adjust it into `out`.

    Args:
        out: The folder for both. An earlier demo in it is discarded.
        workers: The number of local workers; by default as for `adjust`.
        progress: Whether to show progress.
        report: Whether to write the HTML report, `out`/report.html.

    Returns:
        The results, as `adjust` gives them.

    Raises:
        InputError: `out` holds an adjustment that is no demo, or an argument is wrong.
        StoreError: The store cannot be read or written, or is in use.

    Examples:
        >>> result = netadj.demo("demo")
        >>> result.converged, len(result.stations)
        (True, 100)
    """
    folder = Path(arguments.location("out", out))
    commands.check_demo_folder(folder, folder / "input")
    with compile_notice(Progress(bool(progress))):
        # So few passes are simulated before workers would have started.
        project = files.simulate(
            "global-ranging", folder / "input", stations=100, passes=1500, progress=progress
        )
        return adjust(project, out, restart=True, workers=workers, progress=progress, report=report)


def _request(
    project: object, out: object, data: object, overrides: object, existing: Existing
) -> Request:
    return Request(
        project=arguments.file_or_keys("project", project),
        out=Path(arguments.location("out", out)),
        data=arguments.optional_location("data", data),
        overrides=arguments.overrides(overrides),
        existing=existing,
    )
