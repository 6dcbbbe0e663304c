"""The commands that concern files, and no adjustment."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import netadj
from netadj.cli.text import warning_lines
from netadj.errors import listing


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file of any known format.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Say what a file holds."""
    found = netadj.inspect(file)
    for line in warning_lines(found):
        print(f"netadj: {line}", file=sys.stderr)
    print(json.dumps(found, indent=2) if as_json else _contents_text(found))


def fetch(
    satellites: Annotated[
        list[str], typer.Argument(metavar="SATELLITE...", help="ILRS names, such as lageos1.")
    ],
    start: Annotated[str, typer.Option(metavar="DATE", help="The first day, as 2024-03-01.")],
    end: Annotated[str, typer.Option(metavar="DATE", help="The last day.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    url: Annotated[
        str | None, typer.Option("--url", metavar="URL", help="A mirror of EDC's pub/slr folder.")
    ] = None,
    retries: Annotated[int, typer.Option(metavar="N", help="Of each download.")] = 3,
) -> None:
    """Download ILRS normal points and orbits."""
    fetched = netadj.fetch(satellites, start, end, out, url=url, retries=retries)
    print(
        f"{out}: {len(fetched.downloaded):,} downloaded, {len(fetched.present):,} already there,"
        f" {len(fetched.missing):,} not in the archive"
    )
    if not fetched.downloaded and not fetched.present:
        raise netadj.NetadjError("the archive has none of the files; check the names and dates")
    if fetched.missing:
        print(f"netadj: warning: the archive lacks {listing(fetched.missing, 5)}", file=sys.stderr)


def _contents_text(found: dict[str, Any]) -> str:
    rows = {
        "span": found["start"] and f"{found['start']} to {found['end']}",
        "stations": found["stations"],
        "satellites": found["satellites"],
        "types": found["types"],
        **found["details"],
        "skipped": found["skipped"],
    }
    lines = [f"  {name:<13} {_spelt(value)}" for name, value in rows.items() if value]
    return "\n".join([f"{found['format'].upper()}, {found['records']:,} records", *lines])


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        value = ", ".join(f"{count:,} {name}" for name, count in value.items())
    elif isinstance(value, list):
        value = listing(value)
    # A name in a file must not steer the terminal, nor fail in its encoding.
    text = "".join(letter if letter.isprintable() else "?" for letter in str(value))
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
