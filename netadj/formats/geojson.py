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
    given = {"station": names, **(properties or {})}
    columns = [np.asarray(column).tolist() for column in given.values()]
    features = []
    for place, *values in zip(places, *columns, strict=True):
        point = {"type": "Point", "coordinates": place} if math.isfinite(sum(place)) else None
        known = [None if isinstance(v, float) and not math.isfinite(v) else v for v in values]
        feature = {
            "type": "Feature",
            "geometry": point,
            "properties": dict(zip(given, known, strict=True)),
        }
        features.append(json.dumps(feature, ensure_ascii=False, allow_nan=False))
    with text_file(path) as write:
        write('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n")
