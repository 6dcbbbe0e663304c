"""The arguments of tidal waves, and the slow sums behind step 2 of the solid tide.

A wave is named by its Doodson number, whose digits give the multiples of six arguments. Step 2
(IERS Conventions 2010, section 7.1.1) corrects single waves for the way the Love numbers vary with
frequency. With the Earth's rotation taken out, the sums over the waves vary over days, and can be
tabulated.
"""

from collections.abc import Iterable

import erfa
import numpy as np

from netadj.arrays import Array, Floats, Ints

# The rates of Doodson's arguments: tau, s, h, p, N' and ps.
_DEGREES_A_DAY = np.array([347.809251, 13.176396, 0.985647, 0.111404, 0.052954, 0.000047])
# What a Doodson number's digits add to the multiples, to keep them from being negative.
_DIGIT_OFFSETS = np.array([0, 5, 5, 5, 5, 5], np.int64)

# Doodson number; radial in phase and out of phase, transverse likewise, in millimetres.
# Table 7.3a, with the waves below its cut-off of 0.05 mm that the Conventions' software adds.
_DIURNAL = (
    ("125.755", -0.01, 0.00, 0.00, 0.00),
    ("127.555", -0.01, 0.00, 0.00, 0.00),
    ("135.645", -0.02, 0.00, 0.00, 0.00),
    ("135.655", -0.08, 0.00, -0.01, 0.01),  # Q1
    ("137.455", -0.02, 0.00, 0.00, 0.00),
    ("145.545", -0.10, 0.00, 0.00, 0.00),
    ("145.555", -0.51, 0.00, -0.02, 0.03),  # O1
    ("147.555", 0.01, 0.00, 0.00, 0.00),
    ("153.655", 0.01, 0.00, 0.00, 0.00),
    ("155.455", 0.02, 0.00, 0.00, 0.00),
    ("155.655", 0.06, 0.00, 0.00, 0.00),
    ("155.665", 0.01, 0.00, 0.00, 0.00),
    ("157.455", 0.01, 0.00, 0.00, 0.00),
    ("162.556", -0.06, 0.00, 0.00, 0.00),
    ("163.545", 0.01, 0.00, 0.00, 0.00),
    ("163.555", -1.23, -0.07, 0.06, 0.01),  # P1
    ("164.554", 0.02, 0.00, 0.00, 0.00),
    ("164.556", 0.04, 0.00, 0.00, 0.00),
    ("165.545", -0.22, 0.01, 0.01, 0.00),
    ("165.555", 12.00, -0.80, -0.67, -0.03),  # K1
    ("165.565", 1.73, -0.12, -0.10, 0.00),
    ("165.575", -0.04, 0.00, 0.00, 0.00),
    ("166.554", -0.50, -0.01, 0.03, 0.00),  # psi1
    ("166.556", 0.01, 0.00, 0.00, 0.00),
    ("156.564", -0.01, 0.00, 0.00, 0.00),
    ("167.355", -0.01, 0.00, 0.00, 0.00),
    ("167.555", -0.11, 0.01, 0.01, 0.00),  # phi1
    ("173.655", -0.01, 0.00, 0.00, 0.00),
    ("175.455", -0.02, 0.00, 0.00, 0.00),  # J1
)
# Table 7.3b.
_LONG_PERIOD = (
    ("055.565", 0.47, 0.16, 0.23, 0.07),
    ("057.555", -0.20, -0.11, -0.12, -0.05),  # Ssa
    ("065.455", -0.11, -0.09, -0.08, -0.04),  # Mm
    ("075.555", -0.13, -0.15, -0.11, -0.07),  # Mf
    ("075.565", -0.05, -0.06, -0.05, -0.03),
)


