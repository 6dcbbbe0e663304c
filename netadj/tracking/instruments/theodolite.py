"""The angle between two places of the target, in arcseconds: at the tag, and an interval before."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.tracking.effects.troposphere import Troposphere
from netadj.tracking.instruments.camera import ARCSEC
from netadj.tracking.instruments.pointing import (
    ARCSEC_A_DEGREE,
    PointingSettings,
    pointing_constants,
)
from netadj.tracking.instruments.radar import AZIMUTH, ELEVATION, AngleTerms, angles_at
from netadj.tracking.kind import INTERVAL, Column, Form, Kind
from netadj.tracking.scene import Evaluation, Scene
from netadj.tracking.terms import TIMING, Term


@dataclass(frozen=True)
class TheodoliteSettings(PointingSettings):
    troposphere: Troposphere = Troposphere.OPTICAL


class _Place(NamedTuple):
    """Of the target in the sky, by row."""

    azimuth: Evaluation
    elevation: Evaluation


class _Bearing(NamedTuple):
    """A unit vector on the axes of a place in the sky."""

    right: Floats  # towards greater azimuths
    up: Floats
    ahead: Floats


def _separations(scene: Scene) -> Evaluation:
    """By the cosine rule, from the azimuths and elevations at the two times."""
    plain = scene.without_terms(AngleTerms)
    start = _place_at(plain, scene.seconds - scene.interval)
    end = _place_at(plain, scene.seconds)
    onwards, backwards = _bearing(start, end), _bearing(end, start)
    sine = np.hypot(onwards.right, onwards.up)
    # The angle shrinks as either place moves towards the other.
    partials = -(_approach(start, onwards) + _approach(end, backwards)) / sine
    angle = ARCSEC * np.arctan2(sine, onwards.ahead)
    separations = Evaluation(angle, end.elevation.sine_of_elevation, partials)
    return scene.with_terms(separations, (1.0, separations.by_term(AngleTerms).timing))


def _place_at(scene: Scene, seconds: Floats) -> _Place:
    return _Place(
        azimuth=angles_at(scene, seconds, np.full(len(seconds), AZIMUTH, np.int64)),
        elevation=angles_at(scene, seconds, np.full(len(seconds), ELEVATION, np.int64)),
    )


def _bearing(origin: _Place, target: _Place) -> _Bearing:
    """The direction of one place, on the axes of another."""
    turn = (target.azimuth.computed - origin.azimuth.computed) / ARCSEC
    elevation = origin.elevation.computed / ARCSEC
    target_elevation = target.elevation.computed / ARCSEC
    level = np.cos(target_elevation)
    height = np.sin(target_elevation)
    forwards = level * np.cos(turn)
    return _Bearing(
        right=level * np.sin(turn),
        up=np.cos(elevation) * height - np.sin(elevation) * forwards,
        ahead=np.sin(elevation) * height + np.cos(elevation) * forwards,
    )


def _approach(place: _Place, other: _Bearing) -> Floats:
    """The partials of a place's move towards another, times the sine of the angle between them."""
    by_azimuth = other.right * np.cos(place.elevation.computed / ARCSEC)
    return by_azimuth * place.azimuth.partials + other.up * place.elevation.partials


_SEPARATION = Column("separation_deg", limits=(0, 180), is_angle=True)

SEPARATION = Kind(
    name="separation",
    channels=("separation",),
    unit="arcsec",
    instrument="theodolite",
    forms=(Form((_SEPARATION,), required=(INTERVAL,), scale=ARCSEC_A_DEGREE),),
    terms=(Term("separation_bias", "arcsec"), TIMING),
    evaluate=_separations,
    settings=TheodoliteSettings,
    constants_of=pointing_constants,
    looks_back=True,
)
KINDS = (SEPARATION,)
