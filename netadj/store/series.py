"""The spans of a series, and the two objects of each: its sum, and its rows of the tables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netadj.arrays import Columns, Ints
from netadj.earth.time import DAY_NS, NS, from_clock, to_clock
from netadj.estimation.span_sums import Observed, SpanSum
from netadj.estimation.sums import Counts
from netadj.store.batches import BatchRef
from netadj.store.normals import normals_of, normals_tables
from netadj.store.objects import Store
from netadj.store.plan import Plan
from netadj.survey.spans import Calendar


class SeriesSpan(NamedTuple):
    """One in which a pass begins."""

    run: str
    number: int  # among those of the run
    start: int
    end: int

    @property
    def epoch(self) -> int:
        """Its middle on the clock, to the second."""
        clock = to_clock(np.array([self.start, self.end]))
        middle = clock[0] + (clock[1] - clock[0]) // 2
        return int(from_clock(np.array(middle - middle % NS)))

    @property
    def sum_name(self) -> str:
        return f"{self.run}.sum.{self.number:06}"

    @property
    def rows_name(self) -> str:
        return f"{self.run}.solution.{self.number:06}"


class SpanRows(NamedTuple):
    """A span's solution as tables show it. One that has failed has no rows."""

    stations: Columns
    earth: Columns
    coefficients: Columns
    figures: Columns  # one row, for the table of spans
    warnings: list[str]
    failure: str = ""

    @classmethod
    def failed(cls, why: str) -> "SpanRows":
        return cls({}, {}, {}, {}, [], why)


def series_spans(plan: Plan) -> list[SeriesSpan]:
    """None unless the run is a series."""
    if not plan.span_days:
        return []
    calendar = Calendar(round(plan.span_days * DAY_NS))
    numbers = np.unique(calendar.number_at(plan.passes.first[plan.passes.active]))
    limits = zip(
        calendar.start_of(numbers).tolist(), calendar.start_of(numbers + 1).tolist(), strict=True
    )
    return [SeriesSpan(plan.run, k, start, end) for k, (start, end) in enumerate(limits)]


def batches_by_span(plan: Plan, spans: list[SeriesSpan]) -> list[list[BatchRef]]:
    """In each, only the passes that begin in the span are active."""
    of_pass = np.searchsorted([span.start for span in spans], plan.passes.first, "right") - 1
    batches: list[list[BatchRef]] = [[] for _ in spans]
    for ref, start in zip(plan.refs, plan.pass_start.tolist(), strict=False):
        for number, part in _divided(ref, of_pass[start : start + len(ref.active)]):
            batches[number].append(part)
    return batches


def _divided(ref: BatchRef, span_of_pass: Ints) -> Iterator[tuple[int, BatchRef]]:
    for number in np.unique(span_of_pass[ref.active]).tolist():
        active = ref.active & (span_of_pass == number)
        yield number, ref._replace(active_bytes=active.tobytes())


def save_sum(store: Store, span: SeriesSpan, last_step_digest: str, total: SpanSum) -> None:
    tables = normals_tables(total.normals)
    tables |= {"stations": total.stations.stored(), "days": {"day": total.days}}
    facts = {"squares": total.normals.squares, "counts": total.counts._asdict()}
    store.write(span.sum_name, tables, facts, last_step_digest)


def load_sum(store: Store, span: SeriesSpan, last_step_digest: str) -> SpanSum:
    tables, facts, _ = store.read(span.sum_name, last_step_digest)
    return SpanSum(
        normals=normals_of(tables, facts["squares"]),
        counts=Counts(**facts["counts"]),
        stations=Observed.from_stored(tables["stations"]),
        days=tables["days"]["day"],
    )


def save_rows(store: Store, span: SeriesSpan, last_step_digest: str, rows: SpanRows) -> None:
    tables = rows._asdict()
    facts = {key: tables.pop(key) for key in ("warnings", "failure")}
    facts["titles"] = {name: list(table) for name, table in tables.items()}  # in their order
    store.write(span.rows_name, tables, facts, last_step_digest)


def load_rows(store: Store, span: SeriesSpan, last_step_digest: str) -> SpanRows:
    stored, facts, _ = store.read(span.rows_name, last_step_digest)
    tables = {
        name: {title: stored[name][title] for title in titles}
        for name, titles in facts["titles"].items()
    }
    return SpanRows(**tables, warnings=facts["warnings"], failure=facts["failure"])
