"""A batch's part of the error budget: total sigmas of all its passes, and some in full detail."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints, Tables, concatenate, owners
from netadj.earth.constants import EARTH_RATE
from netadj.earth.time import NS
from netadj.estimation.budget.effects import NARROW, NOISE, TOTAL, Budget, Effects, Widened
from netadj.orbits.trajectory import Trajectory, orbit_axes, orbit_partials, satellite_states
from netadj.regression.structure import dense_pass
from netadj.tracking.equations import trajectory
from netadj.tracking.kinds import CHANNELS


class PassBudget(NamedTuple):
    variance: Floats  # by local unknown, of all considered errors
    largest: Array  # by local unknown, the source that adds most
    orbit_variance: Floats  # (orbits, 6), likewise
    tables: Tables


def pass_budget(
    wide: Widened,
    effects: Effects,
    budget: Budget,
    noise: tuple[Floats, Floats],
    detailed: Ints,
    times: int,
) -> PassBudget:
    """`noise` is the variance of each local unknown, and the covariance of each orbit's."""
    layout, batch = wide.layout, wide.batch
    names = np.concatenate([[NOISE], budget.source, budget.narrow_source])
    variance, most = np.zeros(len(layout.mean)), noise[0].copy()
    largest, detailed = np.zeros(len(variance), np.int64), detailed[wide.chosen[detailed]]
    first = batch.orbit_start[detailed]
    blocks = [noise[1][first]]

    def add(source: int, variances: Floats) -> None:
        variance[:] += variances
        largest[variances > most] = source
        np.maximum(most, variances, out=most)

    for k, errors in enumerate(effects.signed()):
        add(1 + k, errors**2)
    for k, found in enumerate(effects.narrow(joints=bool(len(detailed)))):
        add(1 + len(budget.source) + k, found.variances().clip(0))
        if len(detailed):
            blocks.append(layout.orbit_covariances(batch, found)[first])
    own_prior = np.append(wide.narrow.sigma, 0.0)[wide.narrow.places.orbit[:, :6]]
    orbit_variance = np.append(variance, 0.0)[layout.places.orbit[:, :6]] + own_prior**2

    parts, orbits = [], None
    if len(detailed) and not batch.model.geometric:
        orbits = trajectory(batch, layout.orbit_values(batch, *wide.point[:2]))
    for k, p in enumerate(detailed.tolist()):
        parts.append(_in_detail(wide, effects, budget, p, np.array(blocks)[:, k], orbits, times))
    tables = {
        name: concatenate([part[name] for part in parts]) for name in (parts[0] if parts else ())
    }
    return PassBudget(variance, names[largest], orbit_variance, tables)


