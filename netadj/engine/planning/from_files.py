"""Make a run's plan from its files: store the new passes in batches, and keep the known ones."""

from functools import partial

import numpy as np

from netadj.arrays import Array
from netadj.cluster.threads import blas_threads
from netadj.engine.planning.common import Finished
from netadj.engine.planning.earth import outdated_passes
from netadj.engine.planning.new_passes import Grounding, accounts_of, base_of, saved_plan
from netadj.engine.reading.ingest import Ingest
from netadj.engine.reading.spans import SpanOrder, span_task
from netadj.engine.session import Session
from netadj.ingest.locating import Locator
from netadj.store.plan import PassIndex, Plan
from netadj.store.transit.checkpoints import checkpoint_name
from netadj.survey.priors import Stations


def plan_from_files(session: Session) -> Plan:
    base = base_of(session)
    ingest = Ingest(session)
    if base:
        _forget_outdated(session, ingest, base)
    orders = span_orders(session, ingest, base.plan.passes if base else PassIndex.none())
    with session.progress.phase("ingest", "storing the passes", len(orders)):
        grouped = ingest.map(span_task, orders)
    network, spans = ingest.network, accounts_of(session, ingest, grouped)
    grouped_passes = {name for span in spans for name in span.grouped}
    flown = {manoeuvre for span in spans for manoeuvre in span.manoeuvres}
    network.warn_of_unmet(grouped_passes, flown, ingest.notes)
    ground = Grounding(
        network.epoch, partial(_stations, session, ingest, orders), network.ground.post_seismic
    )
    return saved_plan(session, ingest, spans, ground, base, ingest.fields)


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


def _stations(session: Session, ingest: Ingest, orders: list[SpanOrder], names: Array) -> Stations:
    """One that has no coordinates is located by its tracks in the first spans that have any."""
    ground = ingest.network.ground
    locator = Locator(ground.without_coordinates(), ingest.network.model, ingest.notes)
    for order in orders:
        if not locator.has_enough:
            locator.add_stored(session.store.read(order.name).tables)
    with blas_threads(1):
        return ground.stations(names, locator)
