"""The commands that show results."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import netadj
from netadj.cli.options import AsJson, option
from netadj.cli.terminal import show, warn_of
from netadj.errors import listing

if TYPE_CHECKING:
    from netadj.analysis.compare import ComparisonSummary, Offset
    from netadj.analysis.helmert import Estimate

_SOLUTION = "An adjustment's folder, a table of stations or a SINEX file."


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
    """Compare two sets of coordinates, with a Helmert fit from A to B."""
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
        show(_comparison_lines(comparison.summary))


def _comparison_lines(summary: "ComparisonSummary") -> list[str]:
    head = f"{summary['stations']:,} stations in common, {summary['in_fit']:,} in the fit"
    if summary["epoch"]:
        head += f"; epoch {summary['epoch']}"
    lines = [head, summary["convention"].replace("·", " ").replace("×", "x"), ""]
    if summary["helmert"]:
        lines += [_parameter_line(key, estimate) for key, estimate in summary["helmert"].items()]
        lines.append("")
    lines += _residual_lines(summary)
    lines += ["", f"Median: {1000 * summary['median_m']:,.1f} mm"]
    left_over = {
        "Left out of the fit": summary["left_out"],
        "Only in A": summary["only_in_a"],
        "Only in B": summary["only_in_b"],
    }
    lines += [f"{title}: {listing(names)}" for title, names in left_over.items() if names]
    return lines


def _parameter_line(key: str, estimate: "Estimate") -> str:
    name, unit = key.split("_")
    factor = 1
    if unit == "m":
        factor, unit = 1000, "mm"
    sigma = "" if estimate["sigma"] is None else f" +- {factor * estimate['sigma']:,.3f}"
    return f"  {name.capitalize():<6}{factor * estimate['value']:>z14,.3f}{sigma} {unit}"


def _residual_lines(summary: "ComparisonSummary") -> list[str]:
    width = max(10, *(len(residual["station"]) for residual in summary["residuals"]))

    def line(name: str, offset: "Offset") -> str:
        metres = offset["east_m"], offset["north_m"], offset["up_m"], offset["length_m"]
        return f"  {name:<{width}}" + "".join(f" {1000 * value:>z11,.1f}" for value in metres)

    titles = "".join(f" {title + ', mm':>11}" for title in ("east", "north", "up", "3-D"))
    lines = [f"  {'station':<{width}}{titles}"]
    for residual in summary["residuals"]:
        text = line(residual["station"], residual)
        if not residual["in_fit"]:
            text += "  far off" if residual["station"] in summary["left_out"] else "  not chosen"
        lines.append(text)
    lines.append(line("RMS in fit", summary["rms"]))
    return lines
