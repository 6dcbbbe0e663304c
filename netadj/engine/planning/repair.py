"""Make damaged input batches again, from the files or from the stores that were combined."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from netadj.arrays import NOWHERE, owners
from netadj.engine.job import TaskCounts
from netadj.engine.planning.from_files import KnownPasses, ingested
from netadj.engine.session import Session
from netadj.engine.tasks import input_is_intact
from netadj.errors import StoreError, listing
from netadj.store.batches import write_input
from netadj.store.objects import Damaged, open_store
from netadj.store.plan import Plan
from netadj.tracking.batching import make_batch
from netadj.tracking.passes import Passes, join_passes


def repair_inputs(session: Session, plan: Plan) -> None:
    store = session.store
    with session.progress.phase("repair", "checking the stored input", len(plan.refs)):
        intact = session.map(input_is_intact, plan.refs)
    damaged = [k for k, is_intact in enumerate(intact) if not is_intact]
    refs = [plan.refs[k] for k in damaged]
    names = listing(ref.input for ref in refs)
    session.progress.say(f"rebuilding {names}")
    if session.settings.sources:
        cause = "the stores that were combined no longer have it"
        for source in session.settings.sources:
            for ref in refs:
                with suppress(Damaged):
                    store.copy(ref.input, open_store(source.url))
    else:
        cause = "the input files no longer give the same passes"
        try:
            _ingest_again(session, plan, damaged)
        except StoreError as error:
            cause = str(error)
    if not all(store.has(ref.input, digest=ref.digest) for ref in refs):
        raise StoreError(f"the stored input {names} is damaged and cannot be rebuilt: {cause}")
    session.tasks += TaskCounts(inputs_rebuilt=len(damaged))


def _ingest_again(session: Session, plan: Plan, damaged: list[int]) -> None:
    """Each batch is stored as soon as all its passes have come by."""
    pass_batch = owners(plan.pass_start)
    wanted = np.isin(pass_batch, damaged)
    known = KnownPasses(plan.passes.digest[wanted])
    batch_of = np.append(pass_batch[wanted], NOWHERE)  # which the number NOWHERE picks
    gathered: dict[int, list[Passes]] = defaultdict(list)
    with ingested(session) as ingest:
        for passes in ingest.passes():
            session.progress.advance(len(passes.rows))
            batches = batch_of[known.numbers(passes)]
            for k in np.unique(batches[batches != NOWHERE]).tolist():
                gathered[k].append(passes.take(np.flatnonzero(batches == k)))
                if sum(map(len, gathered[k])) == plan.batches.passes[k]:
                    batch = make_batch(join_passes(gathered.pop(k)), ingest.model)
                    write_input(session.store, plan.refs[k].input, batch)
