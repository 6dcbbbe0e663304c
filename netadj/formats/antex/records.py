"""An antenna's calibration, in metres."""

from collections.abc import Mapping
from typing import NamedTuple

from netadj.arrays import Floats
from netadj.formats.parsing.records import Span

NO_RADOME = "NONE"
_NAME_WIDTH = 16  # of a type, before its radome


class Pattern(NamedTuple):
    """Of one frequency."""

    # North, east and up from a receiver's reference point; x, y and z from a satellite's centre of
    # mass, along the IGS's axes.
    offset_m: Floats
    variations_m: Floats  # (azimuths, zeniths), to be added to the range


class Antenna(NamedTuple):
    type: str  # with its radome, as `receiver_type` spells it; or a satellite's block, "BLOCK IIF"
    serial: str  # a satellite's PRN, such as "G05"; empty for the mean of a receiver's type
    vehicle: str  # such as "G063", or empty
    valid: Span
    zenith_deg: Floats  # evenly spaced; from the nadir for a satellite
    azimuth_deg: Floats  # evenly spaced from 0 to 360, or only 0 if nothing depends on it
    patterns: Mapping[str, Pattern]  # by frequency, such as "G01"
    model: str  # such as "IGS14_2134", or empty


def receiver_type(text: str) -> str:
    """A type and its radome in their columns, however they were spaced.

    >>> receiver_type("trm57971.00 tzgd"), receiver_type("AOAD/M_T")
    ('TRM57971.00     TZGD', 'AOAD/M_T        NONE')
    """
    text = text.strip().upper()
    name, _, radome = text.rpartition(" ")
    if not name or len(radome) != len(NO_RADOME):
        name, radome = text[:_NAME_WIDTH], text[_NAME_WIDTH:].strip()
    return f"{name.strip():{_NAME_WIDTH}}{radome or NO_RADOME}"
