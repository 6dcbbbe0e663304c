"""Write orbits as SP3, version d: Earth-fixed positions and velocities, in GPS time."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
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

_RECORD = np.dtype([("epoch", "i8"), ("satellite", "i4"), ("arc", "i4"), ("state", "f8", 6)])
IDENTIFIER = re.compile(r"[A-Z]\d\d", re.ASCII)
# L is for low orbiters, and the ILRS has taken 50 to 69. The other letters name no GNSS.
_SPARE = [f"L{k:02d}" for k in range(1, 100) if not 50 <= k < 70]
_SPARE += [f"{letter}{k:02d}" for letter in "ABDFHKNOQT" for k in range(1, 100)]
_MOST_SATELLITES, _MOST_EPOCHS = 999, 9_999_999
_GPS_WEEK_0 = 3657 * DAY_NS  # 1980-01-06
_UNITS = np.repeat([1e-3, 10.0], 3)  # km and dm/s
_LARGEST = 999_999.0
_NO_CLOCK = " 999999.999999"
_EPOCHS_AT_ONCE = 4096


def sp3_epochs(first: int, last: int, step_s: int) -> Ints:
    """The instants from `first` to `last` at which a file of this step has its epochs."""
    step = step_s * NS
    return np.arange(first + -int(to_clock(np.array(first), "GPS")) % step, last + 1, step)


class Sp3Arcs:
    """Takes arcs in any order. They wait in a scratch file, since SP3 goes epoch by epoch."""

    def __init__(self, path: Path, step_s: int, spool: IO[bytes]) -> None:
        self.identifiers: dict[str, str] = {}  # by name, once the file is written
        self.overlapping = 0  # states left out, because an earlier arc has their epoch
        self._path, self._step, self._spool = path, step_s * NS, spool
        self._satellites: dict[str, int] = {}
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
        rank = np.array([labels.index(self.identifiers[name]) for name in self._satellites])
        records = np.memmap(self._spool, _RECORD, "r")
        keys, rows = np.unique(
            records["epoch"] * len(labels) + rank[records["satellite"]], return_index=True
        )
        self.overlapping = len(records) - len(rows)
        epochs, starts = np.unique(keys // len(labels), return_index=True)
        if len(epochs) > _MOST_EPOCHS:
            raise InputError(f"SP3 holds at most {_MOST_EPOCHS:,} epochs", self._path)
        write(_header(int(epochs[0]) * self._step, len(epochs), self._step, self.identifiers))
        absent = [_state_lines(label, [0.0] * 6, False) for label in labels]
        latest = [(int(epochs[0]) - 2, 0)] * len(labels)  # each satellite's epoch and arc
        starts = np.append(starts, len(rows))
        for k in range(0, len(epochs), _EPOCHS_AT_ONCE):
            limits = starts[k : k + _EPOCHS_AT_ONCE + 1]
            some = np.asarray(records[rows[limits[0] : limits[-1]]])
            write(self._epochs(some, rank, labels, absent, latest))
        write("EOF\n")

    def _epochs(
        self,
        records: Array,
        rank: Ints,
        labels: list[str],
        absent: list[str],
        latest: list[tuple[int, int]],
    ) -> str:
        lines: dict[int, list[str]] = {}
        columns = records["epoch"], rank[records["satellite"]], records["arc"], records["state"]
        for epoch, place, arc, state in zip(*(column.tolist() for column in columns), strict=True):
            # Where one arc follows another without a gap, the manoeuvre flag marks the jump.
            jumps = latest[place][0] == epoch - 1 and latest[place][1] != arc
            latest[place] = epoch, arc
            if epoch not in lines:
                lines[epoch] = absent.copy()
            lines[epoch][place] = _state_lines(labels[place], state, jumps)
        return "".join(f"*  {_date(k * self._step)}\n{''.join(of)}" for k, of in lines.items())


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
    owners: dict[str, str] = {}
    for name in sorted(names, key=lambda name: name not in wanted):
        if IDENTIFIER.fullmatch(label := wanted.get(name, name)):
            owners.setdefault(label, name)
    given = {name: label for label, name in owners.items()}
    spare = (label for label in _SPARE if label not in owners)
    return {name: given.get(name) or next(spare) for name in names}


def _state_lines(label: str, state: list[float], jumps: bool) -> str:
    x, y, z, vx, vy, vz = state
    flag = " " * 18 + "M" if jumps else ""
    return (
        f"P{label}{x:14.6f}{y:14.6f}{z:14.6f}{_NO_CLOCK}{flag}\n"
        f"V{label}{vx:14.6f}{vy:14.6f}{vz:14.6f}{_NO_CLOCK}\n"
    )


def _date(clock: int) -> str:
    at = np.datetime64(clock // NS, "s").item()
    return f"{at.year:4d} {at.month:2d} {at.day:2d} {at.hour:2d} {at.minute:2d} {at.second:11.8f}"


def _header(clock: int, epochs: int, step: int, identifiers: dict[str, str]) -> str:
    labels = sorted(identifiers.values())
    week, of_week = divmod(clock - _GPS_WEEK_0, 7 * DAY_NS)
    day, of_day = divmod(clock, DAY_NS)
    rows = max(5, -(-len(labels) // 17))
    listed = "".join(labels + ["  0"] * (17 * rows - len(labels)))
    systems = {label[0] for label in labels}
    kind = systems.pop() if len(systems) == 1 and labels[0][0] in "GRLEICJ" else "M"
    comments = ["Adjusted arcs from netadj; each is a fit of its own"]
    comments += [f"{label} {printable(name)}"[:77] for name, label in identifiers.items()]
    lines = [
        f"#dV{_date(clock)} {epochs:7d} ORBIT ITRF  FIT NADJ",
        f"## {week:4d} {of_week / NS:15.8f} {step / NS:14.8f} {day + MJD_1970:5d}"
        f" {of_day / DAY_NS:15.13f}",
        *(
            f"+  {len(labels) if k == 0 else '':>3}   {listed[51 * k : 51 * k + 51]}"
            for k in range(rows)
        ),
        *["++       " + "  0" * 17] * rows,
        f"%c {kind}  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        *["%f  0.0000000  0.000000000  0.00000000000  0.000000000000000"] * 2,
        *["%i    0    0    0    0      0      0      0      0         0"] * 2,
        *(f"/* {comment}" for comment in comments + [""] * (4 - len(comments))),
    ]
    return "\n".join(lines) + "\n"
