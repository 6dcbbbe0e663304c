"""A batch's part of the error budget: total sigmas of all its passes, and some in full detail."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints, concatenate, owners
from netadj.earth.constants import EARTH_RATE
from netadj.earth.time import NS
from netadj.engine.effects import NARROW, NOISE, TOTAL, Budget, Effects, Widened
from netadj.engine.encoding import Tables
from netadj.orbits.trajectory import Trajectory, orbit_axes, orbit_partials, satellite_states
from netadj.regression.structure import dense_pass
from netadj.regression.substitution import Covariances
from netadj.tracking.considered import ORBIT_SOURCE
from netadj.tracking.equations import trajectory
from netadj.tracking.kinds import CHANNELS


class PassBudget(NamedTuple):
    variance: Floats  # by local unknown, of all considered errors
    largest: Array  # by local unknown, the source that adds most
    orbit_variance: Floats  # (passes, 6), likewise
    tables: Tables


def pass_budget(
    wide: Widened, effects: Effects, budget: Budget, noise: Covariances, detailed: Ints, times: int
) -> PassBudget:
    layout = wide.layout
    names = np.concatenate([[NOISE], budget.source, budget.narrow_source])
    variance, most = np.zeros(len(layout.mean)), noise.variances()
    largest, detailed = np.zeros(len(variance), np.int64), detailed[wide.chosen[detailed]]
    narrow: list[Floats] = []

    def add(source: int, variances: Floats) -> None:
        variance[:] += variances
        largest[variances > most] = source
        np.maximum(most, variances, out=most)

    for k, errors in enumerate(effects.signed()):
        add(1 + k, errors**2)
    for k, found in enumerate(effects.narrow()):
        add(1 + len(budget.source) + k, found.variances().clip(0))
        narrow.append(found.leading(layout.orbit_place[detailed]))
    own_prior = np.append(wide.narrow.sigma, 0.0)[wide.considered.orbit_place]
    orbit_variance = np.append(variance, 0.0)[layout.orbit_place] + own_prior**2

    parts, orbits = [], None
    if len(detailed) and not wide.batch.model.geometric:
        orbits = trajectory(wide.batch, layout.orbit_corrections(wide.point.local))
    for k, p in enumerate(detailed.tolist()):
        blocks = [noise.leading(layout.orbit_place[p : p + 1])[0], *(each[k] for each in narrow)]
        parts.append(_in_detail(wide, effects, budget, p, np.array(blocks), orbits, times))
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
    """`blocks` are the orbit's covariance from the noise, and from each narrow source."""
    batch, layout, narrow, s = wide.batch, wide.layout, wide.narrow, wide.layout.structure
    own, own_errors = effects.own_signed(p)
    count = len(budget.source)
    survey_errors = np.vstack([*(effects.survey_errors(k) for k in range(count)), own_errors])
    source = np.concatenate([budget.source, narrow.name[own]])
    scope = np.concatenate([np.full(count, "survey"), narrow.scope[own]])
    rows = np.arange(batch.pass_row_start[p], batch.pass_row_start[p + 1])
    local, shared, weighted = dense_pass(s, wide.blocks, p)
    weighted = weighted * (wide.flags[rows] & 1 == 0)[:, None]
    design = np.vstack([weighted[:, : len(local)], np.diag(layout.weight[local])])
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
        names = {"pass": batch.passes["name"][p], "satellite": batch.passes["satellite"][p]}
        table |= {title: np.full(values.size, name) for title, name in names.items()}
        return table | {"value": values.T.ravel()}

    segment = owners(batch.row_start)[rows]
    channel = (rows - batch.row_start[segment]) % CHANNELS[batch.segments["kind"][segment]]
    points = {
        "time": batch.rows["time"][rows],
        "kind": batch.segments["kind"][segment],
        "channel": channel,
    }
    tables = {
        "budget_residuals": listed(points | {"station": batch.segments["station"][segment]}, traces)
    }
    segment, slot = np.nonzero(np.isin(layout.term_place, local))
    place, once = np.unique(layout.term_place[segment, slot], return_index=True)
    whose = {
        "station": batch.segments["station"][segment[once]],
        "term": batch.terms[segment, slot][once],
    }
    whose["time"] = batch.rows["time"][batch.row_start[segment[once]]]
    tables["budget_coefficients"] = listed(whose, errors[np.searchsorted(local, place)])
    if orbits is None:
        return tables

    # An orbit's error is that of its six unknowns, less what the true forces would have added.
    state = np.zeros((6, len(source)))
    if layout.orbit_place[p, 0] >= 0:
        state = errors[np.searchsorted(local, layout.orbit_place[p])]
    elif (given := wide.considered.orbit_place[p])[0] >= 0:
        state = survey_errors[:, wide.first_narrow + given].T
        blocks[1 + list(budget.narrow_source).index(ORBIT_SOURCE)] = np.diag(
            narrow.sigma[given] ** 2
        )
    time = batch.rows["time"][rows]
    time = time.min() + np.rint(np.linspace(0, np.ptp(time), times)).astype(np.int64)
    axes, partials, states_of = _along_orbit(orbits, p, time)
    signed = (partials @ state).transpose(2, 0, 1)
    for k in range(count):
        if (force := effects.force(k)) >= 0:
            nodes = np.ascontiguousarray(wide.considered.orbit_changes[force][:, None])
            signed[k] -= np.einsum(
                "tij,tj->ti", axes, states_of(orbits._replace(nodes=nodes))[:, :3]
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
    axes, partials = orbit_axes(state), np.empty((3, 6, len(time)))
    for k in range(3):
        orbit_partials(orbits, start, seconds, axes[:, k].T, partials[k])
    return axes, partials.transpose(2, 0, 1), states_of
