"""A batch's rows in the tables that grow with the passes."""

from netadj.estimation.result import BatchResult
from netadj.estimation.step import StepSettings
from netadj.formats.parsing.names import Names
from netadj.project.schema import WeightRule
from netadj.results.names import COEFFICIENTS, ORBITS, RESIDUALS, SEGMENTS, TARGETS, TRACKS
from netadj.results.tables.coefficients import coefficient_rows, force_rows, span_term_rows
from netadj.results.tables.columns import Shown, coded, repeated
from netadj.results.tables.orbits import orbit_rows, target_rows
from netadj.results.tables.residuals import residual_rows, segment_rows, track_rows
from netadj.results.tables.series import BatchSeries


def lasting_tables(settings: StepSettings) -> list[str]:
    """Those that are written even if the run has no batch."""
    rule = settings.weights or WeightRule()
    has_segments = settings.detailed or rule.autoregression == "segment"
    return [ORBITS, COEFFICIENTS, RESIDUALS, *([SEGMENTS] if has_segments else [])]


def batch_rows(
    result: BatchResult, series: BatchSeries, settings: StepSettings
) -> dict[str, list[Shown]]:
    """By the name of each table, its pieces."""
    labels = segment_labels(result)
    tables = {
        ORBITS: [orbit_rows(result, series)],
        COEFFICIENTS: [coefficient_rows(result, labels)],
        RESIDUALS: [residual_rows(result.rows, series, labels)],
    }
    if len(result.forces):
        tables[COEFFICIENTS].append(force_rows(result))
    if result.spans is not None:
        tables[COEFFICIENTS].append(span_term_rows(result.spans))
    if SEGMENTS in lasting_tables(settings):
        highest_order = (settings.weights or WeightRule()).order
        tables[SEGMENTS] = [segment_rows(result.segments, series, labels, highest_order)]
    if result.tracks is not None:
        tables[TRACKS] = [track_rows(result.tracks, result.segments, labels)]
    if result.targets is not None:
        tables[TARGETS] = [target_rows(result.targets)]
    return tables


def segment_labels(result: BatchResult) -> dict[str, Names]:
    """By segment, the columns that say whose a row is."""
    segments = result.segments
    return {
        "station": coded(segments.station),
        "instrument": coded(segments.instrument),
        "satellite": repeated(coded(result.orbits.satellite), result.first_orbit + segments.orbit),
        "pass": repeated(coded(result.passes.name), segments.of_pass),
    }
