"""Read a finished run's normal equations: the sum of all contributions, or one pass's."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from netadj.arrays import Floats
from netadj.cards import Card, ShownAsCard, rows_from
from netadj.errors import InputError, listing, suggestion
from netadj.estimation.reduced import Reduced
from netadj.regression.normals import sum_contributions
from netadj.regression.status import Status
from netadj.results.finished import FinishedRun, finished_run
from netadj.store.batches import BatchRef, read_reduction
from netadj.store.objects import Store
from netadj.store.plan import Plan
from netadj.survey.unknowns import labels_of, places, station_places

# Passes are usually read one after another, and most share their batch with the one before.
_cached_reduction = lru_cache(maxsize=1)(read_reduction)


@dataclass(frozen=True, repr=False)
class NormalEquations(ShownAsCard):
    """Normal equations in the global parameters, without their priors, constraints and datum.

    `matrix` times a correction to `values` is `right_side`. `read_normals` and
    `read_contribution` make them.

    Attributes:
        unknowns: The names of the global parameters, such as "7090:x".
        values: Their values at the point of linearisation.
        matrix: The normal matrix, which is symmetric.
        right_side: The right side.

    Examples:
        >>> normals = netadj.read_normals("results")
        >>> normals.unknowns[:3], normals.matrix.shape
        (['S0001:x', 'S0001:y', 'S0001:z'], (36, 36))
    """

    unknowns: list[str]
    values: Floats
    matrix: Floats
    right_side: Floats

    def _card(self) -> Card:
        rows = {
            "unknowns": listing(self.unknowns, 6),
            "matrix": " by ".join(f"{size:,}" for size in self.matrix.shape),
        }
        verdict = f"In {len(self.unknowns):,} global parameters, without priors or datum."
        return Card("NormalEquations", verdict, rows_from(rows))


def read_normals(store: Store) -> NormalEquations:
    """The survey's normal equations in the last iteration: the sum of all contributions."""
    run = finished_run(store)
    normals = run.normals()
    return NormalEquations(
        unknowns=labels_of(run.last.names),
        values=_displaced_values(run),
        matrix=normals.dense(),
        right_side=normals.right_side,
    )


def read_contribution(store: Store, which: int | str) -> NormalEquations:
    """One pass's share of `read_normals`, by its name or its row in orbits.csv, counted from 0."""
    run = finished_run(store)
    in_plan = _find_pass(run.plan, which)
    batch = int(np.searchsorted(run.plan.pass_start, in_plan, "right")) - 1
    in_batch = in_plan - run.plan.pass_start[batch]
    if run.plan.refs[batch].reach:
        raise InputError(
            f"pass {run.plan.passes.name[in_plan]} shares unknowns of a span of time with other"
            " passes, and so has no normal equations of its own in the global parameters"
        )
    reduced = _last_reduction(run, run.plan.refs[batch])

    parts, status = reduced.contributions, reduced.factors.status
    touched = parts.unknown[parts.unknown_start[in_batch] : parts.unknown_start[in_batch + 1]]
    chosen = (np.arange(len(status)) == in_batch) & (status == Status.SOLVED)
    among_touched = places(np.arange(len(reduced.survey)), touched)
    shift = reduced.shift_to(run.linearised)
    normals = sum_contributions(parts, chosen, among_touched, len(touched))
    normals = normals.shifted(shift.moved[touched])
    return NormalEquations(
        unknowns=labels_of(reduced.survey.name[touched]),
        values=_displaced_values(run)[shift.place[touched]],
        matrix=normals.dense(),
        right_side=normals.right_side,
    )


def _displaced_values(run: FinishedRun) -> Floats:
    """The point of linearisation, with the stations where they are at the epoch."""
    values = run.linearised.values.copy()
    values[station_places(run.last.names).places] += run.plan.stations.displacement
    return values


def _last_reduction(run: FinishedRun, ref: BatchRef) -> Reduced:
    if ref.is_kept:
        return _cached_reduction(run.store, ref, ref.kept, ref.kept_step)
    return _cached_reduction(run.store, ref, run.last.iteration, run.linearised.digest)


def _find_pass(plan: Plan, which: int | str) -> int:
    """Its number among all the plan's, active or not."""
    active = np.flatnonzero(plan.passes.active)
    if not isinstance(which, str):
        if not 0 <= which < len(active):
            raise InputError(f"the passes are numbered 0 to {len(active) - 1}, not {which}")
        return int(active[which])
    names = plan.passes.name[active]
    named = np.flatnonzero(names == which)
    if not len(named):
        raise InputError(f"there is no pass '{which}'; {suggestion(which, names.tolist())}")
    if len(named) > 1:
        raise InputError(f"passes {named.tolist()} are all named '{which}'; give one's number")
    return int(active[named[0]])
