"""A map's projection, fitted to a network, with its land and graticule as lines.

Angles are in degrees. Places on the page are complex numbers of pixels: x to the right, and y
downwards. NaN ends a line, and land is what an odd number of its rings enclose.
"""

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.reporting.axes import multiples, round_up
from netadj.reporting.land import coasts, is_land, line_starts

PAGE_WIDTH = 1100
FINEST_PIXELS = 1 / 32  # to which lines are rounded; on a map of the world, a kilometre

_BREAK = complex(np.nan, np.nan)  # ends a line
_RADIUS_M = 6_371_000.0
_WIDEST_REGION_DEG = 55  # from its centre
_LONE_STATION_M = 3_000_000.0  # the map's height
_FINEST_LAND_M = 150.0  # a pixel; the coast is good to 5 km only
_POINTS_A_LINE = 181  # of the graticule
_FRAME = 50  # pixels beyond the page


class World:
    """Equirectangular, so that north is up everywhere."""

    name = "Equirectangular projection"
    height = PAGE_WIDTH // 2
    metres_a_pixel: float | None = None

    def __init__(self, longitude: Floats) -> None:
        """The map is cut in the widest gap between stations if that is wide, or else at 180°."""
        ordered = np.sort(longitude % 360)
        gaps = np.diff(ordered, append=ordered[0] + 360)
        opposite = (ordered[gaps.argmax()] + gaps.max() / 2) % 360 - 180
        self._middle = opposite if gaps.max() > 90 else 0.0

    def place(self, longitude: Array, latitude: Array) -> Array:
        return self._unwrapped((longitude - self._middle + 180) % 360 - 180, latitude)

    def east(self, longitude: Array, latitude: Array) -> Array:
        return np.ones(len(longitude), complex)

    def land(self) -> Array:
        """Three copies side by side, so that no coast need be cut at an edge."""
        coast = coasts()
        copies = []
        for turn in (-360, 0, 360):
            places = self._unwrapped(coast.longitude + turn - self._middle, coast.latitude)
            copies.append(_lines(places, coast.ring, self.height))
        return np.concatenate(copies)

    def graticule(self) -> Array:
        meridians = self.place(np.arange(-180, 180, 30), np.array(0)).real
        parallels = self.place(np.array(0), np.arange(-60, 90, 30)).imag
        lines = [[x, x + 1j * self.height, _BREAK] for x in meridians]
        lines += [[1j * y, PAGE_WIDTH + 1j * y, _BREAK] for y in parallels]
        return np.ravel(lines)

    def _unwrapped(self, east_of_middle: Array, latitude: Array) -> Array:
        return (east_of_middle + 180 + 1j * (90 - latitude)) * (PAGE_WIDTH / 360)


