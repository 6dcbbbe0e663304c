"""A map's projection, fitted to a network, with its land and graticule.

The land is from Natural Earth (public domain), by way of datasets/natural-earth/make_land.py.
Places on the page are complex numbers: x to the right, and y downwards.
"""

from functools import cache
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Floats
from netadj.report.charts import multiples, round_up

WIDTH = 1100
_RADIUS_M = 6_371_000.0
_WIDEST_REGION = np.cos(np.radians(55))
_LONE_STATION_M = 1_500_000.0  # the map's height
_FINEST_LAND_M = 150.0  # a pixel; the coast is good to 5 km only


@cache
def _rings() -> list[Floats]:
    rows = np.load(Path(__file__).with_name("land.npy"))
    return np.split(rows[:, :2].T / 100, np.flatnonzero(np.diff(rows[:, 2])) + 1, axis=1)


def is_land(longitude: float, latitude: float) -> bool:
    """By the number of coasts to the north."""
    start = np.concatenate(_rings(), axis=1)
    end = np.concatenate([np.roll(ring, 1, axis=1) for ring in _rings()], axis=1)
    crossings = 0
    for east in longitude + np.array([-360, 0, 360]):
        met = (start[0] <= east) != (end[0] <= east)
        (x0, y0), (x1, y1) = start[:, met], end[:, met]
        crossings += np.count_nonzero(y0 + (east - x0) * (y1 - y0) / (x1 - x0) > latitude)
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
        return "".join(
            _path(self._unwrapped(east + turn - self._middle, north), self.height) + "z"
            for east, north in _rings()
            for turn in (-360, 0, 360)
            if east.min() < self._middle - turn + 180 and east.max() > self._middle - turn - 180
        ).lstrip("z")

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
        rings = np.concatenate(_rings(), axis=1)
        ends = np.cumsum([ring.shape[1] for ring in _rings()])[:-1]
        paths = [_path(each, self.height) for each in np.split(self.place(*rings), ends)]
        # The ring about the antipode comes out inside out.
        if is_land(self._centre[0] % 360 - 180 + 1e-4, min(max(-self._centre[1], -89.9), 89.9)):
            paths.append(f"M-9 -9H{WIDTH + 9}V{self.height + 9}H-9")
        return "".join(f"{path}z" for path in paths if path)

    def graticule(self) -> str:
        (east, north), reach = self._centre, np.degrees(self._pixel * WIDTH / _RADIUS_M)
        polar = abs(north) + reach >= 90
        across = 180 if polar else min(180, reach / np.cos(np.radians(abs(north) + reach)))
        spans = (east - across, east + across), (max(north - reach, -90), min(north + reach, 90))
        steps = [min(round_up((high - low) / 16), 30) for low, high in spans]
        along = [np.linspace(*span, 181) for span in spans]
        lines = [self.place(np.array(x), along[1]) for x in multiples(steps[0], *spans[0])]
        lines += [self.place(along[0], np.array(y)) for y in multiples(steps[1], *spans[1])]
        return "".join(_path(line, self.height) for line in lines)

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


def _path(places: Array, height: int) -> str:
    """In whole pixels. What is off the page is pressed against a frame around it."""
    x, y = np.clip(places.real, -50, WIDTH + 50), np.clip(places.imag, -50, height + 50)
    if x.max() < 0 or x.min() > WIDTH or y.max() < 0 or y.min() > height:
        return ""
    points = np.column_stack([x, y]).round().astype(int)
    steps = np.diff(points, axis=0)
    steps = steps[steps.any(axis=1)].ravel().tolist()
    return f"M{points[0, 0]} {points[0, 1]}l{' '.join(map(str, steps))}" if steps else ""
