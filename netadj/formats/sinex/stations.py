"""What a SINEX file says of stations: their history, their eccentricities and their biases."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from netadj.earth.time import DAY_NS, NS
from netadj.errors import InputError
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import ALWAYS, OPEN_END, OPEN_START, Span, Vector, bad_record
from netadj.formats.sinex import vocabulary as words
from netadj.formats.sinex.blocks import SinexFile, SiteKey
from netadj.formats.sinex.models import MODEL_BLOCKS, ModelRow, model_row
from netadj.formats.sinex.parameters import Parameter, read_parameter
from netadj.formats.sinex.post_seismic import PostSeismicRow, post_seismic_rows
from netadj.formats.sinex.sites import Descriptions, occupancy_in, split_site_record
from netadj.formats.sinex.tables import (
    SinexDiscontinuities,
    SinexEccentricities,
    SinexModels,
    SinexPostSeismic,
    SinexSites,
    SinexSolutions,
)
from netadj.formats.sinex.vocabulary import POSITION_TYPES, POST_SEISMIC_TYPES, VELOCITY_TYPES, Use
from netadj.notes import Notes

_LOCAL_AXES = "UNE"
_OFFSET_COLUMNS = (slice(0, 9), slice(9, 18), slice(18, 27))  # counted from after the axes
_LONGEST_SESSION = 35 * DAY_NS  # of a daily, weekly or monthly solution


@dataclass
class Sinex:
    """The tables of a SINEX file. Those of absent blocks have no rows."""

    sites: SinexSites
    solutions: SinexSolutions
    eccentricities: SinexEccentricities
    occupancies: dict[str, str]  # eight-digit code to point
    discontinuities: SinexDiscontinuities
    post_seismic: SinexPostSeismic
    models: SinexModels


class SolutionRow(NamedTuple):
    station: str
    point: str
    solution: str
    start: int
    end: int
    epoch: int
    position: Vector
    sigma: Vector
    velocity: Vector
    instantaneous: bool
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


class DiscontinuityRow(NamedTuple):
    station: str
    point: str
    solution: str
    start: int
    end: int
    kind: str
    reason: str
    line: int


def read_sinex(path: Path, notes: Notes, use: Use = Use.STATIONS) -> Sinex:
    """Read all but the matrices, which `read_sinex_system` reads."""
    file = SinexFile(path, use, notes)
    reader, odd = _Reader(file), OddLines("SINEX records")
    count = 0
    for block, line, text in file.records():
        count += 1
        try:
            reader.read(block, text, line)
        except (ValueError, IndexError):
            odd.add(bad_record(block, text, path, line))
    odd.settle(notes, good=count - odd.count)
    file.check_count(reader.parameter_count)
    return reader.finished()


@dataclass
class _Reader:
    """The records so far. Blocks may come in any order, so they are joined only at the end."""

    file: SinexFile
    parameter_count: int = 0  # of all types
    descriptions: Descriptions = field(default_factory=Descriptions)
    estimates: dict[SiteKey, list[Parameter]] = field(default_factory=dict)
    post_seismic: list[Parameter] = field(default_factory=list)
    eccentricities: list[_Eccentricity] = field(default_factory=list)
    discontinuities: list[DiscontinuityRow] = field(default_factory=list)
    models: list[ModelRow] = field(default_factory=list)

    def read(self, block: str, text: str, line: int) -> None:
        if block == words.ESTIMATE:
            self._read_estimate(text, line)
        elif block == words.ECCENTRICITY:
            self._read_eccentricity(text, line)
        elif block == words.DISCONTINUITY:
            row = _discontinuity(text, line)
            if self.file.admits(words.DISCONTINUITY_KIND, row.kind, line):
                self.discontinuities.append(row)
        elif block in MODEL_BLOCKS:
            self.models.append(model_row(block, text, line))
        else:
            self.descriptions.read(block, text)

    def _read_eccentricity(self, text: str, line: int) -> None:
        """After the span come the axes, three offsets, and perhaps an occupancy code."""
        key, span, tail = split_site_record(text)
        tail = tail.lstrip()
        axes, numbers = tail[:3].upper(), tail[3:]
        offset = _offset(numbers)
        if self.file.admits(words.ECCENTRICITY_AXES, axes, line):
            row = _eccentricity(key, span, axes, offset, occupancy_in(numbers), line)
            self.eccentricities.append(row)

    def _read_estimate(self, text: str, line: int) -> None:
        self.parameter_count += 1
        index, kind, *_ = text.split()
        if not index.isdecimal():
            raise ValueError
        word = words.word_of_type(kind.upper())
        if not (self.file.admits(word, None, line) and self.file.obeys(word)):
            return
        _, parameter = read_parameter(self.file, text, line)
        if word in POST_SEISMIC_TYPES:
            self.post_seismic.append(parameter)
        else:
            self.estimates.setdefault(parameter.key, []).append(parameter)

    def finished(self) -> Sinex:
        columns = self.descriptions.columns
        terms = post_seismic_rows(self.file, self.post_seismic)
        return Sinex(
            sites=self.descriptions.sites(),
            solutions=SinexSolutions(**columns(self._solutions(), SolutionRow)),
            eccentricities=SinexEccentricities(**columns(self.eccentricities, _Eccentricity)),
            occupancies=self.descriptions.occupancies,
            discontinuities=SinexDiscontinuities(**columns(self.discontinuities, DiscontinuityRow)),
            post_seismic=SinexPostSeismic(**columns(terms, PostSeismicRow)),
            models=SinexModels(**columns(self.models, ModelRow)),
        )

    def _solutions(self) -> list[SolutionRow]:
        """One that is not whole is left out, with its station's name."""
        solutions, faults = [], {}
        for key, estimates in self.estimates.items():
            if fault := _fault_of(estimates):
                faults[key] = fault, estimates[0].line
            else:
                solutions.append(self._solution(key, estimates))
        for key, (fault, line) in faults.items():
            if len(faults) > len(solutions):
                raise InputError(f"the solution {key} {fault}", self.file.path, line)
            cause = f"a SINEX solution of <<station>> was left out, as it {fault}"
            self.file.notes.warn_of(key.station, cause, self.file.path, line)
        return solutions

    def _solution(self, key: SiteKey, estimates: list[Parameter]) -> SolutionRow:
        first = estimates[0]
        if key not in self.descriptions.spans:
            cause = "a SINEX solution has no SOLUTION/EPOCHS line; it holds at all times"
            self.file.notes.warn(cause, self.file.path, first.line)
        start, end = self.descriptions.spans.get(key, ALWAYS)
        by_type = {each.type: each for each in estimates}
        coordinates = [by_type[kind] for kind in POSITION_TYPES]
        rates = [by_type[kind] for kind in VELOCITY_TYPES if kind in by_type]
        is_session = not rates and end - start <= _LONGEST_SESSION
        return SolutionRow(
            station=key.station,
            point=key.point,
            solution=key.solution,
            start=start,
            end=end,
            epoch=coordinates[0].epoch,
            position=[each.value * each.factor for each in coordinates],
            sigma=[each.sigma * each.factor for each in coordinates],
            velocity=[each.value * each.factor for each in rates] or [0.0, 0.0, 0.0],
            instantaneous=is_session or self.descriptions.is_own,
            line=first.line,
        )


