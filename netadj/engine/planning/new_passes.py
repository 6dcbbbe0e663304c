"""From the batches that ingest has stored, and those of a run that is updated, to the plan."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Columns
from netadj.earth.orientation import using
from netadj.engine.job import TaskCounts
from netadj.engine.planning.common import Finished, account_of, plan_budget, touched_names
from netadj.engine.reading.base import Reading
from netadj.engine.reading.ingest import delete_checkpoints
from netadj.engine.reading.spans import Grouped
from netadj.engine.session import Session
from netadj.ingest.earth import shortfalls
from netadj.ingest.geometric import check_datum
from netadj.project.selection import check_drops
from netadj.project.survey import build_survey, survey_priors
from netadj.store.plan import Index, Plan
from netadj.store.transit.checkpoints import SpanAccount
from netadj.survey.limits import check_size
from netadj.survey.post_seismic import PostSeismic
from netadj.survey.priors import Stations, SurveyPriors
from netadj.survey.spans import check_interval_count
from netadj.survey.unknowns import places, station_places
from netadj.tracking.orientation import EarthValues


class Grounding(NamedTuple):
    """What ingest knows of the stations."""

    epoch: int
    stations: Callable[[Array], Stations]  # of these names
    post_seismic: PostSeismic
    # Gives the survey a better start than its a priori values.
    started: Callable[[SurveyPriors], SurveyPriors] = lambda priors: priors


def base_of(session: Session) -> Finished | None:
    """The run that is updated."""
    return Finished(session.store, session.settings.base) if session.settings.base else None


def accounts_of(session: Session, ingest: Reading, grouped: list[Grouped]) -> list[SpanAccount]:
    """Also counts their tasks, and takes their notes."""
    new = sum(each.is_new for each in grouped)
    session.tasks += TaskCounts(spans_grouped=new, spans_reused=len(grouped) - new)
    for each in grouped:
        ingest.notes.add(each.account.notes)
    return [each.account for each in grouped]


def saved_plan(
    session: Session,
    ingest: Reading,
    spans: list[SpanAccount],
    ground: Grounding,
    base: Finished | None,
    fields: Columns,
) -> Plan:
    with session.progress.timed("ingest"), using(ingest.earth.series):
        plan = _plan(session, ingest, spans, ground, base, fields).save(session.store)
    delete_checkpoints(session)
    return plan


def _plan(
    session: Session,
    ingest: Reading,
    spans: list[SpanAccount],
    ground: Grounding,
    base: Finished | None,
    fields: Columns,
) -> Plan:
    project, notes = session.project, ingest.notes
    parts = [span.index for span in spans]
    names = np.array(sorted(set().union(*(span.survey_names for span in spans))), str)
    if base:
        known = np.sort(np.concatenate([span.known for span in spans]))
        present = places(base.plan.passes.digest, known) != NOWHERE
        parts.insert(0, base.keep(present, project.select))
        names = np.union1d(names, touched_names(session, parts[0]))
    if not len(names):
        raise ingest.no_passes()
    check_interval_count(names.tolist())
    check_size(len(names))
    station_names, coordinates = station_places(names)
    stations = ground.stations(station_names)
    if not project.is_gnss:  # whose ingest knows the epochs of all days beforehand
        check_drops(project.select, (name for span in spans for name in span.dropped))

    priors = ground.started(survey_priors(names, stations, ingest.stated.rules))
    if project.passes.geometric:
        check_datum(project, priors.sigma[coordinates])
    if base:
        priors = base.continued(priors, ground.epoch)
    survey = build_survey(project, priors, stations, ingest.covariances, notes)
    index = Index.concatenate(parts)
    earth = ingest.earth.source(int(index.passes.last.max()))
    if not project.planned:  # sigmas do not depend on the Earth's orientation
        for cause in shortfalls(earth, index.oriented_ends()):
            notes.warn(cause)
    return Plan(
        run=session.settings.run,
        epoch=ground.epoch,
        index=index,
        stations=stations,
        survey=priors,
        covariances=ingest.covariances,
        account=account_of(ingest.read, notes, [earth]),
        budget=plan_budget(project, index, survey, fields),
        fields=fields,
        post_seismic=ground.post_seismic,
        earth=EarthValues.in_use(names),
        node_fan_in=project.engine.node_fan_in,
    )
