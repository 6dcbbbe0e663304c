"""Write SINEX 2.02: a solution with its covariance, or normal equations without constraints."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.earth.ellipsoid import to_geodetic
from netadj.earth.time import NS, iso, to_clock
from netadj.errors import InputError
from netadj.formats.parsing.atomic import text_file
from netadj.formats.parsing.days import now
from netadj.formats.parsing.names import printable
from netadj.formats.sinex.names import name_comments, site_codes

_AGENCY = "NAD"
_TYPES = ("STAX", "STAY", "STAZ", "VELX", "VELY", "VELZ")
_FIXED, _CONSTRAINED, _FREE = 0, 1, 2
_MOST_PARAMETERS = 99_999  # five columns
_PARAMETER_TITLE = "*INDEX TYPE__ CODE PT SOLN _REF_EPOCH__ UNIT S "
_MATRIX_TITLE = "*PARA1 PARA2 ____PARA2+0__________ ____PARA2+1__________ ____PARA2+2__________"

_Block = tuple[str, str, Iterable[str]]  # name, line of titles, records


@dataclass(frozen=True)
class SinexStations:
    """Markers at `epoch`, shaped (n, 3), from data between `start` and `end`."""

    names: Sequence[str]
    position: Floats
    apriori: Floats
    epoch: int
    start: int | Ints  # of all stations, or of each
    end: int | Ints
    apriori_sigma: Floats | None = None  # zero for a fixed coordinate, infinite for a free one
    velocity: Floats | None = None  # m a year
    technique: str = "C"  # L laser, P GNSS, D DORIS, C combined
    software: str = "netadj"


def write_sinex_solution(
    path: Path,
    stations: SinexStations,
    covariance: Floats,
    statistics: Mapping[str, float] | None = None,
    created: int | None = None,
) -> dict[str, str]:
    """Write the estimates, and return each name's site code.

    The covariance has x, y and z of each station in turn, or also its velocity after them. If it
    has no velocities, those given are written as fixed.
    """
    count, width = len(stations.names), 3 if stations.velocity is None else 6
    covariance = np.asarray(covariance, float)
    given = 6 if width == 6 and covariance.shape == (6 * count, 6 * count) else 3
    covariance = _checked(covariance, (given * count,) * 2, "covariance")
    if (np.diag(covariance) < 0).any():
        raise ValueError("the covariance has a negative diagonal")
    places = (width * np.arange(count)[:, None] + np.arange(given)).ravel()
    sigma, bounds = np.zeros(width * count), np.zeros((count, width))
    sigma[places] = np.sqrt(np.diag(covariance))
    bounds[:, :given] = np.inf
    if stations.apriori_sigma is not None:
        bounds[:, :3] = stations.apriori_sigma
    code = np.select([bounds == 0, np.isfinite(bounds)], [_FIXED, _CONSTRAINED], _FREE).ravel()
    prior = np.where(np.isfinite(bounds), bounds, 0.0).ravel()

    codes = site_codes(stations.names)
    labels = _labels(stations, codes, width, code)
    moving = [] if stations.velocity is None else [stations.velocity]
    estimate, apriori = (np.hstack([at, *moving]) for at in (stations.position, stations.apriori))
    blocks = _value_blocks(labels, estimate, sigma, apriori, prior)
    blocks.append(("SOLUTION/MATRIX_ESTIMATE L COVA", _MATRIX_TITLE, _lower(covariance, places)))
    diagonal = (f" {k:5d} {k:5d} {s * s:21.14E}" for k, s in enumerate(prior.tolist(), 1) if s)
    blocks.append(("SOLUTION/MATRIX_APRIORI L COVA", _MATRIX_TITLE, diagonal))
    constraint = int(code[places].min())
    _write(path, stations, codes, len(labels), constraint, blocks, statistics, created)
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
    size, codes = 3 * len(stations.names), site_codes(stations.names)
    matrix, vector = _checked(matrix, (size, size), "matrix"), _checked(vector, (size,), "vector")
    labels, zeros = _labels(stations, codes, 3, np.full(size, _FREE)), np.zeros(size)
    blocks = _value_blocks(labels, stations.position, zeros, stations.apriori, zeros)
    right = (f"{label} {value:21.14E}" for label, value in zip(labels, vector, strict=True))
    blocks += [
        ("SOLUTION/NORMAL_EQUATION_VECTOR", _PARAMETER_TITLE + "__RIGHT_HAND_SIDE____", right),
        ("SOLUTION/NORMAL_EQUATION_MATRIX L", _MATRIX_TITLE, _lower(matrix, np.arange(size))),
    ]
    _write(path, stations, codes, size, _FREE, blocks, statistics, created)
    return codes


def _checked(values: Floats, shape: tuple[int, ...], what: str) -> Floats:
    """Fit for a field whose exponent has two digits."""
    values = np.asarray(values, float)
    size = np.abs(values)
    if values.shape != shape or not (size < 9e99).all():
        raise ValueError(f"the {what} must be finite and shaped {shape}")
    return np.where(size < 1e-99, 0.0, values)


def _labels(stations: SinexStations, codes: dict[str, str], width: int, code: Ints) -> list[str]:
    if not 0 < len(codes) == len(stations.names) or "" in codes:
        raise ValueError("a SINEX file needs stations, each with a name of its own")
    if len(code) > _MOST_PARAMETERS:
        raise InputError(f"a SINEX file holds at most {_MOST_PARAMETERS:,} parameters")
    epoch = _epoch(stations.epoch)
    return [
        f" {k + 1:5d} {_TYPES[k % width]:6} {codes[stations.names[k // width]]}  A    1 {epoch}"
        f" {'m' if k % width < 3 else 'm/y':4} {code[k]}"
        for k in range(len(code))
    ]


def _value_blocks(labels: list[str], *columns: Floats) -> list[_Block]:
    value, sigma, apriori, prior = (
        _checked(np.ravel(column), (len(labels),), "values and sigmas") for column in columns
    )
    line = "{} {:21.14E} {:11.5E}".format
    return [
        (
            "SOLUTION/ESTIMATE",
            _PARAMETER_TITLE + "__ESTIMATED VALUE____ _STD_DEV___",
            map(line, labels, value, sigma),
        ),
        (
            "SOLUTION/APRIORI",
            _PARAMETER_TITLE + "__APRIORI VALUE______ _STD_DEV___",
            map(line, labels, apriori, prior),
        ),
    ]


def _lower(matrix: Floats, places: Ints) -> Iterator[str]:
    """Row by row, in threes, which are a station's neighbouring parameters; zeros are left out."""
    for row, place in enumerate(places.tolist()):
        whole, label = row - row % 3, f" {place + 1:5d}"
        threes = matrix[row, :whole].reshape(-1, 3)
        filled = threes.any(axis=1)
        fields = np.column_stack([places[:whole:3] + 1, threes])[filled]
        last = matrix[row, whole : row + 1].tolist()
        layout = (label + " %5d %21.14E %21.14E %21.14E\n") * len(fields)
        layout += label + " %5d" + " %21.14E" * len(last)
        yield layout % (*fields.ravel().tolist(), places[whole] + 1, *last)


