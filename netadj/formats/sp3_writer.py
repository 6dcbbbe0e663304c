"""Write orbits as SP3, version d: Earth-fixed positions and velocities, in GPS time."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.earth.time import DAY_NS, MJD_1970, NS, to_clock
from netadj.errors import InputError
from netadj.formats.parsing.atomic import Write, text_file, writing
from netadj.formats.parsing.names import printable
from netadj.formats.parsing.records import checked_arc

IDENTIFIER = re.compile(r"[A-Z]\d\d", re.ASCII)
# L is for low orbiters, and the ILRS has taken 50 to 69. The other letters name no GNSS.
_SPARE = [f"L{k:02d}" for k in range(1, 100) if not 50 <= k < 70]
_SPARE += [f"{letter}{k:02d}" for letter in "ABDFHKNOQT" for k in range(1, 100)]
_FILE_TYPES = "GRLEICJ"  # the letters that can stand for a whole file
_MIXED = "M"

_MOST_SATELLITES = 999
_MOST_EPOCHS = 9_999_999
_LARGEST = 999_999.0  # of a number in a state's columns
_UNITS = np.repeat([1e-3, 10.0], 3)  # to km and dm/s
_NO_CLOCK = " 999999.999999"
_MANOEUVRE_FLAG = " " * 18 + "M"  # after the clock

_GPS_WEEK_0 = 3657 * DAY_NS  # 1980-01-06
_LABELS_A_LINE = 17
_FEWEST_LABEL_LINES = 5
_FEWEST_COMMENTS = 4
_LONGEST_COMMENT = 77

# A state in the scratch file. Its epoch is the GPS clock's reading, counted in steps.
_RECORD = np.dtype([("epoch", "i8"), ("satellite", "i4"), ("arc", "i4"), ("state", "f8", 6)])
_EPOCHS_AT_ONCE = 4096


def sp3_epochs(first: int, last: int, step_s: int) -> Ints:
    """The instants from `first` to `last` at which a file of this step has its epochs."""
    step = step_s * NS
    until_next_epoch = -int(to_clock(np.array(first), "GPS")) % step
    return np.arange(first + until_next_epoch, last + 1, step)


class Sp3Arcs:
    """Takes arcs in any order. They wait in a scratch file, since SP3 goes epoch by epoch."""

    def __init__(self, path: Path, step_s: int, spool: IO[bytes]) -> None:
        self.identifiers: dict[str, str] = {}  # by name, once the file is written
        self.overlapping = 0  # states left out, because an earlier arc has their epoch
        self._path = path
        self._step = step_s * NS
        self._spool = spool
        self._satellites: dict[str, int] = {}  # numbered as they come
        self._arcs = 0

    def write(self, satellite: str, time: Ints, states: Floats) -> None:
        """Add ITRS states (n, 6) in m and m/s, at instants that `sp3_epochs` gave."""
        time, states = checked_arc(time, states)
        if not len(time):
            return
        records = np.empty(len(time), _RECORD)
        records["epoch"], off_grid = np.divmod(to_clock(time, "GPS"), self._step)
        records["state"] = states * _UNITS
        if off_grid.any():
            raise ValueError("the times are not among those of sp3_epochs")
        if np.abs(records["state"]).max() >= _LARGEST:
            raise InputError(f"the orbit of {satellite} is too large for SP3", self._path)
        records["satellite"] = self._satellites.setdefault(satellite, len(self._satellites))
        records["arc"] = self._arcs
        self._arcs += 1
        with writing(self._path):
            self._spool.write(records.tobytes())
            self._spool.flush()

    def _finish(self, write: Write, wanted: Mapping[str, str]) -> None:
        if not 0 < len(self._satellites) <= _MOST_SATELLITES:
            cause = f"SP3 holds 1 to {_MOST_SATELLITES} satellites, not {len(self._satellites):,}"
            raise InputError(cause, self._path)
        self.identifiers = _identifiers(sorted(self._satellites), wanted)
        labels = sorted(self.identifiers.values())
        places = np.array([labels.index(self.identifiers[name]) for name in self._satellites])

        # In order of epoch and label, the first record of each.
        records = np.memmap(self._spool, _RECORD, "r")
        keys, rows = np.unique(
            records["epoch"] * len(labels) + places[records["satellite"]], return_index=True
        )
        self.overlapping = len(records) - len(rows)
        epochs, starts = np.unique(keys // len(labels), return_index=True)
        if len(epochs) > _MOST_EPOCHS:
            raise InputError(f"SP3 holds at most {_MOST_EPOCHS:,} epochs", self._path)

        write(_header(int(epochs[0]) * self._step, len(epochs), self._step, self.identifiers))
        slots = [_Slot(label) for label in labels]
        for some_rows in np.split(rows, starts[_EPOCHS_AT_ONCE::_EPOCHS_AT_ONCE]):
            write(_epoch_lines(np.asarray(records[some_rows]), places, slots, self._step))
        write("EOF\n")


@dataclass
class _Slot:
    """A satellite's place in every epoch, and the epoch and arc of its latest state."""

    label: str
    epoch: int | None = None
    arc: int | None = None


