"""A series' Helmert parameters, and how well its stations repeat.

Each span is fitted to the mean of all, with equal weights. What the fits leave is a station's own
motion and noise, without that of the geocentre, the scale and the datum.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.analysis.coordinates import Coordinates, carried_to, read_coordinates
from netadj.analysis.helmert import PARAMETER_FACTORS, Helmert, fit_helmert, fit_plain
from netadj.arrays import Array, Bools, Columns, Floats, Ints, concatenate
from netadj.columnar import Columnar
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.time import from_clock
from netadj.errors import InputError, listing
from netadj.formats.tables.writer import titled
from netadj.notes import Notes
from netadj.results.names import HELMERT, REPEATABILITY, SERIES_RESIDUALS
from netadj.results.reader import vectors
from netadj.results.series_keys import SeriesOutcome
from netadj.results.tables.columns import root_mean, times
from netadj.survey.unknowns import AXES, LOCAL_AXES, VELOCITIES

_PARAMETERS = 7
_FEWEST_STATIONS = 4  # since a fit takes up nearly all of three stations' errors
_WEAK = 3.0  # times the median sigma of its span: such a station is not chosen for a fit
_SETTLED_M = 1e-6
_MOST_ROUNDS = 50


@dataclass(frozen=True, kw_only=True)
class _Rows(Columnar):
    """Of series.csv. Vectors are (rows, 3)."""

    station: Array
    time: Ints
    position: Floats
    velocity: Floats  # a year
    axes: Floats  # (rows, 3, 3): east, north and up
    change: Floats  # from the whole run's solution at that time, in x, y and z
    sigma: Floats  # in east, north and up
    unfit: Bools  # `datum.no_net` has left it out

    @classmethod
    def of(cls, table: Columns) -> "_Rows":
        position = vectors(table, "{}_m", AXES)
        latitude, longitude, _ = to_geodetic(position)
        axes = local_axes(latitude, longitude)
        return cls(
            station=table["station"],
            time=from_clock(table["time"].astype(np.int64)),
            position=position,
            velocity=vectors(table, "{}_m_y", VELOCITIES),
            axes=axes,
            change=np.einsum("nij,ni->nj", axes, vectors(table, "change_{}_m", LOCAL_AXES)),
            sigma=vectors(table, "sigma_{}_m", LOCAL_AXES),
            unfit=table["unfit_for_datum"] > 0,
        )

    def spans(self) -> list[Ints]:
        """The rows of each."""
        return np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.time)) + 1)


class _Alignment(NamedTuple):
    """Of all spans with some reference."""

    fits: list[Helmert | None]  # by span; None for one that has too few stations
    # By row.
    residuals: Floats  # in x, y and z; the plain difference in a span without a fit
    in_fit: Bools
    fitted: Bools  # its span has a fit


def series_statistics(table: Columns, series: SeriesOutcome, notes: Notes) -> dict[str, Columns]:
    """By file, the tables that follow from that of series.csv."""
    rows, named = _Rows.of(table), series["fit_stations"]
    shown = to_mean = _aligned_with_mean(rows, named)
    if frame := series["frame"]:
        reference = _frame_positions(read_frame(Path(frame), notes), rows, notes)
        _warn_of_lacking(rows.station[np.isnan(reference[:, 0])], named, notes)
        chosen = _chosen(rows, reference, named)
        if series["fits_follow_datum"]:  # the frame may be the very one that they are far off from
            chosen &= ~rows.unfit
        shown = _aligned(rows, reference, chosen)
    if unfitted := sum(fit is None for fit in shown.fits):
        notes.warn(
            f"{unfitted:,} of {len(shown.fits):,} spans have no Helmert fit, which needs"
            f" {_FEWEST_STATIONS} stations; --stations names others for it"
        )
    counted = _counted(to_mean.fitted)
    residuals = np.einsum("nij,nj->ni", rows.axes, to_mean.residuals)[counted]
    kept, in_fit = rows.take(counted), to_mean.in_fit[counted]
    return {
        HELMERT: concatenate(list(_helmert_rows(rows, shown))),
        SERIES_RESIDUALS: _residual_table(kept, residuals, in_fit),
        REPEATABILITY: _repeatability_table(kept, residuals, in_fit),
    }


def read_frame(path: Path, notes: Notes) -> Coordinates:
    return read_coordinates(path, [], notes)


def _warn_of_lacking(lacking: Array, named: Sequence[str], notes: Notes) -> None:
    """Of the stations that the fits would else take."""
    if names := [name for name in np.unique(lacking).tolist() if name in named or not named]:
        notes.warn(f"--frame has no coordinates of {listing(names)}, so its fits go without")


def _counted(fitted: Bools) -> Bools:
    """A span without a fit counts only in a network that is too small for any."""
    return fitted if fitted.any() else np.ones_like(fitted)


def _aligned_with_mean(rows: _Rows, named: Sequence[str]) -> _Alignment:
    """The mean is that of the fitted spans, so the two are found in turn.

    Only rows that are in the fits move it meanwhile. No fit answers the pull of any other, so the
    mean would drift as a whole, and the parameters with it.
    """
    _, station = np.unique(rows.station, return_inverse=True)
    reference = rows.position - rows.change
    chosen = _chosen(rows, reference, named)
    for _ in range(_MOST_ROUNDS):
        alignment = _aligned(rows, reference, chosen)
        step = _station_means(alignment.residuals, station, alignment.in_fit)
        if np.abs(step).max() < _SETTLED_M:
            break
        reference = reference + step
    means = _station_means(alignment.residuals, station, _counted(alignment.fitted))
    return alignment._replace(residuals=alignment.residuals - means)


def _station_means(values: Floats, station: Ints, counted: Bools) -> Floats:
    """By row, the mean of its station's `counted` rows, or zero."""
    sums = np.zeros((station.max() + 1, 3))
    np.add.at(sums, station[counted], values[counted])
    return (sums / np.bincount(station, counted).clip(1)[:, None])[station]


