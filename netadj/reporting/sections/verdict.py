"""The head of the page: whether the results can be trusted, and the main figures."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from netadj.arrays import Columns
from netadj.reporting.gnss import is_of_gnss, pass_words
from netadj.reporting.markup import definitions, tag
from netadj.reporting.quantities import median, unit_for
from netadj.reporting.words import counted, earth_text, misfit_text
from netadj.results.reader import Folder, vectors
from netadj.results.summary_keys import Summary, split_rms_key
from netadj.survey.unknowns import LOCAL_AXES

_MOST_WARNINGS = 5


class _Verdict(NamedTuple):
    style: str  # a class of page.css
    headline: str
    reason: str


def verdict_section(folder: Folder) -> Markup:
    summary = folder.summary
    verdict = _verdict(folder)
    figures: dict[str, str | None] = {
        "Network": _network_text(folder),
        "Epoch": summary.get("epoch"),
        "Earth orientation": "; ".join(map(earth_text, summary.get("earth_orientation", ())))
        or None,
    }
    if not folder.planned:
        counts = [f"{count:,} {fate}" for fate, count in summary["observations"].items()]
        figures["Observations"] = ", ".join(counts)
        figures["Sigma0"] = _sigma0_text(summary)
        figures["RMS of residuals"] = _rms_text(summary["rms"])
        figures["Integers"] = _integers_text(summary)
    figures["Median 3-D sigma"] = _median_length(folder.stations, "sigma_{}_m")
    figures["With the error budget"] = _median_length(folder.stations, "total_{}_m")
    return tag(
        "header",
        tag("h1", verdict.headline),
        tag("p", verdict.reason),
        definitions(figures),
        _warnings(summary),
        id="verdict",
        class_=verdict.style,
    )


def _verdict(folder: Folder) -> _Verdict:
    if folder.planned:
        reason = "Nothing was observed: these are the sigmas that the planned tracking would give."
        return _Verdict("planned", "A prediction", reason)
    summary = folder.summary
    style, outcome = ("good", "Converged") if summary["converged"] else ("bad", "NOT converged")
    headline = f"{outcome} in iteration {summary['iterations']}"
    stop = summary["stop"] or ""
    if bad_fit := summary.get("bad_fit"):
        style, headline, stop = "bad", f"A BAD fit. {headline}", bad_fit
    return _Verdict(style, headline, f"{stop[:1].upper()}{stop[1:]}.")


def _network_text(folder: Folder) -> str:
    text = counted(len(folder.stations.get("station", ())), "station")
    if "passes" in folder.summary:
        text += ", " + counted(folder.summary["passes"], *pass_words(folder.summary))
    return text


def _sigma0_text(summary: Summary) -> str:
    sigma0 = summary["sigma0"]
    if sigma0 is None:
        return "undefined: there are no degrees of freedom"
    text = f"{sigma0:.4f}, with {summary['degrees_of_freedom']:,} degrees of freedom"
    test = summary.get("global_test")
    if not test:
        return text
    if not test.get("applies", True):
        return (
            f"{text}. The variance components make it 1, so there is no global test. With the"
            f" stated sigmas it is {summary['stated_sigma0']:.4g}"
        )
    bounds = f"{test['lower']:.4f} to {test['upper']:.4f}"
    if test["passed"]:
        return f"{text}. It passes the global test ({bounds})"
    return f"{text}. It fails the global test ({bounds}): {misfit_text(sigma0, test['lower'])}"


def _rms_text(rms: dict[str, float]) -> str:
    texts = []
    for key, value in rms.items():
        observed = split_rms_key(key)
        texts.append(f"{observed.name} {unit_for(value, observed.unit).text(value)}")
    return "; ".join(texts)


def _integers_text(summary: Summary) -> str | None:
    integers = summary.get("integers")
    if integers is None:
        return "not fixed: this is a float solution" if is_of_gnss(summary) else None
    if not integers["possible"]:
        return "none fixed: the stations have no double difference in common"
    possible = counted(integers["possible"], "double difference")
    return f"{integers['share']:.1%} fixed: {integers['fixed']:,} of {possible}"


def _median_length(stations: Columns, title: str) -> str | None:
    """Over the stations that were estimated."""
    if title.format("up") not in stations:
        return None
    lengths = np.linalg.norm(vectors(stations, title, LOCAL_AXES), axis=1)
    estimated = lengths[lengths > 0]
    return unit_for(estimated).text(median(estimated)) if len(estimated) else None


def _warnings(summary: Summary) -> Markup:
    texts = [warning["cause"] for warning in summary.get("warnings", ())]
    if set_aside := summary.get("set_aside"):
        texts.insert(0, f"{counted(len(set_aside), *pass_words(summary))} could not be solved")
    items = [tag("li", text) for text in texts[:_MOST_WARNINGS]]
    if len(texts) > _MOST_WARNINGS:
        more = f"and {len(texts) - _MOST_WARNINGS:,} more"
        items.append(tag("li", tag("a", more, href="#left-out")))
    return tag("ul", *items, class_="warnings")
