"""Names of survey unknowns. Sorted, they put each station's x, y and z side by side."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Ints

AXES = ("x", "y", "z")
LOCAL_AXES = ("east", "north", "up")
VELOCITIES = ("vx", "vy", "vz")
SINEX_TYPES = {"STAX": "x", "STAY": "y", "STAZ": "z", "VELX": "vx", "VELY": "vy", "VELZ": "vz"}
ORBIT_CORRECTIONS = ("radial_m", "along_m", "cross_m", "radial_m_s", "along_m_s", "cross_m_s")
ORBIT_SCALE, RECEIVER = "orbit_scale", "receiver"
HELMERT = (
    *("shift_x_m", "shift_y_m", "shift_z_m"),
    *("rotation_x_arcsec", "rotation_y_arcsec", "rotation_z_arcsec"),
    "scale_error",
)
CENTRE_OF_MASS = ("centre_of_mass_x", "centre_of_mass_y", "centre_of_mass_z")
POLE_X, POLE_Y, LENGTH_OF_DAY = "pole_x", "pole_y", "length_of_day"
POLE = (POLE_X, POLE_Y)
# So begins the span of a bias that the ILRS's Data Handling File says to estimate.
ADVISED = "ILRS advice"

# The names that users give hold no control characters.
_SEPARATOR = "\t"


class Unknown(NamedTuple):
    station: str  # empty for an unknown of the whole network
    term: str  # of AXES or VELOCITIES, or an error term
    instrument: str = ""
    satellite: str = ""
    span: str = ""  # the dates or the group of passes over which a term is stable; see `spans`

    @classmethod
    def shared(cls, station: str, term: str, instrument: str, by: str) -> "Unknown":
        """`by` is as `shared_by` makes it."""
        return cls(station, term, instrument, *by.split(_SEPARATOR))

    @classmethod
    def parse(cls, name: str) -> "Unknown":
        return cls(*name.split(_SEPARATOR))

    @property
    def name(self) -> str:
        return _SEPARATOR.join(self)

    @property
    def of_station(self) -> bool:
        return self.term in AXES + VELOCITIES

    @property
    def label(self) -> str:
        """As users see it: "7090:x", "7090:zero_set:laser"."""
        return ":".join(filter(None, self))


def shared_by(satellite: str, span: str) -> str:
    """The end of the name of an error term of the survey. Either part may be empty."""
    return satellite + _SEPARATOR + span


class StationPlaces(NamedTuple):
    names: Array  # of the stations
    places: Ints  # (stations, 3)


def station_places(names: Array, axes: tuple[str, ...] = AXES) -> StationPlaces:
    """Of the stations that have these three terms among the sorted names."""
    first = np.flatnonzero(np.char.endswith(names, Unknown("", axes[0]).name))
    stations = np.array([Unknown.parse(name).station for name in names[first].tolist()], str)
    return StationPlaces(stations, first[:, None] + np.arange(3))


def station_numbers(names: Array) -> Ints:
    """For each of the sorted names, the number of its station."""
    stations = np.array([name.partition(_SEPARATOR)[0] for name in names.tolist()])
    return np.concatenate([[0], np.cumsum(stations[1:] != stations[:-1])])


def places(names: Array, among: Array) -> Ints:
    """Where each name stands among sorted names, or NOWHERE."""
    if not len(among):
        return np.full(len(names), NOWHERE)
    nearest = np.minimum(np.searchsorted(among, names), len(among) - 1)
    return np.where(among[nearest] == names, nearest, NOWHERE)


def labels_of(names: Array) -> list[str]:
    """Of these unknowns, as users see them."""
    return [Unknown.parse(name).label for name in names.tolist()]
