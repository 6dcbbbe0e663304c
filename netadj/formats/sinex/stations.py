"""What a SINEX file says of stations: positions, eccentricities, discontinuities and biases."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from netadj.arrays import Columns
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import (
    OPEN_END,
    OPEN_START,
    Span,
    Vector,
    bad_record,
    to_columns,
)
from netadj.formats.parsing.text import quoted, read_lines
from netadj.formats.sinex import blocks
from netadj.formats.sinex.blocks import (
    POSITION_TYPES,
    VELOCITY_TYPES,
    SiteKey,
    site_key,
    split_at_epoch,
    split_at_span,
)
from netadj.formats.sinex.models import MODEL_BLOCKS, ModelRow, model_row
from netadj.formats.sinex.names import FullNames
from netadj.formats.sinex.tables import (
    SinexDiscontinuities,
    SinexEccentricities,
    SinexModels,
    SinexSolutions,
)
from netadj.notes import Notes

# By type of parameter, the spellings of its unit.
_UNITS = dict.fromkeys(POSITION_TYPES, ("m",)) | dict.fromkeys(VELOCITY_TYPES, ("m/y", "m/yr"))
_OCCUPANCY = re.compile(r"\d{8}")
_LOCAL_AXES, _GLOBAL_AXES = "UNE", "XYZ"
_OFFSET_COLUMNS = (slice(0, 9), slice(9, 18), slice(18, 27))  # counted from after the axes


@dataclass
class Sinex:
    """The tables of a SINEX file. Those of absent blocks have no rows."""

    solutions: SinexSolutions
    eccentricities: SinexEccentricities
    occupancies: dict[str, str]  # eight-digit code to point
    discontinuities: SinexDiscontinuities
    models: SinexModels


class _Estimate(NamedTuple):
    epoch: int
    value: float
    sigma: float
    line: int


class _Solution(NamedTuple):
    station: str
    point: str
    solution: str
    start: int
    end: int
    epoch: int
    position: Vector
    sigma: Vector
    velocity: Vector
    line: int


class _Eccentricity(NamedTuple):
    station: str
    point: str
    occupancy: str
    start: int
    end: int
    offset: Vector
    local: bool
    line: int


class _Discontinuity(NamedTuple):
    station: str
    point: str
    solution: str
    start: int
    end: int
    kind: str
    reason: str
    line: int


def read_sinex(path: Path, notes: Notes) -> Sinex:
    """Read all but the matrices, which `read_sinex_system` reads."""
    lines = read_lines(path)
    reader = _Reader(path, notes)
    for block, line, text in blocks.data_lines(lines, path, notes):
        try:
            reader.read(block, text, line)
        except (ValueError, IndexError):
            raise bad_record(block, text, path, line) from None
    blocks.check_count(lines, reader.parameter_count, path, notes)
    return reader.finished()


@dataclass
class _Reader:
    """The records so far. Blocks may come in any order, so they are joined only at the end."""

    path: Path
    notes: Notes
    parameter_count: int = 0  # of all types
    estimates: dict[SiteKey, dict[str, _Estimate]] = field(default_factory=dict)  # then by type
    spans: dict[SiteKey, Span] = field(default_factory=dict)
    eccentricities: list[_Eccentricity] = field(default_factory=list)
    occupancies: dict[str, str] = field(default_factory=dict)
    discontinuities: list[_Discontinuity] = field(default_factory=list)
    models: list[ModelRow] = field(default_factory=list)
    names: FullNames = field(default_factory=FullNames)

    def read(self, block: str, text: str, line: int) -> None:
        if block == blocks.ESTIMATE:
            self._read_estimate(text, line)
        elif block == blocks.EPOCHS:
            key, span, _ = _split_site_record(text)
            self.spans[key] = span
        elif block == blocks.ECCENTRICITY:
            self.eccentricities.append(_eccentricity(text, line))
        elif block == blocks.DISCONTINUITY:
            self.discontinuities.append(_discontinuity(text, line))
        elif block in MODEL_BLOCKS:
            self.models.append(model_row(block, text, line))
        elif block == blocks.COMMENT:
            self.names.read(text)
        elif block == blocks.SITE_ID:
            self._read_site(text)

    def _read_site(self, text: str) -> None:
        if occupancy := _occupancy(text):
            _code, point, *_ = text.split()
            self.occupancies[occupancy] = point

    def _read_estimate(self, text: str, line: int) -> None:
        """INDEX TYPE CODE PT SOLN EPOCH UNIT CONSTRAINT VALUE SIGMA"""
        self.parameter_count += 1
        kind = text.split()[1].upper()
        if kind not in _UNITS:
            return
        head, epoch, tail = split_at_epoch(text)
        unit, _, value, sigma = tail.split()
        if unit.lower() not in _UNITS[kind]:
            cause = f"{kind} is in {quoted(unit)}, not in {_UNITS[kind][0]}"
            raise InputError(cause, self.path, line)
        if epoch is None and kind in POSITION_TYPES:
            raise InputError(f"{kind} has no reference epoch", self.path, line)
        _index, _type, *site = head
        key = site_key(site)
        of_site = self.estimates.setdefault(key, {})
        if kind in of_site:
            cause = f"{kind} of {key} is given twice, first on line {of_site[kind].line}"
            raise InputError(cause, self.path, line)
        of_site[kind] = _Estimate(epoch or 0, finite(value), finite(sigma), line)

    def finished(self) -> Sinex:
        solutions = [self._solution(key, of_site) for key, of_site in self.estimates.items()]

        def columns(rows: list[Any], row_type: type[Any]) -> Columns:
            return self.names.restore(to_columns(rows, row_type))

        return Sinex(
            solutions=SinexSolutions(**columns(solutions, _Solution)),
            eccentricities=SinexEccentricities(**columns(self.eccentricities, _Eccentricity)),
            occupancies=self.occupancies,
            discontinuities=SinexDiscontinuities(**columns(self.discontinuities, _Discontinuity)),
            models=SinexModels(**columns(self.models, ModelRow)),
        )

    def _solution(self, key: SiteKey, estimates: dict[str, _Estimate]) -> _Solution:
        line = min(estimate.line for estimate in estimates.values())
        is_moving = any(kind in estimates for kind in VELOCITY_TYPES)
        needed = POSITION_TYPES + VELOCITY_TYPES if is_moving else POSITION_TYPES
        for kind in needed:
            if kind not in estimates:
                raise InputError(f"the solution {key} has no {kind}", self.path, line)
        x, y, z = (estimates[kind] for kind in POSITION_TYPES)
        if not x.epoch == y.epoch == z.epoch:
            raise InputError(f"the coordinates of {key} differ in epoch", self.path, line)
        if key not in self.spans:
            cause = "a SINEX solution has no SOLUTION/EPOCHS line; it holds at all times"
            self.notes.warn(cause, self.path, line)
        start, end = self.spans.get(key, (OPEN_START, OPEN_END))
        return _Solution(
            station=key.station,
            point=key.point,
            solution=key.solution,
            start=start,
            end=end,
            epoch=x.epoch,
            position=[x.value, y.value, z.value],
            sigma=[x.sigma, y.sigma, z.sigma],
            velocity=[estimates[kind].value if is_moving else 0.0 for kind in VELOCITY_TYPES],
            line=line,
        )


def _split_site_record(text: str) -> tuple[SiteKey, Span, str]:
    """The key and the span of CODE PT SOLN T START END, and the text after them."""
    head, span, tail = split_at_span(text)
    *site, _technique = head
    return site_key(site), span, tail


def _discontinuity(text: str, line: int) -> _Discontinuity:
    """After the span come P or V, and perhaps a dash and a reason."""
    key, span, tail = _split_site_record(text)
    kind, *comment = tail.split(maxsplit=1)
    reason = "".join(comment).lstrip("- ")
    return _Discontinuity(
        key.station, key.point, key.solution, span.start, span.end, kind.upper(), reason, line
    )


def _eccentricity(text: str, line: int) -> _Eccentricity:
    """After the span come the axes, three offsets, and perhaps an occupancy code."""
    key, span, tail = _split_site_record(text)
    tail = tail.lstrip()
    axes, numbers = tail[:3].upper(), tail[3:]
    if axes not in (_LOCAL_AXES, _GLOBAL_AXES):
        raise ValueError
    offset = _offset(numbers)
    is_local = axes == _LOCAL_AXES
    return _Eccentricity(
        station=key.station,
        point=key.point,
        occupancy=_occupancy(numbers),
        start=span.start,
        end=OPEN_END if span.end == OPEN_END else span.end + NS,  # the file's last second counts
        offset=offset[::-1] if is_local else offset,  # from up, north, east to east, north, up
        local=is_local,
        line=line,
    )


def _offset(text: str) -> list[float]:
    try:
        first, second, third, *_ = text.split()
        return [finite(first), finite(second), finite(third)]
    except ValueError:  # large values fill their columns and run together
        return [finite(text[columns]) for columns in _OFFSET_COLUMNS]


def _occupancy(text: str) -> str:
    """The ILRS's code with which a record may end, or else nothing."""
    last = text.split()[-1]
    return last if _OCCUPANCY.fullmatch(last) else ""
