"""Carry a run from wherever its store stands to its end."""

import json
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from netadj.cluster.code import code_fingerprint
from netadj.cluster.launch import Work
from netadj.cluster.record import remember, rename
from netadj.cluster.runner import InProcess
from netadj.cluster.where import Where
from netadj.engine.compiling import compile_for
from netadj.engine.crew import Crew, is_small
from netadj.engine.diagnosis import diagnosed
from netadj.engine.finish import Ending, finish
from netadj.engine.iteration import iterate
from netadj.engine.job import Access, check_access
from netadj.engine.planning.from_files import plan_from_files
from netadj.engine.planning.from_stores import plan_from_stores
from netadj.engine.planning.repair import repair_inputs
from netadj.engine.reading.inputs import Inputs
from netadj.engine.series import Statistics
from netadj.engine.session import Session
from netadj.engine.tidying import keep_only
from netadj.errors import InputError, StoreError
from netadj.estimation.step import Step
from netadj.formats.parsing.atomic import write_text
from netadj.paths import Location
from netadj.progress import Progress, compile_notice
from netadj.project import tables
from netadj.results.folder import remove_results, remove_unfinished
from netadj.results.names import SUMMARY
from netadj.results.result import FreshResult
from netadj.results.summary_keys import Summary
from netadj.store.batches import DamagedInput
from netadj.store.inventory import kept_steps, needed_objects
from netadj.store.lock import Lock
from netadj.store.objects import Damaged, Store
from netadj.store.plan import Plan
from netadj.store.settings import Settings
from netadj.survey.solution import Solved

T = TypeVar("T")
_SORTING = ".sorting"  # a folder that an interrupted run of the first release may have left


@dataclass(frozen=True)
class RunOptions:
    """How any command runs."""

    where: Where
    store: Location | None  # by default in the output folder
    progress: bool
    statistics: Statistics | None = None  # for a command that may run a series


def run(
    out: Path, store: Store, decide: Callable[[Inputs], Settings], options: RunOptions
) -> FreshResult:
    """`decide` gives the settings, and is asked once no other run can change the store."""
    start = time.perf_counter()
    progress = Progress(options.progress)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the output folder: {error.strerror}", out) from None
    store.claim()
    with ExitStack() as stack:
        lock = stack.enter_context(Lock(store, progress.activity))
        stack.callback(_remove_unused_tables, out, store)
        access = Access(store.url, lock.token, code_fingerprint())
        work = Work(True, out, partial(check_access, access), lock.check)
        crew = stack.enter_context(Crew(options.where, work, progress))
        inputs = Inputs(crew, access, progress)
        settings = decide(inputs).with_tables_in(out / tables.FOLDER)
        store.renew()
        remember(out, settings.run, options.where, progress.say)
        stack.enter_context(compile_notice(progress))
        with _taking_over(out, store, settings):
            if not settings.is_hashed:
                unhashed, settings = settings, replace(settings, files=inputs.hashed(settings))
                settings.save(store)
                rename(out, unhashed.run, settings.run)
            session = Session(out, store, settings, crew, inputs, progress, access)
            plan = _plan(session)
            crew.runner(is_small(plan.index, session.project))
            steps, solved = _repairing(session, plan, partial(_solve, session, plan))
        write = partial(_write, session, plan, steps, solved, options.statistics)
        ending = _repairing(session, plan, write)
        summary: Summary = {
            **ending.outcome,
            "tasks": asdict(session.tasks),
            "workers": session.runner.worker_count(),
            "seconds": {**progress.seconds, "total": time.perf_counter() - start},
        }
        write_text(out / SUMMARY, json.dumps(summary, indent=2, ensure_ascii=False) + "\n")
        remove_unfinished(out)
        shutil.rmtree(out / _SORTING, ignore_errors=True)
    return FreshResult(out, ending.overview)


def _remove_unused_tables(out: Path, store: Store) -> None:
    """Those of a run that was replaced, or of a call that was refused."""
    if (out / tables.FOLDER).is_dir():
        with suppress(StoreError):
            tables.remove_other_tables(out / tables.FOLDER, Settings.load(store).tables)


@contextmanager
def _taking_over(out: Path, store: Store, settings: Settings) -> Iterator[None]:
    """A finished adjustment stays until the run that follows it has a solution."""
    replaced, objects = None, set(store.names())
    with suppress(Damaged):
        stored = Settings.load(store)
        if stored.finished and not settings.finished:
            replaced = stored
    if not (replaced or settings.finished):
        remove_results(out)
    settings.save(store)
    try:
        yield
    except InputError:
        if replaced:
            replaced.save(store)
            store.prune(objects)
        raise
    if replaced:
        remove_results(out)


def _plan(session: Session) -> Plan:
    try:
        return Plan.load(session.store, session.settings.run, heal=True)
    except Damaged:
        if session.settings.combines:
            return plan_from_stores(session)
        if not session.project.is_gnss:
            return plan_from_files(session)
        from netadj.engine.planning.from_rinex import plan_from_rinex  # other runs are spared it

        return plan_from_rinex(session)


def _repairing(session: Session, plan: Plan, work: Callable[[], T]) -> T:
    try:
        return work()
    except DamagedInput:
        repair_inputs(session, plan)
        return work()


def _solve(session: Session, plan: Plan) -> tuple[list[Step], Solved]:
    for name in kept_steps(plan):
        session.store.read_either(name, heal=True)
    with session.progress.timed("compile"):
        if not isinstance(session.runner, InProcess):
            compile_for(plan, session.store, session.project)
    return iterate(session, plan)


def _write(
    session: Session, plan: Plan, steps: list[Step], solved: Solved, statistics: Statistics | None
) -> Ending:
    ending = finish(session, plan, steps, solved, statistics)
    with session.progress.timed("write"):
        ending = ending._replace(outcome=diagnosed(session, plan, steps, ending.outcome))
    replace(session.settings, finished=True).save(session.store)
    with session.progress.timed("write"):
        keep_only(session, {each.name for each in needed_objects(plan, steps, finished=True)})
    return ending
