"""The survey's unknowns of Earth orientation, and the a priori values that they correct."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import erfa
import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.orientation import orientation_at
from netadj.earth.time import DAY_NS, from_clock, to_clock
from netadj.survey.unknowns import Unknown, places
from netadj.tracking.unknowns.orbit_terms import LENGTH_OF_DAY, POLE, POLE_X, POLE_Y

TERMS = (*POLE, LENGTH_OF_DAY)


class OrientationUnknowns(NamedTuple):
    """A pole coordinate holds at its start, and a length over the day from there.

    That is a midnight, unless another program's SINEX has brought the unknown.
    """

    place: Ints  # among the survey's unknowns
    term: Array
    start: Ints  # on the clock of UTC

    @classmethod
    def among(cls, names: Array) -> "OrientationUnknowns":
        unknowns = [Unknown.parse(name) for name in names.tolist()]
        place = [k for k, each in enumerate(unknowns) if each.term in TERMS and not each.station]
        spans = [unknowns[k].span.removesuffix("Z") for k in place]
        return cls(
            place=np.array(place, np.int64),
            term=np.array([unknowns[k].term for k in place], str),
            start=np.array(spans, "M8[ns]").astype(np.int64),
        )

    @property
    def day(self) -> Ints:
        """Of UTC, counted from 1970."""
        return self.start // DAY_NS

    @property
    def instant(self) -> Ints:
        """At which each holds: the length of a day at its middle."""
        return from_clock(self.start + np.where(self.term == LENGTH_OF_DAY, DAY_NS // 2, 0))

    def observed_on(self, days: Ints) -> Bools:
        """An arc that spans a day without observations bears on its length, but measures none."""
        on_the_eve = np.isin(self.term, POLE) & np.isin(self.day - 1, days)
        return np.isin(self.day, days) | on_the_eve


@dataclass(frozen=True, kw_only=True)
class EarthValues(Columnar):
    """What the unknowns of Earth orientation are corrections to, in the order of their names."""

    name: Array
    value: Floats  # the pole in arcseconds, and the day's excess over 86,400 s in seconds

    @classmethod
    def none(cls) -> "EarthValues":
        return cls(name=np.zeros(0, str), value=np.zeros(0))

    @classmethod
    def in_use(cls, names: Array) -> "EarthValues":
        """From the daily series in use, for those among the survey's sorted names."""
        unknowns = OrientationUnknowns.among(names)
        if not len(unknowns.place):
            return cls.none()
        start = orientation_at(from_clock(unknowns.day * DAY_NS))
        end = orientation_at(from_clock((unknowns.day + 1) * DAY_NS))
        value = np.select(
            [unknowns.term == POLE_X, unknowns.term == POLE_Y],
            [start.pole_x / erfa.DAS2R, start.pole_y / erfa.DAS2R],
            default=start.ut1_minus_tai_s - end.ut1_minus_tai_s,
        )
        return cls(name=names[unknowns.place], value=value)

    @classmethod
    def joined(cls, parts: Sequence["EarthValues"]) -> "EarthValues":
        """Each unknown has the value of the first part that has one."""
        every = cls.concatenate([cls.none(), *parts])
        return every.take(np.unique(every.name, return_index=True)[1])

    def of(self, names: Array) -> Floats:
        """NaN for a name that has none."""
        place = places(names, self.name)
        return np.where(place == NOWHERE, np.nan, np.append(self.value, np.nan)[place])


def days_of(instants: Ints) -> Ints:
    """The days of UTC, counted from 1970, in which any of them lie."""
    return np.unique(to_clock(instants) // DAY_NS)
