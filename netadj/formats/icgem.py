"""Gravity fields in the ICGEM format, versions 1.0 and 2.0, with terms that vary in time."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.earth.time import NS, YEAR_S, iso
from netadj.errors import InputError
from netadj.formats.icgem_vocabulary import ICGEM
from netadj.formats.parsing.days import day_number, utc_instant
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import ALWAYS, bad_record, cut_record, to_columns
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes
from netadj.orbits.forces.gravity_terms import AT_EPOCH, CONSTANT, COSINE, SINE, TREND, GravityTerms

_OLD_TREND = "dot"  # its name until 2011


class _Tail(NamedTuple):
    """What ends a kind of record, after its coefficients and sigmas."""

    dates: int = 0  # one is the epoch; two are the span, whose start is the epoch
    periods: int = 0


_TAILS_1 = {
    CONSTANT: _Tail(),
    AT_EPOCH: _Tail(dates=1),
    TREND: _Tail(),
    COSINE: _Tail(periods=1),
    SINE: _Tail(periods=1),
}
_TAILS_2 = {
    CONSTANT: _Tail(),
    AT_EPOCH: _Tail(dates=2),
    TREND: _Tail(dates=2),
    COSINE: _Tail(dates=2, periods=1),
    SINE: _Tail(dates=2, periods=1),
}
# Kind, degree, order, C and S; and then no sigmas, one pair, or calibrated and formal ones.
_FIELDS_BEFORE_TAIL = (5, 7, 9)
_SIGNS = 2  # a whole record may be shorter than the one before by those of C and S
_NO_SIGMAS = [np.nan, np.nan]

_GM = "earth_gravity_constant"
_KEYWORD = re.compile(r"[a-z][a-z0-9_]+")
_MOST_WORDS = 3  # of a line that is taken for a keyword and its value, whatever that may be
_CHANGE_THE_MEANING = ("product_type", "body", "norm")  # of every coefficient
_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.([0-2]\d)?([0-6]\d)?0*)?", re.ASCII)  # yyyymmdd.hhmm
_HIGHEST_DEGREE = 100_000
_SHORTEST_PERIOD_Y = 1e-6
_LARGEST_LOG_FACTOR = 400  # of a normalisation

_Pair = Annotated[list[float], np.dtype((np.float64, 2))]


@dataclass
class GravityField:
    """A field's constants, and its coefficients."""

    name: str
    gm: float  # m³/s²
    radius_m: float
    max_degree: int
    tide_system: str  # zero_tide, tide_free, mean_tide or unknown
    terms: GravityTerms

    def at(self, instant: int, degree: int) -> tuple[Floats, Floats]:
        """C and S at an instant, indexed by degree and order."""
        terms = self.terms
        wanted = terms.degree <= degree
        valid = wanted & (terms.start <= instant) & (instant < terms.end)
        place = terms.degree * (degree + 1) + terms.order
        if not np.isin(place[wanted], place[valid]).all():
            raise InputError(f"the gravity field {self.name} does not hold at {iso(instant)}")
        kind = terms.kind[valid]
        years = (instant - terms.epoch[valid]) / (NS * YEAR_S)
        phase = 2 * np.pi * years / terms.period_y[valid]
        factor = np.select(
            [kind == TREND, kind == COSINE, kind == SINE],
            [years, np.cos(phase), np.sin(phase)],
            default=1.0,
        )
        sums = np.zeros(((degree + 1) ** 2, 2))
        np.add.at(sums, place[valid], terms.value[valid] * factor[:, None])
        c, s = sums.T.reshape(2, degree + 1, degree + 1)
        return c, s


class _Keyword(NamedTuple):
    value: str
    line: int


class _Header(NamedTuple):
    name: str
    gm: float
    radius_m: float
    max_degree: int
    tide_system: str
    is_version_2: bool
    is_normalised: bool
    lines: int  # how many it has


class _Term(NamedTuple):
    kind: str
    degree: int
    order: int
    value: _Pair
    sigma: _Pair
    epoch: int
    start: int
    end: int
    period_y: float
    line: int


