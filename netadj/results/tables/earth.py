"""The table of Earth orientation: the pole and the length of day, as totals."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Columns, Floats
from netadj.notes import Warned
from netadj.results.names import EARTH
from netadj.results.tables.columns import times
from netadj.survey.solution import Solved
from netadj.tracking.orientation import EarthValues, OrientationUnknowns
from netadj.tracking.unknowns.orbit_terms import LENGTH_OF_DAY, POLE_X, POLE_Y

_TITLES = {POLE_X: "pole_x_arcsec", POLE_Y: "pole_y_arcsec", LENGTH_OF_DAY: "length_of_day_s"}
# A value that keeps more of its prior's variance than this is the IERS's, and no measurement.
_MOST_OF_PRIOR = 0.8


class OrientationTable(NamedTuple):
    columns: Columns  # none if the Earth's orientation is not estimated
    # The counts of the values that are left out.
    unmeasured: int = 0
    without_a_priori: int = 0

    def warnings(self) -> list[Warned]:
        """Days without data are common, and the report counts them."""
        causes = []
        if self.without_a_priori:
            causes.append(
                f"{EARTH} lacks {self.without_a_priori:,} values, since an earlier release has not"
                " kept the Earth orientation that they correct; adjust --restart gives them"
            )
        elif self.unmeasured and not len(self.columns["time"]):
            causes.append(
                f"{EARTH} is empty, since the observations add too little to the priors of"
                " earth.pole and earth.length_of_day; raise their sigmas"
            )
        return [Warned(cause=cause, count=1, first=None) for cause in causes]


def is_measured(sigma: Floats, prior_sigma: Floats) -> Bools:
    return sigma**2 < _MOST_OF_PRIOR * prior_sigma**2


def earth_table(solved: Solved, a_priori: EarthValues, observed: Bools) -> OrientationTable:
    """`observed` is by unknown of Earth orientation: whether its time has an observation in use."""
    unknowns = OrientationUnknowns.among(solved.survey.names)
    place = unknowns.place
    estimated = solved.survey.sigma[place] > 0
    if not estimated.any():
        return OrientationTable({})
    sigma = np.sqrt(solved.covariance[place, place])
    measured = observed & is_measured(sigma, solved.survey.sigma[place])
    total = a_priori.of(solved.survey.names[place]) + solved.values[place]
    shown = measured & np.isfinite(total)

    instants = np.unique(unknowns.instant[shown])
    row = np.searchsorted(instants, unknowns.instant)
    columns = {"time": times(instants)}
    for prefix, values in ("", total), ("sigma_", sigma):
        for term, title in _TITLES.items():
            chosen = shown & (unknowns.term == term)
            columns[prefix + title] = np.full(len(instants), np.nan)
            columns[prefix + title][row[chosen]] = values[chosen]
    return OrientationTable(
        columns, int((estimated & ~measured).sum()), int((measured & ~shown).sum())
    )
