"""The tides in the gravity field (IERS Conventions 2010, sections 6.2 to 6.5).

`solid_waves.npy` holds tables 6.5a to 6.5c of the Conventions: each wave's Doodson number, and its
amplitudes in phase and out of phase in units of 1e-12.

`fes2004.npy` is what `ocean_bytes` makes, to degree 8, of the coefficients that the IERS publishes
for FES2004 (Lyard, Lefèvre, Letellier and Francis 2006; LEGOS, CLS and CNES).
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.compiled import inner_kernel
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH, GM_MOON, GM_SUN
from netadj.earth.potential import WAVES_ABOVE_1_MM
from netadj.earth.rotation import MOON, SUN
from netadj.earth.tide_waves import admittance, bands, doodson_multiples
from netadj.orbits.forces.series import packed, row_place, row_width, unpacked
from netadj.orbits.vectors import norm, times, vector_at

SOLID_DEGREE = 4  # the highest that the solid tide changes

# Love numbers of the anelastic Earth (table 6.3), by order. Those of degree 4 answer to the tide of
# degree 2.
_LOVE_2 = (0.30190 + 0j, 0.29830 - 0.00144j, 0.30102 - 0.00130j)
_LOVE_3 = (0.093, 0.093, 0.093, 0.094)
_LOVE_4 = (-0.00089, -0.00080, -0.00057)
_PERMANENT = 4.4228e-8 * -0.31460  # A0 H0 of eq. 6.14
# C21 and S21 by m1 and by m2, in arcseconds: the solid Earth (section 6.4) and the ocean (6.24).
_SOLID_POLE = -1.333e-9 * np.array([[1.0, -0.0115], [0.0115, 1.0]])
_OCEAN_POLE = np.array([[1.0, -0.03365], [-0.01724, 1.0]]) * [-2.1778e-10, -1.7232e-10]


class Tide(NamedTuple):
    """Waves of one band. The real and imaginary part of Σ share exp(i argument) scale two rows."""

    multiples: Ints  # (waves, 6)
    shares: Array  # by wave
    rows: Floats  # (2, width)


def tide_free_shift(tide_system: str) -> float:
    """What to add to the C20 of a field in this ICGEM tide system before tides are added to it."""
    kept = {"zero_tide": _LOVE_2[0].real, "mean_tide": 1 + _LOVE_2[0].real}
    return -_PERMANENT * kept.get(tide_system, 0.0)


def c20_shift(tide_system: str, tides: bool) -> float:
    """What to add to a C20 in this ICGEM tide system, for a model with or without tides."""
    if tides:
        return tide_free_shift(tide_system)
    if tide_system == "mean_tide":
        # It holds the permanent attraction of the Sun and the Moon, which is not the Earth's.
        return tide_free_shift("mean_tide") - tide_free_shift("zero_tide")
    return 0.0


def ocean_bytes(
    wave: Array, degrees: Ints, orders: Ints, values: Floats, degree: int, minor: bool = True
) -> bytes:
    """An ocean tide model to this degree, for `force_model`.

    Each record has a Doodson number such as "055.565", and C+, S+, C- and S- of eq. 6.15. Degrees
    0 and 1 are dropped, since orbits refer to the centre of mass. `minor` infers the lesser waves.
    """
    wanted = (degrees >= 2) & (degrees <= degree)
    numbers, which = np.unique(wave[wanted], return_inverse=True)
    width = row_width(int(degrees[wanted].max(initial=0)))
    table = np.zeros(len(numbers), [("wave", "S7"), ("pivot", "?"), ("rows", "<f4", (2, width))])
    table["wave"] = numbers
    table["pivot"] = minor

    c_plus, s_plus, c_minus, s_minus = values[wanted].T
    place = row_place(degrees, orders)[wanted]
    of_cosine, of_sine = table["rows"][:, 0], table["rows"][:, 1]
    of_cosine[which, place] = c_plus + c_minus
    of_cosine[which, place + 1] = s_plus - s_minus
    of_sine[which, place] = s_plus + s_minus
    of_sine[which, place + 1] = c_minus - c_plus
    return packed(table)


def ocean_tides(ocean: bytes) -> list[Tide]:
    """A tide for each wave of the model, with its share of the lesser waves (eq. 6.16)."""
    table = unpacked(ocean or Path(__file__).with_name("fes2004.npy").read_bytes())
    main = table["wave"].astype(str).tolist()
    marked = table["wave"][table["pivot"]].astype(str).tolist()
    pivots = [number for number in marked if number in WAVES_ABOVE_1_MM]
    lesser = [number for number in WAVES_ABOVE_1_MM if number not in main]
    lesser_multiples = doodson_multiples(lesser)
    lesser_heights = np.array([WAVES_ABOVE_1_MM[number] for number in lesser])
    weights = admittance(lesser_multiples, doodson_multiples(pivots))

    tides = []
    for number, rows in zip(main, table["rows"].astype(float), strict=True):
        shares = np.zeros(len(lesser))
        if number in pivots:
            shares = weights[:, pivots.index(number)] * lesser_heights / WAVES_ABOVE_1_MM[number]
        follows = shares != 0
        multiples = np.vstack([doodson_multiples([number]), lesser_multiples[follows]])
        tides.append(Tide(multiples, np.append(1.0, shares[follows]), rows))
    return tides


def solid_corrections() -> list[Tide]:
    """Step 2: what the Love numbers' change with frequency adds to each order (eq. 6.8)."""
    table = np.load(Path(__file__).with_name("solid_waves.npy"))
    multiples = doodson_multiples(table["wave"].astype(str))
    in_phase, out_of_phase = table["amplitude"].T
    shares = 1e-12 * (in_phase + 1j * out_of_phase.astype(float))
    tides = []
    for order in range(3):
        # The sum over the band of that order is C - iS.
        rows = np.zeros((2, row_width(2)))
        rows[0, row_place(2, order)] = 1.0
        rows[1, row_place(2, order) + 1] = -1.0
        in_band = bands(multiples) == order
        phase = -1j if order == 1 else 1
        tides.append(Tide(multiples[in_band], shares[in_band] * phase, rows))
    return tides


