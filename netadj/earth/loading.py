"""How ocean tides and the wobble of the pole move a station (IERS Conventions 2010, 7.1)."""

import erfa
import numpy as np

from netadj.arrays import Floats, Ints
from netadj.earth.orientation import orientation_at, wobble
from netadj.earth.table import NODE_NS, POLE_X, POLE_Y, EarthTable
from netadj.earth.tide_waves import admittance, doodson_arguments, doodson_multiples
from netadj.earth.time import DAY_NS, J2000_CLOCK, to_clock

# Doodson number, and Cartwright and Edden's amplitude in metres. First come the waves of a BLQ
# file, in its order, and then all others above 4 mm.
POTENTIAL = {
    **{"255.555": 0.63221, "273.555": 0.29411, "245.655": 0.12105, "275.555": 0.07991},
    **{"165.555": 0.36864, "145.555": -0.26223, "163.555": -0.12199, "135.655": -0.05021},
    **{"075.555": -0.06661, "065.455": -0.03518, "057.555": -0.03099},
    **{"275.565": 0.02382, "255.545": -0.02359, "247.455": 0.02299, "237.555": 0.01933},
    **{"265.455": -0.01787, "272.556": 0.01719, "235.755": 0.01602, "227.655": 0.00467},
    **{"263.655": -0.00466, "245.645": -0.00452, "265.655": 0.00447, "285.455": 0.00447},
    **{"165.565": 0.05003, "145.545": -0.04947, "175.455": 0.02062, "155.655": 0.02062},
    **{"185.555": 0.01128, "137.455": -0.00953, "135.645": -0.00947, "127.555": -0.00801},
    **{"155.455": 0.00741, "165.545": -0.00730, "185.565": 0.00723, "162.556": -0.00713},
    **{"125.755": -0.00664, "167.555": 0.00525, "155.665": 0.00414, "175.465": 0.00409},
    **{"055.565": 0.02793, "075.565": -0.02762, "085.455": -0.01275, "063.655": -0.00673},
    **{"073.555": -0.00584, "085.465": -0.00529, "056.554": -0.00492},
}
_GIVEN = 11
_MULTIPLES = doodson_multiples(POTENTIAL)


def loading_waves(time: Ints) -> np.ndarray:
    """(n, 11), complex. Times a site's amplitude and exp(−i lag), the real part is its loading.

    Each lesser wave responds as the given ones beside it in frequency do.
    """
    tt_days = (to_clock(time, "TT") - J2000_CLOCK) / DAY_NS
    ut1_days = tt_days + (orientation_at(time).ut1_minus_tai_s - 32.184) / 86_400
    arguments = np.array(doodson_arguments(tt_days))
    arguments[0] += erfa.era00(erfa.DJ00, ut1_days)
    band, amplitude = _MULTIPLES[:, 0], np.array(list(POTENTIAL.values()))
    shares = (
        admittance(_MULTIPLES, _MULTIPLES[:_GIVEN]) * amplitude[:, None] / abs(amplitude[:_GIVEN])
    )
    return np.exp(1j * (arguments.T @ _MULTIPLES.T + (2 - band) * np.pi / 2)) @ shares


def pole_tide(table: EarthTable, time: Ints, latitude: Floats, longitude: Floats) -> Floats:
    """East, north and up in metres, by (7.26), with the secular pole of the 2018 update."""
    x, y = (np.interp(time / NODE_NS, table.node, table.values[:, k]) for k in (POLE_X, POLE_Y))
    m1, m2 = wobble(time, x, y)
    towards = m1 * np.cos(longitude) + m2 * np.sin(longitude)
    east = 9 * np.sin(latitude) * (m1 * np.sin(longitude) - m2 * np.cos(longitude))
    north, up = -9 * np.cos(2 * latitude) * towards, -33 * np.sin(2 * latitude) * towards
    return np.column_stack([east, north, up]) / 1000
