"""The batch that ingest would make of some sets, but without any observed values."""

from dataclasses import dataclass, replace

import erfa
import numpy as np
from numpy.random import Generator

from netadj.arrays import Array, Ints, offsets, owners
from netadj.earth.time import NS, parse_time
from netadj.ingest.grouping.groups import GroupedPasses, GroupedTracks, Groups
from netadj.ingest.links import Link, link_table
from netadj.ingest.observations.points import POINT
from netadj.ingest.ocean_loading import Loading
from netadj.ingest.orbits.forces import with_forces
from netadj.ingest.orbits.tables import FirstStates, NeededOrbits, PlannedOrbits
from netadj.ingest.segments import Placements, into_segments
from netadj.ingest.term_spans import TermSpans
from netadj.notes import Notes
from netadj.orbits.ephemeris import NO_SPAN
from netadj.orbits.layout import NODE_WIDTH
from netadj.project.rules import Rules
from netadj.simulation.scenario import Scenario
from netadj.simulation.tables import PassOrbits, Sets, Sites
from netadj.simulation.visibility import rough_positions
from netadj.tracking.batch import Batch
from netadj.tracking.batching import make_batch
from netadj.tracking.kind import INTERVAL
from netadj.tracking.kinds import KIND_NUMBERS, KINDS
from netadj.tracking.passes import Passes
from netadj.tracking.tables import ON_GROUND

_HAS_INTERVAL = np.array([INTERVAL in kind.forms[0].required for kind in KINDS])
_ROUNDING_S = 1e-6  # a point that is this much too late still belongs to its set


@dataclass(frozen=True, kw_only=True)
class _SetsOfKinds(Sets):
    kind: Ints  # its place in KINDS


def blank_batch(
    scenario: Scenario, rules: Rules, orbits: PassOrbits, sets: Sets, sites: Sites, rng: Generator
) -> Batch:
    """Each set is a segment, or several if it has dropouts."""
    sets = _by_kind(scenario, sets, sites)
    points, point_set = _points(scenario, orbits, sets, sites, rng)
    links, groups = _grouped(scenario, orbits, sets, sites, points, point_set)

    states = FirstStates(epoch=orbits.epoch, state=orbits.state)
    planned = PlannedOrbits.integrated(groups.orbits, states, scenario.model.gravity_degree)
    no_ephemeris = np.zeros((0, NODE_WIDTH))
    flown = with_forces(planned, no_ephemeris, groups.beginnings(), rules)
    _aim_cameras(points, point_set, sets, planned, sites)

    at_the_markers = Placements.zeros(len(groups.tracks))
    epoch = parse_time(scenario.start)
    passes = into_segments(groups, link_table(links, rules), at_the_markers, flown, epoch)
    passes = TermSpans(links, rules).apply(passes, groups.tracks.link, Notes())
    passes = Loading([], {}, Notes(), scenario.model.tidal_geocentre).apply(passes)
    return make_batch(_all_estimated(passes), scenario.model.as_model())


def _by_kind(scenario: Scenario, sets: Sets, sites: Sites) -> _SetsOfKinds:
    """Each set once for each kind that its tracker observes, with a track's sets together."""
    instrument = sites.instrument[sets.station]
    parts = []
    for name, tracker in scenario.tracker.items():
        of_tracker = sets.take(instrument == name)
        for kind_name in tracker.observes:
            kind = np.full(len(of_tracker), KIND_NUMBERS[kind_name])
            parts.append(_SetsOfKinds(**of_tracker.columns(), kind=kind))
    return _SetsOfKinds.concatenate(parts).by_pass()


def _points(
    scenario: Scenario, orbits: PassOrbits, sets: _SetsOfKinds, sites: Sites, rng: Generator
) -> tuple[Array, Ints]:
    """Points with their times and segments, and the set of each."""
    duration, instrument = sets.last - sets.first, sites.instrument[sets.station]
    count = np.empty(len(sets), np.int64)
    step, dropout_share = np.empty((2, len(sets)))
    for name, tracker in scenario.tracker.items():
        of_tracker = instrument == name
        if tracker.step_s:
            count[of_tracker] = 1 + (duration[of_tracker] + _ROUNDING_S) // tracker.step_s
            step[of_tracker] = tracker.step_s
        else:
            count[of_tracker] = scenario.ranges_per_track
            step[of_tracker] = duration[of_tracker] / (scenario.ranges_per_track - 1)
        dropout_share[of_tracker] = tracker.dropout_share

    start = offsets(count)
    point_set = owners(start)
    place_in_set = np.arange(len(point_set)) - start[point_set]
    seconds = sets.first[point_set] + step[point_set] * place_in_set
    points = np.zeros(len(point_set), POINT)
    points["time"] = orbits.epoch[sets.of_pass][point_set] + np.rint(seconds * NS).astype(np.int64)
    points["second"] = np.where(_HAS_INTERVAL[sets.kind], step, 0.0)[point_set]
    points["sigma"] = np.nan
    points["weather"] = np.nan
    points["segment"] = point_set
    if dropout_share.any():
        drops_out = rng.random(len(points)) < dropout_share[point_set]
        points["segment"] = point_set + np.cumsum(drops_out)
    return points, point_set


