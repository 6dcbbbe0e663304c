"""Geodetic coordinates and local axes. Longitude counts east."""

from typing import NamedTuple

import erfa
import numpy as np
from numpy.typing import ArrayLike

from netadj.arrays import Floats
from netadj.errors import InputError


class Ellipsoid(NamedTuple):
    radius_m: float
    flattening: float


class Geodetic(NamedTuple):
    latitude_rad: Floats
    longitude_rad: Floats
    height_m: Floats


GRS80 = Ellipsoid(6_378_137.0, 1.0 / 298.257222101)
ELLIPSOIDS = {
    "GRS80": GRS80,
    "WGS84": Ellipsoid(6_378_137.0, 1.0 / 298.257223563),
    "WGS72": Ellipsoid(6_378_135.0, 1.0 / 298.26),
    "Clarke 1866": Ellipsoid(6_378_206.4, 1.0 / 294.9786982),
    "International 1924": Ellipsoid(6_378_388.0, 1.0 / 297.0),
    "Bessel 1841": Ellipsoid(6_377_397.155, 1.0 / 299.1528128),
    "Krassovsky 1940": Ellipsoid(6_378_245.0, 1.0 / 298.3),
}


def to_cartesian(
    latitude_rad: ArrayLike,
    longitude_rad: ArrayLike,
    height_m: ArrayLike,
    ellipsoid: Ellipsoid = GRS80,
) -> Floats:
    """Earth-fixed positions in metres, shaped (..., 3)."""
    _check(ellipsoid)
    with np.errstate(invalid="ignore"):
        return erfa.gd2gce(*ellipsoid, longitude_rad, latitude_rad, height_m)


def to_geodetic(xyz: ArrayLike, ellipsoid: Ellipsoid = GRS80) -> Geodetic:
    """The coordinates of Earth-fixed positions in metres, shaped (..., 3)."""
    _check(ellipsoid)
    xyz = np.asarray(xyz, dtype=np.float64)
    # ERFA would put a point with a NaN at the pole.
    known = np.isfinite(xyz).all(axis=-1)
    longitude, latitude, height = erfa.gc2gde(*ellipsoid, np.where(known[..., None], xyz, 0.0))
    blank = np.where(known, 0.0, np.nan)
    return Geodetic(latitude + blank, longitude + blank, height + blank)


def local_axes(latitude_rad: ArrayLike, longitude_rad: ArrayLike) -> Floats:
    """Matrices (..., 3, 3) whose rows are the unit vectors east, north and up."""
    latitude, longitude = np.broadcast_arrays(latitude_rad, longitude_rad)
    sin_lat, cos_lat = np.sin(latitude), np.cos(latitude)
    sin_lon, cos_lon = np.sin(longitude), np.cos(longitude)
    east = np.stack([-sin_lon, cos_lon, np.zeros_like(sin_lon)], axis=-1)
    north = np.stack([-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat], axis=-1)
    up = np.stack([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat], axis=-1)
    return np.stack([east, north, up], axis=-2)


def _check(ellipsoid: Ellipsoid) -> None:
    radius, flattening = ellipsoid
    if not (radius > 0.0 and 0.0 <= flattening < 1.0):
        raise InputError(
            "an ellipsoid needs a positive radius and a flattening from 0 to below 1 (not its"
            f" inverse), but has {radius} m and {flattening}"
        )
