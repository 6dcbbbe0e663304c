"""From a direction among the stars to an Earth-fixed one (SAGA Appendix A; Veis 1960).

These corrections depend on no unknown, so they are made once, as the directions are read.
"""

from collections.abc import Callable

import erfa
import numpy as np

from netadj.arrays import Floats, Ints
from netadj.earth.orientation import orientation_at
from netadj.earth.rotation import gcrs_to_itrs
from netadj.earth.table import NODE_NS
from netadj.earth.time import DAY_NS, J2000_CLOCK, to_clock
from netadj.tracking.kind import Keys


def earth_fixed(directions: Floats, time: Ints, keys: Keys) -> Floats:
    """Unit vectors (n, 3), on the axes of the ITRS at each tag."""
    directions = _to_icrs(directions, time, keys.get("equinox", "ICRS"))
    if not keys.get("applied.annual_aberration", False):
        # The stars' catalogue places lack the aberration that their light had.
        velocity = _slowly(lambda days: erfa.epv00(erfa.DJ00, days)[1]["v"], time) / erfa.DC
        directions = erfa.ab(directions, velocity, 1.0, np.sqrt(1 - (velocity**2).sum(axis=1)))
    directions = erfa.rxp(gcrs_to_itrs(time), directions)
    if keys.get("applied.polar_motion", False):
        pole = orientation_at(time)
        directions = erfa.trxp(erfa.pom00(pole.pole_x, pole.pole_y, 0.0), directions)
    return directions


def _to_icrs(directions: Floats, time: Ints, equinox: str) -> Floats:
    if equinox == "ICRS":
        return directions
    if equinox == "B1950":
        year = erfa.epb(erfa.DJ00, _tt_days(time))
        directions = erfa.s2c(*erfa.fk45z(*erfa.c2s(directions), year))
    if equinox in ("B1950", "J2000"):
        return erfa.trxp(erfa.bp06(erfa.DJ00, 0.0)[0], directions)
    matrix = erfa.pnm06a if equinox == "true of date" else erfa.pmat06
    return erfa.trxp(_slowly(lambda days: matrix(erfa.DJ00, days), time), directions)


def _slowly(function: Callable[[Floats], Floats], time: Ints) -> Floats:
    """A function of TT days, linear between the nodes; that misses nutation by 0.0001″."""
    before, rest = np.divmod(time, NODE_NS)
    nodes = np.union1d(before, before + 1)
    values, at = function(_tt_days(nodes * NODE_NS)), np.searchsorted(nodes, before)
    share = (rest / NODE_NS).reshape(-1, *[1] * (values.ndim - 1))
    return values[at] + share * (values[at + 1] - values[at])


def _tt_days(time: Ints) -> Floats:
    return (to_clock(time, "TT") - J2000_CLOCK) / DAY_NS
