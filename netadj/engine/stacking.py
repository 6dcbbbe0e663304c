"""Make a run's plan from other stores, whose batches it copies and keeps, and from SINEX."""

import json
from collections import Counter
from pathlib import Path

import numpy as np

from netadj.arrays import Columns, concatenate, take
from netadj.earth.time import NS, YEAR_S, iso
from netadj.engine.external import External, external_table, read_external
from netadj.engine.planning import (
    Finished,
    check_drops,
    plan_facts,
    touched_names,
)
from netadj.engine.records import BatchRef, Plan, Settings, batch_refs, step_name
from netadj.engine.session import Session
from netadj.engine.store import COPY, Store, open_store
from netadj.engine.tasks import copy_task
from netadj.errors import InputError, StoreError, listing
from netadj.formats.notes import Notes
from netadj.project.files import InputFile, changed_files
from netadj.project.ingest import choose_epoch
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.stations import prior_covariances
from netadj.project.survey import survey_priors
from netadj.project.toml import Document
from netadj.survey.limits import check_size
from netadj.survey.unknowns import VELOCITIES, places, station_places

# Of a combination of files alone.
NO_BATCHES = {name: np.zeros(0, int) for name in (*BatchRef._fields[:-1], "passes", "considered")}
NO_PASSES: Columns = {name: np.zeros(0, np.int64) for name in ("first", "last", "rows", "identity")}
NO_PASSES |= {"name": np.zeros(0, str), "present": np.zeros(0, bool), "active": np.zeros(0, bool)}


def plan_from_stores(session: Session) -> Plan:
    overrides = json.loads(session.settings.overrides_json)
    sources, batches, passes, copies = [], [], [], []
    notes, read, seen = Notes(), 0, np.empty(0, np.uint64)
    for url, run in session.settings.sources:
        store = open_store(url)
        project = Document(Settings.load(store).project).override(overrides).validate(Project)
        source = Finished(store, run)
        index, facts = source.plan.passes, source.plan.facts
        repeated = index["present"] & np.isin(index["identity"], seen)
        notes.skip("duplicate", int(index["rows"][repeated].sum()))
        notes.skipped += Counter(facts["skipped"])
        read += facts["read"]
        kept = source.keep(index["present"] & ~repeated, project.select)
        seen = np.union1d(seen, kept[1]["identity"][kept[1]["active"]])
        refs = batch_refs(kept[0], kept[1]["active"])
        _copy_steps(session.store, store, {(ref.run, ref.kept) for ref in refs})
        copies += [(url, ref) for ref in refs]
        sources.append((source, Rules(project)))
        batches.append(kept[0])
        passes.append(kept[1])
    files = [InputFile(*file) for file in session.settings.files]
    if changed := changed_files(files, Path()):
        raise StoreError(f"the files to combine are gone or changed: {listing(changed, 5)}")
    externals = [read_external(Path(file.name), notes) for file in files]
    all_batches, index = concatenate(batches or [NO_BATCHES]), concatenate(passes or [NO_PASSES])
    check_drops(session.project.select, index["name"].tolist())
    if not (index["active"].any() or externals):
        raise InputError("no pass of these stores is selected")
    with session.progress.phase("ingest", "copying the batches", len(copies)):
        session.map(copy_task, copies)
        names = touched_names(session, all_batches, index)
    for each in externals:
        names = np.union1d(names, each.names)
    check_size(len(names))
    times = [index[end][index["active"]] for end in ("first", "last")]
    time = np.concatenate([*times, np.array([each.epoch for each in externals], np.int64)])
    epoch = choose_epoch(session.project, int(time.min()), int(time.max()))
    stations, survey = _priors(sources, externals, Rules(session.project), names, epoch)
    none = prior_covariances([], notes)
    covariances = _covariances([none, *(source.plan.covariances for source, _ in sources)])
    external = external_table(externals, survey, stations, epoch, notes)
    tables = all_batches, index, stations, survey, covariances
    fields = sources[0][0].plan.fields if sources else {}
    facts = plan_facts(session.project, epoch, read, notes, tables, fields)
    return Plan(session.settings.run, *tables, facts, external=external, fields=fields).save(
        session.store
    )


def _covariances(tables: list[Columns]) -> Columns:
    """Of each unknown, only those of the first store that has any."""
    kept, known = [], np.zeros(0, str)
    for table in tables:
        kept.append(take(table, ~np.isin(table["first"], known) & ~np.isin(table["second"], known)))
        known = np.union1d(known, table["first"])
    return concatenate(kept)


def _copy_steps(store: Store, source: Store, lineages: set[tuple[str, int]]) -> None:
    """Those from which the kept batches could be replayed."""
    for run, kept in lineages:
        for name in (step_name(run, iteration) for iteration in range(kept)):
            good = name if source.has(name) else name + COPY
            store.copy(name, source, good)
            store.copy(name + COPY, source, good)


def _priors(
    sources: list[tuple[Finished, Rules]],
    externals: list[External],
    own_rules: Rules,
    names: np.ndarray,
    epoch: int,
) -> tuple[Columns, Columns]:
    """Each unknown has one prior: that of the first store whose files gave it coordinates."""
    station_tables, surveys = [], []
    for source, rules in sources:
        stations, own = dict(source.plan.stations), source.plan.survey["name"]
        years = (epoch - source.plan.facts["epoch"]) / (NS * YEAR_S)
        if years and len(station_places(own, VELOCITIES)[0]):
            raise InputError(
                "an adjustment with unknown velocities can be combined only at its own epoch:"
                f" give --set epoch={iso(source.plan.facts['epoch'])}, which all such must share"
            )
        stations["position"] = stations["position"] + stations["velocity"] * years
        survey = survey_priors(own, stations, rules)
        source.first_values(survey, epoch)
        survey["located"] = np.zeros(len(own), bool)
        survey["located"][station_places(own)[1]] = stations["located"][:, None]
        station_tables.append(stations)
        surveys.append(survey)
    for each in externals:
        station_tables.append(each.stations())
        survey = survey_priors(each.names, station_tables[-1], own_rules)
        surveys.append(survey | {"located": np.zeros(len(each.names), bool)})
    survey = _first_of_each(concatenate(surveys), names)
    del survey["located"]
    return _first_of_each(concatenate(station_tables), station_places(names)[0]), survey


def _first_of_each(table: Columns, names: np.ndarray) -> Columns:
    table = take(table, np.lexsort((table["located"], table["name"])))
    place = places(names, table["name"])
    if (place < 0).any():
        raise InputError(
            "the selection has stations that no store has solved; widen it with adjust --update"
        )
    return take(table, place)
