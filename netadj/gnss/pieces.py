"""A series of points that is cut into pieces, and sums and medians that stay within each."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints


class Pieces(NamedTuple):
    """Each by point."""

    number: Ints
    start: Ints  # the place of its piece's first point
    end: Ints  # and the place after its last

    @classmethod
    def beginning_at(cls, begins: Bools) -> "Pieces":
        edges = np.append(np.flatnonzero(begins), len(begins))
        lengths = np.diff(edges)
        columns = (np.arange(len(lengths)), edges[:-1], edges[1:])
        return cls(*(np.repeat(column, lengths) for column in columns))

    def window(self, before: int, after: int) -> "Window":
        """From `before` points before each, up to but not with the one `after` after it."""
        place = np.arange(len(self.start))
        return Window(np.maximum(place - before, self.start), np.minimum(place + after, self.end))

    def median_of_neighbours(self, values: Floats) -> Floats:
        """Of the four nearest other points. A piece that has fewer repeats its ends."""
        place = np.arange(len(values))
        first = np.maximum(np.minimum(place - 2, self.end - 5), self.start)
        last = self.end - 1
        a, b, c, d = (values[np.minimum(first + k + (first + k >= place), last)] for k in range(4))
        lower = np.maximum(np.minimum(a, b), np.minimum(c, d))
        return (lower + np.minimum(np.maximum(a, b), np.maximum(c, d))) / 2


class Window(NamedTuple):
    start: Ints
    end: Ints

    def sums(self, values: Floats) -> Floats:
        totals = np.concatenate([[0], np.cumsum(values)])
        return totals[self.end] - totals[self.start]

    def scatter(self, errors: Floats, prior: Floats | float, most: Floats | float) -> Floats:
        """A sigma at each point from its neighbours' errors, of which a few may be gross.

        The prior counts as two neighbours, and no error counts as more than `most`.
        """
        count, size = self.end - self.start + 1, np.minimum(np.abs(errors), most)
        mean = (self.sums(size) - size + 2 * prior) / count
        size = np.minimum(size, _CLIPPED_AT * mean)
        return _SIGMA_OF_MEAN_SIZE * (self.sums(size) - size + 2 * prior) / count


_CLIPPED_AT = 4.0  # times the mean size
_SIGMA_OF_MEAN_SIZE = np.sqrt(np.pi / 2)  # of a normal distribution
