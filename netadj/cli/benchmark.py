"""The commands that time netadj on the user's own machines."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from netadj.cli.adjustments import Cluster, Scheduler
from netadj.cli.options import option
from netadj.cli.terminal import labelled, show

app = typer.Typer(
    help="Time whole adjustments on your machines, and draw the result.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
def run(
    *,
    out: Annotated[Path, option("FILE", "For the result, as JSON. Workers must see its folder.")],
    label: Annotated[
        str | None, option("NAME", "The name in plots; by default that of FILE.")
    ] = None,
    stations: Annotated[int, typer.Option(metavar="N", help="Of the largest network.")] = 500,
    passes: Annotated[
        int, typer.Option(metavar="N", help="Of the largest network; give 4,000 a worker or more.")
    ] = 8000,
    workers: Annotated[
        int | None, option("N", "The most local workers; by default one for each core.")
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
        list[Path], typer.Argument(metavar="FILE...", help="Results of netadj benchmark run.")
    ],
    *,
    out: Annotated[Path, option("PNG", "The picture to write.")],
) -> None:
    """Draw one or more results over each other."""
    from netadj.benchmark.plot import plot_benchmarks

    plot_benchmarks(files, out)
    show([str(out)])
