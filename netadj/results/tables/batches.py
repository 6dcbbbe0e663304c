"""The tables of orbits, coefficients, segments and residuals, written batch by batch."""

from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Columns, Floats, Tables, offsets, owners
from netadj.estimation.step import StepSettings
from netadj.formats.parsing.names import Names
from netadj.formats.tables.writer import TableWriter
from netadj.project.schema import WeightRule
from netadj.regression.autoregression import process_of
from netadj.regression.scope import SCOPE_KEYS
from netadj.regression.status import Status
from netadj.results.names import COEFFICIENTS, ORBITS, RESIDUALS, SEGMENTS, TARGETS, TRACKS
from netadj.results.tables.columns import (
    REJECTED,
    STATUS_TEXT,
    TALLIES,
    Shown,
    coded,
    fit_columns,
    repeated,
    root_mean,
    shown_unit,
    term_unit,
    times,
)
from netadj.results.tables.orbits import force_rows, orbit_rows, target_rows, track_rows
from netadj.survey.unknowns import Unknown
from netadj.tracking.kinds import CHANNELS, KINDS, TERM_NAMES, TERM_UNITS

_TERM_UNITS = [shown_unit(unit) for unit in TERM_UNITS.values()]
# Each channel of each kind is an observable.
_OBSERVABLES = [(kind, channel) for kind in KINDS for channel in range(len(kind.channels))]
_FIRST_OBSERVABLE = offsets(CHANNELS)
_OBSERVABLE_NAMES = [kind.channels[channel] for kind, channel in _OBSERVABLES]
_OBSERVABLE_UNITS = [shown_unit(kind.unit) for kind, _ in _OBSERVABLES]
_IN_METRES = np.array(_OBSERVABLE_UNITS) == "m"


class BatchTables(ExitStack):
    """Also tallies what the summary and the stations' table need."""

    def __init__(self, folder: Path, stations: Array, settings: StepSettings) -> None:
        super().__init__()
        self._orbits, self._coefficients, self._residuals = (
            self.enter_context(TableWriter(folder / name))
            for name in (ORBITS, COEFFICIENTS, RESIDUALS)
        )
        rule = settings.weights or WeightRule()
        self._order_most = rule.order
        self._folder, self._segments = folder, None
        self._others: dict[str, TableWriter] = {}
        if settings.detailed or rule.autoregression == "segment":
            self._segments = self.enter_context(TableWriter(folder / SEGMENTS))
        self._numbers = {name: k for k, name in enumerate(stations.tolist())}
        self._by_station = np.zeros((len(stations) + 1, TALLIES))  # and last, all hosts
        self._used, self._squares = np.zeros((2, len(_OBSERVABLES)))
        self.counts: Counter[str] = Counter()
        self.set_aside: list[dict[str, str]] = []

    def add(self, result: Tables) -> None:
        passes, segments, rows = result["passes"], result["segments"], result["rows"]
        stations, hosted = coded(segments["station"]), segments["host"] >= 0
        station = np.array([self._numbers.get(name, -1) for name in stations.names], int)[
            stations.codes
        ]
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
        by_orbit = np.zeros((len(of_orbit), TALLIES))
        np.add.at(by_orbit, (first_orbit + segments["orbit"])[segment], tallies)
        own = hosted[segment]
        np.add.at(by_orbit, (first_orbit + segments["host"])[segment[own]], tallies[own])
        np.add.at(self._by_station, station[segment], tallies)
        np.add.at(self._used, observable, used)
        np.add.at(self._squares, observable, squares)

        failed = passes["status"] != Status.SOLVED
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
            "station": stations,
            "instrument": coded(segments["instrument"]),
            "satellite": repeated(coded(orbits["satellite"]), first_orbit + segments["orbit"]),
            "pass": repeated(coded(passes["name"]), segments["pass"]),
        }
        orbits = orbits | {name: passes[name][of_orbit] for name in ("name", "status")}
        self._orbits.write(orbit_rows(orbits, by_orbit))
        if "targets" in result:
            self._writer(TARGETS).write(target_rows(result["targets"]))
        self._write_coefficients(result, whose)
        if len(result["forces"]["term"]):
            self._coefficients.write(force_rows(result["forces"], orbits))
        if "tracks" in result:
            self.counts["tracks_rejected"] += int(result["tracks"]["rejected"].sum())
            self._writer(TRACKS).write(track_rows(result["tracks"], whose, segments["kind"]))
        of_series = {title: repeated(column, segment) for title, column in whose.items()}
        of_series["observable"] = Names(observable.astype(np.int32), _OBSERVABLE_NAMES)
        of_series["unit"] = repeated(coded(np.array(_OBSERVABLE_UNITS)), observable)
        titles = "residual", "sigma", "elevation_deg", "used"
        self._residuals.write(
            {
                "time": times(rows["time"]),
                **{title: repeated(column, series) for title, column in of_series.items()},
                **{
                    title: rows[title]
                    for title in (*titles, *sorted(rows.keys() - {"time", *titles}))
                },
            }
        )
        if self._segments:
            table: Shown = {
                "time": times(segments["first"][segment]),
                **of_series,
            }
            table |= {"observations": used.astype(np.int64), "rejected": rejected.astype(np.int64)}
            table["rms"] = root_mean(squares, used)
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
        rejected = self._by_station[:-1, REJECTED].astype(np.int64)
        fit = fit_columns(self._by_station[:-1])
        return {"observations": fit.pop("observations"), "rejected": rejected, **fit}

    def rms(self) -> dict[str, float]:
        """Of the used residuals, by kind."""
        keys = np.array([kind.rms_key(channel) for kind, channel in _OBSERVABLES])
        return {
            key: float(np.sqrt(self._squares[keys == key].sum() / self._used[keys == key].sum()))
            for key in dict.fromkeys(keys[self._used > 0].tolist())
        }

    def _writer(self, name: str) -> TableWriter:
        if name not in self._others:
            self._others[name] = self.enter_context(TableWriter(self._folder / name))
        return self._others[name]

    def _write_coefficients(self, result: Tables, whose: dict[str, Names]) -> None:
        table = result["coefficients"]
        self._coefficients.write(
            {
                **{title: repeated(column, table["segment"]) for title, column in whose.items()},
                "time": times(result["segments"]["first"][table["segment"]]),
                "scope": Names(table["scope"], SCOPE_KEYS),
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


def process_columns(correlations: Floats, most: int) -> Columns:
    """Of the autoregressive processes that have these correlations."""
    alpha = process_of(correlations, correlations.shape[1]).coefficients.round(12)
    alpha = np.pad(alpha, ((0, 0), (0, most)))[:, :most]
    order = ((alpha != 0) * (1 + np.arange(most))).max(axis=1)
    return {"order": order} | {f"alpha_{k + 1}": alpha[:, k] for k in range(most)}
