"""Gravity fields in the ICGEM format, versions 1.0 and 2.0, with terms that vary in time."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from netadj.arrays import Columns, Floats
from netadj.earth.time import NS, YEAR_S, iso
from netadj.errors import InputError
from netadj.formats.parsing.days import day_number, utc_instant
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import OPEN_END, OPEN_START, bad_record, cut_record, to_columns
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

# The dates, and then the periods, that end each kind of record: in version 1.0, and in 2.0.
_TAILS = {"gfc": (0, 0), "gfct": (1, 0), "trnd": (0, 0), "acos": (0, 1), "asin": (0, 1)}
_TAILS_2 = {kind: (2 * (kind != "gfc"), periods) for kind, (_, periods) in _TAILS.items()}
_KEYS = ("product_type", "modelname", "radius", "max_degree", "tide_system", "norm", "format")
_GM = "earth_gravity_constant"
_TERMS = {
    **{"kind": str, "degree": np.int64, "order": np.int64},
    **{"value": (np.float64, 2), "sigma": (np.float64, 2)},
    **{"epoch": np.int64, "start": np.int64, "end": np.int64, "period_y": float, "line": np.int64},
}
_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.([0-2]\d)?([0-6]\d)?0*)?", re.ASCII)
_HIGHEST_DEGREE = 100_000


@dataclass
class GravityField:
    """`terms` has a row for each record, fully normalised; `value` and `sigma` are of C and S."""

    name: str
    gm: float
    radius_m: float
    max_degree: int
    tide_system: str  # zero_tide, tide_free, mean_tide or unknown
    terms: Columns

    def at(self, instant: int, degree: int) -> tuple[Floats, Floats]:
        """C and S at an instant, indexed by degree and order."""
        terms = self.terms
        wanted = terms["degree"] <= degree
        valid = wanted & (terms["start"] <= instant) & (instant < terms["end"])
        place = terms["degree"] * (degree + 1) + terms["order"]
        if not np.isin(place[wanted], place[valid]).all():
            raise InputError(f"the gravity field {self.name} does not hold at {iso(instant)}")
        kind, years = terms["kind"][valid], (instant - terms["epoch"][valid]) / (NS * YEAR_S)
        phase = 2 * np.pi * years / terms["period_y"][valid]
        factor = np.select(
            [kind == "trnd", kind == "acos", kind == "asin"],
            [years, np.cos(phase), np.sin(phase)],
            1.0,
        )
        sums = np.zeros(((degree + 1) ** 2, 2))
        np.add.at(sums, place[valid], terms["value"][valid] * factor[:, None])
        c, s = sums.T.reshape(2, degree + 1, degree + 1)
        return c, s


def read_icgem(path: Path, notes: Notes) -> GravityField:
    lines = read_lines(path)
    header, head_lines = _header(lines, path)
    gm, radius, top = (_positive(header, key, path) for key in (_GM, "radius", "max_degree"))
    tails = _TAILS_2 if header.get("format", "").lower() == "icgem2.0" else _TAILS
    rows, length = [], 0
    epochs: dict[tuple[int, int], int] = {}
    for number, line in enumerate(lines[head_lines:], head_lines + 1):
        if not (fields := line.lower().split()):
            continue
        fields[0] = "trnd" if fields[0] == "dot" else fields[0]  # its name until 2011
        if number == len(lines) and len(line) < length - 2:  # two signs may be absent
            raise cut_record(line, path, number)
        if fields[0] not in tails:
            notes.warn("ICGEM records of an unknown type were ignored", path, number)
            continue
        length = len(line.rstrip())
        try:
            rows.append((*_term(fields, *tails[fields[0]], epochs), number))
        except KeyError:
            raise InputError(
                f"no gfct record comes before this {fields[0]}", path, number
            ) from None
        except ValueError:
            raise bad_record(fields[0], line, path, number) from None
    if not rows:
        raise InputError("the gravity field has no coefficients; is it cut short?", path)
    if lines[-1].strip():
        notes.warn("an ICGEM file has no last line end; it may be cut short", path, len(lines))
    terms = to_columns(rows, _TERMS)
    _check_degrees(terms, int(min(top, _HIGHEST_DEGREE)), path, notes)
    if header.get("norm", "").lower() == "unnormalized":
        _normalise(terms, path)
    tides = header.get("tide_system", "unknown").lower().replace("-", "_")
    if tides not in ("zero_tide", "tide_free", "mean_tide"):
        notes.warn("an ICGEM header names no known tide system", path)
        tides = "unknown"
    return GravityField(header.get("modelname", ""), gm, radius, int(top), tides, terms)


def _header(lines: list[str], path: Path) -> tuple[dict[str, str], int]:
    """The keywords, and how many lines the header has."""
    header: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        key, value, *_ = [*line.split(), "", ""]
        key = key.lower()
        if key.startswith("end_of_head"):
            if header.get("product_type", "gravity_field").lower() != "gravity_field":
                raise InputError(f"{quoted(header['product_type'])} is no gravity field", path)
            return header, number
        if key.startswith("begin_of_head"):
            header.clear()  # free text may begin with a keyword
        elif key in _KEYS or key.endswith("gravity_constant"):
            header[key if key in _KEYS else _GM] = value
    raise InputError("not an ICGEM file, or one that is cut short: it has no end_of_head", path)


def _positive(header: dict[str, str], key: str, path: Path) -> float:
    try:
        if (value := finite(header[key])) > 0 or (key == "max_degree" and value == 0):
            return value
    except (KeyError, ValueError):
        pass
    raise InputError(f"the header has no valid {key}", path)


def _term(
    fields: list[str], dates: int, periods: int, epochs: dict[tuple[int, int], int]
) -> tuple[object, ...]:
    kind, tail = fields[0], len(fields) - dates - periods
    if tail not in (5, 7, 9):  # no sigmas, one pair, or calibrated and formal ones
        raise ValueError
    degree, order = int(fields[1]), int(fields[2])
    numbers = [finite(field) for field in fields[3:tail]]
    period = finite(fields[-1]) if periods else np.nan
    if not 0 <= order <= degree <= _HIGHEST_DEGREE or period < 1e-6:
        raise ValueError
    instants = [_instant(field) for field in fields[tail : tail + dates]]
    if instants:
        epochs[degree, order] = instants[0]
    epoch = 0 if kind == "gfc" else epochs[degree, order]
    span = instants if dates == 2 else (OPEN_START, OPEN_END)
    return kind, degree, order, numbers[:2], numbers[2:4] or [np.nan] * 2, epoch, *span, period


def _instant(text: str) -> int:
    date = _DATE.fullmatch(text)
    if date is None:
        raise ValueError
    year, month, day, hour, minute = (int(part or 0) for part in date.groups())
    return utc_instant(day_number(year, month, day), (hour * 60 + minute) * 60 * NS)


def _check_degrees(terms: Columns, top: int, path: Path, notes: Notes) -> None:
    constant = np.isin(terms["kind"], ("gfc", "gfct"))
    degree, order, start, line = (terms[k][constant] for k in ("degree", "order", "start", "line"))
    place = degree * (degree + 1) // 2 + order
    rank = np.lexsort((start, place))
    if (twice := (np.diff(place[rank]) == 0) & (start[rank][1:] == start[rank][:-1])).any():
        raise InputError("the coefficient is given twice", path, int(line[rank][1:][twice][0]))
    if (beyond := degree > top).any():
        cause = "ICGEM coefficients lie beyond the header's max_degree"
        notes.warn(cause, path, int(line[beyond][0]), int(beyond.sum()))
    # Degrees 0 and 1 are often left out.
    absent = (top + 1) * (top + 2) // 2 - 3 - len(np.unique(place[(degree > 1) & ~beyond]))
    cause = "ICGEM coefficients up to max_degree are absent, and zero; the file may be cut short"
    notes.warn(cause, path, count=absent)


def _normalise(terms: Columns, path: Path) -> None:
    from scipy.special import gammaln  # slow to import, and seldom needed

    n, m = terms["degree"], terms["order"]
    log = (gammaln(n + m + 1) - gammaln(n - m + 1) - np.log((2 * n + 1) * (1 + (m > 0)))) / 2
    if log.max() > 400:
        raise InputError("unnormalised coefficients cannot be held to so high a degree", path)
    for name in ("value", "sigma"):
        terms[name] *= np.exp(log)[:, None]
