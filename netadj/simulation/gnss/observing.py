"""A station's day of phase and code, from the model that the adjustment uses."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.formats.antex.reader import Antennas
from netadj.gnss.misclosures import ZenithDelays
from netadj.gnss.modelled import modelled, sines_of_elevation
from netadj.gnss.noise import noise_factor
from netadj.gnss.recordings import Setup
from netadj.gnss.sites import site_of
from netadj.gnss.sky import Sky
from netadj.gnss.surroundings import Surroundings
from netadj.gnss.systems import SYSTEMS, system_of
from netadj.notes import Notes
from netadj.simulation.gnss.atmosphere import Troposphere, draw_troposphere, ionosphere_m_hz2
from netadj.simulation.gnss.hardware import Biases
from netadj.simulation.gnss.network import Stations
from netadj.simulation.gnss.receiver import Tracked, draw_clock, draw_tracking
from netadj.simulation.gnss.scenario import GnssScenario, Stream

# By system and carrier.
_FREQUENCIES_HZ = np.array([system.frequencies_hz for system in SYSTEMS])
_WAVELENGTHS_M = np.array([system.wavelengths_m for system in SYSTEMS])
_DISPERSION = (_FREQUENCIES_HZ[:, :1] / _FREQUENCIES_HZ) ** 2
# Each carrier's noise, if their ionosphere-free combination has a sigma of one.
_CARRIER_NOISE = np.array([1 / np.linalg.norm(system.ionosphere_free) for system in SYSTEMS])


class Overhead(NamedTuple):
    """What all stations share on one day."""

    day: int
    sky: Sky
    biases: Biases  # of its satellites
    antennas: Antennas
    surroundings: Surroundings


class Observed(NamedTuple):
    """Of a station's day: what is recorded at each point, and what that was made from."""

    tracked: Tracked
    code_m: Floats  # (points, 2)
    phase_cycles: Floats  # likewise
    wind_up: Floats
    clock_m: Floats  # by epoch
    a_priori: ZenithDelays
    troposphere: Troposphere


def observe(scenario: GnssScenario, overhead: Overhead, stations: Stations, row: int) -> Observed:
    rng, sky = scenario.random(Stream.STATION, overhead.day, row), overhead.sky
    position = stations.position[row]
    setup = Setup(
        file=str(stations.name[row]),
        receiver="",
        antenna=str(stations.antenna[row]),
        eccentricity=tuple(stations.eccentricity[row].tolist()),
        phases=("", ""),
        codes=("", ""),
    )
    site = site_of(position, [setup], overhead.antennas, None, None, overhead.surroundings, Notes())

    epoch_s = (sky.epochs - sky.epochs[0]) // NS
    clock = draw_clock(epoch_s, stations.clock_jumps[row], rng)
    troposphere = draw_troposphere(scenario.gnss, site.zenith.wet, rng)
    in_view = sines_of_elevation(position, sky) > np.sin(np.radians(scenario.horizon_deg))
    tracked = draw_tracking(scenario, in_view, rng)
    epoch, column = tracked.epoch, tracked.column
    system = system_of(sky.satellites)[column]

    late_s = -clock.offset[epoch] / SPEED_OF_LIGHT
    parts = modelled(site, overhead.surroundings, epoch, column, late_s, np.zeros_like(epoch))
    north_mapping, east_mapping = parts.gradient_mapping.T
    common = (
        parts.code_m
        + clock.offset[epoch]
        + stations.system_bias_m[row][system]
        + parts.wet_mapping * troposphere.wet.at(epoch_s)[epoch]
        + north_mapping * troposphere.north.at(epoch_s)[epoch]
        + east_mapping * troposphere.east.at(epoch_s)[epoch]
    )[:, None]
    electrons = ionosphere_m_hz2(position, parts.towards, epoch_s[epoch], scenario.ionosphere_tecu)
    ionosphere = electrons[:, None] / _FREQUENCIES_HZ[system] ** 2
    noise = (_CARRIER_NOISE[system] * noise_factor(parts.sine_of_elevation))[:, None]

    group_delay = stations.group_delay_m[row][system] + overhead.biases.group_delay_m[column]
    code_m = common + ionosphere + group_delay[:, None] * _DISPERSION[system]
    code_m += scenario.gnss.code_sigma_m * noise * rng.normal(size=code_m.shape)

    phase_m = common - ionosphere
    phase_m += scenario.gnss.phase_sigma_m * noise * rng.normal(size=phase_m.shape)
    if not stations.phase_jumps[row]:
        phase_m -= clock.jumps[epoch, None]
    fractions = stations.phase_bias_cycles[row][system] + overhead.biases.phase_cycles[column]
    cycles = tracked.integers + fractions + parts.wind_up[:, None]
    return Observed(
        tracked=tracked,
        code_m=code_m,
        phase_cycles=phase_m / _WAVELENGTHS_M[system] + cycles,
        wind_up=parts.wind_up,
        clock_m=clock.offset,
        a_priori=site.zenith,
        troposphere=troposphere,
    )
