"""Write RINEX 3.04 observation files, plain or compact."""

import gzip
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints, offsets, runs_of
from netadj.earth.time import NS, to_clock
from netadj.formats.rinex.header import END, LABEL_COLUMN, Vector

_TAG_NS = 100  # the resolution of an epoch's time
_ORDER = 3  # of the compact form's differences
_NO_CHARACTER = 0  # in a table of characters, whose rows become lines
_SPACE, _AMPERSAND, _MINUS, _POINT, _ZERO, _ONE, _LINE_END = b" &-.01\n"


class Site(NamedTuple):
    marker: str
    number: str
    receiver: str
    antenna: str  # type and radome, in 20 characters
    position: Vector
    eccentricity: Vector  # east, north and up


def rinex_bytes(
    name: str,
    site: Site,
    signals: Mapping[str, Sequence[str]],
    time: Ints,
    satellite: Array,
    values: Floats,
    lost_lock: Bools,
) -> bytes:
    """A file of records in order of time: TAI nanoseconds, names such as G05, and metres or cycles.

    A record's values are those of its system's `signals`, and NaN is blank. The file is compact if
    its name has .crx, and packed if it ends in .gz. The same records always give the same bytes.
    """
    path, satellite = Path(name), np.asarray(satellite, "S3")
    is_compact = ".crx" in path.suffixes
    tags, counts = runs_of((to_clock(time, "GPS") + _TAG_NS // 2) // _TAG_NS * _TAG_NS)
    is_declared, is_phase = np.zeros((2, *values.shape), bool)
    for letter, names in signals.items():
        rows = satellite.astype("S1") == letter.encode()
        is_declared[rows, : len(names)] = True
        is_phase[rows, : len(names)] = [name[0] == "L" for name in names]
    is_given = is_declared & np.isfinite(values)
    thousandths = np.rint(np.where(is_given, values, 0) * 1000).astype(np.int64)
    if np.any((thousandths >= 10**13) | (thousandths <= -(10**12))):
        raise ValueError("a value does not fit the 14 columns of RINEX")
    is_flagged = is_phase & is_given & np.asarray(lost_lock)[:, None]
    fields = _Fields(thousandths, is_declared, is_given, is_flagged)
    starts = offsets(counts)
    heads = [_epoch_line(tag, count) for tag, count in zip(_dates(tags), counts, strict=True)]
    if is_compact:
        heads = _compact_epoch_lines(heads, satellite, starts)
        table = _compact_records(satellite, np.repeat(np.arange(len(tags)), counts), fields)
    else:
        table = _plain_records(satellite, fields)
    parts = [_header(site, signals, tags, is_compact).encode()]
    for head, start, end in zip(heads, starts[:-1], starts[1:], strict=True):
        parts += [head, b"\n", table[start:end].tobytes().replace(b"\0", b"")]
    content = b"".join(parts)
    return gzip.compress(content, 1, mtime=0) if path.suffix == ".gz" else content


class _Fields(NamedTuple):
    """Each by record and signal."""

    thousandths: Ints
    is_declared: Bools
    is_given: Bools
    is_flagged: Bools


def _dates(tags: Ints) -> list[str]:
    """Such as 2020-01-01T00:00:00.0000000."""
    return [text[:27] for text in np.datetime_as_string(tags.view("M8[ns]")).tolist()]


def _epoch_line(date: str, count: int) -> bytes:
    day_and_minute = f"{date[:4]} {date[5:7]} {date[8:10]} {date[11:13]} {date[14:16]}"
    return f"> {day_and_minute}{float(date[17:]):11.7f}  0{count:3}".encode()


def _header(site: Site, signals: Mapping[str, Sequence[str]], tags: Ints, is_compact: bool) -> str:
    east, north, up = site.eccentricity
    system = "M" if len(signals) > 1 else next(iter(signals))
    compact = [(f"{'3.0':20}COMPACT RINEX FORMAT", "CRINEX VERS   / TYPE")]
    lines = [*compact, ("netadj", "CRINEX PROG / DATE")] if is_compact else []
    lines += [
        (f"{3.04:9.2f}{'':11}{'OBSERVATION DATA':20}{system}", "RINEX VERSION / TYPE"),
        ("netadj", "PGM / RUN BY / DATE"),
        (site.marker, "MARKER NAME"),
        (site.number, "MARKER NUMBER"),
        ("GEODETIC", "MARKER TYPE"),
        ("", "OBSERVER / AGENCY"),
        (f"{'':20}{site.receiver:20.20}", "REC # / TYPE / VERS"),
        (f"{'':20}{site.antenna:20.20}", "ANT # / TYPE"),
        ("".join(f"{each:14.4f}" for each in site.position), "APPROX POSITION XYZ"),
        (f"{up:14.4f}{east:14.4f}{north:14.4f}", "ANTENNA: DELTA H/E/N"),
    ]
    for letter, names in signals.items():
        for start in range(0, len(names), 13):
            lead = "" if start else f"{letter}{len(names):5}"
            lines.append((f"{lead:6} {' '.join(names[start : start + 13])}", "SYS / # / OBS TYPES"))
    for letter, names in signals.items():
        phases = [name for name in names if name[0] == "L"]
        lines += [(f"{letter} {name} {0:8.5f}", "SYS / PHASE SHIFT") for name in phases]
    if len(tags) > 1:
        lines.append((f"{np.median(np.diff(tags)) / NS:10.3f}", "INTERVAL"))
    for date, which in zip(_dates(np.r_[tags[:1], tags[-1:]]), ("FIRST", "LAST"), strict=False):
        whole = (date[:4], date[5:7], date[8:10], date[11:13], date[14:16])
        text = "".join(f"{int(each):6}" for each in whole) + f"{float(date[17:]):13.7f}     GPS"
        lines.append((text, f"TIME OF {which} OBS"))
    lines.append(("", END))
    return "".join(f"{text[:LABEL_COLUMN]:{LABEL_COLUMN}}{label}\n" for text, label in lines)


def _digits(numbers: Ints, width: int, fewest: int, filling: int) -> Array:
    """Characters along a new last axis, flush right."""
    characters = np.empty((width, *numbers.shape), np.uint8)
    rest, needs_sign = np.abs(numbers), numbers < 0
    for place in range(width):
        has_digit = (rest > 0) | (place < fewest)
        higher = rest // 10
        other = np.where(needs_sign, np.uint8(_MINUS), np.uint8(filling))
        digit = (rest - 10 * higher).astype(np.uint8) + _ZERO
        characters[-1 - place] = np.where(has_digit, digit, other)
        rest, needs_sign = higher, needs_sign & has_digit
    return np.moveaxis(characters, 0, -1)


def _as_lines(*columns: Array) -> Array:
    """Side by side, without spaces at the end, and with a line end."""
    table = np.hstack([each.reshape(len(each), np.prod(each.shape[1:])) for each in columns])
    is_idle = (table == _SPACE) | (table == _NO_CHARACTER)
    table[np.logical_and.accumulate(is_idle[:, ::-1], axis=1)[:, ::-1]] = _NO_CHARACTER
    return np.hstack([table, np.full((len(table), 1), _LINE_END, np.uint8)])


def _plain_records(satellite: Array, fields: _Fields) -> Array:
    digits = _digits(fields.thousandths, 13, 4, _SPACE)
    table = np.full((*digits.shape[:2], 16), _SPACE, np.uint8)
    table[..., :10], table[..., 10], table[..., 11:14] = digits[..., :10], _POINT, digits[..., 10:]
    table[~fields.is_given] = _SPACE
    table[fields.is_flagged, 14] = _ONE
    return _as_lines(np.frombuffer(satellite.tobytes(), np.uint8).reshape(-1, 3), table)


def _changes(new: Array, old: Array) -> Array:
    """Characters as the compact form gives them: a space if the same, and & for a new space."""
    return np.where(new == old, _SPACE, np.where(new == _SPACE, _AMPERSAND, new)).astype(np.uint8)


def _compact_epoch_lines(heads: list[bytes], satellite: Array, starts: Ints) -> list[bytes]:
    """Each with the blank line of the clock's offset."""
    whole = [
        head.ljust(41) + satellite[start:end].tobytes()
        for head, start, end in zip(heads, starts[:-1], starts[1:], strict=True)
    ]
    width = max(map(len, whole), default=1)
    table = np.frombuffer(b"".join(each.ljust(width) for each in whole), np.uint8).reshape(
        -1, width
    )
    changes = _changes(table, np.vstack([np.full((1, width), _SPACE), table])[:-1])
    return [row.tobytes().rstrip() + b"\n" for row in changes]


def _compact_records(satellite: Array, epoch: Ints, fields: _Fields) -> Array:
    order = np.argsort(satellite, kind="stable")
    numbers = fields.thousandths[order]
    is_declared, is_given, is_flagged = (each[order] for each in fields[1:])
    goes_on = (np.roll(satellite[order], 1) == satellite[order]) & (
        np.roll(epoch[order], 1) == epoch[order] - 1
    )
    continues = has_order = goes_on[:, None] & is_given & np.roll(is_given, 1, axis=0)
    for _ in range(_ORDER):
        numbers = np.where(has_order, numbers - np.roll(numbers, 1, axis=0), numbers)
        has_order = has_order & np.roll(has_order, 1, axis=0)
    table = np.zeros((*numbers.shape, 19), np.uint8)
    table[..., 2:18] = _digits(numbers, 16, 1, _NO_CHARACTER)
    table[~continues, :2] = _ZERO + _ORDER, _AMPERSAND
    table[~is_given] = _NO_CHARACTER
    table[is_declared, 18] = _SPACE
    flags = np.full((*numbers.shape, 2), _SPACE, np.uint8)
    flags[is_flagged, 0] = _ONE
    # A satellite that is new spells out its blank flags too.
    before = np.where(goes_on[:, None, None], np.roll(flags, 1, axis=0), _NO_CHARACTER)
    before[~is_declared] = _SPACE
    return _as_lines(table, _changes(flags, before))[np.argsort(order)]