def _chosen(rows: _Rows, reference: Floats, named: Sequence[str]) -> Bools:
    """The rows that take part in the fits: those that are named, or else the sound ones."""
    chosen = np.isfinite(reference[:, 0])
    if named:
        return chosen & np.isin(rows.station, named)
    size = np.linalg.norm(rows.sigma, axis=1)
    for span in rows.spans():
        span = span[chosen[span]]
        if len(span) >= _FEWEST_STATIONS:
            strong = size[span] <= _WEAK * np.median(size[span])
            with suppress(InputError):  # too few, or on a line
                equal = np.ones(len(span))
                fit = fit_helmert(reference[span], rows.position[span], _PARAMETERS, equal, strong)
                strong = fit.used
            chosen[span] = strong
    return chosen


def _aligned(rows: _Rows, reference: Floats, chosen: Bools) -> _Alignment:
    fits: list[Helmert | None] = []
    residuals, fitted = rows.position - reference, np.zeros(len(rows), bool)
    for span in rows.spans():
        span, fit = span[np.isfinite(reference[span, 0])], None
        if chosen[span].sum() >= _FEWEST_STATIONS:
            with suppress(InputError):  # on a line
                fit = fit_plain(reference[span], rows.position[span], _PARAMETERS, chosen[span])
                residuals[span], fitted[span] = fit.residuals, True
        fits.append(fit)
    return _Alignment(fits, residuals, chosen & fitted, fitted)


def _frame_positions(frame: Coordinates, rows: _Rows, notes: Notes) -> Floats:
    """By row, at its time, or NaN. A station without a velocity takes that of the series."""
    positions = np.full((len(rows), 3), np.nan)
    for span in rows.spans():
        span = span[np.isin(rows.station[span], frame.stations)]
        if not len(span):
            continue
        time = int(rows.time[span[0]])
        markers = frame.in_force(rows.station[span].tolist(), time, notes)
        for k, marker in zip(span, markers, strict=True):
            positions[k] = carried_to(time, marker, rows.velocity[k])
    return positions


def _helmert_rows(rows: _Rows, alignment: _Alignment) -> Iterator[Columns]:
    factors, titles = np.array(list(PARAMETER_FACTORS.values())), tuple(PARAMETER_FACTORS)
    for span, fit in zip(rows.spans(), alignment.fits, strict=True):
        values, sigmas = np.full((2, 1, _PARAMETERS), np.nan)
        rms = np.full((1, 3), np.nan)
        if fit:
            values[0], sigmas[0] = fit.values * factors, fit.sigmas * factors
            rms[0] = np.sqrt(np.mean(fit.local[fit.used] ** 2, axis=0))
        yield {
            "time": times(rows.time[span[:1]]),
            "stations": np.array([alignment.in_fit[span].sum()]),
            **titled("{}", titles, values),
            **titled("sigma_{}", titles, sigmas),
            **titled("rms_{}_m", LOCAL_AXES, rms),
        }


def _residual_table(rows: _Rows, residuals: Floats, in_fit: Bools) -> Columns:
    return {
        "station": rows.station,
        "time": times(rows.time),
        **titled("{}_m", LOCAL_AXES, residuals),
        **titled("sigma_{}_m", LOCAL_AXES, rows.sigma),
        "in_fit": in_fit.astype(np.int64),
    }


def _repeatability_table(rows: _Rows, residuals: Floats, in_fit: Bools) -> Columns:
    """A station's mean takes one degree of freedom, so one that has a single span has none."""
    names, station = np.unique(rows.station, return_inverse=True)
    spans = np.bincount(station)
    by_station = np.split(np.argsort(station, kind="stable"), np.cumsum(spans)[:-1])
    squares = np.array([np.square(residuals[own]).sum(axis=0) for own in by_station])
    sigma = np.array([np.median(rows.sigma[own], axis=0) for own in by_station])
    return {
        "station": names,
        "spans": spans,
        "spans_in_fit": np.bincount(station[in_fit], minlength=len(names)),
        **titled("{}_m", LOCAL_AXES, root_mean(squares, spans[:, None] - 1)),
        **titled("sigma_{}_m", LOCAL_AXES, sigma),
    }
