"""The ways to start a run: `adjust`, `resume` and `combine`."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from dask.system import CPU_COUNT

from netadj.cluster.connect import Where
from netadj.engine.combination import combined_project
from netadj.engine.run import run
from netadj.errors import InputError, StoreError, listing
from netadj.paths import Location
from netadj.project.files import file_hash, find_files
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_json
from netadj.project.toml import Document, Overrides, flatten
from netadj.results.folder import check_folder
from netadj.results.locating import existing_store, find_store
from netadj.results.result import Result
from netadj.store.objects import COPY, Damaged, Store
from netadj.store.records import SETTINGS, Plan, Settings, plan_name
from netadj.store.steps import load_steps

_MOST_THREADS = 16


@dataclass(frozen=True)
class RunOptions:
    """How any command runs."""

    where: Where
    store: Location | None  # by default in the output folder
    progress: bool


@dataclass(frozen=True)
class Request:
    """What to adjust, and what becomes of another adjustment in `out`."""

    project: Path
    out: Path
    data: Location | None
    overrides: Overrides
    update: bool
    restart: bool

    @property
    def data_folder(self) -> Path:
        return self.project.parent if self.data is None else Path(self.data)

    def document(self) -> Document:
        return Document.read(self.project).override(self.overrides)


def adjust(request: Request, options: RunOptions) -> Result:
    document = request.document()
    checked = document.validate(Project)
    needs_orbits = not (Rules(checked).states() or checked.passes.geometric)
    for key in ("observations", "orbits")[: 1 + needs_orbits]:
        if not getattr(checked.input, key):
            raise document.error(f"the key 'input.{key}' is missing", ("input", key))
    folder = request.data_folder
    files = [list(file) for file in find_files(checked, document, folder)]
    wanted = Settings(stored_json(checked), str(folder.resolve()), files, _threads())
    check_folder(request.out, [folder / name for _, name, _ in files])
    target = find_store(request.out, options.store)
    decide = partial(_reconcile, target, wanted, request.update, request.restart)
    return run(request.out, target, decide, options.where, options.progress)


def resume(out: Location, options: RunOptions) -> Result:
    target = existing_store(out, options.store)
    if "://" in str(out) or Path(target.url) == Path(out).resolve():
        raise InputError(
            "this is the store; give the folder for the results, and the store as --store", out
        )
    check_folder(Path(out), [])
    return run(Path(out), target, lambda: _stored_settings(target), options.where, options.progress)


def combine(
    sources: Sequence[Location],
    out: Location,
    overrides: Overrides,
    restart: bool,
    options: RunOptions,
) -> Result:
    target = find_store(out, options.store)
    if not sources or isinstance(sources, str):
        raise InputError("combine needs a list of adjustments")
    paths = [Path(source).resolve() for source in sources if Path(source).is_file()]
    files = [["normals", str(path), file_hash(path)] for path in paths]
    if len({digest for *_, digest in files}) < len(files):
        raise InputError("the same normal equations are given twice")
    found = [existing_store(source) for source in sources if not Path(source).is_file()]
    settings = [_stored_settings(each) for each in found]
    for each, its in zip(found, settings, strict=True):
        if each.url == target.url:
            raise InputError("the output cannot be one of the adjustments to combine", out)
        if not _has_converged(each, its):
            raise InputError("only an adjustment that has converged can be combined", each.url)
    project = combined_project([its.project for its in settings], overrides, bool(files))
    check_folder(Path(out), paths)
    wanted = Settings(
        stored_json(project),
        "",
        files,
        _threads(),
        sources=[[each.url, its.run] for each, its in zip(found, settings, strict=True)],
        overrides_json=json.dumps(overrides, sort_keys=True, default=str),
    )
    return run(
        Path(out),
        target,
        lambda: _reconcile(target, wanted, False, restart),
        options.where,
        options.progress,
    )


def _threads() -> int:
    return min(CPU_COUNT, _MOST_THREADS)


def _stored_settings(store: Store) -> Settings:
    try:
        return Settings.load(store)
    except Damaged as damage:
        raise StoreError(
            f"both copies of the settings are lost in {store.url} ({damage}); run adjust again"
        ) from None


def _has_converged(store: Store, settings: Settings) -> bool:
    if not settings.finished:
        return False
    steps = load_steps(store, Plan.load(store, settings.run))
    return bool(steps and steps[-1].facts.get("converged"))


def _reconcile(store: Store, wanted: Settings, update: bool, restart: bool) -> Settings:
    """The settings to run with, given those that the store has."""
    if update and restart:
        raise InputError("give only one of update and restart")
    if restart:
        for name in (SETTINGS + COPY, SETTINGS):
            store.delete(name)
        store.prune(set())
    names = store.names()
    if not any(plan_name("") in name for name in names):
        return wanted  # nothing was finished that could be lost
    try:
        stored = Settings.load(store)
    except Damaged:
        if {plan_name(wanted.run), plan_name(wanted.run) + COPY} & set(names):
            return wanted
        raise StoreError(
            f"the settings in {store.url} are lost; --restart discards the rest"
        ) from None
    differences = _differences(stored, wanted)
    if not differences:
        return replace(stored, folder=wanted.folder, sources=wanted.sources)
    if not update:
        advice = "" if wanted.combines else "--update to reuse its passes, "
        raise InputError(
            "this holds an adjustment with other input or settings, and was left as it is:\n  "
            + "\n  ".join(differences)
            + f"\nGive {advice}--restart to discard it, or another --out",
            store.url,
        )
    unfinished_base = None if stored.finished else stored.base
    base = stored.run if _has_converged(store, stored) else unfinished_base
    return replace(wanted, base=base, threads=stored.threads)


def _differences(stored: Settings, wanted: Settings) -> list[str]:
    old, new = flatten(stored.project), flatten(wanted.project)
    lines = [
        f"{key} was {old.get(key, 'not set')}, and is {new.get(key, 'not set')}"
        for key in sorted(old.keys() | new.keys())
        if old.get(key) != new.get(key)
    ]
    before, now = ({name: digest for _, name, digest in each.files} for each in (stored, wanted))
    files = {
        "new": now.keys() - before.keys(),
        "dropped": before.keys() - now.keys(),
        "changed": {name for name in now.keys() & before.keys() if now[name] != before[name]},
    }
    lines += [f"{how} files: {listing(sorted(names), 5)}" for how, names in files.items() if names]
    if [run for _, run in stored.sources] != [run for _, run in wanted.sources]:
        lines.append("the adjustments to combine")
    return lines
