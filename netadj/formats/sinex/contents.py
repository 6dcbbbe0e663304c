"""What the SINEX writer is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from netadj.arrays import Floats, Ints
from netadj.formats.parsing.records import Span
from netadj.formats.sinex.remarks import Remark
from netadj.survey.markers import MarkerName


@dataclass(frozen=True)
class SinexStations:
    """Markers at `epoch`, shaped (n, 3), from data between `start` and `end`."""

    names: Sequence[str]
    position: Floats
    apriori: Floats
    epoch: int
    start: int | Ints  # of all stations, or of each
    end: int | Ints
    # Zero for a fixed parameter, and infinite for a free one. (n, 6) has the velocities' too.
    apriori_sigma: Floats | None = None
    velocity: Floats | None = None  # m a year; NaN for a station that has none
    apriori_velocity: Floats | None = None  # by default the same
    markers: Sequence[MarkerName] | None = None
    software: str = "netadj"


class SinexBias(NamedTuple):
    station: str
    point: str  # the satellite's code
    span: Span
    name: tuple[str, str, str]  # netadj's for its instrument, its satellite and its span


class SinexTerm(NamedTuple):
    """A parameter of Earth orientation or a bias, in the unit and with the sign of its type."""

    type: str
    epoch: int
    value: float
    apriori: float
    apriori_sigma: float  # infinite if it is free
    bias: SinexBias | None = None
    sigma: float = 0.0  # of the value, for a file without its covariance


class Besides(NamedTuple):
    """What a file has besides the stations. The terms follow those in its vectors and matrices."""

    terms: Sequence[SinexTerm] = ()
    prose: Sequence[str] = ()  # paragraphs for FILE/COMMENT
    remarks: Sequence[Remark] = ()  # a station's have its full name for their key
