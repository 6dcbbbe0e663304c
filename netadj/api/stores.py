"""The commands that read an adjustment's store, and leave it as it is."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netadj.api import arguments
from netadj.api.accepted import Flag, Location, Number, Whole
from netadj.progress import Progress
from netadj.results import health, normals
from netadj.results.exports.export import Wanted, export_formats
from netadj.results.locating import existing_store, matching_store
from netadj.results.normals import NormalEquations

if TYPE_CHECKING:
    from distributed import Client


def status(out: Location, *, store: Location | None = None) -> dict[str, Any]:
    """Say how far an adjustment is, also while it runs.

    Args:
        out: The adjustment's folder, or its `Result`.
        store: Where the store is, if `out` neither holds nor names it.

    Returns:
        What `netadj status --json` prints. The `state` is "running", "interrupted" or "finished",
            and `activity` and `process` say what runs. `store` and `format_version` describe the
            store, and its `digest` changes whenever a run stores work. The sizes are `stations`,
            `passes`, `batches` and `batches_ahead`, which are reduced in the next iteration
            already. `history`, `converged` and `stop` are as in the summary.

    Raises:
        InputError: There is no adjustment in `out`, or an argument is wrong.
        StoreError: The store cannot be read.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> result = netadj.adjust(project, "results")
        >>> netadj.status(result)["state"]
        'finished'
    """
    folder, address = arguments.results("out", out), arguments.optional_location("store", store)
    return dict(health.status(existing_store(folder, address)))


def verify(
    out: Location,
    *,
    workers: Whole | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: Flag = False,
) -> list[str]:
    """Read every stored object that a resume or a result depends on.

    Args:
        out: The adjustment's folder, or its `Result`.
        workers: The number of local workers to start.
        scheduler: The address of a running Dask scheduler, or the path of its scheduler file.
        cluster: A cluster file, whose cluster is started and stopped again.
        client: A Dask client of your own, which is left open.
        store: Where the store is, if `out` neither holds nor names it.
        progress: Whether to show progress.

    Returns:
        A line for each object that is missing or damaged, which `resume` mends; and one if the
            results in `out` are not those of the store's run. An empty list means that all is well.

    Raises:
        InputError: There is no adjustment in `out`, or an argument is wrong.
        StoreError: The store cannot be reached.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> result = netadj.adjust(project, "results")
        >>> netadj.verify(result)
        []
    """
    where = arguments.where(workers, scheduler, cluster, client)
    folder, address = arguments.results("out", out), arguments.optional_location("store", store)
    return health.verify(existing_store(folder, address), folder, where, Progress(bool(progress)))


def read_normals(out: Location, *, store: Location | None = None) -> NormalEquations:
    """Read the normal equations of the global parameters, as the last iteration summed them.

    Args:
        out: A finished adjustment, as a `Result` or a folder.
        store: Where the store is, if `out` neither holds nor names it.

    Returns:
        The sum of all passes' contributions, without priors, constraints and datum.

    Raises:
        InputError: There is no finished adjustment in `out`, or an argument is wrong.
        StoreError: The store cannot be read, or is damaged.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> result = netadj.adjust(project, "results")
        >>> netadj.read_normals(result).matrix.shape
        (36, 36)
    """
    folder, address = arguments.results("out", out), arguments.optional_location("store", store)
    return normals.read_normals(matching_store(folder, address))


def read_contribution(
    out: Location, which: Whole | str, *, store: Location | None = None
) -> NormalEquations:
    """Read one pass's share of `read_normals`.

    Args:
        out: A finished adjustment, as a `Result` or a folder.
        which: The pass's name, or its row in orbits.csv, counted from 0.
        store: Where the store is, if `out` neither holds nor names it.

    Returns:
        Its normal equations in the global parameters that it touches, with its own eliminated.

    Raises:
        InputError: There is no finished adjustment in `out` or no such pass, or the pass shares
            unknowns of a span of time with others.
        StoreError: The store cannot be read, or is damaged.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> result = netadj.adjust(project, "results")
        >>> share = netadj.read_contribution(result, "P0000007")
        >>> share.matrix.shape == (len(share.unknowns), len(share.unknowns))
        True
    """
    folder, address = arguments.results("out", out), arguments.optional_location("store", store)
    chosen = str(which) if isinstance(which, str) else arguments.whole("which", which)
    return normals.read_contribution(matching_store(folder, address), chosen)


def export(
    out: Location,
    formats: str | Iterable[str],
    *,
    step_s: Number = 60,
    frame: str = "inertial",
    workers: Whole | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: Flag = False,
) -> list[Path]:
    """Write a finished adjustment in other programs' formats, into `out`/export.

    Workers need to see the store, but not `out`.

    Args:
        out: A finished adjustment, as a `Result` or a folder.
        formats: Any of "sinex", "loose", "normals", "sp3", "oem", "geojson" and "csv". The first
            three are SINEX: the solution, a loosely constrained one, and normal equations.
        step_s: The seconds between an orbit's states, from 1 to 3600. SP3 needs whole seconds.
        frame: The frame of an OEM, "inertial" or "earth-fixed".
        workers: The number of local workers to start.
        scheduler: The address of a running Dask scheduler, or the path of its scheduler file.
        cluster: A cluster file, whose cluster is started and stopped again.
        client: A Dask client of your own, which is left open.
        store: Where the store is, if `out` neither holds nor names it.
        progress: Whether to show progress.

    Returns:
        The files that were written.

    Raises:
        InputError: There is no finished adjustment in `out`, or an argument is wrong.
        StoreError: The store cannot be read, or is damaged.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> result = netadj.adjust(project, "results")
        >>> [path.name for path in netadj.export(result, ["geojson", "csv"])]
        ['stations.geojson', 'residuals.csv']
    """
    where = arguments.where(workers, scheduler, cluster, client)
    folder, address = arguments.results("out", out), arguments.optional_location("store", store)
    wanted = Wanted(
        formats=arguments.names("formats", formats),
        step_s=arguments.number("step_s", step_s),
        frame=arguments.text("frame", frame),
    )
    return export_formats(folder, address, wanted, where, Progress(bool(progress)))
