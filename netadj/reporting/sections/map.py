"""The map of the stations, with their shifts and error ellipses.

Places and directions on the page are complex numbers, as in `projection`.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from netadj.arrays import Array, Columns, Floats
from netadj.reporting.axes import round_up
from netadj.reporting.charts import BLACK, BLUE, COLOURS, GREY, PAGE_WIDTH, RED, WHITE, legend, svg
from netadj.reporting.markup import NOTHING, note, tag
from netadj.reporting.projection import Region, World, fitted
from netadj.reporting.quantities import median, number, quantile
from netadj.reporting.sections.stations import local_vectors
from netadj.reporting.words import shortened
from netadj.results.reader import Folder

_LONGEST = 3.0  # times the typical size; a mark that is longer is cut to this, and dashed
_MOST_LABELS = 120
# The keys stand in a row below the map. Each has a mark that ends at _KEY_MARK_END, and a text.
_KEY_HEIGHT = 64
_KEY_WIDTH = 370
_KEY_MARK_END = 50


class _Sites(NamedTuple):
    """The stations on the page."""

    place: Array
    east: Array  # unit vectors
    mark_size: float  # of a typical arrow, in pixels


class _Layer(NamedTuple):
    """Marks on the map, and the key that gives their scale."""

    marks: list[Markup]
    key_mark: Markup
    key_text: str


class _Classes(NamedTuple):
    """What the stations' colours stand for."""

    of_station: Array
    colours: dict[str, str]  # by class


class _Box(NamedTuple):
    """The room that a label or a dot takes, which is one line high."""

    middle: complex
    half_width: float

    def overlaps(self, other: "_Box") -> bool:
        apart = self.middle - other.middle
        return abs(apart.real) < self.half_width + other.half_width and abs(apart.imag) < 9.9


def map_section(folder: Folder) -> Markup:
    stations = folder.stations
    longitude, latitude = stations["longitude_deg"], stations["latitude_deg"]
    view = fitted(longitude, latitude)
    sites = _Sites(
        place=view.place(longitude, latitude),
        east=view.east(longitude, latitude),
        mark_size=float(np.clip(330 / np.sqrt(len(longitude)), 16, 36)),
    )
    possible_layers = (
        _ellipse_layer(stations, sites),
        None if folder.planned else _shift_layer(stations, sites),
        _scale_bar(view),
    )
    layers = [layer for layer in possible_layers if layer is not None]
    classes = _classes(stations, folder.planned)

    # An inner svg clips what lies beyond the map.
    chart = tag(
        "svg",
        tag("rect", width=PAGE_WIDTH, height=view.height, class_="sea"),
        tag("path", d=view.land(), class_="land"),
        tag("path", d=view.graticule(), class_="graticule"),
        *(mark for layer in layers for mark in layer.marks),
        _dots(sites, classes, _tips(folder)),
        *_labels(stations["station"].tolist(), sites.place.tolist()),
        width=PAGE_WIDTH,
        height=view.height,
    )
    height = view.height + _KEY_HEIGHT if layers else view.height
    drawing = svg(PAGE_WIDTH, height, "Map of stations", chart, *_keys(layers, view.height))
    text = f"Dashed marks are too large to draw to scale. {view.name}; land from Natural Earth."
    if not folder.planned:
        text = f"Shifts are from the a priori coordinates. {text}"
    return tag("figure", drawing, legend(classes.colours)) + note(text)


def _keys(layers: list[_Layer], map_height: int) -> list[Markup]:
    keys = []
    for k, layer in enumerate(layers):
        text = tag("text", layer.key_text, x=_KEY_MARK_END + 10, y=4)
        place = f"translate({_KEY_WIDTH * k} {map_height + _KEY_HEIGHT // 2})"
        keys.append(tag("g", layer.key_mark, text, transform=place))
    return keys


def _typical(metres: Floats) -> float:
    """A length that most are below; zero if there are none."""
    metres = metres[metres > 1e-7]
    return min(quantile(metres, 0.7), 3 * median(metres)) if len(metres) else 0.0


