"""A variance factor that blunders cannot raise.

Editing and Förstner's factor agree with each other in two states: with a group's blunders rejected,
and with a factor so large that they pass for noise. The first is found here, by starting low and
taking in the residuals, rejected ones too, that lie within four sigmas, until no more do. The start
is their median. It is the stated sigma if that is less and a quarter of them bear it out, since
blunders may then even be the majority.

Residuals are counted in classes of size, so that batches can be summed.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.regression.statistics import MEDIAN_TO_SIGMA

SIZE_CLASSES = 256
_CLASSES_AN_OCTAVE = 4
_CLASS_OF_ONE = 96  # so they reach from 6e-8 to 1e12 sigmas
_SIZES = 2.0 ** ((np.arange(SIZE_CLASSES) - _CLASS_OF_ONE) / _CLASSES_AN_OCTAVE)
_TAKEN_IN = 4.0  # sigmas
_BEARING_OUT = 0.25  # the share
_ROUNDS = 30


class Sizes(NamedTuple):
    """By row."""

    size_class: Array  # of the residual over its own stated sigma
    redundancy: Array  # which is 1 for a rejected one, since nothing absorbs its error


def sizes_of(residual: Floats, leverage: Floats, used: Bools, factor: Floats) -> Sizes:
    """`residual` is whitened with the variance `factor`."""
    leverage = np.nan_to_num(leverage).clip(0)
    # The residual's own variance, as in editing.
    variance = np.where(used, 1 - leverage, 1 + leverage).clip(1e-6)
    redundancy = np.where(used, variance, 1.0)
    size = np.nan_to_num(np.abs(residual) * np.sqrt(factor / variance), nan=np.inf)
    octaves = np.log2(size.clip(_SIZES[0], _SIZES[-1]))
    size_class = np.rint(_CLASSES_AN_OCTAVE * octaves) + _CLASS_OF_ONE
    return Sizes(size_class.astype(np.uint8), redundancy.astype(np.float32))


def count_sizes(group: Ints, groups: int, sizes: Sizes) -> Floats:
    """The redundancy by group and class."""
    cells = group * SIZE_CLASSES + sizes.size_class
    counts = np.bincount(cells, sizes.redundancy, groups * SIZE_CLASSES)
    return counts.astype(np.float64).reshape(groups, SIZE_CLASSES)


def robust_factors(counts: Floats) -> Floats:
    """For each row of `count_sizes`. Without blunders it is Förstner's, to a few percent.

    >>> noise = 3 * np.random.default_rng(1).normal(size=2000)
    >>> noise[:600] += 100
    >>> sizes = sizes_of(noise, np.zeros(2000), np.ones(2000, bool), np.ones(2000))
    >>> np.sqrt(robust_factors(count_sizes(np.zeros(2000, int), 1, sizes))).round()
    array([3.])
    """
    redundancy, squares = counts.cumsum(axis=1), (counts * _SIZES**2).cumsum(axis=1)
    median = _SIZES[np.argmax(2 * redundancy >= redundancy[:, -1:], axis=1)]
    factor, group = (MEDIAN_TO_SIGMA * median) ** 2, np.arange(len(counts))
    borne_out = redundancy[:, _last_class(np.ones(()))] >= _BEARING_OUT * redundancy[:, -1]
    factor = np.where(borne_out, np.minimum(factor, 1.0), factor)
    for _ in range(_ROUNDS):
        last = _last_class(factor)
        factor = squares[group, last] / redundancy[group, last].clip(np.finfo(float).tiny)
    return factor


def _last_class(factor: Floats) -> Ints:
    """That is taken in at this variance."""
    return np.searchsorted(_SIZES, _TAKEN_IN * np.sqrt(factor)).clip(max=SIZE_CLASSES - 1)
