"""An adjustment's summary and status, for people to read."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from netadj.lines import labelled
from netadj.notes import Warned
from netadj.reporting.gnss import is_of_gnss
from netadj.reporting.words import counted, earth_text, misfit_text
from netadj.results.names import CLOCKS, COEFFICIENTS, ORBITS, RESIDUALS, STATIONS, TROPOSPHERE
from netadj.results.parts import shown_name
from netadj.results.summary_keys import Iteration, Summary, split_rms_key, unfit_text

if TYPE_CHECKING:
    from netadj.results.health import RunStatus

# Two decimals suit these and their rates. Any other unit gets three significant digits.
_SHOWN_TO_HUNDREDTHS = ("m", "arcsec", "ppm")
_MOST_IN_A_LINE = 4  # reasons for skipping
_MOST_UNFIT = 5  # datum stations that are named


def resume_command(folder: Path | str) -> str:
    return f"netadj resume {shlex.quote(str(folder))}"


def warning_text(warning: Warned) -> str:
    details = []
    if warning["count"] > 1:
        details.append(f"{warning['count']:,} times")
    if warning["first"]:
        details.append(f"first in {warning['first']}")
    return warning["cause"] + (f" ({'; '.join(details)})" if details else "")


def summary_text(summary: Summary, folder: Path) -> str:
    lines = [labelled(label, text) for label, text in summary_rows(summary, folder).items()]
    return "\n".join([headline(summary), "", *lines])


def summary_rows(summary: Summary, folder: Path) -> dict[str, str]:
    """The texts by their labels."""
    planned = summary["planned"]
    rows = {
        "network": _network_text(summary),
        "observations": _observations_text(summary),
        "unknowns": _unknowns_text(summary),
        "sigma0": "" if planned else _fit_text(summary),
        "residuals": "" if planned else _residuals_text(summary["rms"]),
        "integers": _integers_text(summary),
        "datum": _datum_text(summary),
        "Earth": "; ".join(map(earth_text, summary.get("earth_orientation", ()))),
        "tasks": _tasks_text(summary),
        "time": _time_text(summary["seconds"]),
        "results": _results_text(summary, folder),
    }
    return {label: text for label, text in rows.items() if text}


def _results_text(summary: Summary, folder: Path) -> str:
    own = (TROPOSPHERE, CLOCKS) if is_of_gnss(summary) else (ORBITS, COEFFICIENTS)
    return f"{folder}: {', '.join(shown_name(folder, n) for n in (STATIONS, *own, RESIDUALS))}"


def _integers_text(summary: Summary) -> str:
    if not (counts := summary.get("integers")):
        return ""
    return f"{counts['fixed']:,} of {counts['possible']:,} fixed ({counts['share']:.0%})"


def headline(summary: Summary) -> str:
    if summary["planned"]:
        return "A prediction from the schedule."
    verdict = "Converged" if summary["converged"] else "NOT converged"
    headline = f"{verdict} in iteration {summary['iterations']}: {summary['stop']}."
    bad_fit = summary.get("bad_fit")
    return f"{headline}\nThe fit is BAD: {bad_fit}." if bad_fit else headline


def _network_text(summary: Summary) -> str:
    stations = counted(summary["stations"], "station")
    passes, tracks = (
        counted(summary["passes"], "pass", "passes"),
        counted(summary["tracks"], "track"),
    )
    if is_of_gnss(summary):
        passes, tracks = counted(summary["passes"], "epoch"), counted(summary["tracks"], "arc")
    return f"{stations}, {passes}, {tracks}; epoch {summary['epoch']}"


def _observations_text(summary: Summary) -> str:
    fates = ", ".join(f"{count:,} {fate}" for fate, count in summary["observations"].items())
    reasons = [f"{reason}: {count:,}" for reason, count in summary["skipped"].items()]
    if len(reasons) > _MOST_IN_A_LINE:
        return "\n".join([f"{fates}:", *(labelled("", f"  {reason}") for reason in reasons)])
    return f"{fates} ({'; '.join(reasons)})" if reasons else fates


def _unknowns_text(summary: Summary) -> str:
    unknowns = summary["unknowns"]
    return (
        f"{unknowns['eliminated'] + unknowns['survey']:,} before reduction,"
        f" {unknowns['survey']:,} global parameters after;"
        f" {summary['degrees_of_freedom']:,} degrees of freedom"
    )


def _fit_text(summary: Summary) -> str:
    text = _sigma0_text(summary["sigma0"])
    test = summary["global_test"]
    if test and not test.get("applies", True):
        text += (
            f" by the variance components; {summary['stated_sigma0']:.4g} with the stated sigmas"
        )
    elif test:
        verdict = "passes" if test["passed"] else "fails"
        text += f"; it {verdict} the global test, {test['lower']:.4f} to {test['upper']:.4f}"
        if not test["passed"]:
            text += f": {misfit_text(summary['sigma0'] or 0.0, test['lower'])}"
    return text


def _sigma0_text(sigma0: float | None) -> str:
    return "undefined" if sigma0 is None else f"{sigma0:.4f}"


def _residuals_text(rms: dict[str, float]) -> str:
    texts = []
    for key, value in rms.items():
        observed = split_rms_key(key)
        texts.append(f"{_quantity_text(value, observed.unit)} RMS in {observed.name}")
    return ", ".join(texts) or "none"


def _quantity_text(value: float, unit: str) -> str:
    base_unit = unit.removesuffix("/s")
    if base_unit == "m" and value < 1:
        return f"{1000 * value:,.2f} m{unit}"
    if base_unit in _SHOWN_TO_HUNDREDTHS or value >= 1:
        return f"{value:,.2f} {unit}"
    return f"{value:.3g} {unit}"


def _datum_text(summary: Summary) -> str:
    datum = summary["datum"]
    parts = []
    if datum["conditions"]:
        kind = "more than minimal" if datum["excess"] else "minimal"
        conditions = counted(datum["conditions"], "condition")
        parts.append(f"{conditions} for a defect of {datum['defect']}: {kind}")
    if stations := summary.get("datum_stations"):
        parts += map(unfit_text, stations["unfit"][:_MOST_UNFIT])
        if (more := len(stations["unfit"]) - _MOST_UNFIT) > 0:
            parts.append(f"{more:,} more in summary.json")
    if centre := summary.get("centre_of_mass"):
        estimates = zip(centre["value_m"], centre["sigma_m"], strict=True)
        place = ", ".join(f"{value:.3f} ± {sigma:.3f}" for value, sigma in estimates)
        parts.append(f"centre of mass at {place} m")
    return "; ".join(parts)


def _tasks_text(summary: Summary) -> str:
    tasks = summary["tasks"]
    batches = counted(summary["batches"], "batch", "batches")
    return (
        f"{batches} on {counted(summary['workers'], 'worker')}; {tasks['reduced']:,} sets of"
        f" normal equations formed, {tasks['reused']:,} reused, {tasks['replayed']:,} rebuilt"
    )


def _time_text(seconds: dict[str, float]) -> str:
    phases = [
        f"{phase.replace('_', '-')} {time:.1f}"
        for phase, time in seconds.items()
        if phase != "total"
    ]
    return f"{seconds['total']:.1f} s: {', '.join(phases)}"


def status_text(status: "RunStatus", folder: str) -> str:
    """Of what `netadj.status` returns."""
    lines = [
        _state_text(status, folder),
        f"Store: {status['store']} (format {status['format_version']})",
    ]
    stations, passes, batches = status["stations"], status["passes"], status["batches"]
    if stations is None or passes is None or batches is None:
        return "\n".join([*lines, "The input is not yet stored."])
    sizes = (
        counted(stations, "station"),
        counted(passes, "pass", "passes"),
        counted(batches, "batch", "batches"),
    )
    lines.append(", ".join(sizes))
    history = status["history"]
    if history:
        lines += ["", "iteration        sigma0  stations moved, m  orbits and biases, m   rejected"]
        lines += map(_iteration_line, history)
    if not status["stop"]:
        done = f"{status['batches_ahead']:,} of {batches:,} batches reduced"
        lines.append(f"{len(history) + 1:>9}  {done}")
    return "\n".join(lines)


def _state_text(status: "RunStatus", folder: str) -> str:
    if status["state"] == "running":
        return f"Running as process {status['process']}: {status['activity']}."
    if status["state"] == "finished":
        verdict = "converged" if status["converged"] else "NOT converged"
        return f"Finished, {verdict}: {status['stop']}."
    return f"Interrupted. To go on, run: {resume_command(folder)}"


def _iteration_line(step: Iteration) -> str:
    return (
        f"{step['iteration']:>9} {_sigma0_text(step['sigma0']):>13} {step['shift_m']:>18.5f}"
        f" {step['effect_m']:>21.5f} {step['rejected']:>10,}"
    )