def _key_length(typical_m: float) -> float:
    """A round length that is near the typical one."""
    return round_up(typical_m / 1.6)


def _length_text(metres: float) -> str:
    if metres < 1:
        return f"{metres * 1e3:,g} mm"
    if metres < 1e3:
        return f"{metres:,g} m"
    return f"{metres * 1e-3:,g} km"


def _style(name: str, relative_size: float) -> str:
    return f"{name} cut" if relative_size > _LONGEST else name


def _ellipse_layer(stations: Columns, sites: _Sites) -> _Layer | None:
    has_budget = "total_semi_major_m" in stations
    typical_m = _typical(stations["total_semi_major_m" if has_budget else "semi_major_m"])
    if not typical_m:
        return None
    if has_budget:
        marks = _ellipses(stations, "total_", sites, typical_m, "ellipse")
        marks += _ellipses(stations, "", sites, typical_m, "ellipse noise")
        meaning = "total, and noise only in grey"
    else:
        marks = _ellipses(stations, "", sites, typical_m, "ellipse")
        meaning = "one sigma"
    key_m = _key_length(typical_m)
    circle = tag("circle", cx=27, r=_typical_radius(sites) * key_m / typical_m, class_="ellipse")
    return _Layer(marks, circle, f"radius {_length_text(key_m)}: {meaning}")


def _typical_radius(sites: _Sites) -> float:
    return 0.45 * sites.mark_size


def _ellipses(
    stations: Columns, prefix: str, sites: _Sites, typical_m: float, style: str
) -> list[Markup]:
    """Of the columns whose titles begin with `prefix`."""
    major = stations[f"{prefix}semi_major_m"] / typical_m
    minor = stations[f"{prefix}semi_minor_m"] / typical_m
    turn = np.angle(sites.east, deg=True) - 90 + stations[f"{prefix}major_azimuth_deg"]
    pixels = _typical_radius(sites) / np.maximum(major / _LONGEST, 1)
    x, y = sites.place.real, sites.place.imag
    return [
        tag(
            "ellipse",
            rx=float(major[k] * pixels[k]),
            ry=float(minor[k] * pixels[k]),
            transform=f"translate({x[k]:.1f} {y[k]:.1f}) rotate({turn[k]:.0f})",
            class_=_style(style, major[k]),
        )
        for k in np.flatnonzero(major > 0)
    ]


def _shift_layer(stations: Columns, sites: _Sites) -> _Layer | None:
    shift_m = np.nan_to_num(stations["shift_east_m"] - 1j * stations["shift_north_m"]) * sites.east
    typical_m = _typical(np.abs(shift_m))
    if not typical_m:
        return None
    size = sites.mark_size
    shifts = zip(sites.place.tolist(), (shift_m / typical_m).tolist(), strict=True)
    marks = [_arrow(start, shift, size) for start, shift in shifts]
    key_m = _key_length(typical_m)
    arrow = _arrow(_KEY_MARK_END - size * key_m / typical_m, key_m / typical_m, size)
    return _Layer(marks, arrow, f"{_length_text(key_m)} of horizontal shift")


def _arrow(start: complex, shift: complex, size: float) -> Markup:
    """A `shift` of length 1 is typical, and takes `size` pixels."""
    length = min(abs(shift), _LONGEST) * size
    if length < 1:
        return NOTHING
    direction = shift / abs(shift)
    tip = start + length * direction
    head = min(5, length / 2) * direction
    left_barb = tip - head * (1 + 0.5j)
    right_barb = tip - head * (1 - 0.5j)
    path = f"M{_point(start)}L{_point(tip)}M{_point(left_barb)}L{_point(tip)}L{_point(right_barb)}"
    return tag("path", d=path, class_=_style("arrow", abs(shift)))


def _point(place: complex) -> str:
    return f"{place.real:.1f} {place.imag:.1f}"