def read_icgem(path: Path, notes: Notes) -> GravityField:
    """The field that the file holds, with its coefficients normalised."""
    lines = read_lines(path)
    header = _header(lines, path, notes)
    terms = _terms(lines, header, path, notes)
    _check_degrees(terms, min(header.max_degree, _HIGHEST_DEGREE), path, notes)
    if not header.is_normalised:
        _normalise(terms, path)
    return GravityField(
        header.name, header.gm, header.radius_m, header.max_degree, header.tide_system, terms
    )


def _header(lines: list[str], path: Path, notes: Notes) -> _Header:
    keywords, line_count = _keywords(lines, path)
    keywords.setdefault("tide_system", _Keyword("unknown", line_count))
    values = {}  # those that are admitted
    for keyword, (value, line) in keywords.items():
        objection = ICGEM.objection(keyword, value)
        if objection is None:
            values[keyword] = value
        elif keyword in _CHANGE_THE_MEANING:
            raise InputError(objection, path, line)
        else:
            notes.warn(objection, path, line)
    return _Header(
        name=values.get("modelname", ""),
        gm=_positive(values, _GM, path),
        radius_m=_positive(values, "radius", path),
        max_degree=int(_positive(values, "max_degree", path, or_zero=True)),
        tide_system=values.get("tide_system", "unknown"),
        is_version_2=values.get("format") == "icgem2.0",
        is_normalised=values.get("norm") != "unnormalized",
        lines=line_count,
    )


def _keywords(lines: list[str], path: Path) -> tuple[dict[str, _Keyword], int]:
    """The header's keywords, and how many lines it has. Free text may stand among them."""
    keywords: dict[str, _Keyword] = {}
    has_begun = False
    for number, line in enumerate(lines, 1):
        keyword, *rest = line.split() or [""]
        known = _GM if keyword.lower().endswith("gravity_constant") else keyword.lower()
        if known.startswith("end_of_head"):
            return keywords, number
        if known.startswith("begin_of_head"):
            keywords.clear()  # free text may begin with a keyword
            has_begun = True
        elif known in ICGEM.words and rest:
            value = _value(known, rest)
            if len(rest) < _MOST_WORDS or ICGEM.objection(known, value) is None:
                keywords[known] = _Keyword(value, number)
        elif (has_begun or keywords) and len(rest) == 1 and _KEYWORD.fullmatch(keyword):
            keywords[keyword] = _Keyword(rest[0], number)
    raise InputError("not an ICGEM file, or one that is cut short: it has no end_of_head", path)


def _value(keyword: str, words: list[str]) -> str:
    """A comment may follow it. One of a few choices may be spelt as "Zero tide" or "tide-free"."""
    if ICGEM.words[keyword].accepted is not None:
        for count in (2, 1):
            choice = "_".join(words[:count]).lower().replace("-", "_").replace("ised", "ized")
            if ICGEM.objection(keyword, choice) is None:
                return choice
    return words[0]


def _positive(keywords: dict[str, str], keyword: str, path: Path, or_zero: bool = False) -> float:
    try:
        value = finite(keywords[keyword])
    except (KeyError, ValueError):
        value = np.nan
    if value > 0 or (or_zero and value == 0):
        return value
    raise InputError(f"the header has no valid {keyword}", path)


def _terms(lines: list[str], header: _Header, path: Path, notes: Notes) -> GravityTerms:
    tails = _TAILS_2 if header.is_version_2 else _TAILS_1
    rows = []
    epochs: dict[tuple[int, int], int] = {}
    previous = ""  # the record before
    for number, line in enumerate(lines[header.lines :], header.lines + 1):
        fields = line.lower().split()
        if not fields:
            continue
        kind = TREND if fields[0] == _OLD_TREND else fields[0]
        if number == len(lines) and len(line) < len(previous.rstrip()) - _SIGNS:
            raise cut_record(line, path, number)
        if kind not in tails:
            cause = "ICGEM records of an unknown type were ignored: <<record>>"
            notes.warn_of(quoted(kind[:8]), cause, path, number)
            continue
        previous = line
        try:
            rows.append(_term(kind, fields, tails[kind], epochs, number))
        except KeyError:
            raise InputError(f"no gfct record comes before this {kind}", path, number) from None
        except ValueError:
            raise bad_record(kind, line, path, number) from None
    if not rows:
        raise InputError("the gravity field has no coefficients; is it cut short?", path)
    if lines[-1].strip():
        notes.warn("an ICGEM file has no last line end; it may be cut short", path, len(lines))
    return GravityTerms(**to_columns(rows, _Term))


