"""The commands that show results."""

import json
from pathlib import Path
from typing import Annotated

import typer

import netadj
from netadj.cli.completion import HELMERT_PARAMETERS, one_of
from netadj.cli.options import RESULTS_HELP, AsJson, option
from netadj.cli.terminal import show, warn_of

_SOLUTION = "An adjustment's folder, a table of stations, a SINEX file or a series."


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help=RESULTS_HELP)],
) -> None:
    """Write the HTML report of an adjustment again.

    The report is DIR/report.html, with a map, tables and charts.
    """
    print(netadj.report(folder))


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help=_SOLUTION)],
    b: Annotated[
        Path,
        typer.Argument(metavar="B", help="The coordinates to compare with, in any of those forms."),
    ],
    epoch: Annotated[
        str | None, option("TIME", "The epoch of the comparison; by default that of an adjustment.")
    ] = None,
    parameters: Annotated[
        int,
        typer.Option(
            metavar="|".join(HELMERT_PARAMETERS),
            help="The Helmert parameters: none, a translation, also a rotation, or also a scale.",
            autocompletion=one_of(HELMERT_PARAMETERS),
        ),
    ] = 7,
    stations: Annotated[
        list[str] | None, option("NAME,...", "Use only these stations in the fits.")
    ] = None,
    out: Annotated[
        Path | None, option("FILE", "Write the stations' residuals to this CSV file.")
    ] = None,
    as_json: AsJson = False,
    history: Annotated[
        list[Path] | None,
        option("FILE", "A SINEX file of discontinuities or post-seismic models, for both sides."),
    ] = None,
) -> None:
    """Compare two sets of station coordinates.

    This fits a robust and a plain Helmert transformation from A to B, and shows what each
    station's position still differs by.
    """
    from netadj.presentation.comparison_text import comparison_lines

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
