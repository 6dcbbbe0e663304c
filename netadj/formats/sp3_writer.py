"""Write orbits as SP3, version d: Earth-fixed positions, with velocities or clocks, in GPS time.

A file goes epoch by epoch, and is made in spans of time that need nothing of each other. An epoch
is numbered by the GPS clock's reading, counted in steps. Epochs without any state are left out.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints, offsets, spread
from netadj.earth.time import DAY_NS, MJD_1970, NS, from_clock, to_clock
from netadj.errors import InputError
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


def sp3_epochs(first: int, last: int, step_s: int) -> Ints:
    """The instants from `first` to `last` at which a file of this step has its epochs."""
    step = step_s * NS
    until_next_epoch = -int(to_clock(np.array(first), "GPS")) % step
    return np.arange(first + until_next_epoch, last + 1, step)


class Sp3Arc(NamedTuple):
    satellite: str
    time: Ints  # as `Sp3Span.times` gave them
    states: Floats  # (times, 6), in the ITRS, m and m/s


class Sp3Span(NamedTuple):
    """Some epochs of a file, with all that it takes to write them."""

    path: Path  # for messages
    step_s: int
    identifiers: dict[str, str]  # by name
    begin: int  # the number of its first epoch
    end: int  # and that after its last

    def times(self, first: int, last: int) -> Ints:
        """At which it needs an arc's states. The epoch before the span shows where orbits jump."""
        ends = np.array([self.begin - 1, self.end - 1]) * self.step_s * NS
        before, final = from_clock(ends, "GPS").tolist()
        return sp3_epochs(max(first, before), min(last, final), self.step_s)

    def text(self, arcs: Sequence[Sp3Arc]) -> str:
        """Where arcs of one satellite overlap, the one that comes first has the epoch."""
        labels = sorted(self.identifiers.values())
        place_of = {label: place for place, label in enumerate(labels)}
        epochs, states = zip(*map(self._in_its_units, arcs), strict=True)
        arc = np.repeat(np.arange(len(arcs)), [len(each) for each in epochs])
        places = np.array([place_of[self.identifiers[each.satellite]] for each in arcs])

        # A slot is a satellite's place in an epoch.
        slots, rows = np.unique(
            np.concatenate(epochs) * len(labels) + places[arc], return_index=True
        )
        # Where one arc follows another without a gap, the manoeuvre flag marks the jump.
        before = np.searchsorted(slots, slots - len(labels))
        jumps = (slots[before] == slots - len(labels)) & (arc[rows[before]] != arc[rows])

        own = slots >= self.begin * len(labels)
        absent = [_state_lines(label, [0.0] * 6, jumps=False) for label in labels]
        by_epoch: dict[int, list[str]] = defaultdict(absent.copy)
        shown = np.concatenate(states)[rows[own]].tolist()
        for slot, state, flag in zip(slots[own].tolist(), shown, jumps[own].tolist(), strict=True):
            epoch, place = divmod(slot, len(labels))
            by_epoch[epoch][place] = _state_lines(labels[place], state, flag)
        return "".join(
            f"*  {_date(epoch * self.step_s * NS)}\n{''.join(lines)}"
            for epoch, lines in by_epoch.items()
        )

    def _in_its_units(self, arc: Sp3Arc) -> tuple[Ints, Floats]:
        time, states = checked_arc(arc.time, arc.states)
        epochs, off_grid = np.divmod(to_clock(time, "GPS"), self.step_s * NS)
        if off_grid.any():
            raise ValueError("the times are not among those of sp3_epochs")
        states = states * _UNITS
        if np.abs(states).max(initial=0) >= _LARGEST:
            raise InputError(f"the orbit of {arc.satellite} is too large for SP3", self.path)
        return epochs, states


