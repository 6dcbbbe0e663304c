"""The data stream: NAVPAC's decoded words, in their order."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Ints
from netadj.formats import navpac
from netadj.formats.navpac import DOPPLER, DOPPLER_MARK, EVENT, MINUTE_MARK, Ranges, read_words
from netadj.notes import Notes
from netadj.prepare.navpac.settings import Receiver


@dataclass(frozen=True, kw_only=True)
class Words(navpac.Words):
    row: Ints  # its place among the words that were read

    @property
    def lost_before(self) -> Ints:
        """Two words have the same number here if none is lost between them."""
        return self.word - self.row

    def of_kind(self, kind: int) -> "Words":
        return self.take(self.kind == kind)

    def by_receiver(self) -> "Words":
        """Each receiver's words stay in their order."""
        return self.take(np.argsort(self.receiver, kind="stable"))


class Stream(NamedTuple):
    words: Words  # each once
    paths: Sequence[Path]
    repeated: int  # the rows that were left out because they repeat a word

    @property
    def lost(self) -> int:
        """How many numbers between the first word's and the last's have no word."""
        return int(np.ptp(self.words.word)) + 1 - len(self.words)


def read_stream(paths: Sequence[Path], receiver: Receiver, notes: Notes) -> Stream:
    read, repeated = read_words(paths, _ranges(receiver), notes)
    words = Words(**read.columns(), row=np.arange(len(read)))
    return Stream(words, paths, repeated)


def _ranges(receiver: Receiver) -> Ranges:
    """The least and the greatest value that this receiver can give, by field and kind of word."""
    receivers = 1, len(receiver.delays_s)
    clock = 0, 2**receiver.clock_bits - 1
    return {
        ("receiver", DOPPLER): receivers,
        ("receiver", DOPPLER_MARK): receivers,
        ("receiver", MINUTE_MARK): receivers,
        ("clock_count", DOPPLER_MARK): clock,
        ("clock_count", MINUTE_MARK): (0, 2**receiver.mark_bits - 1),
        ("clock_count", EVENT): clock,
        ("time_over_count", DOPPLER): (0, receiver.count_ticks),
        ("event", EVENT): (1, len(receiver.event_delays_s)),
    }
