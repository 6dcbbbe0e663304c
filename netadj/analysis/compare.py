"""Compare two sets of station coordinates at a common epoch."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from netadj.analysis.coordinates import UNDATED, in_force, read_coordinates
from netadj.analysis.helmert import FEWEST_STATIONS, fit_helmert
from netadj.arrays import Bools, Columns, Floats
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.time import NS, YEAR_S, iso, parse_time
from netadj.errors import InputError, listing, suggestion
from netadj.formats.tables.writer import TableWriter
from netadj.notes import Notes
from netadj.survey.unknowns import LOCAL_AXES

if TYPE_CHECKING:
    from pandas import DataFrame

CONVENTION = "B = A + T + D·A + R × A, as the IERS has it; a residual is B minus the transformed A"
_PARAMETERS = {
    **{f"t{axis}_m": 1.0 for axis in "xyz"},
    **{f"r{axis}_mas": math.degrees(3.6e6) for axis in "xyz"},
    "scale_ppb": 1e9,
}
_NOTICEABLE_Y = 0.1  # a few millimetres of plate motion


@dataclass
class Comparison:
    """`summary` is what `netadj compare --json` prints."""

    summary: dict[str, Any]

    @cached_property
    def residuals(self) -> "DataFrame":
        """Indexed by station."""
        import pandas as pd

        return pd.DataFrame(self.summary["residuals"]).set_index("station")


def compare(
    a: str | PathLike[str],
    b: str | PathLike[str],
    *,
    epoch: str | None = None,
    parameters: int = 7,
    stations: str | Iterable[str] | None = None,
    out: str | PathLike[str] | None = None,
) -> Comparison:
    """Fit B = A + T + D·A + R × A, and give what is left in east, north and up.

    Each of `a` and `b` is an adjustment's folder, a station table or a SINEX file. `parameters` is
    0, 3 (T), 6 (T and R) or 7. Only `stations` take part in the fit, and of those none that is far
    off; all get residuals, which `out` takes as a table.
    """
    if parameters not in FEWEST_STATIONS:
        raise InputError(f"the number of parameters must be 0, 3, 6 or 7, and is {parameters}")
    notes, paths = Notes(), (Path(a), Path(b))
    both = [read_coordinates(path, notes) for path in paths]
    inputs = {(path / "stations.csv" if path.is_dir() else path).resolve() for path in paths}
    if out is not None and Path(out).resolve() in inputs:
        raise InputError("the output cannot be one of the files to compare", out)
    of_a, of_b = (set(table["station"].tolist()) for table in both)
    if not (names := sorted(of_a & of_b)):
        raise InputError(
            f"no station is in both: {a} has {listing(sorted(of_a), 5)},"
            f" and {b} has {listing(sorted(of_b), 5)}"
        )
    instant = _common_epoch(both) if epoch is None else parse_time(str(epoch))
    first, second = (in_force(table, names, instant) for table in both)
    here, there = _moved(first, second, instant, notes), _moved(second, first, instant, notes)
    eligible = _chosen(names, stations)
    fit = fit_helmert(here, there, parameters, _weights(first, second, eligible), eligible)
    local = np.einsum("nij,nj->ni", local_axes(*to_geodetic(there)[:2]), fit.residuals)
    table = {
        "station": np.array(names),
        **{f"{axis}_m": column for axis, column in zip(LOCAL_AXES, local.T, strict=True)},
        "length_m": np.linalg.norm(local, axis=1),
        "in_fit": fit.used,
    }
    if out is not None:
        with TableWriter(Path(out)) as writer:
            writer.write(table)
    estimates = zip(_PARAMETERS.items(), fit.values.tolist(), fit.sigmas.tolist(), strict=False)
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return Comparison(
        {
            "epoch": None if instant == UNDATED else iso(instant),
            "stations": len(names),
            "in_fit": int(fit.used.sum()),
            "left_out": table["station"][eligible & ~fit.used].tolist(),
            "only_in_a": sorted(of_a - of_b),
            "only_in_b": sorted(of_b - of_a),
            "convention": CONVENTION,
            "helmert": {
                name: {"value": unit * value, "sigma": None if math.isnan(sigma) else unit * sigma}
                for (name, unit), value, sigma in estimates
            },
            "rms": {
                title: math.sqrt(np.mean(table[title][fit.used] ** 2)) for title in list(table)[1:5]
            },
            "median_m": float(np.median(table["length_m"][eligible])),
            "residuals": [dict(zip(table, row, strict=True)) for row in rows],
            "warnings": [
                {"cause": cause, "count": count, "first": notes.first_place.get(cause)}
                for cause, count in notes.warnings.items()
            ],
        }
    )


def _common_epoch(both: list[Columns]) -> int:
    """That of the first side which has no velocities to move by, or else of the first."""
    for table in sorted(both, key=lambda table: bool(table["velocity"].any())):
        if len(dated := np.sort(table["epoch"][table["epoch"] != UNDATED])):
            return int(dated[len(dated) // 2])
    return UNDATED


def _moved(own: Columns, other: Columns, epoch: int, notes: Notes) -> Floats:
    """Positions at the epoch. A station that has no velocity takes the other side's."""
    years = np.where(own["epoch"] == UNDATED, 0, epoch - own["epoch"]) / (NS * YEAR_S)
    moving = own["velocity"].any(axis=1, keepdims=True)
    velocity = np.where(moving, own["velocity"], other["velocity"])
    if len(stuck := np.flatnonzero(~velocity.any(axis=1) & (abs(years) > _NOTICEABLE_Y))):
        names = listing(own["station"][stuck].tolist(), 5)
        notes.warn(f"there is no velocity to carry to the common epoch: {names}")
    return own["position"] + velocity * years[:, None]


def _weights(first: Columns, second: Columns, eligible: Bools) -> Floats:
    """Formal sigmas are trusted to show a weak station, but not one that is better than most."""
    variance = np.nansum(np.square([first["sigma"], second["sigma"]]), axis=(0, 2))
    typical = np.median(variance[eligible])
    return np.sqrt(typical / np.maximum(variance, typical)) if typical else np.ones(len(variance))


def _chosen(names: list[str], stations: str | Iterable[str] | None) -> Bools:
    if stations is None:
        return np.ones(len(names), bool)
    wanted = []
    for given in [stations] if isinstance(stations, str) else map(str, stations):
        wanted += [given] if given in names else given.replace(",", " ").split()
    for name in wanted or [""]:
        if name not in names:
            raise InputError(f"the station '{name}' is not in both; {suggestion(name, names)}")
    return np.isin(names, wanted)
