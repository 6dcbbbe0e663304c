"""The commands that read an adjustment's store, and leave it as it is."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netadj.cluster.where import Where
from netadj.paths import Location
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
        out: The adjustment's folder.
        store: Where the store is, if `out` neither holds nor names it.

    Returns:
        What `netadj status --json` prints: the `state`, which is "running", "interrupted" or
        "finished", the sizes and the `history`. docs/guides/running.md lists the keys.
    """
    return dict(health.status(existing_store(out, store)))


def verify(
    out: Location,
    *,
    workers: int | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: bool = False,
) -> list[str]:
    """Read every stored object that a resume or a result depends on.

    Args:
        out: The adjustment's folder.
        workers, scheduler, cluster, client: Where to run, as in `adjust`.
        store: Where the store is, if `out` neither holds nor names it.
        progress: Whether to show progress on standard error.

    Returns:
        A line for each object that is missing or damaged, which `resume` mends; and one if the
        results in `out` are not those of the store's run.
    """
    where = Where(workers, scheduler, cluster, client)
    return health.verify(existing_store(out, store), out, where, Progress(progress))


def read_normals(out: Location, *, store: Location | None = None) -> NormalEquations:
    """Read the normal equations of the global parameters, as the last iteration summed them.

    Args:
        out: A finished adjustment's folder.
        store: Where the store is, if `out` neither holds nor names it.

    Returns:
        The sum of all passes' contributions, without priors, constraints and datum.
    """
    return normals.read_normals(matching_store(out, store))


def read_contribution(
    out: Location, which: int | str, *, store: Location | None = None
) -> NormalEquations:
    """Read one pass's share of `read_normals`.

    Args:
        out: A finished adjustment's folder.
        which: The pass's name, or its row in orbits.csv, counted from 0.
        store: Where the store is, if `out` neither holds nor names it.

    Returns:
        Its normal equations in the global parameters that it touches, with its own eliminated.
    """
    return normals.read_contribution(matching_store(out, store), which)


def export(
    out: Location,
    formats: Sequence[str],
    *,
    step_s: int = 60,
    frame: str = "inertial",
    workers: int | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    store: Location | None = None,
    progress: bool = False,
) -> list[Path]:
    """Write a finished adjustment in other programs' formats, into `out`/export.

    Args:
        out: The adjustment's folder.
        formats: Any of "sinex", "loose", "normals", "sp3", "oem", "geojson" and "csv". The first
            three are SINEX: the solution, a loosely constrained one, and normal equations.
        step_s: The seconds between an orbit's states, from 1 to 3600.
        frame: That of an OEM, "inertial" or "earth-fixed".
        workers, scheduler, cluster, client: Where to run, as in `adjust`. Workers need to see
            the store, but not `out`.
        store: Where the store is, if `out` neither holds nor names it.
        progress: Whether to show progress on standard error.

    Returns:
        The files that were written.
    """
    where = Where(workers, scheduler, cluster, client)
    return export_formats(out, store, Wanted(formats, step_s, frame), where, Progress(progress))
