"""Make a run's plan from its files: store the new passes in batches, and keep the known ones."""

import numpy as np

from netadj.arrays import NOWHERE, Array
from netadj.cluster.threads import blas_threads
from netadj.earth.orientation import using
from netadj.engine.job import TaskCounts
from netadj.engine.planning.common import Finished, account_of, plan_budget, touched_names
from netadj.engine.planning.earth import outdated_passes
from netadj.engine.reading.ingest import Ingest, delete_checkpoints
from netadj.engine.reading.spans import SpanOrder, span_task
from netadj.engine.session import Session
from netadj.ingest.earth import shortfalls
from netadj.ingest.geometric import check_datum
from netadj.ingest.locating import Locator
from netadj.project.selection import check_drops
from netadj.project.survey import build_survey, survey_priors
from netadj.store.plan import Index, PassIndex, Plan
from netadj.store.transit.checkpoints import SpanAccount, checkpoint_name
from netadj.survey.limits import check_size
from netadj.survey.priors import Stations
from netadj.survey.spans import check_interval_count
from netadj.survey.unknowns import places, station_places
from netadj.tracking.orientation import EarthValues


def plan_from_files(session: Session) -> Plan:
    base_run = session.settings.base
    base = Finished(session.store, base_run) if base_run else None
    ingest = Ingest(session)
    if base:
        _forget_outdated(session, ingest, base)
    orders = span_orders(session, ingest, base.plan.passes if base else PassIndex.none())
    with session.progress.phase("ingest", "storing the passes", len(orders)):
        grouped = ingest.map(span_task, orders)
    new = sum(each.is_new for each in grouped)
    session.tasks += TaskCounts(spans_grouped=new, spans_reused=len(grouped) - new)
    with session.progress.timed("ingest"), using(ingest.earth.series):
        plan = _plan(session, ingest, orders, [each.account for each in grouped], base)
        plan = plan.save(session.store)
    delete_checkpoints(session)
    return plan


def _forget_outdated(session: Session, ingest: Ingest, base: Finished) -> None:
    with session.progress.timed("ingest"):
        outdated = outdated_passes(ingest, base.plan)
    if count := np.count_nonzero(outdated & base.plan.passes.active):
        session.progress.say(
            f"{count:,} stored passes are not reused, since {ingest.earth.series.source} has"
            " another orientation of the Earth for them"
        )
    base.forget(outdated)


def span_orders(session: Session, ingest: Ingest, stored: PassIndex) -> list[SpanOrder]:
    """`stored` are the passes of the run that is updated."""
    stored = stored.take(np.argsort(stored.last))
    orders = []
    for number, source in enumerate(ingest.spans):
        span = source.span
        name = checkpoint_name(session.settings.run, "span", [ingest.merged, number, span.own])
        digests = np.sort(stored.digest[slice(*np.searchsorted(stored.last, span.read))])
        orders.append(SpanOrder(name, number, len(ingest.spans), source, digests))
    return orders


def _plan(
    session: Session,
    ingest: Ingest,
    orders: list[SpanOrder],
    spans: list[SpanAccount],
    base: Finished | None,
) -> Plan:
    project, network, notes = session.project, ingest.network, ingest.notes
    for span in spans:
        notes.add(span.notes)
    grouped_passes = {name for span in spans for name in span.grouped}
    network.warn_of_unmet(grouped_passes, {m for span in spans for m in span.manoeuvres}, notes)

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
    stations = _stations(session, ingest, orders, station_names)
    check_drops(project.select, (name for span in spans for name in span.dropped))

    priors = survey_priors(names, stations, network.rules)
    if project.passes.geometric:
        check_datum(project, priors.sigma[coordinates])
    if base:
        priors = base.continued(priors, network.epoch)
    survey = build_survey(project, priors, stations, ingest.covariances, notes)
    index = Index.concatenate(parts)
    earth = ingest.earth.source(int(index.passes.last.max()))
    if not project.planned:  # sigmas do not depend on the Earth's orientation
        for cause in shortfalls(earth, index.passes.last[index.passes.active]):
            notes.warn(cause)
    return Plan(
        run=session.settings.run,
        epoch=network.epoch,
        index=index,
        stations=stations,
        survey=priors,
        covariances=ingest.covariances,
        account=account_of(ingest.read, notes, [earth]),
        budget=plan_budget(project, index, survey, ingest.fields),
        fields=ingest.fields,
        post_seismic=network.ground.post_seismic,
        earth=EarthValues.in_use(names),
    )


def _stations(session: Session, ingest: Ingest, orders: list[SpanOrder], names: Array) -> Stations:
    """One that has no coordinates is located by its tracks in the first spans that have any."""
    ground = ingest.network.ground
    locator = Locator(ground.without_coordinates(), ingest.network.model, ingest.notes)
    for order in orders:
        if not locator.has_enough:
            locator.add_stored(session.store.read(order.name).tables)
    with blas_threads(1):
        return ground.stations(names, locator)
