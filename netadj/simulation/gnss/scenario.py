"""The keys of a GNSS scenario. descriptions.toml describes each."""

from enum import IntEnum
from typing import Annotated, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from netadj.arrays import Ints
from netadj.earth.time import DAY_NS, NS, from_clock, parse_time, to_clock
from netadj.project.gnss_schema import GnssRule
from netadj.project.schema import Adjustment
from netadj.project.values import Table, Time

SP3_INTERVAL_S = 900
MOST_STATIONS = 7999  # whose names then fit in four characters

_Share = Annotated[float, Field(ge=0, le=1)]
_Rate = Annotated[float, Field(ge=0, le=1000)]


class Stream(IntEnum):
    """Of the seed's random numbers."""

    CONSTELLATION = 0
    ANTENNAS = 1
    NETWORK = 2
    SATELLITE_CLOCKS = 3  # one for each day
    STATION = 4  # one for each day and station


class Region(Table):
    latitude_deg: Annotated[float, Field(ge=-90, le=90)]
    longitude_deg: Annotated[float, Field(ge=-360, le=360)]
    radius_km: Annotated[float, Field(ge=0.1, le=20_000)] = 1000.0


class GnssScenario(Adjustment):
    gnss: GnssRule
    stations: Annotated[int, Field(ge=1, le=MOST_STATIONS)]
    days: Annotated[int, Field(ge=1, le=3660)] = 1
    seed: Annotated[int, Field(ge=0)] = 1
    start: Time = "2020-01-01T00:00:00Z"
    hours: Annotated[float, Field(ge=0.5, le=24)] = 24.0
    interval_s: Annotated[int, Field(ge=5, le=SP3_INTERVAL_S)] = 30
    region: Region | None = None
    horizon_deg: Annotated[float, Field(ge=3, le=45)] = 5.0
    header_error_m: Annotated[float, Field(ge=0, le=1000)] = 2.0
    ionosphere_tecu: Annotated[float, Field(ge=0, le=300)] = 25.0
    clock_wander_m: Annotated[float, Field(ge=0, le=10)] = 0.03
    jumping_share: _Share = 0.25
    # Each of these is for one station.
    outages_a_day: _Rate = 0.5
    gaps_a_day: _Rate = 10.0
    slips_a_day: _Rate = 10.0
    flagged_share: _Share = 0.5

    @model_validator(mode="after")
    def _on_one_grid(self) -> Self:
        if SP3_INTERVAL_S % self.interval_s or self.gnss.interval_s % self.interval_s:
            raise ValueError(
                f"interval_s must divide the SP3's {SP3_INTERVAL_S} s, and gnss.interval_s,"
                f" which is {self.gnss.interval_s:g}"
            )
        return self

    def random(self, stream: Stream, *numbers: int) -> Generator:
        return np.random.default_rng([self.seed, stream, *numbers])

    def midnight(self, day: int) -> int:
        """Of GPS time. Day 0 has the date of `start`."""
        first_date = int(to_clock(np.array(parse_time(self.start)))) // DAY_NS
        return int(from_clock(np.array((first_date + day) * DAY_NS), "GPS"))

    def day_grid_s(self) -> Ints:
        """From one midnight to the next, both included."""
        return np.arange(0, DAY_NS // NS + 1, self.interval_s)

    @property
    def epoch_count(self) -> int:
        """Those of a day's grid, from its beginning, at which the stations observe."""
        return int(np.ceil(self.hours * 3600 / self.interval_s))
