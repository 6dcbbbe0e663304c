"""What a RINEX observation file holds, in short."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Ints
from netadj.earth.time import NS
from netadj.formats.rinex.names import station_name
from netadj.formats.rinex.reader import read_rinex
from netadj.notes import Notes

_INTERVAL_S = 30  # keeps the memory bounded


class Overview(NamedTuple):
    version: str
    is_compact: bool
    station: str
    receiver: str
    antenna: str
    epochs: Ints  # TAI nanoseconds
    interval_s: float  # the usual one; NaN with fewer than two epochs
    satellites: list[str]
    signals: dict[str, list[str]]  # those that hold values, by their system's letter
    observations: int  # the number of values


def overview(path: Path, notes: Notes) -> Overview:
    stretches = read_rinex(path, notes, interval_s=_INTERVAL_S)
    header = stretches[0].header
    epochs = np.concatenate([each.epochs.time[each.is_sound] for each in stretches])
    satellites: set[str] = set()
    signals: dict[str, list[str]] = {}
    for stretch in stretches:
        for letter, tracked in stretch.systems.items():
            satellites.update(f"{letter}{prn:02}" for prn in np.unique(tracked.records.prn))
            for name, count in zip(tracked.signals, tracked.values_read, strict=True):
                if count and name not in signals.setdefault(letter, []):
                    signals[letter].append(name)
    return Overview(
        version=f"{header.version:.2f}",
        is_compact=header.compact_version > 0,
        station=station_name(path, header.marker),
        receiver=header.receiver,
        antenna=header.antenna,
        epochs=epochs,
        interval_s=float(np.median(np.diff(epochs))) / NS if len(epochs) > 1 else np.nan,
        satellites=sorted(satellites),
        signals=signals,
        observations=sum(each.values_read for each in stretches),
    )
