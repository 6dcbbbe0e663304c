"""Error terms that hold for an interval, between breaks, or over a group of named passes.

Each is a term of the survey, and differs from a stable one only in the `span` of its name.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Ints
from netadj.earth.time import parse_time
from netadj.ingest.links import Link, own_satellite
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.regression.scope import Scope
from netadj.survey.roles import Role
from netadj.survey.spans import Calendar, Dates, advised_span, span_of
from netadj.survey.unknowns import shared_by
from netadj.tracking.passes import Passes
from netadj.tracking.tables import SegmentTable

_SPANNING_KEYS = (".breaks", ".passes.", ".interval_s")


class _Group(NamedTuple):
    title: str
    passes: tuple[str, ...]  # their names


class _SpannedTerm(NamedTuple):
    """How one term is divided. Many links may have the same."""

    name: str
    slot: int
    satellite: str  # as `own_satellite` gives it
    calendar: Calendar | None
    advice: str  # the title under which the ILRS advises to estimate it, or empty
    breaks: tuple[int, ...]  # instants, in order
    groups: tuple[_Group, ...]


class TermSpans:
    """Gives each track's terms the names of the spans that they belong to."""

    def __init__(self, links: Sequence[Link], rules: Rules) -> None:
        self._links: dict[_SpannedTerm, list[int]] = defaultdict(list)
        for number, link in enumerate(links):
            for term in _spanned_terms(link, rules):
                self._links[term].append(number)

    def grouped_passes(self) -> set[str]:
        """The names in all groups."""
        return {name for term in self._links for group in term.groups for name in group.passes}

    def apply(self, passes: Passes, track_link: Ints, notes: Notes) -> Passes:
        """Changes `passes`'s own arrays.

        A track belongs to the interval in which it begins, as it does to an arc, and to the side
        of a break on which its middle lies. A group of passes prevails over both.
        """
        if not self._links:
            return passes
        segments = passes.segments
        segment_link = track_link[passes.segment_track]
        pass_name = passes.passes.name[passes.segment_pass]
        first_rows = passes.row_start[:-1][segments.opens_track]
        begin = passes.rows.time[first_rows][passes.segment_track]
        sharers = segments.shared_by.astype(object)  # so that longer texts fit
        for term, links in self._links.items():
            of_links = np.flatnonzero(np.isin(segment_link, links))
            dated = of_links[segments.scope[of_links, term.slot] == Scope.SURVEY]
            if term.calendar:
                numbers = term.calendar.number_at(begin[dated])
                sharers[dated, term.slot] = _by_interval(term, numbers, segments.middle[dated])
                # Twice the time to its middle is a track's length.
                outlasts = 2 * (segments.middle[dated] - begin[dated]) > term.calendar.length
                _warn_of_long_tracks(term, segments.take(dated[outlasts]), notes)
            elif term.breaks:
                sharers[dated, term.slot] = _between_breaks(term, segments.middle[dated])
            for group in term.groups:
                grouped = of_links[np.isin(pass_name[of_links], group.passes)]
                sharers[grouped, term.slot] = shared_by(term.satellite, group.title)
                _hand_to_survey(segments, grouped, term.slot)
        return replace(passes, segments=replace(segments, shared_by=sharers.astype(str)))


def _between_breaks(term: _SpannedTerm, middle: Ints) -> Array:
    """The `shared_by` of tracks that have these middles."""
    spans = [Dates(end=term.breaks[0]), *(Dates(start=each) for each in term.breaks)]
    sharers = np.array([shared_by(term.satellite, span_of(dates)) for dates in spans])
    return sharers[np.searchsorted(term.breaks, middle, "right")]


def _by_interval(term: _SpannedTerm, numbers: Ints, middle: Ints) -> Array:
    """The `shared_by` of tracks that begin in the intervals of these numbers.

    A break within an interval cuts it in two.
    """
    assert term.calendar
    start, end = term.calendar.start_of(numbers), term.calendar.start_of(numbers + 1)
    for instant in term.breaks:
        within = (start < instant) & (instant < end)
        start = np.where(within & (instant <= middle), instant, start)
        end = np.where(within & (middle < instant), instant, end)
    starts, example, which = np.unique(start, return_index=True, return_inverse=True)
    sharers = []
    for dates in map(Dates, starts.tolist(), end[example].tolist()):
        span = advised_span(term.advice, dates) if term.advice else span_of(dates)
        sharers.append(shared_by(term.satellite, span))
    return np.array(sharers, object)[which]


def _warn_of_long_tracks(term: _SpannedTerm, segments: SegmentTable, notes: Notes) -> None:
    cause = (
        f"tracks of <<station>> last longer than {term.name}.interval_s, and each has only the"
        " unknown of the interval in which it begins; passes.longest_pass_s can cut them"
    )
    for station, count in Counter(segments.station[segments.opens_track].tolist()).items():
        notes.warn_of(station, cause, count=count)


def _spanned_terms(link: Link, rules: Rules) -> Iterator[_SpannedTerm]:
    keys = link.project_keys(rules)
    if not any(part in key for key in keys for part in _SPANNING_KEYS):
        return
    of_project, advised = link._replace(declared=()).terms(rules), link.terms(rules)
    for slot, term in enumerate(link.kind.terms):
        setting = advised[slot] if of_project[slot].calendar else of_project[slot]
        breaks = tuple(sorted(map(parse_time, keys.get(f"{term.name}.breaks", []))))
        prefix = f"{term.name}.passes."
        groups = tuple(
            _Group(key.removeprefix(prefix), tuple(keys[key]))
            for key in keys
            if key.startswith(prefix)
        )
        if setting.calendar or breaks or groups:
            satellite = own_satellite(link, setting)
            calendar, advice = setting.calendar, setting.span
            yield _SpannedTerm(term.name, slot, satellite, calendar, advice, breaks, groups)


def _hand_to_survey(segments: SegmentTable, chosen: Ints, slot: int) -> None:
    """A term of the survey has its value and its prior there."""
    segments.scope[chosen, slot] = Scope.SURVEY
    segments.value[chosen, slot] = 0.0
    segments.sigma[chosen, slot] = 0.0
    segments.role[chosen, slot] = Role.FIXED
