"""The tasks that turn a day's stations into stored batches of epochs."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array
from netadj.cluster.threads import blas_threads
from netadj.earth.time import DAY_NS
from netadj.engine.reading.context import Context, stated
from netadj.engine.reading.gnss_files import DayOrder, overhead
from netadj.engine.reading.spans import Grouped
from netadj.gnss.batch import EpochBatch
from netadj.gnss.times import as_if_utc, midnight_of
from netadj.ingest.gnss.batches import day_batches
from netadj.ingest.gnss.day import joined_day
from netadj.ingest.gnss.digests import day_digests, epoch_identities
from netadj.ingest.gnss.stations import motion_of
from netadj.store.batches import BatchRef, Reach, input_digest, input_name, write_input
from netadj.store.objects import Damaged
from netadj.store.plan import BatchIndex, Index, PassIndex
from netadj.store.transit.checkpoints import SpanAccount, load_span, save_span
from netadj.store.transit.gnss import load_station_day
from netadj.survey.unknowns import places


class DayStations(NamedTuple):
    day: DayOrder
    stations: tuple[str, ...]  # their objects, in the order of their names
    epoch: int  # the adjustment's


class Storing(NamedTuple):
    """As `SpanOrder`."""

    name: str
    number: int
    days: int
    source: DayStations
    stored: Array


def day_task(context: Context, order: Storing) -> Grouped:
    """The tree joins a day's epochs, so an update knows them all again or none."""
    job = context.job
    with suppress(Damaged):
        return Grouped(load_span(job.store, order.name), is_new=False)
    project, batches = stated(context).project, list(_batches(context, order.source))
    digests = day_digests(batches, [input_digest(batch) for batch in batches], project)
    known = np.sort(np.concatenate(digests))
    parts = []
    if (places(known, order.stored) == NOWHERE).any():
        known = known[:0]
        for k, (batch, own) in enumerate(zip(batches, digests, strict=True)):
            parts.append(_store(context, order.number + k * order.days, batch, own))
    in_survey = (batch.survey.name[~batch.survey.in_tree].tolist() for batch in batches)
    account = SpanAccount(
        index=Index.concatenate(parts),
        survey_names=sorted(set().union(*in_survey)),
        known=known,
        dropped=[],
        grouped=[],
        manoeuvres=[],
        notes=overhead(context, order.source.day).notes,
    )
    save_span(job.store, order.name, account, {})
    return Grouped(account, is_new=True)


def rebuild_day_task(damaged: list[BatchRef], context: Context, source: DayStations) -> None:
    """Store those batches again that the day's files still give."""
    names = {ref.digest: ref.input for ref in damaged}
    for batch in _batches(context, source):
        if name := names.get(input_digest(batch)):
            write_input(context.job.store, name, batch)


def _batches(context: Context, source: DayStations) -> Iterator[EpochBatch]:
    project, _, catalogue, _ = stated(context)
    loaded = (load_station_day(context.job.store, name)[1] for name in source.stations)
    stations, sky = [each for each in loaded if each], overhead(context, source.day).sky
    noon = midnight_of(source.day.day) + DAY_NS // 2
    motions = [motion_of(catalogue, each.station, noon, source.epoch) for each in stations]
    with blas_threads(1):
        day = joined_day(stations, motions, sky, project.gnss)
        yield from day_batches(day, sky, project.gnss, project.engine)


def _store(context: Context, number: int, batch: EpochBatch, digests: Array) -> Index:
    job, time = context.job, batch.epochs.time
    digest = write_input(job.store, input_name(job.run, number), batch)
    reach = Reach.of(batch.survey, int(time[0]), int(time[-1]))
    batches = BatchIndex.of_new(job.run, number, digest, len(batch), reach)
    return Index(
        replace(batches, has_epochs=np.array([True])),
        PassIndex(
            name=batch.epochs.name,
            first=as_if_utc(time),
            last=as_if_utc(time),
            identity=epoch_identities(batch),
            digest=digests,
            rows=np.diff(batch.pass_row_start),
            present=np.ones(len(batch), bool),
            active=np.ones(len(batch), bool),
        ),
    )
