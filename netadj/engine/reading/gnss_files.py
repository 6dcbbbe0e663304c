"""The tasks that read GNSS files, and those that model a station's day."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from netadj.cluster.threads import blas_threads
from netadj.earth.time import DAY_NS, NS
from netadj.engine.reading.context import Context, stated
from netadj.engine.reading.sources import FoundFile
from netadj.formats.parsing.records import Span
from netadj.gnss.misclosures import StationDay
from netadj.gnss.recordings import OBSERVATIONS_A_POINT, Recording
from netadj.gnss.sky import Sky
from netadj.gnss.systems import System
from netadj.gnss.times import as_if_utc, date_of, day_of, epochs_of, gps_texts, midnight_of
from netadj.ingest.gnss.models import Models, check_antenna_model, read_models
from netadj.ingest.gnss.products import read_product, sky_of
from netadj.ingest.gnss.recordings import joined, read_recording
from netadj.ingest.gnss.station_day import DaySurroundings, day_surroundings, station_day
from netadj.ingest.gnss.stations import Sighted, check_eccentricity
from netadj.ingest.stream import NO_ORBIT
from netadj.notes import Notes
from netadj.project.schema import Select
from netadj.project.selection import NOT_SELECTED, selected
from netadj.store.objects import Damaged
from netadj.store.transit.checkpoints import checkpoint_name
from netadj.store.transit.gnss import (
    DayIndex,
    FileIndex,
    load_file_index,
    load_product,
    load_recording,
    load_station_day,
    save_product,
    save_recording,
    save_station_day,
)

_EARLY_NS = NS  # a tag so shortly before a midnight is one of the day that begins


class ProductIndex(NamedTuple):
    name: str  # of its object
    period: Span | None  # of which it says anything
    has_biases: bool
    systems: tuple[System, ...]  # of which it has orbits
    notes: Notes


class DayOrder(NamedTuple):
    day: int
    systems: tuple[System, ...]
    products: tuple[str, ...]  # the objects of those that may serve it


class StationOrder(NamedTuple):
    day: DayOrder
    files: tuple[str, ...]  # their objects


class Overhead(NamedTuple):
    """What a day's stations share. A worker prepares it once."""

    sky: Sky
    surroundings: DaySurroundings | None  # None on a day without orbits
    notes: Notes


def _name(context: Context, kind: str, *follows_from: object) -> str:
    job = context.job
    return checkpoint_name(job.run, kind, [job.access.code, context.earth, *follows_from])


def product_task(context: Context, source: FoundFile) -> tuple[ProductIndex, bool]:
    """The second says whether it is new, and else it was in the store. So it is below."""
    store, name, is_new = context.job.store, _name(context, "orbits", source.name), False
    try:
        product, notes = load_product(store, name)
    except Damaged:
        notes, is_new = Notes(), True
        with context.origin.opening(store, [source]), context.oriented():
            product = read_product(context.origin.folder / source.name, notes)
        save_product(store, name, product, notes)
    index = ProductIndex(name, product.period, product.has_biases, tuple(product.systems), notes)
    return index, is_new


def recording_task(
    systems: tuple[System, ...], context: Context, source: FoundFile
) -> tuple[FileIndex, bool]:
    store, name = context.job.store, _name(context, "points", source.name)
    with suppress(Damaged):
        return load_file_index(store, name), False
    notes = Notes()
    with context.origin.opening(store, [source]):
        recording, count = read_recording(context.origin.folder / source.name, systems, notes)
    days = np.unique(day_of(recording.points.time + _EARLY_NS)).tolist() if recording else []
    index = FileIndex(name, recording.station if recording else "", days, count, notes)
    save_recording(store, index, recording)
    return index, True


def station_task(context: Context, order: StationOrder) -> tuple[DayIndex, bool]:
    store, day = context.job.store, order.day.day
    name = _name(context, "piece", day, order.files)
    with suppress(Damaged):
        return load_station_day(store, name)[0], False
    notes, start = Notes(), midnight_of(day) - _EARLY_NS
    files = [load_recording(store, each) for each in order.files]
    recording = joined(files, start, start + DAY_NS, notes)
    with context.oriented(), blas_threads(1):
        modelled = _modelled(context, order.day, recording, notes)
    sighted = None
    if modelled:
        check_eccentricity(stated(context).catalogue, recording, start + DAY_NS // 2, notes)
        file = recording.setups[0].file
        sighted = Sighted(file, recording.domes, recording.position, modelled.position)
    index = DayIndex(name, sighted, notes)
    save_station_day(store, index, modelled)
    return index, True


def _modelled(
    context: Context, order: DayOrder, recording: Recording, notes: Notes
) -> StationDay | None:
    project, time = stated(context).project, recording.points.time
    observations, epochs = (
        OBSERVATIONS_A_POINT * len(time),
        epochs_of(order.day, project.gnss.interval_s),
    )
    if not len(time):
        return None
    if not selected(gps_texts(epochs), as_if_utc(epochs), project.select).any():
        notes.skip(NOT_SELECTED, observations)
        return None
    sky, surroundings, _ = overhead(context, order)
    if surroundings is None:
        notes.skip(NO_ORBIT, observations)
        if time.min() < time.max():  # many files end with the next day's first epoch
            cause = "input.products has no orbits for <<day>>, whose observations are left out"
            notes.warn_of(date_of(order.day), cause, recording.setups[0].file)
        return None
    models, _ = models_of(context)
    day = station_day(recording, sky, models, surroundings, project.gnss, notes)
    return _selected_part(day, project.select, notes) if day else None


def _selected_part(day: StationDay, select: Select, notes: Notes) -> StationDay | None:
    times, epoch = np.unique(day.misclosures.time, return_inverse=True)
    kept = day.misclosures.take(selected(gps_texts(times), as_if_utc(times), select)[epoch])
    notes.skip(NOT_SELECTED, OBSERVATIONS_A_POINT * (len(day.misclosures) - len(kept)))
    arcs, arc = np.unique(kept.arc, return_inverse=True)
    part = day._replace(arcs=day.arcs.take(arcs), misclosures=replace(kept, arc=arc))
    return part if len(kept) else None


@lru_cache(maxsize=1)
def models_of(context: Context) -> tuple[Models, Notes]:
    notes = Notes()
    with context.origin.opening(context.job.store, context.shared):
        return read_models(context.paths("models") + context.paths("loading"), notes), notes


@lru_cache(maxsize=1)
def overhead(context: Context, order: DayOrder) -> Overhead:
    project, notes = stated(context).project, Notes()
    products = [load_product(context.job.store, name)[0] for name in order.products]
    with context.oriented(), blas_threads(1):
        sky = sky_of(products, epochs_of(order.day, project.gnss.interval_s), order.systems, notes)
        if np.isnan(sky.position).all():
            return Overhead(sky, None, notes)
        models, _ = models_of(context)
        check_antenna_model(sky, models.antennas, notes)
        with context.origin.opening(context.job.store, context.shared):
            return Overhead(sky, day_surroundings(sky, models, project.model, notes), notes)
