"""The kernel that turns the lines of epochs into numbers.

Plain RINEX has fixed columns. Compact RINEX (Hatanaka 2008) gives an epoch's line and the flags as
changes to the text before, and each value as a difference of some order, in thousandths. "3&123"
starts a series at 123 whose differences rise to the third order, and a blank ends it.

A satellite is a number here: 100 times the place of its system's letter in the alphabet, plus its
PRN. Values are in thousandths, and zero is a missing one, as in RINEX itself.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Ints
from netadj.compiled import inline_kernel, inner_kernel, kernel

LETTERS, PER_SYSTEM = 26, 100
MOST_COLUMNS = 63  # of a system; each has a bit in the masks of flags
POWER_FAILURE = 1  # the highest flag of an epoch with observations
_SPACE, _AMPERSAND, _MINUS, _POINT, _ZERO, _MARK, _A, _G = b" &-.0>AG"
_LABEL_END = tuple(b" / TYPE")
_HIGHEST_ORDER = 5
_LONGEST_EPOCH_LINE = 41 + 3 * 999
_FIELD = 16  # columns of a value with its two flags
_FIELDS_A_LINE, _SATELLITES_A_LINE = 5, 12  # in version 2
_BAD = -(1 << 62)  # in place of a number
_LARGEST = 10**13  # that fits a field


class Stop(IntEnum):
    """Why the kernel has returned."""

    NEEDS_LINES = 0
    EVENT = 1
    BAD_EPOCH = 2
    BAD_RECORD = 3
    EARLIER_TIME = 4
    HEADER = 5  # of another file that was appended


class Layout(NamedTuple):
    is_compact: bool
    is_version_2: bool
    clock_fields: int  # at most, on the line after a compact epoch's
    signals: Ints  # by system: how many a record has
    is_wanted: Array  # by system
    column: Ints  # by system and signal: where its values go, or NOWHERE


class Memory(NamedTuple):
    """What one epoch leaves for the next."""

    draft: Array  # the line of the epoch that is being read
    epoch_line: Array  # of the one before
    last_seen: Ints  # by satellite: the `serial` of its last epoch
    order: Array  # by satellite and column: the order reached, and the highest; or NOWHERE
    differences: Ints  # by satellite, column and order
    indicator: Array  # by satellite and column: the character for loss of lock
    serial: Ints  # one number, which skips where all series start afresh
    reading: Ints  # one number: the time of the epoch before

    @classmethod
    def blank(cls, columns: int) -> "Memory":
        shape = (LETTERS * PER_SYSTEM, columns)
        return cls(
            draft=np.full(_LONGEST_EPOCH_LINE, _SPACE, np.uint8),
            epoch_line=np.full(_LONGEST_EPOCH_LINE, _SPACE, np.uint8),
            last_seen=np.full(shape[0], NOWHERE),
            order=np.zeros((*shape, 2), np.int8),
            differences=np.zeros((*shape, _HIGHEST_ORDER + 1), np.int64),
            indicator=np.zeros(shape, np.uint8),
            serial=np.ones(1, np.int64),
            reading=np.zeros(1, np.int64),
        )


class Decoded(NamedTuple):
    """Room for the kernel's results: three columns by epoch, and five by record."""

    reading: Ints  # of the receiver's clock, in ns since 1970
    line: Ints
    flag: Ints
    epoch: Ints
    satellite: Ints
    values: Ints
    lost_lock: Ints  # a bit for each column
    half_cycle: Ints  # likewise

    @classmethod
    def room(cls, lines: int, columns: int) -> "Decoded":
        reading, line, flag, epoch, satellite, lost, half = np.empty((7, lines), np.int64)
        values = np.empty((lines, columns), np.int64)
        return cls(reading, line, flag, epoch, satellite, values, lost, half)


class Progress(NamedTuple):
    stop: int
    line: int  # of the first epoch that was not decoded
    culprit: int  # the line that is at fault
    epochs: int
    records: int
    values: int  # of all systems and signals
    flag: int  # of an event
    following: int  # the number of its records