class Sp3Layout:
    """What follows from whose each arc is, and from its `first` and `last` instant, in any order.

    `wanted` gives satellites their identifiers, such as L51. Others get a free one, unless their
    name is one. The file is the `header`, the text of each of the `spans`, and the `footer`.
    """

    footer = "EOF\n"

    def __init__(
        self,
        path: Path,
        step_s: int,
        satellite: Array,
        first: Ints,
        last: Ints,
        wanted: Mapping[str, str],
    ) -> None:
        if not (0 < step_s < 100_000 and step_s == int(step_s)):
            raise ValueError("the step must be a whole number of seconds, below 100,000")
        self._path, self._step_s = path, int(step_s)
        step = self._step_s * NS
        begin, end = -(-to_clock(first, "GPS") // step), to_clock(last, "GPS") // step + 1
        self.epoch_counts = end - begin  # by arc
        self._arcs = np.flatnonzero(self.epoch_counts)
        self._begin, self._end = begin, end = begin[self._arcs], end[self._arcs]

        names, whose = np.unique(satellite[self._arcs], return_inverse=True)
        if len(first) and not len(names):
            raise InputError(
                f"no arc is long enough for --step-s {self._step_s}: the longest lasts"
                f" {(last - first).max() / NS:g} s, and none holds an epoch of the SP3; give a"
                " smaller --step-s, or export oem"
            )
        if not 0 < len(names) <= _MOST_SATELLITES:
            cause = f"SP3 holds 1 to {_MOST_SATELLITES} satellites, not {len(names):,}"
            raise InputError(cause, path)
        self.identifiers = _identifiers(names.tolist(), wanted)  # by name

        # The states that are left out. Each satellite's epochs are moved clear of the others'.
        apart = whose * (end.max() - begin.min())
        _, kept = _covered(begin + apart, end + apart)
        self.overlapping = int(self.epoch_counts.sum() - kept.sum())

        epoch_count = int(_covered(begin, end)[1].sum())
        if epoch_count > _MOST_EPOCHS:
            raise InputError(f"SP3 holds at most {_MOST_EPOCHS:,} epochs", path)
        comments = ["Adjusted arcs from netadj; each is a fit of its own"]
        comments += [f"{label} {printable(name)}" for name, label in self.identifiers.items()]
        labels = sorted(self.identifiers.values())
        self.header = _header("V", int(begin.min()) * step, epoch_count, step, labels, comments)

    def spans(self, most_states: int) -> Iterator[tuple[Sp3Span, Ints]]:
        """In order, each with the numbers of the arcs that it needs. An absent state counts."""
        begins, counts = _covered(self._begin, self._end)
        earlier = offsets(counts)  # the file's epochs before each of those stretches
        ranks = np.arange(0, earlier[-1], max(most_states // len(self.identifiers), 1))
        stretch = np.searchsorted(earlier, ranks, "right") - 1
        cuts = begins[stretch] + ranks - earlier[stretch]

        # An arc that ends just before a span is needed there too.
        first_span = np.searchsorted(cuts, self._begin, "right") - 1
        span_counts = np.searchsorted(cuts, self._end, "right") - first_span
        span = spread(first_span, span_counts)
        arcs = np.repeat(self._arcs, span_counts)[np.argsort(span, kind="stable")]
        by_span = np.split(arcs, np.cumsum(np.bincount(span))[:-1])
        edges = pairwise([*cuts.tolist(), int(self._end.max())])
        for (begin, end), some in zip(edges, by_span, strict=True):
            yield Sp3Span(self._path, self._step_s, self.identifiers, begin, end), some


def sp3_with_clocks(
    epochs: Ints, names: Sequence[str], position_m: Floats, clock_s: Floats, antenna_model: str = ""
) -> str:
    """A whole file of GNSS satellites, such as G05. The arrays go by epoch, and then by satellite.

    The epochs are evenly spaced, on whole seconds. NaN is written as missing.
    """
    clock = to_clock(epochs, "GPS")
    steps = np.unique(np.diff(clock))
    if len(steps) != 1 or steps[0] <= 0 or (clock % NS).any():
        raise ValueError("the epochs must be evenly spaced, on whole seconds")
    comments = ["GNSS orbits and clocks from netadj"]
    comments += [f"PCV:{antenna_model}"] if antenna_model else []
    lines = [_header("P", int(clock[0]), len(clock), int(steps[0]), list(names), comments)]
    km = np.where(np.isnan(position_m).any(axis=2, keepdims=True), 0.0, position_m / 1000)
    microseconds = np.where(np.isnan(clock_s), float(_NO_CLOCK), clock_s * 1e6)
    for at, records in zip(clock.tolist(), np.dstack([km, microseconds]).tolist(), strict=True):
        lines.append(f"*  {_date(at)}\n")
        for name, (x, y, z, offset) in zip(names, records, strict=True):
            lines.append(f"P{name}{x:14.6f}{y:14.6f}{z:14.6f}{offset:14.6f}\n")
    return "".join(lines) + Sp3Layout.footer


def _covered(begin: Ints, end: Ints) -> tuple[Ints, Ints]:
    """The union of some ranges, as the beginnings and lengths of ones that do not overlap."""
    order = np.argsort(begin)
    reach = np.maximum.accumulate(end[order])
    fresh = np.maximum(begin[order], np.append(begin.min(), reach[:-1]))
    return fresh, reach - fresh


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


def _header(
    content: str, clock: int, epoch_count: int, step: int, labels: list[str], comments: list[str]
) -> str:
    """`content` is P, or V with velocities. `clock` is GPS time's reading at the first epoch."""
    week, of_week = divmod(clock - _GPS_WEEK_0, 7 * DAY_NS)
    day, of_day = divmod(clock, DAY_NS)
    lines = [
        f"#d{content}{_date(clock)} {epoch_count:7d} ORBIT ITRF  FIT NADJ",
        f"## {week:4d} {of_week / NS:15.8f} {step / NS:14.8f} {day + MJD_1970:5d}"
        f" {of_day / DAY_NS:15.13f}",
        *_satellite_lines(labels),
        f"%c {_file_type(labels)}  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%f  0.0000000  0.000000000  0.00000000000  0.000000000000000",
        "%f  0.0000000  0.000000000  0.00000000000  0.000000000000000",
        "%i    0    0    0    0      0      0      0      0         0",
        "%i    0    0    0    0      0      0      0      0         0",
        *_comment_lines(comments),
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


def _comment_lines(comments: list[str]) -> list[str]:
    comments = comments + [""] * (_FEWEST_COMMENTS - len(comments))
    return [f"/* {comment[:_LONGEST_COMMENT]}" for comment in comments]
