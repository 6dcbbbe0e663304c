"""Make a run's plan from its files: store the new passes in batches, and keep the known ones."""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Bools, Columns, concatenate, offsets, take
from netadj.cluster.threads import blas_threads
from netadj.earth.time import NS, YEAR_S
from netadj.engine.session import SCRATCH, Session
from netadj.engine.tasks import touched_task
from netadj.errors import InputError, StoreError, listing
from netadj.estimation.considered import narrow_sources
from netadj.estimation.step import Step
from netadj.ingest.geometric import check_datum
from netadj.ingest.stream import Ingest
from netadj.notes import Notes
from netadj.project.files import InputFile, changed_files
from netadj.project.rules import Rules
from netadj.project.schema import Engine, Project, Select
from netadj.project.selection import NOT_SELECTED, check_drops, selected
from netadj.project.survey import build_survey, survey_priors
from netadj.store.objects import Store
from netadj.store.records import BatchRef, Plan, batch_refs
from netadj.store.steps import load_steps
from netadj.survey.limits import check_size
from netadj.survey.unknowns import places, station_places
from netadj.tracking.passes import Passes, join_passes, make_batch

_DETAILED_PASSES = 10


class Finished:
    """A converged run, as a later one sees it: all its batches are kept."""

    def __init__(self, store: Store, run: str) -> None:
        self.plan = Plan.load(store, run)
        steps = load_steps(store, self.plan)
        if not steps or not steps[-1].facts["stop"]:
            raise StoreError(f"both copies of step {len(steps)} are lost in {store.url}")
        self.last: Step = steps[-1]
        live = self.plan.batches["kept"] == 0
        self.batches = self.plan.batches | {
            "kept": np.where(live, len(steps) - 1, self.plan.batches["kept"]),
            "kept_step": np.where(live, steps[-2].digest, self.plan.batches["kept_step"]),
        }

    def keep(self, present: Bools, select: Select) -> tuple[Columns, Columns]:
        """The batches that still have a pass, and their passes."""
        needed = np.logical_or.reduceat(present, self.plan.pass_start[:-1])
        passes = self.plan.passes | {"present": present}
        passes["active"] = present & selected(passes, select)
        return take(self.batches, needed), take(passes, np.repeat(needed, self.batches["passes"]))

    def first_values(self, survey: Columns, epoch: int) -> None:
        """Start the unknowns that this run solved from where it left them."""
        values = self.last.values.copy()
        years = (epoch - self.plan.facts["epoch"]) / (NS * YEAR_S)
        values[station_places(self.last.names)[1]] += self.plan.stations["velocity"] * years
        place = places(survey["name"], self.last.names)
        survey["start"] = np.where(place < 0, survey["start"], values[place])


@contextmanager
def ingested(session: Session) -> Iterator[Ingest]:
    files, folder = (
        [InputFile(*file) for file in session.settings.files],
        Path(session.settings.folder),
    )
    progress, scratch = session.progress, session.out / SCRATCH
    count = sum(file.kind == "observations" for file in files)
    try:
        with progress.phase("ingest", "reading the input", count):
            if changed := changed_files(files, folder):
                raise StoreError(
                    f"the input files are needed, but in {folder} these are gone or changed:"
                    f" {listing(changed, 5)}"
                )
            ingest = Ingest(session.project, files, folder, scratch, progress.advance)
        # The paths of a geometric solution must come out the same on any machine.
        with progress.phase("ingest", "storing the passes", ingest.read), blas_threads(1):
            yield ingest
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def plan_from_files(session: Session) -> Plan:
    store, project, run = session.store, session.project, session.settings.run
    base = Finished(store, session.settings.base) if session.settings.base else None
    known = base.plan.passes["digest"] if base else np.empty(0, "V16")
    order, present = np.argsort(known), np.zeros(len(known), bool)
    batches, passes, names = [], [], np.empty(0, str)

    def new_passes(ingest: Ingest) -> Iterator[Passes]:
        for some in ingest.passes():
            rows = np.diff(some.pass_row_start)
            session.progress.advance(int(rows.sum()))
            place = places(some.passes["digest"], known[order])
            present[order[place[place >= 0]]] = True
            wanted = selected(some.passes, project.select)
            ingest.notes.skip(NOT_SELECTED, int(rows[(place < 0) & ~wanted].sum()))
            dropped.update(some.passes["name"][~wanted].tolist())
            yield some.take(np.flatnonzero((place < 0) & wanted))

    dropped: set[str] = set()
    with ingested(session) as ingest:
        for number, some in enumerate(_batches(new_passes(ingest), project.engine)):
            batch, ref = make_batch(some, ingest.model), BatchRef(run, number, "", 0, "", b"")
            digest = store.write(ref.input, batch.tables(), {}, "")
            row = ref._replace(digest=digest)._asdict() | {"passes": len(batch)}
            row["considered"] = json.dumps(narrow_sources(batch))
            batches.append(
                {name: np.array([value]) for name, value in row.items() if name != "active"}
            )
            passes.append(_index(batch))
            names = np.union1d(names, batch.survey["name"])
        if base:
            kept = base.keep(present, project.select)
            names = np.union1d(names, touched_names(session, *kept))
            batches.insert(0, kept[0])
            passes.insert(0, kept[1])
        if not len(names):
            raise ingest.no_passes()
        check_size(len(names))
        stations = ingest.stations(station_places(names)[0])
    check_drops(project.select, dropped)
    survey = survey_priors(names, stations, Rules(project))
    if project.passes.geometric:
        check_datum(project, survey["sigma"][station_places(names)[1]])
    if base:
        base.first_values(survey, ingest.epoch)
    tables = concatenate(batches), concatenate(passes), stations, survey, ingest.covariances
    facts = plan_facts(project, ingest.epoch, ingest.read, ingest.notes, tables, ingest.fields)
    return Plan(run, *tables, facts, fields=ingest.fields).save(store)


