"""The command that preprocesses NAVPAC's words."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import netadj
from netadj.cli.text import warning_lines
from netadj.cli.views import _show


def navpac(
    settings: Annotated[Path, typer.Argument(metavar="SETTINGS", help="A TOML file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where input paths begin; by default beside SETTINGS."),
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Set a key over the file's."),
    ] = None,
) -> None:
    """Turn NAVPAC's Doppler words and time marks into range differences."""
    from netadj.project.toml import parse_overrides

    summary = netadj.navpac(settings, out, data=data, overrides=parse_overrides(assignments or []))
    for line in warning_lines(summary):
        print(f"netadj: {line}", file=sys.stderr)
    _show(_lines(summary, out))


def _lines(summary: dict[str, Any], out: Path) -> list[str]:
    clock = summary["clock"]
    rows = [
        ("span", f"{summary['start'][:19]}Z to {summary['end'][:19]}Z"),
        ("words", _counted(summary["words"])),
        ("Doppler marks", _counted(summary["doppler_marks"])),
        *_account("2-minute marks", summary["two_minute_marks"]),
        ("clock", f"reset at {clock['reset']}; {clock['rms_s'] * 1e6:.2f} µs RMS"),
        ("", f"rate {clock['rate']:.4e}, changing by {clock['rate_per_day']:.2e} a day"),
        ("", f"its error leaves a drift of up to {clock['sigma_drift_m_s']:.2g} m/s (1 sigma)"),
        *_account("counts", summary["counts"]),
        ("tracks", _counted({key: summary[key] for key in ("losses_of_lock", "switches")})),
        *(("", f"{name}: {_counted(each)}") for name, each in summary["transmitters"].items()),
        ("results", f"{out}: observations.csv, tracks.csv, clock.csv, events.csv, skipped.csv"),
    ]
    head = f"{summary['counts']['used']:,} range differences in {summary['tracks']:,} tracks"
    return [f"{head} from {summary['host']}.", "", *(f"  {name:<15} {text}" for name, text in rows)]


def _counted(numbers: dict[str, int]) -> str:
    return ", ".join(
        f"{count:,} {name.replace('roll_', 'roll-').replace('_', ' ')}"
        for name, count in numbers.items()
    )


def _account(title: str, account: dict[str, Any]) -> list[tuple[str, str]]:
    reasons = account["skipped"]
    totals = {"read": account["read"], "used": account["used"], "skipped": sum(reasons.values())}
    return [(title, _counted(totals)), *(("", f"{n:>7,} {why}") for why, n in reasons.items())]
