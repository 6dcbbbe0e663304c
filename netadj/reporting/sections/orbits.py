"""The sigmas of the orbits."""

import numpy as np
from markupsafe import Markup

from netadj.reporting.markup import NOTHING, note
from netadj.reporting.quantities import unit_for
from netadj.reporting.tables import Column, Fixed, counts, lengths, table
from netadj.results.names import ORBITS
from netadj.results.parts import shown_name
from netadj.results.reader import ORBIT_AXES, Folder, vectors

_MOST_ORBITS = 100


def orbit_section(folder: Folder) -> Markup:
    """Only where passes are few, as long arcs are, and some orbit is estimated."""
    if folder.summary.get("passes", np.inf) > _MOST_ORBITS:
        return NOTHING
    orbits = folder.table(ORBITS)
    if not orbits or not np.any(orbits["sigma_along_m"] > 0):
        return NOTHING
    columns: dict[str, Column] = {"pass": orbits["pass"], "satellite": orbits["satellite"]}
    sigmas = vectors(orbits, "sigma_{}_m", ORBIT_AXES)
    unit = unit_for(sigmas)
    for axis, column in zip(ORBIT_AXES, sigmas.T, strict=True):
        columns[f"sigma {axis} {unit.name}"] = lengths(column, unit)
    columns["observations" if folder.planned else "used"] = counts(orbits["observations"])
    if not folder.planned:
        columns["RMS in sigmas"] = Fixed(orbits["normalised_rms"], 2)
    text = f"At each orbit's epoch; {shown_name(folder.path, ORBITS)} has the states."
    return note(text) + table(columns)
