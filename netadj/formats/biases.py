"""Satellites' code biases, as SINEX and CODE's DCB files give them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar
from netadj.formats.parsing.records import to_columns


class CodeBias(NamedTuple):
    """What an observed code has too much, less what another has."""

    satellite: str  # such as "G05"
    signal: str  # as RINEX 3 names it
    other_signal: str  # empty if the bias is the signal's own
    start: int  # instants, either of which may be open
    end: int
    bias_s: float


@dataclass(frozen=True, kw_only=True)
class CodeBiases(Columnar):
    """A row for each `CodeBias`."""

    satellite: Array
    signal: Array
    other_signal: Array
    start: Ints
    end: Ints
    bias_s: Floats

    @classmethod
    def of(cls, rows: Sequence[CodeBias]) -> Self:
        return cls(**to_columns(rows, CodeBias))
