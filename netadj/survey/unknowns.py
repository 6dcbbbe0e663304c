"""Names of survey unknowns. Sorted, they put each station's x, y and z side by side."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Ints

AXES = ("x", "y", "z")
# The names that users give hold no control characters.
_SEPARATOR = "\t"


class Unknown(NamedTuple):
    station: str
    term: str  # an axis or an error term
    instrument: str = ""
    satellite: str = ""

    @classmethod
    def parse(cls, name: str) -> "Unknown":
        return cls(*name.split(_SEPARATOR))

    @property
    def name(self) -> str:
        return _SEPARATOR.join(self)

    @property
    def label(self) -> str:
        """As users see it: "7090:x", "7090:zero_set:laser"."""
        return ":".join(filter(None, self))


def station_places(names: Array) -> tuple[Array, Ints]:
    """The stations among sorted names, and the places of their coordinates, (stations, 3)."""
    first = np.flatnonzero(np.char.endswith(names, Unknown("", "x").name))
    stations = np.array([Unknown.parse(name).station for name in names[first].tolist()], str)
    return stations, first[:, None] + np.arange(3)


def station_numbers(names: Array) -> Ints:
    """For each of the sorted names, the number of its station."""
    stations = np.array([name.partition(_SEPARATOR)[0] for name in names.tolist()])
    return np.concatenate([[0], np.cumsum(stations[1:] != stations[:-1])])


def places(names: Array, among: Array) -> Ints:
    """Where each name stands among sorted names, or -1."""
    if not len(among):
        return np.full(len(names), -1)
    found = np.minimum(np.searchsorted(among, names), len(among) - 1)
    return np.where(among[found] == names, found, -1)
