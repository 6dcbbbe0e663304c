"""The commands that run an adjustment."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, cast

import typer

import netadj
from netadj.cli.completion import SPAN_FORMATS, one_of
from netadj.cli.options import (
    Cluster,
    Data,
    Folder,
    Out,
    Scheduler,
    Set,
    Store,
    Workers,
    option,
    overrides,
)
from netadj.cli.terminal import complain, labelled, show, warn_of
from netadj.errors import listing
from netadj.results.names import EARTH, REPORT
from netadj.results.namesakes import is_namesake
from netadj.results.summary_keys import SetAside, Summary

Project = Annotated[Path, typer.Argument(help="The project file, such as netadj init writes.")]
Update = Annotated[
    bool,
    typer.Option(
        "--update",
        help="Update the adjustment in the --out folder to changed input or settings, and reuse"
        " the passes that are unchanged.",
    ),
]
Restart = Annotated[
    bool,
    typer.Option("--restart", help="Discard the adjustment in the --out folder, and start again."),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write the HTML report.")]


def demo(out: Out, workers: Workers = None, no_report: NoReport = False) -> None:
    """Try netadj on a small simulated network.

    This simulates the observations, adjusts them, and compares the stations with the truth.
    """
    with _resumable(out):
        result = netadj.demo(out, workers=workers, report=not no_report)
    from netadj.simulation.simulate import truth_text

    _print_summary(result)
    print(truth_text(result, out / "input"))
    _fail_unless_converged(result)


def adjust(
    project: Project,
    *,
    out: Out,
    data: Data = None,
    assignments: Set = None,
    update: Update = False,
    restart: Restart = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    store: Store = None,
    no_report: NoReport = False,
) -> None:
    """Adjust the observations of a project.

    This estimates the stations, orbits and biases, and writes tables and an HTML report into the
    --out folder. If that folder holds an unfinished run of the same project, the run is resumed.
    """
    with _resumable(out):
        result = netadj.adjust(
            project,
            out,
            data=data,
            overrides=overrides(assignments),
            update=update,
            restart=restart,
            workers=workers,
            scheduler=scheduler,
            cluster=cluster,
            store=store,
            report=not no_report,
        )
    _print_summary(result)
    _fail_unless_converged(result)


def plan(
    project: Project,
    *,
    out: Out,
    data: Data = None,
    assignments: Set = None,
    update: Update = False,
    restart: Restart = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    store: Store = None,
    no_report: NoReport = False,
) -> None:
    """Predict a network's sigmas before observing.

    This works out which station would see which satellite, from the project's table [plan], and
    gives the sigmas and the error budget that such observations would have.
    """
    with _resumable(out):
        result = netadj.plan(
            project,
            out,
            data=data,
            overrides=overrides(assignments),
            update=update,
            restart=restart,
            workers=workers,
            scheduler=scheduler,
            cluster=cluster,
            store=store,
            report=not no_report,
        )
    _print_summary(result)
    _fail_unless_converged(result)


def resume(
    folder: Folder,
    *,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    store: Store = None,
    no_report: NoReport = False,
) -> None:
    """Continue a run that was stopped or damaged.

    The run goes on from its store, and redoes only what is missing or damaged there.
    """
    with _resumable(Path(folder)):
        result = netadj.resume(
            folder,
            workers=workers,
            scheduler=scheduler,
            cluster=cluster,
            store=store,
            report=not no_report,
        )
    _print_summary(result)
    _fail_unless_converged(result)


def combine(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="DIR...", help="The folders of converged adjustments, or SINEX files."
        ),
    ],
    *,
    out: Out,
    assignments: Set = None,
    restart: Restart = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    store: Store = None,
    no_report: NoReport = False,
) -> None:
    """Combine adjustments by their normal equations.

    This stacks the stored normal equations and solves them together. With a single adjustment and
    --set, it changes the datum or the priors without reading the observations again.
    """
    with _resumable(out):
        result = netadj.combine(
            sources,
            out,
            overrides=overrides(assignments),
            restart=restart,
            workers=workers,
            scheduler=scheduler,
            cluster=cluster,
            store=store,
            report=not no_report,
        )
    _print_summary(result)
    _fail_unless_converged(result)


def series(
    sources: Annotated[
        list[str], typer.Argument(metavar="DIR...", help="The folders of converged adjustments.")
    ],
    *,
    days: Annotated[
        float, option("N", "The length of each span, in days. 7 gives the ILRS's weeks.")
    ],
    out: Out,
    frame: Annotated[
        Path | None,
        option(
            "FILE", "The reference coordinates of the Helmert fits; by default the mean solution."
        ),
    ] = None,
    stations: Annotated[
        list[str] | None,
        option("NAME,...", "The stations of the Helmert fits; by default the datum stations."),
    ] = None,
    least_observations: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="Leave a station out of a span in which it has fewer observations than this.",
        ),
    ] = 20,
    export: Annotated[
        list[str] | None,
        option(
            "|".join(SPAN_FORMATS),
            "Also write each span as a SINEX file, as netadj export does.",
            autocompletion=one_of(SPAN_FORMATS),
        ),
    ] = None,
    assignments: Set = None,
    restart: Restart = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    store: Store = None,
    no_report: NoReport = False,
) -> None:
    """Make a time series of each station's coordinates.

    This solves each span of time from the stored normal equations, and writes series.csv.
    """
    if wrong := sorted(set(export or ()) - set(SPAN_FORMATS)):
        raise netadj.InputError(f"--export takes {listing(SPAN_FORMATS)}, and not '{wrong[0]}'")
    with _resumable(out):
        result = netadj.series(
            sources,
            out,
            days=days,
            frame=frame,
            stations=stations or (),
            least_observations=least_observations,
            overrides=overrides(assignments),
            restart=restart,
            workers=workers,
            scheduler=scheduler,
            cluster=cluster,
            store=store,
            report=not no_report,
        )
    _print_summary(result)
    _fail_unless_converged(result)
    if export:
        written = netadj.export(out, export, workers=workers, scheduler=scheduler)
        print(labelled("SINEX", f"{len(written):,} files in {written[0].parent}"))


@contextmanager
def _resumable(out: Path) -> Iterator[None]:
    """After Ctrl-C or SIGTERM, say how to go on."""
    from netadj.presentation.run_text import resume_command

    try:
        yield
    except KeyboardInterrupt:
        complain(f"stopped; finished work is kept. To go on, run: {resume_command(out)}")
        raise typer.Exit(1) from None


def _print_summary(result: "netadj.Result") -> None:
    from netadj.presentation.run_text import summary_text

    summary = cast(Summary, result.summary)
    warn_of(summary["warnings"])
    _warn_of_passes(summary["set_aside"])
    print(summary_text(summary, result.directory))
    if (result.directory / EARTH).is_file() and not is_namesake(result.directory / EARTH):
        print(labelled("rotation", result.directory / EARTH))
    if "series" in summary:
        from netadj.cli.series import series_lines

        show(series_lines(summary["series"], result.directory))
    page = result.directory / REPORT
    if page.is_file():
        print(labelled("report", page))


def _warn_of_passes(set_aside: list[SetAside]) -> None:
    by_reason = defaultdict(list)
    for entry in set_aside:
        by_reason[entry["reason"]].append(entry["pass"])
    for reason, names in by_reason.items():
        complain(f"warning: set aside, because {reason}: pass {listing(names, 5)}")


def _fail_unless_converged(result: "netadj.Result") -> None:
    if not result.converged:
        raise typer.Exit(1)
