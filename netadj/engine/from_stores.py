"""Make a run's plan from other stores, whose batches it copies and keeps, and from SINEX."""

import json
from collections import Counter
from pathlib import Path

import numpy as np

from netadj.arrays import Bools, Columns, concatenate, offsets, take
from netadj.earth.time import NS, YEAR_S, iso
from netadj.engine.combination import check_effect, warn_of_differences
from netadj.engine.from_files import Finished, plan_facts, touched_names
from netadj.engine.from_sinex import External, external_table, read_external
from netadj.engine.session import Session
from netadj.engine.tasks import copy_task
from netadj.errors import InputError, StoreError, listing
from netadj.ingest.stations import prior_covariances
from netadj.notes import Notes
from netadj.project.files import InputFile, changed_files
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.selection import NOT_SELECTED, check_drops, choose_epoch, selected, widens
from netadj.project.survey import survey_priors
from netadj.project.toml import Document
from netadj.store.objects import COPY, Store, open_store
from netadj.store.records import BatchRef, Plan, Settings, batch_refs, step_name
from netadj.survey.limits import check_size
from netadj.survey.unknowns import VELOCITIES, places, station_places

# Of a combination of files alone.
NO_BATCHES = {name: np.zeros(0, int) for name in (*BatchRef._fields[:-1], "passes", "considered")}
NO_BATCHES |= {"url": np.zeros(0, str)}
NO_PASSES: Columns = {name: np.zeros(0, np.int64) for name in ("first", "last", "rows")}
NO_PASSES |= {"identity": np.zeros(0, np.uint64)}
NO_PASSES |= {"name": np.zeros(0, str), "present": np.zeros(0, bool), "active": np.zeros(0, bool)}


def plan_from_stores(session: Session) -> Plan:
    overrides = json.loads(session.settings.overrides_json)
    sources, batches, passes, names_known = [], [], [], set()
    notes, read, used = Notes(), 0, NO_PASSES
    for url, run in session.settings.sources:
        store = open_store(url)
        document = Document(Settings.load(store).project)
        before = document.validate(Project).select
        project = document.override(overrides).validate(Project)
        warn_of_differences(session.project, project, url, notes)
        source = Finished(store, run)
        index, facts = source.plan.passes, source.plan.facts
        notes.skipped += Counter(facts["skipped"])
        read += facts["read"]
        names_known |= {*index["name"].tolist(), *before.drop_passes}
        if facts["skipped"].get(NOT_SELECTED) and widens(project.select, before):
            notes.warn(f"the passes that were not selected in {url} need adjust --update")
        present = index["present"].copy()
        _leave_out(present, np.isin(index["identity"], used["identity"]), index, "duplicate", notes)
        if len(session.settings.sources) > 1:  # no one selection would describe what is left
            _leave_out(present, ~selected(index, project.select), index, NOT_SELECTED, notes)
        kept = source.keep(present, project.select)
        if back := set(before.drop_passes) & set(kept[1]["name"][kept[1]["active"]].tolist()):
            notes.warn(
                f"select.drop_passes replaces that of {url}; back in: {listing(sorted(back))}"
            )
        active = take({name: kept[1][name] for name in NO_PASSES}, kept[1]["active"])
        _warn_of_namesakes(active, used, notes)
        used = concatenate([used, active])
        sources.append((source, Rules(project)))
        batches.append(kept[0] | {"url": np.full(len(kept[0]["run"]), url)})
        passes.append(kept[1])
    files = [InputFile(*file) for file in session.settings.files]
    if changed := changed_files(files, Path()):
        raise StoreError(f"the files to combine are gone or changed: {listing(changed, 5)}")
    externals = [read_external(Path(file.name), notes) for file in files]
    all_batches, index = _each_batch_once(
        concatenate(batches or [NO_BATCHES]), concatenate(passes or [NO_PASSES])
    )
    urls = all_batches.pop("url").tolist()
    copies = list(zip(urls, batch_refs(all_batches, index["active"]), strict=True))
    check_drops(session.project.select, names_known)
    if not (index["active"].any() or externals):
        raise InputError("no pass of these stores is selected")
    with session.progress.phase("ingest", "copying the batches", len(copies)):
        for url, run, iterations in {(url, ref.run, ref.kept) for url, ref in copies}:
            _copy_steps(session.store, open_store(url), run, iterations)
        session.map(copy_task, copies)
        names = touched_names(session, all_batches, index)
    for each in externals:
        names = np.union1d(names, each.names)
    check_size(len(names))
    check_effect(overrides, names, notes)
    times = [index[end][index["active"]] for end in ("first", "last")]
    time = np.concatenate([*times, np.array([each.epoch for each in externals], np.int64)])
    epoch = choose_epoch(session.project, int(time.min()), int(time.max()))
    stations, survey = _priors(sources, externals, Rules(session.project), names, epoch)
    none = prior_covariances([], notes)
    covariances = _covariances([none, *(source.plan.covariances for source, _ in sources)])
    external = external_table(externals, survey, stations, epoch, notes)
    tables = all_batches, index, stations, survey, covariances
    fields = {k: v for source, _ in sources[::-1] for k, v in source.plan.fields.items()}
    facts = plan_facts(session.project, epoch, read, notes, tables, fields)
    return Plan(session.settings.run, *tables, facts, external=external, fields=fields).save(
        session.store
    )


def _leave_out(present: Bools, which: Bools, index: Columns, reason: str, notes: Notes) -> None:
    notes.skip(reason, int(index["rows"][present & which].sum()))
    present &= ~which


def _warn_of_namesakes(passes: Columns, earlier: Columns, notes: Notes) -> None:
    """Such as one pass in a geometric and an orbital solution, which keep different points."""
    _, new, old = np.intersect1d(passes["name"], earlier["name"], return_indices=True)
    first = np.maximum(passes["first"][new], earlier["first"][old])
    overlap = first <= np.minimum(passes["last"][new], earlier["last"][old])
    if overlap.any():
        notes.warn(
            "observations may count twice: two stores have different versions of pass"
            f" {listing(passes['name'][new[overlap]].tolist())}"
        )


def _each_batch_once(batches: Columns, passes: Columns) -> tuple[Columns, Columns]:
    """Stores that stem from one run have the same batches, and may use other passes of them."""
    start, again = offsets(batches["passes"]), np.zeros(len(batches["run"]), bool)
    first: dict[tuple[str, int], int] = {}
    for k, key in enumerate(zip(batches["run"].tolist(), batches["number"].tolist(), strict=True)):
        if (j := first.setdefault(key, k)) != k:
            again[k] = True
            for flags in passes["present"], passes["active"]:
                flags[start[j] : start[j + 1]] |= flags[start[k] : start[k + 1]]
    return take(batches, ~again), take(passes, np.repeat(~again, batches["passes"]))


def _covariances(tables: list[Columns]) -> Columns:
    """Of each unknown, only those of the first store that has any."""
    kept, known = [], np.zeros(0, str)
    for table in tables:
        kept.append(take(table, ~np.isin(table["first"], known) & ~np.isin(table["second"], known)))
        known = np.union1d(known, table["first"])
    return concatenate(kept)


def _copy_steps(store: Store, source: Store, run: str, iterations: int) -> None:
    """Those from which the kept batches could be replayed."""
    for name in (step_name(run, iteration) for iteration in range(iterations)):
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