def _grouped(
    scenario: Scenario,
    orbits: PassOrbits,
    sets: _SetsOfKinds,
    sites: Sites,
    points: Array,
    point_set: Ints,
) -> tuple[list[Link], Groups]:
    """The sets of one pass, station and kind are a track."""
    differs = np.any(np.diff([sets.of_pass, sets.station, sets.kind]) != 0, axis=0)
    opens_track = np.append(True, differs)
    set_track = np.cumsum(opens_track) - 1
    first_sets = sets.take(opens_track)
    links, track_link = _links(scenario, orbits, first_sets, sites)
    tracks = GroupedTracks(
        link=track_link,
        points=np.bincount(set_track[point_set]),
        orbit=np.zeros(len(first_sets), np.int64),
        host=np.full(len(first_sets), ON_GROUND),
    )

    first_point = _pass_point_start(sets, point_set)[:-1]
    reach_back = np.ceil(points["second"] * NS).astype(np.int64)
    passes = GroupedPasses(
        name=orbits.name,
        satellite=orbits.satellite,
        first=np.minimum.reduceat(points["time"] - reach_back, first_point),
        last=np.maximum.reduceat(points["time"], first_point),
        orbits=np.ones(len(orbits), np.int64),
        tracks=np.bincount(first_sets.of_pass),
    )
    needed = NeededOrbits(
        satellite=passes.satellite,
        pass_name=passes.name,
        span=np.full(len(passes), NO_SPAN),
        first=passes.first,
        last=passes.last,
    )
    return links, Groups(passes, needed, tracks, points)


def _links(
    scenario: Scenario, orbits: PassOrbits, sets: _SetsOfKinds, sites: Sites
) -> tuple[list[Link], Ints]:
    """The links that these sets have, and each set's place among them."""
    satellites, pass_satellite = np.unique(orbits.satellite, return_inverse=True)
    # Satellites without a table of their own need no links of their own: the first stands for all.
    has_table = np.isin(satellites, list(scenario.satellite))
    stand_in = np.where(has_table[pass_satellite], pass_satellite, np.argmin(has_table))

    shape = len(sites), len(satellites), len(KINDS)
    codes = np.ravel_multi_index((sets.station, stand_in[sets.of_pass], sets.kind), shape)
    link_codes, set_link = np.unique(codes, return_inverse=True)
    station, satellite, kind = np.unravel_index(link_codes, shape)
    links = map(
        Link,
        sites.name[station].tolist(),
        satellites[satellite].tolist(),
        sites.instrument[station].tolist(),
        [KINDS[number].name for number in kind.tolist()],
    )
    return list(links), set_link


def _pass_point_start(sets: Sets, point_set: Ints) -> Ints:
    return offsets(np.bincount(sets.of_pass[point_set]))


def _aim_cameras(
    points: Array, point_set: Ints, sets: _SetsOfKinds, orbits: PlannedOrbits, sites: Sites
) -> None:
    """Give their points rough Earth-fixed directions, from which each plate gets its axis."""
    on_plate = np.array([kind.among_stars for kind in KINDS])[sets.kind[point_set]]
    if not on_plate.any():
        return
    seconds = (points["time"] - orbits.epoch[sets.of_pass[point_set]]) / NS
    start = _pass_point_start(sets, point_set)
    satellite = rough_positions(orbits.arcs(), orbits.state, start, seconds)
    sight = satellite - sites.position[sets.station[point_set]]
    points["first"][on_plate], points["second"][on_plate] = erfa.c2s(sight[on_plate])


def _all_estimated(passes: Passes) -> Passes:
    """So that considered errors are drawn too."""
    return replace(
        passes,
        orbits=passes.orbits.all_estimated(),
        forces=passes.forces.all_estimated(),
        segments=passes.segments.all_estimated(),
    )
