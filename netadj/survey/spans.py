"""When an unknown of the survey holds. The `span` in its name says so, in one of these ways:

    (empty)                                  always
    2026-01-04/2026-01-11                    an interval, as ISO 8601 writes one
    before 2024-03-01T00:00:00Z              up to the first break
    from 2024-03-01T00:00:00Z                from a break, up to any later one
    2026-01-04                               the pole at that midnight, or the length of that day
    ILRS advice from 2019-05-01, colour 501  a bias that the ILRS advises. Date and colour may be
                                             lacking, and an interval may follow after a comma

Any other is the title of a group of passes or of a datum, and has no dates. Stores hold these
names, so no spelling may change.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netadj.arrays import Ints
from netadj.earth.time import DAY_NS, NS, from_clock, iso, parse_time, to_clock
from netadj.errors import InputError
from netadj.survey.limits import MOST_UNKNOWNS
from netadj.survey.unknowns import ADVISED, LENGTH_OF_DAY, POLE, Unknown

SUNDAY_NS = 3 * DAY_NS  # 1970-01-04 on the clock of UTC
_BEFORE, _FROM = "before ", "from "


class Calendar(NamedTuple):
    """Intervals of one length, numbered from Sunday 1970-01-04 at 0 h.

    They count on the clock of UTC, so a week always begins at midnight, and one with a leap second
    lasts a second longer.
    """

    length: int  # ns

    @classmethod
    def of_seconds(cls, seconds: float) -> "Calendar":
        return cls(round(seconds * NS))

    def number_at(self, instants: Ints) -> Ints:
        return (to_clock(instants) - SUNDAY_NS) // self.length

    def start_of(self, numbers: Ints) -> Ints:
        return from_clock(SUNDAY_NS + numbers * self.length)


class Dates(NamedTuple):
    """Instants, with the end left out. None is an open end. The pole has both at its midnight."""

    start: int | None = None
    end: int | None = None


def dates_of(unknown: Unknown) -> Dates | None:
    """As far as its own name tells them. None for a title, which tells none."""
    span = unknown.span
    if span.startswith(ADVISED):
        since, *others = span.removeprefix(ADVISED).strip().split(", ")
        advised = _dates_in(since) or Dates()
        interval = interval_of(unknown) if others else None
        if interval is None or interval.start is None:
            return advised
        starts = [each for each in (advised.start, interval.start) if each is not None]
        return Dates(max(starts), interval.end)
    if unknown.term in (*POLE, LENGTH_OF_DAY):
        midnight = parse_time(span)
        next_midnight = int(from_clock(to_clock(np.array(midnight)) + DAY_NS))
        return Dates(midnight, midnight if unknown.term in POLE else next_midnight)
    return _dates_in(span)


def dates_among(unknowns: Sequence[Unknown]) -> list[Dates | None]:
    """As `dates_of`, but one that holds from a break ends where the next of its kind begins."""
    dates = [dates_of(unknown) for unknown in unknowns]
    from_breaks = defaultdict(list)
    for k, (unknown, own) in enumerate(zip(unknowns, dates, strict=True)):
        if own and own.start is not None and unknown.span.startswith(_FROM):
            from_breaks[unknown._replace(span="")].append((own.start, k))
    for successive in map(sorted, from_breaks.values()):
        for (start, k), (end, _) in pairwise(successive):
            dates[k] = Dates(start, end)
    return dates


def interval_of(unknown: Unknown) -> Dates | None:
    """None unless it is a term by interval."""
    span = unknown.span.rpartition(", ")[2] if unknown.span.startswith(ADVISED) else unknown.span
    return _dates_in(span) if "/" in span else None


def span_of(dates: Dates, term: str = "") -> str:
    """The inverse of `dates_of`, but that dates do not show the ILRS's advice.

    >>> span_of(Dates(parse_time("2026-01-04"), parse_time("2026-01-07T12:00")))
    '2026-01-04/2026-01-07T12:00:00Z'
    """
    start, end = dates
    if start is None:
        return "" if end is None else _BEFORE + iso(end)
    if term in (*POLE, LENGTH_OF_DAY):
        return short_iso(start)
    return _FROM + iso(start) if end is None else f"{short_iso(start)}/{short_iso(end)}"


def advised_span(title: str, interval: Dates) -> str:
    """Of one interval of the bias that the ILRS advises under this title."""
    return f"{title}, {span_of(interval)}"


def check_interval_count(names: Collection[str]) -> None:
    """Refuse too large a survey, if these unknowns of it would fit but for their intervals."""
    if len(names) <= MOST_UNKNOWNS:
        return
    unknowns = map(Unknown.parse, names)
    counts = Counter(unknown.term for unknown in unknowns if interval_of(unknown))
    if len(names) - counts.total() <= MOST_UNKNOWNS:
        ((term, count),) = counts.most_common(1)
        raise InputError(
            f"the intervals of {term} make {count:,} global parameters or more, and the limit is"
            f" {MOST_UNKNOWNS:,} in all; lengthen its interval_s, give it a narrower scope, or"
            " select a shorter time"
        )


def short_iso(instant: int) -> str:
    """Only the date, if it is a midnight."""
    return iso(instant).removesuffix("T00:00:00Z")


def _dates_in(span: str) -> Dates | None:
    if not span:
        return Dates()
    with suppress(InputError):  # a title may begin or be divided like dates
        if span.startswith(_BEFORE):
            return Dates(end=parse_time(span.removeprefix(_BEFORE)))
        if span.startswith(_FROM):
            return Dates(start=parse_time(span.removeprefix(_FROM)))
        start, _, end = span.partition("/")
        return Dates(parse_time(start), parse_time(end))
    return None
