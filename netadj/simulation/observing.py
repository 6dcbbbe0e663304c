"""Simulated observations of some passes, with every local unknown drawn from its prior."""

from dataclasses import replace
from typing import NamedTuple

import erfa
import numpy as np
from numpy.random import Generator

from netadj.arrays import Array, Columns, Floats, concatenate, offsets, owners, take
from netadj.earth.rotation import earth_table
from netadj.earth.time import NS, parse_time
from netadj.ingest.hashing import text_hashes
from netadj.ingest.links import Link, Spans, link_columns
from netadj.ingest.observations.reader import POINT
from netadj.ingest.orbits.forces import with_forces
from netadj.ingest.segments import into_segments
from netadj.orbits.arcs import arc_spans, plan_arcs
from netadj.orbits.forces.model import force_model
from netadj.orbits.trajectory import integrated_orbits, satellite_states
from netadj.project.rules import Rules
from netadj.simulation.network import Network, finite
from netadj.simulation.scenario import FLASH_INTERVAL_S, Scenario
from netadj.survey.unknowns import AXES, VELOCITIES, Unknown
from netadj.tracking.batch import Batch
from netadj.tracking.batching import make_batch
from netadj.tracking.equations import Point, evaluate, scene_at
from netadj.tracking.kind import Evaluation
from netadj.tracking.kinds import CHANNELS, KIND_NUMBERS, KINDS
from netadj.tracking.unknowns.layout import lay_out
from netadj.tracking.whitening import rates

_BLUNDER_SIGMAS = 30.0  # of kinds that are neither in metres nor in arcseconds


class Drawn(NamedTuple):
    batch: Batch
    found: Evaluation
    observed: Floats  # by row
    orbit_values: Floats  # the corrections from the first states to the true ones, then the forces
    coefficients: Floats  # (segments, terms)


def observe(
    scenario: Scenario,
    rules: Rules,
    orbits: Columns,
    sets: Columns,
    network: Network,
    rng: Generator,
) -> Drawn:
    """`sets` has a pass, a station, and a first and a last second for each stretch of observing."""
    batch = _batch(scenario, rules, orbits, sets, network.sites, rng)
    layout = lay_out(batch)
    with np.errstate(divide="ignore"):
        local = layout.mean + rng.normal(size=len(layout.mean)) * finite(1 / layout.weight)
    survey = _true_survey(batch.survey.name, network, rules, scenario.seed)
    found = evaluate(
        batch, scene_at(batch, layout, Point(local, survey, parse_time(scenario.start)))
    )
    observed = found.computed + _noise(scenario, batch, found, network.sites, rng)
    blunders = np.flatnonzero(rng.random(len(observed)) < scenario.blunder_share)
    sizes = np.array([getattr(scenario, f"blunder_{kind.unit}", np.nan) for kind in KINDS])
    size = sizes[batch.segments.kind[np.searchsorted(batch.row_start, blunders, "right") - 1]]
    size = np.where(np.isnan(size), _BLUNDER_SIGMAS * batch.rows.sigma[blunders], size)
    observed[blunders] += size * rng.normal(size=len(blunders))
    coefficients = layout.coefficients(batch, local, survey)
    return Drawn(batch, found, observed, layout.orbit_values(batch, local, survey), coefficients)


def plates_of(scenario: Scenario, tracks: Columns, sites: Columns) -> Columns:
    """Cameras expose at the same times in a pass. One that sees none of those takes its own."""
    parts = []
    for name, tracker in scenario.tracker.items():
        own = take(tracks, sites["instrument"][tracks["station"]] == name)
        if tracker.is_camera:
            half, gap = (
                tracker.plate_s / 2,
                min(scenario.interval_gap_s, scenario.pass_s / tracker.plates),
            )
            middles = np.tile(
                gap * (np.arange(tracker.plates) - (tracker.plates - 1) / 2), (len(own["pass"]), 1)
            )
            seen = (own["first"][:, None] <= middles - half) & (
                middles + half <= own["last"][:, None]
            )
            alone = ~seen.any(axis=1)
            middles[alone, 0], seen[alone, 0] = (own["first"] + own["last"])[alone] / 2, True
            own = take(own, np.nonzero(seen)[0]) | {
                "first": middles[seen] - half,
                "last": middles[seen] + half,
            }
        parts.append(own)
    sets = concatenate(parts)
    return take(sets, np.argsort(sets["pass"], kind="stable"))