def touched_names(session: Session, batches: Columns, passes: Columns) -> Array:
    refs = [ref for ref in batch_refs(batches, passes["active"]) if any(ref.active)]
    names = np.empty(0, str)
    for some in session.map(touched_task, refs):
        names = np.union1d(names, some)
    return names


def plan_facts(
    project: Project,
    epoch: int,
    read: int,
    notes: Notes,
    tables: tuple[Columns, ...],
    fields: Columns,
) -> dict[str, object]:
    """`tables` are the plan's. This also checks the survey, and settles what the budget holds."""
    batches, passes, stations, priors, covariances = tables
    survey = build_survey(project, priors, stations, covariances, notes)
    budget: dict[str, object] | None = None
    narrow = sorted({name for each in batches["considered"].tolist() for name in json.loads(each)})
    if narrow or fields or survey.considered.shape[0]:
        names, wanted = passes["name"][passes["active"]].tolist(), project.budget.passes
        if unknown := sorted(set(wanted or ()) - set(names)):
            raise InputError(f"budget.passes: there is no pass named {listing(unknown)}")
        budget = {"narrow": narrow, "forces": sorted(fields), "times": project.budget.times}
        budget["passes"] = names[:_DETAILED_PASSES] if wanted is None else wanted
    warnings = [
        {"cause": cause, "count": count, "first": notes.first_place.get(cause)}
        for cause, count in sorted(notes.warnings.items())
    ]
    facts = {"epoch": epoch, "read": read, "skipped": dict(notes.skipped), "warnings": warnings}
    return facts | {"budget": budget}


def _index(batch: Passes) -> Columns:
    columns = {name: batch.passes[name] for name in ("name", "first", "last", "identity", "digest")}
    everyone = np.ones(len(batch), bool)
    return columns | {
        "rows": np.diff(batch.pass_row_start),
        "present": everyone,
        "active": everyone,
    }


def _batches(stream: Iterable[Passes], limits: Engine) -> Iterator[Passes]:
    """Each ends with the pass that reaches a limit, wherever the pieces of the stream end."""
    waiting: list[Passes] = []
    passes = rows = 0
    for some in stream:
        # A long arc's work and memory lie in its orbits, and not in its observations.
        cells = offsets(some.orbits["nodes"] * (7 + some.orbits["forces"]))[some.orbit_start]
        first, start = 0, offsets(np.maximum(np.diff(some.pass_row_start), np.diff(cells) // 2))
        while first < len(some):
            by_rows = int(np.searchsorted(start, start[first] + limits.batch_observations - rows))
            last = min(by_rows, first + limits.batch_size - passes, len(some))
            waiting.append(some.take(np.arange(first, last)))
            passes, rows, first = passes + last - first, rows + start[last] - start[first], last
            if passes >= limits.batch_size or rows >= limits.batch_observations:
                yield join_passes(waiting)
                waiting, passes, rows = [], 0, 0
    if waiting:
        yield join_passes(waiting)
