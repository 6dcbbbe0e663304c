"""The commands that make or look at input files."""

import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

import netadj
from netadj.cli.completion import SCENARIOS, scenarios
from netadj.cli.options import AsJson, Cluster, Out, Scheduler, Workers, option
from netadj.cli.terminal import complain, labelled, show, warn_of
from netadj.errors import listing

if TYPE_CHECKING:
    from netadj.prepare.contents import Inspection


def simulate(
    scenario: Annotated[
        str,
        typer.Argument(
            help=f"A scenario file, or one of the built-in scenarios {listing(SCENARIOS)}.",
            autocompletion=scenarios,
        ),
    ],
    out: Out,
    stations: Annotated[
        int | None, option("N", "Override the scenario's number of stations.")
    ] = None,
    passes: Annotated[int | None, option("N", "Override the scenario's number of passes.")] = None,
    days: Annotated[int | None, option("N", "Override the scenario's number of days.")] = None,
    seed: Annotated[int | None, option("N", "Override the scenario's random seed.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
) -> None:
    """Simulate a network's observations.

    This writes the input files, a project file that adjusts them, and the true values.
    """
    project = netadj.simulate(
        scenario,
        out,
        stations=stations,
        passes=passes,
        days=days,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        cluster=cluster,
    )
    print(project)


def inspect(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="An input file of any known format, or a file of results."
        ),
    ],
    as_json: AsJson = False,
) -> None:
    """Show a file's format, time span, stations and satellites."""
    contents = cast("Inspection", netadj.inspect(file))
    warn_of(contents["warnings"])
    if as_json:
        print(json.dumps(contents, indent=2))
    else:
        show(_contents_lines(contents))


def fetch(
    satellites: Annotated[
        list[str],
        typer.Argument(metavar="SATELLITE...", help="The satellites' ILRS names, such as lageos1."),
    ],
    start: Annotated[str, option("DATE", "The first day, such as 2024-03-01.")],
    end: Annotated[str, option("DATE", "The last day, which is included.")],
    out: Out,
    url: Annotated[
        str | None,
        option(
            "URL", "Download from this mirror of the EUROLAS Data Center's folder pub/slr.", "--url"
        ),
    ] = None,
    retries: Annotated[
        int, typer.Option(metavar="N", help="How often to try a failed download again.")
    ] = 3,
) -> None:
    """Download ILRS normal points, orbits and station files."""
    from netadj.prepare.archive.shelf import counts_text
    from netadj.prepare.fetch import has_orbits

    fetched = netadj.fetch(satellites, start, end, out, url=url, retries=retries)
    print(f"{out}: {counts_text(fetched)}")
    for warning in fetched.warnings:
        complain(f"warning: {warning}")
    if not fetched.downloaded and not fetched.present:
        raise netadj.NetadjError("the archive has none of the files; check the names and dates")
    if not has_orbits(fetched):
        raise netadj.NetadjError(
            "the archive has no orbit for these days, and an adjustment needs one; choose earlier"
            f" days, or save SP3 or CPF files in {out}"
        )


def init(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="DIR", help="The folder that holds the observations, orbits and other input."
        ),
    ],
    out: Annotated[
        Path | None, option("FILE", "The project file to write; by default DIR/project.toml.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the project file if it exists.")
    ] = False,
    weekly: Annotated[
        bool,
        typer.Option("--weekly", help="Set up weekly laser solutions, as the ILRS makes them."),
    ] = False,
) -> None:
    """Write a project file for the files in a folder.

    This recognises each file by its content, chooses settings that suit the files, and says what
    is missing. A hidden JSON Schema goes beside the project file, by which editors check it.
    """
    lines = _draft_lines(netadj.init(folder, out, force=force, weekly=weekly))
    show([*lines, "Then: netadj series DIR --days 7 --out SERIES"] if weekly else lines)


def schema() -> None:
    """Print the project file's JSON Schema, for editors.

    Save it beside a project file, and name it in that file's first line, as in
    '#:schema ./netadj.schema.json'. Editors that use Taplo then check and complete the keys.
    """
    from netadj.project.json_schema import project_schema_text

    print(project_schema_text(), end="")


def _contents_lines(contents: "Inspection") -> list[str]:
    rows = {
        "span": f"{contents['start']} to {contents['end']}" if contents["start"] else None,
        "stations": contents["stations"],
        "satellites": contents["satellites"],
        "types": contents["types"],
        **contents["details"],
        "skipped": contents["skipped"],
    }
    title = contents["format"].upper()
    is_counted = contents["records"] or "is" not in contents["details"]
    lines = [f"{title}, {contents['records']:,} records" if is_counted else title]
    lines += [labelled(label, _spelt(value)) for label, value in rows.items() if value]
    return lines


def _spelt(value: object) -> str:
    """A dictionary holds counts, and a list holds names."""
    if isinstance(value, dict):
        return ", ".join(f"{count:,} {name}" for name, count in value.items())
    if isinstance(value, list):
        return listing(value)
    return str(value)


def _draft_lines(draft: "netadj.Draft") -> list[str]:
    from netadj.prepare.draft import draft_rows

    lines = [f"Wrote {draft.path}", "", *(labelled(*row) for row in draft_rows(draft))]
    adjust = f"netadj adjust {shlex.quote(str(draft.path))} --out DIR"
    if draft.found.keys() & {"orbits", "products"}:
        return [*lines, "", f"Next: {adjust}"]
    again = "put the files that are lacking into the folder, and run this again with --force"
    return [*lines, "", f"Next: {again}", f"Then: {adjust}"]
