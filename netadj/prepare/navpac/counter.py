"""When each count began and ended, in ticks of the receiver's clock since its reset.

A Doppler word has no time. A Doppler mark is read 30 s into the count that follows it in the
stream, and each count lasts 30 s and its time over, so a mark and its *group* of words predict the
receiver's next mark to the tick (Swift 1981, eq. 2). A group that does so *closes*, and both its
marks are *confirmed*.
"""

from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Columns, Ints, take
from netadj.errors import InputError
from netadj.formats.navpac import DOPPLER, DOPPLER_MARK, EVENT, MINUTE_MARK
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.settings import Receiver

_DISORDER_S = 1.0  # by which words of different receivers may overtake each other in the stream
_MOST_WILD = 6  # more confirmed marks in a row that are out of order mean a reset
_NEVER = 2**62


class Timed(NamedTuple):
    counts: Columns  # Doppler words by receiver, with "start", "end" and "backward"
    edits: Edits  # of the counts
    marks: Columns  # two-minute marks, with "tick" and "in_place"
    events: Columns  # with "tick"
    doppler_marks: dict[str, int]


def nearest(reading: Ints, near: Ints | int, bits: int) -> Ints:
    """The counts nearest to `near` at which a counter of so many bits shows `reading`."""
    half = 1 << (bits - 1)
    return near + (reading - near + half) % (2 * half) - half


def time_words(
    words: Columns, receiver: Receiver, paths: Sequence[Path], about: int | None = None
) -> Timed:
    """`about` is a tick within half a turn of the counter from the first confirmed mark."""
    words = words | {"row": np.arange(len(words["word"]))}
    # Two words have the same number here if none is lost between them.
    words["lost"] = words["word"] - words["row"]
    for kind, name in (DOPPLER, "Doppler word (DW)"), (DOPPLER_MARK, "Doppler time mark (DTM)"):
        if not (words["kind"] == kind).any():
            raise InputError(f"the stream has no {name}", paths[0])
    counts, heads = (take(words, words["kind"] == kind) for kind in (DOPPLER, DOPPLER_MARK))
    counts, heads = (take(t, np.argsort(t["receiver"], kind="stable")) for t in (counts, heads))
    counts["length"] = receiver.count_ticks + counts["time_over_count"]
    # Each mark's next word; a receiver's words before its first mark belong to no group.
    keys = [table["receiver"] * len(words["row"]) + table["row"] for table in (counts, heads)]
    heads["first"] = np.searchsorted(*keys)
    elapsed = np.concatenate([[0], np.cumsum(counts["length"])])
    heads["elapsed"] = elapsed[heads["first"]]
    counts["elapsed"], counts["group"] = elapsed[:-1], np.searchsorted(keys[1], keys[0]) - 1

    mended = _chain(heads, receiver)
    rows, ticks = _unrolled(heads, receiver, paths, about)

    def placed(table: Columns, bits: int) -> Ints:
        """Nearest to the confirmed mark before or after, so that a long silence does no harm."""
        after = np.searchsorted(rows, table["row"])
        sides = ticks[np.maximum(after - 1, 0)], ticks[np.minimum(after, len(rows) - 1)]
        early, late = (nearest(table["clock_count"], side, bits) for side in sides)
        return np.where(abs(early - sides[0]) <= abs(late - sides[1]), early, late)

    heads["tick"] = placed(heads, receiver.clock_bits)
    marks, events = (take(words, words["kind"] == kind) for kind in (MINUTE_MARK, EVENT))
    marks["tick"] = placed(marks, receiver.mark_bits)
    events["tick"] = placed(events, receiver.clock_bits)

    edits = _time_counts(counts, heads, receiver)
    known = edits.kept & ~counts["backward"] & heads["confirmed"][counts["group"]]
    marks["in_place"] = _in_place(marks["row"], marks["tick"], take(counts, known), receiver)
    tally = {"read": len(heads["row"]), "confirmed": int(heads["confirmed"].sum())}
    tally |= {"mended": mended}
    tally["roll_overs"] = int(np.ptp(ticks >> receiver.clock_bits))
    return Timed(counts, edits, marks, events, tally)


def _chain(heads: Columns, receiver: Receiver) -> int:
    """Mend the marks whose two neighbours agree, and add "slip", "closes" and "confirmed"."""
    follows = np.diff(heads["receiver"], append=-1) == 0

    def slips() -> Ints:
        """By how much the receiver's next mark is later than each group predicts."""
        late = np.diff(heads["clock_count"] - heads["elapsed"], append=0)
        return np.where(follows, nearest(late, 0, receiver.clock_bits), _NEVER)

    slip = slips()
    before, joined = np.roll(slip, 1), follows & np.roll(follows, 1)
    wild = joined & (slip != 0) & ((slip + before * joined) % (1 << receiver.clock_bits) == 0)
    heads["clock_count"] = heads["clock_count"] - before * wild
    heads["slip"] = slips()
    heads["closes"] = (heads["slip"] == 0) & (np.diff(heads["first"], append=0) > 0)
    heads["confirmed"] = heads["closes"] | np.roll(heads["closes"], 1)
    return int(wild.sum())


