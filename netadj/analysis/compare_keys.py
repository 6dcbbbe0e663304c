"""The keys of a comparison's summary. They are public, so they stay and none is renamed."""

from typing import NotRequired, TypedDict

from netadj.analysis.helmert import Estimate
from netadj.notes import Warned


class Offset(TypedDict):
    east_m: float
    north_m: float
    up_m: float
    length_m: float


class Residual(Offset):
    """The offset is from the robust fit."""

    station: str
    time: NotRequired[str]  # in a series
    in_fit: bool
    plain_east_m: float
    plain_north_m: float
    plain_up_m: float
    plain_length_m: float
    in_plain_fit: bool


class Fit(TypedDict):
    """For a whole series, of all its rows, and with the mean of the spans' parameters."""

    in_fit: int
    helmert: dict[str, Estimate]
    rms: Offset  # of the stations in the fit


class Fits(Fit):
    """The robust fit, with the plain one."""

    epoch: str | None
    stations: int  # that are in both
    left_out: list[str]  # for being far off
    median_m: float  # of the chosen stations' lengths, with those that are far off
    plain: Fit


class SpanLeftOut(TypedDict):
    epoch: str
    reason: str


class OfSeries(TypedDict, total=False):
    """Both are there if either side is a series."""

    spans: list[Fits]
    spans_left_out: list[SpanLeftOut]


class ComparisonSummary(Fits, OfSeries):
    only_in_a: list[str]
    only_in_b: list[str]
    convention: str
    residuals: list[Residual]
    warnings: list[Warned]
