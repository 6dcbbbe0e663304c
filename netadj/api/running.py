"""What the functions that run an adjustment share: their options, and the report at the end."""

from typing import TYPE_CHECKING

from netadj.api import arguments
from netadj.arrays import Columns
from netadj.engine.run import RunOptions
from netadj.notes import Notes
from netadj.presentation.result import Result
from netadj.results.names import REPORT
from netadj.results.result import FreshResult
from netadj.results.series_keys import SeriesOutcome

if TYPE_CHECKING:
    from netadj.cluster.where import Where


def run_options(where: "Where", store: object, progress: object) -> RunOptions:
    address = arguments.optional_location("store", store)
    return RunOptions(where, address, bool(progress), _series_statistics)


def reported(result: FreshResult, wanted: object) -> Result:
    # That of an earlier run must not pass for this one's.
    (result.directory / REPORT).unlink(missing_ok=True)
    if wanted:
        from netadj.reporting.page import report

        report(result.directory, result.overview)
    return Result(result.directory)


def _series_statistics(table: Columns, outcome: SeriesOutcome, notes: Notes) -> dict[str, Columns]:
    from netadj.analysis.series import series_statistics

    return series_statistics(table, outcome, notes)
