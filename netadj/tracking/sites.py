"""Where each segment's instrument is, and what else holds for all its rows."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints, offsets
from netadj.compiled import kernel
from netadj.earth.rotation import EarthTable, earth_at
from netadj.earth.tides import solid_tide

_TIDE_STEP_S = 300.0  # a straight line over this long misses the tide by under 0.1 mm


class Sites(NamedTuple):
    """By segment."""

    row_start: Ints
    epoch: Ints  # that the rows' seconds count from
    middle: Floats  # of the track, in those seconds
    position: Floats  # of the instrument, without the tide
    up: Floats
    latitude: Floats
    height: Floats
    day_of_year: Floats
    constants: Floats  # the kind's own
    coefficients: Floats  # the values of its terms
    host: Ints  # the orbit that carries the instrument, which then has no position; or ON_GROUND

    def take(self, chosen: Bools) -> "Sites":
        """Some segments, with their rows counted anew."""
        row_start, *columns = self
        return Sites._make(
            [offsets(np.diff(row_start)[chosen]), *(each[chosen] for each in columns)]
        )


@kernel
def displace_sites(
    sites: Sites, seconds: Floats, table: EarthTable, tide: bool, earth: Floats, out: Floats
) -> None:
    """Each row's instrument position, (3, rows), with the solid tide."""
    for t in range(len(sites.epoch)):
        first, last = sites.row_start[t], sites.row_start[t + 1]
        x, y, z = sites.position[t, 0], sites.position[t, 1], sites.position[t, 2]
        i = known = first
        start = end = (0.0, 0.0, 0.0)
        while i < last:
            j = i
            while j + 1 < last and seconds[j + 1] - seconds[known] <= _TIDE_STEP_S:
                j += 1
            if i == first:
                j = first
            if tide:
                earth_at(table, sites.epoch[t], seconds[j], earth)
                start, end = end, solid_tide(earth, x, y, z)
            span = seconds[j] - seconds[known]
            rate = 1.0 / span if span > 0.0 else 0.0
            for k in range(i, j + 1):
                back = (seconds[j] - seconds[k]) * rate
                out[0, k] = x + end[0] + back * (start[0] - end[0])
                out[1, k] = y + end[1] + back * (start[1] - end[1])
                out[2, k] = z + end[2] + back * (start[2] - end[2])
            known, i = j, j + 1
