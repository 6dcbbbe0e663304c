"""The tasks that turn spans of time into stored batches."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Ints
from netadj.cluster.threads import blas_threads
from netadj.engine.job import Job
from netadj.engine.reading.context import Context, Merged, background_of, links_of
from netadj.engine.reading.windows import span_points
from netadj.estimation.budget.considered import narrow_sources
from netadj.ingest.grouping.batches import in_batches
from netadj.ingest.grouping.spans import Span
from netadj.ingest.span_terms import with_spans
from netadj.ingest.stream import Stream
from netadj.notes import Notes
from netadj.project.schema import Select
from netadj.project.selection import NOT_SELECTED, selected
from netadj.store.batches import BatchRef, Reach, input_name, rewrite_input, write_input
from netadj.store.objects import Damaged
from netadj.store.plan import BatchIndex, Index, PassIndex
from netadj.store.transit.checkpoints import SpanAccount, load_span, save_span
from netadj.survey.spans import check_interval_count
from netadj.survey.unknowns import places
from netadj.tracking.batch import Batch
from netadj.tracking.batching import make_batch
from netadj.tracking.passes import Passes, join_passes


class SpanSource(NamedTuple):
    span: Span
    directories: list[str]  # of the pieces that have its points


class SpanOrder(NamedTuple):
    """A span's batches are numbered `number`, then `number + spans`, and so on."""

    name: str  # of its account in the store
    number: int
    spans: int
    source: SpanSource
    stored: Array  # the sorted digests of the passes that the updated run has of that time


class Grouped(NamedTuple):
    account: SpanAccount
    is_new: bool  # and else it was in the store


class Rebuilding(NamedTuple):
    ref: BatchRef
    digests: Array  # of its passes, sorted
    sources: list[SpanSource]  # of the spans that may have them


def span_task(context: Context, merged: Merged, order: SpanOrder) -> Grouped:
    job = context.job
    with suppress(Damaged):
        return Grouped(load_span(job.store, order.name), is_new=False)
    background = background_of(context, merged)
    network, stream = background.network, Stream(background, order.source.span)
    sieve = _Sieve(order.stored, network.project.select, stream.notes)
    parts, survey_names = [], set()
    with blas_threads(1):  # the paths of a geometric solution must be the same on any machine
        new_passes = sieve.new_passes(passes_of(stream, job, merged, order.source))
        for k, passes in enumerate(in_batches(new_passes, network.project.engine)):
            batch = with_spans(make_batch(passes, network.model), network.rules)
            survey_names.update(batch.survey.name[~batch.survey.in_tree].tolist())
            check_interval_count(survey_names)
            parts.append(_store_batch(job, order.number + k * order.spans, batch))
    account = SpanAccount(
        index=Index.concatenate(parts),
        survey_names=sorted(survey_names),
        known=order.stored[sieve.present],
        dropped=sorted(stream.pass_names & set(network.project.select.drop_passes)),
        grouped=sorted(stream.pass_names & network.term_spans.grouped_passes()),
        manoeuvres=sorted(stream.manoeuvres),
        notes=stream.notes,
    )
    save_span(job.store, order.name, account, stream.locator.stored())
    return Grouped(account, is_new=True)


def rebuild_task(context: Context, merged: Merged, batch: Rebuilding) -> None:
    """Store a batch again, if the files still give all its passes."""
    network = background_of(context, merged).network
    model = network.model
    with blas_threads(1):
        found = _found_again(context, merged, batch, held_paths=False)
        if model.geometric and not found:  # an earlier release may have stored it
            found = _found_again(context, merged, batch, held_paths=True)
        if found:
            again = with_spans(make_batch(join_passes(found), model), network.rules)
            rewrite_input(context.job.store, batch.ref, again)


def _found_again(
    context: Context, merged: Merged, batch: Rebuilding, held_paths: bool
) -> list[Passes]:
    """All passes of the batch, or else none."""
    background, found = background_of(context, merged), []
    for source in batch.sources:
        stream = Stream(background, source.span, held_paths)
        for passes in passes_of(stream, context.job, merged, source):
            found.append(passes.take(np.flatnonzero(_places(passes, batch.digests) != NOWHERE)))
    found = [passes for passes in found if len(passes)]
    return found if sum(map(len, found)) == len(batch.digests) else []


def passes_of(stream: Stream, job: Job, merged: Merged, source: SpanSource) -> Iterator[Passes]:
    links = links_of(job, merged.links)
    return stream.passes(span_points(job.store, source.span, source.directories, links))


def _places(passes: Passes, digests: Array) -> Ints:
    assert passes.passes.digest is not None
    return places(passes.passes.digest, digests)


class _Sieve:
    """Lets the passes through that are selected and not yet stored, and notes the others."""

    def __init__(self, stored: Array, select: Select, notes: Notes) -> None:
        self._stored, self._select, self._notes = stored, select, notes
        self.present = np.zeros(len(stored), bool)  # by stored pass: the input still has it

    def new_passes(self, stream: Iterable[Passes]) -> Iterator[Passes]:
        for passes in stream:
            table, rows = passes.passes, np.diff(passes.pass_row_start)
            place = _places(passes, self._stored)
            is_new = place == NOWHERE
            self.present[place[~is_new]] = True
            wanted = selected(table.name, table.first, self._select)
            self._notes.skip(NOT_SELECTED, int(rows[is_new & ~wanted].sum()))
            yield passes.take(np.flatnonzero(is_new & wanted))


def _store_batch(job: Job, number: int, batch: Batch) -> Index:
    table = batch.passes
    assert table.identity is not None and table.digest is not None
    digest = write_input(job.store, input_name(job.run, number), batch)
    reach = Reach.of(batch.survey, int(table.first.min()), int(table.last.max()))
    batches = BatchIndex.of_new(job.run, number, digest, len(batch), reach)
    return Index(
        replace(batches, considered=np.array([json.dumps(narrow_sources(batch))])),
        PassIndex(
            name=table.name,
            first=table.first,
            last=table.last,
            identity=table.identity,
            digest=table.digest,
            rows=np.diff(batch.pass_row_start),
            present=np.ones(len(batch), bool),
            active=np.ones(len(batch), bool),
        ),
    )
