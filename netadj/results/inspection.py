"""Look into a store without changing it: its progress, its health and its normal equations."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from netadj.arrays import Floats
from netadj.errors import InputError, suggestion
from netadj.estimation.reduced import Reduced
from netadj.estimation.step import Step
from netadj.regression.normals import sum_contributions
from netadj.regression.status import Status
from netadj.results.summary import history
from netadj.store.batches import BatchRef, read_reduction
from netadj.store.inventory import Needed, needed_objects, twice
from netadj.store.lock import is_running, read_lock
from netadj.store.normals import load_normals
from netadj.store.objects import COPY, FORMAT_VERSION, Damaged, Missing, Store
from netadj.store.plan import Plan
from netadj.store.records import RESULTS, SETTINGS, plan_name, step_name
from netadj.store.settings import Settings
from netadj.store.steps import load_steps
from netadj.survey.unknowns import Unknown


@dataclass(frozen=True)
class NormalEquations:
    """`matrix` times a correction to `values` is `right_side`. No survey prior is in it."""

    unknowns: list[str]  # such as "7090:x"
    values: Floats
    matrix: Floats
    right_side: Floats


def status(store: Store) -> dict[str, Any]:
    """How far an adjustment is, also while it runs. docs/running.md lists the keys."""
    holder = read_lock(store)
    running = holder is not None and is_running(holder)
    settings, plan, steps = _state(store)
    finished = bool(settings and settings.finished and steps and steps[-1].verdict.stop)
    names = set(store.names())
    live = [ref for ref in plan.refs if not ref.kept] if plan else []
    return {
        "state": "running" if running else "finished" if finished else "interrupted",
        "activity": holder.activity if holder and running else None,
        "process": f"{holder.pid} on {holder.host}" if holder and running else None,
        "store": store.url,
        "format_version": FORMAT_VERSION,
        "stations": len(plan.stations.name) if plan else None,
        "passes": int(plan.passes.active.sum()) if plan else None,
        "batches": len(plan.working_refs) if plan else None,
        "batches_ahead": sum(ref.reduction(len(steps)) in names for ref in live),
        "history": history(steps),
        "converged": bool(steps and steps[-1].verdict.converged),
        "stop": steps[-1].verdict.stop if steps else None,
    }


def verify(store: Store) -> list[str]:
    """Read every object that a resume or a result depends on. Returns what is wrong, by name."""
    settings, plan, steps = _state(store)
    needed = list(twice(SETTINGS))
    if settings and plan:
        stopped = bool(steps and steps[-1].verdict.stop)
        needed = list(needed_objects(plan, steps, settings.finished and stopped))
        if not stopped:
            needed = _moved_on(store, plan, steps, needed)
            lost = step_name(plan.run, len(steps))
            if settings.finished or store.has(step_name(plan.run, len(steps) + 1)):
                needed += twice(lost)
    elif settings:
        begun = any(".step." in name for name in store.names() if name.startswith(settings.run))
        needed += twice(plan_name(settings.run)) if begun else ()
    if settings and settings.base and not settings.finished:
        needed += twice(plan_name(settings.base))
    problems = [str(damage)] if (damage := store.root_damage()) else []
    pending = _pending_copy(store, settings, plan, steps)
    for name, depends, digest in needed:
        try:
            store.read_keys(name, depends, digest)
        except Damaged as damage:
            if not (isinstance(damage, Missing) and name == pending):
                problems.append(str(damage))
    return problems


def read_normals(store: Store) -> NormalEquations:
    """The survey's normal equations in the last iteration: the sum of all contributions."""
    plan, steps = finished_run(store)
    normals = load_normals(store, plan.run, steps[-1].digest).normals
    return NormalEquations(
        _labels(steps[-1].names), steps[-2].values, normals.dense(), normals.right_side
    )


