"""Vectors as tuples, which kernels keep in registers."""

import math

from netadj.arrays import Floats
from netadj.compiled import inner_kernel
from netadj.earth.constants import Vec

ZERO: Vec = (0.0, 0.0, 0.0)
UNITS: tuple[Vec, Vec, Vec] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


@inner_kernel
def vector_at(values: Floats, first: int) -> Vec:
    """Three values of an array, from `first` on."""
    return values[first], values[first + 1], values[first + 2]


@inner_kernel
def dot(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner_kernel
def norm(a: Vec) -> float:
    return math.sqrt(dot(a, a))


@inner_kernel
def cross(a: Vec, b: Vec) -> Vec:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner_kernel
def times(scale: float, a: Vec) -> Vec:
    return scale * a[0], scale * a[1], scale * a[2]


@inner_kernel
def plus(a: Vec, scale: float, b: Vec) -> Vec:
    """a + scale b."""
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@inner_kernel
def add_outer(matrix: Floats, first: int, a: Vec, b: Vec) -> None:
    """Add a bᵀ to three columns of a matrix, from `first` on."""
    for i in range(3):
        for j in range(3):
            matrix[i, first + j] += a[i] * b[j]
