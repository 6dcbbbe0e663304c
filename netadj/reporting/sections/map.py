"""The map of the stations, with their shifts and error ellipses."""

from collections import Counter

import numpy as np

from netadj.arrays import Array, Columns
from netadj.reporting.charts import BLUE, COLOURS, GREY, RED, legend, round_up, svg
from netadj.reporting.markup import Html, join, note, number, quantile, tag, unit_for
from netadj.reporting.projection import WIDTH, fitted
from netadj.results.reader import Folder, vectors

_KEY_HEIGHT = 64
_MOST_LABELS = 120
_LONGEST = 3.0  # times the typical size


def map_section(folder: Folder) -> Html:
    stations = folder.stations
    longitude, latitude = stations["longitude_deg"], stations["latitude_deg"]
    view = fitted(longitude, latitude)
    place, east = view.place(longitude, latitude), view.east(longitude, latitude)
    size = float(np.clip(330 / np.sqrt(len(place)), 16, 36))  # of a typical arrow, in pixels
    total = "total_semi_major_m" in stations
    layers, keys = [], []

    if typical := _typical(stations["total_semi_major_m" if total else "semi_major_m"]):
        radius, metres = 0.45 * size, round_up(typical / 1.6)
        for prefix in ("total_", "") if total else ("",):
            style = "ellipse noise" if total and not prefix else "ellipse"
            layers += _ellipses(stations, prefix, place, east, typical, radius, style)
        what = "total, and noise only in grey" if total else "one sigma"
        circle = tag("circle", cx=27, r=radius * metres / typical, class_="ellipse")
        keys.append((circle, f"radius {_length(metres)}: {what}"))
    if not folder.planned:
        shift = np.nan_to_num(stations["shift_east_m"] - 1j * stations["shift_north_m"]) * east
        if typical := _typical(np.abs(shift)):
            metres = round_up(typical / 1.6)
            layers += map(_arrow, place.tolist(), (shift / typical).tolist(), [size] * len(place))
            arrow = _arrow(50 - size * metres / typical, metres / typical, size)
            keys.append((arrow, f"{_length(metres)} of horizontal shift"))
    if view.metres_a_pixel:
        metres = round_up(40 * view.metres_a_pixel)
        bar = f"M50 -4v4h{-metres / view.metres_a_pixel:.1f}v-4"
        keys.append((tag("path", d=bar, class_="arrow"), f"{_length(metres)} on the ground"))

    colours, classes = _colours(stations, folder.planned)
    dots = [
        tag("circle", tag("title", tip), cx=at.real, cy=at.imag, r=1.2 + size / 14, fill=colour)
        for at, colour, tip in zip(place.tolist(), colours, _tips(folder), strict=True)
    ]
    page = tag(
        "svg",
        tag("rect", width=WIDTH, height=view.height, class_="sea"),
        tag("path", d=view.land(), class_="land"),
        tag("path", d=view.graticule(), class_="graticule"),
        *layers,
        tag("g", *dots, class_="stations"),
        *_labels(stations["station"].tolist(), place),
        width=WIDTH,
        height=view.height,
    )
    middle = view.height + _KEY_HEIGHT // 2
    scales = [
        tag("g", mark, tag("text", text, x=60, y=4), transform=f"translate({370 * k} {middle})")
        for k, (mark, text) in enumerate(keys)
    ]
    drawing = svg(WIDTH, view.height + _KEY_HEIGHT * bool(keys), "Map of stations", page, *scales)
    text = (
        "Shifts are from the first coordinates. "
        * (not folder.planned)
        + f"Dashed marks are too large to draw to scale. {view.name};"
        " land from Natural Earth."
    )
    return join([tag("figure", drawing, legend(classes.items())), note(text)])


def _typical(sizes: Array) -> float:
    """A length that most are below; zero if there are none."""
    sizes = sizes[sizes > 1e-7]
    return min(quantile(sizes, 0.7), 3 * quantile(sizes)) if len(sizes) else 0.0


def _length(metres: float) -> str:
    factor, unit = (1e3, "mm") if metres < 1 else (1, "m") if metres < 1e3 else (1e-3, "km")
    return f"{metres * factor:,g} {unit}"


