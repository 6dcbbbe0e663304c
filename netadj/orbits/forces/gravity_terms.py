"""The terms of a gravity field that changes with time, as an ICGEM file lists them."""

from dataclasses import dataclass

from netadj.arrays import Array, Floats, Ints
from netadj.columnar import Columnar

# The kinds of term.
CONSTANT = "gfc"
AT_EPOCH = "gfct"  # the constant part of a coefficient that varies
TREND = "trnd"
COSINE = "acos"
SINE = "asin"


@dataclass(frozen=True, kw_only=True)
class GravityTerms(Columnar):
    """A row for each record. A coefficient is the sum of those of its terms that hold."""

    kind: Array  # CONSTANT, AT_EPOCH, TREND, COSINE or SINE
    degree: Ints
    order: Ints
    value: Floats  # (n, 2): C and S, fully normalised; of a trend, their change in a year
    sigma: Floats  # shaped as the values, or NaN
    epoch: Ints  # the instant from which time counts; zero for a CONSTANT
    start: Ints  # the term holds from this instant, which is open in version 1.0
    end: Ints  # exclusive, and open likewise
    period_y: Floats  # of a cosine or a sine, or else NaN
    line: Ints
