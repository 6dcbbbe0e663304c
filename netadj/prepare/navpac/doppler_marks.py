"""Which Doppler marks can be trusted, and how often the clock's counter had rolled over at each.

A Doppler word has no time. A Doppler mark is read 30 s into the count that follows it in the
stream, and each count lasts 30 s and its time over, so a mark and its *group* of words predict the
receiver's next mark to the tick (Swift 1981, eq. 2). A group that does so *closes*, and both its
marks are *confirmed*.

Marks and Doppler words are in order of receiver here, and then in the order of the stream.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Ints, offsets
from netadj.errors import InputError
from netadj.prepare.navpac.settings import Receiver
from netadj.prepare.navpac.stream import Stream, Words

DISORDER_S = 1.0  # by which words of different receivers may overtake each other in the stream
NEVER = 2**62  # in ticks

_MOST_WILD = 6  # more confirmed marks in a row that are out of order mean a reset


class Groups(NamedTuple):
    """How the marks divide the Doppler words."""

    first_count: Ints  # by mark: the Doppler word that follows it
    # By Doppler word: the mark before it. Before a receiver's first mark that is another
    # receiver's, or −1.
    mark_before: Ints
    # The ticks that all Doppler words before each take together, and last their total.
    elapsed: Ints


class Chain(NamedTuple):
    """How each mark agrees with its receiver's next."""

    reading: Ints  # its clock count, once mended
    mended: Bools
    slip: Ints  # by how many ticks the next is later than the group predicts; NEVER if none follows
    closes: Bools
    confirmed: Bools

    def distrusting(self, marks: Bools) -> "Chain":
        return self._replace(closes=self.closes & ~marks, confirmed=self.confirmed & ~marks)


class Landmarks(NamedTuple):
    """The trusted marks of all receivers, in the order of the stream."""

    row: Ints
    tick: Ints  # with the roll-overs put back

    def unroll(self, rows: Ints, readings: Ints, bits: int) -> Ints:
        """The ticks at which the words in these rows read a counter of so many bits.

        Each is placed nearest to the landmark before or after, so a long silence does no harm.
        """
        place = np.searchsorted(self.row, rows)
        before = self.tick[np.maximum(place - 1, 0)]
        after = self.tick[np.minimum(place, len(self.row) - 1)]
        early = nearest(readings, before, bits)
        late = nearest(readings, after, bits)
        return np.where(abs(early - before) <= abs(late - after), early, late)


def nearest(reading: Ints, near: Ints | int, bits: int) -> Ints:
    """The ticks nearest to `near` at which a counter of so many bits shows `reading`."""
    half = 1 << (bits - 1)
    return near + (reading - near + half) % (2 * half) - half


def group(counts: Words, marks: Words, receiver: Receiver) -> Groups:
    # One number sorts by receiver, and then by row.
    rows = max(counts.row.max(), marks.row.max()) + 1
    count_order = counts.receiver * rows + counts.row
    mark_order = marks.receiver * rows + marks.row
    return Groups(
        first_count=np.searchsorted(count_order, mark_order),
        mark_before=np.searchsorted(mark_order, count_order) - 1,
        elapsed=offsets(receiver.count_ticks + counts.time_over_count),
    )


def chain_marks(marks: Words, groups: Groups, bits: int) -> Chain:
    """Compare each mark with the next, and mend those whose two neighbours agree."""
    has_next = np.diff(marks.receiver, append=-1) == 0
    elapsed = groups.elapsed[groups.first_count]

    def slips(reading: Ints) -> Ints:
        late = np.diff(reading - elapsed, append=0)
        return np.where(has_next, nearest(late, 0, bits), NEVER)

    # The slips to a wild mark and from it cancel.
    slip_from = slips(marks.clock_count)
    has_both = has_next & np.roll(has_next, 1)
    slip_to = np.where(has_both, np.roll(slip_from, 1), 0)
    wild = has_both & (slip_from != 0) & ((slip_from + slip_to) % (1 << bits) == 0)
    reading = np.where(wild, marks.clock_count - slip_to, marks.clock_count)

    slip = slips(reading)
    has_counts = np.diff(groups.first_count, append=0) > 0
    closes = (slip == 0) & has_counts
    return Chain(reading, wild, slip, closes, confirmed=closes | np.roll(closes, 1))


def find_landmarks(
    stream: Stream, marks: Words, chain: Chain, receiver: Receiver, about: int | None
) -> tuple[Landmarks, Bools]:
    """Count the roll-overs along the confirmed marks. Also gives the marks that are out of order.

    Two marks with the same wrong bit confirm each other; the order of the stream takes that back.
    `about` is a tick within half a turn of the counter from the first confirmed mark.
    """
    bits = receiver.clock_bits
    trusted = np.flatnonzero(chain.confirmed) if chain.confirmed.any() else np.arange(len(marks))
    trusted = trusted[np.argsort(marks.row[trusted])]
    reading = chain.reading[trusted] % (1 << bits)
    steps = nearest(np.diff(reading, prepend=reading[0]), 0, bits)
    since_first = np.cumsum(steps)

    in_order = np.ones(len(trusted), bool)
    if (steps * receiver.tick_s < -DISORDER_S).any():
        in_order = _ascending(since_first)
        left_out_in_a_row = np.diff(np.flatnonzero(in_order), prepend=-1, append=len(trusted)) - 1
        if left_out_in_a_row.max() > _MOST_WILD:
            worst = np.argmin(steps)
            cause = (
                f"the clock runs back by {-steps[worst] * receiver.tick_s:,.0f} s; if it was reset,"
                " process the words before and after that apart"
            )
            mark = trusted[worst]
            raise InputError(cause, stream.paths[marks.file[mark]], int(marks.line[mark]))

    first_tick = reading[in_order][0]
    if about is not None:
        first_tick = nearest(first_tick, about, bits)
    ticks = first_tick + since_first[in_order] - since_first[in_order][0]
    out_of_order = np.zeros(len(marks), bool)
    out_of_order[trusted[~in_order]] = True
    return Landmarks(marks.row[trusted[in_order]], ticks), out_of_order


def _ascending(values: Ints) -> Bools:
    """A longest subsequence that never falls."""
    least_ends: list[int] = []  # at k, the least value that ends such a sequence of k + 1
    predecessors = np.empty(len(values), np.int64)  # in the longest that ends at each value
    for place, value in enumerate(values.tolist()):
        count = bisect_right(least_ends, value)
        predecessors[place] = count
        if count == len(least_ends):
            least_ends.append(value)
        else:
            least_ends[count] = value

    chosen = np.zeros(len(values), bool)
    wanted = len(least_ends) - 1
    for place in reversed(range(len(values))):
        if predecessors[place] == wanted:
            chosen[place] = True
            wanted -= 1
    return chosen
