"""The tables of orbits, coefficients and residuals, written batch by batch."""

from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Floats, Ints, offsets
from netadj.earth.time import to_clock
from netadj.engine.encoding import Tables
from netadj.engine.reduced import STATUS_TEXT
from netadj.formats.names import Names
from netadj.formats.tables import ORBIT_CORRECTIONS, STATE
from netadj.formats.writer import TableWriter
from netadj.regression.elimination import SOLVED
from netadj.survey.unknowns import AXES, Unknown
from netadj.tracking.terms import SCOPES, TERMS

ORBITS, COEFFICIENTS, RESIDUALS = "orbits.csv", "coefficients.csv", "residuals.parquet"
_TERM_NAMES = [term.name for term in TERMS]
_UNITS = [term.unit.replace("_", "/") for term in TERMS]


class BatchTables(ExitStack):
    """Also counts, by station, what the summary needs."""

    def __init__(self, folder: Path, stations: Array) -> None:
        super().__init__()
        self._orbits, self._coefficients, self._residuals = (
            self.enter_context(TableWriter(folder / name))
            for name in (ORBITS, COEFFICIENTS, RESIDUALS)
        )
        self._stations, self._order = stations, np.argsort(stations)
        self.used, self.rejected = np.zeros((2, len(stations)), np.int64)
        self.squares = np.zeros(len(stations))
        self.counts: Counter[str] = Counter()
        self.set_aside: list[dict[str, str]] = []

    def add(self, result: Tables) -> None:
        passes, tracks, rows = result["passes"], result["tracks"], result["rows"]
        station = self._order[
            np.searchsorted(self._stations, tracks["station"], sorter=self._order)
        ]
        first = offsets(tracks["rows"])[:-1]
        used = np.add.reduceat(rows["used"], first, dtype=np.int64)
        squares = np.add.reduceat(np.where(rows["used"], rows["residual"] ** 2, 0.0), first)
        np.add.at(self.used, station, used)
        np.add.at(self.rejected, station, tracks["rows"] - used)
        np.add.at(self.squares, station, squares)
        failed = passes["status"] != SOLVED
        self.counts.update(
            passes=int((~failed).sum()),
            tracks=len(used),
            set_aside=int(passes["rows"][failed].sum()),
        )
        self.set_aside += [
            {"pass": str(passes["name"][p]), "reason": STATUS_TEXT[passes["status"][p]]}
            for p in np.flatnonzero(failed)
        ]
        of_track = {
            "station": _names(self._stations, station),
            "instrument": _coded(tracks["instrument"]),
            "satellite": _repeated(_coded(passes["satellite"]), tracks["pass"]),
            "pass": _repeated(_coded(passes["name"]), tracks["pass"]),
        }
        by_pass = (np.bincount(tracks["pass"], each, len(failed)) for each in (used, squares))
        self._write_orbits(result, *by_pass)
        self._write_coefficients(result, of_track)
        self._residuals.write(
            {
                "time": _times(rows["time"]),
                **{
                    title: Names(np.repeat(column.codes, tracks["rows"]), column.names)
                    for title, column in of_track.items()
                },
                "residual_m": rows["residual"],
                "sigma_m": rows["sigma"],
                "elevation_deg": rows["elevation_deg"],
                "used": rows["used"],
            }
        )

    def add_survey_terms(self, names: Array, values: Floats, sigmas: Floats) -> None:
        unknowns = [Unknown.parse(name) for name in names.tolist()]
        chosen = [k for k, unknown in enumerate(unknowns) if unknown.term not in AXES]
        columns = {
            title: np.array([getattr(unknowns[k], title) for k in chosen], str)
            for title in Unknown._fields
        }
        self._coefficients.write(
            columns
            | {
                "pass": np.full(len(chosen), ""),
                "time": np.full(len(chosen), "NaT", "M8[ns]"),
                "scope": np.full(len(chosen), "survey"),
                "value": values[chosen],
                "sigma": sigmas[chosen],
                "unit": np.array([_UNITS[_TERM_NAMES.index(t)] for t in columns["term"]], str),
            }
        )

    def _write_orbits(self, result: Tables, used: Array, squares: Array) -> None:
        passes = result["passes"]
        solved = np.where(passes["status"] == SOLVED, 1.0, np.nan)[:, None]
        sigma = np.sqrt(np.diagonal(passes["covariance"], axis1=1, axis2=2)) * solved
        self._orbits.write(
            {
                "pass": passes["name"],
                "satellite": passes["satellite"],
                "time": _times(passes["epoch"]),
                **dict(zip(STATE, passes["state"].T, strict=True)),
                **dict(zip(ORBIT_CORRECTIONS, (passes["correction"] * solved).T, strict=True)),
                **{
                    f"sigma_{name}": each
                    for name, each in zip(ORBIT_CORRECTIONS, sigma.T, strict=True)
                },
                "observations": used.astype(np.int64),
                "rms_m": root_mean(squares, used),
                "status": Names(passes["status"].astype(np.int32), list(STATUS_TEXT.values())),
            }
        )

    def _write_coefficients(self, result: Tables, of_track: dict[str, Names]) -> None:
        table = result["coefficients"]
        self._coefficients.write(
            {
                **{title: _repeated(column, table["track"]) for title, column in of_track.items()},
                "time": _times(result["tracks"]["first"][table["track"]]),
                "scope": Names(table["level"], list(SCOPES)),
                "term": Names(table["term"], _TERM_NAMES),
                "value": table["value"],
                "sigma": table["sigma"],
                "unit": Names(table["term"], _UNITS),
            }
        )


def root_mean(squares: Array, counts: Array) -> Floats:
    return np.sqrt(squares / np.where(counts > 0, counts, np.nan))


def _times(instants: Ints) -> Array:
    return to_clock(instants).view("M8[ns]")


def _names(names: Array, codes: Ints) -> Names:
    return Names(codes.astype(np.int32), names.tolist())


def _coded(texts: Array) -> Names:
    return _names(*np.unique(texts, return_inverse=True))


def _repeated(column: Names, rows: Ints) -> Names:
    return Names(column.codes[rows], column.names)
