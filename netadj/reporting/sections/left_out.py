"""The observations and passes that were not used, and all warnings."""

from markupsafe import Markup

from netadj.reporting.gnss import pass_words
from netadj.reporting.markup import join, tag
from netadj.reporting.tables import table_of_rows
from netadj.reporting.words import counted
from netadj.results.reader import Folder
from netadj.results.summary_keys import Summary


def left_out_section(folder: Folder) -> Markup:
    summary = folder.summary
    parts = [_observations(summary) or tag("p", "No observation was rejected or skipped.")]
    if set_aside := summary.get("set_aside"):
        parts += [
            tag("h3", f"{pass_words(summary).plural.capitalize()} set aside"),
            table_of_rows(set_aside),
        ]
    if warnings := summary.get("warnings"):
        rows = [
            {
                "warning": warning["cause"],
                "times": warning["count"],
                "first in": warning["first"] or "",
            }
            for warning in warnings
        ]
        parts += [tag("h3", "Warnings"), table_of_rows(rows)]
    return join(parts)


def _observations(summary: Summary) -> Markup:
    def row(fate: str, why: str, count: int) -> dict[str, object]:
        percent = 100 * count / summary["observations"]["read"]
        return {"fate": fate, "why": why, "observations": count, "% of those read": percent}

    rows = []
    counts = summary.get("observations")
    if counts and counts.get("rejected"):
        why = "an outlier: the residual exceeds editing.threshold times its sigma"
        if tracks := summary.get("tracks_rejected"):
            why += f"; or it is of {counted(tracks, 'track')} whose navigation stands out"
        rows.append(row("rejected", why, counts["rejected"]))
    rows += [row("skipped", why, count) for why, count in summary.get("skipped", {}).items()]
    return table_of_rows(rows)