def _term(
    kind: str, fields: list[str], tail: _Tail, epochs: dict[tuple[int, int], int], line: int
) -> _Term:
    """`epochs` keeps the latest epoch of each degree and order, for records that have no date.

    KeyError if such a record finds none there.
    """
    tail_start = len(fields) - tail.dates - tail.periods
    if tail_start not in _FIELDS_BEFORE_TAIL:
        raise ValueError
    degree, order = int(fields[1]), int(fields[2])
    c, s, *sigmas = map(finite, fields[3:tail_start])
    period = finite(fields[-1]) if tail.periods else np.nan
    if not 0 <= order <= degree <= _HIGHEST_DEGREE or period < _SHORTEST_PERIOD_Y:
        raise ValueError
    start, end = ALWAYS
    if tail.dates:
        epochs[degree, order] = _instant(fields[tail_start])
    if tail.dates == 2:
        start = epochs[degree, order]
        end = _instant(fields[tail_start + 1])
    epoch = 0 if kind == CONSTANT else epochs[degree, order]
    sigma = sigmas[:2] or _NO_SIGMAS
    return _Term(kind, degree, order, [c, s], sigma, epoch, start, end, period, line)


def _instant(text: str) -> int:
    date = _DATE.fullmatch(text)
    if date is None:
        raise ValueError
    year, month, day, hour, minute = (int(part or 0) for part in date.groups())
    return utc_instant(day_number(year, month, day), (hour * 60 + minute) * 60 * NS)


def _check_degrees(terms: GravityTerms, max_degree: int, path: Path, notes: Notes) -> None:
    """Each coefficient up to `max_degree` should have one constant part for each span."""
    constant = np.isin(terms.kind, (CONSTANT, AT_EPOCH))
    degree = terms.degree[constant]
    start = terms.start[constant]
    line = terms.line[constant]
    place = _count_below(degree) + terms.order[constant]

    ranked = np.lexsort((start, place))
    earlier, later = ranked[:-1], ranked[1:]
    repeats = later[(place[later] == place[earlier]) & (start[later] == start[earlier])]
    if len(repeats):
        raise InputError("the coefficient is given twice", path, int(line[repeats[0]]))

    beyond = degree > max_degree
    if beyond.any():
        cause = "ICGEM coefficients lie beyond the header's max_degree"
        notes.warn(cause, path, int(line[beyond][0]), int(beyond.sum()))

    # Degrees 0 and 1 are often left out.
    expected = _count_below(max_degree + 1) - _count_below(2)
    present = len(np.unique(place[(degree >= 2) & ~beyond]))
    cause = "ICGEM coefficients up to max_degree are absent, and zero; the file may be cut short"
    notes.warn(cause, path, count=expected - present)


def _count_below(degree: Any) -> Any:
    """How many pairs of degree and order have a lower degree than this, or each of these."""
    return degree * (degree + 1) // 2


def _normalise(terms: GravityTerms, path: Path) -> None:
    """Multiply in place by sqrt((n + m)! / ((n - m)! (2n + 1) k)), with k = 1 if m = 0, else 2."""
    from scipy.special import gammaln  # slow to import, and seldom needed

    n, m = terms.degree, terms.order
    k = np.where(m > 0, 2, 1)
    log_factor = (gammaln(n + m + 1) - gammaln(n - m + 1) - np.log((2 * n + 1) * k)) / 2
    if log_factor.max() > _LARGEST_LOG_FACTOR:
        raise InputError("unnormalised coefficients cannot be held to so high a degree", path)
    for column in (terms.value, terms.sigma):
        column *= np.exp(log_factor)[:, None]
