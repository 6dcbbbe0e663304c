"""Look into a store without changing it: how far its run is, and what is damaged."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, filterfalse
from pathlib import Path
from typing import Literal, NamedTuple, TypedDict

from netadj.cluster.where import Where
from netadj.errors import InputError
from netadj.estimation.step import Step, has_converged, has_ended
from netadj.paths import Location
from netadj.progress import Progress
from netadj.results.matching import check_match
from netadj.results.sharing import SharedStore, readers
from netadj.results.summary import history
from netadj.results.summary_keys import Iteration
from netadj.store.batches import BatchRef
from netadj.store.encoding import fingerprint
from netadj.store.glance import Glance
from netadj.store.inventory import Needed, needed_objects, twice
from netadj.store.lock import is_running, read_lock
from netadj.store.names import SETTINGS, plan_name, step_name
from netadj.store.objects import COPY, Damaged, Missing, Store
from netadj.store.plan import Plan
from netadj.store.settings import Settings
from netadj.store.steps import load_steps
from netadj.store.transit.parts import is_parcel

_OBJECTS_A_TASK = 32  # some 200 MB, if they are of batches
_SECONDS_A_ROW = 2e-7  # a store has about 100 bytes for each, and a disk gives 500 MB/s


class RunStatus(TypedDict):
    """The keys are public. docs/guides/results.md lists them."""

    state: Literal["running", "finished", "interrupted"]
    activity: str | None  # these two while it runs
    process: str | None
    store: str
    format_version: int
    stations: int | None  # these three once the plan is stored
    passes: int | None
    batches: int | None
    batches_ahead: int  # reduced in the next iteration
    digest: str  # of the objects' names, so it changes whenever a run stores work
    history: list[Iteration]
    converged: bool
    stop: str | None


class Mismatch(str):
    """A line of `verify` that is about the folder, and no damage to the store."""


class _Readable(NamedTuple):
    """As much of a run as can be read. Each part needs the one before."""

    settings: Settings | None
    plan: Plan | None
    steps: list[Step]

    @property
    def finished(self) -> bool:
        return self.settings is not None and self.settings.finished and has_ended(self.steps)

    @property
    def live_refs(self) -> list[BatchRef]:
        """The batches that the run reduces itself."""
        return [ref for ref in self.plan.refs if not ref.is_kept] if self.plan else []


def status(store: Store) -> RunStatus:
    """How far an adjustment is, also while it runs."""
    holder = read_lock(store)
    running = holder if holder and is_running(holder) else None
    run = _read_run(store)
    plan, steps = run.plan, run.steps
    return RunStatus(
        state="running" if running else "finished" if run.finished else "interrupted",
        activity=running.activity if running else None,
        process=f"{running.pid} on {running.host}" if running else None,
        store=store.url,
        format_version=store.format_version(),
        stations=len(plan.stations) if plan else None,
        passes=int(plan.passes.active.sum()) if plan else None,
        batches=len(plan.working_refs) if plan else None,
        batches_ahead=_batches_ahead(store, run),
        digest=fingerprint(sorted(filterfalse(is_parcel, store.names())))[:16],
        history=history(steps),
        converged=has_converged(steps),
        stop=steps[-1].verdict.stop if steps else None,
    )


def verify(store: Store, out: Location, where: Where, progress: Progress) -> list[str]:
    """Read every object that a resume or a result depends on. Returns what is wrong, by name."""
    run = _read_run(store)
    expected = list(_expected_objects(store, run))
    root_damage = store.root_damage()
    problems = [str(root_damage)] if root_damage else []
    pending = _pending_copy(store, run)

    shared = SharedStore.of(store, [plan_name(run.plan.run)] if run.plan else [])
    seconds = _SECONDS_A_ROW * int(run.plan.passes.rows.sum()) if run.plan else 0.0
    groups = [expected[k : k + _OBJECTS_A_TASK] for k in range(0, len(expected), _OBJECTS_A_TASK)]
    with (
        readers(shared, out, seconds, where, progress) as runner,
        progress.phase("verify", "verifying", len(groups), logged=False),
    ):
        found = runner.map("verify", partial(_suspects, shared), groups)

    # Damage is rare, and is only reported as this process finds it too.
    for needed in chain.from_iterable(found):
        damage = _damage(store, needed)
        if damage is None and read_lock(store) is None:  # else a run may just have written it
            raise shared.unseen(f"a worker that could not read {needed.name}")
        if damage and not (isinstance(damage, Missing) and needed.name == pending):
            problems.append(str(damage))
    try:
        check_match(Path(out), Glance.at(store))
    except InputError as mismatch:
        problems.append(Mismatch(mismatch))
    return problems


def _suspects(shared: SharedStore, group: list[Needed]) -> list[Needed]:
    """A task: those that it cannot read."""
    store = shared.open()
    return [needed for needed in group if _damage(store, needed)]


def _damage(store: Store, needed: Needed) -> Damaged | None:
    try:
        store.read_keys(needed.name, needed.depends, needed.digest)
    except Damaged as damage:
        return damage
    return None


def _read_run(store: Store) -> _Readable:
    settings = plan = None
    with suppress(Damaged):
        settings = Settings.load(store)
        plan = Plan.load(store, settings.run)
    return _Readable(settings, plan, load_steps(store, plan) if plan else [])


def _batches_ahead(store: Store, run: _Readable) -> int:
    """How many have their reduction of the iteration that follows the last step."""
    names = set(store.names())
    return sum(ref.reduction(len(run.steps)) in names for ref in run.live_refs)


def _expected_objects(store: Store, run: _Readable) -> Iterator[Needed]:
    """A plan or a step that cannot be read is among them only if the run has got beyond it."""
    settings, plan, steps = run
    if settings is None:
        yield from twice(SETTINGS)
        return
    if plan is None:
        yield from twice(SETTINGS)
        if any(name.startswith(settings.run) and ".step." in name for name in store.names()):
            yield from twice(plan_name(settings.run))
    elif has_ended(steps):
        yield from needed_objects(plan, steps, settings.finished)
    else:
        newer = _newer_reductions(store, run)
        for needed in needed_objects(plan, steps, finished=False):
            yield newer.get(needed.name, needed)
        if settings.finished or store.has(step_name(plan.run, len(steps) + 1)):
            yield from twice(step_name(plan.run, len(steps)))
    if settings.base and not settings.finished:
        yield from twice(plan_name(settings.base))


def _newer_reductions(store: Store, run: _Readable) -> dict[str, Needed]:
    """Within an iteration, a batch has its new reduction in place of the one that is named."""
    if not run.steps:
        return {}
    names, iteration = set(store.names()), len(run.steps)
    newer = {}
    for ref in run.live_refs:
        old = ref.reduction(iteration - 1)
        new = ref.reduction(iteration)
        if new in names:
            depends = ref.reduction_depends(run.steps[-1].digest)
            # While the old one is still there, the new one may be half written.
            if old not in names or store.has(new, depends):
                newer[old] = Needed(new, depends)
    return newer


def _pending_copy(store: Store, run: _Readable) -> str | None:
    """The copy that a run may have been stopped before, or in the middle of."""
    settings, plan, steps = run
    if settings is None or settings.finished:
        return None
    if plan is None:
        return SETTINGS + COPY
    if not steps:
        return plan_name(plan.run) + COPY
    if _batches_ahead(store, run):
        return None
    return step_name(plan.run, steps[-1].iteration) + COPY
