"""How ocean tides and the wobble of the pole move a station (IERS Conventions 2010, 7.1)."""

import erfa
import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.earth.orientation import orientation_at, wobble
from netadj.earth.potential import BLQ_WAVES, WAVES_ABOVE_4_MM
from netadj.earth.table import NODE_NS, POLE_X, POLE_Y, EarthTable
from netadj.earth.tide_waves import admittance, bands, doodson_arguments, doodson_multiples
from netadj.earth.time import TT_MINUS_TAI_S, tt_days_of

_MULTIPLES = doodson_multiples(WAVES_ABOVE_4_MM)


def loading_waves(time: Ints) -> Array:
    """A complex factor for each instant and each wave of a BLQ file: (n, 11).

    Times a site's amplitude and exp(−i lag), the real part is its loading.
    """
    tt_days = tt_days_of(time)
    ut1_days = tt_days + (orientation_at(time).ut1_minus_tai_s - TT_MINUS_TAI_S) / 86_400
    arguments = np.array(doodson_arguments(tt_days))
    arguments[0] += erfa.era00(erfa.DJ00, ut1_days)  # which makes it Doodson's tau
    phase = arguments.T @ _MULTIPLES.T + (2 - bands(_MULTIPLES)) * np.pi / 2
    return np.exp(1j * phase) @ _blq_shares()


def _blq_shares() -> Floats:
    """(all waves, 11). Each lesser wave responds as the BLQ waves beside it in frequency do."""
    amplitude = np.array(list(WAVES_ABOVE_4_MM.values()))
    blq_amplitude = np.array(list(BLQ_WAVES.values()))
    weights = admittance(_MULTIPLES, doodson_multiples(BLQ_WAVES))
    return weights * amplitude[:, None] / abs(blq_amplitude)


def pole_tide(table: EarthTable, time: Ints, latitude: Floats, longitude: Floats) -> Floats:
    """East, north and up in metres, by (7.26), with the secular pole of the 2018 update."""
    pole_x = np.interp(time / NODE_NS, table.node, table.values[:, POLE_X])
    pole_y = np.interp(time / NODE_NS, table.node, table.values[:, POLE_Y])
    m1, m2 = wobble(time, pole_x, pole_y)
    towards_site = m1 * np.cos(longitude) + m2 * np.sin(longitude)
    east_mm = 9 * np.sin(latitude) * (m1 * np.sin(longitude) - m2 * np.cos(longitude))
    north_mm = -9 * np.cos(2 * latitude) * towards_site
    up_mm = -33 * np.sin(2 * latitude) * towards_site
    return np.column_stack([east_mm, north_mm, up_mm]) / 1000
