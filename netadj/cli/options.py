"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False, **more)


def _expect_workers(count: int | None) -> int | None:
    """Their imports then overlap the command's own."""
    if count:
        from netadj.cluster.workers.forks import start_fork_server

        start_fork_server()
    return count


Folder = Annotated[str, typer.Argument(metavar="DIR", help="The --out of an adjustment.")]
Out = Annotated[Path, option("DIR", "The folder to write into.")]
Store = Annotated[str | None, option("URL", "A folder or s3://BUCKET/PREFIX for the store.")]
Workers = Annotated[
    int | None,
    option(
        "N",
        "Local workers; by default one for each core, or none for a small job.",
        callback=_expect_workers,
    ),
]
Scheduler = Annotated[str | None, option("ADDRESS", "A running Dask scheduler, or its JSON file.")]
Cluster = Annotated[Path | None, option("FILE", "Start the cluster that this file describes.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def overrides(assignments: list[str] | None) -> dict[str, Any]:
    """From the words of --set."""
    from netadj.project.toml import parse_overrides

    return parse_overrides(assignments or [])
