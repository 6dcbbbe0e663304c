"""Gather a span's points from the pieces that have some, in windows of bounded size."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from netadj.arrays import Array, offsets
from netadj.ingest.grouping.spans import END_OF_TIME, Span
from netadj.ingest.observations import sorting
from netadj.ingest.observations.extents import Period
from netadj.ingest.observations.index import Links
from netadj.ingest.observations.points import POINT
from netadj.ingest.stream import SpanPoints, Window
from netadj.store.objects import Store
from netadj.store.transit import points as stored
from netadj.store.transit.points import Directory, load_directory


def span_points(
    store: Store, span: Span, directory_names: Sequence[str], links: Links
) -> SpanPoints:
    """The pieces are in the order of the files, which points of one time keep."""
    directories = [load_directory(store, name) for name in directory_names]
    pass_names = np.full(len(span.closes_by_number), "", object)
    for directory in directories:
        numbers = span.name_numbers(directory.name_keys)
        own = numbers <= len(span.name_keys)
        pass_names[numbers[own]] = directory.pass_names[own]
    return SpanPoints(pass_names.astype(str), _windows(store, span, directories, links))


def _windows(
    store: Store, span: Span, directories: list[Directory], links: Links
) -> Iterator[Window]:
    times = [run.times[span.read.holds(run.times)] for each in directories for run in each.runs]
    samples = np.sort(np.concatenate([np.zeros(0, np.int64), *times]))
    stride = max(sorting.POINTS_AT_ONCE // stored.BLOCK_POINTS, 1)
    limits = [span.read.start, *np.unique(samples[stride::stride]).tolist(), span.read.end]
    for start, end in pairwise(limits):
        is_last = end == span.read.end
        period = Period(start, end)
        yield Window(
            _gathered(store, span, period, directories, links), END_OF_TIME if is_last else end
        )


def _gathered(
    store: Store, span: Span, period: Period, directories: list[Directory], links: Links
) -> Array:
    """With the numbers that links have in the run, and the names of passes in the span."""
    by_piece = [[run.read(store, period) for run in each.runs] for each in directories]
    start = offsets([sum(len(run.words) for run in runs) for runs in by_piece])
    points = np.empty(start[-1], POINT)
    for k, (directory, runs) in enumerate(zip(directories, by_piece, strict=True)):
        of_piece = points[start[k] : start[k + 1]]
        for run, first in zip(runs, offsets([len(run.words) for run in runs]), strict=False):
            run.widen_into(of_piece[first : first + len(run.words)])
        if len(of_piece):
            of_piece["link"] = links.numbers_of(directory.link_keys).take(of_piece["link"])
            of_piece["pass"] = span.name_numbers(directory.name_keys).take(of_piece["pass"])
    return points
