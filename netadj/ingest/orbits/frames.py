"""The celestial frames that orbit files name, turned into the GCRS."""

import erfa
import numpy as np

from netadj.arrays import Floats, Ints
from netadj.earth.time import DAY_NS, J2000_CLOCK, to_clock


def to_gcrs(frame: str, instants: Ints, states: Floats) -> Floats:
    """States (n, 6) of a celestial frame. Those of date turn too slowly to change a velocity."""
    turned = np.einsum("nji,nkj->nki", _from_gcrs(frame, instants), states.reshape(-1, 2, 3))
    return turned.reshape(-1, 6)


def _from_gcrs(frame: str, instants: Ints) -> Floats:
    """The rotation into the frame at each instant, (n, 3, 3)."""
    tt, utc = _days_from_j2000(instants, "TT"), _days_from_j2000(instants, "UTC")
    if frame in ("EME2000", "J2000"):
        frame_bias, _, _ = erfa.bp06(erfa.DJ00, tt)
        return frame_bias
    if frame == "MOD":
        return erfa.pmat06(erfa.DJ00, tt)
    if frame == "TOD":
        return erfa.pnm06a(erfa.DJ00, tt)
    if frame == "TEME":
        # Sidereal time of 1982 turns TEME, as the rotation angle turns the CIRS, into one frame
        # (Vallado et al. 2006, AIAA 2006-6753). Their difference hardly depends on UT1.
        angle = erfa.era00(erfa.DJ00, utc) - erfa.gmst82(erfa.DJ00, utc)
        return erfa.rz(angle, erfa.c2i06a(erfa.DJ00, tt))
    return np.broadcast_to(np.eye(3), (len(instants), 3, 3))


def _days_from_j2000(instants: Ints, scale: str) -> Floats:
    return (to_clock(instants, scale) - J2000_CLOCK) / DAY_NS
