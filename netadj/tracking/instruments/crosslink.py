"""Satellite-to-satellite range differences, as NAVPAC has them (Swift 1981).

A receiver on a *host* counts a transmitter's signal over an interval that ends at the tag. The
model is the growth of the one-way range between the antennas, with light time and the Shapiro
delay, plus what the transmitter's clock loses against the host's, times c. `drift` and `curvature`
are a range's, and so the bias and the drift of the frequency.
"""

import math

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import kernel
from netadj.earth.constants import EARTH_RATE, SPEED_OF_LIGHT, Vec
from netadj.earth.ellipsoid import to_geodetic
from netadj.tracking.instruments.doppler import clock_parts
from netadj.tracking.instruments.ranging import RANGE_TERMS, SHAPIRO_M
from netadj.tracking.kind import Evaluation, Form, Keys, Kind, Scene
from netadj.tracking.partials import STATION, TERMS
from netadj.tracking.sites import Sites
from netadj.tracking.terms import TIMING

_TERMS = (*RANGE_TERMS[1:3], TIMING)
_ANTENNA, _HOST_ANTENNA, _CLOCK, GRAZING = 0, 3, 6, 7
_GRAZING_HEIGHT_M = 100_000.0


def _constants(keys: Keys) -> list[float]:
    return [
        *keys.get("antenna_m", [0.0] * 3),
        *keys.get("host_antenna_m", [0.0] * 3),
        not keys.get("applied.relativity", False),
        keys.get("grazing_height_m", _GRAZING_HEIGHT_M),
    ]


def ray_heights(host: Floats, transmitter: Floats) -> Floats:
    """Of each ray's lowest point, above the ellipsoid."""
    line = transmitter - host
    share = np.clip(-(host * line).sum(axis=1) / (line**2).sum(axis=1), 0, 1)
    return to_geodetic(host + share[:, None] * line)[2]


def _ranges(scene: Scene, seconds: Floats, clock_s: Floats) -> Evaluation:
    """Each clock's steady loss counts for `clock_s`."""
    width = 6 + scene.forces
    found, emission = scene.blank(len(_TERMS) + width), np.empty(len(seconds))
    states, gradient = (scene.satellite(seconds), scene.host(seconds)), np.empty((3, len(seconds)))
    _model_links(scene.sites, seconds, *states, scene.model.relativity, gradient, emission, *found)
    scene.chain(emission, gradient, found)
    scene.chain_host(seconds, -gradient, found.partials[TERMS + len(_TERMS) :][:width])
    for sign, state in zip((1, -1), states, strict=True):
        periodic, rate = clock_parts(scene, state, _CLOCK)
        found.computed[:] += sign * (periodic + rate * clock_s)
    return found


def _differences(scene: Scene) -> Evaluation:
    interval = scene.interval
    first = _ranges(scene, scene.seconds - interval, -interval / 2)
    last = _ranges(scene, scene.seconds, interval / 2)
    return last._replace(
        computed=last.computed - first.computed, partials=last.partials - first.partials
    )


@kernel
def _model_links(
    sites: Sites,
    seconds: Floats,
    transmitter: Floats,
    host: Floats,
    relativity: bool,
    gradient: Floats,
    emission: Floats,
    computed: Floats,
    sine: Floats,
    partials: Floats,
) -> None:
    """On inertial axes, the Earth's at the reception. `gradient` is by the transmitter."""
    for t in range(len(sites.epoch)):
        constants, a = sites.constants[t], sites.coefficients[t]
        for i in range(sites.row_start[t], sites.row_start[t + 1]):
            state = transmitter[i]
            (sx, sy, sz), (vx, vy, vz) = _antenna(state, constants[_ANTENNA:])
            (hx, hy, hz), (wx, wy, wz) = _antenna(host[i], constants[_HOST_ANTENNA:])
            ax = state[6] - EARTH_RATE * (state[4] + vy)
            ay, az = state[7] + EARTH_RATE * (state[3] + vx), state[8]
            flight = x = y = z = distance = 0.0
            for _ in range(4):  # each gains a factor of v / c
                x = sx - hx - flight * (vx - 0.5 * flight * ax)
                y = sy - hy - flight * (vy - 0.5 * flight * ay)
                z = sz - hz - flight * (vz - 0.5 * flight * az)
                distance = math.sqrt(x * x + y * y + z * z)
                flight = distance / SPEED_OF_LIGHT
            ux, uy, uz = x / distance, y / distance, z / distance
            radius, value = math.sqrt(hx * hx + hy * hy + hz * hz), distance
            if relativity:
                radii = radius + math.sqrt(sx * sx + sy * sy + sz * sz)
                value += SHAPIRO_M * math.log((radii + distance) / (radii - distance))
            rate, tau = (
                ux * (vx - wx) + uy * (vy - wy) + uz * (vz - wz),
                seconds[i] - sites.middle[t],
            )
            computed[i] = value + tau * (a[0] + tau * a[1]) + a[2] * rate
            emission[i], sine[i] = seconds[i] - flight, (ux * hx + uy * hy + uz * hz) / radius
            gradient[0, i], gradient[1, i], gradient[2, i] = ux, uy, uz
            partials[STATION, i], partials[STATION + 1, i], partials[STATION + 2, i] = -ux, -uy, -uz
            partials[TERMS, i], partials[TERMS + 1, i], partials[TERMS + 2, i] = (
                tau,
                tau * tau,
                rate,
            )


@kernel
def _antenna(state: Floats, offset: Floats) -> tuple[Vec, Vec]:
    """Its place, from radial, along-track and cross-track offsets; and the inertial velocity."""
    x, y, z = state[0], state[1], state[2]
    vx, vy, vz = state[3] - EARTH_RATE * y, state[4] + EARTH_RATE * x, state[5]
    nx, ny, nz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    radius, normal = math.sqrt(x * x + y * y + z * z), math.sqrt(nx * nx + ny * ny + nz * nz)
    out, ahead, across = 1.0 + offset[0] / radius, offset[1] / (radius * normal), offset[2] / normal
    return (
        out * x + ahead * (ny * z - nz * y) + across * nx,
        out * y + ahead * (nz * x - nx * z) + across * ny,
        out * z + ahead * (nx * y - ny * x) + across * nz,
    ), (vx, vy, vz)


CROSSLINK_DIFFERENCE = Kind(
    name="crosslink_difference",
    channels=("crosslink_difference",),
    unit="m",
    instrument="crosslink",
    terms=_TERMS,
    forms=(Form(("crosslink_difference_m",), ("interval_s",)),),
    constants=_constants,
    evaluate=_differences,
    looks_back=True,
    in_orbit=True,
)
