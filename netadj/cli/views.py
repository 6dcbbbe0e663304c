"""The commands that show results."""

import json
from pathlib import Path
from typing import Annotated

import typer

import netadj
from netadj.cli.options import AsJson, option
from netadj.cli.terminal import show, warn_of
from netadj.presentation.comparison_text import comparison_lines

_SOLUTION = "An adjustment's folder, a table of stations, a SINEX file or a series."


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out of an adjustment.")],
) -> None:
    """Write DIR/report.html, with a map, tables and charts."""
    print(netadj.report(folder))


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help=_SOLUTION)],
    b: Annotated[Path, typer.Argument(metavar="B", help="Another.")],
    epoch: Annotated[str | None, option("TIME", "By default that of an adjustment.")] = None,
    parameters: Annotated[
        int, typer.Option(metavar="0|3|6|7", help="Translation, then rotation, then scale.")
    ] = 7,
    stations: Annotated[list[str] | None, option("NAME,...", "Fit only to these.")] = None,
    out: Annotated[Path | None, option("FILE", "A CSV of residuals.")] = None,
    as_json: AsJson = False,
    history: Annotated[
        list[Path] | None, option("FILE", "SINEX discontinuities or post-seismic models.")
    ] = None,
) -> None:
    """Compare two sets of coordinates, with robust and plain Helmert fits from A to B."""
    comparison = netadj.compare(
        a,
        b,
        epoch=epoch,
        parameters=parameters,
        stations=stations or None,
        out=out,
        history=history or (),
    )
    warn_of(comparison.summary["warnings"])
    if as_json:
        print(json.dumps(comparison.summary, indent=2))
    else:
        show(comparison_lines(comparison.summary))
