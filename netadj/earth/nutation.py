"""Celestial pole offsets in longitude and obliquity as dX and dY. All angles are in radians."""

import erfa
import numpy as np

from netadj.arrays import Floats


def offsets_from_1980(mjd: Floats, dpsi: Floats, deps: Floats) -> Floats:
    """(n, 2), from offsets to the IAU 1976/1980 model, which hold the frame's bias too."""
    longitude, obliquity = erfa.nut80(erfa.DJM0, mjd)
    nutation = erfa.numat(erfa.obl80(erfa.DJM0, mjd), longitude + dpsi, obliquity + deps)
    observed = erfa.bpn2xy(nutation @ erfa.pmat76(erfa.DJM0, mjd))
    return np.column_stack(observed) - np.column_stack(erfa.xy06(erfa.DJM0, mjd))


def offsets_from_2000(mjd: Floats, dpsi: Floats, deps: Floats) -> Floats:
    """(n, 2), from offsets to IAU 2000A: eq. 5.25 of the Conventions, to 1% of 0.3 mas."""
    return np.column_stack([dpsi * np.sin(erfa.obl06(erfa.DJM0, mjd)), deps])
