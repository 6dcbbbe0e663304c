"""The map of the stations, with their shifts and error ellipses; `scripts/map.js` draws it.

Places and directions on the page are complex numbers, as in `projection`. Arrows and ellipses are
in pixels of the screen, so that they come apart as one zooms in.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from netadj.arrays import Array, Columns, Floats
from netadj.reporting.charts import canvas
from netadj.reporting.mark_scale import MarkScale
from netadj.reporting.markup import note, tag
from netadj.reporting.packing import Packed, pack
from netadj.reporting.projection import FINEST_PIXELS, PAGE_WIDTH, fitted
from netadj.reporting.styles import BLUE, DISTINCT, GREY, RED, Style, legend, marker_sign
from netadj.results.reader import Folder

_RADIUS = 0.45  # of a typical ellipse, in the length of a typical arrow
_FIXED, _UNDETERMINED = Style("#000000", "hex"), Style("#000000", "x")


class _Points(NamedTuple):
    x: Packed
    y: Packed

    @classmethod
    def of(cls, places: Array, resolution: float = FINEST_PIXELS) -> "_Points":
        return cls(pack(places.real, resolution), pack(places.imag, resolution))


class _Ellipses(NamedTuple):
    major: _Points  # from the station to the end of the major axis
    minor: Packed  # the length of the other semi-axis
    cut: Packed
    noise_only: bool = False


class _Arrows(NamedTuple):
    tip: _Points  # from the station
    cut: Packed


class _Map(NamedTuple):
    """Each station's entries are in the order of the table of stations."""

    width: int
    height: int
    metres_a_pixel: float | None
    land: _Points  # NaN ends a ring
    graticule: _Points
    stations: _Points
    dot_size: float
    styles: list[Style]
    style: Packed  # of each station, as a place among those
    ellipses: list[_Ellipses]
    arrows: _Arrows | None


class _Classes(NamedTuple):
    """What the stations' shapes and colours stand for."""

    of_station: Array
    styles: dict[str, Style]  # by class


def map_section(folder: Folder) -> Markup:
    stations = folder.stations
    longitude, latitude = stations["longitude_deg"], stations["latitude_deg"]
    view = fitted(longitude, latitude)
    east = view.east(longitude, latitude)
    size = float(np.clip(330 / np.sqrt(len(longitude)), 16, 36))  # of a typical arrow
    ellipses, ellipse_key = _ellipse_layers(stations, east, _RADIUS * size)
    arrows, arrow_key = (None, {}) if folder.planned else _arrows(stations, east, size)
    classes = _classes(stations, folder.planned)
    names = list(classes.styles)
    record = _Map(
        width=PAGE_WIDTH,
        height=view.height,
        metres_a_pixel=view.metres_a_pixel,
        land=_Points.of(view.land()),
        graticule=_Points.of(view.graticule()),
        stations=_Points.of(view.place(longitude, latitude), FINEST_PIXELS / 2**16),
        dot_size=round(4 + size / 6, 1),
        styles=list(classes.styles.values()),
        style=pack(np.array([names.index(name) for name in classes.of_station.tolist()])),
        ellipses=ellipses,
        arrows=arrows,
    )
    text = f"Dashed marks are too large to draw to scale. {view.name}; land from Natural Earth."
    if not folder.planned:
        text = f"Shifts are from the a priori coordinates. {text}"
    return tag(
        "figure",
        canvas("map", "Map of stations", record, f"--shape:{view.height / PAGE_WIDTH:.4f}"),
        legend({name: marker_sign(style) for name, style in classes.styles.items()}),
        legend(ellipse_key | arrow_key),
        note(text),
    )


def _length_text(metres: float) -> str:
    if metres < 1:
        return f"{metres * 1e3:,g} mm"
    if metres < 1e3:
        return f"{metres:,g} m"
    return f"{metres * 1e-3:,g} km"


