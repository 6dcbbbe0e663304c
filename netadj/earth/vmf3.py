"""The empirical b and c of the Vienna Mapping Functions 3.

vmf3.npy holds the spherical harmonics of Landskron and Böhm (2018), "VMF3/GPT3: refined discrete
and empirical troposphere mapping functions", J. Geod. 92, as TU Wien publishes them.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats

_DEGREE = 12


class Vmf3Coefficients(NamedTuple):
    b: float
    c: float
    wet_b: float
    wet_c: float


def seasons(day_of_year: float) -> Floats:
    """The factors on a mean, and on an annual and a semi-annual cosine and sine."""
    angle = 2 * np.pi * day_of_year / 365.25
    return np.array([1.0, np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)])


def vmf3_coefficients(latitude: float, longitude: float, day_of_year: float) -> Vmf3Coefficients:
    """Angles are in radians. The year's first midnight is day 1.0."""
    degree, order = np.tril_indices(_DEGREE + 1)
    harmonics = _legendre(latitude)[degree, order] * np.array(
        [np.cos(order * longitude), np.sin(order * longitude)]
    )
    values = np.einsum("kchs,ch,s->k", _table(), harmonics, seasons(day_of_year))
    return Vmf3Coefficients(*values.tolist())


def _legendre(latitude: float) -> Floats:
    """By degree and order; not normalised, and without Condon and Shortley's sign."""
    sin, cos = np.sin(latitude), np.cos(latitude)
    values = np.zeros((_DEGREE + 1, _DEGREE + 1))
    values[0, 0] = 1.0
    for n in range(1, _DEGREE + 1):
        m = np.arange(n)
        two_before = values[max(n - 2, 0), :n]  # whose factor is 0 for n = 1
        values[n, :n] = ((2 * n - 1) * sin * values[n - 1, :n] - (n + m - 1) * two_before) / (n - m)
        values[n, n] = (2 * n - 1) * cos * values[n - 1, n - 1]
    return values


@cache
def _table() -> Floats:
    """By coefficient, cosine or sine of the longitude, harmonic, and season."""
    return np.load(Path(__file__).with_name("vmf3.npy"))
