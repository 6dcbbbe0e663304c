"""The tables that the SINEX readers return.

A `station` is a site code, or the full name that a comment of netadj's gives for it. Epochs are
instants, and a `start` or an `end` that is open is OPEN_START or OPEN_END.
"""

from dataclasses import dataclass

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar


@dataclass(frozen=True, kw_only=True)
class SinexSolutions(Columnar):
    """A row for each solution of a station's point, from SOLUTION/ESTIMATE."""

    station: Array
    point: Array
    solution: Array  # its number as text, without leading zeros
    start: Ints  # from SOLUTION/EPOCHS, as written
    end: Ints
    epoch: Ints  # at which the position holds
    position: Floats  # (n, 3) in m, Earth-fixed
    sigma: Floats  # (n, 3) in m, of the position
    velocity: Floats  # (n, 3) in m a year; zero if the file has none
    # It is where the marker was seen at its epoch, and not the linear part of a reference frame.
    instantaneous: Bools
    line: Ints  # of its first estimate


@dataclass(frozen=True, kw_only=True)
class SinexSites(Columnar):
    """A row for each record of SITE/ID. What the file does not know is empty."""

    station: Array
    point: Array
    domes: Array
    technique: Array  # a letter, such as L for laser ranging
    description: Array


@dataclass(frozen=True, kw_only=True)
class SinexPostSeismic(Columnar):
    """A row for each term of a post-seismic model."""

    station: Array
    point: Array
    time: Ints  # of the earthquake
    amplitude: Floats  # (n, 3) in m: east, north and up
    decay_y: Floats
    logarithmic: Bools  # or else exponential
    line: Ints


@dataclass(frozen=True, kw_only=True)
class SinexEccentricities(Columnar):
    """A row for each record of SITE/ECCENTRICITY."""

    station: Array
    point: Array
    occupancy: Array  # the ILRS's code of eight digits, or empty
    start: Ints
    end: Ints  # exclusive: a second after the file's
    offset: Floats  # (n, 3) in m, from the marker to the instrument
    local: Bools  # whether the offset is east, north and up, and not x, y and z
    line: Ints


@dataclass(frozen=True, kw_only=True)
class SinexDiscontinuities(Columnar):
    """A row for each record of SOLUTION/DISCONTINUITY: the span in which a solution holds."""

    station: Array
    point: Array
    solution: Array
    start: Ints
    end: Ints
    kind: Array  # P for the position, V for the velocity
    reason: Array  # free text, or empty
    line: Ints


@dataclass(frozen=True, kw_only=True)
class SinexModels(Columnar):
    """A row for each of the ILRS's biases, centre-of-mass offsets and pieces of advice on data."""

    kind: Array  # range_bias, time_bias, centre_of_mass or handling
    station: Array
    satellite: Array  # as L51; empty for all
    solution: Array  # as written, or empty
    start: Ints
    end: Ints
    flag: Array  # the record's letter, or empty
    value: Floats  # this, the sigma and the rate are scaled to `unit`, and NaN where absent
    sigma: Floats
    rate: Floats
    unit: Array  # m, s, hPa, % or empty
    line: Ints


@dataclass(frozen=True, kw_only=True)
class SinexParameters(Columnar):
    """A row for each parameter of any type, in the order of the file's indices."""

    type: Array  # in capitals, such as STAX or XPO
    station: Array  # this and the point are dashes, or empty, for a parameter of no station
    point: Array
    solution: Array
    epoch: Ints  # OPEN_START if it is all zeros
    unit: Array  # as written; but a station's values and sigmas are in metres and years
    constraint: Array  # as text: 0 fixed, 1 constrained, 2 free
    value: Floats  # this and the sigma are NaN if the file has no SOLUTION/ESTIMATE
    sigma: Floats
    apriori: Floats  # this and its sigma are NaN where SOLUTION/APRIORI lacks the parameter
    apriori_sigma: Floats
    line: Ints
