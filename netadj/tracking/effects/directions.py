"""From a direction among the stars to an Earth-fixed one (SAGA Appendix A; Veis 1960).

These corrections depend on no unknown, so they are made once, as the directions are read.
Directions are unit vectors, (n, 3).
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import erfa
import numpy as np

from netadj.arrays import Floats, Ints
from netadj.earth.orientation import orientation_at
from netadj.earth.rotation import gcrs_to_itrs
from netadj.earth.table import NODE_NS
from netadj.earth.time import DAY_NS, J2000_CLOCK, to_clock

Equinox = Literal["ICRS", "J2000", "B1950", "mean of date", "true of date"]

# An equinox is a degree or two from the ICRS, so each round of `among_stars` gains 50-fold.
_MOST_ROUNDS, _CLOSE_ENOUGH = 8, 1e-12


class StarFrame(NamedTuple):
    """What some directions refer to."""

    equinox: Equinox
    has_aberration: bool  # the reference stars had apparent places, with the annual aberration
    has_polar_motion: bool  # sidereal time alone makes the directions Earth-fixed


def earth_fixed(directions: Floats, time: Ints, frame: StarFrame) -> Floats:
    """On the axes of the ITRS at each tag."""
    directions = _to_icrs(directions, time, frame.equinox)
    if not frame.has_aberration:
        directions = _with_annual_aberration(directions, time)
    directions = erfa.rxp(gcrs_to_itrs(time), directions)
    if frame.has_polar_motion:
        directions = _without_polar_motion(directions, time)
    return directions


def among_stars(fixed: Floats, time: Ints, frame: StarFrame) -> Floats:
    """The reverse of `earth_fixed`, by iteration."""
    to_itrs = gcrs_to_itrs(time)
    directions: Floats = erfa.trxp(to_itrs, fixed)
    for _ in range(_MOST_ROUNDS):
        miss = fixed - earth_fixed(directions, time, frame)
        if np.abs(miss).max() < _CLOSE_ENOUGH:
            break
        _, directions = erfa.pn(directions + erfa.trxp(to_itrs, miss))
    return directions


def _to_icrs(directions: Floats, time: Ints, equinox: Equinox) -> Floats:
    if equinox == "ICRS":
        return directions
    if equinox == "B1950":
        year = erfa.epb(erfa.DJ00, _tt_days(time))
        directions = erfa.s2c(*erfa.fk45z(*erfa.c2s(directions), year))
    if equinox in ("B1950", "J2000"):
        frame_bias, _, _ = erfa.bp06(erfa.DJ00, 0.0)
        return erfa.trxp(frame_bias, directions)
    to_date = erfa.pnm06a if equinox == "true of date" else erfa.pmat06
    return erfa.trxp(_interpolated(lambda days: to_date(erfa.DJ00, days), time), directions)


def _with_annual_aberration(directions: Floats, time: Ints) -> Floats:
    """The stars' catalogue places lack the aberration that their light had."""
    velocity = _interpolated(_earth_velocity, time) / erfa.DC  # over that of light
    return erfa.ab(directions, velocity, 1.0, np.sqrt(1 - (velocity**2).sum(axis=1)))


def _earth_velocity(tt_days: Floats) -> Floats:
    """In au a day."""
    _, barycentric = erfa.epv00(erfa.DJ00, tt_days)
    return barycentric["v"]


def _without_polar_motion(directions: Floats, time: Ints) -> Floats:
    pole = orientation_at(time)
    return erfa.trxp(erfa.pom00(pole.pole_x, pole.pole_y, 0.0), directions)


def _interpolated(function: Callable[[Floats], Floats], time: Ints) -> Floats:
    """A slow function of TT days, linear between the nodes; that misses nutation by 0.0001″."""
    node_before, rest = np.divmod(time, NODE_NS)
    nodes = np.union1d(node_before, node_before + 1)
    values = function(_tt_days(nodes * NODE_NS))
    before = np.searchsorted(nodes, node_before)
    share = np.expand_dims(rest / NODE_NS, tuple(range(1, values.ndim)))
    return values[before] + share * (values[before + 1] - values[before])


def _tt_days(time: Ints) -> Floats:
    """From J2000."""
    return (to_clock(time, "TT") - J2000_CLOCK) / DAY_NS
