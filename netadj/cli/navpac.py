"""The command that preprocesses NAVPAC's words."""

from pathlib import Path
from typing import Annotated, cast

import typer

import netadj
from netadj.cli.options import Data, Out, Set, overrides
from netadj.cli.terminal import labelled, show, warn_of
from netadj.prepare.navpac.summary_keys import Account, ClockSummary, NavpacSummary

_TO_THE_SECOND = slice(len("2024-03-01T12:30:45"))


def navpac(
    settings: Annotated[
        Path, typer.Argument(metavar="SETTINGS", help="The TOML file of NAVPAC's settings.")
    ],
    out: Out,
    data: Data = None,
    assignments: Set = None,
) -> None:
    """Preprocess NAVPAC's satellite-to-satellite Doppler data.

    This turns the receiver's Doppler words and time marks into a table of range differences.
    """
    summary = netadj.navpac(settings, out, data=data, overrides=overrides(assignments))
    warn_of(summary["warnings"])
    show(_summary_lines(cast(NavpacSummary, summary), out))


def _summary_lines(summary: NavpacSummary, out: Path) -> list[str]:
    texts_by_label = {
        "span": [f"{summary['start'][_TO_THE_SECOND]}Z to {summary['end'][_TO_THE_SECOND]}Z"],
        "words": [_counted(summary["words"])],
        "Doppler marks": [_counted(summary["doppler_marks"])],
        "2-minute marks": _account(summary["two_minute_marks"]),
        "clock": _clock(summary["clock"]),
        "counts": _account(summary["counts"]),
        "tracks": _tracks(summary),
        "results": [f"{out}: observations.csv, tracks.csv, clock.csv, events.csv, skipped.csv"],
    }
    head = f"{summary['counts']['used']:,} range differences in {summary['tracks']:,} tracks"
    lines = [f"{head} from {summary['host']}.", ""]
    for label, texts in texts_by_label.items():
        lines += [labelled("" if k else label, text, width=15) for k, text in enumerate(texts)]
    return lines


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(
        f"{count:,} {name.replace('roll_', 'roll-').replace('_', ' ')}"
        for name, count in counts.items()
    )


def _account(account: Account) -> list[str]:
    """The totals, and then a line for each reason to skip."""
    skipped = account["skipped"]
    totals = {"read": account["read"], "used": account["used"], "skipped": sum(skipped.values())}
    return [_counted(totals), *(f"{count:>7,} {reason}" for reason, count in skipped.items())]


def _clock(clock: ClockSummary) -> list[str]:
    return [
        f"reset at {clock['reset']}; {clock['rms_s'] * 1e6:.2f} µs RMS",
        f"rate {clock['rate']:.4e}, changing by {clock['rate_per_day']:.2e} a day",
        f"its error leaves a drift of up to {clock['sigma_drift_m_s']:.2g} m/s (1 sigma)",
    ]


def _tracks(summary: NavpacSummary) -> list[str]:
    breaks = {"losses_of_lock": summary["losses_of_lock"], "switches": summary["switches"]}
    lines = [_counted(breaks)]
    lines += [f"{name}: {_counted(counts)}" for name, counts in summary["transmitters"].items()]
    return lines
