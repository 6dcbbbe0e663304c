"""ERFA's Sun and Moon as a binary JPL ephemeris, the only form in which Orekit reads a Moon."""

import struct
from pathlib import Path

import erfa
import numpy as np
from numpy.polynomial import chebyshev

from netadj.arrays import Floats

_DAYS = 4.0  # of a record
_TERMS = 14
_BODIES = 11
_BARYCENTRE, _MOON = 2, 9  # their places; the Sun stays at the origin, like the planets
_RECORD_BYTES = 8 * (2 + _BODIES * 3 * _TERMS)
_AU_KM = erfa.DAU / 1000
# As in DE430; GM is in au³/day².
_EARTH_OVER_MOON = 81.30056907419062
_CONSTANTS = {
    "AU": _AU_KM,
    "EMRAT": _EARTH_OVER_MOON,
    "GMS": 2.959122082855911e-4,
    "GMB": 8.997011390199871e-10,
}
_VERSION = 430


def write_ephemeris(folder: Path, first_jd: float, last_jd: float) -> None:
    starts = np.arange(np.floor(first_jd) - 0.5, last_jd, _DAYS)
    header = b" " * 252 + "".join(f"{name:6}" for name in _CONSTANTS).ljust(2400).encode()
    header += struct.pack("<3di", starts[0], starts[-1] + _DAYS, _DAYS, len(_CONSTANTS))
    header += struct.pack("<2d", _AU_KM, _EARTH_OVER_MOON)
    for body in range(_BODIES):
        header += struct.pack("<3i", 3 + body * 3 * _TERMS, _TERMS, 1)
    header += struct.pack("<4i", 0, 0, 0, _VERSION)  # no nutations
    arrays = [np.array(list(_CONSTANTS.values())), *map(_record, starts)]
    records = [header, *(array.astype("<f8").tobytes() for array in arrays)]
    content = b"".join(record.ljust(_RECORD_BYTES, b"\0") for record in records)
    (folder / f"lnxp2000.{_VERSION}").write_bytes(content)


def _record(start: float) -> Floats:
    nodes = chebyshev.chebpts1(_TERMS)
    days = (nodes + 1) * _DAYS / 2
    moon = erfa.moon98(start, days)["p"] * _AU_KM
    barycentre = erfa.epv00(start, days)[0]["p"] * _AU_KM + moon / (1 + _EARTH_OVER_MOON)
    series = np.zeros((_BODIES, 3, _TERMS))
    for body, positions in (_BARYCENTRE, barycentre), (_MOON, moon):
        series[body] = chebyshev.chebfit(nodes, positions, _TERMS - 1).T
    return np.concatenate([[start, start + _DAYS], series.ravel()])