def _ellipses(
    stations: Columns,
    prefix: str,
    place: Array,
    east: Array,
    metres: float,
    size: float,
    style: str,
) -> list[Html]:
    major, minor = (stations[f"{prefix}semi_{axis}_m"] / metres for axis in ("major", "minor"))
    turn = np.angle(east, deg=True) - 90 + stations[f"{prefix}major_azimuth_deg"]
    pixels = size / np.maximum(major / _LONGEST, 1)
    return [
        tag(
            "ellipse",
            rx=float(major[k] * pixels[k]),
            ry=float(minor[k] * pixels[k]),
            transform=f"translate({place[k].real:.1f} {place[k].imag:.1f}) rotate({turn[k]:.0f})",
            class_=style + " cut" * bool(major[k] > _LONGEST),
        )
        for k in np.flatnonzero(major > 0)
    ]


def _arrow(start: complex, shift: complex, size: float) -> Html:
    length = min(abs(shift), _LONGEST) * size
    if length < 1:
        return Html()
    along = shift / abs(shift)
    tip, head = start + length * along, min(5, length / 2) * along
    points = start, tip, tip - head * (1 + 0.5j), tip, tip - head * (1 - 0.5j)
    path = "M{}L{}M{}L{}L{}".format(*(f"{p.real:.1f} {p.imag:.1f}" for p in points))
    return tag("path", d=path, class_="arrow" + " cut" * (abs(shift) > _LONGEST))


def _colours(stations: Columns, planned: bool) -> tuple[list[str], dict[str, str]]:
    """Of each station, and of each class of them."""
    sigma = stations["sigma_up_m"]
    if "limited_by" in stations:
        kinds = np.char.add("limited by ", stations["limited_by"])
        kinds = np.where(stations["limited_by"] == "", "estimated", kinds)
        common = [kind for kind, _ in Counter(kinds[sigma > 0].tolist()).most_common()]
        palette = dict(zip(common, COLOURS[:-1], strict=False))
        kinds = np.where(np.isin(kinds, list(palette)), kinds, "limited by another source")
        palette["limited by another source"] = GREY
    elif planned:
        kinds, palette = np.full(len(sigma), "estimated"), {"estimated": BLUE}
    else:
        palette = {"raised by over 2 sigma": RED, "lowered by over 2 sigma": BLUE}
        rise = stations["shift_up_m"]
        kinds = np.select([rise > 2 * sigma, rise < -2 * sigma], list(palette), "height as it was")
        palette["height as it was"] = GREY
    kinds = np.select([sigma == 0, np.isnan(sigma)], ["fixed", "not determined"], kinds)
    palette |= {"fixed": "#000", "not determined": "#fff"}
    present = {kind: colour for kind, colour in palette.items() if kind in kinds}
    return [palette[kind] for kind in kinds.tolist()], present


def _tips(folder: Folder) -> list[str]:
    stations, tips = folder.stations, folder.stations["station"].tolist()
    for what in ("shift", "sigma", "total")[folder.planned :]:
        if f"{what}_up_m" in stations:
            values = vectors(stations, what + "_{}_m")
            unit = unit_for(values)
            for k, row in enumerate((unit.factor * values).tolist()):
                tips[k] += f"\n{what} east, north, up: {'; '.join(map(number, row))} {unit.name}"
    return tips


def _labels(names: list[str], place: Array) -> list[Html]:
    """Each at the first corner where it covers no other label and no station."""
    if len(names) > _MOST_LABELS:
        return []
    taken, labels = [(at, 2.0) for at in place.tolist()], []  # middles and half widths
    for name, at in zip(names, place.tolist(), strict=True):
        text = name if len(name) <= 20 else name[:19] + "…"
        half = 3.4 * len(text)
        for x, y in ((1, -1), (-1, -1), (1, 1), (-1, 1)):
            middle = at + complex(x * (half + 5), y * 10)
            if half < middle.real < WIDTH - half and not any(
                abs((middle - other).real) < half + its and abs((middle - other).imag) < 9.9
                for other, its in taken
            ):
                taken.append((middle, half))
                labels.append(tag("text", text, x=middle.real, y=middle.imag + 4, class_="label"))
                break
    return labels
