"""Passes without an orbit, whose target's positions are free unknowns (Veis 1960).

An *event* is the observations of a pass within a short time, and has one position. A smooth path
through the lines of sight gives the first positions, and the motion within an event, by which
observations that are only nearly simultaneous are brought together. The uncertainty of that motion
adds to their sigmas, and its orientation and scale are unknowns of the pass.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import erfa
import numpy as np

from netadj.arrays import Bools, Floats, Ints, owners
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.time import NS
from netadj.errors import InputError, SingularError
from netadj.ingest.grouping.grouper import cut
from netadj.ingest.target_paths import Sights, TargetPath, fit_path
from netadj.notes import Notes
from netadj.orbits.layout import NODE_WIDTH
from netadj.project.schema import Project
from netadj.tracking.kind import Directions
from netadj.tracking.kinds import CHANNELS, KINDS
from netadj.tracking.passes import Passes
from netadj.tracking.target_motion import runs, time_tags

MOST_EVENTS = 200  # of a pass
_LEAST_OBSERVATIONS = 4  # of an event: one more than its position takes
_ROUGH_M = 100.0  # the sigma of a priori coordinates that have none
_NEARBY_S = 60.0  # points this close that would fix a position together may shape the path
_GAP_S = 300.0  # a longer time without points ends a path
# A path gets unknowns if the target runs so many sigmas within an event. Below that, an observation
# tells of the network's orientation no better than to a thousandth of the Earth's radius.
_TELLING_RUN = 1000.0
# By the number of each kind that can do without an orbit.
_GEOMETRIES = {number: kind.geometry for number, kind in enumerate(KINDS) if kind.geometry}


class _Stations(NamedTuple):
    """By segment."""

    number: Ints
    position: Floats  # a priori
    sigma: Floats


def with_events(
    passes: Passes,
    site_of: Callable[[str], Floats],
    within_s: float,
    notes: Notes,
    held_paths: bool = False,
) -> Passes:
    """Each row gets its `event` in the pass, and the `target`'s Earth-fixed state at its tag.

    `site_of` gives a station's a priori x, y and z, and their sigma. With `held_paths`, no path
    gets unknowns, as in the stores of earlier releases.
    """
    _check_kinds(passes)
    stations = _stations(passes, site_of)
    event = _events(passes, within_s)
    kept = _is_redundant(passes, stations, event) & _fixes_a_position(passes, stations, event)
    notes.skip("not simultaneous with enough others", int((~kept).sum()))
    if not kept.any():
        return passes.only(kept)

    # Points that are in no event still shape the path.
    fitted = kept | _fixes_a_position(passes, stations, _events(passes, _NEARBY_S))
    sights = _sights(passes, stations, event)
    path = _paths(passes, sights, kept, fitted)
    passes = replace(passes, rows=replace(passes.rows, target=path.states))
    passes = _numbered_by_pass(passes.only(kept), event[kept])
    if not held_paths:
        passes = _with_turning_paths(passes, sights.site[kept])
    turns = passes.by_row(passes.passes.path_turns[passes.segment_pass])
    variance = np.where(turns, path.turned_variance[kept], path.motion_variance[kept])
    sigma = np.hypot(passes.rows.sigma, np.sqrt(variance) / _unit_sizes(passes))
    notes.warn(
        "the target's motion within an event more than doubles an observation's sigma",
        count=int((sigma > 2 * passes.rows.sigma).sum()),
    )
    return replace(passes, rows=replace(passes.rows, sigma=sigma))


def check_datum(project: Project, station_sigmas: Floats) -> None:
    """Faint effects, such as the thinning of the air, hide this defect from the equations."""
    if np.isinf(station_sigmas).all() and not (project.datum.no_net or project.constraint):
        raise SingularError(
            "a geometric solution gives only the network's shape. Give stations a prior"
            ' (position.sigma_m) or role = "fixed", or set datum.no_net'
        )


def _check_kinds(passes: Passes) -> None:
    for number in np.unique(passes.segments.kind).tolist():
        if number not in _GEOMETRIES:
            taken = ", ".join(kind.name for kind in KINDS if kind.geometry)
            raise InputError(f"a geometric solution takes {taken}, not {KINDS[number].name}")


def _stations(passes: Passes, site_of: Callable[[str], Floats]) -> _Stations:
    names, number = np.unique(passes.segments.station, return_inverse=True)
    sites = np.array([site_of(name) for name in names.tolist()])
    if np.isnan(sites).any():
        lacking = names[np.isnan(sites[:, 0])][0]
        raise InputError(f"a geometric solution needs rough coordinates of station {lacking}")
    position, sigma = sites[number, :3], sites[number, 3]
    return _Stations(number, position, np.nan_to_num(sigma, posinf=_ROUGH_M))


def _events(passes: Passes, within_s: float) -> Ints:
    """By row, numbered through all passes."""
    row_pass = owners(passes.pass_row_start)
    order = np.lexsort((passes.rows.time, row_pass))
    time = passes.rows.time[order]
    begins = np.diff(row_pass, prepend=-1) != 0
    cut(begins, time, time, np.zeros(len(time), bool), False, round(within_s * NS))
    event = np.empty(len(time), np.int64)
    event[order] = np.cumsum(begins) - 1
    return event


def _is_redundant(passes: Passes, stations: _Stations, event: Ints) -> Bools:
    """By row, whether its event has several stations, and observations to spare."""
    station_count = stations.number.max() + 1
    sightings = np.unique(event * station_count + passes.by_row(stations.number))
    has_several = np.bincount(sightings // station_count) > 1
    return (has_several & (np.bincount(event) >= _LEAST_OBSERVATIONS))[event]


def _fixes_a_position(passes: Passes, stations: _Stations, group: Ints) -> Bools:
    """By row, whether its group does. A station's ranges fix one coordinate, directions two."""
    channels = CHANNELS[passes.segments.kind]
    # A station is one source of ranges, and another of directions.
    source = passes.by_row(2 * stations.number + channels - 1)
    _, first = np.unique(group * (source.max() + 1) + source, return_index=True)
    coordinates = np.bincount(group[first], passes.by_row(channels)[first])
    return coordinates[group] >= 3


