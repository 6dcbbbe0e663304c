"""A record of a parameter, as the estimates, the a priori values and the normal vector have it."""

import math
from typing import NamedTuple

from netadj.errors import InputError
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.records import OPEN_START
from netadj.formats.sinex.blocks import SinexFile, SiteKey, site_key, split_at_epoch
from netadj.formats.sinex.vocabulary import (
    CONSTRAINT,
    DECAY_UNIT,
    LENGTH_UNIT,
    POSITION_TYPES,
    POST_SEISMIC_TYPES,
    UNITS,
    VELOCITY_TYPES,
    VELOCITY_UNIT,
)

_HIGHEST_INDEX = 999_999_999
# By type of parameter, the field that its unit is.
_UNIT_FIELDS = (
    dict.fromkeys(POSITION_TYPES, LENGTH_UNIT)
    | dict.fromkeys(VELOCITY_TYPES, VELOCITY_UNIT)
    | {kind: LENGTH_UNIT if kind[0] == "A" else DECAY_UNIT for kind in POST_SEISMIC_TYPES}
)


class Parameter(NamedTuple):
    type: str
    station: str
    point: str
    solution: str
    epoch: int  # OPEN_START if it is all zeros
    unit: str
    factor: float  # from that unit to metres and years, for a station's parameter; else one
    constraint: str
    value: float  # this and the sigma are as written
    sigma: float
    line: int

    @property
    def name(self) -> tuple[str, str, str, str]:
        """Parameters that differ in epoch alone have the same."""
        return self.type, self.station, self.point, self.solution

    @property
    def key(self) -> SiteKey:
        return SiteKey(self.station, self.point, self.solution)


def read_parameter(
    file: SinexFile, text: str, line: int, has_sigma: bool = True
) -> tuple[int, Parameter]:
    """INDEX TYPE [CODE [PT] [SOLN]] EPOCH [UNIT] CONSTRAINT VALUE [SIGMA]"""
    head, epoch, tail = split_at_epoch(text)
    index, kind, *site = head
    fields = tail.split()
    sigma = finite(fields.pop()) if has_sigma else math.nan
    *units, constraint, value = fields
    if len(units) > 1 or len(constraint) > 1 or constraint.isalpha():
        raise ValueError
    if not 1 <= int(index) <= _HIGHEST_INDEX:
        raise ValueError
    kind, unit = kind.upper(), "".join(units)
    key = site_key(site) if len(site) > 1 else SiteKey("".join(site), point="", solution="")
    file.admits(CONSTRAINT, constraint, line)
    return int(index), Parameter(
        type=kind,
        station=key.station,
        point=key.point,
        solution=key.solution,
        epoch=OPEN_START if epoch is None else epoch,
        unit=unit,
        factor=_factor(file, kind, unit, line),
        constraint=constraint,
        value=finite(value),
        sigma=sigma,
        line=line,
    )


def _factor(file: SinexFile, kind: str, unit: str, line: int) -> float:
    field = _UNIT_FIELDS.get(kind)
    if field is None or not file.obeys(field):
        return 1.0
    if unit.upper() not in UNITS[field]:
        raise InputError(f"{file.vocabulary.objection(field, unit)} for {kind}", file.path, line)
    return UNITS[field][unit.upper()]