@kernel
def decode(
    text: Array,
    starts: Ints,
    line: int,
    is_adrift: bool,
    layout: Layout,
    memory: Memory,
    out: Decoded,
) -> Progress:
    """Whole epochs from `line` on. If adrift, it first seeks an epoch that stands for itself."""
    lines, draft = len(starts) - 1, memory.draft
    shift = 0 if layout.is_version_2 else 3  # of the columns of an epoch's line
    epochs = records = values = flag = count = 0
    stop, culprit = Stop.NEEDS_LINES.value, line
    while line < lines:
        culprit = line
        start, end = starts[line], starts[line + 1] - 1
        is_whole = not layout.is_compact or text[start] == (_MARK if shift else _AMPERSAND)
        _draft_epoch(text, start, end, is_whole, memory)
        flag, count = _number(draft, shift + 26, shift + 29), _number(draft, shift + 29, shift + 32)
        reading = _reading(draft, shift)
        is_epoch = 0 <= flag <= 6 and count >= 0 and draft[0] == (_MARK if shift else _SPACE)
        is_epoch = is_epoch and draft[shift + 28] != _SPACE
        if flag <= POWER_FAILURE or not _is_blank(draft, 1, shift + 26):  # events need no time
            is_epoch = is_epoch and reading != _BAD
        if not is_epoch or (not is_whole and (is_adrift or flag > POWER_FAILURE)):
            is_header = _opens_header(text, start, end)
            is_idle = is_adrift or (not layout.is_compact and _is_blank(text, start, end))
            if is_idle and not is_header:
                line += 1
                continue
            stop = Stop.HEADER.value if is_header else Stop.BAD_EPOCH.value
            break
        if flag > POWER_FAILURE:
            stop = Stop.EVENT.value
            break
        if not is_whole and reading < memory.reading[0]:
            stop, out.reading[epochs] = Stop.EARLIER_TIME.value, reading
            break
        first, step = _extent(layout, count)
        if line + first + count * step > lines:
            break
        is_adrift = False
        memory.serial[0] += 2 if is_whole else 1
        memory.reading[0] = reading
        for k in range(_LONGEST_EPOCH_LINE):
            memory.epoch_line[k] = draft[k]
        culprit, kept, held = _epoch(text, starts, line, count, records, layout, memory, out)
        if culprit != NOWHERE:
            stop = Stop.BAD_RECORD.value
            break
        out.reading[epochs], out.line[epochs], out.flag[epochs] = reading, line, flag
        for record in range(records, kept):
            out.epoch[record] = epochs
        epochs, records, values = epochs + 1, kept, values + held
        line += first + count * step
    return Progress(stop, line, culprit, epochs, records, values, flag, count)


def lines_of_epoch(layout: Layout, satellites: int) -> int:
    first, step = _extent(layout, satellites)
    return first + satellites * step


@inner_kernel
def _extent(layout: Layout, satellites: int) -> tuple[int, int]:
    """The lines of an epoch before its records, and of each record."""
    if layout.is_compact:
        return 2, 1
    if not layout.is_version_2:
        return 1, 1
    first = max(satellites - 1, 0) // _SATELLITES_A_LINE + 1
    return first, (layout.signals[_G - _A] - 1) // _FIELDS_A_LINE + 1


@inner_kernel
def _draft_epoch(text: Array, start: int, end: int, is_whole: bool, memory: Memory) -> None:
    draft, before = memory.draft, memory.epoch_line
    for k in range(_LONGEST_EPOCH_LINE):
        draft[k] = _SPACE if is_whole else before[k]
    for k in range(min(end - start, _LONGEST_EPOCH_LINE)):
        if text[start + k] != _SPACE:
            draft[k] = _SPACE if text[start + k] == _AMPERSAND else text[start + k]


@inner_kernel
def _opens_header(text: Array, start: int, end: int) -> bool:
    """Whether its label ends as those of the versions of RINEX and CRINEX do."""
    for k in range(len(_LABEL_END)):
        if start + 73 + k >= end or text[start + 73 + k] != _LABEL_END[k]:
            return False
    return True


