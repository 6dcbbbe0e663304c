"""Make damaged input batches again, from the files or from the stores that were combined."""

from contextlib import suppress

import numpy as np

from netadj.engine.job import TaskCounts
from netadj.engine.reading.ingest import Ingest, delete_checkpoints
from netadj.engine.reading.spans import Rebuilding, rebuild_task
from netadj.engine.session import Session
from netadj.engine.tasks import input_is_intact
from netadj.errors import StoreError, listing
from netadj.store.objects import Damaged, open_store
from netadj.store.plan import Plan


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
    if session.project.is_gnss:
        from netadj.engine.planning.from_rinex import rebuild_epochs  # as in `run.py`

        return rebuild_epochs(session, [plan.refs[k] for k in damaged])
    ingest, wanted = Ingest(session), []
    for k in damaged:
        passes = plan.passes.take(slice(plan.pass_start[k], plan.pass_start[k + 1]))
        sources = [each for each in ingest.spans if each.span.read.holds(passes.last).any()]
        wanted.append(Rebuilding(plan.refs[k], np.sort(passes.digest), sources))
    with session.progress.phase("ingest", "storing the passes", len(wanted)):
        ingest.map(rebuild_task, wanted)
    delete_checkpoints(session)