def _by_kind(scenario: Scenario, sets: Columns, sites: Columns) -> Columns:
    """Each set once for each kind that its tracker observes, with a track's sets together."""
    instrument, parts = sites["instrument"][sets["station"]], []
    for name, tracker in scenario.tracker.items():
        own = take(sets, instrument == name)
        parts += [
            own | {"kind": np.full(len(own["pass"]), KIND_NUMBERS[k])} for k in tracker.observes
        ]
    sets = concatenate(parts)
    return take(sets, np.argsort(sets["pass"], kind="stable"))


def _batch(
    scenario: Scenario, rules: Rules, orbits: Columns, sets: Columns, sites: Columns, rng: Generator
) -> Batch:
    sets = _by_kind(scenario, sets, sites)
    points, of_set = _points(scenario, orbits, sets, sites, rng)
    opens = np.r_[
        True, np.any([np.diff(sets[key]) != 0 for key in ("pass", "station", "kind")], axis=0)
    ]
    owner, station = sets["pass"][opens], sets["station"][opens]
    satellites, satellite = np.unique(orbits["satellite"], return_inverse=True)
    # Satellites without a table of their own need no links of their own.
    named = np.isin(satellites, list(scenario.satellite))
    alike = np.where(named[satellite], satellite, np.argmin(named))[owner]
    sizes = len(sites["station"]), len(satellites), len(KINDS)
    keys, link = np.unique(
        np.ravel_multi_index((station, alike, sets["kind"][opens]), sizes), return_inverse=True
    )
    links = [
        Link(
            str(sites["station"][k]),
            str(satellites[s]),
            str(sites["instrument"][k]),
            KINDS[kind].name,
        )
        for k, s, kind in zip(*np.unravel_index(keys, sizes), strict=True)
    ]
    tracks = take(link_columns(links, rules), link) | {"link": link}
    tracks["points"] = np.bincount((np.cumsum(opens) - 1)[of_set])
    tracks |= {"orbit": 0 * link, "host": np.full(len(link), -1)}
    tracks |= {name: np.zeros((len(link), 3)) for name in ("velocity", "offset", "eccentricity")}

    pass_start = offsets(np.bincount(sets["pass"][of_set]))
    reach = np.ceil(points["second"] * NS).astype(np.int64)
    begin = np.minimum.reduceat(points["time"] - reach, pass_start[:-1])
    arcs = plan_arcs(
        orbits["epoch"],
        orbits["state"],
        begin,
        np.maximum.reduceat(points["time"], pass_start[:-1]),
        scenario.model.gravity_degree,
    )
    table = {name: orbits[name] for name in ("name", "satellite")}
    last = np.maximum.reduceat(points["time"], pass_start[:-1])
    table |= {
        "first": begin,
        "last": last,
        "tracks": np.bincount(owner),
        "orbits": np.ones(len(begin), np.int64),
    }
    nodes = {"step": arcs.step, "first_node": arcs.first_node, "nodes": np.diff(arcs.node_start)}
    flown = with_forces(
        {name: orbits[name] for name in ("satellite", "epoch", "state")}
        | nodes
        | {"first": begin, "last": last, "corrected": np.zeros(len(begin), bool)},
        rules,
    )

    aimed = np.repeat(tracks["kind"] == KIND_NUMBERS["plate"], tracks["points"])
    if aimed.any():
        forces, earth = force_model(2, False, False), earth_table(*arc_spans(arcs))
        path = integrated_orbits(arcs, orbits["state"], 0 * orbits["state"], forces, earth)
        seconds = (points["time"] - orbits["epoch"][sets["pass"][of_set]]) / NS
        sight = (
            satellite_states(path, pass_start, seconds)[:, :3]
            - sites["position"][sets["station"][of_set]]
        )
        points["first"][aimed], points["second"][aimed] = erfa.c2s(sight[aimed])
    passes = into_segments(
        table, flown, tracks, points, np.zeros((0, 9)), parse_time(scenario.start)
    )
    passes = Spans(links, rules).apply(passes, link)
    passes = replace(  # considered errors are drawn too
        passes,
        orbits=passes.orbits.all_estimated(),
        forces=passes.forces.all_estimated(),
        segments=passes.segments.all_estimated(),
    )
    return make_batch(passes, scenario.model.as_model())


