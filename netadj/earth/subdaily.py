"""Diurnal and semidiurnal variations of polar motion and UT1 (IERS Conventions 2010, 5.5).

`subdaily.npy` has a row for each of 71 waves: its Doodson number, and the factors of the sine and
the cosine of its argument in x and y (µas) and in UT1 (µs). `ocean` holds tables 8.2 and 8.3 of the
Conventions, with the digits of the IERS routine INTERP; `libration` holds the diurnal rows of
table 5.1a, and table 5.1b.
"""

from functools import cache
from pathlib import Path

import erfa
import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.earth.constants import EARTH_RATE
from netadj.earth.tide_waves import bands, doodson_multiples, slow_phasors

# From the file's units to radians, for x, y and UT1.
_RADIANS = 1e-6 * np.array([erfa.DAS2R, erfa.DAS2R, EARTH_RATE])


def subdaily_sums(tt_days: Floats, causes: tuple[str, ...] = ("ocean", "libration")) -> Floats:
    """Twelve columns in radians, which vary over days.

    For x, y and the Earth rotation angle θ in turn: the factors of cos θ, sin θ, cos 2θ and sin 2θ.
    """
    multiples, table = _waves()
    factors = sum(table[cause].astype(float) for cause in causes) * _RADIANS[:, None]
    phasors = slow_phasors(multiples, tt_days)
    sums = np.zeros((len(tt_days), 3, 2, 2))  # by time, angle, band, and cosine or sine
    for wave, band in enumerate(bands(multiples)):
        cos, sin = phasors[:, wave, None].real, phasors[:, wave, None].imag
        of_sin, of_cos = factors[wave].T
        sums[:, :, band - 1, 0] += of_sin * sin + of_cos * cos
        sums[:, :, band - 1, 1] += of_sin * cos - of_cos * sin
    return sums.reshape(-1, 12)


@cache
def _waves() -> tuple[Ints, Array]:
    """The waves' multiples of Doodson's arguments, and the file's table."""
    table = np.load(Path(__file__).with_name("subdaily.npy"))
    return doodson_multiples(table["wave"].astype(str)), table
