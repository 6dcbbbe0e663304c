"""The rows of the tables in truth/. docs/guides/simulation.md describes their columns."""

import numpy as np

from netadj.arrays import NOWHERE, Columns, Ints
from netadj.earth.time import NS, to_datetimes
from netadj.formats.tables.writer import titled
from netadj.gnss.sky import Sky
from netadj.gnss.systems import SYSTEMS, satellite_names
from netadj.simulation.gnss.network import Stations
from netadj.simulation.gnss.observing import Observed
from netadj.simulation.gnss.scenario import GnssScenario
from netadj.survey.unknowns import AXES


def station_rows(stations: Stations) -> Columns:
    return {"station": stations.name, **titled("{}_m", AXES, stations.position)}


def receiver_rows(scenario: GnssScenario, stations: Stations) -> Columns:
    last_system = SYSTEMS.index(scenario.gnss.chosen_systems[-1])
    return {
        "station": stations.name,
        "antenna": stations.antenna,
        "clock_jumps": stations.clock_jumps,
        "phase_jumps": stations.phase_jumps,
        "system_bias_m": stations.system_bias_m[:, last_system],
    }


def satellite_clock_rows(scenario: GnssScenario, sky: Sky) -> Columns:
    adjusted = _adjusted_epochs(scenario)
    return {
        "satellite": np.tile(satellite_names(sky.satellites), len(adjusted)),
        "time": to_datetimes(np.repeat(sky.epochs[adjusted], len(sky.satellites))),
        "clock_m": sky.clock_m[adjusted].ravel(),
    }


def receiver_clock_rows(
    scenario: GnssScenario, sky: Sky, station: str, observed: Observed
) -> Columns:
    adjusted = _adjusted_epochs(scenario)
    return {
        "station": np.full(len(adjusted), station),
        "time": to_datetimes(sky.epochs[adjusted]),
        "clock_m": observed.clock_m[adjusted],
    }


def _adjusted_epochs(scenario: GnssScenario) -> Ints:
    step = round(scenario.gnss.interval_s) // scenario.interval_s
    return np.arange(0, scenario.epoch_count, step)


def troposphere_rows(sky: Sky, station: str, observed: Observed) -> Columns:
    """At the nodes of the day. Its last is at the time of the next day's first."""
    wet, north, east = observed.troposphere
    seconds = np.union1d(wet.nodes_s, north.nodes_s)
    wet_m = observed.a_priori.wet + wet.at(seconds)
    return {
        "station": np.full(len(seconds), station),
        "time": to_datetimes(sky.epochs[0] + NS * seconds),
        "zenith_delay_m": observed.a_priori.hydrostatic + wet_m,
        "wet_m": wet_m,
        "gradient_north_m": north.at(seconds),
        "gradient_east_m": east.at(seconds),
    }


def integer_rows(sky: Sky, station: str, observed: Observed) -> Columns:
    """A row for each stretch of a satellite's points in which its integers stay the same.

    Whole turns of the wind-up count among them, so that the rest is within half a cycle of zero.
    """
    tracked = observed.tracked
    integers = tracked.integers + np.rint(observed.wind_up).astype(np.int64)[:, None]
    begins = np.diff(tracked.column, prepend=NOWHERE) != 0
    begins[1:] |= np.diff(integers, axis=0).any(axis=1)
    first, last = np.flatnonzero(begins), np.flatnonzero(np.roll(begins, -1))
    return {
        "station": np.full(len(first), station),
        "satellite": satellite_names(sky.satellites[tracked.column[first]]),
        "first": to_datetimes(sky.epochs[tracked.epoch[first]]),
        "last": to_datetimes(sky.epochs[tracked.epoch[last]]),
        "n1": integers[first, 0],
        "n2": integers[first, 1],
    }