def pole_tide_rows() -> Floats:
    """The two rows that m1 and m2 scale."""
    rows = np.zeros((2, row_width(2)))
    place = row_place(2, 1)
    rows[:, place : place + 2] = _SOLID_POLE + _OCEAN_POLE
    return rows


@inner_kernel
def add_solid_tide(earth: Floats, row: Floats) -> None:
    """Step 1 (eqs. 6.6 and 6.7), permanent tide included, into a row that reaches SOLID_DEGREE."""
    for at, mass in ((SUN, GM_SUN / GM_EARTH), (MOON, GM_MOON / GM_EARTH)):
        body = vector_at(earth, at)
        parallax = EARTH_RADIUS / norm(body)
        x, y, s = times(parallax / EARTH_RADIUS, body)
        w = complex(x, -y)  # cos(latitude) exp(-i longitude), and s is sin(latitude)
        # The normalised spherical harmonics of degrees 2 and 3 towards the body, by order.
        second = (
            complex(math.sqrt(5) * (1.5 * s * s - 0.5)),
            math.sqrt(15) * s * w,
            math.sqrt(15 / 4) * w * w,
        )
        third = (
            complex(math.sqrt(7) * (2.5 * s * s - 1.5) * s),
            math.sqrt(21 / 8) * (5 * s * s - 1) * w,
            math.sqrt(105 / 4) * s * w * w,
            math.sqrt(35 / 8) * w * w * w,
        )
        size = mass * parallax**3
        for m in range(3):
            _add(row, 2, m, size / 5 * _LOVE_2[m] * second[m])
            _add(row, 4, m, size / 5 * _LOVE_4[m] * second[m])
        for m in range(4):
            _add(row, 3, m, size * parallax / 7 * _LOVE_3[m] * third[m])


@inner_kernel
def _add(row: Floats, n: int, m: int, change: complex) -> None:
    """`change` is C - iS."""
    place = n * (n + 1) + 2 * m  # as `row_place` has it
    row[place] += change.real
    row[place + 1] -= change.imag