@inner_kernel
def _reading(line: Array, shift: int) -> int:
    """The time on an epoch's line, or _BAD."""
    year, month = _number(line, 1, shift + 3), _number(line, shift + 3, shift + 6)
    day, hour = _number(line, shift + 6, shift + 9), _number(line, shift + 9, shift + 12)
    minute, second = _number(line, shift + 12, shift + 15), _number(line, shift + 15, shift + 18)
    fraction = _number(line, shift + 19, shift + 26)
    if shift == 0 and 0 <= year < 100:
        year += 2000 if year < 80 else 1900
    if not (1980 <= year < 2200 and 1 <= month <= 12 and 1 <= day <= 31 and 0 <= hour <= 24):
        return _BAD
    if not (0 <= minute <= 60 and 0 <= second <= 60 and fraction >= 0):
        return _BAD
    if line[shift + 18] != _POINT:
        return _BAD
    if month < 3:  # with years that begin in March, the leap day comes last
        year, month = year - 1, month + 12
    days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * month - 457) // 5 + day
    seconds = (((days - 719_469) * 24 + hour) * 60 + minute) * 60 + second
    return seconds * 1_000_000_000 + fraction * 100


@inner_kernel
def _epoch(
    text: Array,
    starts: Ints,
    line: int,
    count: int,
    record: int,
    layout: Layout,
    memory: Memory,
    out: Decoded,
) -> tuple[int, int, int]:
    """The line at fault or NOWHERE, the next free record, and the number of values."""
    first, step = _extent(layout, count)
    listed = 32 if layout.is_version_2 else 41  # where the line's satellites begin
    if layout.is_compact:
        if not _is_blank(memory.draft, listed + 3 * count, listed + 3 * count + 3):
            return line, record, 0
        start, end = starts[line + 1], starts[line + 2] - 1
        if _count_compact(text, start, end, end - start) > layout.clock_fields:
            return line + 1, record, 0
    values = 0
    for k in range(count):
        here = line + first + k * step
        start, end = starts[here], starts[here + 1] - 1
        if layout.is_compact:
            satellite = _satellite(memory.draft, listed + 3 * k, _LONGEST_EPOCH_LINE)
        elif layout.is_version_2:
            naming = line + k // _SATELLITES_A_LINE
            place = starts[naming] + listed + 3 * (k % _SATELLITES_A_LINE)
            satellite = _satellite(text, place, starts[naming + 1] - 1)
        else:
            satellite = _satellite(text, start, end)
        if satellite == NOWHERE or memory.last_seen[satellite] == memory.serial[0]:
            return (line if layout.is_compact or layout.is_version_2 else here), record, 0
        system = satellite // PER_SYSTEM
        is_wanted = layout.is_wanted[system]
        if is_wanted:
            out.satellite[record], out.lost_lock[record], out.half_cycle[record] = satellite, 0, 0
            for column in range(out.values.shape[1]):
                out.values[record, column] = 0
        if not layout.is_compact:
            held = _plain_record(text, starts, here, system, record, layout, out)
        elif is_wanted:
            held = _compact_record(text, start, end, record, layout, memory, out)
        else:
            held = _count_compact(text, start, end, layout.signals[system])
        if held == _BAD:
            return here, record, 0
        memory.last_seen[satellite] = memory.serial[0]
        values += held
        record += is_wanted
    return NOWHERE, record, values


@inner_kernel
def _satellite(text: Array, at: int, end: int) -> int:
    if at + 3 > end:
        return NOWHERE
    system = (_G if text[at] == _SPACE else int(text[at])) - _A
    prn = _number(text, at + 1, at + 3)
    return system * PER_SYSTEM + prn if 0 <= system < LETTERS and prn >= 0 else NOWHERE


@inner_kernel
def _plain_record(
    text: Array, starts: Ints, line: int, system: int, record: int, layout: Layout, out: Decoded
) -> int:
    """The number of its values, or _BAD."""
    values = 0
    for signal in range(layout.signals[system]):
        here, at = line, 3 + signal * _FIELD
        if layout.is_version_2:
            here, at = line + signal // _FIELDS_A_LINE, signal % _FIELDS_A_LINE * _FIELD
        start, end = starts[here] + at, starts[here + 1] - 1
        column = layout.column[system, signal]
        if start + 14 > end or text[start + 10] != _POINT:
            if not _is_blank(text, start, min(start + 14, end)):
                return _BAD
        else:
            values += 1
            if column != NOWHERE:
                whole = _number(text, start, start + 10)
                thousandths = _number(text, start + 11, start + 14)
                is_negative = False
                for k in range(start, start + 10):
                    is_negative |= text[k] == _MINUS
                if whole == _BAD and text[start + 9] == _MINUS:  # as in -.123
                    whole = 0
                if whole == _BAD or thousandths < 0:
                    return _BAD
                out.values[record, column] = whole * 1000 + (1 - 2 * is_negative) * thousandths
        has_flag = column != NOWHERE and start + 14 < end
        if has_flag and not _flagged(text[start + 14], record, column, out):
            return _BAD
    return values


