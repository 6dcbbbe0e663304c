"""The keys of a series in summary.json. They are public, so they stay and none is renamed."""

from typing import TypedDict


class SpanLeftOut(TypedDict):
    start: str
    reason: str


class SeriesOutcome(TypedDict):
    days: float
    spans: int  # that have a solution
    least_observations: int
    frame: str | None  # of the Helmert fits; None for the mean of the series
    fit_stations: list[str]  # as they were named; none if each fit chooses its own
    fits_follow_datum: bool  # --stations has named none
    spans_left_out: list[SpanLeftOut]
    stations_left_out: dict[str, list[str]]  # by station, the starts of the spans that it misses