def _points(
    scenario: Scenario, orbits: Columns, sets: Columns, sites: Columns, rng: Generator
) -> tuple[Array, Array]:
    """Their times and segments, and the set of each."""
    span, instrument = sets["last"] - sets["first"], sites["instrument"][sets["station"]]
    count, step = np.empty(len(span), np.int64), np.empty(len(span))
    dropouts = np.zeros(len(span))
    looks_back = np.array(["interval_s" in kind.forms[0].also for kind in KINDS])[sets["kind"]]
    for name, tracker in scenario.tracker.items():
        own = instrument == name
        interval = tracker.interval_s or tracker.is_camera * FLASH_INTERVAL_S
        count[own] = 1 + (span[own] + 1e-6) // interval if interval else scenario.ranges_per_track
        step[own] = interval or span[own] / (scenario.ranges_per_track - 1)
        dropouts[own] = tracker.dropout_share
    start = offsets(count)
    of_set, points = owners(start), np.zeros(start[-1], POINT)
    seconds = sets["first"][of_set] + step[of_set] * (np.arange(start[-1]) - start[of_set])
    points["time"] = orbits["epoch"][sets["pass"]][of_set] + np.rint(seconds * NS).astype(np.int64)
    points["sigma"], points["weather"], points["second"] = (
        np.nan,
        np.nan,
        (step * looks_back)[of_set],
    )
    points["segment"] = of_set
    if dropouts.any():
        points["segment"] = of_set + np.cumsum(rng.random(len(of_set)) < dropouts[of_set])
    return points, of_set


def _noise(
    scenario: Scenario, batch: Batch, found: Evaluation, sites: Columns, rng: Generator
) -> Floats:
    segments, errors = batch.segments, rng.normal(size=len(found.computed))
    segment, channels = owners(batch.row_start), batch.by_row(CHANNELS[segments.kind])
    channel = (
        (np.arange(len(segment)) - batch.row_start[segment]) % channels
        if channels.max() > 1
        else 0 * segment
    )
    for name, tracker in scenario.tracker.items():
        if tracker.autoregression:
            from scipy.signal import lfilter  # slow to import, and seldom needed

            taps = [1.0, *-np.array(tracker.autoregression)]
            response = lfilter([1.0], taps, np.eye(1, 2000)[0])
            memory = int(np.flatnonzero(np.abs(response) > 1e-3).max()) + 1
            for number in range(2):
                own = np.flatnonzero((segments.instrument == name)[segment] & (channel == number))
                # One long series, in which the process forgets each segment before the next.
                at = np.arange(len(own)) + memory * np.cumsum(
                    np.diff(segment[own], prepend=-1) != 0
                )
                series = lfilter([1.0], taps, rng.normal(size=at.max(initial=0) + 1))
                errors[own] = series[at] / np.linalg.norm(response)
    errors *= batch.rows.sigma
    if segments.timing_noise.any():
        jitter = rng.normal(size=len(errors))[np.arange(len(errors)) - channel]
        errors += rates(batch, found) * batch.by_row(segments.timing_noise) * jitter
    order = np.argsort(sites["station"])
    station = order[np.searchsorted(sites["station"], segments.station, sorter=order)]
    return errors * batch.by_row(sites["noise_factor"][station])


def _true_survey(names: Array, network: Network, rules: Rules, seed: int) -> Floats:
    """A survey term is drawn by its name, so that all batches agree on it."""
    sites = network.sites
    row = {name: k for k, name in enumerate(sites["station"].tolist())}
    true = np.hstack([sites["position"] - network.centre_of_mass, sites["velocity"]])
    values = []
    for unknown in map(Unknown.parse, names.tolist()):
        if unknown.of_station:
            values.append(true[row[unknown.station], (AXES + VELOCITIES).index(unknown.term)])
        else:
            rng = np.random.default_rng([seed, int(text_hashes([unknown.name])[0])])
            mean, prior = rules.survey_prior(unknown)
            values.append(rng.normal(mean, finite(prior.sigma)))
    return np.array(values)