@inner_kernel
def _compact_record(
    text: Array, at: int, end: int, record: int, layout: Layout, memory: Memory, out: Decoded
) -> int:
    """The number of its values, or _BAD."""
    satellite = out.satellite[record]
    system = satellite // PER_SYSTEM
    order, series, indicator = memory.order, memory.differences, memory.indicator
    if memory.last_seen[satellite] != memory.serial[0] - 1:
        for column in range(order.shape[1]):
            order[satellite, column, 0], indicator[satellite, column] = NOWHERE, _SPACE
    signals, values = layout.signals[system], 0
    for signal in range(signals):
        start, column = at, layout.column[system, signal]
        while at < end and text[np.uint64(at)] != _SPACE:
            at += 1
        values += at > start
        if column != NOWHERE and at == start:
            order[satellite, column, 0] = NOWHERE
        elif column != NOWHERE:
            if at > start + 2 and text[start + 1] == _AMPERSAND:
                reached, highest = 0, int(text[start]) - _ZERO
                start += 2
            elif order[satellite, column, 0] == NOWHERE:
                return _BAD
            else:
                highest = int(order[satellite, column, 1])
                reached = min(order[satellite, column, 0] + 1, highest)
            value = _number(text, start, at)
            if value == _BAD or not 0 <= highest <= _HIGHEST_ORDER:
                return _BAD
            order[satellite, column, 0], order[satellite, column, 1] = reached, highest
            series[satellite, column, reached] = value
            for lower in range(reached - 1, -1, -1):
                value += series[satellite, column, lower]
                series[satellite, column, lower] = value
            if abs(value) >= _LARGEST:
                return _BAD
            out.values[record, column] = value
        at += 1
    for k in range(at, end):
        is_flag = text[k] == _SPACE or text[k] == _AMPERSAND or _ZERO <= text[k] <= _ZERO + 9
        if not is_flag or (k >= at + 2 * signals and text[k] != _SPACE):
            return _BAD
    for signal in range(signals):
        column, place = layout.column[system, signal], at + 2 * signal
        if column != NOWHERE:
            if place < end and text[place] != _SPACE:
                indicator[satellite, column] = _SPACE if text[place] == _AMPERSAND else text[place]
            if layout.is_version_2 and order[satellite, column, 0] == NOWHERE:
                indicator[satellite, column] = _SPACE  # there a blank value clears its flags
            _flagged(indicator[satellite, column], record, column, out)
    return values


@inline_kernel
def _flagged(indicator: int, record: int, column: int, out: Decoded) -> bool:
    """Enter the bits of a loss-of-lock indicator. False if it is none."""
    bits = 0 if indicator == _SPACE else int(indicator) - _ZERO
    out.lost_lock[record] |= (bits & 1) << column
    out.half_cycle[record] |= (bits >> 1 & 1) << column
    return 0 <= bits <= 9


@inner_kernel
def _count_compact(text: Array, start: int, end: int, signals: int) -> int:
    """The values on a line, which precede its flags."""
    values, spaces, follows_space = 0, 0, True
    for k in range(start, end):
        is_space = text[np.uint64(k)] == _SPACE
        values += follows_space & (not is_space) & (spaces < signals)
        spaces += is_space
        follows_space = is_space
    return values


@inner_kernel
def _number(text: Array, start: int, end: int) -> int:
    """A whole number after any spaces, or _BAD. Blank is zero."""
    while start < end and text[np.uint64(start)] == _SPACE:
        start += 1
    is_negative = start < end and text[start] == _MINUS
    if end - start > 18 or (is_negative and end - start == 1):
        return _BAD
    value = 0
    for k in range(start + is_negative, end):
        digit = int(text[np.uint64(k)]) - _ZERO
        if not 0 <= digit <= 9:
            return _BAD
        value = 10 * value + digit
    return -value if is_negative else value


@inner_kernel
def _is_blank(text: Array, start: int, end: int) -> bool:
    while start < min(end, len(text)) and text[start] == _SPACE:
        start += 1
    return start >= min(end, len(text))