def _epoch_lines(records: Array, places: Ints, slots: list[_Slot], step: int) -> str:
    """The text of whole epochs, from their records in order. `places` has each satellite's slot."""
    absent = [_state_lines(slot.label, [0.0] * 6, jumps=False) for slot in slots]
    by_epoch: dict[int, list[str]] = {}
    for epoch, place, arc, state in zip(
        records["epoch"].tolist(),
        places[records["satellite"]].tolist(),
        records["arc"].tolist(),
        records["state"].tolist(),
        strict=True,
    ):
        slot = slots[place]
        # Where one arc follows another without a gap, the manoeuvre flag marks the jump.
        jumps = slot.epoch == epoch - 1 and slot.arc != arc
        slot.epoch, slot.arc = epoch, arc
        if epoch not in by_epoch:
            by_epoch[epoch] = absent.copy()
        by_epoch[epoch][place] = _state_lines(slot.label, state, jumps)
    return "".join(
        f"*  {_date(epoch * step)}\n{''.join(states)}" for epoch, states in by_epoch.items()
    )


@contextmanager
def sp3_writer(
    path: Path, step_s: int, identifiers: Mapping[str, str] | None = None
) -> Iterator[Sp3Arcs]:
    """The file appears when the block ends without an error. Epochs without a state are left out.

    `identifiers` gives satellites theirs, such as L51. Others get a free one, unless their name
    is one.
    """
    if not (0 < step_s < 100_000 and step_s == int(step_s)):
        raise ValueError("the step must be a whole number of seconds, below 100,000")
    with text_file(path) as write, TemporaryFile(dir=Path(path).parent) as spool:
        arcs = Sp3Arcs(path, int(step_s), spool)
        yield arcs
        arcs._finish(write, identifiers or {})


def _identifiers(names: list[str], wanted: Mapping[str, str]) -> dict[str, str]:
    """A wanted identifier comes first, then a name that is one, and last a spare one."""
    owners: dict[str, str] = {}  # by identifier
    for name in sorted(names, key=lambda name: name not in wanted):
        label = wanted.get(name, name)
        if IDENTIFIER.fullmatch(label):
            owners.setdefault(label, name)
    claimed = {name: label for label, name in owners.items()}
    spare = (label for label in _SPARE if label not in owners)
    return {name: claimed.get(name) or next(spare) for name in names}


def _state_lines(label: str, state: list[float], jumps: bool) -> str:
    x, y, z, vx, vy, vz = state
    flag = _MANOEUVRE_FLAG if jumps else ""
    return (
        f"P{label}{x:14.6f}{y:14.6f}{z:14.6f}{_NO_CLOCK}{flag}\n"
        f"V{label}{vx:14.6f}{vy:14.6f}{vz:14.6f}{_NO_CLOCK}\n"
    )


def _date(clock: int) -> str:
    at = np.datetime64(clock // NS, "s").item()
    return f"{at.year:4d} {at.month:2d} {at.day:2d} {at.hour:2d} {at.minute:2d} {at.second:11.8f}"


def _header(clock: int, epoch_count: int, step: int, identifiers: dict[str, str]) -> str:
    """`clock` is the GPS clock's reading at the first epoch."""
    labels = sorted(identifiers.values())
    week, of_week = divmod(clock - _GPS_WEEK_0, 7 * DAY_NS)
    day, of_day = divmod(clock, DAY_NS)
    lines = [
        f"#dV{_date(clock)} {epoch_count:7d} ORBIT ITRF  FIT NADJ",
        f"## {week:4d} {of_week / NS:15.8f} {step / NS:14.8f} {day + MJD_1970:5d}"
        f" {of_day / DAY_NS:15.13f}",
        *_satellite_lines(labels),
        f"%c {_file_type(labels)}  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%f  0.0000000  0.000000000  0.00000000000  0.000000000000000",
        "%f  0.0000000  0.000000000  0.00000000000  0.000000000000000",
        "%i    0    0    0    0      0      0      0      0         0",
        "%i    0    0    0    0      0      0      0      0         0",
        *_comment_lines(identifiers),
    ]
    return "\n".join(lines) + "\n"


def _satellite_lines(labels: list[str]) -> list[str]:
    """The lines that list the satellites, and as many of their accuracies, which are all zero."""
    line_count = max(_FEWEST_LABEL_LINES, math.ceil(len(labels) / _LABELS_A_LINE))
    padded = labels + ["  0"] * (line_count * _LABELS_A_LINE - len(labels))
    lines = []
    for start in range(0, len(padded), _LABELS_A_LINE):
        total = len(labels) if start == 0 else ""
        lines.append(f"+  {total:>3}   {''.join(padded[start : start + _LABELS_A_LINE])}")
    return lines + ["++       " + "  0" * _LABELS_A_LINE] * line_count


def _file_type(labels: list[str]) -> str:
    letter, *other_letters = {label[0] for label in labels}
    return letter if not other_letters and letter in _FILE_TYPES else _MIXED


def _comment_lines(identifiers: dict[str, str]) -> list[str]:
    comments = ["Adjusted arcs from netadj; each is a fit of its own"]
    comments += [f"{label} {printable(name)}" for name, label in identifiers.items()]
    comments += [""] * (_FEWEST_COMMENTS - len(comments))
    return [f"/* {comment[:_LONGEST_COMMENT]}" for comment in comments]
