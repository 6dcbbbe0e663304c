"""Make damaged input batches again, from the files or from the stores that were combined."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from netadj.engine.from_files import ingested
from netadj.engine.session import Session
from netadj.engine.tasks import input_is_intact
from netadj.errors import StoreError, listing
from netadj.store.objects import Damaged, open_store
from netadj.store.records import Plan
from netadj.survey.unknowns import places
from netadj.tracking.passes import Passes, join_passes, make_batch


def repair_inputs(session: Session, plan: Plan) -> None:
    store, refs = session.store, plan.refs()
    with session.progress.phase("repair", "checking the stored input", len(refs)):
        damaged = [k for k, intact in enumerate(session.map(input_is_intact, refs)) if not intact]
    names = listing(refs[k].input for k in damaged)
    session.progress.say(f"rebuilding {names}")
    cause = "the input files no longer give the same passes"
    for url, _ in session.settings.sources:
        cause = "the stores that were combined no longer have it"
        for k in damaged:
            with suppress(Damaged):
                store.copy(refs[k].input, open_store(url))
    if not session.settings.sources:
        try:
            _ingest_again(session, plan, damaged)
        except StoreError as error:
            cause = str(error)
    if not all(store.has(refs[k].input, digest=refs[k].digest) for k in damaged):
        raise StoreError(f"the stored input {names} is damaged and cannot be rebuilt: {cause}")
    session.tasks["inputs_rebuilt"] += len(damaged)


def _ingest_again(session: Session, plan: Plan, damaged: list[int]) -> None:
    refs, counts = plan.refs(), plan.batches["passes"]
    batch_of = np.repeat(np.arange(len(counts)), counts)
    wanted = np.flatnonzero(np.isin(batch_of, damaged))
    wanted = wanted[np.argsort(plan.passes["digest"][wanted])]
    found: dict[int, list[Passes]] = defaultdict(list)
    with ingested(session) as ingest:
        for some in ingest.passes():
            session.progress.advance(len(some.rows["time"]))
            place = places(some.passes["digest"], plan.passes["digest"][wanted])
            batch = np.where(place < 0, -1, batch_of[wanted][place]) if len(wanted) else place
            for k in np.unique(batch[batch >= 0]).tolist():
                found[k].append(some.take(np.flatnonzero(batch == k)))
                if sum(map(len, found[k])) == counts[k]:
                    tables = make_batch(join_passes(found.pop(k)), ingest.model).tables()
                    session.store.write(refs[k].input, tables, {}, "")
