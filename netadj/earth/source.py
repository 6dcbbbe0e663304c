"""Which tables of the Earth's orientation and of leap seconds a run rests on."""

from typing import TypedDict


class EarthSource(TypedDict):
    """As a plan stores it, and a summary lists it. Days are ISO 8601 dates in UTC."""

    source: str  # astropy-iers-data and its version, or the project's files
    digest: str  # of the daily values
    last_measured_day: str | None  # at 0 h; None if all values are predictions
    last_day: str  # with the predictions
    leap_seconds_source: str
    leap_seconds_expire: str
    last_observation: str  # of those that it has served, with the time
