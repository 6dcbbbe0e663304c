"""The errors of a satellite's position and velocity from one instant's observations alone, with no
orbit, for any complex of trackers (Vonbun and Kahn 1962).

Smoothing over i observations divides each sigma by √i, their (D-48). A station's error is common to
all that it observes at the instant.
"""

from collections.abc import Callable

import numpy as np

from netadj.arrays import Columns, Floats, Ints
from netadj.earth.constants import EARTH_RATE
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.orbits.trajectory import orbit_axes
from netadj.survey.unknowns import ORBIT_CORRECTIONS
from netadj.tracking.instruments.camera import ARCSEC
from netadj.tracking.instruments.pointing import PPM

_UNDETERMINED = 1e-11  # an eigenvalue's share of the largest
_STEP_S = 0.01


def _range(line: Floats) -> Floats:
    return (line / np.linalg.norm(line, axis=1, keepdims=True))[:, None]


def _angles(line: Floats) -> Floats:
    e, n, u = line.T
    level, squared = np.hypot(e, n), (line**2).sum(axis=1)
    rows = [
        np.array([n, -e, 0 * u]) / level**2,
        np.array([-u * e, -u * n, level**2]) / (level * squared),
    ]
    return ARCSEC * np.transpose(rows, (2, 0, 1))


def _across(line: Floats) -> Floats:
    """Two directions at right angles to the line of sight, as a plate has them."""
    rows = _angles(line)
    rows[:, 0] *= np.hypot(*_range(line)[:, 0, :2].T)[:, None]
    return rows


def _cosines(line: Floats) -> Floats:
    along = _range(line)
    return (
        PPM
        * (np.eye(3) - along * along.transpose(0, 2, 1))[:, :2]
        / np.linalg.norm(line, axis=1)[:, None, None]
    )


# By kind: its gradient by the line of sight in east, north and up; and whether it is of the rate.
_GRADIENTS: dict[str, tuple[Callable[[Floats], Floats], bool]] = {
    "range": (_range, False),
    "plate": (_across, False),
    "azimuth_elevation": (_angles, False),
    "cosines": (_cosines, False),
    "range_rate": (_range, True),
    "angle_rates": (_angles, True),
    "cosine_rates": (_cosines, True),
}
INSTANTANEOUS_KINDS = tuple(_GRADIENTS)


def whitened_gradients(kind: str, state: Floats, site: Floats, sigma: Floats) -> Floats:
    """By the satellite's Earth-fixed position and velocity, (sightings, channels, 6)."""
    axes, (gradient, of_rate) = local_axes(*to_geodetic(site)[:2]), _GRADIENTS[kind]

    def at(seconds: float) -> Floats:
        line = state[:, :3] + seconds * state[:, 3:] - site
        return gradient(np.einsum("nij,nj->ni", axes, line)) @ axes

    parts = ((at(_STEP_S) - at(-_STEP_S)) / (2 * _STEP_S), at(0)) if of_rate else (at(0), 0 * at(0))
    return np.concatenate(parts, axis=2) / sigma[:, None, None]


def with_station_errors(information: Floats, covariance: Floats) -> Floats:
    """One station's information (n, 6, 6), less what the error of its place takes (Woodbury)."""
    place = np.linalg.inv(np.eye(3) + covariance @ information[:, :3, :3]) @ covariance
    return information - information[:, :, :3] @ place @ information[:, :3]


def instant_errors(information: Floats, state: Floats) -> Columns:
    """Sigmas along the orbit's axes, and their root sum of squares; NaN where undetermined."""
    inertial = np.hstack([state[:, :3], state[:, 3:] + np.cross([0, 0, EARTH_RATE], state[:, :3])])
    turn = np.zeros(information.shape)
    turn[:, :3, :3] = turn[:, 3:, 3:] = orbit_axes(inertial)
    information = turn @ information @ turn.transpose(0, 2, 1)
    size = np.einsum("nii->ni", information).reshape(-1, 2, 3).sum(axis=2)
    scale = np.repeat(1 / np.sqrt(np.where(size > 0, size, 1.0)), 3, axis=1)
    values, vectors = np.linalg.eigh(information * scale[:, :, None] * scale[:, None])
    null = values <= _UNDETERMINED * values[:, -1:]
    variance = (vectors**2 / np.where(null, np.inf, values)[:, None]).sum(axis=2) * scale**2
    variance[(vectors**2 * null[:, None]).sum(axis=2) > 1e-8] = np.nan
    table = {
        "position_m": np.sqrt(variance[:, :3].sum(axis=1)),
        "velocity_m_s": np.sqrt(variance[:, 3:].sum(axis=1)),
    }
    return table | dict(zip(ORBIT_CORRECTIONS, np.sqrt(variance).T, strict=True))


def summed(keys: Ints, information: Floats) -> tuple[Ints, Floats]:
    """The first row of each distinct key, and the sum of its rows."""
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    total = np.zeros((len(first), 6, 6))
    np.add.at(total, which, information)
    return first, total
