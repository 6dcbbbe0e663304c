"""Write stations as GeoJSON (RFC 7946), which any map program opens."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Floats
from netadj.earth.ellipsoid import to_geodetic
from netadj.formats.parsing.atomic import text_file


def write_geojson(
    path: Path,
    names: Sequence[str],
    positions: Floats,
    properties: Mapping[str, Array] | None = None,
) -> None:
    """A point for each Earth-fixed position (n, 3). What is not finite is written as null."""
    latitude, longitude, height = to_geodetic(np.reshape(positions, (-1, 3)))
    places = np.column_stack([np.degrees(longitude), np.degrees(latitude), height]).tolist()
    table = {"station": names, **(properties or {})}
    columns = [np.asarray(column).tolist() for column in table.values()]
    features = [
        _feature(place, dict(zip(table, row, strict=True)))
        for place, *row in zip(places, *columns, strict=True)
    ]
    with text_file(path) as write:
        write('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n")


def _feature(place: list[float], properties: dict[str, object]) -> str:
    point = {"type": "Point", "coordinates": place} if math.isfinite(sum(place)) else None
    feature = {
        "type": "Feature",
        "geometry": point,
        "properties": {title: _finite_or_null(value) for title, value in properties.items()},
    }
    return json.dumps(feature, ensure_ascii=False, allow_nan=False)


def _finite_or_null(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value