def _in_detail(
    wide: Widened,
    effects: Effects,
    budget: Budget,
    p: int,
    blocks: Floats,
    orbits: Trajectory | None,
    times: int,
) -> Tables:
    """`blocks` are its first orbit's covariance from the noise, and from each narrow source."""
    batch, layout, s = wide.batch, wide.layout, wide.layout.structure
    own, own_errors = effects.own_signed(p)
    count = len(budget.source)
    survey_errors = np.vstack([*(effects.survey_errors(k) for k in range(count)), own_errors])
    source = np.concatenate([budget.source, wide.names.name[own]])
    scope = np.concatenate([np.full(count, "survey"), wide.names.scope[own]])
    rows = np.arange(batch.pass_row_start[p], batch.pass_row_start[p + 1])
    local, shared, weighted = dense_pass(s, wide.blocks, p)
    weighted = weighted * (wide.flags[rows] & 1 == 0)[:, None]
    design = np.vstack([weighted[:, : len(local)], np.diag(wide.weight[local])])
    right = -weighted[:, len(local) :] @ survey_errors[:, shared].T
    scale = 1 / np.linalg.norm(design, axis=0)
    errors = (
        scale[:, None]
        * np.linalg.lstsq(design * scale, np.pad(right, ((0, len(local)), (0, 0))), rcond=1e-15)[0]
    )
    plain = dense_pass(s, wide.white.blocks, p)[2] * wide.white.sigma[rows, None]
    traces = -plain @ np.vstack([errors, survey_errors[:, shared].T])

    def listed(index: dict[str, Array], values: Floats) -> Columns:
        """A row for each source and each entry of the index."""
        table = {name: np.tile(column, len(source)) for name, column in index.items()}
        table |= {"source": np.repeat(source, len(values)), "scope": np.repeat(scope, len(values))}
        names = {"pass": batch.passes.name[p], "satellite": batch.passes.satellite[p]}
        table |= {title: np.full(values.size, name) for title, name in names.items()}
        return table | {"value": values.T.ravel()}

    segment = owners(batch.row_start)[rows]
    channel = (rows - batch.row_start[segment]) % CHANNELS[batch.segments.kind[segment]]
    points = {
        "time": batch.rows.time[rows],
        "kind": batch.segments.kind[segment],
        "channel": channel,
    }
    tables = {
        "budget_residuals": listed(points | {"station": batch.segments.station[segment]}, traces)
    }
    segment, slot = np.nonzero(np.isin(layout.places.term, local))
    place, once = np.unique(layout.places.term[segment, slot], return_index=True)
    whose = {
        "station": batch.segments.station[segment[once]],
        "term": batch.terms[segment, slot][once],
    }
    whose["time"] = batch.rows.time[batch.row_start[segment[once]]]
    tables["budget_coefficients"] = listed(whose, errors[np.searchsorted(local, place)])
    if orbits is None:
        return tables

    # An orbit's error is that of its unknowns, less what the true forces would have added.
    orbit, count_local = batch.orbit_start[p], len(layout.mean)
    place, given = layout.places.orbit[orbit], wide.narrow.places.orbit[orbit]
    state = np.zeros((len(place), len(source)))
    own, shared = (place >= 0) & (place < count_local), place >= count_local
    state[own] = errors[np.searchsorted(local, place[own])]
    state[shared] = survey_errors[:, place[shared] - count_local].T
    state[given >= 0] = survey_errors[:, wide.first_narrow + given[given >= 0]].T
    own = (batch.segment_orbit == orbit) | (batch.segment_host == orbit)
    time = batch.rows.time[batch.by_row(own) if own.any() else rows]
    time = time.min() + np.rint(np.linspace(0, np.ptp(time), times)).astype(np.int64)
    axes, partials, states_of = _along_orbit(orbits, orbit, time)
    signed = (partials @ state).transpose(2, 0, 1)
    for k in range(count):
        if (force := effects.force(k)) >= 0:
            nodes = np.ascontiguousarray(wide.considered.orbit_changes[force][:, None])
            signed[k] -= np.einsum(
                "tij,tj->ti", axes, states_of(orbits._replace(nodes=nodes, kinks=None))[:, :3]
            )
    unsigned = np.sqrt(np.einsum("tij,sjk,tik->sti", partials, blocks, partials).clip(0))
    total = np.sqrt((signed[:count] ** 2).sum(axis=0) + (unsigned**2).sum(axis=0))
    values = np.concatenate([unsigned[:1], signed, unsigned[1:], total[None]])
    source = np.concatenate([[NOISE], source, budget.narrow_source, [TOTAL]])
    scope = np.concatenate([[""], scope, np.full(len(budget.narrow_source), NARROW), [""]])
    table = listed({"time": time}, values[:, :, 0].T) | {"value": values.reshape(-1, 3)}
    return tables | {"budget_orbits": table}


def _along_orbit(
    orbits: Trajectory, p: int, time: Ints
) -> tuple[Floats, Floats, Callable[[Trajectory], Floats]]:
    """The radial, along-track and cross-track axes, and the position's partials on them."""
    start = len(time) * (np.arange(len(orbits.arcs.epoch) + 1) > p)
    seconds = (time - orbits.arcs.epoch[p]) / NS

    def states_of(path: Trajectory) -> Floats:
        return satellite_states(path, start, seconds)[:, :6]

    state = states_of(orbits)
    state[:, 3:] += np.cross([0.0, 0.0, EARTH_RATE], state[:, :3])
    axes, partials = orbit_axes(state), np.empty((3, orbits.nodes.shape[1] - 1, len(time)))
    for k in range(3):
        orbit_partials(orbits, start, seconds, axes[:, k].T, partials[k])
    return axes, partials.transpose(2, 0, 1), states_of