def _unrolled(
    heads: Columns, receiver: Receiver, paths: Sequence[Path], about: int | None
) -> tuple[Ints, Ints]:
    """The rows of the confirmed marks in the stream, and their ticks with roll-overs put back.

    Two marks with the same wrong bit confirm each other; the order of the stream takes that back.
    """
    sure = np.flatnonzero(heads["confirmed"] | ~heads["confirmed"].any())
    sure = sure[np.argsort(heads["row"][sure])]
    reading = heads["clock_count"][sure] % (1 << receiver.clock_bits)
    steps = nearest(np.diff(reading, prepend=reading[0]), 0, receiver.clock_bits)
    ticks, sound = np.cumsum(steps), np.ones(len(sure), bool)
    if (back := steps * receiver.tick_s < -_DISORDER_S).any():
        sound = _ascending(ticks)
        if np.diff(np.flatnonzero(sound), prepend=-1, append=len(sure)).max() > _MOST_WILD + 1:
            place = np.flatnonzero(back)[np.argmin(steps[back])]
            cause = (
                f"the clock runs back by {-steps[place] * receiver.tick_s:,.0f} s; if it was reset,"
                " process the words before and after that apart"
            )
            row = sure[place]
            raise InputError(cause, paths[heads["file"][row]], int(heads["line"][row]))
        heads["confirmed"][sure[~sound]] = heads["closes"][sure[~sound]] = False
    first, ticks = reading[sound][0], ticks[sound]
    first = first if about is None else nearest(first, about, receiver.clock_bits)
    return heads["row"][sure[sound]], first + ticks - ticks[0]


def _ascending(values: Ints) -> Bools:
    """A longest subsequence that never falls."""
    tails: list[int] = []
    lengths = np.empty(len(values), np.int64)
    for place, value in enumerate(values.tolist()):
        lengths[place] = length = bisect_right(tails, value)
        tails[length : length + 1] = [value]
    chosen, wanted = np.zeros(len(values), bool), len(tails) - 1
    for place in reversed(range(len(values))):
        chosen[place] = lengths[place] == wanted
        wanted -= int(chosen[place])
    return chosen


def _time_counts(counts: Columns, heads: Columns, receiver: Receiver) -> Edits:
    """Time each count from the mark before it, or failing that from the mark after it."""
    own, following = counts["group"], np.minimum(counts["group"] + 1, len(heads["row"]) - 1)
    place, most = np.arange(len(own)), receiver.counts_per_mark
    origin = heads["tick"] - receiver.count_ticks - heads["elapsed"]
    forward, backward = (origin[k] + counts["elapsed"] + counts["length"] for k in (own, following))
    has_mark = (own >= 0) & (heads["receiver"][own] == counts["receiver"])
    closed = has_mark & heads["closes"][own]
    known = {"row": counts["row"][closed], "end": forward[closed]}

    # A receiver that lost lock needs time to find it again, so a smaller slip is a fault: of the
    # mark that is not confirmed, or else of a time over. So is a slip of exactly one bit.
    slip, sure = heads["slip"], heads["confirmed"]
    clash = (slip != 0) & (slip * receiver.tick_s < receiver.relock_s)
    clash |= (slip > 0) & (slip < _NEVER) & (slip & (slip - 1) == 0)
    small = abs(slip) * receiver.tick_s <= receiver.longest_time_over_s
    whole = np.diff(heads["lost"], append=0) == 0
    garbled = has_mark & (clash & whole & (small | sure & np.roll(sure, -1)))[own]
    doubted = (clash | np.roll(clash, 1)) & ~sure

    # Nothing is timed across a lost word, or across a time over that cannot be.
    too_long = counts["time_over_count"] * receiver.tick_s > receiver.longest_time_over_s
    faults = np.concatenate([[0], np.cumsum(too_long)])
    lost, lost_at_mark = counts["lost"] + faults[:-1], heads["lost"] + faults[heads["first"]]
    ahead = has_mark & ~doubted[own] & (lost == lost_at_mark[own])
    ahead &= place - heads["first"][own] < most
    ahead = closed | ahead & _in_place(counts["row"], forward, known, receiver)
    behind = (following > own) & (heads["receiver"][following] == counts["receiver"])
    behind &= sure[following] & (lost == lost_at_mark[following])
    behind &= heads["first"][following] - place <= most
    behind &= _in_place(counts["row"], backward, known, receiver)

    counts["end"] = np.where(ahead, forward, backward)
    counts["start"], counts["backward"] = counts["end"] - counts["length"], ~ahead
    counts["checked"] = closed
    counts["anchor"] = np.minimum(heads["first"][following], len(own) - 1)
    edits = Edits(len(own))
    edits.drop(too_long, "time over too long")
    edits.drop(garbled, "times over do not add up to the next mark")
    edits.drop(~ahead & ~behind, "no Doppler mark gives its time")
    return edits


def _in_place(rows: Ints, ticks: Ints, known: Columns, receiver: Receiver) -> Bools:
    """Whether each tick lies between the ends of the known counts around its row."""
    order = np.argsort(known["row"])
    ends = np.concatenate([[-_NEVER], known["end"][order], [_NEVER]])
    after = np.searchsorted(known["row"][order], rows)
    slack = round(_DISORDER_S / receiver.tick_s)
    return (ends[after] - slack <= ticks) & (ticks <= ends[after + 1] + slack)
