"""The forces on a satellite: the Earth's field, and the Sun and Moon as point masses."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import kernel
from netadj.earth.constants import GM_MOON, GM_SUN, Vec
from netadj.earth.rotation import MOON, SUN, to_gcrs, to_itrs
from netadj.orbits.forces.changes import Changes, field_changes
from netadj.orbits.forces.gravity import Field, gravity_at, gravity_field


class Forces(NamedTuple):
    """A force model. Kernels take it as `plain` gives it."""

    field: Field
    gm_sun: float  # zero leaves the body out
    gm_moon: float
    relativity: bool = False
    changes: Changes | None = None  # of the field with time, tides included

    def plain(self) -> "Forces":
        """The static field and the two bodies alone."""
        return Forces(self.field, self.gm_sun, self.gm_moon)


@lru_cache(maxsize=8)
def force_model(
    degree: int,
    sun: bool,
    moon: bool,
    field: bytes = b"",
    *,
    tides: bool = False,
    relativity: bool = False,
    varying: bool = False,
    variation: bytes = b"",
    ocean: bytes = b"",
) -> Forces:
    """EGM2008, or the C and S that `field` holds, to this degree; perhaps the Sun and the Moon.

    `tides` adds the solid, pole and ocean tides to a field that must be tide-free; `ocean`, from
    `ocean_bytes`, replaces FES2004. `varying` adds `variation`, from `variation_bytes`, or else
    the conventional changes of EGM2008.
    """
    given = np.frombuffer(field).reshape(2, degree + 1, degree + 1) if field else None
    return Forces(
        gravity_field(degree, given),
        GM_SUN if sun else 0.0,
        GM_MOON if moon else 0.0,
        bool(relativity),
        field_changes(degree, tides, varying, variation, ocean) if tides or varying else None,
    )


@kernel
def force_at(
    forces: Forces, earth: Floats, position: Vec, harmonics: Floats
) -> tuple[Vec, Vec, Vec, Vec]:
    """The acceleration at a GCRS position, then the three rows of its gradient, all in GCRS.

    `earth` is what `earth_at` gives for the instant. The forces are summed on Earth-fixed axes.
    """
    x, y, z = to_itrs(earth, position)
    ax, ay, az, xx, xy, xz, yy, yz, zz = gravity_at(forces.field, x, y, z, harmonics)

    for body in range(2):
        gm, at = (forces.gm_sun, SUN) if body == 0 else (forces.gm_moon, MOON)
        if gm == 0.0:
            continue
        bx, by, bz = earth[at], earth[at + 1], earth[at + 2]
        dx, dy, dz = bx - x, by - y, bz - z
        to_satellite, to_earth = dx * dx + dy * dy + dz * dz, bx * bx + by * by + bz * bz
        # The frame falls with the Earth: only the difference of the two pulls counts.
        direct = gm / (to_satellite * math.sqrt(to_satellite))
        indirect = gm / (to_earth * math.sqrt(to_earth))
        ax += direct * dx - indirect * bx
        ay += direct * dy - indirect * by
        az += direct * dz - indirect * bz
        stretch = 3.0 * direct / to_satellite
        xx += stretch * dx * dx - direct
        yy += stretch * dy * dy - direct
        zz += stretch * dz * dz - direct
        xy += stretch * dx * dy
        xz += stretch * dx * dz
        yz += stretch * dy * dz

    # R' G R: turn the rows, then the columns.
    p, q, r = (
        to_gcrs(earth, (xx, xy, xz)),
        to_gcrs(earth, (xy, yy, yz)),
        to_gcrs(earth, (xz, yz, zz)),
    )
    return (
        to_gcrs(earth, (ax, ay, az)),
        to_gcrs(earth, (p[0], q[0], r[0])),
        to_gcrs(earth, (p[1], q[1], r[1])),
        to_gcrs(earth, (p[2], q[2], r[2])),
    )
