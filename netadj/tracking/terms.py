"""The error terms of a range, SAGA's equation (27). They add to the true range:

    zero_set + drift τ + curvature τ² + scale r + timing ṙ + refraction m(E)

τ is seconds from the middle of the track, and m the troposphere's mapping function, so that
`refraction` is an error of the zenith delay. A positive `timing` means tags that are too early.
"""

from typing import NamedTuple

from netadj.regression.structure import PASS, SURVEY, TRACK


class Term(NamedTuple):
    name: str
    unit: str  # as it ends a key's name; empty for a ratio


TERMS = (
    Term("zero_set", "m"),
    Term("drift", "m_s"),
    Term("curvature", "m_s2"),
    Term("scale", ""),
    Term("timing", "s"),
    Term("refraction", "m"),
)

# A term's level is its scope, or CONSTANT if it is fixed and has no column.
CONSTANT = 3
SCOPES = {"track": TRACK, "pass": PASS, "survey": SURVEY}

# The rows of an instrument's partial derivatives: the terms, then the orbit, then the station.
ORBIT = len(TERMS)
STATION = ORBIT + 6
PARTIALS = STATION + 3
