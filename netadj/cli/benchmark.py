"""The commands that time netadj on the user's own machines."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from netadj.cli.options import Cluster, Scheduler, option
from netadj.cli.terminal import labelled, show

app = typer.Typer(
    help="Time adjustments on your machines, and plot the timings.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
def run(
    *,
    out: Annotated[
        Path, option("FILE", "The JSON file to write the timings to. Workers must see its folder.")
    ],
    label: Annotated[
        str | None, option("NAME", "The name of this run in plots; by default the name of FILE.")
    ] = None,
    stations: Annotated[
        int, typer.Option(metavar="N", help="The number of stations in the largest network.")
    ] = 500,
    passes: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="The number of passes in the largest network; give 4,000 or more a worker.",
        ),
    ] = 8000,
    workers: Annotated[
        int | None,
        option("N", "The largest number of local workers; by default one for each core."),
    ] = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    store: Annotated[
        str | None, option("URL", "A folder or s3://BUCKET/PREFIX to make the stores in.")
    ] = None,
) -> None:
    """Time netadj adjust with more and more workers, passes and stations."""
    from netadj.benchmark.series import Request, run_benchmark
    from netadj.benchmark.text import benchmark_lines
    from netadj.cluster.where import Where

    request = Request(
        label or out.stem, stations, passes, Where(workers, scheduler, cluster), store
    )
    benchmark = run_benchmark(request, out, partial(print, file=sys.stderr))
    show([*benchmark_lines(benchmark), "", labelled("result", out)])


@app.command()
def plot(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The files that netadj benchmark run wrote."),
    ],
    *,
    out: Annotated[Path, option("PNG", "The picture to write.")],
) -> None:
    """Plot the timings of one or more runs together."""
    from netadj.benchmark.plot import plot_benchmarks

    plot_benchmarks(files, out)
    show([str(out)])
