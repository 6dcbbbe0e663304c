"""Directions from cameras, as coordinates on the plate of a dummy camera (SAGA §2, Appendix B).

Each segment is a plate. Its camera is fixed to the Earth, aimed at the middle point, and turned so
that x runs from the first point to the last. No angle is left in the equations, so they hold at
the pole too. x and y are in arcseconds at the centre of the plate. With them in radians, §2 (19) is

    δx = (1 + x²) pan + x y tilt + y swing + x focal_length / f + ẋ timing
    δy = x y pan + (1 + y²) tilt − x swing + y focal_length / f + ẏ timing

where pan is the report's −δα. The rates are against the stars, since a wrong tag also turns the
Earth by the wrong angle.
"""

import math

import erfa
import numpy as np

from netadj.arrays import Array, Bools, Columns, Floats, Ints
from netadj.compiled import kernel
from netadj.earth.atmosphere import optical_mapping, standard_weather
from netadj.earth.constants import EARTH_RATE, SPEED_OF_LIGHT
from netadj.earth.rotation import EARTH_STATE, SUN, EarthTable, earth_at
from netadj.errors import InputError
from netadj.tracking.effects.directions import earth_fixed
from netadj.tracking.instruments.ranging import LOWEST_SINE
from netadj.tracking.kind import Evaluation, Form, Keys, Kind, Points, Prepared, Scene
from netadj.tracking.partials import STATION, TERMS
from netadj.tracking.sites import Sites
from netadj.tracking.terms import TIMING, Term

ARCSEC = 1 / erfa.DAS2R
_WIDEST_PLATE = math.radians(30.0)
_DUMMY_FOCAL_LENGTH_MM = 1000.0
# The air's refractivity, summed over its height: 2.335 m at sea level, or Veis's 481″ km.
_REFRACTION_M_HPA = 0.002305
_REFLECTIONS = {"diffuse": 1.0, "specular": 2.0}
_SPECULAR = _REFLECTIONS["specular"]
_RECEIVED, _DIURNAL, _REFRACTED, _REFLECTION, _RADIUS, _FOCAL_UM, CAMERA = range(7)
_TERMS = (
    Term("pan", "arcsec", "segment"),
    Term("tilt", "arcsec", "segment"),
    Term("swing", "arcsec", "segment"),
    Term("focal_length", "um", "segment"),
    TIMING,
)


def _from_angles(table: Columns, keys: Keys) -> tuple[Floats, Floats]:
    angles = np.radians([table["right_ascension_deg"], table["declination_deg"]])
    return erfa.c2s(earth_fixed(erfa.s2c(*angles), table["time"], keys))


def _from_plate(table: Columns, keys: Keys) -> tuple[Floats, Floats]:
    """Standard coordinates: without a swing, x points east on the sky and y north."""
    if "focal_length_mm" not in keys:
        raise InputError("plate coordinates need the camera's focal_length_mm in the project")
    x, y = (table[name] / keys["focal_length_mm"] for name in ("plate_x_mm", "plate_y_mm"))
    swing = np.radians(np.nan_to_num(table["swing_deg"]))
    east, north = x * np.cos(swing) + y * np.sin(swing), y * np.cos(swing) - x * np.sin(swing)
    axis = np.radians([table["axis_right_ascension_deg"], table["axis_declination_deg"]])
    return erfa.c2s(earth_fixed(erfa.s2c(*erfa.tpsts(east, north, *axis)), table["time"], keys))


def _constants(keys: Keys) -> list[float]:
    flash = keys.get("light") == "flash"
    antedated = keys.get(
        "applied.light_time", flash or keys.get("time_tag", "receive") != "receive"
    )
    phase = not (flash or keys.get("applied.phase", False)) and "radius_m" in keys
    return [
        not antedated,
        keys.get("applied.diurnal_aberration", False),
        not keys.get("applied.parallactic_refraction", False),
        phase * _REFLECTIONS[keys.get("reflection", "diffuse")],
        phase * keys.get("radius_m", 0.0),
        1000 * keys.get("focal_length_mm", _DUMMY_FOCAL_LENGTH_MM),
        *[0.0] * 9,
    ]


