"""CCSDS tracking data messages, IOD reports and AER files, as chunks of an observation table."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.arrays import Columns, Floats, take
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.aer import read_aer
from netadj.formats.ccsds.tdm import TdmSegment, read_tdm
from netadj.formats.iod import read_iod
from netadj.formats.parsing.names import Names, encode
from netadj.formats.tables.cells import Chunk
from netadj.ingest.links import Declared
from netadj.ingest.observation_table import observation_chunk
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.tracking.kind import Keys

_EQUINOXES = {
    "EME2000": "J2000",
    "ICRF": "ICRS",
    "GCRF": "ICRS",
    "TOD": "true of date",
    "MOD": "mean of date",
}
_IOD_EQUINOXES = {"2000": "J2000", "1950": "B1950", "date": "true of date"}
_ANGLES = {
    "RADEC": ("right_ascension_deg", "declination_deg"),
    "AZEL": ("azimuth_deg", "elevation_deg"),
}
_RATES = ("DOPPLER_INSTANTANEOUS", "DOPPLER_INTEGRATED")
_TO_THE_END = {"START": 1.0, "MIDDLE": 0.5, "END": 0.0}
_METRES = {"km": 1000.0, "s": SPEED_OF_LIGHT}


def tdm_chunks(path: Path, notes: Notes, rules: Rules) -> Iterator[tuple[Chunk, Declared]]:
    """Data that are not adjusted are counted by their keyword."""
    for segment in read_tdm(path, notes):
        meta, left = segment.metadata, dict(segment.data)
        route = [meta.get(f"PARTICIPANT_{n.strip()}", "") for n in meta.get("PATH", "").split(",")]
        two_way = len(route) == 3 and route[0] == route[2]
        if all(route) and (two_way or len(route) == 2):
            tag = "transmit" if meta.get("TIMETAG_REF", "").upper() == "TRANSMIT" else "receive"
            names = {"station": route[-1], "satellite": route[-2]}
            found = [_angles(segment, left, path, notes)]
            found += [_rates(segment, left, path, keyword, two_way) for keyword in _RATES]
            if two_way:
                found.append(
                    _ranges(
                        segment,
                        left,
                        path,
                        rules.keys("radio", rules.satellite_name(route[-2]), route[-1]),
                    )
                )
            names["track"] = f"{path}:{segment.line}"
            for table, declared in filter(None, found):
                if len(table["time"]):
                    blank = np.zeros(len(table["time"]), np.int32)
                    named = {title: Names(blank, [name]) for title, name in names.items()}
                    chunk = observation_chunk({**table, **named}, path)
                    yield chunk, (*declared, ("time_scale", "UTC"), ("time_tag", tag))
        for keyword, data in left.items():
            notes.skip(f"TDM {keyword} that is not adjusted", len(data["time"]))


def iod_chunks(path: Path, notes: Notes, rules: Rules) -> Iterator[tuple[Chunk, Declared]]:
    """An observer's own uncertainties are the sigmas, where they are given."""
    table = read_iod(path, notes)
    timing = np.nan_to_num(table["time_sigma_s"])
    for equinox, noise in sorted(set(zip(table["equinox"].tolist(), timing.tolist(), strict=True))):
        own = take(table, (table["equinox"] == equinox) & (timing == noise))
        if equinox and equinox not in _IOD_EQUINOXES:
            notes.skip(f"IOD directions of the equinox '{equinox}'", 2 * len(own["time"]))
            continue
        names = zip(own["satellite"].tolist(), own["designator"].tolist(), strict=True)
        chunk: Chunk = {"satellite": encode([rules.satellite_name(*each) for each in names])}
        chunk |= {
            "station": encode(own["station"].tolist()),
            "sigma_arcsec": 3600 * own["sigma_deg"],
        }
        titles = _ANGLES["RADEC" if equinox else "AZEL"]
        chunk |= dict(zip(titles, (own["angle_1_deg"], own["angle_2_deg"]), strict=True))
        declared: Declared = (("time_scale", "UTC"), ("troposphere", "optical"))
        declared += (("equinox", _IOD_EQUINOXES[equinox]),) if equinox else ()
        declared += (("timing_noise_s", noise),) * bool(noise)
        yield observation_chunk(chunk | {"time": own["time"], "line": own["line"]}, path), declared


