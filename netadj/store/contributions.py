"""The part of a reduction that users read with zarr or xarray.

docs/reference/store.md describes it.
"""

from functools import lru_cache

import numpy as np

from netadj.arrays import Array
from netadj.earth.time import iso
from netadj.estimation.reduced import Reduced
from netadj.regression.status import Status
from netadj.store.encoding import NamedArray
from netadj.survey.unknowns import AXES, VELOCITIES, Unknown
from netadj.tracking.kinds import TERM_UNITS
from netadj.tracking.unknowns.orbit_terms import orbit_term_unit

_UNITS = TERM_UNITS | dict.fromkeys(AXES, "m") | dict.fromkeys(VELOCITIES, "m_yr")


def named_contributions(reduced: Reduced, pass_names: Array) -> dict[str, NamedArray]:
    """Those that share a name with a field of `Contributions` take the place of its column."""
    parts = reduced.contributions
    labels, units = zip(*map(_described, reduced.survey.name.tolist()), strict=True)
    # Where the unknowns' units differ, the array `unit` has that of each.
    unit = "m" if set(units) == {"m"} else "unit"

    def named(values: Array, dimensions: str, meaning: str, units: str = "1") -> NamedArray:
        return NamedArray(values, tuple(dimensions.split()), {"long_name": meaning, "units": units})

    linearised = f"point of linearisation, with the stations at {iso(reduced.epoch)}"
    return {
        "parameter": named(np.array(labels), "parameter", "name of the global parameter"),
        "unit": named(np.array(units), "parameter", "unit of the global parameter"),
        "value": named(reduced.survey.value, "parameter", linearised, unit),
        "pass": named(pass_names, "pass", "name of the pass"),
        "solved": named(reduced.factors.status == Status.SOLVED, "pass", "the pass contributes"),
        "squares": named(parts.squares, "pass", "weighted sum of squares"),
        "rank": named(parts.rank, "pass", "rows of L"),
        "unknown_start": named(parts.unknown_start, "pass_edge", "first entry of the pass"),
        "sparse_start": named(parts.sparse_start, "pass_edge", "first element of the pass"),
        "unknown": named(parts.unknown, "entry", "number of the global parameter"),
        "right_side": named(parts.right_side, "entry", "right side", f"{unit}-1"),
        "sparse_places": named(parts.sparse_places, "element side", "row and column in S"),
        "sparse_values": named(parts.sparse_values, "element", "value in S", f"{unit}-2"),
        "low_rank": named(parts.low_rank, "low_rank_element", "L, row by row", f"{unit}-1"),
    }


@lru_cache(maxsize=1 << 15)
def _described(name: str) -> tuple[str, str]:
    """An unknown's label and unit. Every batch asks for much the same ones."""
    unknown = Unknown.parse(name)
    unit = _UNITS.get(unknown.term) or orbit_term_unit(unknown.term) or "1"
    return unknown.label, unit.replace("_", "/")