def _numbered_by_pass(passes: Passes, event: Ints) -> Passes:
    """With each row's event counted from zero in its pass, and each pass's count of events."""
    row_start = passes.pass_row_start
    _, number = np.unique(event, return_inverse=True)
    number -= np.repeat(np.minimum.reduceat(number, row_start[:-1]), np.diff(row_start))
    counts = np.maximum.reduceat(number, row_start[:-1]) + 1
    return replace(
        passes,
        passes=replace(passes.passes, events=counts),
        rows=replace(passes.rows, event=number),
    )


def _with_turning_paths(passes: Passes, sites: Floats) -> Passes:
    """`sites` has each row's station."""
    assert passes.rows.target is not None
    is_direction = passes.by_row(CHANNELS[passes.segments.kind] == 2)
    distance = np.linalg.norm(passes.rows.target[:, :3] - sites, axis=1)
    sigma_m = passes.rows.sigma * _unit_sizes(passes) * np.where(is_direction, distance, 1.0)
    tells = np.linalg.norm(runs(passes, sites), axis=1) > _TELLING_RUN * sigma_m
    turns = np.logical_or.reduceat(tells, passes.pass_row_start[:-1])
    return replace(passes, passes=replace(passes.passes, path_turns=turns))


def _paths(passes: Passes, sights: Sights, kept: Bools, fitted: Bools) -> TargetPath:
    """A path for each stretch without a gap that has an event, and zeros in other rows."""
    paths = TargetPath(np.zeros((len(kept), NODE_WIDTH)), *np.zeros((2, len(kept))))
    for name, (first, end) in zip(passes.passes.name, pairwise(passes.pass_row_start), strict=True):
        if len(np.unique(sights.event[first:end][kept[first:end]])) > MOST_EVENTS:
            cause = f"pass {name} has over {MOST_EVENTS} positions"
            raise InputError(f"{cause}; thin its points, or name shorter passes")
        rows = first + np.flatnonzero(fitted[first:end])
        rows = rows[np.argsort(sights.seconds[rows], kind="stable")]
        after_gaps = 1 + np.flatnonzero(np.diff(sights.seconds[rows]) > _GAP_S)
        stretches = [each for each in np.split(rows, after_gaps) if kept[each].any()]
        for stretch in stretches:
            path = fit_path(sights.take(stretch))
            if len(stretches) > 1:  # they cannot each turn in their own way
                path = path._replace(turned_variance=path.motion_variance)
            for whole, part in zip(paths, path, strict=True):
                whole[stretch] = part
    return paths


def _sights(passes: Passes, stations: _Stations, event: Ints) -> Sights:
    rows = passes.rows
    pass_begins = np.repeat(passes.passes.first, np.diff(passes.pass_row_start))
    return Sights(
        seconds=(rows.time - pass_begins) / NS,
        site=passes.by_row(stations.position),
        site_sigma=passes.by_row(stations.sigma),
        across=_across(passes, stations.position),
        range=rows.observed,
        sigma=rows.sigma * _unit_sizes(passes),
        time_tag=time_tags(passes),
        track=passes.by_row(passes.segment_track),
        event=event,
    )


def _unit_sizes(passes: Passes) -> Floats:
    """By row, its unit in metres or radians."""
    sizes = np.array([kind.geometry.unit_size if kind.geometry else np.nan for kind in KINDS])
    return passes.by_row(sizes[passes.segments.kind])


def _across(passes: Passes, positions: Floats) -> Floats:
    """For the two rows of a direction, two Earth-fixed axes across it; NaN for a range."""
    segments, observed = passes.segments, passes.rows.observed
    row_segment = owners(passes.row_start)
    latitude, longitude, _ = to_geodetic(positions)
    horizons = local_axes(latitude, longitude)
    across = np.full((len(observed), 3), np.nan)
    for number in np.unique(segments.kind).tolist():
        lines_of_sight = _GEOMETRIES[number].lines_of_sight
        if lines_of_sight is None:
            continue
        first, second = np.flatnonzero(passes.by_row(segments.kind == number)).reshape(-1, 2).T
        segment = row_segment[first]
        directions = Directions(
            observed[first], observed[second], horizons[segment], segments.constants[segment]
        )
        _, sight = erfa.pn(lines_of_sight(directions))
        farthest_axis = np.eye(3)[np.abs(sight).argmin(axis=1)]
        _, across[first] = erfa.pn(np.cross(sight, farthest_axis))
        across[second] = np.cross(sight, across[first])
    return across
