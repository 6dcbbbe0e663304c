"""The sections on the run itself: verdict, convergence, what was left out, and settings."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from netadj.reporting.charts import BLUE, RED, Chart, linear_axis, log_axis, logarithm
from netadj.reporting.markup import (
    Fixed,
    Html,
    counted,
    facts,
    folded,
    join,
    note,
    number,
    quantile,
    records,
    side_by_side,
    table,
    tag,
    unit_for,
)
from netadj.results.reader import Folder, vectors

_MOST_WARNINGS = 5


def verdict_section(folder: Folder) -> Html:
    summary, stations = folder.summary, folder.stations
    warnings = [each["cause"] for each in summary.get("warnings", ())]
    if aside := summary.get("set_aside"):
        warnings.insert(0, f"{counted(len(aside), 'pass', 'passes')} could not be solved")
    sizes = [counted(len(stations.get("station", ())), "station")]
    sizes += [counted(summary["passes"], "pass", "passes")] if "passes" in summary else []
    rows = {"Network": ", ".join(sizes), "Epoch": summary.get("epoch")}
    if folder.planned:
        mood, head = "planned", "A prediction"
        reason = "Nothing was observed: these are the sigmas that the planned tracking would give."
    else:
        mood, head = ("good", "Converged") if summary["converged"] else ("bad", "NOT converged")
        head += f" in iteration {summary['iterations']}"
        reason = summary["stop"][:1].upper() + summary["stop"][1:] + "."
        rows["Observations"] = ", ".join(f"{n:,} {k}" for k, n in summary["observations"].items())
        rows["Sigma0"] = _sigma0_text(summary)
        rows["RMS of residuals"] = "; ".join(_rms_text(*item) for item in summary["rms"].items())
    for what, title in ("sigma", "Median 3-D sigma"), ("total", "With the error budget"):
        if f"{what}_up_m" in stations:
            size = np.linalg.norm(vectors(stations, what + "_{}_m"), axis=1)
            rows[title] = unit_for(size).text(quantile(size[size > 0])) if any(size > 0) else ""
    items = [tag("li", text) for text in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        more = f"and {len(warnings) - _MOST_WARNINGS:,} more"
        items.append(tag("li", tag("a", more, href="#left-out")))
    parts = tag("h1", head), tag("p", reason), facts(rows), tag("ul", *items, class_="warnings")
    return tag("header", *parts, id="verdict", class_=mood)


def _sigma0_text(summary: dict[str, Any]) -> str:
    if summary["sigma0"] is None:
        return "undefined: there are no degrees of freedom"
    text = f"{summary['sigma0']:.4f}, with {summary['degrees_of_freedom']:,} degrees of freedom"
    if test := summary.get("global_test"):
        text += f". It {'passes' if test['passed'] else 'fails'} the global test"
        text += f" ({test['lower']:.4f} to {test['upper']:.4f})"
        if not test["passed"]:
            fit = "better" if summary["sigma0"] < test["lower"] else "worse"
            text += f": the data fit {fit} than their sigmas say"
    return text


def _rms_text(key: str, value: float) -> str:
    """A key ends in its unit, in which a last "_s" is a rate."""
    *words, unit = (key[:-2] + "/s" if key.endswith(("_m_s", "sec_s")) else key).split("_")
    if not words:
        return f"{unit} {number(value)}"
    return f"{' '.join(words)} {unit_for(value, unit).text(value)}"


def convergence_section(folder: Folder) -> Html:
    if not (history := folder.summary["history"]):
        return Html()
    column = {key: np.array([each[key] for each in history], float) for key in history[0]}
    iteration, sigma0 = column["iteration"], column["sigma0"]
    x = linear_axis("iteration", iteration[0] - 0.3, iteration[-1] + 0.3, least_step=1)
    metres = np.append(column["shift_m"], column["effect_m"])
    moves = Chart("Largest correction", x, log_axis("m", metres))
    largest = float(np.nan_to_num(sigma0).max())
    steep = largest > 10 * sigma0[-1]
    fit = Chart("Sigma0", x, log_axis("", sigma0) if steep else linear_axis("", 0, 1.2 * largest))
    for chart, values, colour, name in (
        (moves, column["shift_m"], BLUE, "to a station"),
        (moves, column["effect_m"], RED, "effect of any other"),
        (fit, sigma0, BLUE, ""),
    ):
        heights = logarithm(np.where(values > 0, values, np.nan))
        heights = heights if steep or chart is moves else values
        chart.line(iteration, heights, colour, name)
        chart.dots(iteration, heights, colour, 6)
    columns: dict[str, Any] = {
        "iteration": Fixed(iteration, 0),
        "sigma0": Fixed(sigma0, 4),
        "stations moved, m": column["shift_m"],
        "passes moved, m": column["effect_m"],
        "rejected": Fixed(column["rejected"], 0),
    }
    return join([side_by_side(moves.html(), fit.html()), folded("By iteration", table(columns))])


def left_out_section(folder: Folder) -> Html:
    summary, rows = folder.summary, []
    counts = summary.get("observations", {})
    if counts.get("rejected"):
        why = "an outlier: the residual exceeds editing.threshold times its sigma"
        if tracks := summary.get("tracks_rejected"):
            why += f"; or it is of {counted(tracks, 'track')} whose navigation stands out"
        rows.append({"fate": "rejected", "why": why, "observations": counts["rejected"]})
    for why, count in summary.get("skipped", {}).items():
        rows.append({"fate": "skipped", "why": why, "observations": count})
    for row in rows:
        row["% of those read"] = 100 * row["observations"] / counts["read"]
    parts = [records(rows) or tag("p", "No observation was rejected or skipped.")]
    if aside := summary.get("set_aside"):
        parts += [tag("h3", "Passes set aside"), records(aside)]
    if warnings := summary.get("warnings"):
        listed = [
            {"warning": each["cause"], "times": each["count"], "first in": each["first"] or ""}
            for each in warnings
        ]
        parts += [tag("h3", "Warnings"), records(listed)]
    return join(parts)


def settings_section(folder: Folder) -> Html:
    if (settings := folder.settings()) is None:
        return note("The settings and the hashes of the input are in the store, which is not here.")
    keys = [{"key": k, "value": v} for k, v in _dotted(json.loads(settings["project_json"]))]
    parts = [folded(f"{counted(len(keys), 'setting')}, with the defaults", records(keys))]
    if files := [{"input": k, "file": name, "SHA-256": sha} for k, name, sha in settings["files"]]:
        title = counted(len(files), "input file")
        title += f", from {settings['folder']}" if settings["folder"] else ""
        parts.append(folded(title, records(files)))
    if sources := [{"store": store, "run": run} for store, run in settings["sources"]]:
        parts += [tag("h3", "Combined from"), records(sources)]
    return join(parts)


def _dotted(keys: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in keys.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        elif value != []:
            text = json.dumps(value, ensure_ascii=False)
            yield prefix + key, text if len(text) <= 1000 else text[:1000] + "…"
