"""Two-way ranges, by laser or radio: half the round-trip light time, times c.

A time tag marks the signal's transmission, bounce or reception. The geometry is worked out on the
Earth-fixed axes at the bounce, about which the station turns while the light travels.

    range = distance + troposphere + relativity − target offset + error terms

The partial derivatives leave out light time and the elevation's effect on the troposphere, which
are 1e-4 of them at 10° in a low orbit.
"""

import math
from typing import NamedTuple

from netadj.arrays import Array, Floats, Ints
from netadj.compiled import kernel
from netadj.earth.atmosphere import (
    niell_coefficients,
    optical_mapping,
    optical_zenith_factors,
    radio_mapping,
    radio_zenith_delays,
    standard_weather,
)
from netadj.earth.constants import EARTH_RATE, GM_EARTH, SPEED_OF_LIGHT
from netadj.earth.rotation import EarthTable, earth_at
from netadj.earth.tides import solid_tide
from netadj.tracking.terms import STATION

TROPOSPHERES = {"none": 0, "optical": 1, "radio": 2}
# The sign of the time from the tag to the bounce.
TIME_TAGS = {"receive": -1, "bounce": 0, "transmit": 1}

_NONE, _OPTICAL = TROPOSPHERES["none"], TROPOSPHERES["optical"]
_PER_C = 1.0 / SPEED_OF_LIGHT
_SHAPIRO_M = 2.0 * GM_EARTH / SPEED_OF_LIGHT**2  # IERS Conventions 2010, eq. 11.17
_TIDE_STEP_S = 300.0  # a straight line over this long misses the tide by under 0.1 mm
_LOWEST_SINE = 0.02


class Sites(NamedTuple):
    """By track."""

    row_start: Ints
    epoch: Ints  # that the rows' seconds count from
    position: Floats  # of the instrument, without the tide
    up: Floats
    latitude: Floats
    height: Floats
    day_of_year: Floats
    troposphere: Ints
    wavelength_nm: Floats
    time_tag: Ints
    target_offset: Floats
    coefficients: Floats


@kernel
def displace_sites(
    sites: Sites, seconds: Floats, table: EarthTable, tide: bool, earth: Floats, out: Floats
) -> None:
    """Each row's instrument position, (3, rows), with the solid tide."""
    for t in range(len(sites.epoch)):
        first, last = sites.row_start[t], sites.row_start[t + 1]
        x, y, z = sites.position[t, 0], sites.position[t, 1], sites.position[t, 2]
        i = known = first
        start = end = (0.0, 0.0, 0.0)
        while i < last:
            j = i
            while j + 1 < last and seconds[j + 1] - seconds[known] <= _TIDE_STEP_S:
                j += 1
            if i == first:
                j = first
            if tide:
                earth_at(table, sites.epoch[t], seconds[j], earth)
                start, end = end, solid_tide(earth, x, y, z)
            span = seconds[j] - seconds[known]
            rate = 1.0 / span if span > 0.0 else 0.0
            for k in range(i, j + 1):
                back = (seconds[j] - seconds[k]) * rate
                out[0, k] = x + end[0] + back * (start[0] - end[0])
                out[1, k] = y + end[1] + back * (start[1] - end[1])
                out[2, k] = z + end[2] + back * (start[2] - end[2])
            known, i = j, j + 1


