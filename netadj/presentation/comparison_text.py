"""A comparison's summary, for people to read."""

from typing import TYPE_CHECKING

from netadj.errors import listing

if TYPE_CHECKING:
    from netadj.analysis.compare_keys import ComparisonSummary, Fit, Fits, Offset
    from netadj.analysis.helmert import Estimate

_OFFSET_TITLES = "".join(f" {title + ', mm':>11}" for title in ("east", "north", "up", "3-D"))
_ESTIMATE_WIDTH = 32
_MM = 1000


def comparison_lines(summary: "ComparisonSummary") -> list[str]:
    spans = summary.get("spans")
    convention = summary["convention"].replace("·", " ").replace("×", "x")
    lines = [comparison_head(summary), convention, ""]
    if summary["helmert"]:
        lines += [*_parameter_lines(summary), ""]
    lines += _series_lines(summary, spans) if spans else _residual_lines(summary)
    lines += ["", f"Median: {_MM * summary['median_m']:,.1f} mm"]
    return lines + [f"{title}: {names}" for title, names in _left_over(summary).items()]


def comparison_head(summary: "ComparisonSummary") -> str:
    head = f"{summary['stations']:,} stations in common"
    if spans := summary.get("spans"):
        head += f", in {len(spans):,} spans; the parameters are their means"
    else:
        head += f", {summary['in_fit']:,} in the fit"
    return f"{head}; epoch {summary['epoch']}" if summary["epoch"] else head


def comparison_rows(summary: "ComparisonSummary") -> dict[str, str]:
    """The robust fit in short, without a line for each station or span."""
    rows = {
        _name_of(key): _estimate_text(key, estimate).strip()
        for key, estimate in summary["helmert"].items()
    }
    for label, rms in (("RMS in fit", summary["rms"]), ("plain RMS", summary["plain"]["rms"])):
        sizes = (f"{_MM * each:,.1f}" for each in (rms["east_m"], rms["north_m"], rms["up_m"]))
        rows[label] = f"{', '.join(sizes)} mm in east, north and up"
    return rows | _left_over(summary)


def _left_over(summary: "ComparisonSummary") -> dict[str, str]:
    is_series = summary.get("spans")
    far_off = "Left out of the robust fit of some span" if is_series else "Left out of the fit"
    left_over = {
        far_off: summary["left_out"],
        "Spans left out": [each["epoch"] for each in summary.get("spans_left_out", ())],
        "Only in A": summary["only_in_a"],
        "Only in B": summary["only_in_b"],
    }
    return {title: listing(names) for title, names in left_over.items() if names}


def _parameter_lines(summary: "ComparisonSummary") -> list[str]:
    lines = [f"  {'':<6}{'robust fit':>14}{'':<{_ESTIMATE_WIDTH - 14}}{'plain fit':>14}"]
    for key, robust in summary["helmert"].items():
        texts = _estimate_text(key, robust), _estimate_text(key, summary["plain"]["helmert"][key])
        lines.append(f"  {_name_of(key):<6}{texts[0]:<{_ESTIMATE_WIDTH}}{texts[1]}")
    return lines


def _name_of(key: str) -> str:
    return key.partition("_")[0].capitalize()


def _unit_of(key: str) -> tuple[str, int]:
    """In which a parameter is shown, and the factor to it."""
    unit = key.partition("_")[2]
    return ("mm", _MM) if unit == "m" else (unit, 1)


def _estimate_text(key: str, estimate: "Estimate") -> str:
    unit, factor = _unit_of(key)
    sigma = "" if estimate["sigma"] is None else f" +- {factor * estimate['sigma']:,.3f}"
    return f"{factor * estimate['value']:>z14,.3f}{sigma} {unit}"


def _offset_line(name: str, width: int, offset: "Offset") -> str:
    metres = offset["east_m"], offset["north_m"], offset["up_m"], offset["length_m"]
    return f"  {name:<{width}}" + "".join(f" {_MM * value:>z11,.1f}" for value in metres)


def _residual_lines(summary: "ComparisonSummary") -> list[str]:
    width = max(10, *(len(residual["station"]) for residual in summary["residuals"]))
    lines = [f"  {'station':<{width}}{_OFFSET_TITLES}"]
    for residual in summary["residuals"]:
        text = _offset_line(residual["station"], width, residual)
        if not residual["in_fit"]:
            text += "  far off" if residual["in_plain_fit"] else "  not chosen"
        lines.append(text)
    plain = summary["plain"]
    return [
        *lines,
        _offset_line("RMS in fit", width, summary["rms"]),
        _offset_line("plain RMS", width, plain["rms"]) + f"  of {plain['in_fit']:,}, unweighted",
    ]


def _series_lines(summary: "ComparisonSummary", spans: list["Fits"]) -> list[str]:
    """The plain fit of each span, and the RMS of both fits over all."""
    keys = list(summary["helmert"])
    width = max(len(str(span["epoch"])) for span in spans)
    titles = [*map(_name_of, keys), "east", "north", "up"]
    units = [*(_unit_of(key)[0] for key in keys), *["RMS mm"] * 3]

    def line(first: str, count: str, cells: list[str]) -> str:
        return f"  {first:<{width}} {count:>8}" + "".join(f" {cell:>7}" for cell in cells)

    lines = [line("plain fits", "stations", titles), line("", "", units)]
    for span in spans:
        fit, rms = span["plain"], span["plain"]["rms"]
        cells = [f"{_unit_of(key)[1] * fit['helmert'][key]['value']:z.2f}" for key in keys]
        cells += [f"{_MM * each:.1f}" for each in (rms["east_m"], rms["north_m"], rms["up_m"])]
        lines.append(line(str(span["epoch"]), f"{fit['in_fit']:,}", cells))
    lines += ["", f"  {'RMS of all spans':<{width}}{_OFFSET_TITLES}"]
    fits: dict[str, Fit] = {"robust fits": summary, "plain fits": summary["plain"]}
    for title, fit in fits.items():
        lines.append(_offset_line(title, width, fit["rms"]) + f"  of {fit['in_fit']:,}")
    return lines
