"""What is kept of a RINEX file: stretches of records, each under one header."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.time import NS, from_clock, to_clock
from netadj.formats.rinex.decoding import (
    LETTERS,
    MOST_COLUMNS,
    PER_SYSTEM,
    POWER_FAILURE,
    Decoded,
    Layout,
    Memory,
    Progress,
)
from netadj.formats.rinex.header import Header

Wanted = Mapping[str, Collection[str]]  # the names of signals, by their system's letter


@dataclass(frozen=True, kw_only=True)
class Epochs(Columnar):
    time: Ints  # the receiver's tag, in TAI nanoseconds
    line: Ints
    follows_power_failure: Bools


@dataclass(frozen=True, kw_only=True)
class Records(Columnar):
    """Of one system, in the file's order."""

    epoch: Ints  # its place among the stretch's epochs
    prn: Ints
    values: Floats  # (records, signals): metres or cycles; NaN if missing
    half_cycle: Ints  # bit 1 of the loss-of-lock indicator: a bit for each signal


@dataclass(frozen=True, kw_only=True)
class Losses(Columnar):
    """Of lock. Those of records that were thinned out are here too."""

    epoch: Ints
    prn: Ints
    signals: Ints  # a bit for each


class Tracked(NamedTuple):
    """What a stretch has of one system."""

    signals: tuple[str, ...]  # those that are both wanted and declared
    records: Records
    losses: Losses
    values_read: Ints  # by signal, in all records read
    thinned_out: int  # records
    unsound: int  # records that lie too near to damage


class Stretch(NamedTuple):
    header: Header
    line: int  # where it begins
    follows_event: bool  # and not a whole header
    epochs: Epochs
    is_sound: Bools  # by epoch
    systems: dict[str, Tracked]
    values_read: int  # of all systems and signals


def _place(letter: str) -> int:
    return ord(letter) - ord("A")


class Gatherer:
    """Holds what the kernel needs to decode a stretch, and takes its results block by block."""

    def __init__(self, header: Header, line: int, wanted: Wanted | None, interval_s: int) -> None:
        self.header, self._line, self._interval_ns = header, line, interval_s * NS
        self.follows_event = False
        self._signals = {
            letter: tuple(
                name for name in dict.fromkeys(names) if wanted is None or name in wanted[letter]
            )[:MOST_COLUMNS]
            for letter, names in header.signals.items()
            if wanted is None or letter in wanted
        }
        self.columns = max(map(len, self._signals.values()), default=0)
        self.layout = self._layout()
        self.memory = Memory.blank(self.columns)
        self._epochs: list[Epochs] = []
        self._records: dict[str, list[Records]] = {letter: [] for letter in self._signals}
        self._losses: dict[str, list[Losses]] = {letter: [] for letter in self._signals}
        self._read = {key: np.zeros(len(names), np.int64) for key, names in self._signals.items()}
        self._thinned_out = Counter[str]()
        self._epoch_count = self._values = 0
        self.add(Decoded.room(0, self.columns), Progress(*[0] * len(Progress._fields)), 0)

    def _layout(self) -> Layout:
        header = self.header
        counts, is_wanted = np.zeros(LETTERS, np.int64), np.zeros(LETTERS, bool)
        column = np.full((LETTERS, max(map(len, header.signals.values()), default=0)), NOWHERE)
        for letter, names in header.signals.items():
            counts[_place(letter)], is_wanted[_place(letter)] = len(names), letter in self._signals
            for k, name in enumerate(self._signals.get(letter, ())):
                column[_place(letter), names.index(name)] = k
        clock_fields = 2 if header.compact_version > 3 else 1
        is_compact = header.compact_version > 0
        return Layout(is_compact, header.version < 3, clock_fields, counts, is_wanted, column)

    def add(self, out: Decoded, progress: Progress, first_line: int) -> None:
        epochs = Epochs(
            time=from_clock(out.reading[: progress.epochs], self.header.time_system),
            line=out.line[: progress.epochs] + first_line,
            follows_power_failure=out.flag[: progress.epochs] == POWER_FAILURE,
        )
        is_kept = _nearest_to_grid(epochs.time, self._interval_ns)
        system, prn = np.divmod(out.satellite[: progress.records], PER_SYSTEM)
        for letter, names in self._signals.items():
            rows = np.flatnonzero(system == _place(letter))
            lost = rows[out.lost_lock[rows] != 0]
            epoch = out.epoch[lost] + self._epoch_count
            self._losses[letter].append(
                Losses(epoch=epoch, prn=prn[lost], signals=out.lost_lock[lost])
            )
            values: Array = out.values[rows, : len(names)]
            self._read[letter] += np.count_nonzero(values, axis=0)
            if not is_kept.all():
                stays = is_kept[out.epoch[rows]]
                self._thinned_out[letter] += int(np.count_nonzero(~stays))
                rows, values = rows[stays], values[stays]
            units = np.array([1000.0 * self.header.scale(letter, name) for name in names])
            records = Records(
                epoch=out.epoch[rows] + self._epoch_count,
                prn=prn[rows],
                values=np.where(values == 0, np.nan, values / units),
                half_cycle=out.half_cycle[rows],
            )
            self._records[letter].append(records)
        self._epochs.append(epochs)
        self._epoch_count += progress.epochs
        self._values += progress.values

    def epochs(self) -> Epochs:
        self._epochs = [Epochs.concatenate(self._epochs)]
        return self._epochs[0]

    def stretch(self, unsound_lines: list[range]) -> Stretch:
        """Without the records of the epochs that begin on those lines."""
        epochs = self.epochs()
        is_sound = np.ones(len(epochs), bool)
        for lines in unsound_lines:
            is_sound[slice(*np.searchsorted(epochs.line, (lines.start, lines.stop)))] = False
        is_kept = _nearest_to_grid(epochs.time, self._interval_ns)  # now across the blocks
        systems = {}
        for letter, names in self._signals.items():
            records = Records.concatenate(self._records[letter])
            sound, kept = is_sound[records.epoch], is_kept[records.epoch]
            systems[letter] = Tracked(
                signals=names,
                records=records if (sound & kept).all() else records.take(sound & kept),
                losses=Losses.concatenate(self._losses[letter]),
                values_read=self._read[letter],
                thinned_out=int(self._thinned_out[letter] + np.count_nonzero(~kept)),
                unsound=int(np.count_nonzero(kept & ~sound)),
            )
        return Stretch(
            self.header, self._line, self.follows_event, epochs, is_sound, systems, self._values
        )


def _nearest_to_grid(time: Ints, interval_ns: int) -> Bools:
    """Among denser epochs, those within half a step of a multiple of the interval in GPS time."""
    is_kept = np.ones(len(time), bool)
    if interval_ns:
        half = interval_ns // 2
        twice_off, step = 2 * ((to_clock(time, "GPS") + half) % interval_ns - half), np.diff(time)
        is_sparse = (step <= 0) | (step > 0.9 * interval_ns)
        for side in slice(None, -1), slice(1, None):
            is_kept[side] &= is_sparse | ((-step < twice_off[side]) & (twice_off[side] <= step))
    return is_kept
