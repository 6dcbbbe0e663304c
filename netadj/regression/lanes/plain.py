"""The plain path: a line is a tuple. Its sums have the same order as those of `vector`."""

from netadj.arrays import Floats
from netadj.compiled import inner_kernel

Lanes = tuple[float, float, float, float, float, float, float, float]


@inner_kernel
def load(array: Floats, at: int) -> Lanes:
    """The line from `array[at]` on."""
    x = array.flat
    return x[at], x[at + 1], x[at + 2], x[at + 3], x[at + 4], x[at + 5], x[at + 6], x[at + 7]


@inner_kernel
def load_line(array: Floats, at: int, count: int) -> Lanes:
    """As `load`, but lanes from `count` on are zero, and are not read."""
    x = array.flat
    return (
        x[at] if count > 0 else 0.0,
        x[at + 1] if count > 1 else 0.0,
        x[at + 2] if count > 2 else 0.0,
        x[at + 3] if count > 3 else 0.0,
        x[at + 4] if count > 4 else 0.0,
        x[at + 5] if count > 5 else 0.0,
        x[at + 6] if count > 6 else 0.0,
        x[at + 7] if count > 7 else 0.0,
    )


@inner_kernel
def store(array: Floats, at: int, line: Lanes) -> None:
    """Write a line from `array[at]` on."""
    x = array.flat
    x[at], x[at + 1], x[at + 2], x[at + 3], x[at + 4], x[at + 5], x[at + 6], x[at + 7] = line


@inner_kernel
def zero_line() -> Lanes:
    return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0


@inner_kernel
def add_product(y: Lanes, a: Lanes, x: Lanes) -> Lanes:
    """y + a · x, lane by lane."""
    return (
        y[0] + a[0] * x[0],
        y[1] + a[1] * x[1],
        y[2] + a[2] * x[2],
        y[3] + a[3] * x[3],
        y[4] + a[4] * x[4],
        y[5] + a[5] * x[5],
        y[6] + a[6] * x[6],
        y[7] + a[7] * x[7],
    )


@inner_kernel
def add_multiple(y: Lanes, a: float, x: Lanes) -> Lanes:
    """y + a · x, with one factor for all lanes."""
    return add_product(y, (a, a, a, a, a, a, a, a), x)


@inner_kernel
def lane_sum(x: Lanes) -> float:
    """The upper half is added to the lower, until one lane is left."""
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))


@inner_kernel
def prefetch(array: Floats, at: int) -> None:
    """A hint that the line of `array[at]` is needed soon, which is ignored here.

    Any position is safe.
    """
