"""Read a RINEX observation file: its epochs by the kernel, and here its events and its damage."""

from contextlib import closing
from dataclasses import replace
from enum import IntEnum
from pathlib import Path
from string import ascii_uppercase

import numpy as np

from netadj.earth.time import NS, from_clock
from netadj.errors import InputError
from netadj.formats.parsing.text import PackingError, read_blocks
from netadj.formats.rinex.decoding import Decoded, Progress, Stop, decode, lines_of_epoch
from netadj.formats.rinex.header import Header, Line, changed_header
from netadj.formats.rinex.lines import Window
from netadj.formats.rinex.records import Gatherer, Stretch, Wanted
from netadj.formats.rinex.vocabulary import RINEX
from netadj.notes import Notes

_FOR_EVER = 1 << 62  # the number of a line
_SUSPECT_LINES = 2000  # before the place where damage to packed data shows
_SLACK_NS = 300 * NS  # by which the last epoch may precede the header's
_CAUSES = {
    Stop.BAD_EPOCH: "the line of an epoch cannot be read",
    Stop.BAD_RECORD: "a record cannot be read",
    Stop.EARLIER_TIME: "the time runs backwards",
}


class _Event(IntEnum):
    STARTS_MOVING = 2
    NEW_OCCUPATION = 3
    SLIP_RECORDS = 6


def read_rinex(
    path: Path, notes: Notes, wanted: Wanted | None = None, interval_s: int = 0
) -> list[Stretch]:
    """The file in stretches: an event that changes the header begins a new one.

    Only the `wanted` signals are decoded, or else all. Of denser data, the epoch nearest to each
    multiple of `interval_s` is kept. A bad header raises InputError. After it, whatever is cut
    short or damaged gives a warning, and costs the epochs that cannot be trusted.
    """
    with closing(read_blocks(path, notes, tolerates_zeros=True)) as blocks:
        return _Reader(Window(blocks), path, notes, wanted, interval_s).read()


def read_header(path: Path, notes: Notes) -> Header:
    with closing(read_blocks(path, notes, tolerates_zeros=True)) as blocks:
        return changed_header(*Window(blocks).take_header(path), ascii_uppercase, path, notes)


