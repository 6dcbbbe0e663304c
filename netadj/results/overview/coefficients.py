"""The error coefficients, of which a large network has millions."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Columns, Floats
from netadj.results.overview.groups import groups
from netadj.results.overview.moments import Moments
from netadj.results.reader import Coded, rows_of

COEFFICIENT_TITLES = (
    *("station", "instrument", "satellite", "time", "span", "term"),
    *("value", "sigma", "unit", "scope"),
)
_SURVEY = "survey"  # the scope of the terms that are common to all passes
_DROPPED_BITS = 42  # of a sigma's 52, which leaves bins that are at most a thousandth of it wide


class Term(NamedTuple):
    name: str
    scope: str
    unit: str


@dataclass(frozen=True)
class TermTally:
    """Of the estimates of one term in one scope."""

    sum: float
    squares: float
    largest: float  # in size
    sigmas: Moments  # by their leading bits

    def __add__(self, other: "TermTally") -> "TermTally":
        return TermTally(
            sum=self.sum + other.sum,
            squares=self.squares + other.squares,
            largest=max(self.largest, other.largest, key=abs),
            sigmas=self.sigmas + other.sigmas,
        )

    @property
    def count(self) -> int:
        return int(self.sigmas.count.sum())

    @property
    def median_sigma(self) -> float:
        """Each sigma counts as the mean of its bin."""
        ranks = [(self.count - 1) // 2, self.count // 2]
        middle = np.searchsorted(self.sigmas.count.cumsum(), ranks, side="right")
        return float(self.sigmas.mean[middle].mean())


def tally_coefficients(piece: Coded) -> dict[Term, TermTally]:
    """A coefficient that was not estimated has no sigma, and is left out."""
    tallies = {}
    for names, rows in groups([piece["term"], piece["scope"], piece["unit"]]):
        value, sigma = piece["value"][rows], piece["sigma"][rows]
        if (estimated := sigma > 0).any():
            tallies[Term(*names)] = _tally(value[estimated], sigma[estimated])
    return tallies


def common_terms(piece: Coded) -> list[Columns]:
    """Its rows of scope survey, if it has any."""
    codes, names = piece["scope"]
    if _SURVEY not in names or not (common := codes == names.index(_SURVEY)).any():
        return []
    return [rows_of(piece, common)]


def _tally(value: Floats, sigma: Floats) -> TermTally:
    keys, bins = np.unique(sigma.view(np.int64) >> _DROPPED_BITS, return_inverse=True)
    return TermTally(
        sum=float(value.sum()),
        squares=float(np.square(value).sum()),
        largest=float(value[abs(value).argmax()]),
        sigmas=Moments.of(sigma, bins, keys),
    )
