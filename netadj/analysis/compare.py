"""Compare two sets of station coordinates at a common epoch."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from netadj.analysis.coordinates import (
    UNDATED,
    Coordinates,
    coordinate_file,
    read_coordinates,
    read_histories,
)
from netadj.analysis.helmert import FEWEST_STATIONS, Estimate, Helmert, fit_helmert
from netadj.arrays import Array, Bools, Floats
from netadj.columnar import Columnar
from netadj.earth.time import NS, YEAR_S, iso, parse_time
from netadj.errors import InputError, listing, suggestion
from netadj.formats.tables.writer import TableWriter
from netadj.ingest.station_files import Marker
from netadj.notes import Notes, Warned
from netadj.paths import Location
from netadj.results.folder import check_no_result

if TYPE_CHECKING:
    from pandas import DataFrame

CONVENTION = "B = A + T + D·A + R × A, as the IERS has it; a residual is B minus the transformed A"
_NOTICEABLE_Y = 0.1  # a few millimetres of plate motion


class Offset(TypedDict):
    east_m: float
    north_m: float
    up_m: float
    length_m: float


class Residual(Offset):
    station: str
    in_fit: bool


class ComparisonSummary(TypedDict):
    epoch: str | None
    stations: int  # that are in both
    in_fit: int
    left_out: list[str]  # for being far off
    only_in_a: list[str]
    only_in_b: list[str]
    convention: str
    helmert: dict[str, Estimate]
    rms: Offset  # of the stations in the fit
    median_m: float  # of the chosen stations' lengths, with those that are far off
    residuals: list[Residual]
    warnings: list[Warned]


@dataclass
class Comparison:
    """`summary` is what `netadj compare --json` prints."""

    summary: ComparisonSummary

    @cached_property
    def residuals(self) -> "DataFrame":
        """Indexed by station."""
        import pandas as pd

        return pd.DataFrame(self.summary["residuals"]).set_index("station")


@dataclass(frozen=True, kw_only=True)
class _Residuals(Columnar):
    """B minus the transformed A. The fields are the columns of the file."""

    station: Array
    east_m: Floats
    north_m: Floats
    up_m: Floats
    length_m: Floats
    in_fit: Bools

    def rms(self) -> Offset:
        def of(column: Floats) -> float:
            return math.sqrt(np.mean(column[self.in_fit] ** 2))

        return Offset(
            east_m=of(self.east_m),
            north_m=of(self.north_m),
            up_m=of(self.up_m),
            length_m=of(self.length_m),
        )

    def rows(self) -> list[Residual]:
        return [
            Residual(
                station=str(self.station[k]),
                east_m=float(self.east_m[k]),
                north_m=float(self.north_m[k]),
                up_m=float(self.up_m[k]),
                length_m=float(self.length_m[k]),
                in_fit=bool(self.in_fit[k]),
            )
            for k in range(len(self))
        ]


def compare(
    a: Location,
    b: Location,
    *,
    epoch: str | None = None,
    parameters: int = 7,
    stations: str | Iterable[str] | None = None,
    out: Location | None = None,
    history: Location | Iterable[Location] = (),
) -> Comparison:
    """Fit B = A + T + D·A + R × A, and give what is left. `netadj.compare` has the arguments."""
    if parameters not in FEWEST_STATIONS:
        raise InputError(f"the number of parameters must be 0, 3, 6 or 7, and is {parameters}")
    notes = Notes()
    given = [history] if isinstance(history, str | PathLike) else history
    paths = [Path(path) for path in given]
    histories = read_histories(paths, notes)
    all_of_a = read_coordinates(Path(a), histories, notes)
    all_of_b = read_coordinates(Path(b), histories, notes)
    inputs = {coordinate_file(Path(side)).resolve() for side in (a, b, *paths)}
    if out is not None and Path(out).resolve() in inputs:
        raise InputError("the output cannot be one of the files to compare", out)
    if out is not None:
        check_no_result(Path(out))
    in_a = set(all_of_a.stations)
    in_b = set(all_of_b.stations)
    names = sorted(in_a & in_b)
    if not names:
        raise InputError(
            f"no station is in both: {a} has {listing(sorted(in_a), 5)},"
            f" and {b} has {listing(sorted(in_b), 5)}"
        )

    instant = _common_epoch(all_of_a, all_of_b) if epoch is None else parse_time(str(epoch))
    of_a = all_of_a.in_force(names, instant, notes)
    of_b = all_of_b.in_force(names, instant, notes)
    _warn_of_other_markers(names, of_a, of_b, notes)
    position_a = _position_at(instant, names, of_a, of_b, notes)
    position_b = _position_at(instant, names, of_b, of_a, notes)
    chosen = _chosen(names, stations)
    fit = fit_helmert(position_a, position_b, parameters, _weights(of_a, of_b, chosen), chosen)
    residuals = _local_residuals(names, fit)
    if out is not None:
        with TableWriter(Path(out)) as writer:
            writer.write(residuals.columns())

    summary = ComparisonSummary(
        epoch=None if instant == UNDATED else iso(instant),
        stations=len(names),
        in_fit=int(fit.used.sum()),
        left_out=residuals.station[chosen & ~fit.used].tolist(),
        only_in_a=sorted(in_a - in_b),
        only_in_b=sorted(in_b - in_a),
        convention=CONVENTION,
        helmert=fit.estimates(),
        rms=residuals.rms(),
        median_m=float(np.median(residuals.length_m[chosen])),
        residuals=residuals.rows(),
        warnings=notes.listed_warnings(),
    )
    return Comparison(summary)


def _common_epoch(a: Coordinates, b: Coordinates) -> int:
    """The median of A's epochs, or of B's if only A has velocities to move by or A has no dates."""
    a_moves, b_moves = (any(each.velocity.any() for each in side.markers()) for side in (a, b))
    for side in (b, a) if a_moves and not b_moves else (a, b):
        if dated := sorted(each.epoch for each in side.markers() if each.epoch != UNDATED):
            return dated[len(dated) // 2]
    return UNDATED


def _warn_of_other_markers(
    names: list[str], a: list[Marker], b: list[Marker], notes: Notes
) -> None:
    for name, one, other in zip(names, a, b, strict=True):
        if one.name.domes and other.name.domes and one.name.domes != other.name.domes:
            notes.warn_of(name, "the two sides have different DOMES numbers for <<station>>")


def _position_at(
    epoch: int, names: list[str], side: list[Marker], other: list[Marker], notes: Notes
) -> Floats:
    """A station that has no velocity takes the other side's."""
    positions, stuck = [], []
    for name, marker, opposite in zip(names, side, other, strict=True):
        years = 0.0 if marker.epoch == UNDATED else (epoch - marker.epoch) / (NS * YEAR_S)
        velocity = marker.velocity if marker.velocity.any() else opposite.velocity
        if not velocity.any() and abs(years) > _NOTICEABLE_Y:
            stuck.append(name)
        positions.append(marker.position + velocity * years + marker.displacement_at(epoch))
    if stuck:
        notes.warn(f"there is no velocity to carry to the common epoch: {listing(stuck, 5)}")
    return np.array(positions)


