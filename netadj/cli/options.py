"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False, **more)


def _expect_workers(context: typer.Context, count: int | None) -> int | None:
    """Their imports then overlap the command's own."""
    is_completing = context.resilient_parsing
    if count and not is_completing:
        from netadj.cluster.workers.forks import start_fork_server

        start_fork_server()
    return count


RESULTS_HELP = "The folder of an adjustment's results, which was its --out."

Folder = Annotated[str, typer.Argument(metavar="DIR", help=RESULTS_HELP)]
Data = Annotated[
    Path | None,
    option("DIR", "The folder to which input paths are relative; by default the TOML file's."),
]
Set = Annotated[
    list[str] | None,
    option(
        "KEY=VALUE",
        "Override one key of the settings, by its dotted name. The value is TOML or plain text,"
        " and null removes the key. This option may be repeated.",
        "--set",
    ),
]
Out = Annotated[Path, option("DIR", "The folder to write into.")]
Store = Annotated[
    str | None,
    option(
        "URL",
        "The place of the store, which holds a run's intermediate results: a folder or"
        " s3://BUCKET/PREFIX. By default it is in the folder of the results.",
    ),
]
Workers = Annotated[
    int | None,
    option(
        "N",
        "The number of worker processes on this machine. By default there is one for each core,"
        " or none for a small job.",
        callback=_expect_workers,
    ),
]
Scheduler = Annotated[
    str | None,
    option("ADDRESS", "Use the running Dask scheduler at this address or in this JSON file."),
]
Cluster = Annotated[
    Path | None,
    option("FILE", "Start the cluster that this TOML file describes, and stop it at the end."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]


def overrides(assignments: list[str] | None) -> dict[str, Any]:
    """From the words of --set."""
    from netadj.project.toml import parse_overrides

    return parse_overrides(assignments or [])
