"""The errors of a satellite's position and velocity from one instant's observations alone, with no
orbit, for any complex of trackers (Vonbun and Kahn 1962).

Smoothing over i observations divides each sigma by √i, their (D-48). A station's error is common to
all that it observes at the instant.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netadj.analysis.schedule import Schedule, Sightings
from netadj.arrays import Columns, Floats, Ints
from netadj.earth.constants import EARTH_RATE
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.orbits.trajectory import orbit_axes
from netadj.results.tables.columns import csv_times
from netadj.survey.unknowns import ORBIT_CORRECTIONS
from netadj.tracking.instruments.camera import ARCSEC
from netadj.tracking.instruments.pointing import PPM
from netadj.tracking.kinds import KIND_NUMBERS, KINDS

_UNDETERMINED = 1e-11  # an eigenvalue's share of the largest
_AFFECTED = 1e-8  # the squared share of a component that lies in undetermined directions
_STEP_S = 0.01  # of the differences that give a gradient's rate


def instantaneous_errors(schedule: Schedule, sightings: list[Sightings], smoothing: int) -> Columns:
    """A row for each instant of one satellite's sightings.

    Trackers combine at the times that their intervals have in common.
    """
    time = np.concatenate([part.time for part in sightings])
    station = np.concatenate([part.station for part in sightings])
    state = np.concatenate([part.state for part in sightings])
    information = np.concatenate([_information(schedule, part, smoothing) for part in sightings])
    _, instant = np.unique(time, return_inverse=True)

    # A look is all that one station observes at one instant.
    look_row, of_look = _summed(instant * len(schedule.stations) + station, information)
    of_look = _with_station_errors(of_look, schedule.stations.covariance[station[look_row]])
    first_look, of_instant = _summed(instant[look_row], of_look)
    row = look_row[first_look]

    variance = _variances(_along_orbit(of_instant, state[row]))
    return {
        "satellite": np.full(len(row), sightings[0].satellite),
        "time": csv_times(time[row]),
        "stations": np.bincount(instant[look_row]),
        "position_m": np.sqrt(variance[:, :3].sum(axis=1)),
        "velocity_m_s": np.sqrt(variance[:, 3:].sum(axis=1)),
        **dict(zip(ORBIT_CORRECTIONS, np.sqrt(variance).T, strict=True)),
    }


# Gradients by the line of sight in east, north and up. Each is (sightings, channels, 3).


def _of_range(line: Floats) -> Floats:
    return (line / np.linalg.norm(line, axis=1, keepdims=True))[:, None]


def _of_angles(line: Floats) -> Floats:
    """Azimuth and elevation."""
    east, north, up = line.T
    level, squared = np.hypot(east, north), (line**2).sum(axis=1)
    azimuth = np.array([north, -east, np.zeros_like(up)]) / level**2
    elevation = np.array([-up * east, -up * north, level**2]) / (level * squared)
    return ARCSEC * np.transpose([azimuth, elevation], (2, 0, 1))


def _of_plate(line: Floats) -> Floats:
    """Two directions at right angles to the line of sight."""
    east, north, _ = _of_range(line)[:, 0].T
    cos_elevation = np.hypot(east, north)
    gradients = _of_angles(line)
    gradients[:, 0] *= cos_elevation[:, None]
    return gradients


def _of_cosines(line: Floats) -> Floats:
    along = _of_range(line)
    across = np.eye(3) - along * along.transpose(0, 2, 1)
    return PPM * across[:, :2] / np.linalg.norm(line, axis=1)[:, None, None]


class _Observable(NamedTuple):
    gradient: Callable[[Floats], Floats]
    is_rate: bool = False  # it is the rate of what `gradient` is of


# By kind. The others say nothing of one instant.
_OBSERVABLES = {
    "range": _Observable(_of_range),
    "plate": _Observable(_of_plate),
    "azimuth_elevation": _Observable(_of_angles),
    "cosines": _Observable(_of_cosines),
    "range_rate": _Observable(_of_range, is_rate=True),
    "angle_rates": _Observable(_of_angles, is_rate=True),
    "cosine_rates": _Observable(_of_cosines, is_rate=True),
}


def _information(schedule: Schedule, sightings: Sightings, smoothing: int) -> Floats:
    """(sightings, 6, 6), on the satellite's Earth-fixed position and velocity."""
    total = np.zeros((len(sightings.time), 6, 6))
    site = schedule.stations.position[sightings.station]
    for kind_name in schedule.trackers[sightings.instrument].observes:
        if kind_name in _OBSERVABLES:
            sigma = _sigmas(schedule, sightings, kind_name) / np.sqrt(smoothing)
            partials = _partials(_OBSERVABLES[kind_name], sightings.state, site)
            whitened = partials / sigma[:, None, None]
            total += whitened.transpose(0, 2, 1) @ whitened
    return total


