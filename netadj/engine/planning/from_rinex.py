"""Make a run's plan from RINEX files: store the new days in batches, and keep the known ones."""

from functools import partial

import numpy as np

from netadj.earth.time import DAY_NS
from netadj.engine.planning.new_passes import Grounding, accounts_of, base_of, saved_plan
from netadj.engine.reading.gnss import GnssIngest
from netadj.engine.reading.gnss_days import Storing, day_task, rebuild_day_task
from netadj.engine.reading.ingest import delete_checkpoints
from netadj.engine.session import Session
from netadj.errors import listing
from netadj.gnss.times import day_of, midnight_of
from netadj.ingest.gnss.stations import a_priori_stations, started_near_code
from netadj.ingest.ground import Markers
from netadj.store.batches import BatchRef
from netadj.store.plan import PassIndex, Plan
from netadj.store.transit.checkpoints import checkpoint_name


def plan_from_rinex(session: Session) -> Plan:
    base = base_of(session)
    ingest = GnssIngest(session)
    stored, orders = base.plan.passes if base else PassIndex.none(), []
    for number, source in enumerate(ingest.days):
        name = checkpoint_name(
            session.settings.run, "span", [source.stations, number, ingest.epoch]
        )
        of_day = (stored.last - midnight_of(source.day.day)) // DAY_NS == 0
        orders.append(
            Storing(name, number, len(ingest.days), source, np.sort(stored.digest[of_day]))
        )
    with session.progress.phase("ingest", "storing the epochs", len(orders)):
        spans = accounts_of(session, ingest, ingest.map(day_task, orders))

    _, rules, catalogue, _ = ingest.stated
    catalogue.history.warn_of_doubts(ingest.sighted, ingest.notes)
    if unused := rules.unused(("station", name) for name in ingest.sighted):
        ingest.notes.warn(f"no observation has the name in {listing(unused)}")
    markers = Markers(catalogue, sorted(ingest.sighted), ingest.epoch)
    stations = partial(a_priori_stations, markers, sighted=ingest.sighted, notes=ingest.notes)
    started = partial(started_near_code, sighted=ingest.sighted)
    ground = Grounding(ingest.epoch, stations, markers.post_seismic, started)
    return saved_plan(session, ingest, spans, ground, base, fields={})


def rebuild_epochs(session: Session, damaged: list[BatchRef]) -> None:
    ingest = GnssIngest(session)
    days = {day_of(np.array(ref.reach.first)).item() for ref in damaged if ref.reach}
    wanted = [source for source in ingest.days if source.day.day in days]
    with session.progress.phase("ingest", "storing the epochs", len(wanted)):
        ingest.map(partial(rebuild_day_task, damaged), wanted)
    delete_checkpoints(session)
