"""Write the tables that grow with the passes, one batch at a time."""

from contextlib import ExitStack
from pathlib import Path

from netadj.estimation.budget.survey import Totals
from netadj.estimation.result import BatchResult
from netadj.estimation.step import StepSettings
from netadj.formats.parsing.names import Names
from netadj.formats.tables.writer import TableWriter
from netadj.project.schema import WeightRule
from netadj.results.names import COEFFICIENTS, ORBITS, RESIDUALS, SEGMENTS, TARGETS, TRACKS
from netadj.results.tables.coefficients import coefficient_rows, force_rows, survey_term_rows
from netadj.results.tables.columns import coded, repeated
from netadj.results.tables.orbits import orbit_rows, target_rows
from netadj.results.tables.residuals import residual_rows, segment_rows, track_rows
from netadj.results.tables.series import BatchSeries
from netadj.survey.solution import Solved


class BatchTables(ExitStack):
    """The files appear when the `with` block ends without an error."""

    def __init__(self, folder: Path, settings: StepSettings) -> None:
        super().__init__()
        rule = settings.weights or WeightRule()
        self._folder = folder
        self._highest_order = rule.order
        self._has_segments = settings.detailed or rule.autoregression == "segment"
        self._writers: dict[str, TableWriter] = {}
        # These are written even if the run has no batch.
        for name in ORBITS, COEFFICIENTS, RESIDUALS:
            self._writer(name)
        if self._has_segments:
            self._writer(SEGMENTS)

    def write(self, result: BatchResult, series: BatchSeries) -> None:
        labels = segment_labels(result)
        self._writer(ORBITS).write(orbit_rows(result, series))
        self._writer(COEFFICIENTS).write(coefficient_rows(result, labels))
        self._writer(RESIDUALS).write(residual_rows(result.rows, series, labels))
        if len(result.forces):
            self._writer(COEFFICIENTS).write(force_rows(result))
        if self._has_segments:
            rows = segment_rows(result.segments, series, labels, self._highest_order)
            self._writer(SEGMENTS).write(rows)
        if result.tracks is not None:
            self._writer(TRACKS).write(track_rows(result.tracks, result.segments, labels))
        if result.targets is not None:
            self._writer(TARGETS).write(target_rows(result.targets))

    def write_survey_terms(self, solved: Solved, totals: Totals | None) -> None:
        """They follow the coefficients of all batches."""
        self._writer(COEFFICIENTS).write(survey_term_rows(solved, totals))

    def _writer(self, name: str) -> TableWriter:
        if name not in self._writers:
            self._writers[name] = self.enter_context(TableWriter(self._folder / name))
        return self._writers[name]


def segment_labels(result: BatchResult) -> dict[str, Names]:
    """By segment, the columns that say whose a row is."""
    segments = result.segments
    return {
        "station": coded(segments.station),
        "instrument": coded(segments.instrument),
        "satellite": repeated(coded(result.orbits.satellite), result.first_orbit + segments.orbit),
        "pass": repeated(coded(result.passes.name), segments.of_pass),
    }
