"""Make netadj/reporting/land.npy from Natural Earth's 1:50m land, which is in the public domain.

    npm pack world-atlas@2.0.2 && tar xf world-atlas-2.0.2.tgz
    python datasets/natural-earth/make_land.py package/land-50m.json netadj/reporting/land.npy

A row has longitude and latitude in hundredths of a degree, and the number of its ring. Longitudes
run on across the date line.
"""

import json
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

TOLERANCE_DEG, SMALLEST_DEG = 0.05, 0.25


def simplified(line: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Douglas and Peucker's method."""
    chord, offsets = line[-1] - line[0], line - line[0]
    distance = abs((offsets / chord).imag * abs(chord)) if chord else abs(offsets)
    far = distance.argmax()
    if distance[far] < TOLERANCE_DEG:
        return line[[0, -1]]
    return np.append(simplified(line[: far + 1])[:-1], simplified(line[far:]))


def main(source: str, target: str) -> None:
    atlas = json.loads(Path(source).read_text())
    scale, shift = atlas["transform"]["scale"], atlas["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in atlas["arcs"]]
    (land,) = atlas["objects"]["land"]["geometries"]
    rows = []
    for ring in (ring for polygon in land["arcs"] for ring in polygon):
        east, north = np.concatenate([arcs[k] if k >= 0 else arcs[~k][::-1] for k in ring]).T
        east = np.unwrap(east, period=360)
        if max(np.ptp(east), np.ptp(north)) < SMALLEST_DEG or north.max() < -89:
            continue
        line = simplified(east - 360 * round(east.mean() / 360) + 1j * north)
        if abs(east[-1] - east[0]) > 180:  # Antarctica is closed by way of the pole
            line = np.append(line, line.real[[-1, 0]] - 90j)
        number = np.full(len(line), len(rows))
        rows.append(np.column_stack([100 * line.real, 100 * line.imag, number]))
    np.save(target, np.concatenate(rows).round().astype(np.int16))


if __name__ == "__main__":
    main(*sys.argv[1:])
