"""Summaries for people to read."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from netadj.errors import listing

_UNITS = {"_m": (1000, "mm"), "_m_s": (1000, "mm/s"), "_arcsec": (1, "arcsec")}
_UNITS |= {"_arcsec_s": (1, "arcsec/s"), "_ppm": (1, "ppm"), "_ppm_s": (1, "ppm/s")}


def summary_text(summary: dict[str, Any], folder: Path) -> str:
    counts, unknowns = summary["observations"], summary["unknowns"]
    verdict = "Converged" if summary["converged"] else "NOT converged"
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in summary["skipped"].items())
    seconds, tasks = dict(summary["seconds"]), summary["tasks"]
    total = seconds.pop("total")
    rows = {
        "network": f"{_counts(summary, 'stations', 'passes', 'tracks')}; epoch {summary['epoch']}",
        "observations": ", ".join(f"{count:,} {name}" for name, count in counts.items())
        + (f" ({reasons})" if reasons else ""),
        "unknowns": f"{unknowns['eliminated'] + unknowns['survey']:,} before reduction,"
        f" {unknowns['survey']:,} after; {summary['degrees_of_freedom']:,} degrees of freedom",
        "sigma0": _number(summary["sigma0"], ".4f") + _test_text(summary["global_test"]),
        "residuals": ", ".join(map(_rms_text, summary["rms"].items())) or "none",
        "datum": _datum_text(summary),
        "tasks": f"{_counts(summary, 'batches')} on {_counts(summary, 'workers')};"
        f" {tasks['reduced']:,} reductions made, {tasks['reused']:,} reused,"
        f" {tasks['replayed']:,} replayed",
        "time": f"{total:.1f} s: "
        + ", ".join(f"{phase.replace('_', '-')} {time:.1f}" for phase, time in seconds.items()),
        "results": f"{folder}: stations.csv, orbits.csv, coefficients.csv, residuals.parquet",
    }
    head = f"{verdict} in iteration {summary['iterations']}: {summary['stop']}."
    if summary["planned"]:
        head, rows["sigma0"], rows["residuals"] = "A prediction from the schedule.", "", ""
    return "\n".join([head, "", *(f"  {name:<13} {text}" for name, text in rows.items() if text)])


def _counts(facts: dict[str, Any], *keys: str) -> str:
    return ", ".join(
        f"1 {key.removesuffix('s').removesuffix('e')}"
        if facts[key] == 1
        else f"{facts[key]:,} {key}"
        for key in keys
    )


def _test_text(test: dict[str, Any] | None) -> str:
    if test is None:
        return ""
    verdict = "passes" if test["passed"] else "fails"
    return f"; it {verdict} the global test, {test['lower']:.4f} to {test['upper']:.4f}"


def _rms_text(item: tuple[str, float]) -> str:
    key, value = item
    ending = next(each for each in _UNITS if key.endswith(each))
    factor, unit = _UNITS[ending]
    if unit.startswith("mm") and value >= 1:
        factor, unit = 1, unit[1:]
    return f"{factor * value:,.2f} {unit} RMS in {key.removesuffix(ending).replace('_', ' ')}"


def _datum_text(summary: dict[str, Any]) -> str:
    datum, parts = summary["datum"], []
    if datum["conditions"]:
        kind = "more than minimal" if datum["excess"] else "minimal"
        conditions = f"{datum['conditions']:,} condition{'s' * (datum['conditions'] != 1)}"
        parts.append(f"{conditions} for a defect of {datum['defect']}: {kind}")
    if centre := summary.get("centre_of_mass"):
        pairs = zip(centre["value_m"], centre["sigma_m"], strict=True)
        parts.append(f"centre of mass at {', '.join(f'{v:.3f} ± {s:.3f}' for v, s in pairs)} m")
    return "; ".join(parts)


def warning_lines(summary: dict[str, Any]) -> Iterator[str]:
    for warning in summary["warnings"]:
        details = [f"{warning['count']:,} times"] * (warning["count"] > 1)
        details += [f"first in {warning['first']}"] * bool(warning["first"])
        yield f"warning: {warning['cause']}" + (f" ({'; '.join(details)})" if details else "")
    for reason in dict.fromkeys(each["reason"] for each in summary.get("set_aside", ())):
        names = [each["pass"] for each in summary["set_aside"] if each["reason"] == reason]
        yield f"warning: set aside, because {reason}: pass {listing(names, 5)}"


def status_text(status: dict[str, Any], resume_command: str) -> str:
    if status["state"] == "running":
        lines = [f"Running as process {status['process']}: {status['activity']}."]
    elif status["state"] == "finished":
        verdict = "converged" if status["converged"] else "NOT converged"
        lines = [f"Finished, {verdict}: {status['stop']}."]
    else:
        lines = [f"Interrupted. To go on, run: {resume_command}"]
    lines.append(f"Store: {status['store']} (format {status['format_version']})")
    if status["batches"] is None:
        return "\n".join([*lines, "The input is not yet stored."])
    lines.append(_counts(status, "stations", "passes", "batches"))
    if status["history"]:
        lines += ["", "iteration        sigma0  stations moved, m  passes moved, m   rejected"]
    lines += [
        f"{each['iteration']:>9} {_number(each['sigma0'], '.4f'):>13} {each['shift_m']:>18.5f}"
        f" {each['effect_m']:>16.5f} {each['rejected']:>10,}"
        for each in status["history"]
    ]
    if not status["stop"]:
        done = f"{status['batches_ahead']:,} of {status['batches']:,} batches reduced"
        lines.append(f"{len(status['history']) + 1:>9}  {done}")
    return "\n".join(lines)


def _number(value: float | None, form: str) -> str:
    return "undefined" if value is None else format(value, form)
