"""Where each segment's instrument is, and what else holds for all its rows."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Floats, Ints, offsets
from netadj.compiled import kernel
from netadj.earth.rotation import earth_at
from netadj.earth.table import EarthTable
from netadj.earth.tides import solid_tide
from netadj.tracking.records import Records, Triple, record_type

_TIDE_STEP_S = 300.0  # a straight line over this long misses the tide by under 0.1 mm


class Site(NamedTuple):
    """One segment of `Sites`, as kernels take it."""

    first_row: int
    end_row: int  # the one after its last
    epoch: int
    middle: float
    position: Triple
    radius: float  # of that position
    up: Triple
    latitude: float
    height: float
    day_of_year: float


class Sites(NamedTuple):
    """By segment."""

    row_start: Ints
    epoch: Ints  # that the rows' seconds count from
    middle: Floats  # of the track, in those seconds
    position: Floats  # of the instrument, Earth-fixed and without the tide
    up: Floats  # the ellipsoid's normal
    latitude: Floats  # geodetic, in radians
    height: Floats  # above the ellipsoid
    day_of_year: Floats
    constants: Floats  # the kind's own
    coefficients: Floats  # the values of its terms
    host: Ints  # the orbit that carries the instrument, which then has no position; or ON_GROUND

    def take(self, chosen: Bools) -> "Sites":
        """Some segments, with their rows counted anew."""
        row_start, *columns = self
        row_counts = np.diff(row_start)[chosen]
        return Sites._make([offsets(row_counts), *(column[chosen] for column in columns)])

    def records(self) -> Records:
        """A `Site` for each segment. One array compiles faster than a tuple of many."""
        columns = self._asdict() | {
            "first_row": self.row_start[:-1],
            "end_row": self.row_start[1:],
            "radius": np.sqrt(np.einsum("ij,ij->i", self.position, self.position)),
        }
        return np.rec.fromarrays([columns[name] for name in Site._fields], record_type(Site))


@kernel
def displace_sites(
    sites: Records, seconds: Floats, table: EarthTable, tidal: bool, scratch: Floats, out: Floats
) -> None:
    """Fill `out`, (rows, 3), with each row's instrument position, with the solid tide if `tidal`.

    The tide is computed at some rows, the knots, and is linear in time between them. `scratch` has
    room for the Earth's state.
    """
    for segment in range(len(sites)):
        site: Site = sites[segment]
        x, y, z = site.position[0], site.position[1], site.position[2]
        row = previous = knot = site.first_row
        end = site.end_row
        tide = (0.0, 0.0, 0.0)
        while row < end:
            before = tide
            if tidal:
                earth_at(table, site.epoch, seconds[knot], scratch)
                tide = solid_tide(scratch, x, y, z)
            knot_s = seconds[knot]
            span = knot_s - seconds[previous]
            per_second = 1.0 / span if span > 0.0 else 0.0
            while row <= knot:
                back = (knot_s - seconds[row]) * per_second
                out[row, 0] = x + tide[0] + back * (before[0] - tide[0])
                out[row, 1] = y + tide[1] + back * (before[1] - tide[1])
                out[row, 2] = z + tide[2] + back * (before[2] - tide[2])
                row += 1
            # The next knot is the last row within a step, or else the very next one.
            previous = knot
            knot += 1
            while knot + 1 < end and seconds[knot + 1] - knot_s <= _TIDE_STEP_S:
                knot += 1
