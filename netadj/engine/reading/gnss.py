"""Steer the ingest of GNSS: a task for each file, for each station's day, and for each day."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from netadj.earth.time import DAY_NS
from netadj.engine.job import TaskCounts
from netadj.engine.reading.base import Reading
from netadj.engine.reading.context import Context
from netadj.engine.reading.gnss_days import DayStations
from netadj.engine.reading.gnss_files import (
    DayOrder,
    ProductIndex,
    StationOrder,
    models_of,
    product_task,
    recording_task,
    station_task,
)
from netadj.engine.session import Session
from netadj.errors import InputError, listing
from netadj.gnss.systems import System
from netadj.gnss.times import as_if_utc, epochs_of, gps_texts, midnight_of
from netadj.ingest.gnss.stations import Sighted, check_same_place
from netadj.notes import Notes
from netadj.project.schema import Project
from netadj.project.selection import check_drops, choose_epoch
from netadj.store.transit.gnss import DayIndex, FileIndex
from netadj.survey.limits import check_size

T = TypeVar("T")
Indexed = TypeVar("Indexed", ProductIndex, FileIndex, DayIndex)
_MOST_WARNINGS = 5  # in an error
# That a day is offered beside its own. With all, daily files would cost the square of the days.
_OTHER_BIAS_FILES = 12


class GnssIngest(Reading):
    """Has all files read and all stations modelled when it is made."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        products = self._each("reading the products", product_task, self._of_kind("products"))
        systems = self._systems(products)
        reader = partial(recording_task, systems)
        files = self._each("reading the input", reader, self._of_kind("observations"))
        self.read = sum(file.observations for file in files)
        check_size(3 * len({file.station for file in files}))

        by_day = _by_day_and_station(files)
        days = {day: DayOrder(day, systems, serving(products, day)) for day, _ in by_day}
        check_drops(session.project.select, _epoch_names(days, session.project))
        orders = [StationOrder(days[day], tuple(names)) for (day, _), names in by_day.items()]
        modelled = self._each("modelling the stations", station_task, orders)

        self.sighted: dict[str, Sighted] = {}  # on its first day
        stations: dict[int, list[str]] = defaultdict(list)
        for (day, station), index in zip(by_day, modelled, strict=True):
            if index.sighted:
                first = self.sighted.setdefault(station, index.sighted)
                check_same_place(station, first, index.sighted, self.notes)
                stations[day].append(index.name)
        if not stations:
            raise self.no_passes()
        (of_models,) = self.map(_model_notes, [None])
        self.notes.add(of_models)
        ends = as_if_utc(np.array([midnight_of(min(stations)), midnight_of(max(stations) + 1)]))
        self.epoch = choose_epoch(session.project, *ends.tolist())
        self.days = [
            DayStations(days[day], tuple(its), self.epoch) for day, its in stations.items()
        ]

    def map(self, task: Callable[[Context, Any], T], items: Sequence[Any]) -> list[T]:
        runner = self._session.runner
        return self._seen(lambda context: runner.map("ingest", partial(task, context), items))

    def no_passes(self) -> InputError:
        files = listing(map(str, self._paths("observations")))
        cause = self.all_skipped() if self.read else f"there are no observations in {files}"
        return InputError(cause + self._first_warnings())

    def _each(
        self, title: str, task: Callable[[Context, Any], tuple[Indexed, bool]], items: Sequence[Any]
    ) -> list[Indexed]:
        with self._session.progress.phase("ingest", title, len(items)):
            done = self.map(task, items)
        new = sum(is_new for _, is_new in done)
        self._session.tasks += TaskCounts(pieces_read=new, pieces_reused=len(done) - new)
        for index, _ in done:
            self.notes.add(index.notes)
        return [index for index, _ in done]

    def _systems(self, products: list[ProductIndex]) -> tuple[System, ...]:
        """Those that are wanted and have orbits. The readers count the others as skipped."""
        wanted = self._session.project.gnss.chosen_systems
        systems = tuple(each for each in wanted if any(each in its.systems for its in products))
        if not systems:
            raise InputError(
                f"there are no orbits of {' or '.join(each.title for each in wanted)} in"
                f" {listing(map(str, self._paths('products')))}; input.products needs an SP3 file"
                + self._first_warnings()
            )
        return systems

    def _first_warnings(self) -> str:
        warnings = self.notes.listed_warnings()[:_MOST_WARNINGS]
        return "".join(f"\n  {': '.join(filter(None, (w['first'], w['cause'])))}" for w in warnings)


def _model_notes(context: Context, _: None) -> Notes:
    return models_of(context)[1]


def _epoch_names(days: Iterable[int], project: Project) -> Iterator[str]:
    """Of these days, selected or not."""
    for day in days:
        yield from gps_texts(epochs_of(day, project.gnss.interval_s)).tolist()


def _by_day_and_station(files: list[FileIndex]) -> dict[tuple[int, str], list[str]]:
    """In that order, the objects of the files."""
    found = defaultdict(list)
    for file in files:
        for day in file.days:
            found[day, file.station].append(file.name)
    return dict(sorted(found.items()))


def serving(products: list[ProductIndex], day: int) -> tuple[str, ...]:
    """Those that touch the day, and the nearest with biases, which may have to do."""
    start = midnight_of(day)
    apart = {
        each.name: max(each.period.start - (start + DAY_NS - 1), start - each.period.end, 0)
        for each in products
        if each.period
    }
    others = [each.name for each in products if each.has_biases and apart.get(each.name)]
    nearest = set(sorted(others, key=apart.__getitem__)[:_OTHER_BIAS_FILES])
    return tuple(name for name, distance in apart.items() if not distance or name in nearest)
