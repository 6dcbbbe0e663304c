"""The end of a run: each batch's estimates, the tables, the summary and the stored results."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Columns
from netadj.engine.batch_tables import BatchTables
from netadj.engine.budget import ensure_budget
from netadj.engine.finish_tasks import Finished
from netadj.engine.series import Statistics, write_series
from netadj.engine.session import Session
from netadj.engine.tree.ending import finish_trees
from netadj.estimation.budget.survey import Budget
from netadj.estimation.step import Step
from netadj.formats.tables.writer import write_table
from netadj.notes import Warned
from netadj.results.earth_values import earth_values
from netadj.results.folder import remove_other_tables
from netadj.results.manifest import write_manifest
from netadj.results.names import BUDGET, COEFFICIENTS, EARTH, STATIONS
from netadj.results.namesakes import is_namesake
from netadj.results.overview.tables import Overview, overview_of
from netadj.results.summary import summarise
from netadj.results.summary_keys import Outcome
from netadj.results.tables.batches import lasting_tables
from netadj.results.tables.budget import (
    station_budget,
    total_columns,
    write_pass_budgets,
    write_station_budget,
)
from netadj.results.tables.coefficients import survey_term_rows
from netadj.results.tables.columns import any_leap_second
from netadj.results.tables.earth import earth_table
from netadj.results.tables.noise import write_noise
from netadj.results.tables.output import Destination, FoldersOfParts, SingleFiles
from netadj.results.tables.stations import station_table
from netadj.store.plan import Plan
from netadj.store.results import SurveyResults, has_results, save_results
from netadj.survey.solution import Solved
from netadj.survey.unknowns import labels_of


class Ending(NamedTuple):
    outcome: Outcome
    overview: Overview  # of the tables, for the HTML report


def finish(
    session: Session, plan: Plan, steps: list[Step], solved: Solved, statistics: Statistics | None
) -> Ending:
    store, progress, last = session.store, session.progress, steps[-1]
    budget = ensure_budget(session, plan, steps, solved)
    as_parts = session.project.output.parts
    active = plan.passes.active
    leaps = any_leap_second(plan.passes.first[active], plan.passes.last[active])
    destination = Destination(session.out.resolve(), as_parts, session.access.token, leaps)
    series = None
    if session.settings.series and statistics:
        series = write_series(session, plan, steps, session.settings.series, statistics)
    finish_trees(session, plan, steps)
    batches = BatchTables(session, plan, steps, destination)
    with (FoldersOfParts if as_parts else SingleFiles)(destination) as tables:
        finished = batches.finish()
        with progress.phase("write", "writing the tables"):
            if isinstance(tables, SingleFiles):
                batches.join(finished.waiting, tables)
            else:
                batches.save(finished.waiting)
            totals = budget.totals(solved.covariance.diagonal()) if budget else None
            survey_terms = survey_term_rows(solved, totals)
            tables.end(len(plan.working_refs), survey_terms, lasting_tables(last.settings))
            stations, written = _write_survey_tables(session, plan, last, solved, budget, finished)
            outcome = summarise(plan, steps, solved, finished.tallies, stations)
            written += _write_earth(session, plan, solved, finished, outcome)
            if series:
                written += series.tables
                outcome["series"] = series.outcome
                outcome["warnings"] += series.warnings
            if not has_results(store, last.digest):
                labels = np.array(labels_of(solved.survey.names))
                survey = SurveyResults(labels, solved.values, solved.covariance)
                save_results(store, last.digest, stations, survey, outcome)
    remove_other_tables(session.out, {*written, *finished.tables, *lasting_tables(last.settings)})
    write_manifest(session.out, plan.run, last.digest, outcome)
    return Ending(outcome, finished.overview + overview_of(COEFFICIENTS, [survey_terms]))


def _write_survey_tables(
    session: Session,
    plan: Plan,
    last: Step,
    solved: Solved,
    budget: Budget | None,
    finished: Finished,
) -> tuple[Columns, list[str]]:
    """Those of the stations, the budget and the noise. Returns the first, and the names of all."""
    out, ellipsoid = session.out, session.project.ellipsoid.figure
    fits = finished.tallies.by_station
    stations = station_table(solved, ellipsoid, plan.epoch, fits, plan.stations.displacement)
    written = [STATIONS]
    if budget:
        of_stations = station_budget(solved, budget, stations)
        stations |= total_columns(of_stations, budget)
        write_station_budget(out, of_stations, budget, stations["station"])
        written += [BUDGET, *write_pass_budgets(out, finished.details, solved, budget)]
    write_table(out / STATIONS, stations)
    return stations, written + write_noise(out, last)


def _write_earth(
    session: Session, plan: Plan, solved: Solved, finished: Finished, outcome: Outcome
) -> list[str]:
    """Returns the table's name if it is written, and adds its warnings to the outcome."""
    observed = plan.observed_orientation(np.array(sorted(finished.days), np.int64))
    table = earth_table(solved, earth_values(session.store, plan), observed)
    if not table.columns:
        return []
    if is_namesake(session.out / EARTH):
        cause = f"{EARTH} is not written, since another file has that name; move it, and resume"
        outcome["warnings"].append(Warned(cause=cause, count=1, first=None))
        return []
    write_table(session.out / EARTH, table.columns)
    outcome["warnings"] += table.warnings()
    return [EARTH]
