"""What was estimated for each station against time: its biases, its zenith delay, its series."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.formats.parsing.names import Names
from netadj.results.overview.groups import groups
from netadj.results.overview.span import Span
from netadj.results.overview.stations import TimeCells, Whose
from netadj.results.reader import Coded

ZENITH_DELAY = "zenith_delay"
TROPOSPHERE_TITLES = ("station", "time", "zenith_delay_m", "sigma_zenith_delay_m")
_LASTING_SCOPES = ("survey", "span")


class Estimated(NamedTuple):
    term: str
    scope: str
    unit: str
    satellite: str = ""  # of a term that outlasts a pass, if each satellite has its own


@dataclass(frozen=True)
class History:
    """The estimates of a station that fall into one bin of time make one point."""

    by_time: TimeCells

    @classmethod
    def of(cls, station: Names, seconds: Floats, value: Floats, sigma: Floats) -> "History | None":
        """None if no row has a station, a time and a sigma."""
        is_named = np.array([bool(name) for name in station.names])[station.codes]
        rows = np.flatnonzero(is_named & (sigma > 0) & np.isfinite(seconds + value + sigma))
        if not len(rows):
            return None
        whose = Whose.of(Names(station.codes[rows], station.names))
        seconds, weight = seconds[rows], sigma[rows] ** -2.0
        # Whole seconds add up exactly, in any order.
        sums = [np.rint(seconds), weight, weight * value[rows]]
        return cls(TimeCells.of(whose, seconds, sums, Span.of(seconds)))

    def __add__(self, other: "History") -> "History":
        return History(self.by_time + other.by_time)

    def widened(self, times: int) -> "History":
        return History(self.by_time.widened(times))

    @property
    def seconds(self) -> Floats:
        total, _, _ = self.by_time.cells.sums
        return total / self.by_time.cells.count

    @property
    def value(self) -> Floats:
        """The weighted mean."""
        _, weight, weighted = self.by_time.cells.sums
        return weighted / weight

    @property
    def sigma(self) -> Floats:
        """Of one estimate of the mean weight. That of the mean would need their correlations."""
        _, weight, _ = self.by_time.cells.sums
        return np.sqrt(self.by_time.cells.count / weight)


def tally_terms(piece: Coded) -> dict[Estimated, History]:
    """Of rows of coefficients."""
    scope, satellite = piece["scope"], piece["satellite"]
    lasting = np.array([name in _LASTING_SCOPES for name in scope.names])[scope.codes]
    apart = Names(np.zeros(len(lasting), np.int32), [""])
    if lasting.any():
        names = ["", *(name for name in satellite.names if name)]
        place = {name: k for k, name in enumerate(names)}
        codes = np.array([place[name] for name in satellite.names], np.int32)[satellite.codes]
        apart = Names(codes * lasting, names)
    histories = {}
    for key, rows in groups([piece["term"], scope, piece["unit"], apart]):
        station = Names(piece["station"].codes[rows], piece["station"].names)
        numbers = (piece[title][rows] for title in ("time", "value", "sigma"))
        if history := History.of(station, *numbers):
            histories[Estimated(*key)] = history
    return histories


def tally_troposphere(piece: Coded) -> dict[Estimated, History]:
    history = History.of(*(piece[title] for title in TROPOSPHERE_TITLES))
    return {Estimated(ZENITH_DELAY, "span", "m"): history} if history else {}