@kernel
def model_ranges(
    sites: Sites,
    seconds: Floats,
    weather: Array,
    satellite: Floats,
    relativity: bool,
    gradient: Floats,
    partials: Floats,
    computed: Floats,
    sine: Floats,
) -> None:
    """`gradient` comes in as the instrument's position, and leaves as d(range) / d(satellite).

    `weather` is pressure, temperature and vapour pressure by row, or empty; NaN means standard.
    """
    for t in range(len(sites.epoch)):
        first, last = sites.row_start[t], sites.row_start[t + 1]
        middle = 0.5 * (seconds[first] + seconds[last - 1])
        ex, ey, ez = sites.up[t, 0], sites.up[t, 1], sites.up[t, 2]
        latitude, height, sign = sites.latitude[t], sites.height[t], float(sites.time_tag[t])
        cos_latitude, medium = math.cos(latitude), sites.troposphere[t]
        site = sites.position[t]
        site_radius = math.sqrt(site[0] ** 2 + site[1] ** 2 + site[2] ** 2)
        standard = standard_weather(height)
        # Standard weather thins with height, which a measured pressure does not.
        thinning = standard_weather(height + 1.0)[0] / standard[0] - 1.0
        per_pressure, per_vapour = optical_zenith_factors(latitude, height, sites.wavelength_nm[t])
        niell = niell_coefficients(latitude, sites.day_of_year[t])
        dry_zenith, wet_zenith = radio_zenith_delays(cos_latitude, height, *standard)
        a = sites.coefficients[t]

        for i in range(max(first, 0), last):
            px, py, pz = gradient[0, i], gradient[1, i], gradient[2, i]
            x, y, z = satellite[i, 0] - px, satellite[i, 1] - py, satellite[i, 2] - pz
            vx, vy, vz = satellite[i, 3], satellite[i, 4], satellite[i, 5]
            # The leg from or to the tag, with the station's turning (Sagnac) and the target's run.
            squared = x * x + y * y + z * z
            distance = math.sqrt(squared)
            turning = EARTH_RATE * (px * y - py * x)
            leg = (sign * squared + _PER_C * turning * distance * sign * sign) / (
                SPEED_OF_LIGHT * distance - sign * (x * vx + y * vy + z * vz)
            )
            x += leg * (vx + 0.5 * leg * satellite[i, 6])
            y += leg * (vy + 0.5 * leg * satellite[i, 7])
            z += leg * (vz + 0.5 * leg * satellite[i, 8])
            distance = math.sqrt(x * x + y * y + z * z)
            inverse = 1.0 / distance
            ux, uy, uz = x * inverse, y * inverse, z * inverse
            rate = ux * vx + uy * vy + uz * vz
            # The turning cancels between the two legs, but for its second order.
            second_order = (turning * inverse) ** 2 + EARTH_RATE**2 * (
                px * (px + x) + py * (py + y)
            )
            value = distance * (1.0 + 0.5 * _PER_C**2 * second_order)

            sine[i] = ux * ex + uy * ey + uz * ez
            sin_elevation = max(sine[i], _LOWEST_SINE)
            pressure, temperature, vapour = standard
            slope = thinning
            if weather.size:
                if not math.isnan(weather[i, 0]):
                    pressure, slope = weather[i, 0], 0.0
                if not math.isnan(weather[i, 1]):
                    temperature = weather[i, 1]
                if not math.isnan(weather[i, 2]):
                    vapour = weather[i, 2]
            if medium == _OPTICAL:
                mapping = optical_mapping(sin_elevation, temperature, cos_latitude, height)
                delay = (per_pressure * pressure + per_vapour * vapour) * mapping
            else:
                if weather.size:
                    dry_zenith, wet_zenith = radio_zenith_delays(
                        cos_latitude, height, pressure, temperature, vapour
                    )
                mapping, wet_mapping = radio_mapping(sin_elevation, niell, height)
                delay = 0.0 if medium == _NONE else dry_zenith * mapping + wet_zenith * wet_mapping
            # The delay also moves the bounce.
            value += delay * (1.0 + sign * rate * _PER_C) - sites.target_offset[t]
            if relativity:
                radii = site_radius + math.sqrt((px + x) ** 2 + (py + y) ** 2 + (pz + z) ** 2)
                value += _SHAPIRO_M * math.log((radii + distance) / (radii - distance))

            tau = seconds[i] - middle
            value += a[0] + tau * (a[1] + tau * a[2]) + a[3] * distance + a[4] * rate
            computed[i] = value + a[5] * mapping
            partials[0, i], partials[1, i], partials[2, i] = 1.0, tau, tau * tau
            partials[3, i], partials[4, i], partials[5, i] = distance, rate, mapping
            gradient[0, i], gradient[1, i], gradient[2, i] = ux, uy, uz
            slope *= delay
            partials[STATION, i] = slope * ex - ux
            partials[STATION + 1, i] = slope * ey - uy
            partials[STATION + 2, i] = slope * ez - uz
