"""The stations: where they are, what their headers say, and their equipment."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from netadj.arrays import Array, Bools, Floats
from netadj.columnar import Columnar
from netadj.earth.constants import EARTH_RADIUS
from netadj.earth.ellipsoid import local_axes, to_cartesian
from netadj.gnss.systems import SYSTEMS
from netadj.simulation.gnss.hardware import RECEIVER_ANTENNAS, draw_biases
from netadj.simulation.gnss.scenario import GnssScenario, Region, Stream
from netadj.simulation.network import random_positions

_HIGHEST_REGIONAL_STATION_M = 1000
_SYSTEM_BIAS_M = 3.0  # its sigma
_HEADER_DECIMALS = 4


@dataclass(frozen=True, kw_only=True)
class Stations(Columnar):
    name: Array
    position: Floats  # of the marker
    header_position: Floats
    eccentricity: Floats  # east, north and up
    antenna: Array
    clock_jumps: Bools  # by milliseconds
    phase_jumps: Bools  # with the clock; otherwise only the code does
    # Each by station and system.
    system_bias_m: Floats  # zero for the first system in use, which the clock refers to
    phase_bias_cycles: Floats  # and by carrier
    group_delay_m: Floats


def station_name(number: int) -> str:
    """
    >>> station_name(1), station_name(1000)
    ('S001', 'T000')
    """
    thousands, rest = divmod(number, 1000)
    return f"{chr(ord('S') + thousands)}{rest:03}"


def draw_stations(scenario: GnssScenario) -> Stations:
    rng, count, region = scenario.random(Stream.NETWORK), scenario.stations, scenario.region
    position = _in_region(region, count, rng) if region else random_positions(count, rng)
    eccentricity = rng.uniform([-0.02, -0.02, 0.0], [0.02, 0.02, 1.5], (count, 3))
    biases = draw_biases(count * len(SYSTEMS), rng)
    system_bias_m = rng.normal(0, _SYSTEM_BIAS_M, (count, len(SYSTEMS)))
    system_bias_m[:, SYSTEMS.index(scenario.gnss.chosen_systems[0])] = 0
    # Taken in turn, so that a small network has each sort too.
    jumpers_so_far = np.ceil(scenario.jumping_share * np.arange(count + 1))
    clock_jumps = np.diff(jumpers_so_far) > 0
    return Stations(
        name=np.array([station_name(number) for number in range(1, count + 1)]),
        position=position,
        header_position=rng.normal(position, scenario.header_error_m),
        eccentricity=eccentricity.round(_HEADER_DECIMALS),
        antenna=np.resize(RECEIVER_ANTENNAS, count),
        clock_jumps=clock_jumps,
        phase_jumps=clock_jumps & (jumpers_so_far[1:] % 2 == 0),
        system_bias_m=system_bias_m,
        phase_bias_cycles=biases.phase_cycles.reshape(count, len(SYSTEMS), 2),
        group_delay_m=biases.group_delay_m.reshape(count, len(SYSTEMS)),
    )


def _in_region(region: Region, count: int, rng: Generator) -> Floats:
    """Any place within the radius is as likely as any other."""
    reach = 1000 * region.radius_km / EARTH_RADIUS
    angle = 2 * np.arcsin(np.sin(reach / 2) * np.sqrt(rng.random(count)))
    azimuth = 2 * np.pi * rng.random(count)
    aside = np.sin(angle)
    local = np.column_stack([aside * np.sin(azimuth), aside * np.cos(azimuth), np.cos(angle)])
    x, y, z = (local @ local_axes(*np.radians([region.latitude_deg, region.longitude_deg]))).T
    height = rng.uniform(0, _HIGHEST_REGIONAL_STATION_M, count)
    return to_cartesian(np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x), height)