class _Reader:
    def __init__(
        self, window: Window, path: Path, notes: Notes, wanted: Wanted | None, interval_s: int
    ) -> None:
        self._window, self._path, self._notes = window, path, notes
        self._wanted, self._interval_s = wanted, interval_s
        self._gatherers: list[Gatherer] = []
        self._unsound: list[range] = []  # lines
        self._damage: list[InputError] = []
        self._is_adrift = False  # after damage, until an epoch that stands for itself
        self._last_epoch_line: int | None = None  # unless an event or damage has followed it
        self._read_header()

    def read(self) -> list[Stretch]:
        try:
            while self._decode():
                pass
        except InputError as error:  # of a later header, without which no record can be trusted
            self._window.failure = error
        self._judge_the_end()
        return [gatherer.stretch(self._unsound) for gatherer in self._gatherers]

    def _read_header(self) -> None:
        header = self._changed(*self._window.take_header(self._path))
        if not any(header.signals.values()):
            raise InputError("the header lists no types of observation", self._path)
        # Any part of a compact number is a number.
        self._window.trusts_last_line = not header.compact_version
        self._begin(header)
        self._is_adrift, self._last_epoch_line = False, None

    def _changed(self, header: Header, lines: list[Line]) -> Header:
        systems = ascii_uppercase if self._wanted is None else self._wanted
        return changed_header(header, lines, systems, self._path, self._notes)

    def _begin(self, header: Header) -> None:
        line = self._window.number
        self._gatherers.append(Gatherer(header, line, self._wanted, self._interval_s))

    def _decode(self) -> bool:
        """As far as the kernel gets, and what has stopped it. False at the end."""
        window, gatherer = self._window, self._gatherers[-1]
        out = Decoded.room(window.left, gatherer.columns)
        layout, memory = gatherer.layout, gatherer.memory
        progress = decode(
            window.text, window.starts, window.at, self._is_adrift, layout, memory, out
        )
        window.at = progress.line
        if progress.epochs:
            gatherer.add(out, progress, window.first)
            self._is_adrift = False
            self._last_epoch_line = window.first + int(out.line[progress.epochs - 1])
        if progress.stop == Stop.NEEDS_LINES:
            return window.extend()
        if progress.stop == Stop.EVENT:
            return self._follow_event(progress)
        if progress.stop == Stop.HEADER:
            self._read_header()
            return True
        if progress.stop == Stop.EARLIER_TIME:
            self._doubt_later_than(int(out.reading[progress.epochs]))
        if not window.unread().strip():  # blank lines, as at the end of a file
            window.at += window.left
            return window.extend()
        is_last = progress.culprit == window.at + window.left - 1
        if is_last and window.lacks_line_end and window.trusts_last_line:
            return False  # it is cut short
        # A line too many or too few shows only in the next epoch, unless lines name satellites.
        may_be_shifted = layout.is_compact or (
            layout.is_version_2 and progress.stop == Stop.BAD_EPOCH
        )
        if may_be_shifted and self._last_epoch_line is not None:
            self._unsound.append(range(self._last_epoch_line, window.number))
        self._note_damage(_CAUSES[Stop(progress.stop)], window.first + progress.culprit)
        window.at += 1
        return True

    def _note_damage(self, cause: str, line: int) -> None:
        self._damage.append(InputError(cause, self._path, line))
        self._is_adrift, self._last_epoch_line = True, None

    def _doubt_later_than(self, reading: int) -> None:
        """A wrong digit stays in a compact epoch's line until that digit next changes."""
        gatherer = self._gatherers[-1]
        epochs = gatherer.epochs()
        later = epochs.line[
            epochs.time >= from_clock(np.array(reading), gatherer.header.time_system)
        ]
        self._unsound.append(range(later.min(initial=_FOR_EVER), self._window.number))

    def _follow_event(self, progress: Progress) -> bool:
        window, gatherer = self._window, self._gatherers[-1]
        header, count = gatherer.header, progress.following
        if progress.flag == _Event.SLIP_RECORDS and not header.compact_version:
            count = lines_of_epoch(gatherer.layout, count) - 1
        if not window.has(1 + count):
            return False
        number, start = window.take().number, window.at
        lines = [window.take() for _ in range(count)]
        gatherer.memory.epoch_line[:] = ord(" ")
        self._is_adrift, self._last_epoch_line = False, None
        if progress.flag == _Event.SLIP_RECORDS:
            return True
        # Of a wrong count, the epochs that follow would be taken for records of a header.
        if strays := [k for k, line in enumerate(lines) if _is_stray(line)]:
            lines, window.at = lines[: strays[0]], start + strays[0]
            self._note_damage("an event has fewer records than it says", number)
        if progress.flag in (_Event.STARTS_MOVING, _Event.NEW_OCCUPATION):
            is_moving = progress.flag == _Event.STARTS_MOVING or self._gatherers[0].header.is_moving
            header = replace(header, is_moving=is_moving)
        header = self._changed(header, lines)
        if header != gatherer.header or progress.flag == _Event.NEW_OCCUPATION:
            self._begin(header)
            self._gatherers[-1].follows_event = True
        return True

    def _judge_the_end(self) -> None:
        window, failure = self._window, self._window.failure
        if isinstance(failure, PackingError) and (self._damage or not failure.is_cut_short):
            self._doubt_the_packing(failure)
            return
        if self._damage:
            self._warn_of_damage()
        if failure:
            cause = f"{failure.cause}; the epochs before this line are used"
            self._warn(cause, failure.line or window.number)
        elif window.unread().strip() or (window.lacks_line_end and not window.trusts_last_line):
            self._warn("the file is cut short; the epochs before this line are used", window.number)
        elif not self._damage and self._ends_early():
            cause = "the file ends before its TIME OF LAST OBS, and may be cut short"
            self._warn(cause, window.number - 1)

    def _warn_of_damage(self) -> None:
        first = self._damage[0]
        if not self._gatherers[0].header.compact_version:
            cost = "the epochs concerned are left out"
        elif self._is_adrift:
            cost = "Compact RINEX holds differences, so the rest of the file is lost"
        else:
            cost = "epochs are left out up to where its differences start afresh"
        self._warn(f"the file is damaged: {first.cause}; {cost}", first.line, len(self._damage))

    def _doubt_the_packing(self, failure: PackingError) -> None:
        """Damage to packed data spoils all that follows, and may take some lines to show."""
        if not self._damage and failure.fails_checksum:
            self._unsound.append(range(_FOR_EVER))
            self._warn("the gzip data fail their checksum, and no epoch can be trusted", None)
            return
        shows = (self._damage[0].line if self._damage else None) or self._window.number
        line = max(shows - _SUSPECT_LINES, 1)
        self._unsound.append(range(line, _FOR_EVER))
        self._warn(f"{failure.cause}; the epochs before this line are used", line)

    def _ends_early(self) -> bool:
        header = self._gatherers[-1].header
        times = np.concatenate([gatherer.epochs().time for gatherer in self._gatherers])
        if header.last_reading is None or not len(times):
            return False
        promised = from_clock(np.array(header.last_reading), header.time_system)
        return bool(times.max() < promised - _SLACK_NS)

    def _warn(self, cause: str, line: int | None, count: int = 1) -> None:
        warn_of_file(self._notes, cause, self._path, line, count)


def _is_stray(line: Line) -> bool:
    return line.label not in RINEX.words and not any(map(str.isalpha, line.label[:2]))


def warn_of_file(
    notes: Notes, cause: str, path: Path | str, line: int | None = None, count: int = 1
) -> None:
    """Notes keep only the first place of a cause, so this lists all the files that share it."""
    notes.warn_of(Path(path).name, f"{cause} (<<file>>)", path, line, count)
