"""A map's projection, fitted to a network, with its land and graticule.

The land is from Natural Earth (public domain), by way of datasets/natural-earth/make_land.py.
Places on the page are complex numbers: x to the right, and y downwards.
"""

from functools import cache
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Floats
from netadj.reporting.charts import multiples, round_up

WIDTH = 1100
_RADIUS_M = 6_371_000.0
_WIDEST_REGION = np.cos(np.radians(55))
_LONE_STATION_M = 3_000_000.0  # the map's height
_FINEST_LAND_M = 150.0  # a pixel; the coast is good to 5 km only


@cache
def _land() -> tuple[Floats, Floats, Array]:
    """Longitude, latitude and the number of the ring, whose last point joins its first."""
    east, north, ring = np.load(Path(__file__).with_name("land.npy")).T
    return east / 100, north / 100, ring


def _starts(line: Array) -> Array:
    return np.flatnonzero(np.diff(line, prepend=-1))


def is_land(longitude: float, latitude: float) -> bool:
    """By the number of coasts to the north."""
    x, y, ring = _land()
    starts, following = _starts(ring), np.arange(len(ring)) + 1
    following[np.roll(starts, -1) - 1] = starts
    crossings = 0
    for east in longitude + np.array([-360, 0, 360]):
        a = np.flatnonzero((x <= east) != (x[following] <= east))
        b = following[a]
        coast = y[a] + (east - x[a]) * (y[b] - y[a]) / (x[b] - x[a])
        crossings += int(np.count_nonzero(coast > latitude))
    return bool(crossings % 2)


def _directions(longitude: Array | float, latitude: Array | float) -> Floats:
    east, north = np.broadcast_arrays(np.radians(longitude), np.radians(latitude))
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


class World:
    """Equirectangular, so that north is up everywhere."""

    height, name = WIDTH // 2, "Equirectangular projection"
    metres_a_pixel: float | None = None

    def __init__(self, longitude: Floats) -> None:
        ordered = np.sort(longitude % 360)
        gaps = np.diff(ordered, append=ordered[0] + 360)
        opposite = (ordered[gaps.argmax()] + gaps.max() / 2) % 360 - 180
        self._middle = opposite if gaps.max() > 90 else 0.0

    def place(self, longitude: Array, latitude: Array) -> Array:
        return self._unwrapped((longitude - self._middle + 180) % 360 - 180, latitude)

    def east(self, longitude: Array, latitude: Array) -> Array:
        return np.ones(len(longitude), complex)

    def land(self) -> str:
        east, north, ring = _land()
        turns = (self._unwrapped(east + turn - self._middle, north) for turn in (-360, 0, 360))
        return "".join(_paths(places, ring, self.height) for places in turns)

    def graticule(self) -> str:
        places = self.place(np.arange(-180, 180, 30), np.arange(-90, 270, 30))
        meridians = "".join(f"M{x:.0f} 0V{self.height}" for x in places.real)
        return meridians + "".join(f"M0 {y:.0f}H{WIDTH}" for y in places.imag[1:6])

    def _unwrapped(self, east: Array, north: Array) -> Array:
        return (east + 180 + 1j * (90 - north)) * (WIDTH / 360)


class Region:
    """Stereographic: it keeps angles, and knows no date line and no pole."""

    height, name = 620, "Stereographic projection"

    def __init__(self, longitude: Floats, latitude: Floats, centre: Floats) -> None:
        east = float(np.degrees(np.arctan2(centre[1], centre[0])))
        north = float(np.degrees(np.arctan2(centre[2], np.hypot(*centre[:2]))))
        self._centre = east, north
        self._axes = _directions(
            np.array([east + 90, east, east]), np.array([0, north + 90, north])
        )
        plane = self._plane(longitude, latitude)
        x, y = plane.real, plane.imag
        self._middle = complex(x.min() + x.max(), y.min() + y.max()) / 2
        pixel = max(np.ptp(x) / (WIDTH - 200), np.ptp(y) / (self.height - 160))
        self._pixel = float(pixel if pixel > 1e-3 else _LONE_STATION_M / self.height)
        self.metres_a_pixel: float | None = self._pixel

    def place(self, longitude: Array, latitude: Array) -> Array:
        offset = (self._plane(longitude, latitude) - self._middle) / self._pixel
        return offset + complex(WIDTH, self.height) / 2

    def east(self, longitude: Array, latitude: Array) -> Array:
        """Unit vectors on the page; north is a quarter turn to their left."""
        north = self.place(longitude, latitude + 1e-5) - self.place(longitude, latitude - 1e-5)
        return 1j * north / abs(north)

    def land(self) -> str:
        if self._pixel < _FINEST_LAND_M:
            return ""
        east, north, ring = _land()
        path = _paths(self.place(east, north), ring, self.height)
        # The ring about the antipode comes out inside out.
        if is_land(self._centre[0] % 360 - 180 + 1e-4, min(max(-self._centre[1], -89.9), 89.9)):
            path += f"M-9 -9H{WIDTH + 9}V{self.height + 9}H-9"
        return path

    def graticule(self) -> str:
        (east, north), reach = self._centre, np.degrees(self._pixel * WIDTH / _RADIUS_M)
        polar = abs(north) + reach >= 90
        across = 180 if polar else min(180, reach / np.cos(np.radians(abs(north) + reach)))
        spans = (east - across, east + across), (max(north - reach, -90), min(north + reach, 90))
        steps = [min(round_up((high - low) / 16), 30) for low, high in spans]
        along = [np.linspace(low, high, 181) for low, high in spans]
        lines = [self.place(np.array(x), along[1]) for x in multiples(steps[0], *spans[0])]
        lines += [self.place(along[0], np.array(y)) for y in multiples(steps[1], *spans[1])]
        return _paths(np.concatenate(lines), np.arange(len(lines)).repeat(181), self.height)

    def _plane(self, longitude: Array, latitude: Array) -> Array:
        x, y, z = self._axes @ _directions(longitude, latitude).T
        return 2 * _RADIUS_M * (x - 1j * y) / np.maximum(1 + z, 1e-12)


def fitted(longitude: Floats, latitude: Floats) -> World | Region:
    directions = _directions(longitude, latitude)
    centre = directions.mean(axis=0)
    for k in range(2, 60):  # towards the middle of the smallest cap that holds them all
        centre = centre + (directions[(directions @ centre).argmin()] - centre) / k
    if (directions @ centre).min() > _WIDEST_REGION * np.linalg.norm(centre):
        return Region(longitude, latitude, centre)
    return World(longitude)


def _paths(places: Array, line: Array, height: int) -> str:
    """Numbered lines in whole pixels. What is off the page is pressed against a frame around it."""
    points = np.column_stack([places.real, places.imag]).clip(-50, [WIDTH + 50, height + 50])
    points, starts = points.round().astype(int), _starts(line)
    low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
    on_page = ((high >= 0) & (low <= [WIDTH, height])).all(axis=1)
    shown = np.logical_and(on_page, (high - low).max(axis=1) > 1)
    steps = np.diff(points, axis=0, prepend=0)
    steps[starts] = 0
    moves = np.flatnonzero(steps.any(axis=1) & shown[line])
    numbers = list(map(str, steps[moves].ravel().tolist()))
    cuts = 2 * np.searchsorted(moves, np.append(starts[shown], len(line)))
    return "".join(
        f"M{x} {y}l{' '.join(numbers[first:last])}"
        for (x, y), first, last in zip(points[starts[shown]], cuts[:-1], cuts[1:], strict=True)
    )
