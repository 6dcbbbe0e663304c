"""The main figures of a series, as the report and the command line give them."""

from netadj.reporting.quantities import number, unit_for
from netadj.reporting.words import counted
from netadj.results.overview.repeatability import Repeatability
from netadj.results.series_keys import SeriesOutcome


def spans_text(series: SeriesOutcome) -> str:
    days = "1 day" if series["days"] == 1 else f"{series['days']:g} days"
    text = f"{counted(series['spans'], 'span')} of {days}"
    left_out = len(series["spans_left_out"])
    return f"{text}; {left_out:,} more left out" if left_out else text


def repeatability_text(pooled: Repeatability | None) -> str:
    if pooled is None:
        return "unknown: no station has two spans"
    unit = unit_for(pooled.scatter_m)
    scatter = ", ".join(number(unit.factor * each, 2) for each in pooled.scatter_m)
    text = f"{scatter} {unit.name} in east, north and up, of {counted(pooled.stations, 'station')}"
    if not pooled.sigma_m.all():
        return text
    ratios = ", ".join(f"{each:.1f}" for each in pooled.scatter_m / pooled.sigma_m)
    return f"{text}; {ratios} times the median sigma"