def _key(shape: Markup, width: float, height: float) -> Markup:
    """About the origin, in pixels. It shrinks as the map's marks do."""
    width, height = round(width) + 4, round(height) + 4
    return tag(
        "svg",
        shape,
        viewBox=f"{-width / 2} {-height / 2} {width} {height}",
        class_="key",
        style=f"--width:{width}",
    )


def _ellipse_layers(
    stations: Columns, east: Array, radius: float
) -> tuple[list[_Ellipses], dict[str, Markup]]:
    """With their entry in the legend."""
    has_budget = "total_semi_major_m" in stations
    scale = MarkScale.of(stations["total_semi_major_m" if has_budget else "semi_major_m"], radius)
    if scale is None:
        return [], {}
    layers, meaning = [_ellipses(stations, "", east, scale)], "one sigma"
    if has_budget:
        layers = [_ellipses(stations, "total_", east, scale), layers[0]._replace(noise_only=True)]
        meaning = "total, and noise only in grey and unfilled"
    circle = tag("circle", r=scale.key_size, class_="ellipse")
    key = _key(circle, 2 * scale.key_size, 2 * scale.key_size)
    return layers, {f"radius {_length_text(scale.key_m)}: {meaning}": key}


def _ellipses(stations: Columns, prefix: str, east: Array, scale: MarkScale) -> _Ellipses:
    """Of the columns whose titles begin with `prefix`."""
    major, minor = (stations[f"{prefix}semi_{axis}_m"] for axis in ("major", "minor"))
    direction = east * np.exp(1j * np.radians(stations[f"{prefix}major_azimuth_deg"] - 90))
    pixels = scale.size_a_metre(major)
    return _Ellipses(
        major=_Points.of(pixels * major * direction),
        minor=pack(pixels * minor, FINEST_PIXELS),
        cut=pack(scale.is_cut(major)),
    )


def _arrows(
    stations: Columns, east: Array, length: float
) -> tuple[_Arrows | None, dict[str, Markup]]:
    """With their entry in the legend."""
    shift_m = np.nan_to_num(stations["shift_east_m"] - 1j * stations["shift_north_m"]) * east
    scale = MarkScale.of(np.abs(shift_m), length)
    if scale is None:
        return None, {}
    tips = _Points.of(shift_m * scale.size_a_metre(np.abs(shift_m)))
    half = scale.key_size / 2
    arrow = tag("path", d=f"M{-half:.1f} 0H{half:.1f}m-5-2.5l5 2.5l-5 2.5", class_="arrow")
    key = {f"{_length_text(scale.key_m)} of horizontal shift": _key(arrow, 2 * half, 6)}
    return _Arrows(tips, pack(scale.is_cut(np.abs(shift_m)))), key


def _classes(stations: Columns, planned: bool) -> _Classes:
    """Only the classes that some station is in have a style."""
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
    styles = classes.styles | {"fixed": _FIXED, "not determined": _UNDETERMINED}
    return _Classes(of_station, {name: styles[name] for name in styles if name in of_station})


def _classes_by_limit(limited_by: Array, sigma: Floats) -> _Classes:
    """By the largest source of the error budget. The commonest have styles of their own."""
    names = np.where(limited_by == "", "estimated", np.char.add("limited by ", limited_by))
    commonest = [name for name, _ in Counter(names[sigma > 0].tolist()).most_common()]
    *own, last = DISTINCT
    styles = dict(zip(commonest, own, strict=False))
    other = "limited by another source"
    return _Classes(np.where(np.isin(names, list(styles)), names, other), styles | {other: last})


def _classes_by_rise(rise: Floats, sigma: Floats) -> _Classes:
    raised, lowered, level = "raised by over 2 sigma", "lowered by over 2 sigma", "height as it was"
    names = np.select([rise > 2 * sigma, rise < -2 * sigma], [raised, lowered], level)
    downwards = BLUE._replace(marker="inverted_triangle")
    return _Classes(names, {raised: RED, lowered: downwards, level: GREY})
