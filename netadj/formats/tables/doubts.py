"""Warnings of rows that are possible, but more likely typed in another unit than is said."""

import math
from pathlib import Path

import numpy as np

from netadj.arrays import Bools, Columns, Floats
from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE, GM_EARTH
from netadj.formats.tables.reader import is_given
from netadj.notes import Notes

_FEWEST_ANGLES = 3  # to take them for radians
_FASTEST_PLATE_M_Y = 0.3  # Tonga moves at 0.24; only ice is faster
_LONGEST_ECCENTRICITY_M = 100.0
_LOWEST_PERIGEE_M = 0.9 * EARTH_RADIUS  # with room for a rough state, and for a re-entry


def warn_of_radians(table: Columns, around: str, up: str, path: Path, notes: Notes) -> None:
    """For two columns in degrees, such as those of the longitude and the latitude."""
    first, second = table[f"{around}_deg"], table[f"{up}_deg"]
    if not is_given(first) or (abs(second) > math.pi / 2).any() or (abs(first) > math.tau).any():
        return
    rows = np.flatnonzero(~np.isnan(first))
    if len(rows) >= _FEWEST_ANGLES:
        cause = (
            f"every {around} is below 6.3° and every {up} below 1.6°;"
            f" if they are radians, name the columns {around}_rad and {up}_rad"
        )
        notes.warn(cause, path, int(table["line"][rows[0]]), len(rows))


def warn_of_stations(
    table: Columns, velocity: Floats, eccentricity: Floats, path: Path, notes: Notes
) -> None:
    warn_of_radians(table, "longitude", "latitude", path, notes)
    cause = (
        f"the velocity of <<station>> is over {_FASTEST_PLATE_M_Y} m a year, faster than any plate;"
        " if it is in mm a year, name the columns vx_mm_y, vy_mm_y and vz_mm_y"
    )
    is_fast = np.linalg.norm(velocity, axis=1) > _FASTEST_PLATE_M_Y
    warn_of_rows(table, is_fast, "station", cause, path, notes)
    cause = (
        f"the eccentricity of <<station>> is over {_LONGEST_ECCENTRICITY_M:g} m;"
        " if it is in mm, name the columns eccentricity_up_mm and so on"
    )
    is_far = np.linalg.norm(eccentricity, axis=1) > _LONGEST_ECCENTRICITY_M
    warn_of_rows(table, is_far, "station", cause, path, notes)


def warn_of_states(
    table: Columns, state: Floats, earth_fixed: Bools, path: Path, notes: Notes
) -> None:
    """Of those that fall deep into the Earth, or leave it."""
    position, velocity = state[:, :3], state[:, 3:].copy()
    velocity[earth_fixed] += np.cross([0.0, 0.0, EARTH_RATE], position[earth_fixed])
    energy = (velocity**2).sum(axis=1) / 2 - GM_EARTH / np.linalg.norm(position, axis=1)
    parameter = (np.cross(position, velocity) ** 2).sum(axis=1) / GM_EARTH
    eccentricity = np.sqrt((1 + 2 * energy * parameter / GM_EARTH).clip(0))
    is_odd = (energy >= 0) | (parameter / (1 + eccentricity) < _LOWEST_PERIGEE_M)
    cause = (
        "states of <<satellite>> are of no orbit about the Earth; check the frame,"
        " and if the velocities are in km/s, name the columns vx_km_s, vy_km_s and vz_km_s"
    )
    warn_of_rows(table, is_odd, "satellite", cause, path, notes)


def warn_of_rows(
    table: Columns, odd: Bools, title: str, cause: str, path: Path, notes: Notes
) -> None:
    """One warning, which lists what the odd rows have in the column `title`."""
    names, first, counts = np.unique(table[title][odd], return_index=True, return_counts=True)
    lines = table["line"][odd][first]
    for place in np.argsort(first).tolist():
        notes.warn_of(str(names[place]), cause, path, int(lines[place]), int(counts[place]))
