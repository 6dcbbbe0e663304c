"""Make a run's plan from its files: store the new passes in batches, and keep the known ones."""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from netadj.arrays import NOWHERE, Array, Ints, offsets
from netadj.cluster.threads import blas_threads
from netadj.engine.planning.common import Finished, account_of, plan_budget, touched_names
from netadj.engine.session import SCRATCH, Session
from netadj.errors import StoreError, listing
from netadj.estimation.budget.considered import narrow_sources
from netadj.ingest.geometric import check_datum
from netadj.ingest.stream import Ingest
from netadj.orbits.layout import FIRST_TERM
from netadj.project.files import changed_files
from netadj.project.rules import Rules
from netadj.project.schema import Engine
from netadj.project.selection import NOT_SELECTED, check_drops, selected
from netadj.project.survey import build_survey, survey_priors
from netadj.store.batches import LIVE, input_name, write_input
from netadj.store.plan import BatchIndex, Index, PassIndex, Plan
from netadj.survey.limits import check_size
from netadj.survey.unknowns import places, station_places
from netadj.tracking.batch import Batch
from netadj.tracking.batching import make_batch
from netadj.tracking.passes import Passes, join_passes


def plan_from_files(session: Session) -> Plan:
    project, base_run = session.project, session.settings.base
    base = Finished(session.store, base_run) if base_run else None
    sieve = _Sieve(session, base.plan.passes if base else PassIndex.none())
    parts, names = [], np.empty(0, str)
    with ingested(session) as ingest:
        for number, passes in enumerate(_in_batches(sieve.new_passes(ingest), project.engine)):
            batch = make_batch(passes, ingest.model)
            parts.append(_store_batch(session, number, batch))
            names = np.union1d(names, batch.survey.name)
        if base:
            parts.insert(0, base.keep(sieve.present, project.select))
            names = np.union1d(names, touched_names(session, parts[0]))
        if not len(names):
            raise ingest.no_passes()
        check_size(len(names))
        station_names, coordinates = station_places(names)
        stations = ingest.stations(station_names)
    check_drops(project.select, sieve.dropped)

    priors = survey_priors(names, stations, Rules(project))
    if project.passes.geometric:
        check_datum(project, priors.sigma[coordinates])
    if base:
        priors = base.continued(priors, ingest.epoch)
    survey = build_survey(project, priors, stations, ingest.covariances, ingest.notes)
    index = Index.concatenate(parts)
    plan = Plan(
        run=session.settings.run,
        epoch=ingest.epoch,
        index=index,
        stations=stations,
        survey=priors,
        covariances=ingest.covariances,
        account=account_of(ingest.read, ingest.notes),
        budget=plan_budget(project, index, survey, ingest.fields),
        fields=ingest.fields,
    )
    return plan.save(session.store)


@contextmanager
def ingested(session: Session) -> Iterator[Ingest]:
    files = session.settings.files
    folder = Path(session.settings.folder)
    progress, scratch = session.progress, session.out / SCRATCH
    count = sum(file.kind == "observations" for file in files)
    try:
        with progress.phase("ingest", "reading the input", count):
            if changed := changed_files(files, folder):
                raise StoreError(
                    f"the input files are needed, but in {folder} these are gone or changed:"
                    f" {listing(changed, 5)}"
                )
            ingest = Ingest(session.project, files, folder, scratch, progress.advance)
        # The paths of a geometric solution must come out the same on any machine.
        with progress.phase("ingest", "storing the passes", ingest.read), blas_threads(1):
            yield ingest
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


class KnownPasses:
    """Finds passes among those of an index, by their digests."""

    def __init__(self, digests: Array) -> None:
        order = np.argsort(digests)
        self._sorted = digests[order]
        self._numbers = np.append(order, NOWHERE)

    def numbers(self, passes: Passes) -> Ints:
        """Of each in the index, or NOWHERE."""
        assert passes.passes.digest is not None
        return self._numbers[places(passes.passes.digest, self._sorted)]


class _Sieve:
    """Lets the passes through that are selected and not yet stored, and notes the others."""

    def __init__(self, session: Session, stored: PassIndex) -> None:
        self._session = session
        self._known = KnownPasses(stored.digest)
        self.present = np.zeros(len(stored), bool)  # by stored pass: the input still has it
        self.dropped: set[str] = set()  # the names of those that are not selected

    def new_passes(self, ingest: Ingest) -> Iterator[Passes]:
        for passes in ingest.passes():
            table, rows = passes.passes, np.diff(passes.pass_row_start)
            self._session.progress.advance(int(rows.sum()))
            number = self._known.numbers(passes)
            is_new = number == NOWHERE
            self.present[number[~is_new]] = True
            wanted = selected(table.name, table.first, self._session.project.select)
            ingest.notes.skip(NOT_SELECTED, int(rows[is_new & ~wanted].sum()))
            self.dropped.update(table.name[~wanted].tolist())
            yield passes.take(np.flatnonzero(is_new & wanted))


def _store_batch(session: Session, number: int, batch: Batch) -> Index:
    run = session.settings.run
    table = batch.passes
    everyone = np.ones(len(batch), bool)
    assert table.identity is not None and table.digest is not None
    digest = write_input(session.store, input_name(run, number), batch)
    return Index(
        BatchIndex(
            run=np.array([run]),
            number=np.array([number]),
            digest=np.array([digest]),
            kept=np.array([LIVE]),
            kept_step=np.array([""]),
            passes=np.array([len(batch)]),
            considered=np.array([json.dumps(narrow_sources(batch))]),
        ),
        PassIndex(
            name=table.name,
            first=table.first,
            last=table.last,
            identity=table.identity,
            digest=table.digest,
            rows=np.diff(batch.pass_row_start),
            present=everyone,
            active=everyone,
        ),
    )


def _in_batches(stream: Iterable[Passes], limits: Engine) -> Iterator[Passes]:
    """Each ends with the pass that reaches a limit, wherever the pieces of the stream end."""
    waiting: list[Passes] = []
    count = work = 0  # of the passes that are waiting
    for piece in stream:
        first, work_start = 0, offsets(_work(piece))
        while first < len(piece):
            room = limits.batch_observations - work
            by_work = int(np.searchsorted(work_start, work_start[first] + room))
            last = min(by_work, first + limits.batch_size - count, len(piece))
            waiting.append(piece.take(np.arange(first, last)))
            count += last - first
            work += work_start[last] - work_start[first]
            first = last
            if count >= limits.batch_size or work >= limits.batch_observations:
                yield join_passes(waiting)
                waiting, count, work = [], 0, 0
    if waiting:
        yield join_passes(waiting)


def _work(passes: Passes) -> Ints:
    """By pass, in observations. A long arc's work and memory lie in its orbits instead."""
    cells = passes.orbits.nodes * (FIRST_TERM + passes.orbits.forces)
    return np.maximum(
        np.diff(passes.pass_row_start), np.diff(offsets(cells)[passes.orbit_start]) // 2
    )