def _write(
    path: Path,
    stations: SinexStations,
    codes: dict[str, str],
    parameters: int,
    constraint: int,
    blocks: list[_Block],
    statistics: Mapping[str, float] | None,
    created: int | None,
) -> None:
    technique = stations.technique
    if technique not in list("CDLMPR"):
        raise ValueError(f"'{technique}' is no SINEX technique")
    start, end = (np.broadcast_to(at, len(codes)).tolist() for at in (stations.start, stations.end))
    spans = (
        f" {codes[name]}  A    1 {technique} {_epoch(a)} {_epoch(b)} {_epoch((a + b) // 2)}"
        for name, a, b in zip(stations.names, start, end, strict=True)
    )
    figures = (f" {key[:30]:30} {value:22.15G}" for key, value in (statistics or {}).items())
    front: list[_Block] = [
        (
            "FILE/REFERENCE",
            "*INFO_TYPE_________ INFO" + "_" * 56,
            [f" {'SOFTWARE':18} {printable(stations.software)[:60]}"],
        ),
        (
            "FILE/COMMENT",
            "* Names that differ from their codes, escaped as in a URL",
            name_comments(codes),
        ),
        ("SOLUTION/STATISTICS", "*_STATISTICAL PARAMETER________ __VALUE(S)____________", figures),
        (
            "SITE/ID",
            "*CODE PT __DOMES__ T _STATION DESCRIPTION__ APPROX_LON_ APPROX_LAT_ _APP_H_",
            _sites(stations, codes),
        ),
        ("SOLUTION/EPOCHS", "*CODE PT SOLN T _DATA_START_ __DATA_END__ _MEAN_EPOCH_", spans),
    ]
    with text_file(path) as write:
        write(
            f"%=SNX 2.02 {_AGENCY} {_epoch(now() if created is None else created)} {_AGENCY}"
            f" {_epoch(min(start))} {_epoch(max(end))} {technique}"
            f" {parameters:05d} {constraint} S\n"
        )
        for name, titles, lines in front + blocks:
            records = iter(lines)
            if first := next(records, ""):
                write(f"+{name}\n{titles}\n{first}\n")
                for record in records:
                    write(record + "\n")
                write(f"-{name}\n")
        write("%ENDSNX\n")


def _sites(stations: SinexStations, codes: dict[str, str]) -> Iterator[str]:
    for name, *place in zip(stations.names, *to_geodetic(stations.position), strict=True):
        latitude, longitude, height = place
        text = "".join(letter if " " <= letter <= "~" else "?" for letter in name[:22])
        yield (
            f" {codes[name]}  A --------- {stations.technique} {text:22}"
            f" {_sexagesimal(longitude % math.tau)} {_sexagesimal(latitude)}"
            f" {min(max(height, -9999.9), 99999.9):7.1f}"
        )


def _sexagesimal(angle_rad: float) -> str:
    minutes, tenths = divmod(round(abs(math.degrees(angle_rad)) * 36_000) % (360 * 36_000), 600)
    degrees = "-" * bool(angle_rad < 0) + str(minutes // 60)
    return f"{degrees:>3} {minutes % 60:2d} {tenths / 10:4.1f}"


def _epoch(instant: int) -> str:
    """To the nearest second."""
    seconds = (int(to_clock(np.array(instant))) + NS // 2) // NS
    day = datetime(1970, 1, 1) + timedelta(seconds=seconds)
    if not 1951 <= day.year <= 2050:
        raise InputError(f"SINEX holds the years 1951 to 2050, and not {iso(instant)}")
    return f"{day:%y:%j}:{seconds % 86_400:05d}"
