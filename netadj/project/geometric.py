"""Passes without an orbit, whose target's positions are free unknowns (Veis 1960).

An *event* is the observations of a pass within a short time, and has one position. A smooth path
through the lines of sight gives the first positions, and the motion within an event, by which
observations that are only nearly simultaneous are brought together.
"""

import erfa
import numpy as np
from numpy.polynomial import chebyshev

from netadj.arrays import Floats, Ints, owners
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.notes import Notes
from netadj.project.grouping import cut
from netadj.tracking.batch import Passes
from netadj.tracking.camera import ARCSEC, CAMERA
from netadj.tracking.kinds import CHANNELS, KINDS
from netadj.tracking.pointing import PPM

MOST_EVENTS = 200  # of a pass
_LEAST_OBSERVATIONS = 4
_GAP_S, _DEGREE_S, _HIGHEST_DEGREE = 60.0, 60.0, 12
_FIRST_HEIGHT_M = 2e6
_USABLE = ("range", "plate", "azimuth_elevation", "cosines")


def with_events(
    passes: Passes, positions: dict[str, Floats], within_s: float, notes: Notes
) -> Passes:
    """Each row gets its `event` in the pass, and the `target`'s Earth-fixed state at its tag."""
    segments = passes.segments
    for kind in (KINDS[number] for number in np.unique(segments["kind"])):
        if kind.name not in _USABLE:
            raise InputError(f"a geometric solution takes {', '.join(_USABLE)}, not {kind.name}")
    names, station = np.unique(segments["station"], return_inverse=True)
    sites = np.array([positions[name] for name in names.tolist()])
    if np.isnan(sites).any():
        lacking = names[np.isnan(sites[:, 0])][0]
        raise InputError(f"a geometric solution needs rough coordinates of station {lacking}")
    event = _events(passes, within_s)
    pairs = np.unique(event * len(names) + passes.by_row(station))
    enough = (np.bincount(pairs // len(names)) > 1) & (np.bincount(event) >= _LEAST_OBSERVATIONS)
    kept = enough[event]
    notes.skip("not simultaneous with enough others", int((~kept).sum()))
    if not kept.any():
        return passes.only(kept)
    site, sight = passes.by_row(sites[station])[kept], _sights(passes, sites[station])[kept]
    passes, event = passes.only(kept), np.unique(event[kept], return_inverse=True)[1]

    rows, start = passes.rows, passes.pass_row_start
    rows["event"], rows["target"] = np.empty(len(event), np.int64), np.empty((len(event), 9))
    for p in range(len(passes)):
        own = np.arange(start[p], start[p + 1])
        rows["event"][own] = event[own] - event[own].min()
        if rows["event"][own].max() >= MOST_EVENTS:
            cause = f"pass {passes.passes['name'][p]} has over {MOST_EVENTS} positions"
            raise InputError(f"{cause}; thin its points, or name shorter passes")
        own = own[np.argsort(rows["time"][own], kind="stable")]
        for run in np.split(own, 1 + np.flatnonzero(np.diff(rows["time"][own]) > _GAP_S * NS)):
            seconds = (rows["time"][run] - rows["time"][run[0]]) / NS
            count = len(np.unique(event[run]))
            rows["target"][run] = _path(
                seconds, count, site[run], sight[run], rows["observed"][run]
            )
    passes.passes["events"] = np.maximum.reduceat(rows["event"], start[:-1]) + 1
    return passes


def _events(passes: Passes, within_s: float) -> Ints:
    """By row, numbered through all passes."""
    time, of_pass = passes.rows["time"], owners(passes.pass_row_start)
    order = np.lexsort((time, of_pass))
    begins = np.diff(of_pass, prepend=-1) != 0
    cut(begins, time[order], time[order], np.zeros(len(time), bool), False, round(within_s * NS))
    event = np.empty(len(time), np.int64)
    event[order] = np.cumsum(begins) - 1
    return event


def _sights(passes: Passes, sites: Floats) -> Floats:
    """By row, its point's Earth-fixed direction; NaN for a range."""
    segment, observed = owners(passes.row_start), passes.rows["observed"]
    kind, sight = passes.segments["kind"][segment], np.full((len(segment), 3), np.nan)
    horizons = local_axes(*to_geodetic(sites)[:2])
    for number in np.unique(kind[CHANNELS[kind] == 2]):
        rows = np.flatnonzero(kind == number)
        (x, y), own = observed[rows].reshape(-1, 2).T, segment[rows[::2]]
        axes = horizons[own]
        if KINDS[number].name == "plate":
            axes = passes.segments["constants"][own, CAMERA : CAMERA + 9].reshape(-1, 3, 3)
            seen = np.column_stack([x, y, np.full(len(x), ARCSEC)])
        elif KINDS[number].name == "cosines":
            seen = np.column_stack([x, y, np.sqrt(np.maximum(PPM**2 - x * x - y * y, 0))])
        else:
            seen = erfa.s2c(np.pi / 2 - x / ARCSEC, y / ARCSEC)
        sight[rows] = np.repeat(erfa.pn(erfa.trxp(axes, seen))[1], 2, axis=0)
    return sight


def _path(seconds: Floats, events: int, sites: Floats, sights: Floats, ranges: Floats) -> Floats:
    """States (rows, 9) of the best polynomial, by Gauss-Newton from above the stations."""
    half = max(seconds[-1] / 2, 1e-3)
    degree = min(events - 1, 3 + int(seconds[-1] / _DEGREE_S), _HIGHEST_DEGREE)
    x = seconds / half - 1
    basis, ranged = chebyshev.chebvander(x, degree), np.isnan(sights[:, 0])
    coefficients = np.zeros((degree + 1, 3))
    coefficients[0] = sites.mean(axis=0) + _FIRST_HEIGHT_M * erfa.pn(sites.mean(axis=0))[1]
    for _ in range(30):
        lines = basis @ coefficients - sites
        distance, along = erfa.pn(lines)
        # A direction holds the target across itself, and a range along the line of sight.
        holds = np.eye(3) - sights[:, :, None] * sights[:, None, :]
        misses = -erfa.rxp(np.nan_to_num(holds), lines)
        holds[ranged] = along[ranged, :, None] * along[ranged, None, :]
        misses[ranged] = along[ranged] * (ranges - distance)[ranged, None]
        design = np.einsum("nij,nk->nikj", holds, basis).reshape(3 * len(x), -1)
        step = np.linalg.lstsq(design, misses.ravel(), rcond=1e-7)[0].reshape(-1, 3)
        coefficients += step
        if np.abs(step).max() < 0.01:
            break
    derivatives = (chebyshev.chebder(coefficients, order, 1 / half) for order in range(3))
    return np.hstack([chebyshev.chebval(x, each).T for each in derivatives])
