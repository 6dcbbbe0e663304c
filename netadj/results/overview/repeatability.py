"""How well the stations of a series' Helmert fits repeat, taken together."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.results.names import REPEATABILITY, SERIES_RESIDUALS
from netadj.results.reader import Folder, vectors
from netadj.survey.unknowns import LOCAL_AXES


class Repeatability(NamedTuple):
    stations: int
    # In east, north and up.
    scatter_m: Floats
    sigma_m: Floats  # the median of the formal ones


def pooled_repeatability(folder: Folder) -> Repeatability | None:
    """Of the stations that are in most of their spans' fits; of all if there are no fits."""
    table = folder.table(REPEATABILITY)
    if not table:
        return None
    spans, in_fit = table["spans"], table["spans_in_fit"]
    chosen = (spans > 1) & ((2 * in_fit > spans) | ~in_fit.any())
    if not chosen.any():
        return None
    squares = vectors(table, "{}_m", LOCAL_AXES)[chosen] ** 2
    rows = folder.table(SERIES_RESIDUALS)
    sigmas = vectors(rows, "sigma_{}_m", LOCAL_AXES)
    return Repeatability(
        stations=int(chosen.sum()),
        scatter_m=np.sqrt(np.average(squares, axis=0, weights=spans[chosen] - 1)),
        sigma_m=np.median(sigmas[np.isin(rows["station"], table["station"][chosen])], axis=0),
    )
