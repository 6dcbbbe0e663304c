"""Write SINEX 2.02: a solution with its covariance, or normal equations without constraints."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.earth.ellipsoid import to_geodetic
from netadj.errors import InputError
from netadj.formats.parsing.atomic import Write, text_file
from netadj.formats.parsing.days import now
from netadj.formats.parsing.names import printable
from netadj.formats.sinex import vocabulary as blocks
from netadj.formats.sinex.contents import Besides, SinexStations
from netadj.formats.sinex.fields import (
    as_ascii,
    checked,
    epoch_text,
    sexagesimal,
    triangle_records,
    value_records,
    variance_records,
)
from netadj.formats.sinex.names import site_codes
from netadj.formats.sinex.remarks import Remark, Topic, bias_key
from netadj.formats.sinex.terms import QUANTITIES
from netadj.formats.sinex.vocabulary import POSITION_TYPES, VELOCITY_TYPES
from netadj.survey.markers import MarkerName

_AGENCY = "NAD"
_TECHNIQUES = tuple("CDLMPR")
_COMBINED = "C"
_MOST_PARAMETERS = 99_999  # five columns
_MOST_SOLUTIONS = 9999
_LOWEST_M, _HIGHEST_M = -9999.9, 99999.9  # a height has seven columns
_PROSE_WIDTH = 78
_NOTHING = Besides()

_PARAMETER_TITLES = "*INDEX TYPE__ CODE PT SOLN _REF_EPOCH__ UNIT S "
_MATRIX_TITLES = "*PARA1 PARA2 ____PARA2+0__________ ____PARA2+1__________ ____PARA2+2__________"
_SPAN_TITLES = "*CODE PT SOLN T _DATA_START_ __DATA_END__ _MEAN_EPOCH_"
_TITLES = {
    blocks.REFERENCE: "*INFO_TYPE_________ INFO" + "_" * 56,
    blocks.COMMENT: "* netadj reads the lines that begin in capitals. They are escaped as in a URL",
    blocks.STATISTICS: "*_STATISTICAL PARAMETER________ __VALUE(S)____________",
    blocks.SITE_ID: "*CODE PT __DOMES__ T _STATION DESCRIPTION__ APPROX_LON_ APPROX_LAT_ _APP_H_",
    blocks.EPOCHS: _SPAN_TITLES,
    blocks.BIAS_EPOCHS: _SPAN_TITLES,
    blocks.ESTIMATE: _PARAMETER_TITLES + "__ESTIMATED VALUE____ _STD_DEV___",
    blocks.APRIORI: _PARAMETER_TITLES + "__APRIORI VALUE______ _STD_DEV___",
    blocks.NORMAL_VECTOR: _PARAMETER_TITLES + "__RIGHT_HAND_SIDE____",
    blocks.MATRIX_ESTIMATE: _MATRIX_TITLES,
    blocks.MATRIX_APRIORI: _MATRIX_TITLES,
    blocks.NORMAL_MATRIX: _MATRIX_TITLES,
}


class _Constraint(IntEnum):
    FIXED = 0
    CONSTRAINED = 1
    FREE = 2  # or loosely constrained, as the ILRS has it


class _Block(NamedTuple):
    name: str
    records: Iterable[str]
    form: str = ""  # of a matrix


class _Row(NamedTuple):
    """A parameter."""

    type: str
    code: str
    point: str
    solution: str
    epoch: int
    unit: str
    value: float
    apriori: float
    apriori_sigma: float

    @property
    def key(self) -> str:
        return f"{self.code} {self.point:>2} {self.solution:>4}"


def write_sinex_solution(
    path: Path,
    stations: SinexStations,
    covariance: Floats,
    statistics: Mapping[str, float] | None = None,
    created: int | None = None,
    *,
    besides: Besides = _NOTHING,
    is_loose: bool = False,
) -> dict[str, str]:
    """Write the estimates, and return each name's site code.

    The covariance has x, y and z of each station in turn, each followed by its velocity if it has
    one. `is_loose` says that the a priori sigmas are loose, and the only constraints.
    """
    file = _File(stations, besides, with_velocities=True)
    covariance = checked(covariance, (len(file.rows),) * 2, "covariance")
    if (np.diag(covariance) < 0).any():
        raise ValueError("the covariance has a negative diagonal")
    prior_sigma = file.column("apriori_sigma")
    constraints = _constraints(prior_sigma, is_loose)
    labels, stated = file.labels(constraints), np.nan_to_num(prior_sigma, posinf=0.0)
    sigma = np.sqrt(np.diag(covariance))
    parameter_blocks = [
        _Block(blocks.ESTIMATE, value_records(labels, file.column("value"), sigma)),
        _Block(blocks.APRIORI, value_records(labels, file.column("apriori"), stated)),
        _Block(blocks.MATRIX_ESTIMATE, triangle_records(covariance), "L COVA"),
        _Block(blocks.MATRIX_APRIORI, variance_records(stated), "L COVA"),
    ]
    file.write(path, parameter_blocks, int(constraints.min()), statistics, created)
    return file.codes


def write_sinex_normals(
    path: Path,
    stations: SinexStations,
    matrix: Floats,
    vector: Floats,
    statistics: Mapping[str, float] | None = None,
    created: int | None = None,
    *,
    besides: Besides = _NOTHING,
    states_priors: bool = False,
) -> dict[str, str]:
    """Write `matrix @ (x - apriori) = vector`, and return each name's site code.

    The unknowns are x, y and z of each station in turn; velocities are left out. No prior is in the
    equations, but with `states_priors` the a priori values have their sigmas. To be stacked with a
    right variance factor, the statistics need NUMBER OF OBSERVATIONS, NUMBER OF UNKNOWNS (with
    those eliminated) and WEIGHTED SQUARE SUM OF O-C.
    """
    file = _File(stations, besides, with_velocities=False)
    size = len(file.rows)
    matrix, vector = checked(matrix, (size, size), "matrix"), checked(vector, (size,), "vector")
    prior_sigma = file.column("apriori_sigma") if states_priors else np.full(size, np.inf)
    labels = file.labels(_constraints(prior_sigma, is_loose=True))
    stated = np.nan_to_num(prior_sigma, posinf=0.0)
    sigma = np.append(np.zeros(size - len(besides.terms)), [each.sigma for each in besides.terms])
    free_labels = file.labels(np.full(size, _Constraint.FREE))
    parameter_blocks = [
        _Block(blocks.ESTIMATE, value_records(labels, file.column("value"), sigma)),
        _Block(blocks.APRIORI, value_records(labels, file.column("apriori"), stated)),
        _Block(blocks.NORMAL_VECTOR, map("{} {:21.14E}".format, free_labels, vector)),
        _Block(blocks.NORMAL_MATRIX, triangle_records(matrix), "L"),
    ]
    file.write(path, parameter_blocks, _Constraint.FREE, statistics, created)
    return file.codes


def _constraints(prior_sigma: Floats, is_loose: bool) -> Ints:
    return np.select(
        [prior_sigma == 0, np.isfinite(prior_sigma) & (not is_loose)],
        [_Constraint.FIXED, _Constraint.CONSTRAINED],
        default=_Constraint.FREE,
    )


class _File:
    """Lists the parameters, and writes the blocks that describe them."""

    def __init__(self, stations: SinexStations, besides: Besides, with_velocities: bool) -> None:
        self.codes = site_codes(stations.names)
        if not 0 < len(self.codes) == len(stations.names) or "" in self.codes:
            raise ValueError("a SINEX file needs stations, each with a name of its own")
        self._stations, self._besides, self._markers = stations, besides, _markers(stations)
        term_rows = list(self._term_rows())
        self.rows = [*self._station_rows(with_velocities), *term_rows]
        if len(self.rows) > _MOST_PARAMETERS:
            raise InputError(f"a SINEX file holds at most {_MOST_PARAMETERS:,} parameters")
        terms = zip(term_rows, besides.terms, strict=True)
        self._biases = [(row, term.bias) for row, term in terms if term.bias]

    def column(self, name: str) -> Floats:
        return np.array([getattr(row, name) for row in self.rows], float)

    def labels(self, constraints: Ints) -> list[str]:
        """How each parameter's records begin, up to their values."""
        epochs = {epoch: epoch_text(epoch) for epoch in {row.epoch for row in self.rows}}
        return [
            f" {index:5d} {row.type:6} {row.key} {epochs[row.epoch]} {row.unit:4} {constraint}"
            for index, (row, constraint) in enumerate(zip(self.rows, constraints, strict=True), 1)
        ]

    def write(
        self,
        path: Path,
        parameter_blocks: list[_Block],
        tightest: int,
        statistics: Mapping[str, float] | None,
        created: int | None,
    ) -> None:
        stations = self._stations
        techniques = {marker.technique for marker in self._markers}
        technique = techniques.pop() if len(techniques) == 1 else _COMBINED
        starts = np.broadcast_to(stations.start, len(self.codes)).tolist()
        ends = np.broadcast_to(stations.end, len(self.codes)).tolist()
        figures = (f" {name[:30]:30} {value:22.15G}" for name, value in (statistics or {}).items())
        first_rows = (row for row in self.rows if row.type == POSITION_TYPES[0])
        letters = (marker.technique for marker in self._markers)
        front_blocks = [
            _Block(blocks.REFERENCE, [f" {'SOFTWARE':18} {printable(stations.software)[:60]}"]),
            _Block(blocks.COMMENT, self._comments()),
            _Block(blocks.STATISTICS, figures),
            _Block(blocks.SITE_ID, self._site_records()),
            _Block(blocks.EPOCHS, map(_span_record, first_rows, letters, starts, ends)),
            _Block(
                blocks.BIAS_EPOCHS,
                (_span_record(row, row.type[0], *bias.span) for row, bias in self._biases),
            ),
        ]
        contents = "S E" if len(self._biases) < len(self._besides.terms) else "S"
        with text_file(path) as write:
            write(
                f"%=SNX 2.02 {_AGENCY} {epoch_text(now() if created is None else created)}"
                f" {_AGENCY} {epoch_text(min(starts))} {epoch_text(max(ends))} {technique}"
                f" {len(self.rows):05d} {tightest} {contents}\n"
            )
            for block in front_blocks + parameter_blocks:
                _write_block(block, write)
            write("%ENDSNX\n")

    def _station_rows(self, with_velocities: bool) -> Iterator[_Row]:
        stations, shape = self._stations, (len(self.codes), 3)
        velocity = stations.velocity if with_velocities else None
        velocity = np.full(shape, np.nan) if velocity is None else velocity
        prior = velocity if stations.apriori_velocity is None else stations.apriori_velocity
        value = np.hstack([stations.position, velocity])
        apriori = np.hstack([stations.apriori, prior])
        sigma = np.full(value.shape, np.inf)
        if stations.apriori_sigma is not None:
            sigma[:, : stations.apriori_sigma.shape[1]] = stations.apriori_sigma
        present = np.column_stack([np.ones(shape, bool), ~np.isnan(velocity)])
        for k, axis in np.argwhere(present).tolist():
            kind, marker = (POSITION_TYPES + VELOCITY_TYPES)[axis], self._markers[k]
            key = self.codes[stations.names[k]], marker.point, marker.solution
            unit = "m" if kind in POSITION_TYPES else "m/y"
            numbers = value[k, axis], apriori[k, axis], sigma[k, axis]
            yield _Row(kind, *key, stations.epoch, unit, *numbers)

    def _term_rows(self) -> Iterator[_Row]:
        """Those of one type, station and satellite are numbered in turn."""
        counts: Counter[tuple[str, str, str]] = Counter()
        for term in self._besides.terms:
            bias = term.bias
            whose = term.type, *((self.codes[bias.station], bias.point) if bias else ("----", "--"))
            counts[whose] += 1
            if bias and counts[whose] > _MOST_SOLUTIONS:
                cause = f"SINEX holds at most {_MOST_SOLUTIONS:,} {term.type} of a station"
                raise InputError(f"{cause} and a satellite, and {bias.station} has more")
            number = str(counts[whose]) if counts[whose] <= _MOST_SOLUTIONS else "----"
            numbers = term.value, term.apriori, term.apriori_sigma
            yield _Row(*whose, number, term.epoch, QUANTITIES[term.type].unit, *numbers)

    def _comments(self) -> Iterator[str]:
        for paragraph in self._besides.prose:
            for line in textwrap.wrap(as_ascii(paragraph, len(paragraph)), _PROSE_WIDTH):
                yield f" {line}"
        codes = self.codes
        remarks = [Remark(Topic.NAME, code, name) for name, code in codes.items() if name != code]
        for remark in self._besides.remarks:
            is_of_station = remark.topic is not Topic.TABLE
            remarks.append(remark._replace(key=codes[remark.key]) if is_of_station else remark)
        for row, bias in self._biases:
            key = bias_key(row.type, row.code, row.point, row.solution)
            remarks.append(Remark(Topic.BIAS, key, bias.name))
        for remark in remarks:
            yield from remark.lines()

    def _site_records(self) -> Iterator[str]:
        stations = self._stations
        places = zip(stations.names, self._markers, *to_geodetic(stations.position), strict=True)
        for name, marker, latitude, longitude, height in places:
            yield (
                f" {self.codes[name]} {marker.point:>2} {marker.domes} {marker.technique}"
                f" {marker.description:22}"
                f" {sexagesimal(longitude % math.tau)} {sexagesimal(latitude)}"
                f" {min(max(height, _LOWEST_M), _HIGHEST_M):7.1f}"
            )


def _markers(stations: SinexStations) -> list[MarkerName]:
    """Fit for their columns, with the usual value where one is unknown."""
    return [
        MarkerName(
            point=as_ascii(marker.point, 2) or "A",
            solution=as_ascii(marker.solution, 4) or "1",
            domes=marker.domes or "-" * 9,
            technique=marker.technique if marker.technique in _TECHNIQUES else _COMBINED,
            description=as_ascii(marker.description or name, 22),
        )
        for name, marker in zip(
            stations.names, stations.markers or [MarkerName()] * len(stations.names), strict=True
        )
    ]


def _span_record(row: _Row, letter: str, start: int, end: int) -> str:
    """The letter is a station's technique, or the first of a bias's type."""
    return f" {row.key} {letter} " + " ".join(map(epoch_text, (start, end, (start + end) // 2)))


def _write_block(block: _Block, write: Write) -> None:
    """A block without records is left out."""
    records = iter(block.records)
    first = next(records, None)
    if first is None:
        return
    heading = f"{block.name} {block.form}".rstrip()
    write(f"+{heading}\n{_TITLES[block.name]}\n{first}\n")
    for record in records:
        write(record + "\n")
    write(f"-{heading}\n")
