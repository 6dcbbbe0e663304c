"""The tables of orbits, coefficients, segments and residuals, written batch by batch."""

from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints, offsets, owners
from netadj.earth.time import to_clock
from netadj.engine.encoding import Tables
from netadj.engine.reduced import STATUS_TEXT
from netadj.formats.names import Names
from netadj.formats.tables import ORBIT_CORRECTIONS, STATE
from netadj.formats.writer import TableWriter
from netadj.regression.autoregression import process_of
from netadj.regression.elimination import SOLVED
from netadj.survey.unknowns import AXES, Unknown
from netadj.tracking.kinds import CHANNELS, KINDS, TERM_NAMES, TERM_UNITS
from netadj.tracking.orbit_terms import orbit_term_unit
from netadj.tracking.terms import SCOPES

ORBITS, COEFFICIENTS, RESIDUALS = "orbits.csv", "coefficients.csv", "residuals.parquet"
SEGMENTS, TARGETS, TRACKS = "segments.csv", "targets.csv", "tracks.csv"
_TERM_UNITS = [unit.replace("_", "/") for unit in TERM_UNITS.values()]
# Each channel of each kind is an observable.
_OBSERVABLES = [(kind, channel) for kind in KINDS for channel in range(len(kind.channels))]
_FIRST_OBSERVABLE = offsets(CHANNELS)
_OBSERVABLE_NAMES = [kind.channels[channel] for kind, channel in _OBSERVABLES]
_OBSERVABLE_UNITS = [kind.unit.replace("_", "/") for kind, _ in _OBSERVABLES]
_IN_METRES = np.array(_OBSERVABLE_UNITS) == "m"
_NAVIGATION = ("along", "slant")
# What is added up over rows: used ones, rejected ones, squares in sigmas, and used ones and
# squares in metres.
_USED, _REJECTED, _NORMALISED, _LENGTHS, _SQUARES_M, _TALLIES = range(6)


