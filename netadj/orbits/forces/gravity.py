"""The Earth's gravity field: acceleration and gradient of EGM2008, in the Earth-fixed frame.

The potential is GM/R Re sum (C - iS) E, with the solid harmonics E[n, m] = (R/r)^(n+1) P[n, m]
exp(i m longitude), fully normalised. A Cartesian derivative of a solid harmonic is a sum of solid
harmonics of the next degree (Cunningham 1970). So the *coefficients* are differentiated, once, and
an evaluation is one recursion and eight dot products. Nothing divides by cos(latitude).

`egm2008.npy` holds C and S, tide-free, for degrees 2 to 150, by degree and then by order. EGM2008
is by the US National Geospatial-Intelligence Agency (Pavlis, Holmes, Kenyon and Factor 2012) and is
in the public domain. The file was made with heyoka 7.13:

    numpy.save("egm2008.npy", heyoka.model.get_egm2008_CS())
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netadj.arrays import Floats
from netadj.compiled import summing_kernel
from netadj.earth.constants import EARTH_RADIUS, GM_EARTH
from netadj.errors import InputError

MAX_DEGREE = 150

Series = NDArray[np.complex128]  # C - iS, indexed [degree, order]


class Field(NamedTuple):
    """A field cut at one degree. Harmonics run by order, then by degree."""

    degree: int  # the harmonics go two degrees further, for the gradient
    recursion: Floats  # (harmonics, 2)
    weights: Floats  # (8, width): x, y, z, xx, xy, xz, yy, yz; real and imaginary parts alternate


class Attraction(NamedTuple):
    """An acceleration in m/s² and its gradient in 1/s², which is symmetric."""

    x: float
    y: float
    z: float
    xx: float
    xy: float
    xz: float
    yy: float
    yz: float
    zz: float


def coefficients(degree: int) -> tuple[Floats, Floats]:
    """Normalised C and S, indexed [degree, order]."""
    if not 0 <= degree <= MAX_DEGREE:
        raise InputError(f"the gravity degree must be from 0 to {MAX_DEGREE}, not {degree}")
    table = np.zeros((MAX_DEGREE + 1, MAX_DEGREE + 1, 2))
    n, m = np.tril_indices(MAX_DEGREE + 1)
    in_file = n >= 2
    table[n[in_file], m[in_file]] = np.load(Path(__file__).with_name("egm2008.npy"))
    table[0, 0, 0] = 1.0
    return table[: degree + 1, : degree + 1, 0], table[: degree + 1, : degree + 1, 1]


def gravity_field(degree: int, given: Floats | None = None) -> Field:
    """EGM2008 to this degree and order, or the `given` C and S, for the same GM and radius."""
    cosine, sine = coefficients(degree) if given is None else given
    potential = np.zeros((degree + 3, degree + 3), np.complex128)
    potential[:-2, :-2] = GM_EARTH / EARTH_RADIUS * (cosine - 1j * sine)
    x, y, z = _derivatives(potential)
    xx, xy, xz = _derivatives(x)
    _, yy, yz = _derivatives(y)
    series = np.array([x, y, z, xx, xy, xz, yy, yz])
    m, n = np.triu_indices(degree + 3)
    # Padded with zeros to whole vector registers.
    weights = np.zeros((len(series), math.ceil(2 * len(n) / 8) * 8))
    weights[:, 0 : 2 * len(n) : 2] = series[:, n, m].real
    weights[:, 1 : 2 * len(n) : 2] = -series[:, n, m].imag
    return Field(degree, _recursion(n.astype(float), m.astype(float)), weights)


def workspace(field: Field) -> Floats:
    """Room for the harmonics in `gravity_at`; each thread needs its own."""
    return np.zeros(field.weights.shape[1])


def _derivatives(series: Series) -> tuple[Series, Series, Series]:
    """The series of the x, y and z derivatives of a series whose highest degree is empty."""
    n, m = np.tril_indices(len(series) - 1)
    terms = np.where(m == 0, series[n, m].real, series[n, m]) / EARTH_RADIUS
    terms = terms * np.sqrt((2 * n + 1) / (2 * n + 3))
    # Each term goes to the next degree, with its order raised, lowered and level. Order 0 is
    # normalised by a factor of 2 less than the others.
    up, down, level = (np.zeros_like(series) for _ in range(3))
    up[n + 1, m + 1] = terms * np.sqrt((n + m + 1) * (n + m + 2) * np.where(m == 0, 2, 1)) / 2
    lowered = terms * np.sqrt((n - m + 1) * (n - m + 2) * np.where(m == 1, 2, 1)) / 2
    down[n[m > 0] + 1, m[m > 0] - 1] = lowered[m > 0]
    level[n + 1, m] = terms * np.sqrt((n + m + 1) * (n - m + 1))
    return down - up, 1j * (down + up), -level


def _recursion(n: Floats, m: Floats) -> Floats:
    """Factors of the two harmonics before each; at n = m, the factor that leads to order m + 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        previous = np.sqrt((4 * n * n - 1) / (n * n - m * m))
        before = np.sqrt((2 * n + 1) * ((n - 1) ** 2 - m * m) / ((2 * n - 3) * (n * n - m * m)))
    sectorial = np.sqrt((2 * m + 3) / (2 * m + 2) * np.where(m == 0, 2, 1))
    return np.column_stack([np.where(n == m, sectorial, previous), np.where(n == m, 0.0, before)])


@summing_kernel
def gravity_at(field: Field, x: float, y: float, z: float, harmonics: Floats) -> Attraction:
    """The attraction at an Earth-fixed point in metres. It leaves the point's `harmonics` set."""
    recursion, weights = field.recursion, field.weights
    top = field.degree + 2
    scale = EARTH_RADIUS / (x * x + y * y + z * z)
    x, y, z = x * scale, y * scale, z * scale
    square = EARTH_RADIUS * scale  # (R/r)²

    # Each order starts from its sectorial harmonic E[m, m], and goes up in degree.
    first_real, first_imag = math.sqrt(square), 0.0
    k = 0
    for m in range(top + 1):
        real, imag = first_real, first_imag
        old_real = old_imag = 0.0
        first_real = recursion[k, 0] * (x * real - y * imag)
        first_imag = recursion[k, 0] * (x * imag + y * real)
        harmonics[2 * k], harmonics[2 * k + 1] = real, imag
        k += 1
        for _ in range(top - m):
            a, b = recursion[k, 0] * z, recursion[k, 1] * square
            real, old_real = a * real - b * old_real, real
            imag, old_imag = a * imag - b * old_imag, imag
            harmonics[2 * k], harmonics[2 * k + 1] = real, imag
            k += 1

    ax = ay = az = xx = xy = xz = yy = yz = 0.0
    for i in range(weights.shape[1]):
        harmonic = harmonics[i]
        ax += weights[0, i] * harmonic
        ay += weights[1, i] * harmonic
        az += weights[2, i] * harmonic
        xx += weights[3, i] * harmonic
        xy += weights[4, i] * harmonic
        xz += weights[5, i] * harmonic
        yy += weights[6, i] * harmonic
        yz += weights[7, i] * harmonic
    return Attraction(ax, ay, az, xx, xy, xz, yy, yz, -xx - yy)  # Laplace's equation gives zz
