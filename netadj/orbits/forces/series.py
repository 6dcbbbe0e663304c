"""Changes of the gravity coefficients as rows: C and S alternate, by degree and then by order."""

import io
from typing import TypeVar

import numpy as np

from netadj.arrays import Array, Floats, Ints

Place = TypeVar("Place", int, Ints)


def row_width(degree: int) -> int:
    """The length of a row that ends with this degree."""
    return (degree + 1) * (degree + 2)


def row_place(degree: Place, order: Place | int) -> Place:
    """Where C stands; S follows it."""
    return degree * (degree + 1) + 2 * order


def row_of(cosine: Floats, sine: Floats) -> Floats:
    """Of C and S that are indexed by degree and order."""
    n, m = np.tril_indices(len(cosine))
    return np.column_stack([cosine[n, m], sine[n, m]]).ravel()


def squares_of(row: Floats, degree: int) -> Floats:
    """The inverse of `row_of`, for a row that ends with this degree."""
    squares = np.zeros((2, degree + 1, degree + 1))
    squares[:, *np.tril_indices(degree + 1)] = row.reshape(-1, 2).T
    return squares


def packed(table: Array) -> bytes:
    """A structured array as the content of an NPY file."""
    file = io.BytesIO()
    np.save(file, table, allow_pickle=False)
    return file.getvalue()


def unpacked(content: bytes) -> Array:
    """The inverse of `packed`."""
    return np.load(io.BytesIO(content), allow_pickle=False)