def _scale_bar(view: World | Region) -> _Layer | None:
    if not view.metres_a_pixel:
        return None
    metres = round_up(40 * view.metres_a_pixel)
    bar = f"M{_KEY_MARK_END} -4v4h{-metres / view.metres_a_pixel:.1f}v-4"
    return _Layer([], tag("path", d=bar, class_="arrow"), f"{_length_text(metres)} on the ground")


def _classes(stations: Columns, planned: bool) -> _Classes:
    """Only the classes that some station is in have a colour."""
    sigma = stations["sigma_up_m"]
    if "limited_by" in stations:
        classes = _classes_by_limit(stations["limited_by"], sigma)
    elif planned:
        classes = _Classes(np.full(len(sigma), "estimated"), {"estimated": BLUE})
    else:
        classes = _classes_by_rise(stations["shift_up_m"], sigma)
    of_station = np.select(
        [sigma == 0, np.isnan(sigma)], ["fixed", "not determined"], classes.of_station
    )
    colours = classes.colours | {"fixed": BLACK, "not determined": WHITE}
    return _Classes(of_station, {name: colours[name] for name in colours if name in of_station})


def _classes_by_limit(limited_by: Array, sigma: Floats) -> _Classes:
    """By the largest source of the error budget. The commonest have colours of their own."""
    names = np.where(limited_by == "", "estimated", np.char.add("limited by ", limited_by))
    commonest = [name for name, _ in Counter(names[sigma > 0].tolist()).most_common()]
    colours = dict(zip(commonest, COLOURS[:-1], strict=False))
    other = "limited by another source"
    return _Classes(np.where(np.isin(names, list(colours)), names, other), colours | {other: GREY})


def _classes_by_rise(rise: Floats, sigma: Floats) -> _Classes:
    raised, lowered, level = "raised by over 2 sigma", "lowered by over 2 sigma", "height as it was"
    names = np.select([rise > 2 * sigma, rise < -2 * sigma], [raised, lowered], level)
    return _Classes(names, {raised: RED, lowered: BLUE, level: GREY})


def _dots(sites: _Sites, classes: _Classes, tips: list[str]) -> Markup:
    radius = 1.2 + sites.mark_size / 14
    colours = [classes.colours[name] for name in classes.of_station.tolist()]
    dots = [
        tag("circle", tag("title", tip), cx=place.real, cy=place.imag, r=radius, fill=colour)
        for place, colour, tip in zip(sites.place.tolist(), colours, tips, strict=True)
    ]
    return tag("g", *dots, class_="stations")


def _tips(folder: Folder) -> list[str]:
    """What each station shows under the pointer."""
    tips = folder.stations["station"].tolist()
    for name, metres, unit in local_vectors(folder):
        for k, vector in enumerate((unit.factor * metres).tolist()):
            tips[k] += f"\n{name} east, north, up: {'; '.join(map(number, vector))} {unit.name}"
    return tips


def _labels(names: list[str], places: list[complex]) -> list[Markup]:
    """A name for which there is no room is left out."""
    if len(names) > _MOST_LABELS:
        return []
    taken = [_Box(place, half_width=2.0) for place in places]
    labels = []
    for name, place in zip(names, places, strict=True):
        text = shortened(name, 20)
        if box := _free_corner(place, 3.4 * len(text), taken):
            taken.append(box)
            x, y = box.middle.real, box.middle.imag + 4
            labels.append(tag("text", text, x=x, y=y, class_="label"))
    return labels


def _free_corner(place: complex, half_width: float, taken: list[_Box]) -> _Box | None:
    """The first beside a place where a label covers no other label and no station."""
    for right, down in ((1, -1), (-1, -1), (1, 1), (-1, 1)):
        box = _Box(place + complex(right * (half_width + 5), down * 10), half_width)
        on_page = half_width < box.middle.real < PAGE_WIDTH - half_width
        if on_page and not any(map(box.overlaps, taken)):
            return box
    return None
