"""The end of a run: each batch's estimates, the tables, the summary and the stored results."""

from typing import Any

import numpy as np

from netadj.engine.budget import survey_budget
from netadj.engine.session import Session
from netadj.engine.tasks import finish_task
from netadj.estimation.step import Step
from netadj.formats.tables.writer import write_table
from netadj.results.names import STATIONS
from netadj.results.summary import result_arrays, summarise
from netadj.results.tables.batches import BatchTables
from netadj.results.tables.budget import survey_totals, write_pass_budgets, write_station_budget
from netadj.results.tables.stations import station_table, write_noise
from netadj.store.plan import Plan
from netadj.store.records import RESULTS
from netadj.survey.solution import Solved


def finish(session: Session, plan: Plan, steps: list[Step], solved: Solved) -> dict[str, Any]:
    """Returns the part of the summary that does not depend on how the run was made."""
    store, progress, last = session.store, session.progress, steps[-1]
    budget = survey_budget(session, plan, steps, solved)
    with progress.phase("back_substitute", "orbits, coefficients and residuals", len(plan.refs)):
        for done in session.map(finish_task, plan.refs, steps):
            session.tasks += done
    refs, sigmas = plan.working_refs, np.sqrt(solved.covariance.diagonal())
    with progress.phase("write", "writing the tables", len(refs)):
        detailed, totals = [], survey_totals(solved, budget) if budget else None
        with BatchTables(session.out, plan.stations.name, last.settings) as tables:
            for ref in refs:
                result = store.read(ref.result(plan.run), ref.result_depends(last.digest)).tables
                tables.add(result)
                detailed.append(
                    {name: result[name] for name in result if name.startswith("budget")}
                )
                progress.advance()
            tables.add_survey_terms(solved.survey.names, solved.values, sigmas, totals)
        ellipsoid = session.project.ellipsoid.figure
        stations = station_table(solved, ellipsoid, last.settings.epoch, tables.station_columns())
        if budget:
            stations |= write_station_budget(session.out, solved, budget, stations)
            write_pass_budgets(session.out, detailed, solved, budget)
        write_table(session.out / STATIONS, stations)
        write_noise(session.out, last)
        summary = summarise(plan, steps, solved, tables, stations)
        if not store.has(RESULTS, last.digest):
            keys = result_arrays(stations, solved)
            about = {"columns": [], "facts": summary, "depends": last.digest}
            store.write_keys(RESULTS, keys, about)
    return summary
