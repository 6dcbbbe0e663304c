"""When each count, two-minute mark and event was, in ticks of the clock since its reset.

A count is timed *forward* from the Doppler mark before it, or failing that *backward* from the
mark after it. doppler_marks.py has the terms, and finds the marks that can be trusted.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Ints, offsets
from netadj.columnar import Columnar
from netadj.errors import InputError
from netadj.formats.navpac import DOPPLER, DOPPLER_MARK, EVENT, MINUTE_MARK
from netadj.prepare.navpac.doppler_marks import (
    DISORDER_S,
    NEVER,
    Chain,
    Groups,
    chain_marks,
    find_landmarks,
    group,
)
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.settings import Receiver
from netadj.prepare.navpac.stream import Stream, Words


@dataclass(frozen=True, kw_only=True)
class Counts(Columnar):
    """The Doppler words, by receiver and then in the order of the stream."""

    word: Ints
    receiver: Ints
    doppler_count: Ints
    time_over_count: Ints
    refraction_count: Ints
    start_tick: Ints
    end_tick: Ints
    checked: Bools  # its group closes
    backward: Bools
    anchor: Ints  # the count in which the next Doppler mark was read, as a place among all counts


@dataclass(frozen=True, kw_only=True)
class MinuteMarks(Columnar):
    """The two-minute marks, in the order of the stream."""

    word: Ints
    receiver: Ints
    satellite_id: Ints
    tick: Ints
    in_place: Bools  # its tick is between those of the counts around it in the stream


@dataclass(frozen=True, kw_only=True)
class Events(Columnar):
    word: Ints
    event: Ints
    tick: Ints


class DopplerMarkTally(NamedTuple):
    read: int
    confirmed: int
    mended: int
    roll_overs: int


class Timed(NamedTuple):
    counts: Counts
    edits: Edits  # of the counts; the later steps add theirs
    marks: MinuteMarks
    events: Events
    doppler_marks: DopplerMarkTally


def time_words(stream: Stream, receiver: Receiver, about: int | None = None) -> Timed:
    """`about` is a tick within half a turn of the counter from the first confirmed mark."""
    doppler_words = stream.words.of_kind(DOPPLER).by_receiver()
    if not len(doppler_words):
        raise InputError("the stream has no Doppler word (DW)", stream.paths[0])
    doppler_marks = stream.words.of_kind(DOPPLER_MARK).by_receiver()
    if not len(doppler_marks):
        raise InputError("the stream has no Doppler time mark (DTM)", stream.paths[0])

    groups = group(doppler_words, doppler_marks, receiver)
    chain = chain_marks(doppler_marks, groups, receiver.clock_bits)
    landmarks, out_of_order = find_landmarks(stream, doppler_marks, chain, receiver, about)
    chain = chain.distrusting(out_of_order)
    mark_ticks = landmarks.unroll(doppler_marks.row, chain.reading, receiver.clock_bits)
    counts, edits = _time_counts(doppler_words, doppler_marks, mark_ticks, groups, chain, receiver)

    sure = edits.kept & ~counts.backward & chain.confirmed[groups.mark_before]
    order = _StreamOrder(doppler_words.row[sure], counts.end_tick[sure], receiver)
    minute_words = stream.words.of_kind(MINUTE_MARK)
    minute_ticks = landmarks.unroll(minute_words.row, minute_words.clock_count, receiver.mark_bits)
    marks = MinuteMarks(
        word=minute_words.word,
        receiver=minute_words.receiver,
        satellite_id=minute_words.satellite_id,
        tick=minute_ticks,
        in_place=order.allows(minute_words.row, minute_ticks),
    )

    event_words = stream.words.of_kind(EVENT)
    event_ticks = landmarks.unroll(event_words.row, event_words.clock_count, receiver.clock_bits)
    events = Events(word=event_words.word, event=event_words.event, tick=event_ticks)

    tally = DopplerMarkTally(
        read=len(doppler_marks),
        confirmed=int(chain.confirmed.sum()),
        mended=int(chain.mended.sum()),
        roll_overs=int(np.ptp(landmarks.tick >> receiver.clock_bits)),
    )
    return Timed(counts, edits, marks, events, tally)


class _StreamOrder:
    """The stream is in order of time, so counts whose ends are known bound the words between."""

    def __init__(self, rows: Ints, end_ticks: Ints, receiver: Receiver) -> None:
        order = np.argsort(rows)
        self._rows = rows[order]
        self._ends = np.concatenate([[-NEVER], end_ticks[order], [NEVER]])
        self._slack = round(DISORDER_S / receiver.tick_s)

    def allows(self, rows: Ints, ticks: Ints) -> Bools:
        """Whether each tick lies between the ends of the known counts around its row."""
        place = np.searchsorted(self._rows, rows)
        earliest = self._ends[place] - self._slack
        latest = self._ends[place + 1] + self._slack
        return (earliest <= ticks) & (ticks <= latest)


class _Faults(NamedTuple):
    """What the slips tell against each Doppler mark."""

    doubted: Bools  # the mark itself may be wrong
    garbled: Bools  # a time over in its group is wrong


def _find_faults(marks: Words, chain: Chain, receiver: Receiver) -> _Faults:
    """Tell the slips that are faults from those that are losses of lock.

    A receiver that lost lock needs time to find it again, so a smaller slip is a fault: of the
    mark that is not confirmed, or else of a time over. So is a slip of exactly one bit.
    """
    slip = chain.slip
    too_soon = (slip != 0) & (slip * receiver.tick_s < receiver.relock_s)
    one_bit = (slip > 0) & (slip < NEVER) & (slip & (slip - 1) == 0)
    faulty = too_soon | one_bit

    within_a_time_over = abs(slip) * receiver.tick_s <= receiver.longest_time_over_s
    both_confirmed = chain.confirmed & np.roll(chain.confirmed, -1)
    none_lost = np.diff(marks.lost_before, append=0) == 0
    return _Faults(
        doubted=(faulty | np.roll(faulty, 1)) & ~chain.confirmed,
        garbled=faulty & none_lost & (within_a_time_over | both_confirmed),
    )


def _time_counts(
    words: Words, marks: Words, mark_ticks: Ints, groups: Groups, chain: Chain, receiver: Receiver
) -> tuple[Counts, Edits]:
    """Time each Doppler word from the mark before it, or failing that from the mark after it."""
    place = np.arange(len(words))
    before = groups.mark_before
    after = np.minimum(before + 1, len(marks) - 1)
    has_before = (before >= 0) & (marks.receiver[before] == words.receiver)
    has_after = (after > before) & (marks.receiver[after] == words.receiver)

    # By each mark, the tick at which `elapsed` would have been zero.
    origin = mark_ticks - receiver.count_ticks - groups.elapsed[groups.first_count]
    forward_end = origin[before] + groups.elapsed[1:]
    backward_end = origin[after] + groups.elapsed[1:]
    checked = has_before & chain.closes[before]
    order = _StreamOrder(words.row[checked], forward_end[checked], receiver)
    faults = _find_faults(marks, chain, receiver)

    # Nothing is timed across a break: a lost word, or a time over that cannot be.
    too_long = words.time_over_count * receiver.tick_s > receiver.longest_time_over_s
    too_long_before = offsets(too_long)
    breaks = words.lost_before + too_long_before[:-1]
    breaks_at_mark = marks.lost_before + too_long_before[groups.first_count]

    forward = checked | (
        has_before
        & ~faults.doubted[before]
        & (breaks == breaks_at_mark[before])
        & (place - groups.first_count[before] < receiver.counts_per_mark)
        & order.allows(words.row, forward_end)
    )
    can_go_backward = (
        has_after
        & chain.confirmed[after]
        & (breaks == breaks_at_mark[after])
        & (groups.first_count[after] - place <= receiver.counts_per_mark)
        & order.allows(words.row, backward_end)
    )
    edits = Edits(len(words))
    edits.drop(too_long, "time over too long")
    edits.drop(has_before & faults.garbled[before], "times over do not add up to the next mark")
    edits.drop(~forward & ~can_go_backward, "no Doppler mark gives its time")

    end_tick = np.where(forward, forward_end, backward_end)
    counts = Counts(
        word=words.word,
        receiver=words.receiver,
        doppler_count=words.doppler_count,
        time_over_count=words.time_over_count,
        refraction_count=words.refraction_count,
        start_tick=end_tick - np.diff(groups.elapsed),
        end_tick=end_tick,
        checked=checked,
        backward=~forward,
        anchor=np.minimum(groups.first_count[after], len(words) - 1),
    )
    return counts, edits
