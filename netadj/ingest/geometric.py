"""Passes without an orbit, whose target's positions are free unknowns (Veis 1960).

An *event* is the observations of a pass within a short time, and has one position. A smooth path
through the lines of sight gives the first positions, and the motion within an event, by which
observations that are only nearly simultaneous are brought together. The uncertainty of that motion
adds to their sigmas.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import erfa
import numpy as np

from netadj.arrays import Bools, Floats, Ints, owners
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.time import NS
from netadj.errors import InputError, SingularError
from netadj.ingest.grouping import cut
from netadj.ingest.target_paths import Sights, fit_path
from netadj.notes import Notes
from netadj.project.schema import Project
from netadj.tracking.instruments import camera, pointing, ranging
from netadj.tracking.instruments.camera import ARCSEC, CAMERA
from netadj.tracking.instruments.pointing import PPM
from netadj.tracking.kinds import CHANNELS, KINDS
from netadj.tracking.passes import Passes

MOST_EVENTS = 200  # of a pass
_LEAST_OBSERVATIONS = 4
_ROUGH_M = 100.0  # the sigma of first coordinates that have none
_NEARBY_S, _GAP_S = 60.0, 300.0
_TAGS = {
    "range": ranging.tag_signs,
    "plate": camera.tag_signs,
    "azimuth_elevation": pointing.tag_signs,
    "cosines": pointing.tag_signs,
}
_PER_UNIT = {"m": 1.0, "arcsec": 1 / ARCSEC, "ppm": 1 / PPM}


def with_events(
    passes: Passes, site_of: Callable[[str], Floats], within_s: float, notes: Notes
) -> Passes:
    """Each row gets its `event` in the pass, and the `target`'s Earth-fixed state at its tag.

    `site_of` gives a station's first coordinates and their sigma.
    """
    segments = passes.segments
    for kind in (KINDS[number] for number in np.unique(segments.kind)):
        if kind.name not in _TAGS:
            raise InputError(f"a geometric solution takes {', '.join(_TAGS)}, not {kind.name}")
    names, station = np.unique(segments.station, return_inverse=True)
    sites = np.array([site_of(name) for name in names.tolist()])
    if np.isnan(sites).any():
        lacking = names[np.isnan(sites[:, 0])][0]
        raise InputError(f"a geometric solution needs rough coordinates of station {lacking}")
    event = _events(passes, within_s)
    pairs = np.unique(event * len(names) + passes.by_row(station))
    enough = (np.bincount(pairs // len(names)) > 1) & (np.bincount(event) >= _LEAST_OBSERVATIONS)
    kept = enough[event] & _fixed(passes, station, event)
    notes.skip("not simultaneous with enough others", int((~kept).sum()))
    if not kept.any():
        return passes.only(kept)
    sights = _sights(passes, sites[station], event)
    # Points that are in no event still shape the path.
    fitted = kept | _fixed(passes, station, _events(passes, _NEARBY_S))
    target, variance = _paths(passes, sights, kept, fitted)
    sigma = np.hypot(passes.rows.sigma, np.sqrt(variance) / _per_unit(passes))
    doubled = kept & (sigma > 2 * passes.rows.sigma)
    notes.warn(
        "the target's motion within an event more than doubles an observation's sigma",
        count=int(doubled.sum()),
    )
    passes = replace(passes, rows=replace(passes.rows, target=target, sigma=sigma)).only(kept)
    event, start = np.unique(event[kept], return_inverse=True)[1], passes.pass_row_start
    event -= np.repeat(np.minimum.reduceat(event, start[:-1]), np.diff(start))
    events = np.maximum.reduceat(event, start[:-1]) + 1
    return replace(
        passes, passes=replace(passes.passes, events=events), rows=replace(passes.rows, event=event)
    )


def check_datum(project: Project, station_sigmas: Floats) -> None:
    """The paths are held in the first frame, which hides this defect from the normal equations."""
    if np.isinf(station_sigmas).all() and not (project.datum.no_net or project.constraint):
        raise SingularError(
            "a geometric solution gives only the network's shape. Give stations a prior"
            ' (position.sigma_m) or role = "fixed", or set datum.no_net'
        )


def _fixed(passes: Passes, station: Ints, group: Ints) -> Bools:
    """By row, whether its group fixes a position: a station's ranges give one coordinate, and its
    directions two."""
    channels = CHANNELS[passes.segments.kind]
    sources = passes.by_row(2 * station + channels - 1)
    first = np.unique(group * (sources.max() + 1) + sources, return_index=True)[1]
    return np.bincount(group[first], passes.by_row(channels)[first])[group] >= 3


def _paths(passes: Passes, sights: Sights, kept: Bools, fitted: Bools) -> tuple[Floats, Floats]:
    """What `fit_path` gives, for each stretch without a gap that has an event."""
    target, variance = np.zeros((len(kept), 9)), np.zeros(len(kept))
    for name, (first, last) in zip(
        passes.passes.name, pairwise(passes.pass_row_start), strict=True
    ):
        own = first + np.flatnonzero(fitted[first:last])
        if len(np.unique(sights.event[own[kept[own]]])) > MOST_EVENTS:
            cause = f"pass {name} has over {MOST_EVENTS} positions"
            raise InputError(f"{cause}; thin its points, or name shorter passes")
        own = own[np.argsort(sights.seconds[own], kind="stable")]
        for run in np.split(own, 1 + np.flatnonzero(np.diff(sights.seconds[own]) > _GAP_S)):
            if kept[run].any():
                target[run], variance[run] = fit_path(Sights(*(each[run] for each in sights)))
    return target, variance


def _events(passes: Passes, within_s: float) -> Ints:
    """By row, numbered through all passes."""
    time, of_pass = passes.rows.time, owners(passes.pass_row_start)
    order = np.lexsort((time, of_pass))
    begins = np.diff(of_pass, prepend=-1) != 0
    cut(begins, time[order], time[order], np.zeros(len(time), bool), False, round(within_s * NS))
    event = np.empty(len(time), np.int64)
    event[order] = np.cumsum(begins) - 1
    return event


def _sights(passes: Passes, sites: Floats, event: Ints) -> Sights:
    """`sites` are by segment."""
    segments, rows, start = passes.segments, passes.rows, passes.pass_row_start
    tag = np.zeros(len(sites))
    for number in np.unique(segments.kind):
        own = segments.kind == number
        tag[own] = _TAGS[KINDS[number].name](segments.constants[own])
    return Sights(
        (rows.time - np.repeat(passes.passes.first, np.diff(start))) / NS,
        passes.by_row(sites[:, :3]),
        passes.by_row(np.nan_to_num(sites[:, 3], posinf=_ROUGH_M)),
        _across(passes, sites[:, :3]),
        rows.observed,
        rows.sigma * _per_unit(passes),
        passes.by_row(tag),
        passes.by_row(passes.segment_track),
        event,
    )


def _per_unit(passes: Passes) -> Floats:
    """By row, its unit in metres or radians."""
    kinds = passes.segments.kind.tolist()
    return passes.by_row(np.array([_PER_UNIT[KINDS[number].unit] for number in kinds]))


def _across(passes: Passes, sites: Floats) -> Floats:
    """For the two rows of a direction, two Earth-fixed axes across it; NaN for a range."""
    segment, observed = owners(passes.row_start), passes.rows.observed
    kind, across = passes.segments.kind[segment], np.full((len(segment), 3), np.nan)
    horizons = local_axes(*to_geodetic(sites)[:2])
    for number in np.unique(kind[CHANNELS[kind] == 2]):
        rows = np.flatnonzero(kind == number)
        (x, y), own = observed[rows].reshape(-1, 2).T, segment[rows[::2]]
        axes = horizons[own]
        if KINDS[number].name == "plate":
            axes = passes.segments.constants[own, CAMERA : CAMERA + 9].reshape(-1, 3, 3)
            seen = np.column_stack([x, y, np.full(len(x), ARCSEC)])
        elif KINDS[number].name == "cosines":
            seen = np.column_stack([x, y, np.sqrt(np.maximum(PPM**2 - x * x - y * y, 0))])
        else:
            seen = erfa.s2c(np.pi / 2 - x / ARCSEC, y / ARCSEC)
        sight = erfa.pn(erfa.trxp(axes, seen))[1]
        across[rows[::2]] = erfa.pn(np.cross(sight, np.eye(3)[np.abs(sight).argmin(axis=1)]))[1]
        across[rows[1::2]] = np.cross(sight, across[rows[::2]])
    return across
