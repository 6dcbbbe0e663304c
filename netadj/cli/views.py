"""The commands before and after an adjustment: `init`, `report` and `compare`."""

import json
import shlex
import sys
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import typer

import netadj
from netadj.cli.text import warning_lines
from netadj.errors import listing

_SOLUTION = "An adjustment's folder, a table of stations or a SINEX file."


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of tracking files.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default DIR/project.toml.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace that file.")] = False,
) -> None:
    """Write a project file for the files in a folder."""
    draft = netadj.init(folder, out, force=force)
    rows = [(key, f"{len(names):,}: {listing(names, 2)}") for key, names in draft.found.items()]
    by_reason = defaultdict(list)
    for name, reason in draft.ignored.items():
        by_reason[reason].append(name)
    rows += [("ignored", f"{listing(names, 4)}: {why}") for why, names in by_reason.items()]
    rows += [("lacks", what) for what in draft.lacking]
    step = f"Next: netadj adjust {shlex.quote(str(draft.path))} --out DIR"
    _show([f"Wrote {draft.path}", "", *(f"  {name:<13} {text}" for name, text in rows), "", step])


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out of an adjustment.")],
) -> None:
    """Write DIR/report.html, with a map, tables and charts."""
    print(netadj.report(folder))


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help=_SOLUTION)],
    b: Annotated[Path, typer.Argument(metavar="B", help="Another.")],
    epoch: Annotated[
        str | None, typer.Option(metavar="TIME", help="By default that of an adjustment.")
    ] = None,
    parameters: Annotated[
        int, typer.Option(metavar="0|3|6|7", help="Translation, then rotation, then scale.")
    ] = 7,
    stations: Annotated[
        list[str] | None, typer.Option(metavar="NAME,...", help="Fit only to these.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="A CSV of residuals.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Compare two sets of coordinates, with a Helmert fit from A to B."""
    found = netadj.compare(
        a, b, epoch=epoch, parameters=parameters, stations=stations or None, out=out
    ).summary
    for line in warning_lines(found):
        print(f"netadj: {line}", file=sys.stderr)
    _show(json.dumps(found, indent=2).splitlines() if as_json else _comparison_lines(found))


def _comparison_lines(found: dict[str, Any]) -> list[str]:
    lines = [
        f"{found['stations']:,} stations in common, {found['in_fit']:,} in the fit"
        + (f"; epoch {found['epoch']}" if found["epoch"] else ""),
        found["convention"].replace("·", " ").replace("×", "x"),
        "",
    ]
    for key, estimate in found["helmert"].items():
        name, unit = key.split("_")
        factor, unit = (1000, "mm") if unit == "m" else (1, unit)
        sigma = "" if estimate["sigma"] is None else f" +- {factor * estimate['sigma']:,.3f}"
        lines.append(f"  {name.capitalize():<6}{factor * estimate['value']:>z14,.3f}{sigma} {unit}")
    width = max(10, *(len(row["station"]) for row in found["residuals"]))

    def line(name: str, row: dict[str, Any]) -> str:
        return f"  {name:<{width}}" + "".join(
            f" {1000 * row[key]:>z11,.1f}" for key in found["rms"]
        )

    titles = "".join(f" {title + ', mm':>11}" for title in ("east", "north", "up", "3-D"))
    lines += [""] * bool(found["helmert"]) + [f"  {'station':<{width}}{titles}"]
    for row in found["residuals"]:
        why = "  far off" if row["station"] in found["left_out"] else "  not chosen"
        lines.append(line(row["station"], row) + why * (not row["in_fit"]))
    lines += [line("RMS in fit", found["rms"]), "", f"Median: {1000 * found['median_m']:,.1f} mm"]
    titled = {"left_out": "Left out of the fit", "only_in_a": "Only in A", "only_in_b": "Only in B"}
    return lines + [
        f"{title}: {listing(found[key])}" for key, title in titled.items() if found[key]
    ]


def _show(lines: list[str]) -> None:
    """Names come from files, so what the terminal would obey or cannot encode is replaced."""
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        plain = "".join(letter if letter.isprintable() else "?" for letter in line)
        print(plain.encode(encoding, "replace").decode(encoding))
