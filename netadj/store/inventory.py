"""The objects that a run depends on, for pruning and for `verify`."""

from collections.abc import Iterator
from typing import NamedTuple

from netadj.estimation.step import Step
from netadj.store.names import RESULTS, SETTINGS, budget_name, normals_name, plan_name, step_name
from netadj.store.objects import COPY
from netadj.store.plan import Plan
from netadj.store.series import series_spans
from netadj.store.spans import state_names


class Needed(NamedTuple):
    name: str
    depends: str | None = None
    digest: str | None = None


def twice(name: str, depends: str | None = None) -> Iterator[Needed]:
    yield Needed(name, depends)
    yield Needed(name + COPY, depends)


def kept_steps(plan: Plan) -> Iterator[str]:
    """The steps of earlier runs, from which kept batches could be replayed."""
    for run, iterations in sorted({(ref.run, ref.kept) for ref in plan.refs}):
        for iteration in range(iterations):
            yield step_name(run, iteration)


def needed_objects(plan: Plan, steps: list[Step], finished: bool) -> Iterator[Needed]:
    yield from twice(SETTINGS)
    yield from twice(plan_name(plan.run), plan.run)
    for name in kept_steps(plan):
        yield from twice(name)
    depends = plan.digest
    for step in steps:
        yield from twice(step_name(plan.run, step.iteration), depends)
        depends = step.digest
    for ref in plan.refs:
        yield Needed(ref.input, digest=ref.digest)
        for name in state_names(ref, len(steps) - 1):
            yield from twice(name)
        if ref.is_kept:
            yield Needed(ref.reduction(ref.kept), ref.reduction_depends(ref.kept_step))
        elif len(steps) > 1:
            yield Needed(ref.reduction(len(steps) - 1), ref.reduction_depends(steps[-2].digest))
    if finished:
        last = steps[-1].digest
        yield Needed(normals_name(plan.run), last)
        if plan.budget:
            yield Needed(budget_name(plan.run), last)
        yield Needed(RESULTS, last)
        for ref in plan.working_refs:
            yield Needed(ref.result(plan.run), ref.result_depends(last))
        forest = plan.forest(steps[-2].digest)
        yield from (Needed(node.name, node.key) for node in forest.nodes)
        for root in (forest.nodes[number] for number in forest.roots):
            yield Needed(root.front_name, root.key)
        for span in series_spans(plan):
            yield Needed(span.sum_name, last)
            yield Needed(span.rows_name, last)
