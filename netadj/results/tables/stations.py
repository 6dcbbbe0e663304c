"""The table of stations."""

import numpy as np

from netadj.arrays import Array, Columns, Floats
from netadj.earth.ellipsoid import Ellipsoid, local_axes, to_geodetic
from netadj.formats.tables.writer import titled
from netadj.regression.statistics import error_ellipses
from netadj.results.tables.columns import times
from netadj.results.tables.series import Fits
from netadj.survey.solution import Solved
from netadj.survey.unknowns import AXES, LOCAL_AXES, VELOCITIES, station_places


def station_table(
    solved: Solved, ellipsoid: Ellipsoid, epoch: int, fits: Fits, displacement: Floats
) -> Columns:
    """`fits` count for the stations, and `displacement` is their post-seismic one at the epoch."""
    positions = position_columns(solved, ellipsoid, displacement)
    names = positions["station"]
    axes = local_axes(np.radians(positions["latitude_deg"]), np.radians(positions["longitude_deg"]))
    creep = titled("post_seismic_{}_m", LOCAL_AXES, np.einsum("nij,nj->ni", axes, displacement))
    fits = fits.summed(len(names))
    return {
        **positions,
        **fits.count_columns(),
        **fits.rms_columns(),
        **_velocity_columns(solved, names, epoch),
        **(creep if displacement.any() else {}),
    }


def position_columns(solved: Solved, ellipsoid: Ellipsoid, displacement: Floats) -> Columns:
    """Where the stations are, and how well that is known."""
    names, place = station_places(solved.survey.names)
    position = solved.values[place] + displacement
    covariances = solved.station_covariances()
    latitude, longitude, height = to_geodetic(position, ellipsoid)
    axes = local_axes(latitude, longitude)
    local_covariances = np.einsum("nij,njk,nlk->nil", axes, covariances, axes)
    shift = np.einsum("nij,nj->ni", axes, solved.values[place] - solved.survey.mean[place])
    return {
        "station": names,
        **titled("{}_m", AXES, position),
        **titled("sigma_{}_m", AXES, np.sqrt(_diagonals(covariances))),
        **titled("sigma_{}_m", LOCAL_AXES, np.sqrt(_diagonals(local_covariances).clip(0))),
        **error_ellipses(local_covariances[:, :2, :2]),
        **titled("shift_{}_m", LOCAL_AXES, shift),
        "latitude_deg": np.degrees(latitude),
        "longitude_deg": np.degrees(longitude),
        "height_m": height,
    }


def _velocity_columns(solved: Solved, stations: Array, epoch: int) -> Columns:
    """They are blank for a station whose velocity is no unknown, and absent if none is."""
    moving, place = station_places(solved.survey.names, VELOCITIES)
    if not len(moving):
        return {}
    velocity, sigma = np.full((2, len(stations), 3), np.nan)
    is_moving = np.isin(stations, moving)
    velocity[is_moving] = solved.values[place]
    sigma[is_moving] = np.sqrt(solved.covariance[place, place])
    return {
        **titled("{}_m_y", VELOCITIES, velocity),
        **titled("sigma_{}_m_y", VELOCITIES, sigma),
        "epoch": times(np.full(len(stations), epoch)),
    }


def _diagonals(matrices: Floats) -> Floats:
    return np.diagonal(matrices, axis1=1, axis2=2)
