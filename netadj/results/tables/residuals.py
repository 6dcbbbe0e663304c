"""A batch's rows in the tables of residuals, of segments and of tracks.

`labels` are the columns that say whose a row is, by segment.
"""

from netadj.estimation.result import RowResults, SegmentResults, TrackResults
from netadj.formats.parsing.names import Names
from netadj.formats.tables.writer import titled
from netadj.results.tables.columns import (
    Shown,
    all_repeated,
    coded,
    named,
    repeated,
    root_mean,
    shown_unit,
    time_columns,
)
from netadj.results.tables.noise import process_columns
from netadj.results.tables.series import GNSS_OBSERVABLES, OBSERVABLES, BatchSeries
from netadj.tracking.kinds import KINDS

_OF_KINDS = OBSERVABLES[: GNSS_OBSERVABLES[0]]
_OBSERVABLE_NAMES = [observable.name for observable in _OF_KINDS]
_OBSERVABLE_UNITS = coded([observable.unit for observable in _OF_KINDS])
_MOVES = ("along", "slant")  # of a navigation error


def residual_rows(rows: RowResults, series: BatchSeries, labels: dict[str, Names]) -> Shown:
    return {
        **time_columns(rows.time),
        **all_repeated(_series_labels(series, labels), series.of_row),
        **row_columns(rows),
    }


def row_columns(rows: RowResults) -> Shown:
    """Those that follow the labels."""
    statistics = {
        "detectable": rows.detectable,
        "redundancy": rows.redundancy,
        "secondary": rows.secondary,
        "standardised": rows.standardised,
        "weight": rows.weight,
    }
    return {
        "residual": rows.residual,
        "sigma": rows.sigma,
        "elevation_deg": rows.elevation_deg,
        "used": rows.used,
        **{title: column for title, column in statistics.items() if column is not None},
    }


def segment_rows(
    segments: SegmentResults, series: BatchSeries, labels: dict[str, Names], highest_order: int
) -> Shown:
    """A row for each series. `highest_order` is that of an autoregressive process, or zero."""
    table: Shown = {
        **time_columns(segments.first[series.segment]),
        **_series_labels(series, labels),
        **series.fits.count_columns(),
        "rms": root_mean(series.fits.squares, series.fits.used),
    }
    if segments.polynomial_degree is not None and segments.polynomial_noise is not None:
        table["polynomial_degree"] = segments.polynomial_degree[series.segment, series.channel]
        table["polynomial_noise"] = segments.polynomial_noise[series.segment, series.channel]
    if highest_order:
        assert segments.correlations is not None
        table |= process_columns(segments.correlations[series.segment], highest_order)
    return table


def track_rows(tracks: TrackResults, segments: SegmentResults, labels: dict[str, Names]) -> Shown:
    kind_numbers = segments.kind[tracks.segment]
    return {
        **time_columns(tracks.time),
        **all_repeated(labels, tracks.segment),
        "kind": named(kind_numbers, [kind.name for kind in KINDS]),
        "distance_m": tracks.distance,
        "elevation_deg": tracks.elevation_deg,
        "observations": tracks.rows,
        "edited": tracks.edited,
        "noise": tracks.noise * tracks.stated,
        "unit": named(kind_numbers, [shown_unit(kind.unit) for kind in KINDS]),
        **titled("{}_m", _MOVES, tracks.error),
        **titled("sigma_{}_m", _MOVES, tracks.sigma),
        "status": named(tracks.rejected, ["used", "rejected"]),
    }


def _series_labels(series: BatchSeries, labels: dict[str, Names]) -> dict[str, Names]:
    return {
        **all_repeated(labels, series.segment),
        "observable": named(series.observable, _OBSERVABLE_NAMES),
        "unit": repeated(_OBSERVABLE_UNITS, series.observable),
    }
