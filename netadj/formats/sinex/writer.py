"""Write SINEX 2.02: a solution with its covariance, or normal equations without constraints."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.ellipsoid import to_geodetic
from netadj.earth.time import NS, iso, to_clock
from netadj.errors import InputError
from netadj.formats.parsing.atomic import Write, text_file
from netadj.formats.parsing.days import DAY_S, now
from netadj.formats.parsing.names import printable
from netadj.formats.sinex import vocabulary as blocks
from netadj.formats.sinex.blocks import FIRST_YEAR, LAST_YEAR
from netadj.formats.sinex.names import name_comments, site_codes
from netadj.formats.sinex.vocabulary import POSITION_TYPES, VELOCITY_TYPES
from netadj.survey.markers import MarkerName

_AGENCY = "NAD"
_TECHNIQUES = tuple("CDLMPR")
_COMBINED = "C"
_MOST_PARAMETERS = 99_999  # five columns
_SMALLEST, _LARGEST = 1e-99, 9e99  # an exponent has two digits
_LOWEST_M, _HIGHEST_M = -9999.9, 99999.9  # a height has seven columns

_PARAMETER_TITLES = "*INDEX TYPE__ CODE PT SOLN _REF_EPOCH__ UNIT S "
_MATRIX_TITLES = "*PARA1 PARA2 ____PARA2+0__________ ____PARA2+1__________ ____PARA2+2__________"
_TITLES = {
    blocks.REFERENCE: "*INFO_TYPE_________ INFO" + "_" * 56,
    blocks.COMMENT: "* Names that differ from their codes, escaped as in a URL",
    blocks.STATISTICS: "*_STATISTICAL PARAMETER________ __VALUE(S)____________",
    blocks.SITE_ID: "*CODE PT __DOMES__ T _STATION DESCRIPTION__ APPROX_LON_ APPROX_LAT_ _APP_H_",
    blocks.EPOCHS: "*CODE PT SOLN T _DATA_START_ __DATA_END__ _MEAN_EPOCH_",
    blocks.ESTIMATE: _PARAMETER_TITLES + "__ESTIMATED VALUE____ _STD_DEV___",
    blocks.APRIORI: _PARAMETER_TITLES + "__APRIORI VALUE______ _STD_DEV___",
    blocks.NORMAL_VECTOR: _PARAMETER_TITLES + "__RIGHT_HAND_SIDE____",
    blocks.MATRIX_ESTIMATE: _MATRIX_TITLES,
    blocks.MATRIX_APRIORI: _MATRIX_TITLES,
    blocks.NORMAL_MATRIX: _MATRIX_TITLES,
}


@dataclass(frozen=True)
class SinexStations:
    """Markers at `epoch`, shaped (n, 3), from data between `start` and `end`."""

    names: Sequence[str]
    position: Floats
    apriori: Floats
    epoch: int
    start: int | Ints  # of all stations, or of each
    end: int | Ints
    # Zero for a fixed parameter, and infinite for a free one. (n, 6) has the velocities' too.
    apriori_sigma: Floats | None = None
    velocity: Floats | None = None  # m a year; NaN for a station that has none
    apriori_velocity: Floats | None = None  # by default the same
    markers: Sequence[MarkerName] | None = None
    software: str = "netadj"


class _Constraint(IntEnum):
    FIXED = 0
    CONSTRAINED = 1
    FREE = 2


class _Block(NamedTuple):
    name: str
    records: Iterable[str]
    form: str = ""  # of a matrix


class _Solution(NamedTuple):
    """What a file says of its parameters."""

    parameter_count: int
    constraint: int  # the tightest
    blocks: list[_Block]
    statistics: Mapping[str, float] | None


def write_sinex_solution(
    path: Path,
    stations: SinexStations,
    covariance: Floats,
    statistics: Mapping[str, float] | None = None,
    created: int | None = None,
) -> dict[str, str]:
    """Write the estimates, and return each name's site code.

    The covariance has x, y and z of each station in turn, each followed by its velocity if it has
    one.
    """
    count = len(stations.names)
    velocity = np.full((count, 3), np.nan) if stations.velocity is None else stations.velocity
    present = np.column_stack([np.ones((count, 3), bool), ~np.isnan(velocity)])
    estimate = np.hstack([stations.position, velocity])[present]
    prior = stations.apriori_velocity if stations.apriori_velocity is not None else velocity
    apriori = np.hstack([stations.apriori, prior])[present]
    covariance = _checked(covariance, (len(estimate),) * 2, "covariance")
    if (np.diag(covariance) < 0).any():
        raise ValueError("the covariance has a negative diagonal")
    sigma = np.sqrt(np.diag(covariance))
    constraints, prior_sigma = _priors(stations, present)

    codes = site_codes(stations.names)
    labels = _labels(stations, codes, present, constraints)
    parameter_blocks = [
        _Block(blocks.ESTIMATE, _value_records(labels, estimate, sigma)),
        _Block(blocks.APRIORI, _value_records(labels, apriori, prior_sigma)),
        _Block(blocks.MATRIX_ESTIMATE, _triangle_records(covariance), "L COVA"),
        _Block(blocks.MATRIX_APRIORI, _variance_records(prior_sigma), "L COVA"),
    ]
    solution = _Solution(len(labels), int(constraints.min()), parameter_blocks, statistics)
    _write(path, stations, codes, solution, created)
    return codes


def write_sinex_normals(
    path: Path,
    stations: SinexStations,
    matrix: Floats,
    vector: Floats,
    statistics: Mapping[str, float] | None = None,
    created: int | None = None,
) -> dict[str, str]:
    """Write `matrix @ (x - stations.apriori) = vector`, and return each name's site code.

    The unknowns are x, y and z of each station in turn; velocities and priors are left out. To be
    stacked with a right variance factor, the statistics need NUMBER OF OBSERVATIONS, NUMBER OF
    UNKNOWNS (with those eliminated) and WEIGHTED SQUARE SUM OF O-C.
    """
    size = 3 * len(stations.names)
    matrix = _checked(matrix, (size, size), "matrix")
    vector = _checked(vector, (size,), "vector")
    codes = site_codes(stations.names)
    labels = _labels(
        stations, codes, np.ones((len(stations.names), 3), bool), np.full(size, _Constraint.FREE)
    )
    no_sigma = np.zeros(size)
    parameter_blocks = [
        _Block(blocks.ESTIMATE, _value_records(labels, stations.position, no_sigma)),
        _Block(blocks.APRIORI, _value_records(labels, stations.apriori, no_sigma)),
        _Block(blocks.NORMAL_VECTOR, map("{} {:21.14E}".format, labels, vector)),
        _Block(blocks.NORMAL_MATRIX, _triangle_records(matrix), "L"),
    ]
    solution = _Solution(size, _Constraint.FREE, parameter_blocks, statistics)
    _write(path, stations, codes, solution, created)
    return codes


def _checked(values: Floats, shape: tuple[int, ...], what: str) -> Floats:
    """Fit for a field whose exponent has two digits."""
    values = np.asarray(values, float)
    size = np.abs(values)
    if values.shape != shape or not (size < _LARGEST).all():
        raise ValueError(f"the {what} must be finite and shaped {shape}")
    return np.where(size < _SMALLEST, 0.0, values)


def _priors(stations: SinexStations, present: Bools) -> tuple[Ints, Floats]:
    """Each parameter's constraint, and its a priori sigma, with zero for a free one's."""
    sigma = np.full(present.shape, np.inf)
    if stations.apriori_sigma is not None:
        sigma[:, : stations.apriori_sigma.shape[1]] = stations.apriori_sigma
    sigma = sigma[present]
    constraints = np.select(
        [sigma == 0, np.isfinite(sigma)],
        [_Constraint.FIXED, _Constraint.CONSTRAINED],
        default=_Constraint.FREE,
    )
    return constraints, np.where(np.isfinite(sigma), sigma, 0.0)


def _labels(
    stations: SinexStations, codes: dict[str, str], present: Bools, constraints: Ints
) -> list[str]:
    """How each parameter's records begin, up to their values.

    `present` tells, by station, which of its coordinates and velocities are parameters.
    """
    if not 0 < len(codes) == len(stations.names) or "" in codes:
        raise ValueError("a SINEX file needs stations, each with a name of its own")
    if len(constraints) > _MOST_PARAMETERS:
        raise InputError(f"a SINEX file holds at most {_MOST_PARAMETERS:,} parameters")
    epoch = _epoch(stations.epoch)
    markers, labels = _markers(stations), []
    for place, (k, term) in enumerate(np.argwhere(present).tolist()):
        kind = (POSITION_TYPES + VELOCITY_TYPES)[term]
        unit = "m" if kind in POSITION_TYPES else "m/y"
        labels.append(
            f" {place + 1:5d} {kind:6} {_key(codes[stations.names[k]], markers[k])} {epoch}"
            f" {unit:4} {constraints[place]}"
        )
    return labels


def _markers(stations: SinexStations) -> list[MarkerName]:
    """Fit for their columns, with the usual value where one is unknown."""
    return [
        MarkerName(
            point=_ascii(marker.point, 2) or "A",
            solution=_ascii(marker.solution, 4) or "1",
            domes=marker.domes or "-" * 9,
            technique=marker.technique if marker.technique in _TECHNIQUES else _COMBINED,
            description=_ascii(marker.description or name, 22),
        )
        for name, marker in zip(
            stations.names, stations.markers or [MarkerName()] * len(stations.names), strict=True
        )
    ]


def _key(code: str, marker: MarkerName) -> str:
    return f"{code} {marker.point:>2} {marker.solution:>4}"


def _ascii(text: str, length: int) -> str:
    return "".join(letter if " " <= letter <= "~" else "?" for letter in text[:length])


def _value_records(labels: list[str], values: Floats, sigmas: Floats) -> Iterator[str]:
    values = _checked(np.ravel(values), (len(labels),), "values and sigmas")
    sigmas = _checked(sigmas, (len(labels),), "values and sigmas")
    return map("{} {:21.14E} {:11.5E}".format, labels, values, sigmas)


def _variance_records(sigmas: Floats) -> Iterator[str]:
    """A diagonal matrix; zeros are left out."""
    for index, sigma in enumerate(sigmas.tolist(), 1):
        if sigma:
            yield f" {index:5d} {index:5d} {sigma * sigma:21.14E}"


def _triangle_records(matrix: Floats) -> Iterator[str]:
    """The lower triangle, a row's records at a time.

    A record has three values, which are a station's neighbouring parameters. Those of zeros alone
    are left out, but for the record that ends at the diagonal.
    """
    indices = np.arange(len(matrix)) + 1
    for row, index in enumerate(indices.tolist()):
        last_start = row - row % 3  # the column at which the last record begins
        threes = matrix[row, :last_start].reshape(-1, 3)
        full_records = np.column_stack([indices[:last_start:3], threes])[threes.any(axis=1)]
        last_values = matrix[row, last_start : row + 1].tolist()
        # One format for the whole row is faster than one for each record.
        layout = f" {index:5d} %5d %21.14E %21.14E %21.14E\n" * len(full_records)
        layout += f" {index:5d} %5d" + " %21.14E" * len(last_values)
        yield layout % (*full_records.ravel().tolist(), indices[last_start], *last_values)


def _write(
    path: Path,
    stations: SinexStations,
    codes: dict[str, str],
    solution: _Solution,
    created: int | None,
) -> None:
    markers = _markers(stations)
    techniques = {marker.technique for marker in markers}
    technique = techniques.pop() if len(techniques) == 1 else _COMBINED
    starts = np.broadcast_to(stations.start, len(codes)).tolist()
    ends = np.broadcast_to(stations.end, len(codes)).tolist()
    statistics = solution.statistics or {}
    figures = (f" {name[:30]:30} {value:22.15G}" for name, value in statistics.items())
    front_blocks = [
        _Block(blocks.REFERENCE, [f" {'SOFTWARE':18} {printable(stations.software)[:60]}"]),
        _Block(blocks.COMMENT, name_comments(codes)),
        _Block(blocks.STATISTICS, figures),
        _Block(blocks.SITE_ID, _site_records(stations, codes, markers)),
        _Block(
            blocks.EPOCHS,
            _span_records([codes[name] for name in stations.names], markers, starts, ends),
        ),
    ]
    with text_file(path) as write:
        write(
            f"%=SNX 2.02 {_AGENCY} {_epoch(now() if created is None else created)} {_AGENCY}"
            f" {_epoch(min(starts))} {_epoch(max(ends))} {technique}"
            f" {solution.parameter_count:05d} {solution.constraint} S\n"
        )
        for block in front_blocks + solution.blocks:
            _write_block(block, write)
        write("%ENDSNX\n")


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


def _site_records(
    stations: SinexStations, codes: dict[str, str], markers: list[MarkerName]
) -> Iterator[str]:
    places = zip(stations.names, markers, *to_geodetic(stations.position), strict=True)
    for name, marker, latitude, longitude, height in places:
        yield (
            f" {codes[name]} {marker.point:>2} {marker.domes} {marker.technique}"
            f" {marker.description:22}"
            f" {_sexagesimal(longitude % math.tau)} {_sexagesimal(latitude)}"
            f" {min(max(height, _LOWEST_M), _HIGHEST_M):7.1f}"
        )


def _span_records(
    codes: list[str], markers: list[MarkerName], starts: list[int], ends: list[int]
) -> Iterator[str]:
    for code, marker, start, end in zip(codes, markers, starts, ends, strict=True):
        yield (
            f" {_key(code, marker)} {marker.technique}"
            f" {_epoch(start)} {_epoch(end)} {_epoch((start + end) // 2)}"
        )


def _sexagesimal(angle_rad: float) -> str:
    """Degrees, minutes and seconds, rounded first so that neither of the last two comes to 60."""
    tenths_a_minute, tenths_a_degree = 600, 36_000  # of an arcsecond
    total = round(abs(math.degrees(angle_rad)) * tenths_a_degree) % (360 * tenths_a_degree)
    degrees, rest = divmod(total, tenths_a_degree)
    minutes, tenths = divmod(rest, tenths_a_minute)
    signed_degrees = f"-{degrees}" if angle_rad < 0 else str(degrees)
    return f"{signed_degrees:>3} {minutes:2d} {tenths / 10:4.1f}"


def _epoch(instant: int) -> str:
    """To the nearest second."""
    seconds = (int(to_clock(np.array(instant))) + NS // 2) // NS
    day = datetime(1970, 1, 1) + timedelta(seconds=seconds)
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        cause = f"SINEX holds the years {FIRST_YEAR} to {LAST_YEAR}, and not {iso(instant)}"
        raise InputError(cause)
    return f"{day:%y:%j}:{seconds % DAY_S:05d}"
