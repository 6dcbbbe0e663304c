"""The forces on a satellite: the Earth's field, and the Sun and Moon as point masses."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.compiled import kernel
from netadj.earth.constants import GM_MOON, GM_SUN, Vec
from netadj.earth.rotation import MOON, SUN, to_gcrs, to_itrs
from netadj.orbits.forces.changes import Changes, field_changes
from netadj.orbits.forces.gravity import Field, gravity_at, gravity_field
from netadj.orbits.forces.third_body import with_third_body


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

    def is_plain(self) -> bool:
        """Whether it has no more than those, so that `short_arcs` can integrate it."""
        return not self.relativity and self.changes is None


class LocalForce(NamedTuple):
    """In the GCRS."""

    acceleration: Vec  # m/s²
    gradient: tuple[Vec, Vec, Vec]  # its rows, 1/s²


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
    zonals: bytes = b"",
) -> Forces:
    """EGM2008, or the C and S that `field` holds, to this degree; perhaps the Sun and the Moon.

    `tides` adds the solid, pole and ocean tides to a field that must be tide-free; `ocean`, from
    `ocean_bytes`, replaces FES2004. `varying` adds `variation`, from `variation_bytes` or
    `goco06s_bytes`, or else the conventional changes of EGM2008; and any packed `zonals`.
    """
    given = np.frombuffer(field).reshape(2, degree + 1, degree + 1) if field else None
    changes = None
    if tides or varying:
        changes = field_changes(degree, tides, varying, variation, ocean, zonals)
    return Forces(
        field=gravity_field(degree, given),
        gm_sun=GM_SUN if sun else 0.0,
        gm_moon=GM_MOON if moon else 0.0,
        relativity=bool(relativity),
        changes=changes,
    )


@kernel
def force_at(forces: Forces, earth: Floats, position: Vec, harmonics: Floats) -> LocalForce:
    """The plain forces at a GCRS position. `earth` is what `earth_at` gives for the instant."""
    # The forces are summed on Earth-fixed axes.
    x, y, z = to_itrs(earth, position)
    total = gravity_at(forces.field, x, y, z, harmonics)
    for body in range(2):
        gm, at = (forces.gm_sun, SUN) if body == 0 else (forces.gm_moon, MOON)
        if gm != 0.0:
            total = with_third_body(total, gm, (earth[at], earth[at + 1], earth[at + 2]), (x, y, z))

    # The gradient G becomes R' G R: turn the rows, then the columns.
    p = to_gcrs(earth, (total.xx, total.xy, total.xz))
    q = to_gcrs(earth, (total.xy, total.yy, total.yz))
    r = to_gcrs(earth, (total.xz, total.yz, total.zz))
    acceleration = to_gcrs(earth, (total.x, total.y, total.z))
    gradient = (
        to_gcrs(earth, (p[0], q[0], r[0])),
        to_gcrs(earth, (p[1], q[1], r[1])),
        to_gcrs(earth, (p[2], q[2], r[2])),
    )
    return LocalForce(acceleration, gradient)
