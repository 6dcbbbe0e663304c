"""The objects that a run depends on, for pruning and for `verify`."""

from collections.abc import Iterator
from typing import NamedTuple

from netadj.estimation.step import Step
from netadj.store.objects import COPY
from netadj.store.records import (
    RESULTS,
    SETTINGS,
    Plan,
    budget_name,
    normals_name,
    plan_name,
    result_depends,
    step_name,
)


class Needed(NamedTuple):
    name: str
    depends: str | None = None
    digest: str | None = None


def twice(name: str, depends: str | None = None) -> Iterator[Needed]:
    yield Needed(name, depends)
    yield Needed(name + COPY, depends)


def kept_steps(plan: Plan) -> list[str]:
    """The steps of earlier runs, from which kept batches could be replayed."""
    lineages = sorted({(ref.run, ref.kept) for ref in plan.refs()})
    return [step_name(run, iteration) for run, kept in lineages for iteration in range(kept)]


def needed_objects(plan: Plan, steps: list[Step], finished: bool) -> Iterator[Needed]:
    yield from twice(SETTINGS)
    yield from twice(plan_name(plan.run), plan.run)
    for name in kept_steps(plan):
        yield from twice(name)
    for iteration, before in enumerate([plan.digest, *(step.digest for step in steps)][:-1]):
        yield from twice(step_name(plan.run, iteration), before)
    for ref in plan.refs():
        yield Needed(ref.input, digest=ref.digest)
        if ref.kept:
            yield Needed(ref.reduction(ref.kept), ref.depends(ref.kept_step))
        elif len(steps) > 1:
            yield Needed(ref.reduction(len(steps) - 1), ref.depends(steps[-2].digest))
    if finished:
        yield Needed(normals_name(plan.run), steps[-1].digest)
        if plan.facts["budget"]:
            yield Needed(budget_name(plan.run), steps[-1].digest)
        yield Needed(RESULTS, steps[-1].digest)
        for ref in plan.working_refs():
            yield Needed(ref.result(plan.run), result_depends(ref, steps[-1].digest))