def read_contribution(store: Store, which: int | str) -> NormalEquations:
    """One pass's share of `read_normals`, by its name or its row in orbits.csv, counted from 0."""
    plan, steps = finished_run(store)
    index = _find_pass(plan, which)
    batch = int(np.searchsorted(plan.pass_start, index, "right")) - 1
    ref = plan.refs[batch]
    reduced = _reduction(store, ref, ref.kept or len(steps) - 1, ref.kept_step or steps[-2].digest)
    parts, p = reduced.contributions, index - plan.pass_start[batch]
    own = parts.unknown[parts.unknown_start[p] : parts.unknown_start[p + 1]]
    chosen = (np.arange(len(parts.rank)) == p) & (reduced.factors.status == Status.SOLVED)
    among_own = np.minimum(np.searchsorted(own, np.arange(len(reduced.survey.name))), len(own) - 1)
    place, moved = reduced.shift_to(steps[-2])
    normals = sum_contributions(parts, chosen, among_own, len(own)).shifted(moved[own])
    labels = _labels(reduced.survey.name[own])
    return NormalEquations(
        labels, steps[-2].values[place[own]], normals.dense(), normals.right_side
    )


def _state(store: Store) -> tuple[Settings | None, Plan | None, list[Step]]:
    settings = plan = None
    with suppress(Damaged):
        settings = Settings.load(store)
        plan = Plan.load(store, settings.run)
    return settings, plan, load_steps(store, plan) if plan else []


def _moved_on(store: Store, plan: Plan, steps: list[Step], needed: list[Needed]) -> list[Needed]:
    """Within an iteration, a batch has its new reduction in place of its old one."""
    names, newer = set(store.names()), {}
    for ref in plan.refs:
        old, new = ref.reduction(len(steps) - 1), ref.reduction(len(steps))
        if steps and not ref.kept and new in names:
            after = Needed(new, ref.reduction_depends(steps[-1].digest))
            if old not in names or store.has(*after):
                newer[old] = after
    return [newer.get(each.name, each) for each in needed]


def _pending_copy(
    store: Store, settings: Settings | None, plan: Plan | None, steps: list[Step]
) -> str | None:
    """The copy that a run may have been stopped before, or in the middle of."""
    if settings is None or settings.finished:
        return None
    if plan is None:
        return SETTINGS + COPY
    if not steps:
        return plan_name(plan.run) + COPY
    later = {ref.reduction(len(steps)) for ref in plan.refs if not ref.kept}
    return step_name(plan.run, len(steps) - 1) + COPY if later.isdisjoint(store.names()) else None


def finished_run(store: Store) -> tuple[Plan, list[Step]]:
    settings = Settings.load(store)
    if not settings.finished:
        raise InputError("this adjustment has not finished; resume it", store.url)
    return _finished_at(store, settings.run, store.read_record(RESULTS)["depends"])


@lru_cache(maxsize=1)
def _finished_at(store: Store, run: str, last_step: str) -> tuple[Plan, list[Step]]:
    plan = Plan.load(store, run)
    return plan, load_steps(store, plan)


@lru_cache(maxsize=1)
def _reduction(store: Store, ref: BatchRef, iteration: int, step: str) -> Reduced:
    return read_reduction(store, ref, iteration, step)


def _find_pass(plan: Plan, which: int | str) -> int:
    active = np.flatnonzero(plan.passes.active)
    if not isinstance(which, str):
        if not 0 <= which < len(active):
            raise InputError(f"the passes are numbered 0 to {len(active) - 1}, not {which}")
        return int(active[which])
    names = plan.passes.name[active]
    if not (named := np.flatnonzero(names == which)).size:
        raise InputError(f"there is no pass '{which}'; {suggestion(which, names.tolist())}")
    if len(named) > 1:
        raise InputError(f"passes {named.tolist()} are all named '{which}'; give one's number")
    return int(active[named[0]])


def _labels(names: np.ndarray) -> list[str]:
    return [Unknown.parse(name).label for name in names.tolist()]