def _chosen(names: list[str], stations: str | Iterable[str] | None) -> Bools:
    """An entry of `stations` is a name, or else several that commas or spaces part."""
    if stations is None:
        return np.ones(len(names), bool)
    entries = [stations] if isinstance(stations, str) else [str(entry) for entry in stations]
    wanted = []
    for entry in entries:
        wanted += [entry] if entry in names else entry.replace(",", " ").split()
    for name in wanted or [""]:  # to choose none is an error too
        if name not in names:
            raise InputError(f"the station '{name}' is not in both; {suggestion(name, names)}")
    return np.isin(names, wanted)


def _weights(a: list[Marker], b: list[Marker], chosen: Bools) -> Floats:
    """Formal sigmas are trusted to show a weak station, but not one that is better than most."""
    sigmas = [[marker.sigma for marker in side] for side in (a, b)]
    variance = np.nansum(np.square(sigmas), axis=(0, 2))  # which is the same on any axes
    typical = np.median(variance[chosen])
    return np.sqrt(typical / np.maximum(variance, typical)) if typical else np.ones(len(variance))


def _local_residuals(names: list[str], fit: Helmert) -> _Residuals:
    east, north, up = fit.local.T
    return _Residuals(
        station=np.array(names),
        east_m=east,
        north_m=north,
        up_m=up,
        length_m=np.linalg.norm(fit.local, axis=1),
        in_fit=fit.used,
    )