class Region:
    """Stereographic: it keeps angles, and knows no date line and no pole."""

    name = "Stereographic projection"
    height = 620

    def __init__(self, longitude: Floats, latitude: Floats, centre: Floats) -> None:
        """`centre` is the direction of the point where the plane touches the Earth."""
        x, y, z = centre
        self._longitude = float(np.degrees(np.arctan2(y, x)))
        self._latitude = float(np.degrees(np.arctan2(z, np.hypot(x, y))))
        # East, north and up at the centre.
        self._axes = _directions(
            np.array([self._longitude + 90, self._longitude, self._longitude]),
            np.array([0, self._latitude + 90, self._latitude]),
        )
        stations = self._plane(longitude, latitude)
        across, down = stations.real, stations.imag
        self._middle = complex(across.min() + across.max(), down.min() + down.max()) / 2
        # The stations fill the page but for a margin.
        pixel_m = max(np.ptp(across) / (PAGE_WIDTH - 200), np.ptp(down) / (self.height - 160))
        self.metres_a_pixel = float(pixel_m if pixel_m > 1e-3 else _LONE_STATION_M / self.height)

    def place(self, longitude: Array, latitude: Array) -> Array:
        offset = (self._plane(longitude, latitude) - self._middle) / self.metres_a_pixel
        return offset + complex(PAGE_WIDTH, self.height) / 2

    def east(self, longitude: Array, latitude: Array) -> Array:
        """Unit vectors on the page; north is a quarter turn to their left."""
        north = self.place(longitude, latitude + 1e-5) - self.place(longitude, latitude - 1e-5)
        return 1j * north / abs(north)

    def land(self) -> Array:
        if self.metres_a_pixel < _FINEST_LAND_M:
            return np.empty(0, complex)
        coast = coasts()
        rings = _lines(self.place(coast.longitude, coast.latitude), coast.ring, self.height)
        # The ring about the antipode comes out inside out, which one about the page undoes.
        antipode_longitude = self._longitude % 360 - 180 + 1e-4
        antipode_latitude = min(max(-self._latitude, -89.9), 89.9)
        if is_land(antipode_longitude, antipode_latitude):
            right, bottom = PAGE_WIDTH + _FRAME, 1j * (self.height + _FRAME)
            left, top = -_FRAME, -1j * _FRAME
            corners = [left + top, right + top, right + bottom, left + bottom]
            rings = np.append(rings, [*corners, _BREAK])
        return rings

    def graticule(self) -> Array:
        reach = np.degrees(self.metres_a_pixel * PAGE_WIDTH / _RADIUS_M)
        highest = abs(self._latitude) + reach
        sideways = 180 if highest >= 90 else min(180, reach / np.cos(np.radians(highest)))
        west, east = self._longitude - sideways, self._longitude + sideways
        south = max(self._latitude - reach, -90)
        north = min(self._latitude + reach, 90)
        longitudes = np.linspace(west, east, _POINTS_A_LINE)
        latitudes = np.linspace(south, north, _POINTS_A_LINE)
        meridians = [self.place(np.array(angle), latitudes) for angle in _round_angles(west, east)]
        parallels = [
            self.place(longitudes, np.array(angle)) for angle in _round_angles(south, north)
        ]
        lines = meridians + parallels
        line = np.arange(len(lines)).repeat(_POINTS_A_LINE)
        return _lines(np.concatenate(lines), line, self.height)

    def _plane(self, longitude: Array, latitude: Array) -> Array:
        """In metres from the centre."""
        east, north, up = self._axes @ _directions(longitude, latitude).T
        return 2 * _RADIUS_M * (east - 1j * north) / np.maximum(1 + up, 1e-12)


def fitted(longitude: Floats, latitude: Floats) -> World | Region:
    """The projection that suits these stations."""
    directions = _directions(longitude, latitude)
    centre = directions.mean(axis=0)
    for k in range(2, 60):  # towards the middle of the smallest cap that holds them all
        farthest = directions[(directions @ centre).argmin()]
        centre = centre + (farthest - centre) / k
    least_cosine = np.cos(np.radians(_WIDEST_REGION_DEG))
    if (directions @ centre).min() > least_cosine * np.linalg.norm(centre):
        return Region(longitude, latitude, centre)
    return World(longitude)


def _directions(longitude: Array, latitude: Array) -> Floats:
    """Earth-fixed unit vectors."""
    east, north = np.broadcast_arrays(np.radians(longitude), np.radians(latitude))
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def _round_angles(low: float, high: float) -> list[float]:
    return multiples(min(round_up((high - low) / 16), 30), low, high)


def _lines(places: Array, line: Ints, height: int) -> Array:
    """Those that reach the page. `line` has the number of each place's line.

    What is off the page is pressed against a frame around it, where only the corners stay.
    """
    x = places.real.clip(-_FRAME, PAGE_WIDTH + _FRAME)
    y = places.imag.clip(-_FRAME, height + _FRAME)
    # Of a corner that is reached twice, each would else seem to lie on a side.
    is_new = np.append(True, (np.diff(x) != 0) | (np.diff(y) != 0) | (np.diff(line) != 0))
    x, y, line = x[is_new], y[is_new], line[is_new]
    starts = line_starts(line)
    shown = np.ones(len(starts), bool)
    idle = np.zeros(len(line), bool)
    for values, size in (x, PAGE_WIDTH), (y, height):
        low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        shown &= (high >= 0) & (low <= size)
        level = values[1:] == values[:-1]
        idle[1:-1] |= level[1:] & level[:-1] & (abs(values[1:-1] - size / 2) > size / 2)
    idle[starts] = idle[starts - 1] = False
    kept = shown[line] & ~idle
    ends = np.flatnonzero(np.diff(line[kept], append=-1)) + 1
    return np.insert((x + 1j * y)[kept], ends, _BREAK)
