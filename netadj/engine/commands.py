"""The ways to start a run: `adjust`, `resume` and `combine`."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dask.system import CPU_COUNT

from netadj.cluster.record import recall
from netadj.engine.pairing import Pairing
from netadj.engine.planning.combination import combined_project
from netadj.engine.planning.sinex_priors import stated_datum, takes_stated_datum
from netadj.engine.reading.inputs import Inputs
from netadj.engine.reconcile import Existing, reconcile, run_has_converged, stored_settings
from netadj.engine.run import RunOptions, run
from netadj.engine.series import check_arcs
from netadj.errors import InputError
from netadj.paths import InputFile, Location
from netadj.progress import Progress
from netadj.project import tables
from netadj.project.files import file_hash, list_files, with_paths
from netadj.project.gnss_keys import check_gnss_keys
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_json
from netadj.project.toml import Document, FileOrKeys, Overrides, data_folder
from netadj.results.folder import check_folder, check_room, holds_adjustment
from netadj.results.locating import existing_store, find_store, matching_store
from netadj.results.names import OF_GNSS
from netadj.results.namesakes import LATER_TABLES
from netadj.results.result import FreshResult
from netadj.store.glance import Glance
from netadj.store.settings import SeriesSettings, Settings, Source

_THREADS = min(CPU_COUNT, 16)


@dataclass(frozen=True)
class Request:
    """What to adjust, and what becomes of another adjustment in `out`."""

    project: FileOrKeys
    out: Path
    data: Location | None
    overrides: Overrides
    existing: Existing

    @property
    def data_folder(self) -> Path:
        return data_folder(self.project, self.data)

    def document(self) -> Document:
        return Document.of(self.project).override(self.overrides)


def adjust(request: Request, options: RunOptions) -> FreshResult:
    document, folder = request.document(), request.data_folder
    project = document.validate(Project)
    _check_input_keys(project, document)
    files = list_files(project.input, document, folder)
    on_disk = [folder / file.name for file in files if file.name not in document.tables]
    check_folder(request.out, on_disk)
    check_room(request.out, "GNSS", OF_GNSS if project.is_gnss else ())
    store = find_store(request.out, options.store)

    def decide(inputs: Inputs) -> Settings:
        kept = request.out / tables.FOLDER
        paths = {pattern: table.write(kept) for pattern, table in document.tables.items()}
        written = with_paths(files, paths)
        wanted = Settings(stored_json(project), str(folder.resolve()), written, _THREADS)
        return reconcile(store, wanted, request.existing, inputs)

    return _run(Pairing.checked(request.out, store, request.existing), decide, options)


def resume(out: Location, options: RunOptions) -> FreshResult:
    store = existing_store(out, options.store)
    if "://" in str(out) or Path(store.url) == Path(out).resolve():
        raise InputError(
            "this is the store; give the folder for the results, and the store as --store", out
        )
    check_folder(Path(out), [])
    pairing = Pairing.checked(Path(out), store, Existing.KEEP)
    if not options.where.is_given:
        settings, say = stored_settings(store), Progress(options.progress).say
        options = replace(options, where=recall(Path(out), settings.run, settings.finished, say))
    return _run(pairing, lambda _: stored_settings(store), options)


def combine(
    sources: Sequence[Location],
    out: Location,
    overrides: Overrides,
    existing: Existing,
    options: RunOptions,
    series: SeriesSettings | None = None,
    frame: tables.InputTable | None = None,
) -> FreshResult:
    """With `series`, each span is solved too. `frame` is its frame, if that is in memory."""
    store = find_store(out, options.store)
    if not sources:
        raise InputError(f"{'series' if series else 'combine'} needs a list of adjustments")
    paths = [Path(source).resolve() for source in sources if Path(source).is_file()]
    if series and paths:
        raise InputError("a series needs the folders of adjustments, and this is a file", paths[0])
    files = [InputFile("normals", str(path), file_hash(path)) for path in paths]
    if len({file.sha256 for file in files}) < len(files):
        raise InputError("the same normal equations are given twice")

    members, projects = [], []
    for source in (source for source in sources if not Path(source).is_file()):
        member = matching_store(source)
        settings = stored_settings(member)
        if member.url == store.url or Path(source).resolve() == Path(out).resolve():
            raise InputError("the output cannot be one of the adjustments to combine", out)
        if not run_has_converged(member, settings):
            raise InputError("only an adjustment that has converged can be combined", member.url)
        if series:
            check_arcs(series.days, settings, source)
        members.append(Source(member.url, settings.run))
        projects.append(settings.keys)
    stated = stated_datum(paths) if takes_stated_datum(members, overrides) else {}
    project = combined_project(projects, {**stated, **overrides}, bool(files))
    check_folder(Path(out), paths)
    if series:
        check_room(Path(out), "a series", (name for name in LATER_TABLES if name not in OF_GNSS))
    wanted = Settings(
        project_json=stored_json(project),
        folder="",
        files=files,
        threads=_THREADS,
        sources=members,
        overrides_json=json.dumps(overrides, sort_keys=True, default=str),
        series=series,
    )

    def decide(inputs: Inputs) -> Settings:
        asked = wanted
        if series and frame:
            path = frame.write(Path(out) / tables.FOLDER)
            asked = replace(wanted, series=series._replace(frame=str(path)))
        return reconcile(store, asked, existing, inputs)

    return _run(Pairing.checked(Path(out), store, existing), decide, options)


def check_demo_folder(out: Path, data: Path) -> None:
    """A demo restarts unasked, so it replaces only an adjustment of the input that it makes."""
    if not holds_adjustment(out):
        return
    settings = Glance.at(find_store(out)).settings()
    is_its_own = settings is None or Path(settings.folder).name == data.name
    if not (is_its_own and (data / "truth").is_dir()):
        raise InputError("this holds an adjustment that is no demo; give another --out", out)


def _run(
    pairing: Pairing, decide: Callable[[Inputs], Settings], options: RunOptions
) -> FreshResult:
    def decide_and_join(inputs: Inputs) -> Settings:
        settings = decide(inputs)
        pairing.join(Progress(options.progress).say)
        return settings

    return run(pairing.out, pairing.store, decide_and_join, options)


def _check_input_keys(project: Project, document: Document) -> None:
    check_gnss_keys(project, document)
    given = {"observations": project.input.observations}
    if project.is_gnss:
        given["models"] = project.input.models
    elif not (Rules(project).states() or project.passes.geometric):
        given["orbits"] = project.input.orbits
    for key, patterns in given.items():
        if not patterns:
            hint = "; RINEX files need 'input.products' instead" if key == "orbits" else ""
            raise document.error(f"the key 'input.{key}' is missing{hint}", ("input", key))
