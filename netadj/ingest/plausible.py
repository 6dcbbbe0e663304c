"""Observations of a table that are numbers within their limits, but are hardly what was meant."""

from pathlib import Path

import numpy as np

from netadj.arrays import Bools, Ints
from netadj.errors import InputError
from netadj.formats.tables.cells import Chunk
from netadj.formats.tables.doubts import warn_of_radians
from netadj.formats.tables.reader import is_given
from netadj.notes import Notes
from netadj.project.rules import Rules, prior_of
from netadj.tracking.instruments.ranging import RANGE

_NEAREST_M = 1e5  # nothing stays in orbit below this height
_FARTHEST_M = 2e9  # or beyond this distance
_BIAS_SIGMAS = 5.0
_WITH_FREE_BIAS = (
    "a range with a free bias needs a wide prior of that bias (zero_set) in the project,"
    " or the heading doppler_range_m"
)


def check_observations(chunk: Chunk, path: Path, notes: Notes, rules: Rules | None) -> None:
    """Without rules, no range has a free bias."""
    _check_ranges(chunk, path, notes, rules)
    warn_of_radians(chunk, "azimuth", "elevation", path, notes)
    humidity = chunk["humidity_percent"]
    if is_given(humidity) and len(dry := np.flatnonzero((humidity > 0) & (humidity < 1))):
        cause = "humidity_percent is below 1; if it is a fraction, name it humidity_fraction"
        notes.warn(cause, path, int(chunk["line"][dry[0]]), len(dry))


def _check_ranges(chunk: Chunk, path: Path, notes: Notes, rules: Rules | None) -> None:
    ranges, lines = chunk["range_m"], chunk["line"]
    rows = np.flatnonzero((ranges < _NEAREST_M) | (ranges > _FARTHEST_M))
    if len(rows) and rules is not None:
        rows = rows[~_may_be_biased(chunk, rows, rules)]
    if len(negative := rows[ranges[rows] <= 0]):
        cause = f"a range of {ranges[negative[0]]:g} m is not above zero; {_WITH_FREE_BIAS}"
        raise InputError(cause, path, int(lines[negative[0]]))
    if len(rows):
        cause = (
            f"ranges below {_NEAREST_M / 1e3:,.0f} km or above {_FARTHEST_M / 1e3:,.0f} km reach no"
            " satellite; if they are in km or mm, name the column range_km or range_mm"
        )
        notes.warn(cause, path, int(lines[rows[0]]), len(rows))


def _may_be_biased(chunk: Chunk, rows: Ints, rules: Rules) -> Bools:
    """Whether the project allows these rows a range bias as large as a range."""
    names = [chunk[title] for title in ("station", "satellite", "instrument")]
    links, row_link = np.unique([each.codes[rows] for each in names], axis=1, return_inverse=True)
    is_wide = [
        _has_wide_bias(rules, *(each.names[code] for each, code in zip(names, link, strict=True)))
        for link in links.T.tolist()
    ]
    return np.array(is_wide)[row_link.ravel()]


def _has_wide_bias(rules: Rules, station: str, satellite: str, instrument: str) -> bool:
    for name in [instrument] if instrument else [RANGE.instrument, "laser"]:
        keys = rules.keys(name, rules.satellite_name(satellite), station, RANGE.name)
        sigma = float(prior_of(keys, "zero_set").sigma)
        if abs(keys.get("zero_set.value", 0.0)) + _BIAS_SIGMAS * sigma >= _NEAREST_M:
            return True
    return False
