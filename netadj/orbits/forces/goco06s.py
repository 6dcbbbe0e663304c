"""GOCO06s's low degrees with their changes in time, as a variation of EGM2008.

GOCO06s is by Kvas, Mayer-Gürr, Krauss, Brockmann, Schubert, Schuh, Pail, Gruber, Jäggi and Meyer
(2019, GFZ Data Services, doi:10.5880/ICGEM.2019.002), under CC BY 4.0. `goco06s.npy` holds its
degrees 2 to 20, without their sigmas, as four rows in the layout of `series`: the coefficients on
2010-01-01, their change in a year, and the amplitudes of the annual cosine and sine.

Its GM and radius are EGM2008's, so nothing is scaled. Its C21 and S21 are free of the pole tide
about the secular pole, which is the one that `tides` adds.
"""

from functools import lru_cache
from pathlib import Path

import numpy as np

from netadj.earth.time import parse_time
from netadj.orbits.forces.gravity import coefficients
from netadj.orbits.forces.series import packed, row_of, row_place, row_width
from netadj.orbits.forces.tides import tide_free_shift
from netadj.orbits.forces.variation import annual_variation

DEGREE = 20
_EPOCH = "2010-01-01"


@lru_cache(maxsize=8)
def goco06s_bytes(degree: int, tide_free: bool) -> bytes:
    """What turns EGM2008 into GOCO06s, up to the lower of this degree and DEGREE.

    The published C20 is zero-tide, which suits a model without tides.
    """
    at_epoch, yearly, cosine, sine = np.load(Path(__file__).with_name("goco06s.npy"))
    at_epoch[0] = 1.0  # C00
    at_epoch -= row_of(*coefficients(DEGREE))
    if tide_free:
        at_epoch[row_place(2, 0)] += tide_free_shift("zero_tide")
    rows = [row[: row_width(degree)] for row in (at_epoch, yearly, cosine, sine)]
    return packed(annual_variation(parse_time(_EPOCH), *rows))