class BatchTables(ExitStack):
    """Also tallies what the summary and the stations' table need."""

    def __init__(self, folder: Path, stations: Array, facts: dict[str, Any]) -> None:
        super().__init__()
        self._orbits, self._coefficients, self._residuals = (
            self.enter_context(TableWriter(folder / name))
            for name in (ORBITS, COEFFICIENTS, RESIDUALS)
        )
        settings = facts["weights"] or {}
        self._order_most = (
            settings["max_order"] * (settings["autoregression"] != "none") if settings else 0
        )
        self._folder, self._segments = folder, None
        self._others: dict[str, TableWriter] = {}
        if facts["detailed"] or settings.get("autoregression") == "segment":
            self._segments = self.enter_context(TableWriter(folder / SEGMENTS))
        self._numbers = {name: k for k, name in enumerate(stations.tolist())}
        self._by_station = np.zeros((len(stations) + 1, _TALLIES))  # and last, all hosts
        self._used, self._squares = np.zeros((2, len(_OBSERVABLES)))
        self.counts: Counter[str] = Counter()
        self.set_aside: list[dict[str, str]] = []

    def add(self, result: Tables) -> None:
        passes, segments, rows = result["passes"], result["segments"], result["rows"]
        named, hosted = _coded(segments["station"]), segments["host"] >= 0
        station = np.array([self._numbers.get(name, -1) for name in named.names], int)[named.codes]
        station[hosted] = -1
        orbits, first_orbit = result["orbits"], offsets(passes["orbits"])[segments["pass"]]
        of_orbit = owners(offsets(passes["orbits"]))
        # A series is one channel of one segment.
        channels = CHANNELS[segments["kind"]]
        first_series, start = offsets(channels), offsets(segments["rows"])
        segment, of_row = owners(first_series), owners(start)
        channel = np.arange(len(segment)) - first_series[segment]
        observable = _FIRST_OBSERVABLE[segments["kind"]][segment] + channel
        series = of_row
        if len(segment) > len(channels):
            series = (
                first_series[of_row] + (np.arange(len(of_row)) - start[of_row]) % channels[of_row]
            )
        residual = np.where(rows["used"], rows["residual"], 0.0)
        used, squares, normalised = (
            np.bincount(series, each, len(segment))
            for each in (rows["used"], residual**2, (residual / rows["sigma"]) ** 2)
        )
        rejected, length = (segments["rows"] // channels)[segment] - used, _IN_METRES[observable]
        tallies = np.column_stack([used, rejected, normalised, used * length, squares * length])
        by_orbit = np.zeros((len(of_orbit), _TALLIES))
        np.add.at(by_orbit, (first_orbit + segments["orbit"])[segment], tallies)
        own = hosted[segment]
        np.add.at(by_orbit, (first_orbit + segments["host"])[segment[own]], tallies[own])
        np.add.at(self._by_station, station[segment], tallies)
        np.add.at(self._used, observable, used)
        np.add.at(self._squares, observable, squares)

        failed = passes["status"] != SOLVED
        self.counts.update(
            passes=int((~failed).sum()),
            tracks=int(segments["opens_track"].sum()),
            segments=len(channels),
            used=int(used.sum()),
            rejected=int(rejected.sum()),
            set_aside=int(passes["rows"][failed].sum()),
        )
        self.set_aside += [
            {"pass": str(passes["name"][p]), "reason": STATUS_TEXT[passes["status"][p]]}
            for p in np.flatnonzero(failed)
        ]
        whose = {
            "station": named,
            "instrument": _coded(segments["instrument"]),
            "satellite": _repeated(_coded(orbits["satellite"]), first_orbit + segments["orbit"]),
            "pass": _repeated(_coded(passes["name"]), segments["pass"]),
        }
        orbits = orbits | {name: passes[name][of_orbit] for name in ("name", "status")}
        self._write_orbits(orbits, by_orbit)
        if "targets" in result:
            self._write_targets(result["targets"])
        self._write_coefficients(result, whose)
        self._write_forces(result["forces"], orbits)
        if "tracks" in result:
            self._write_tracks(result["tracks"], whose, segments["kind"])
        of_series = {title: _repeated(column, segment) for title, column in whose.items()}
        of_series["observable"] = Names(observable.astype(np.int32), _OBSERVABLE_NAMES)
        of_series["unit"] = _repeated(_coded(np.array(_OBSERVABLE_UNITS)), observable)
        titles = "residual", "sigma", "elevation_deg", "used"
        self._residuals.write(
            {
                "time": _times(rows["time"]),
                **{title: _repeated(column, series) for title, column in of_series.items()},
                **{
                    title: rows[title]
                    for title in (*titles, *sorted(rows.keys() - {"time", *titles}))
                },
            }
        )
        if self._segments:
            table: dict[str, Array | Names] = {
                "time": _times(segments["first"][segment]),
                **of_series,
            }
            table |= {"observations": used.astype(np.int64), "rejected": rejected.astype(np.int64)}
            table["rms"] = _root_mean(squares, used)
            for title in sorted(segments.keys() & {"polynomial_noise", "polynomial_degree"}):
                table[title] = segments[title][segment, channel]
            if self._order_most:
                table |= process_columns(segments["correlations"][segment], self._order_most)
            self._segments.write(table)

    def add_survey_terms(
        self, names: Array, values: Floats, sigmas: Floats, totals: tuple[Floats, Array] | None
    ) -> None:
        unknowns = [Unknown.parse(name) for name in names.tolist()]
        chosen = [k for k, unknown in enumerate(unknowns) if term_unit(unknown.term) is not None]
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
                "unit": np.array([term_unit(term) for term in columns["term"]], str),
            }
            | (
                {"total_sigma": totals[0][chosen], "limited_by": totals[1][chosen]}
                if totals
                else {}
            )
        )

    def station_columns(self) -> Columns:
        rejected = self._by_station[:-1, _REJECTED].astype(np.int64)
        fit = _fit_columns(self._by_station[:-1])
        return {"observations": fit.pop("observations"), "rejected": rejected, **fit}

    def rms(self) -> dict[str, float]:
        """Of the used residuals, by kind."""
        keys = np.array([kind.rms_key(channel) for kind, channel in _OBSERVABLES])
        return {
            key: float(np.sqrt(self._squares[keys == key].sum() / self._used[keys == key].sum()))
            for key in dict.fromkeys(keys[self._used > 0].tolist())
        }

    def _write_orbits(self, orbits: Columns, tallies: Floats) -> None:
        solved = (
            np.where(orbits["status"] == SOLVED, 1.0, np.nan)[:, None] + 0 * orbits["state"][:, :1]
        )
        sigma = np.sqrt(np.diagonal(orbits["covariance"], axis1=1, axis2=2)[:, :6]) * solved
        totals = {}
        if "total_variance" in orbits:
            columns = (np.sqrt(orbits["total_variance"]) * solved).T
            totals = {
                f"total_{n}": each for n, each in zip(ORBIT_CORRECTIONS, columns, strict=True)
            }
        self._orbits.write(
            {
                "pass": orbits["name"],
                "satellite": orbits["satellite"],
                "time": _times(orbits["epoch"]),
                **dict(zip(STATE, orbits["state"].T, strict=True)),
                **dict(zip(ORBIT_CORRECTIONS, (orbits["values"][:, :6] * solved).T, strict=True)),
                **{
                    f"sigma_{name}": each
                    for name, each in zip(ORBIT_CORRECTIONS, sigma.T, strict=True)
                },
                **totals,
                **_fit_columns(tallies),
                "status": Names(orbits["status"].astype(np.int32), list(STATUS_TEXT.values())),
            }
        )

    def _write_targets(self, table: Columns) -> None:
        columns = {
            "pass": table["pass"],
            "satellite": table["satellite"],
            "time": _times(table["time"]),
        }
        for name, form in ("position", "{}_m"), ("sigma", "sigma_{}_m"), ("total", "total_{}_m"):
            if name in table:
                columns |= {form.format(axis): table[name][:, k] for k, axis in enumerate(AXES)}
        self._writer(TARGETS).write(columns)

    def _writer(self, name: str) -> TableWriter:
        if name not in self._others:
            self._others[name] = self.enter_context(TableWriter(self._folder / name))
        return self._others[name]

    def _write_tracks(self, table: Columns, whose: dict[str, Names], kinds: Ints) -> None:
        kind = kinds[table["segment"]]
        self.counts["tracks_rejected"] += int(table["rejected"].sum())
        self._writer(TRACKS).write(
            {
                "time": _times(table["time"]),
                **{title: _repeated(column, table["segment"]) for title, column in whose.items()},
                "kind": _names(np.array([each.name for each in KINDS]), kind),
                "distance_m": table["distance"],
                "elevation_deg": table["elevation_deg"],
                "observations": table["rows"],
                "edited": table["edited"],
                "noise": table["noise"] * table["stated"],
                "unit": _repeated(_coded(np.array([_shown(each.unit) for each in KINDS])), kind),
                **{f"{axis}_m": table["error"][:, k] for k, axis in enumerate(_NAVIGATION)},
                **{f"sigma_{axis}_m": table["sigma"][:, k] for k, axis in enumerate(_NAVIGATION)},
                "status": Names(table["rejected"].astype(np.int32), ["used", "rejected"]),
            }
        )

    def _write_forces(self, table: Columns, orbits: Columns) -> None:
        if count := len(table["term"]):
            self._coefficients.write(
                dict.fromkeys(("station", "instrument"), np.full(count, ""))
                | {
                    "satellite": orbits["satellite"][table["orbit"]],
                    "pass": orbits["name"][table["orbit"]],
                    "time": _times(table["begin"]),
                    "scope": np.full(count, "pass"),
                    "unit": np.array([term_unit(term) for term in table["term"].tolist()], str),
                }
                | {title: table[title] for title in table.keys() - {"orbit", "begin"}}
            )

    def _write_coefficients(self, result: Tables, whose: dict[str, Names]) -> None:
        table = result["coefficients"]
        self._coefficients.write(
            {
                **{title: _repeated(column, table["segment"]) for title, column in whose.items()},
                "time": _times(result["segments"]["first"][table["segment"]]),
                "scope": Names(table["scope"], list(SCOPES)),
                "span": Names(np.zeros_like(table["scope"]), [""]),
                "term": Names(table["term"], TERM_NAMES),
                "value": table["value"],
                "sigma": table["sigma"],
                "unit": Names(table["term"], _TERM_UNITS),
                **{
                    title: table[title] for title in ("total_sigma", "limited_by") if title in table
                },
            }
        )


