"""Directions from cameras, as coordinates on the plate of a dummy camera (SAGA §2, Appendix B).

Each segment is a plate. Its camera is fixed to the Earth, aimed at the middle point, and turned so
that x runs from the first point to the last. No angle is left in the equations, so they hold at
the pole too. x and y are in arcseconds at the centre of the plate. With them in radians, §2 (19) is

    δx = (1 + x²) pan + x y tilt + y swing + x focal_length / f + ẋ timing
    δy = x y pan + (1 + y²) tilt − x swing + y focal_length / f + ẏ timing

where pan is Brown and Trotter's −δα. The rates are against the stars, since a wrong tag also turns
the Earth by the wrong angle.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import erfa
import numpy as np

from netadj.arrays import Bools, Columns, Floats, Ints
from netadj.compiled import inline_kernel, kernel
from netadj.earth.constants import SPEED_OF_LIGHT, Vec
from netadj.earth.rotation import EARTH_STATE, SUN, earth_at
from netadj.earth.table import EarthTable
from netadj.errors import InputError
from netadj.orbits.vectors import dot, norm, plus, times, vector_at
from netadj.tracking.effects.directions import Equinox, StarFrame, among_stars, earth_fixed
from netadj.tracking.effects.motion import motion_of, turning
from netadj.tracking.effects.phase import Reflection, phase_offset
from netadj.tracking.effects.refraction import parallactic_refraction
from netadj.tracking.effects.weather import standard_weather_at, weather_of_row
from netadj.tracking.kind import (
    Column,
    Directions,
    Form,
    Geometry,
    Kind,
    Points,
    Prepared,
    Recorded,
    Simulated,
)
from netadj.tracking.records import Matrix, Records, by_name
from netadj.tracking.scene import (
    Evaluation,
    Inputs,
    ModelledRow,
    Outputs,
    Scene,
    put_row,
    station_partials,
)
from netadj.tracking.settings import Positive, Settings, TimeTag
from netadj.tracking.sites import Site
from netadj.tracking.terms import Timing, terms_of

ARCSEC = 1 / erfa.DAS2R  # in a radian
_WIDEST_PLATE = math.radians(30.0)
_DUMMY_FOCAL_LENGTH_MM = 1000.0
_NO_TRACE = 1e-9  # in radians: a trace this short gives no direction for x
_X, _Y, _AXIS = range(3)  # the rows of a camera's matrix; x and y are the channels too


@dataclass(frozen=True)
class Applied:
    """The corrections that the directions already have."""

    polar_motion: bool = False
    light_time: bool | None = None
    annual_aberration: bool = False
    diurnal_aberration: bool = False
    parallactic_refraction: bool = False
    phase: bool = False


@dataclass(frozen=True)
class CameraSettings(Settings):
    equinox: Equinox = "ICRS"
    focal_length_mm: Positive | None = None
    light: Literal["sunlit", "flash"] = "sunlit"
    reflection: Reflection = Reflection.DIFFUSE
    radius_m: Positive | None = None  # of the satellite, a sphere
    applied: Applied = Applied()

    @property
    def frame(self) -> StarFrame:
        return StarFrame(self.equinox, self.applied.annual_aberration, self.applied.polar_motion)


class PlateConstants(NamedTuple):
    received: bool  # the tags are of the light's arrival, and not antedated to when it left
    has_diurnal_aberration: bool
    refracted: bool  # the model has the parallactic refraction
    reflection: float  # a `Reflection`, or zero if the model has no phase
    radius_m: float
    focal_length_um: float
    camera: Matrix  # Earth-fixed, once the plates are cut


class PlateTerms(NamedTuple):
    pan: Annotated[float, "arcsec", "segment"]
    tilt: Annotated[float, "arcsec", "segment"]
    swing: Annotated[float, "arcsec", "segment"]
    focal_length: Annotated[float, "um", "segment"]
    timing: Timing


def _constants(settings: CameraSettings) -> PlateConstants:
    applied, flashes = settings.applied, settings.light == "flash"
    antedated = applied.light_time
    if antedated is None:
        antedated = flashes or settings.time_tag is not TimeTag.RECEIVE
    radius_m = None if flashes or applied.phase else settings.radius_m
    return PlateConstants(
        received=not antedated,
        has_diurnal_aberration=applied.diurnal_aberration,
        refracted=not applied.parallactic_refraction,
        reflection=settings.reflection if radius_m else 0.0,
        radius_m=radius_m or 0.0,
        focal_length_um=1000 * (settings.focal_length_mm or _DUMMY_FOCAL_LENGTH_MM),
        camera=np.zeros((3, 3)),
    )


# From a table to plates, and back. A point's values are first its Earth-fixed angles.


def _from_angles(table: Columns, settings: CameraSettings) -> tuple[Floats, Floats]:
    angles = np.radians([table["right_ascension_deg"], table["declination_deg"]])
    return erfa.c2s(earth_fixed(erfa.s2c(*angles), table["time"], settings.frame))


def _from_plate(table: Columns, settings: CameraSettings) -> tuple[Floats, Floats]:
    """Standard coordinates: without a swing, x points east on the sky and y north."""
    if settings.focal_length_mm is None:
        raise InputError("plate coordinates need the camera's focal_length_mm in the project")
    x = table["plate_x_mm"] / settings.focal_length_mm
    y = table["plate_y_mm"] / settings.focal_length_mm
    swing = np.radians(np.nan_to_num(table["swing_deg"]))
    east = x * np.cos(swing) + y * np.sin(swing)
    north = y * np.cos(swing) - x * np.sin(swing)
    axis = np.radians([table["axis_right_ascension_deg"], table["axis_declination_deg"]])
    directions = erfa.s2c(*erfa.tpsts(east, north, *axis))
    return erfa.c2s(earth_fixed(directions, table["time"], settings.frame))


def _projected(points: Points) -> Prepared:
    """Cut the plates, aim a camera for each, and project its points."""
    directions = erfa.s2c(points.first, points.second)
    begins = points.begins.copy()
    _cut_wide_plates(directions, begins)
    first = np.flatnonzero(begins)
    last = np.append(first[1:], len(begins)) - 1
    cameras = _aimed_cameras(directions, first, last)
    seen = erfa.rxp(cameras[np.cumsum(begins) - 1], directions)
    constants = points.constants[points.track[first]]
    by_name(constants, PlateConstants).camera = cameras
    return Prepared(begins, ARCSEC * seen[:, [_X, _Y]] / seen[:, [_AXIS]], constants)


@kernel
def _cut_wide_plates(directions: Floats, begins: Bools) -> None:
    """Also begin a plate at each point that is too far from the first of its own."""
    least_cosine = math.cos(_WIDEST_PLATE)
    first = 0
    for i in range(len(begins)):
        cosine = 0.0
        for k in range(3):
            cosine += directions[i, k] * directions[first, k]
        if begins[i] or cosine < least_cosine:
            begins[i] = True
            first = i


def _aimed_cameras(directions: Floats, first: Ints, last: Ints) -> Floats:
    axis = directions[(first + last) // 2]
    y = np.cross(axis, directions[last] - directions[first])
    still = np.linalg.norm(y, axis=1) < _NO_TRACE
    y[still] = np.cross(axis[still], np.eye(3)[np.abs(axis[still]).argmin(axis=1)])
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    return np.stack([np.cross(y, axis), y, axis], axis=1)


def _lines_of_sight(points: Directions) -> Floats:
    on_plate = np.column_stack([points.first, points.second, np.full(len(points.first), ARCSEC)])
    return erfa.trxp(by_name(points.constants, PlateConstants).camera, on_plate)


def _as_angles(simulated: Simulated, settings: CameraSettings) -> Recorded:
    count = len(simulated.time)
    cameras = by_name(simulated.constants, PlateConstants).camera[simulated.segment]
    on_plate = np.column_stack([simulated.values / ARCSEC, np.ones(count)])
    _, fixed = erfa.pn(erfa.trxp(cameras, on_plate))
    directions = among_stars(fixed, simulated.time, settings.frame)
    right_ascension, declination = np.degrees(erfa.c2s(directions))
    columns = {
        "track": np.ones(count, np.int8),
        "segment": simulated.segment,
        "right_ascension_deg": right_ascension % 360,
        "declination_deg": declination,
    }
    return Recorded(columns, added_to_terms={})


# The model.


def _plates(scene: Scene) -> Evaluation:
    out = scene.outputs(len(PlateTerms._fields))
    constants = scene.constants(PlateConstants)
    coefficients = scene.sites.coefficients
    inputs = scene.inputs(scene.seconds)
    scratch = np.empty(EARTH_STATE)
    _model_plates(scene.site_records, constants, coefficients, inputs, scene.earth, scratch, out)
    return scene.chained(out)


@kernel
def _model_plates(
    sites: Records,
    constants: Records,
    coefficients: Floats,
    inputs: Inputs,
    table: EarthTable,
    scratch: Floats,
    out: Outputs,
) -> None:
    """Shifts along the line of sight change no direction, and are not taken out."""
    for segment in range(len(sites)):
        site: Site = sites[segment]
        plate: PlateConstants = constants[segment]
        up = vector_at(site.up, 0)
        cos_latitude = math.cos(site.latitude)
        standard = standard_weather_at(site.height)

        for row in range(site.first_row, site.end_row):
            station = vector_at(inputs.instrument[row], 0)
            satellite = motion_of(inputs.satellite[row])
            at_tag = plus(satellite.position, -1.0, station)
            velocity = plus(satellite.velocity, 1.0, turning(at_tag))  # against the stars
            line, to_emission = _light_time(station, at_tag, velocity, plate)
            sine = dot(line, up) / norm(line)

            lift = 0.0  # how the refraction changes with the camera's height
            if plate.refracted:
                weather = weather_of_row(inputs.weather, row, standard)
                shift = parallactic_refraction(
                    weather.pressure_hpa, standard.temperature_k, cos_latitude, site.height, sine
                )
                line = plus(line, shift, up)
                lift = weather.thinning * shift
            if plate.reflection:
                earth_at(table, site.epoch, inputs.seconds[row], scratch)
                to_sun = plus(vector_at(scratch, SUN), -1.0, plus(station, 1.0, line))
                specular = plate.reflection == Reflection.SPECULAR.value
                offset = phase_offset(line, norm(at_tag), to_sun, plate.radius_m, specular)
                line = plus(line, 1.0, offset)

            channel = (row - site.first_row) % 2
            value, gradient, by_term = _on_plate(plate, channel, line, velocity)
            modelled = ModelledRow(
                value=value,
                sine_of_elevation=sine,
                satellite_seconds=inputs.seconds[row] + to_emission,
                by_satellite=gradient,
                by_station=station_partials(gradient, lift * dot(gradient, up), up),
            )
            put_row(out, row, modelled, by_term, coefficients[segment])


@inline_kernel
def _light_time(station: Vec, line: Vec, velocity: Vec, plate: PlateConstants) -> tuple[Vec, float]:
    """The line that the light takes, and the seconds from the tag to its leaving the satellite.

    While the light travels, the satellite has run on, or else the camera will. Diurnal aberration
    acts like the opposite of the camera's run. `velocity` is the satellite's less the camera's.
    """
    distance = norm(line)
    flight = distance / (SPEED_OF_LIGHT + plate.received * dot(line, velocity) / distance)
    to_emission = -plate.received * flight
    line = plus(line, to_emission, velocity)
    if not plate.has_diurnal_aberration:
        line = plus(line, -flight, turning(station))
    return line, to_emission


@inline_kernel
def _on_plate(
    plate: PlateConstants, channel: int, line: Vec, velocity: Vec
) -> tuple[float, Vec, PlateTerms]:
    """A coordinate in arcseconds, with its partials by the line of sight and by the terms."""
    axis = vector_at(plate.camera[_AXIS], 0)
    per_depth = 1.0 / dot(axis, line)
    x = dot(vector_at(plate.camera[_X], 0), line) * per_depth
    y = dot(vector_at(plate.camera[_Y], 0), line) * per_depth
    coordinate = x if channel == _X else y
    across = plus(vector_at(plate.camera[channel], 0), -coordinate, axis)
    gradient = times(ARCSEC * per_depth, across)
    by_term = PlateTerms(
        pan=1.0 + x * x if channel == _X else x * y,
        tilt=x * y if channel == _X else 1.0 + y * y,
        swing=y if channel == _X else -x,
        focal_length=ARCSEC * coordinate / plate.focal_length_um,
        timing=dot(gradient, velocity),
    )
    return ARCSEC * coordinate, gradient, by_term


_ANGLES = Form(
    observed=(
        Column("right_ascension_deg", limits=(-360, 360), is_angle=True),
        Column("declination_deg", limits=(-90, 90), is_angle=True),
    ),
    conversion=_from_angles,
)
_COORDINATES = Form(
    observed=(
        Column("plate_x_mm", limits=(-1000, 1000), hint="is it in µm?"),
        Column("plate_y_mm", limits=(-1000, 1000), hint="is it in µm?"),
    ),
    required=(
        Column("axis_right_ascension_deg", limits=(-360, 360), is_angle=True),
        Column("axis_declination_deg", limits=(-90, 90), is_angle=True),
    ),
    allowed=(Column("swing_deg", limits=(-360, 360), is_angle=True),),
    conversion=_from_plate,
)
PLATE = Kind(
    name="plate",
    channels=("plate_x", "plate_y"),
    unit="arcsec",
    instrument="camera",
    forms=(_ANGLES, _COORDINATES),
    terms=terms_of(PlateTerms),
    evaluate=_plates,
    settings=CameraSettings,
    constants_of=_constants,
    prepare=_projected,
    among_stars=True,
    geometry=Geometry(
        time_tags=lambda constants: TimeTag.RECEIVE * by_name(constants, PlateConstants).received,
        unit_size=1 / ARCSEC,
        lines_of_sight=_lines_of_sight,
    ),
    record=_as_angles,
)
KINDS = (PLATE,)
