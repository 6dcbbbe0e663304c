"""The rows and tallies of a batch of GNSS epochs."""

import numpy as np

from netadj.arrays import NOWHERE, Array, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.estimation.epochs.result import EpochBatchResult, IntegerResults
from netadj.estimation.result import SpanResults
from netadj.formats.parsing.names import Names
from netadj.formats.tables.writer import titled
from netadj.gnss.batch import CHANNELS, INSTRUMENT
from netadj.gnss.systems import satellite_names
from netadj.gnss.times import gps_texts
from netadj.regression.status import Status
from netadj.results import names
from netadj.results.sums import sums_by
from netadj.results.tables.coefficients import name_parts, span_term_rows
from netadj.results.tables.columns import Shown, coded, named, repeated, time_columns
from netadj.results.tables.orbits import no_orbit_rows
from netadj.results.tables.residuals import row_columns
from netadj.results.tables.series import GNSS_OBSERVABLES, Fits
from netadj.results.tables.tallies import ResultCounts, Tallies, set_aside_of
from netadj.survey.unknowns import places

_LANES = ("wide_lane", "narrow_lane")


def epoch_rows(result: EpochBatchResult) -> dict[str, list[Shown]]:
    """As `batch_rows`."""
    return {
        names.ORBITS: [no_orbit_rows()],
        names.COEFFICIENTS: [span_term_rows(result.biases)],
        names.RESIDUALS: [epoch_residual_rows(result)],
        names.CLOCKS: [_clock_rows(result)],
        names.TROPOSPHERE: [_troposphere_rows(result)],
        names.AMBIGUITIES: [_ambiguity_rows(result.ambiguities)],
        names.INTEGERS: [_integer_rows(result.integers)],
    }


def epoch_residual_rows(result: EpochBatchResult) -> Shown:
    points, rows = result.points, result.rows
    point, channel = np.divmod(np.arange(len(rows)), len(CHANNELS))
    alike = np.zeros(len(rows), np.int32)
    return {
        **time_columns(rows.time),
        "station": named(points.station[point], result.sites.name.tolist()),
        "instrument": named(alike, [INSTRUMENT]),
        "satellite": repeated(_satellites(points.satellite), point),
        "pass": named(points.epoch[point], result.epochs.name.tolist()),
        "observable": named(channel, list(CHANNELS)),
        "unit": named(alike, ["m"]),
        **row_columns(rows),
    }


def epoch_tallies(result: EpochBatchResult, stations: Array) -> Tallies:
    """As `batch_tallies`. An arc counts as a track, and a receiver's epoch as a segment."""
    rows, epochs, channels = result.rows, result.epochs, len(CHANNELS)
    failed = epochs.take(epochs.status != Status.SOLVED)
    group = (channels * result.points.station[:, None] + np.arange(channels)).ravel()
    groups = channels * len(result.sites)
    residual = np.where(rows.used, rows.residual, 0.0)
    used, squares = sums_by(group, rows.used, groups), sums_by(group, residual**2, groups)
    fits = Fits(
        group=np.arange(groups),
        used=used,
        rejected=sums_by(group, ~rows.used, groups),
        squares=squares,
        squares_in_sigmas=sums_by(group, (residual / rows.sigma) ** 2, groups),
        lengths=used,
        squares_m=squares,
    )
    station = np.repeat(places(result.sites.name, stations), channels)
    return Tallies(
        counts=ResultCounts(
            passes=len(epochs) - len(failed),
            tracks=len(result.ambiguities),
            segments=int((result.clocks.station != NOWHERE).sum()),
            used=int(rows.used.sum()),
            rejected=int((~rows.used).sum()),
            set_aside=int(failed.rows.sum()),
        ),
        set_aside=set_aside_of(failed.name, failed.status),
        by_station=fits.counted_for(station).take(station != NOWHERE),
        by_observable=fits.counted_for(np.tile(GNSS_OBSERVABLES, len(result.sites))),
    )


def _satellites(numbers: Ints) -> Names:
    """Blank for NOWHERE."""
    distinct, codes = np.unique(numbers, return_inverse=True)
    texts = np.where(distinct == NOWHERE, "", satellite_names(distinct.clip(0)))
    return named(codes, texts.tolist())


def _times(instants: Ints) -> Shown:
    return {**time_columns(instants), "gps_time": coded(gps_texts(instants))}


def _clock_rows(result: EpochBatchResult) -> Shown:
    clocks, stations = result.clocks, [*result.sites.name.tolist(), ""]
    return {
        **_times(result.epochs.time[clocks.epoch]),
        "station": named(clocks.station % len(stations), stations),
        "satellite": _satellites(clocks.satellite),
        "clock_s": clocks.value / SPEED_OF_LIGHT,
        "sigma_clock_s": clocks.sigma / SPEED_OF_LIGHT,
        "status": named(clocks.given, ["free", "given"]),
    }


def _troposphere_rows(result: EpochBatchResult) -> Shown:
    nodes = result.troposphere
    return {
        "station": named(nodes.station, result.sites.name.tolist()),
        **_times(nodes.time),
        "zenith_delay_m": nodes.hydrostatic + nodes.wet,
        "sigma_zenith_delay_m": nodes.sigma,
        "hydrostatic_m": nodes.hydrostatic,
        "wet_m": nodes.wet,
        **titled("gradient_{}_m", ("north", "east"), nodes.gradient),
        **titled("sigma_gradient_{}_m", ("north", "east"), nodes.gradient_sigma),
    }


def _ambiguity_rows(arcs: SpanResults) -> Shown:
    whose = name_parts(arcs.name)
    return {
        "station": whose["station"],
        "satellite": whose["satellite"],
        "arc": whose["span"],
        "start": time_columns(arcs.start)["time"],
        "end": time_columns(arcs.end - 1)["time"],
        "ambiguity_m": arcs.value,
        "sigma_ambiguity_m": arcs.sigma,
    }


def _integer_rows(fixed: IntegerResults) -> Shown:
    """The arcs are as SIGNS has them."""
    first, second, third, _ = map(name_parts, fixed.ambiguities.T)
    table: Shown = {
        "station": first["station"],
        "other_station": second["station"],
        "satellite": first["satellite"],
        "other_satellite": third["satellite"],
        **_times(fixed.time),
    }
    for lane in _LANES:
        cycles = getattr(fixed, lane)
        table[lane] = np.rint(cycles).astype(np.int64)
        table[f"{lane}_off"] = cycles - np.rint(cycles)
        table[f"sigma_{lane}"] = getattr(fixed, f"{lane}_sigma")
    return table