def term_unit(term: str) -> str | None:
    """As tables show it; None for what is neither an error term nor an orbit's."""
    unit = TERM_UNITS.get(term, orbit_term_unit(term))
    return unit and _shown(unit)


def _shown(unit: str) -> str:
    return unit.replace("_", "/")


def process_columns(correlations: Floats, most: int) -> Columns:
    """Of the autoregressive processes that have these correlations."""
    alpha = process_of(correlations, correlations.shape[1]).coefficients.round(12)
    alpha = np.pad(alpha, ((0, 0), (0, most)))[:, :most]
    order = ((alpha != 0) * (1 + np.arange(most))).max(axis=1)
    return {"order": order} | {f"alpha_{k + 1}": alpha[:, k] for k in range(most)}


def _fit_columns(tallies: Floats) -> Columns:
    return {
        "observations": tallies[:, _USED].astype(np.int64),
        "rms_m": _root_mean(tallies[:, _SQUARES_M], tallies[:, _LENGTHS]),
        "normalised_rms": _root_mean(tallies[:, _NORMALISED], tallies[:, _USED]),
    }


def _root_mean(squares: Array, counts: Array) -> Floats:
    return np.sqrt(squares / np.where(counts > 0, counts, np.nan))


def _times(instants: Ints) -> Array:
    return to_clock(instants).view("M8[ns]")


def _names(names: Array, codes: Ints) -> Names:
    return Names(codes.astype(np.int32), names.tolist())


def _coded(texts: Array) -> Names:
    return _names(*np.unique(texts, return_inverse=True))


def _repeated(column: Names, rows: Ints) -> Names:
    return Names(column.codes[rows], column.names)
