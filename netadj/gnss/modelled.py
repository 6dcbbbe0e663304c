"""The sum of all that is modelled of a station's ionosphere-free phase and code.

code  = `code_m` + the receiver's clock + biases
phase = `code_m` + the receiver's clock + `wind_up` × the narrow lane + an ambiguity
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.gnss.ranges import (
    Motion,
    dot,
    length,
    light_path,
    on_axes,
    periodic_clock_term,
    shapiro_delays,
)
from netadj.gnss.sites import Site, centre_of
from netadj.gnss.sky import Sky
from netadj.gnss.surroundings import Surroundings
from netadj.gnss.troposphere import gradient_mapping
from netadj.gnss.wind_up import continuous, wind_up

_LOWEST_SINE = 0.02  # the mapping functions mean nothing below it


class Modelled(NamedTuple):
    """By point. The last four are as in `Misclosures`."""

    code_m: Floats  # with the satellite's clock, if the sky has one
    wind_up: Floats  # in cycles, continuous for each satellite
    towards: Floats
    sine_of_elevation: Floats
    wet_mapping: Floats
    gradient_mapping: Floats


def modelled(
    site: Site, surroundings: Surroundings, epoch: Ints, column: Ints, late_s: Floats, setup: Array
) -> Modelled:
    """For points at these rows and columns of the sky, which must have an orbit and an antenna.

    `late_s` is the true time of reception less the epoch, and `setup` a place among those that the
    site was made with. Each satellite's points are in order of time.
    """
    sky = surroundings.sky
    cell = epoch * len(sky.satellites) + column
    centre = centre_of(setup, sky.satellites[column])
    station = site.position + site.displacement[epoch] + (site.centres.offset_m @ site.axes)[centre]
    ray = light_path(centre_motion(surroundings, cell), station, late_s)

    body_axes = in_cells(surroundings.attitude.axes, cell)
    in_body = -np.einsum("nij,nj->ni", body_axes, ray.towards)
    local = on_axes(ray.towards, site.axes)
    hydrostatic, wet = site.troposphere.mapping(np.maximum(local[:, 2], _LOWEST_SINE))
    code = ray.distance - np.nan_to_num(satellite_clock(surroundings, cell, ray.sent_s))
    code += relativistic_delay(surroundings, cell, ray.sent_s, station, ray.distance)
    code += surroundings.centres.variation(in_cells(surroundings.centre, cell), in_body)
    code += site.centres.variation(centre, local)
    code += site.zenith.hydrostatic * hydrostatic + site.zenith.wet * wet

    cycles = wind_up(in_body, local, body_axes, site.axes)
    return Modelled(
        code_m=code,
        wind_up=continuous(cycles, in_cells(surroundings.attitude.yaw, cell), column),
        towards=ray.towards,
        sine_of_elevation=local[:, 2].copy(),
        wet_mapping=wet,
        gradient_mapping=gradient_mapping(local),
    )


def in_cells(table: Array, cell: Ints) -> Array:
    """From a table by epoch and satellite, whose cells are counted row by row."""
    return table.reshape(-1, *table.shape[2:]).take(cell, axis=0)


def centre_motion(surroundings: Surroundings, cell: Ints) -> Motion:
    """Of the satellites' phase centres. Their turning moves them by microns in the light time."""
    sky = surroundings.sky
    tables = surroundings.centre_position, sky.velocity, sky.acceleration
    return Motion(*(in_cells(table, cell) for table in tables))


def satellite_clock(surroundings: Surroundings, cell: Ints, sent_s: Floats) -> Floats:
    """In metres, so long after the epoch; NaN without one."""
    rates = surroundings.clock_rate_m_s
    return in_cells(surroundings.sky.clock_m, cell) + rates[cell % len(rates)] * sent_s


def relativistic_delay(
    surroundings: Surroundings, cell: Ints, sent_s: Floats, station: Floats, distance: Floats
) -> Floats:
    """Shapiro's, less the periodic term of the satellite's clock; 0 if relativity is off."""
    if not surroundings.effects.relativity:
        return np.zeros(len(cell))
    sky = surroundings.sky
    mass = Motion(
        *(in_cells(each, cell) for each in (sky.position, sky.velocity, sky.acceleration))
    )
    position = mass.position_after(sent_s)
    ahead = periodic_clock_term(position, mass.velocity_after(sent_s))
    return shapiro_delays(position, station, distance) - ahead


def sines_of_elevation(position: Floats, sky: Sky) -> Floats:
    """By epoch and satellite, without the light time; NaN without an orbit."""
    latitude, longitude, _ = to_geodetic(position)
    line = sky.position - position
    return dot(line, local_axes(latitude, longitude)[2]) / length(line)
