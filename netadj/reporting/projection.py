"""A map's projection, fitted to a network, with its land and graticule as SVG paths.

Angles are in degrees. Places on the page are complex numbers of pixels: x to the right, and y
downwards.
"""

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.reporting.axes import multiples, round_up
from netadj.reporting.charts import PAGE_WIDTH
from netadj.reporting.land import coasts, is_land, line_starts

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

    def land(self) -> str:
        """Three copies side by side, so that no coast need be cut at an edge."""
        coast = coasts()
        paths = []
        for turn in (-360, 0, 360):
            places = self._unwrapped(coast.longitude + turn - self._middle, coast.latitude)
            paths.append(_paths(places, coast.ring, self.height))
        return "".join(paths)

    def graticule(self) -> str:
        meridians = self.place(np.arange(-180, 180, 30), np.array(0)).real
        parallels = self.place(np.array(0), np.arange(-60, 90, 30)).imag
        lines = [f"M{x:.0f} 0V{self.height}" for x in meridians]
        lines += [f"M0 {y:.0f}H{PAGE_WIDTH}" for y in parallels]
        return "".join(lines)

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

    def land(self) -> str:
        if self.metres_a_pixel < _FINEST_LAND_M:
            return ""
        coast = coasts()
        path = _paths(self.place(coast.longitude, coast.latitude), coast.ring, self.height)
        # The ring about the antipode comes out inside out, which one about the page undoes.
        antipode_longitude = self._longitude % 360 - 180 + 1e-4
        antipode_latitude = min(max(-self._latitude, -89.9), 89.9)
        if is_land(antipode_longitude, antipode_latitude):
            path += f"M-9 -9H{PAGE_WIDTH + 9}V{self.height + 9}H-9"
        return path

    def graticule(self) -> str:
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
        return _paths(np.concatenate(lines), line, self.height)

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


def _paths(places: Array, line: Ints, height: int) -> str:
    """Lines in whole pixels. `line` has the number of each place's line.

    What is off the page is pressed against a frame around it. Each line is its first point and the
    steps from there, without those that are nil.
    """
    points = np.column_stack([places.real, places.imag])
    points = points.clip(-_FRAME, [PAGE_WIDTH + _FRAME, height + _FRAME]).round().astype(int)
    starts = line_starts(line)
    low = np.minimum.reduceat(points, starts)
    high = np.maximum.reduceat(points, starts)
    on_page = ((high >= 0) & (low <= [PAGE_WIDTH, height])).all(axis=1)
    over_a_pixel = (high - low).max(axis=1) > 1
    shown = np.logical_and(on_page, over_a_pixel)

    steps = np.diff(points, axis=0, prepend=0)
    steps[starts] = 0
    moves = np.flatnonzero(steps.any(axis=1) & shown[line])
    numbers = list(map(str, steps[moves].ravel().tolist()))  # two for each move
    cuts = 2 * np.searchsorted(moves, np.append(starts[shown], len(line)))
    return "".join(
        f"M{x} {y}l{' '.join(numbers[first:last])}"
        for (x, y), first, last in zip(points[starts[shown]], cuts[:-1], cuts[1:], strict=True)
    )
