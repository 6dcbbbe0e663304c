"""Physical constants in SI units, from the IERS Conventions (2010), table 1.1, and EGM2008."""

import math

Vec = tuple[float, float, float]

SPEED_OF_LIGHT = 299_792_458.0

# The pair that scales EGM2008; this GM goes with times in TT or TAI.
GM_EARTH = 3.986004415e14
EARTH_RADIUS = 6_378_136.3

GM_SUN = 1.32712440041e20
GM_MOON = 0.0123000371 * GM_EARTH

# Turns of the Earth rotation angle in a day of UT1, less one (eq. 5.15).
EXTRA_TURNS_A_DAY = 0.00273781191135448
EARTH_RATE = math.tau * (1.0 + EXTRA_TURNS_A_DAY) / 86_400.0