def tag_signs(constants: Floats) -> Floats:
    """By segment, as in `TIME_TAGS`."""
    return -constants[:, _RECEIVED]


def _projected(points: Points) -> Prepared:
    directions, begins = erfa.s2c(points.first, points.second), points.begins.copy()
    _cut_wide_plates(directions, begins)
    first = np.flatnonzero(begins)
    cameras = _cameras(directions, first, np.append(first[1:], len(begins)) - 1)
    seen = erfa.rxp(cameras[np.cumsum(begins) - 1], directions)
    constants = points.constants[points.track[first]]
    constants[:, CAMERA : CAMERA + 9] = cameras.reshape(-1, 9)
    return Prepared(begins, ARCSEC * seen[:, :2] / seen[:, 2:], constants)


@kernel
def _cut_wide_plates(directions: Floats, begins: Bools) -> None:
    first, least = 0, math.cos(_WIDEST_PLATE)
    for i in range(len(begins)):
        cosine = 0.0
        for k in range(3):
            cosine += directions[i, k] * directions[first, k]
        if begins[i] or cosine < least:
            begins[i], first = True, i


def _cameras(directions: Floats, first: Ints, last: Ints) -> Floats:
    """The rows of each matrix are the plate's x and y, and the axis."""
    axis = directions[(first + last) // 2]
    y = np.cross(axis, directions[last] - directions[first])
    still = np.linalg.norm(y, axis=1) < 1e-9
    y[still] = np.cross(axis[still], np.eye(3)[np.abs(axis[still]).argmin(axis=1)])
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    return np.stack([np.cross(y, axis), y, axis], axis=1)


def _evaluate(scene: Scene) -> Evaluation:
    seconds, found = scene.seconds, scene.blank(len(_TERMS))
    gradient, emission = scene.instrument(seconds), np.empty(len(seconds))
    given = scene.rows.weather, scene.satellite(seconds), scene.earth, np.empty(EARTH_STATE)
    _model_plates(scene.sites, seconds, *given, gradient, emission, *found)
    scene.chain(emission, gradient, found)
    return found


@kernel
def phase_shift(cos_phase: float, specular: bool) -> float:
    """From a sphere's centre to the centre of its light, in radii, over the phase angle's sine.

    A diffuse sphere follows Lambert's law, where the report has a straight line in the angle.
    """
    cosine = max(min(cos_phase, 1.0), -0.9999)
    if specular:
        return 1.0 / math.sqrt(2.0 + 2.0 * cosine)
    angle = math.acos(cosine)
    return 3.0 * math.pi / 16.0 * (1.0 + cosine) / (math.sin(angle) + (math.pi - angle) * cosine)


@kernel
def _model_plates(
    sites: Sites,
    seconds: Floats,
    weather: Array,
    satellite: Floats,
    table: EarthTable,
    earth: Floats,
    gradient: Floats,
    emission: Floats,
    computed: Floats,
    sine: Floats,
    partials: Floats,
) -> None:
    """`gradient` comes in as the camera's position, and leaves as d(x or y) / d(satellite)."""
    for t in range(len(sites.epoch)):
        first, c, a = sites.row_start[t], sites.constants[t], sites.coefficients[t]
        ex, ey, ez = sites.up[t, 0], sites.up[t, 1], sites.up[t, 2]
        height, cos_latitude = sites.height[t], math.cos(sites.latitude[t])
        standard_pressure, temperature, _ = standard_weather(height)
        thinning = standard_weather(height + 1.0)[0] / standard_pressure - 1.0
        # While the light travels, the satellite has run on, or else the camera will. Diurnal
        # aberration acts like the opposite of the camera's run.
        back, ahead = c[_RECEIVED], c[_DIURNAL] - (1.0 - c[_RECEIVED])

        for i in range(first, sites.row_start[t + 1]):
            px, py, pz = gradient[0, i], gradient[1, i], gradient[2, i]
            x, y, z = satellite[i, 0] - px, satellite[i, 1] - py, satellite[i, 2] - pz
            vx, vy = satellite[i, 3] - EARTH_RATE * y, satellite[i, 4] + EARTH_RATE * x
            vz = satellite[i, 5]
            distance = math.sqrt(x * x + y * y + z * z)
            flight = distance / (SPEED_OF_LIGHT + back * (x * vx + y * vy + z * vz) / distance)
            emission[i] = seconds[i] - back * flight
            x -= flight * (back * vx + (ahead - back) * EARTH_RATE * py)
            y -= flight * (back * vy - (ahead - back) * EARTH_RATE * px)
            z -= flight * back * vz
            sine[i] = (x * ex + y * ey + z * ez) / math.sqrt(x * x + y * y + z * z)

            # Shifts along the line of sight change no direction, and are not taken out.
            lift = 0.0  # the change of the shift with the camera's height
            if c[_REFRACTED]:
                pressure, lift, s = standard_pressure, thinning, max(sine[i], LOWEST_SINE)
                if weather.size and not math.isnan(weather[i, 0]):
                    pressure, lift = weather[i, 0], 0.0
                slope = optical_mapping(s + 1e-4, temperature, cos_latitude, height)
                slope -= optical_mapping(s - 1e-4, temperature, cos_latitude, height)
                shift = _REFRACTION_M_HPA * pressure * slope / 2e-4
                lift *= shift
                x, y, z = x + shift * ex, y + shift * ey, z + shift * ez
            if c[_REFLECTION]:
                earth_at(table, sites.epoch[t], seconds[i], earth)
                sx, sy, sz = earth[SUN] - px - x, earth[SUN + 1] - py - y, earth[SUN + 2] - pz - z
                to_sun = math.sqrt(sx * sx + sy * sy + sz * sz)
                cos_phase = -(sx * x + sy * y + sz * z) / (to_sun * distance)
                shift = c[_RADIUS] * phase_shift(cos_phase, c[_REFLECTION] == _SPECULAR) / to_sun
                x, y, z = x + shift * sx, y + shift * sy, z + shift * sz

            inverse = 1.0 / (c[CAMERA + 6] * x + c[CAMERA + 7] * y + c[CAMERA + 8] * z)
            u = (c[CAMERA] * x + c[CAMERA + 1] * y + c[CAMERA + 2] * z) * inverse
            v = (c[CAMERA + 3] * x + c[CAMERA + 4] * y + c[CAMERA + 5] * z) * inverse
            if (i - first) & 1:
                own, row, pan, tilt, swing = v, CAMERA + 3, u * v, 1.0 + v * v, -u
            else:
                own, row, pan, tilt, swing = u, CAMERA, 1.0 + u * u, u * v, v
            for k in range(3):
                gradient[k, i] = ARCSEC * inverse * (c[row + k] - own * c[CAMERA + 6 + k])
            lift *= gradient[0, i] * ex + gradient[1, i] * ey + gradient[2, i] * ez
            for k in range(3):
                partials[STATION + k, i] = lift * sites.up[t, k] - gradient[k, i]
            rate = gradient[0, i] * vx + gradient[1, i] * vy + gradient[2, i] * vz
            scale = ARCSEC * own / c[_FOCAL_UM]
            partials[TERMS, i], partials[TERMS + 1, i], partials[TERMS + 2, i] = pan, tilt, swing
            partials[TERMS + 3, i], partials[TERMS + 4, i] = scale, rate
            errors = a[0] * pan + a[1] * tilt + a[2] * swing + a[3] * scale + a[4] * rate
            computed[i] = ARCSEC * own + errors


PLATE = Kind(
    name="plate",
    channels=("plate_x", "plate_y"),
    unit="arcsec",
    instrument="camera",
    terms=_TERMS,
    forms=(
        Form(("right_ascension_deg", "declination_deg"), convert=_from_angles),
        Form(
            ("plate_x_mm", "plate_y_mm"),
            ("axis_right_ascension_deg", "axis_declination_deg"),
            ("swing_deg",),
            _from_plate,
        ),
    ),
    constants=_constants,
    evaluate=_evaluate,
    prepare=_projected,
)