def aer_chunks(path: Path, notes: Notes, _: Rules) -> Iterator[tuple[Chunk, Declared]]:
    """The satellite is named as the file is, up to its first dot."""
    for table in read_aer(path, notes).values():
        satellite = Names(np.zeros(len(table["time"]), np.int32), [path.name.partition(".")[0]])
        names = {"station": encode(table["station"].tolist()), "satellite": satellite}
        yield observation_chunk({**table, **names}, path), ()


def _number(segment: TdmSegment, keyword: str, path: Path) -> float:
    text = segment.metadata.get(keyword, "0")
    try:
        return float(text.split("[")[0])
    except ValueError:
        raise InputError(f"{keyword} is not a number: '{text}'", path, segment.line) from None


def _corrected(segment: TdmSegment, keyword: str, data: Columns, path: Path) -> Floats:
    applied = segment.metadata.get("CORRECTIONS_APPLIED", "YES").upper() == "YES"
    return data["value"] + (0.0 if applied else _number(segment, f"CORRECTION_{keyword}", path))


def _ranges(
    segment: TdmSegment, left: dict[str, Columns], path: Path, keys: Keys
) -> tuple[Columns, Declared] | None:
    metres = _METRES.get(segment.metadata.get("RANGE_UNITS", "km").lower())
    if "RANGE" not in left or metres is None or _number(segment, "RANGE_MODULUS", path):
        return None
    data = left.pop("RANGE")
    metres /= 1 if keys.get("tdm_range_halved", True) else 2
    ranges = metres * _corrected(segment, "RANGE", data, path)
    return {"time": data["time"], "line": data["line"], "range_m": ranges}, ()


def _rates(
    segment: TdmSegment, left: dict[str, Columns], path: Path, keyword: str, two_way: bool
) -> tuple[Columns, Declared] | None:
    """An integrated one is tagged anew, at the end of its interval."""
    integrated, interval = keyword == _RATES[1], _number(segment, "INTEGRATION_INTERVAL", path)
    share = _TO_THE_END.get(segment.metadata.get("INTEGRATION_REF", "").upper())
    if keyword not in left or (integrated and (not interval or share is None)):
        return None
    data = left.pop(keyword)
    table = {"time": data["time"], "line": data["line"]}
    table["range_rate_m_s"] = 1000 * _corrected(segment, "DOPPLER", data, path)
    if integrated:
        table["time"] = data["time"] + round((share or 0.0) * interval * NS)
        table["interval_s"] = np.full(len(data["time"]), interval)
    return table, (("path", "two-way" if two_way else "one-way"),)


def _angles(
    segment: TdmSegment, left: dict[str, Columns], path: Path, notes: Notes
) -> tuple[Columns, Declared] | None:
    equinox = _EQUINOXES.get(segment.metadata.get("REFERENCE_FRAME", "").upper())
    keywords, kind = ("ANGLE_1", "ANGLE_2"), segment.metadata.get("ANGLE_TYPE", "").upper()
    if not (kind == "AZEL" or (kind == "RADEC" and equinox)) or not left.keys() >= set(keywords):
        return None
    both = [left.pop(keyword) for keyword in keywords]
    time, *rows = np.intersect1d(both[0]["time"], both[1]["time"], return_indices=True)
    notes.skip("TDM angle without its other", sum(len(each["time"]) - len(time) for each in both))
    table = {"time": time, "line": both[0]["line"][rows[0]]}
    for title, keyword, data, chosen in zip(_ANGLES[kind], keywords, both, rows, strict=True):
        table[title] = _corrected(segment, keyword, take(data, chosen), path)
    return table, (("equinox", equinox),) * (kind == "RADEC")