def _fault_of(estimates: list[Parameter]) -> str | None:
    """Why these do not make a solution."""
    kinds = [each.type for each in estimates]
    is_moving = any(kind in kinds for kind in VELOCITY_TYPES)
    for kind in POSITION_TYPES + VELOCITY_TYPES if is_moving else POSITION_TYPES:
        if kinds.count(kind) != 1:
            return f"has {kind} twice" if kind in kinds else f"has no {kind}"
    epochs = {each.epoch for each in estimates if each.type in POSITION_TYPES}
    if OPEN_START in epochs:
        return "has no reference epoch"
    return "has coordinates that differ in epoch" if len(epochs) > 1 else None


def _discontinuity(text: str, line: int) -> DiscontinuityRow:
    """After the span come P or V, and perhaps a dash and a reason."""
    key, span, tail = split_site_record(text)
    kind, *comment = tail.split(maxsplit=1)
    reason = "".join(comment).lstrip("- ")
    return DiscontinuityRow(
        key.station, key.point, key.solution, span.start, span.end, kind.upper(), reason, line
    )


def _eccentricity(
    key: SiteKey, span: Span, axes: str, offset: list[float], occupancy: str, line: int
) -> _Eccentricity:
    is_local = axes == _LOCAL_AXES
    return _Eccentricity(
        station=key.station,
        point=key.point,
        occupancy=occupancy,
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
