"""The commands that read an adjustment's store."""

import json
import sys
from typing import TYPE_CHECKING, Annotated, cast

import typer

import netadj
from netadj.cli.completion import EXPORT_FORMATS, FRAMES, one_of
from netadj.cli.options import AsJson, Cluster, Folder, Scheduler, Store, Workers
from netadj.cli.terminal import complain

if TYPE_CHECKING:
    from netadj.results.health import RunStatus


def export(
    folder: Folder,
    formats: Annotated[
        list[str],
        typer.Argument(
            metavar="FORMAT...",
            help="One or more formats: sinex (the solution), loose (a loosely constrained SINEX),"
            " normals (SINEX normal equations), sp3 and oem (orbits), geojson (stations) and csv"
            " (residuals).",
            autocompletion=one_of(EXPORT_FORMATS),
        ),
    ],
    step_s: Annotated[
        int, typer.Option(metavar="S", help="The time between an orbit's states, in seconds.")
    ] = 60,
    frame: Annotated[
        str,
        typer.Option(
            metavar="|".join(FRAMES),
            help="The reference frame of an OEM file.",
            autocompletion=one_of(FRAMES),
        ),
    ] = "inertial",
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    store: Store = None,
) -> None:
    """Export results as SINEX, SP3 and other formats.

    The files go into DIR/export.
    """
    written = netadj.export(
        folder,
        formats,
        step_s=step_s,
        frame=frame,
        workers=workers,
        scheduler=scheduler,
        cluster=cluster,
        store=store,
        progress=_shows_progress(workers, scheduler, cluster),
    )
    print(*written, sep="\n")


def status(folder: Folder, store: Store = None, as_json: AsJson = False) -> None:
    """Show the progress of a run, even while it is running."""
    from netadj.presentation.run_text import status_text

    state = cast("RunStatus", netadj.status(folder, store=store))
    print(json.dumps(state, indent=2) if as_json else status_text(state, folder))


def verify(
    folder: Folder,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    store: Store = None,
) -> None:
    """Check a run's store for damage.

    This checks every stored object on which a resume or a result depends. netadj resume mends
    what it finds.
    """
    from netadj.presentation.run_text import resume_command

    problems = netadj.verify(
        folder,
        workers=workers,
        scheduler=scheduler,
        cluster=cluster,
        store=store,
        progress=_shows_progress(workers, scheduler, cluster),
    )
    if problems:
        from netadj.results.health import Mismatch

        print(*problems, sep="\n")
        if isinstance(problems[0], Mismatch):  # it comes last, so there is no other
            complain("the results in the folder are not those of the store")
        else:
            complain(f"the store is damaged; to mend it, run: {resume_command(folder)}")
        raise typer.Exit(1)
    print("The store is intact.")


def _shows_progress(*engine_options: object) -> bool:
    """In a script these commands are quiet, unless there is news of a cluster to expect."""
    return sys.stderr.isatty() or any(option is not None for option in engine_options)
