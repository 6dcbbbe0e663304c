"""The end of a run: each batch's estimates, the tables, the summary and the stored results."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Columns
from netadj.engine.budget import ensure_budget
from netadj.engine.finish_tasks import finish_task
from netadj.engine.session import Session
from netadj.estimation.budget.survey import Budget
from netadj.estimation.budget.tables import Details
from netadj.estimation.step import Step
from netadj.formats.tables.writer import write_table
from netadj.results.names import STATIONS
from netadj.results.summary import summarise
from netadj.results.summary_keys import Outcome
from netadj.results.tables.batches import BatchTables
from netadj.results.tables.budget import (
    station_budget,
    total_columns,
    write_pass_budgets,
    write_station_budget,
)
from netadj.results.tables.noise import write_noise
from netadj.results.tables.series import series_in
from netadj.results.tables.stations import station_table
from netadj.results.tables.tallies import Tallies, add_tallies, batch_tallies
from netadj.store.batches import read_result
from netadj.store.plan import Plan
from netadj.store.results import SurveyResults, has_results, save_results
from netadj.survey.solution import Solved
from netadj.survey.unknowns import labels_of


class _FromBatches(NamedTuple):
    """What the other tables and the summary need of the batches' results."""

    tallies: Tallies
    details: list[Details]  # of the budget


def finish(session: Session, plan: Plan, steps: list[Step], solved: Solved) -> Outcome:
    store, progress, last = session.store, session.progress, steps[-1]
    budget = ensure_budget(session, plan, steps, solved)
    with progress.phase("back_substitute", "orbits, coefficients and residuals", len(plan.refs)):
        for done in session.map(finish_task, plan.refs, steps):
            session.tasks += done
    with progress.phase("write", "writing the tables", len(plan.working_refs)):
        from_batches = _write_batch_tables(session, plan, last, solved, budget)
        stations = _write_survey_tables(session, last, solved, budget, from_batches)
        outcome = summarise(plan, steps, solved, from_batches.tallies, stations)
        if not has_results(store, last.digest):
            labels = np.array(labels_of(solved.survey.names))
            survey = SurveyResults(labels, solved.values, solved.covariance)
            save_results(store, last.digest, stations, survey, outcome)
    return outcome


def _write_batch_tables(
    session: Session, plan: Plan, last: Step, solved: Solved, budget: Budget | None
) -> _FromBatches:
    """Each batch's result is read once, to be both written and tallied."""
    tallies, details = Tallies.none(), []
    totals = budget.totals(solved.covariance.diagonal()) if budget else None
    with BatchTables(session.out, last.settings) as tables:
        for ref in plan.working_refs:
            result = read_result(session.store, ref, plan.run, last.digest)
            series = series_in(result)
            tables.write(result, series)
            tallies = add_tallies(tallies, batch_tallies(result, series, plan.stations.name))
            del series  # which has an entry for each row, before the next result is read
            if result.budget:
                details.append(result.budget)
            session.progress.advance()
        tables.write_survey_terms(solved, totals)
    return _FromBatches(tallies, details)


def _write_survey_tables(
    session: Session, last: Step, solved: Solved, budget: Budget | None, from_batches: _FromBatches
) -> Columns:
    """Those of the stations, the budget and the noise. Returns that of the stations."""
    out, ellipsoid = session.out, session.project.ellipsoid.figure
    fits = from_batches.tallies.by_station
    stations = station_table(solved, ellipsoid, last.settings.epoch, fits)
    if budget:
        of_stations = station_budget(solved, budget, stations)
        stations |= total_columns(of_stations, budget)
        write_station_budget(out, of_stations, budget, stations["station"])
        write_pass_budgets(out, from_batches.details, solved, budget)
    write_table(out / STATIONS, stations)
    write_noise(out, last)
    return stations
