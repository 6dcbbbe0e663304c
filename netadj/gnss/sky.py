"""The satellites at a day's epochs, as the products give them."""

from collections.abc import Mapping
from typing import NamedTuple

from netadj.arrays import Bools, Floats, Ints


class Convention(NamedTuple):
    """What a file of orbits or clocks says that it goes with. Either text may be empty."""

    file: str
    frame: str  # such as "IGb14"
    antenna_model: str  # such as "IGS14_2082"


class Sky(NamedTuple):
    epochs: Ints  # TAI nanoseconds
    satellites: Ints  # in order
    # Each (epochs, satellites, 3): of the centre of mass, Earth-fixed. NaN without an orbit.
    position: Floats
    velocity: Floats
    acceleration: Floats
    # (epochs, satellites): its reading less GPS time, without the periodic relativistic term.
    # Between and beyond the given ones it follows straight lines. NaN if none is given, and
    # between two given ones where it has jumped.
    clock_m: Floats
    clock_is_given: Bools
    # By satellite and signal, such as "C1C": what to take from that code so that it agrees with
    # the clocks. A signal that the clocks refer to needs no entry.
    code_biases_m: Mapping[tuple[int, str], float]
    conventions: tuple[Convention, ...] = ()  # of the files that served
