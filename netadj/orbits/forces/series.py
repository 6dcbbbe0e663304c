"""Changes of the gravity coefficients as rows: C and S alternate, by degree and then by order."""

import io
from typing import TypeVar

import numpy as np

from netadj.arrays import Array, Ints

Place = TypeVar("Place", int, Ints)


def row_width(degree: int) -> int:
    """The length of a row that ends with this degree."""
    return (degree + 1) * (degree + 2)


def row_place(degree: Place, order: Place | int) -> Place:
    """Where C stands; S follows it."""
    return degree * (degree + 1) + 2 * order


def packed(table: Array) -> bytes:
    """A structured array as the content of an NPY file."""
    file = io.BytesIO()
    np.save(file, table, allow_pickle=False)
    return file.getvalue()


def unpacked(content: bytes) -> Array:
    """The inverse of `packed`."""
    return np.load(io.BytesIO(content), allow_pickle=False)
