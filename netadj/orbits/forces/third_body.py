"""The Sun or the Moon as a point mass, seen from the centre of the Earth."""

import math

from netadj.compiled import inline_kernel
from netadj.earth.constants import Vec
from netadj.orbits.forces.gravity import Attraction


@inline_kernel
def with_third_body(total: Attraction, gm: float, body: Vec, satellite: Vec) -> Attraction:
    """`total` plus the attraction of a body. Positions are geocentric in m, and GM in m³/s²."""
    bx, by, bz = body
    dx, dy, dz = bx - satellite[0], by - satellite[1], bz - satellite[2]
    squared_to_satellite = dx * dx + dy * dy + dz * dz
    squared_to_earth = bx * bx + by * by + bz * bz
    # The frame falls with the Earth: only the difference of the two pulls counts.
    direct = gm / (squared_to_satellite * math.sqrt(squared_to_satellite))
    indirect = gm / (squared_to_earth * math.sqrt(squared_to_earth))
    stretch = 3.0 * direct / squared_to_satellite
    return Attraction(
        total.x + (direct * dx - indirect * bx),
        total.y + (direct * dy - indirect * by),
        total.z + (direct * dz - indirect * bz),
        total.xx + (stretch * dx * dx - direct),
        total.xy + stretch * dx * dy,
        total.xz + stretch * dx * dz,
        total.yy + (stretch * dy * dy - direct),
        total.yz + stretch * dy * dz,
        total.zz + (stretch * dz * dz - direct),
    )