def _sigmas(schedule: Schedule, sightings: Sightings, kind_name: str) -> Floats:
    key = f"sigma_{KINDS[KIND_NUMBERS[kind_name]].unit}"
    keys_by_station = (
        schedule.rules.keys(sightings.instrument, sightings.satellite, station, kind_name)
        for station in schedule.stations.name.tolist()
    )
    return np.array([keys.get(key, np.nan) for keys in keys_by_station])[sightings.station]


def _partials(observable: _Observable, state: Floats, site: Floats) -> Floats:
    """By the satellite's Earth-fixed position and velocity, (sightings, channels, 6)."""
    latitude, longitude, _ = to_geodetic(site)
    axes = local_axes(latitude, longitude)

    def gradient_after(seconds: float) -> Floats:
        line = state[:, :3] + seconds * state[:, 3:] - site
        return observable.gradient(np.einsum("nij,nj->ni", axes, line)) @ axes

    if observable.is_rate:
        by_position = (gradient_after(_STEP_S) - gradient_after(-_STEP_S)) / (2 * _STEP_S)
        by_velocity = gradient_after(0)
    else:
        by_position = gradient_after(0)
        by_velocity = np.zeros_like(by_position)
    return np.concatenate([by_position, by_velocity], axis=2)


def _summed(keys: Ints, information: Floats) -> tuple[Ints, Floats]:
    """The first row of each distinct key, and the sum of its rows."""
    _, first_row, row_key = np.unique(keys, return_index=True, return_inverse=True)
    total = np.zeros((len(first_row), 6, 6))
    np.add.at(total, row_key, information)
    return first_row, total


def _with_station_errors(information: Floats, covariance: Floats) -> Floats:
    """One station's information (n, 6, 6), less what the error of its place takes (Woodbury)."""
    of_place = np.linalg.inv(np.eye(3) + covariance @ information[:, :3, :3]) @ covariance
    return information - information[:, :, :3] @ of_place @ information[:, :3]


def _along_orbit(information: Floats, state: Floats) -> Floats:
    """From Earth-fixed axes to the radial, along- and cross-track ones."""
    position = state[:, :3]
    inertial_velocity = state[:, 3:] + np.cross([0, 0, EARTH_RATE], position)
    turn = np.zeros(information.shape)
    turn[:, :3, :3] = turn[:, 3:, 3:] = orbit_axes(np.hstack([position, inertial_velocity]))
    return turn @ information @ turn.transpose(0, 2, 1)


def _variances(information: Floats) -> Floats:
    """(instants, 6): the diagonal of the inverse, with NaN for what is undetermined."""
    # Position and velocity are each scaled to a trace of one, so that their eigenvalues compare.
    traces = np.einsum("nii->ni", information).reshape(-1, 2, 3).sum(axis=2)
    scale = np.repeat(1 / np.sqrt(np.where(traces > 0, traces, 1.0)), 3, axis=1)
    values, vectors = np.linalg.eigh(information * scale[:, :, None] * scale[:, None])
    is_null = values <= _UNDETERMINED * values[:, -1:]
    shares = vectors**2
    variance = (shares / np.where(is_null, np.inf, values)[:, None]).sum(axis=2) * scale**2
    variance[(shares * is_null[:, None]).sum(axis=2) > _AFFECTED] = np.nan
    return variance
