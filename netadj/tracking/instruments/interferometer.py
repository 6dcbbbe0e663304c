"""An interferometer's direction cosines to the east and the north, and their rates, in millionths.

Over level ground, refraction cancels in an interferometer.
"""

from typing import Annotated, NamedTuple

import erfa
import numpy as np

from netadj.arrays import Floats
from netadj.compiled import inner_kernel, kernel
from netadj.earth.constants import Vec
from netadj.orbits.vectors import dot, plus, times
from netadj.tracking.instruments.pointing import (
    PPM,
    PointingConstants,
    PointingSettings,
    Sight,
    channels_in_turn,
    earth_fixed_row,
    horizon_of,
    pointing_constants,
    rates_at_tags,
    sight_of_row,
    time_tags,
)
from netadj.tracking.kind import Column, Directions, Form, Geometry, Kind
from netadj.tracking.records import Records
from netadj.tracking.scene import Evaluation, Inputs, Outputs, Scene, put_row
from netadj.tracking.sites import Site
from netadj.tracking.terms import Timing, terms_of

_EAST, _NORTH = range(2)  # the channels


class CosineTerms(NamedTuple):
    east_bias: Annotated[float, "ppm"]
    north_bias: Annotated[float, "ppm"]
    timing: Timing


class CosineRateTerms(NamedTuple):
    east_rate_bias: Annotated[float, "ppm_s"]
    north_rate_bias: Annotated[float, "ppm_s"]
    timing: Timing


def _cosines_at(scene: Scene, seconds: Floats) -> Evaluation:
    out = scene.outputs(len(CosineTerms._fields))
    constants = scene.constants(PointingConstants)
    coefficients = scene.sites.coefficients
    _model_cosines(scene.site_records, constants, coefficients, scene.inputs(seconds), out)
    return scene.chained(out)


def _cosine_rates(scene: Scene) -> Evaluation:
    channels = channels_in_turn(scene)
    plain = scene.without_terms(CosineTerms)
    rates = rates_at_tags(scene, lambda seconds: _cosines_at(plain, seconds))
    timing = rates.by_term(CosineTerms).timing
    return scene.with_terms(rates, (channels == _EAST, channels == _NORTH, timing))


def _lines_of_sight(points: Directions) -> Floats:
    east, north = points.first, points.second
    up = np.sqrt(np.maximum(PPM**2 - east * east - north * north, 0))
    return erfa.trxp(points.horizon, np.column_stack([east, north, up]))


@kernel
def _model_cosines(
    sites: Records, constants: Records, coefficients: Floats, inputs: Inputs, out: Outputs
) -> None:
    for segment in range(len(sites)):
        site: Site = sites[segment]
        interferometer: PointingConstants = constants[segment]
        horizon = horizon_of(site)
        for row in range(site.first_row, site.end_row):
            sight = sight_of_row(inputs, row, horizon, interferometer.time_tag)
            is_east = (row - site.first_row) % 2 == _EAST
            east, north = (1.0, 0.0) if is_east else (0.0, 1.0)
            cosine, gradient = _cosine(sight, (east, north, 0.0))
            modelled = earth_fixed_row(cosine, gradient, 0.0, sight, horizon)
            rate = dot(gradient, sight.velocity)
            by_term = CosineTerms(east_bias=east, north_bias=north, timing=rate)
            put_row(out, row, modelled, by_term, coefficients[segment])


@inner_kernel
def _cosine(sight: Sight, baseline: Vec) -> tuple[float, Vec]:
    """Of the angle from a baseline to the target, in millionths; and its gradient by the line."""
    cosine = dot(baseline, sight.line) / sight.distance
    across = plus(baseline, -cosine / sight.distance, sight.line)
    return PPM * cosine, times(PPM / sight.distance, across)


_COSINES = (Column("east_cosine", limits=(-1, 1)), Column("north_cosine", limits=(-1, 1)))
_RATES = (Column("east_cosine_rate_s"), Column("north_cosine_rate_s"))

COSINES = Kind(
    name="cosines",
    channels=("east_cosine", "north_cosine"),
    unit="ppm",
    instrument="interferometer",
    forms=(Form(_COSINES, scale=PPM),),
    terms=terms_of(CosineTerms),
    evaluate=lambda scene: _cosines_at(scene, scene.seconds),
    settings=PointingSettings,
    constants_of=pointing_constants,
    geometry=Geometry(time_tags, 1 / PPM, _lines_of_sight),
)
COSINE_RATES = Kind(
    name="cosine_rates",
    channels=("east_cosine_rate", "north_cosine_rate"),
    unit="ppm_s",
    instrument="interferometer",
    forms=(Form(_RATES, scale=PPM),),
    terms=terms_of(CosineRateTerms),
    evaluate=_cosine_rates,
    settings=PointingSettings,
    constants_of=pointing_constants,
)
KINDS = (COSINES, COSINE_RATES)
