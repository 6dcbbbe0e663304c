"""Satellite-to-satellite range differences, as NAVPAC has them (Swift 1981).

A receiver on a *host* counts a transmitter's signal over an interval that ends at the tag. The
model is the growth of the one-way range between the antennas, with light time and the Shapiro
delay, plus what the transmitter's clock loses against the host's, times c. `drift` and `curvature`
are a range's, and so the bias and the drift of the frequency.

The geometry is worked out on inertial axes: the Earth's at the reception.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import inner_kernel, kernel
from netadj.earth.constants import SPEED_OF_LIGHT, Vec
from netadj.orbits.vectors import cross, dot, norm, plus, times, vector_at
from netadj.tracking.effects.motion import Motion, motion_of, run_on, turning
from netadj.tracking.effects.relativity import clock_loss, shapiro_delay
from netadj.tracking.kind import INTERVAL, Column, Form, Kind
from netadj.tracking.partials import STATE_SIZE, TERMS
from netadj.tracking.records import Records, Triple, by_name
from netadj.tracking.scene import Evaluation, ModelledRow, Outputs, Scene, put_row
from netadj.tracking.settings import Finite, FromInput, Settings, Vector
from netadj.tracking.sites import Site
from netadj.tracking.terms import Timing, terms_of

_NO_OFFSET = (0.0, 0.0, 0.0)
_LIGHT_TIME_ROUNDS = 3  # each gains a factor of v / c


@dataclass(frozen=True)
class Applied:
    """The corrections that the observations already have."""

    relativity: bool = False  # of the two clocks


@dataclass(frozen=True)
class CrosslinkSettings(Settings):
    antenna_m: Vector | None = None  # from the centre of mass: radial, along- and cross-track
    host_antenna_m: FromInput[Vec] = _NO_OFFSET  # the host's own `antenna_m`
    grazing_height_m: Finite = 100_000.0
    applied: Applied = Applied()


class CrosslinkConstants(NamedTuple):
    antenna_m: Triple
    host_antenna_m: Triple
    clocks: bool  # the model has their losses
    grazing_height_m: float


class CrosslinkTerms(NamedTuple):
    drift: Annotated[float, "m_s"]
    curvature: Annotated[float, "m_s2"]
    timing: Timing


class _Ends(NamedTuple):
    """By row: the time of reception, and the Earth-fixed states then."""

    seconds: Floats
    transmitter: Floats
    host: Floats


def _constants(settings: CrosslinkSettings) -> CrosslinkConstants:
    return CrosslinkConstants(
        antenna_m=np.array(settings.antenna_m or _NO_OFFSET),
        host_antenna_m=np.array(settings.host_antenna_m),
        clocks=not settings.applied.relativity,
        grazing_height_m=settings.grazing_height_m,
    )


def _differences(scene: Scene) -> Evaluation:
    interval = scene.interval
    first = _ranges(scene, scene.seconds - interval, -interval / 2)
    last = _ranges(scene, scene.seconds, interval / 2)
    return last._replace(
        computed=last.computed - first.computed, partials=last.partials - first.partials
    )


def _ranges(scene: Scene, seconds: Floats, clock_s: Floats) -> Evaluation:
    """Each clock's steady loss counts for `clock_s`."""
    term_count = len(CrosslinkTerms._fields)
    host_width = STATE_SIZE + scene.forces
    out = scene.outputs(term_count + host_width)
    constants = scene.constants(CrosslinkConstants)
    coefficients = scene.sites.coefficients
    ends = _Ends(seconds, scene.satellite(seconds), scene.host(seconds))
    _model_links(scene.site_records, constants, coefficients, ends, scene.model.relativity, out)
    ranges = scene.chained(out)
    first_of_host = TERMS + term_count
    by_host_orbit = ranges.partials[first_of_host : first_of_host + host_width]
    scene.chain_host(seconds, -out.by_satellite, by_host_orbit)

    wanted = scene.by_row(constants.clocks) * scene.model.relativity
    transmitter, host = clock_loss(ends.transmitter, wanted), clock_loss(ends.host, wanted)
    loss = transmitter.periodic_m - host.periodic_m
    loss += (transmitter.steady_m_s - host.steady_m_s) * clock_s
    return ranges._replace(computed=ranges.computed + loss)


@kernel
def _model_links(
    sites: Records,
    constants: Records,
    coefficients: Floats,
    ends: _Ends,
    relativity: bool,
    out: Outputs,
) -> None:
    for segment in range(len(sites)):
        site: Site = sites[segment]
        link: CrosslinkConstants = constants[segment]
        for row in range(site.first_row, site.end_row):
            transmitter = _antenna(motion_of(ends.transmitter[row]), vector_at(link.antenna_m, 0))
            host = _antenna(motion_of(ends.host[row]), vector_at(link.host_antenna_m, 0))
            line = _light_path(transmitter, host.position)
            distance = norm(line)
            along = times(1.0 / distance, line)
            host_radius = norm(host.position)
            value = distance
            if relativity:
                value += shapiro_delay(host_radius, norm(transmitter.position), distance)

            modelled = ModelledRow(
                value=value,
                sine_of_elevation=dot(along, host.position) / host_radius,
                satellite_seconds=ends.seconds[row] - distance / SPEED_OF_LIGHT,
                by_satellite=along,
                by_station=times(-1.0, along),
            )
            tau = ends.seconds[row] - site.middle
            rate = dot(along, plus(transmitter.velocity, -1.0, host.velocity))
            by_term = CrosslinkTerms(drift=tau, curvature=tau * tau, timing=rate)
            put_row(out, row, modelled, by_term, coefficients[segment])


@inner_kernel
def _antenna(fixed: Motion, offset: Vec) -> Motion:
    """An antenna's inertial motion, from the Earth-fixed one of its satellite's centre of mass."""
    radial_m, along_m, across_m = offset
    velocity = plus(fixed.velocity, 1.0, turning(fixed.position))
    acceleration = plus(fixed.acceleration, 1.0, turning(plus(fixed.velocity, 1.0, velocity)))
    normal = cross(fixed.position, velocity)
    radius, normal_size = norm(fixed.position), norm(normal)
    position = times(1.0 + radial_m / radius, fixed.position)
    position = plus(position, along_m / (radius * normal_size), cross(normal, fixed.position))
    position = plus(position, across_m / normal_size, normal)
    return Motion(position, velocity, acceleration)


@inner_kernel
def _light_path(transmitter: Motion, receiver: Vec) -> Vec:
    """From the receiver to where the transmitter was when the signal left."""
    at_reception = plus(transmitter.position, -1.0, receiver)
    line = at_reception
    for _ in range(_LIGHT_TIME_ROUNDS):
        line = run_on(at_reception, transmitter, -norm(line) / SPEED_OF_LIGHT)
    return line


CROSSLINK_DIFFERENCE = Kind(
    name="crosslink_difference",
    channels=("crosslink_difference",),
    unit="m",
    instrument="crosslink",
    forms=(Form((Column("crosslink_difference_m"),), required=(INTERVAL,)),),
    terms=terms_of(CrosslinkTerms),
    evaluate=_differences,
    settings=CrosslinkSettings,
    constants_of=_constants,
    looks_back=True,
    in_orbit=True,
    grazing_height=lambda constants: by_name(constants, CrosslinkConstants).grazing_height_m,
)
KINDS = (CROSSLINK_DIFFERENCE,)
