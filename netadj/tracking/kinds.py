"""Every kind of observation. Stores hold places in these lists, so add to their ends."""

import numpy as np

from netadj.tracking.instruments.camera import PLATE
from netadj.tracking.instruments.crosslink import CROSSLINK_DIFFERENCE
from netadj.tracking.instruments.doppler import DOPPLER_RANGE, RANGE_DIFFERENCE, RANGE_RATE
from netadj.tracking.instruments.pointing import (
    ANGLE_RATES,
    AZIMUTH_ELEVATION,
    COSINE_RATES,
    COSINES,
    SEPARATION,
)
from netadj.tracking.instruments.ranging import RANGE

KINDS = (
    RANGE,
    PLATE,
    DOPPLER_RANGE,
    RANGE_DIFFERENCE,
    RANGE_RATE,
    AZIMUTH_ELEVATION,
    ANGLE_RATES,
    COSINES,
    COSINE_RATES,
    SEPARATION,
    CROSSLINK_DIFFERENCE,
)
KIND_NUMBERS = {kind.name: number for number, kind in enumerate(KINDS)}
CHANNELS = np.array([len(kind.channels) for kind in KINDS])
TERM_COUNTS = np.array([len(kind.terms) for kind in KINDS])

# Kinds that have a term of one name can share its unknown.
TERM_UNITS = {term.name: term.unit for kind in KINDS for term in kind.terms}
TERM_NAMES = list(TERM_UNITS)
# By kind and place among its terms, the place in TERM_NAMES; -1 beyond its terms.
TERM_NUMBERS = np.array(
    [
        [TERM_NAMES.index(term.name) for term in kind.terms]
        + [-1] * (TERM_COUNTS.max() - len(kind.terms))
        for kind in KINDS
    ]
)
