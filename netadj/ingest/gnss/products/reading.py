"""From a file of orbits, clocks or biases to a `Product`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Bools, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.errors import InputError
from netadj.formats.bias_sinex import read_bias_sinex
from netadj.formats.dcb import DCB, read_dcb
from netadj.formats.orbit_frames import EARTH_FIXED
from netadj.formats.parsing.detect import detect
from netadj.formats.rinex_clocks import read_rinex_clocks
from netadj.formats.sp3 import Sp3, Sp3Orbit, read_joined_sp3
from netadj.formats.sp3_vocabulary import GNSS_SP3, Sp3Use
from netadj.gnss.kinks import near_kinks
from netadj.gnss.systems import SYSTEMS, satellite_number, satellite_numbers
from netadj.ingest.gnss.products.records import (
    Clocks,
    Manoeuvres,
    Origin,
    Positions,
    Product,
    Source,
)
from netadj.notes import Notes

_LETTERS = "".join(system.letter for system in SYSTEMS)
_TITLES = " or ".join(system.title for system in SYSTEMS)
_RADII_M = (15e6, 45e6)  # between which every GNSS satellite flies


def read_product(path: Path, notes: Notes) -> Product:
    """A file that cannot serve gives a warning, and an empty product."""
    try:
        file_format = detect(path)
        if file_format not in _READERS:
            found = "of no known format" if file_format == "csv" else file_format.upper()
            raise InputError(f"it is {found}, and not SP3, RINEX clocks, SINEX biases or DCB")
        return Product(tuple(_READERS[file_format](path, notes)))
    except InputError as error:
        notes.warn(f"{path.name} of input.products was left out: {error.cause}", path, error.line)
        return Product()


def _of_sp3(path: Path, notes: Notes) -> list[Source]:
    parts = [
        each for each in read_joined_sp3(path, notes, Sp3Use(GNSS_SP3, _LETTERS)) if each.orbits
    ]
    if not parts:
        raise InputError(f"it has no orbit of {_TITLES}")
    return [_source(sp3, path, notes) for sp3 in parts]


def _source(sp3: Sp3, path: Path, notes: Notes) -> Source:
    header = sp3.header
    if header.frame != EARTH_FIXED:
        cause = f"its orbits are in the frame {header.frame}, and must be Earth-fixed"
        raise InputError(cause, path, header.line)
    GNSS_SP3.admits("ORB", header.origin, notes, path)
    clocks = None
    if given := sp3.clocks:
        every = Clocks(
            satellite=_numbers(given.satellite),
            time=given.time,
            offset_m=given.offset_s * SPEED_OF_LIGHT,
            is_predicted=given.is_predicted,
            follows_jump=given.follows_event,
        )
        clocks = _without_missing(_in_order(every))
    manoeuvres = _manoeuvres(sp3)
    positions = _positions(sp3, manoeuvres, path, notes)
    origin = Origin(str(path), header.agency, header.realisation, header.antenna_model)
    return Source(origin, positions or None, manoeuvres or None, clocks or None)


def _manoeuvres(sp3: Sp3) -> Manoeuvres:
    rows = [
        (satellite_number(name), *span) for name, spans in sp3.manoeuvres.items() for span in spans
    ]
    satellite, start, end = np.array(rows, np.int64).reshape(-1, 3).T.copy()
    return Manoeuvres(satellite=satellite, start=start, end=end)


def _positions(sp3: Sp3, manoeuvres: Manoeuvres, path: Path, notes: Notes) -> Positions:
    def without(name: str, orbit: Sp3Orbit, is_wrong: Bools, why: str) -> Sp3Orbit:
        if len(lines := orbit.line[is_wrong]):
            cause = f"SP3 positions of <<satellite>> {why}, and were left out"
            notes.warn_of(name, cause, path, int(lines[0]), len(lines))
        return orbit.take(~is_wrong)

    tables = []
    for name in sorted(sp3.orbits, key=lambda name: satellite_number(name) or 0):
        orbit, number = sp3.orbits[name], satellite_number(name)
        radius = np.linalg.norm(orbit.position, axis=1)
        is_possible = (_RADII_M[0] < radius) & (radius < _RADII_M[1])
        orbit = without(name, orbit, ~is_possible, "are far from any GNSS orbit")
        is_flagged = manoeuvres.take(manoeuvres.satellite == number).in_steps(orbit.time)
        is_kinked = near_kinks(orbit.time, orbit.position, is_flagged)
        orbit = without(name, orbit, is_kinked, "lie near a wrong one or an unflagged manoeuvre")
        satellite = np.full(len(orbit), number, np.int64)
        tables.append(Positions(satellite=satellite, time=orbit.time, position=orbit.position))
    return Positions.concatenate(tables)


def _of_clocks(path: Path, notes: Notes) -> list[Source]:
    header, given, _ = read_rinex_clocks(path, notes, _LETTERS)
    if not given:
        raise InputError(f"it has no clock of a satellite of {_TITLES}")
    never = np.zeros(len(given), bool)
    every = Clocks(
        satellite=_numbers(given.satellite),
        time=given.time,
        offset_m=given.offset_s * SPEED_OF_LIGHT,
        is_predicted=never,
        follows_jump=never,
    )
    clocks = _in_order(every)
    cause = "RINEX clocks are repeated; the first of each was kept"
    notes.warn(cause, path, count=len(every) - len(clocks))
    origin = Origin(str(path), header.centre, antenna_model=header.antenna_model)
    return [Source(origin, clocks=clocks)]


def _of_bias_sinex(path: Path, notes: Notes) -> list[Source]:
    biases, clock_codes, other_records = read_bias_sinex(path, notes, _LETTERS)
    if not biases:
        phases = ", and double differences need none of phases" if other_records["phase"] else ""
        raise InputError(f"it has no code bias of a satellite of {_TITLES}{phases}")
    return [Source(Origin(str(path), clock_codes=" ".join(clock_codes)), biases=biases)]


def _of_dcb(path: Path, notes: Notes) -> list[Source]:
    dcb = read_dcb(path, notes)
    biases = dcb.biases.take(dcb.biases.other_signal != "C2W")
    if not biases and "P1-P2" in dcb.kinds:
        raise InputError(f"P1-P2 biases have no effect, as {DCB.words['P1-P2'].reason}; give P1-C1")
    if not biases:
        raise InputError("it has no P1-C1 or P2-C2 bias of a satellite of GPS")
    return [Source(Origin(str(path)), biases=biases)]


def _numbers(names: Array) -> Ints:
    """Of satellites of SYSTEMS. Sorting many names is slow, so their characters are counted."""
    letter, tens, units = names.astype("U3").view(np.uint32).reshape(-1, 3).astype(np.int64).T
    prn = 10 * (tens - ord("0")) + units - ord("0")
    is_of = [letter == ord(system.letter) for system in SYSTEMS]
    return np.select(is_of, [satellite_numbers(system, prn) for system in SYSTEMS])


def _in_order(clocks: Clocks) -> Clocks:
    """Of those that are repeated, the first is kept."""
    clocks = clocks.take(np.lexsort([clocks.time, clocks.satellite]))
    return clocks.take(
        np.append(True, (np.diff(clocks.time) != 0) | (np.diff(clocks.satellite) != 0))
    )


def _without_missing(clocks: Clocks) -> Clocks:
    """A jump that is flagged at a missing clock passes to the next."""
    is_given = ~np.isnan(clocks.offset_m)
    jumps = np.cumsum(clocks.follows_jump)[is_given]
    return replace(clocks.take(is_given), follows_jump=np.diff(jumps, prepend=0) > 0)


_READERS: dict[str, Callable[[Path, Notes], list[Source]]] = {
    "sp3": _of_sp3,
    "rinex-clocks": _of_clocks,
    "bias-sinex": _of_bias_sinex,
    "dcb": _of_dcb,
}
