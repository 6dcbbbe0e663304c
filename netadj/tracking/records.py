"""Arrays of records, in which kernels and NumPy reach each number by its name.

A *layout* is a NamedTuple. Its fields are numbers, triples, matrices or other layouts. A field of
type `int` is an integer, and all others, flags and enums too, are held as floats. No field may
have the name of an array's own attribute, such as `size` or `mean`.

>>> class Mast(NamedTuple):
...     top: Triple
...     guyed: bool
>>> flattened(Mast(top=np.array([1.0, 2.0, 3.0]), guyed=True))
[1.0, 2.0, 3.0, 1.0]
>>> by_name(np.array([[1.0, 2.0, 3.0, 1.0, 0.0]]), Mast).top
array([[1., 2., 3.]])
"""

from collections.abc import Iterable
from functools import cache
from typing import Annotated, Any, NamedTuple, get_origin, get_type_hints

import numpy as np

from netadj.arrays import Floats

Records = np.recarray[Any, Any]
Triple = Annotated[Floats, (3,)]
Matrix = Annotated[Floats, (3, 3)]


def flattened(record: Iterable[Any]) -> list[float]:
    """The numbers of a record, as a row of a matrix holds them."""
    numbers = []
    for value in record:
        if isinstance(value, np.ndarray):
            numbers += value.ravel().tolist()
        elif isinstance(value, tuple):
            numbers += flattened(value)
        else:
            numbers.append(float(value))
    return numbers


def by_name(matrix: Floats, layout: type[NamedTuple]) -> Records:
    """A view of the first columns of a matrix, with a record for each row."""
    dtype = record_type(layout)
    width = dtype.itemsize // matrix.itemsize
    return matrix[:, :width].view(dtype)[:, 0].view(np.recarray)


@cache
def record_type(layout: type[NamedTuple]) -> np.dtype[Any]:
    hints = get_type_hints(layout, include_extras=True)
    return np.dtype([(name, _field_type(hint)) for name, hint in hints.items()], align=True)


def _field_type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        (shape,) = hint.__metadata__
        return np.float64, shape
    if issubclass(hint, tuple):
        return record_type(hint)
    return np.int64 if hint is int else np.float64