def wave_sums(tt_days: Floats) -> Floats:
    """Six columns in metres, for days of TT since J2000.

    The first four are the real and imaginary parts of the radial and of the transverse sum of
    (in phase + i out of phase) exp(i (argument - Earth rotation angle)) over the diurnal waves
    (eq. 7.12). The last two are the radial and transverse long-period sums (eq. 7.13).
    """
    arguments = doodson_arguments(tt_days)
    sums = np.zeros((6, len(tt_days)))
    radial_real, radial_imaginary, transverse_real, transverse_imaginary = sums[:4]
    radial_long_period, transverse_long_period = sums[4:]
    for number, radial_in, radial_out, transverse_in, transverse_out in _DIURNAL:
        cos, sin = _phase(number, arguments)
        radial_real += radial_in * cos - radial_out * sin
        radial_imaginary += radial_in * sin + radial_out * cos
        transverse_real += transverse_in * cos - transverse_out * sin
        transverse_imaginary += transverse_in * sin + transverse_out * cos
    for number, radial_in, radial_out, transverse_in, transverse_out in _LONG_PERIOD:
        cos, sin = _phase(number, arguments)
        radial_long_period += radial_in * cos + radial_out * sin
        transverse_long_period += transverse_in * cos + transverse_out * sin
    return sums.T / 1000.0


def doodson_arguments(tt_days: Floats) -> list[Floats]:
    """Tau less the Earth rotation angle, s, h, p, N' and ps."""
    centuries = tt_days / erfa.DJC
    node = erfa.faom03(centuries)
    moon = erfa.faf03(centuries) + node
    sun = moon - erfa.fad03(centuries)
    # UT1 cancels in this difference, so any value will do for it.
    equinox = erfa.gmst06(erfa.DJ00, 0.0, erfa.DJ00, tt_days) - erfa.era00(erfa.DJ00, 0.0)
    perigee = moon - erfa.fal03(centuries)
    perihelion = sun - erfa.falp03(centuries)
    return [equinox + np.pi - moon, moon, sun, perigee, -node, perihelion]


def doodson_multiples(numbers: Iterable[str]) -> Ints:
    """The multiples (waves, 6) of Doodson's arguments, from numbers such as "255.555"."""
    digits = [list(map(int, number.replace(".", ""))) for number in numbers]
    return np.array(digits, np.int64).reshape(-1, 6) - _DIGIT_OFFSETS


def bands(multiples: Ints) -> Ints:
    """Each wave's cycles a day: 0 for a long-period wave, 1 for a diurnal, 2 for a semidiurnal."""
    return multiples[:, 0]


def slow_phasors(multiples: Ints, tt_days: Floats) -> Array:
    """exp(i argument) less the Earth's rotation, (times, waves); each time's bits are its own."""
    arguments = doodson_arguments(tt_days)
    return np.exp(1j * sum(np.outer(arguments[k], multiples[:, k]) for k in range(6)))


def admittance(waves: Ints, pivots: Ints) -> Floats:
    """The weights (waves, pivots) that interpolate a response in frequency, within each band.

    Both are given by their multiples. Beyond the outermost pivot of a band the response is that
    pivot's.
    """
    frequency = waves @ _DEGREES_A_DAY
    pivot_frequency = pivots @ _DEGREES_A_DAY
    weights = np.zeros((len(waves), len(pivots)))
    for pivot, band in enumerate(bands(pivots)):
        peers = np.flatnonzero(bands(pivots) == band)
        peers = peers[np.argsort(pivot_frequency[peers])]
        # The response if this pivot's is one, and that of its peers is zero.
        response = np.interp(frequency, pivot_frequency[peers], peers == pivot)
        weights[:, pivot] = np.where(bands(waves) == band, response, 0.0)
    return weights


def _phase(number: str, arguments: list[Floats]) -> tuple[Floats, Floats]:
    """The cosine and sine of a wave's argument."""
    multiples = doodson_multiples([number])[0]
    angle = multiples[0] * arguments[0]
    for k in range(1, 6):
        angle = angle + multiples[k] * arguments[k]
    return np.cos(angle), np.sin(angle)
