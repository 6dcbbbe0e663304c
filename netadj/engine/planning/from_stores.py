"""Make a run's plan from other stores, whose batches it copies and keeps, and from SINEX."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Columns, Ints, offsets
from netadj.earth.time import iso
from netadj.engine.crew import is_small
from netadj.engine.planning.combination import (
    check_effect,
    warn_of_differences,
    warn_of_unselected_files,
)
from netadj.engine.planning.common import Finished, account_of, plan_budget, touched_names
from netadj.engine.planning.earth import Served, combined_sources
from netadj.engine.planning.from_sinex import SinexNormals, read_sinex_normals
from netadj.engine.planning.gravity import warn_of_other_fields
from netadj.engine.planning.markers import joint_post_seismic, warn_of_other_markers
from netadj.engine.planning.sinex_priors import file_priors, takes_stated_datum, with_free_stations
from netadj.engine.planning.stacking import joint_earth, sum_about_start, with_common_biases
from netadj.engine.session import Session
from netadj.engine.tasks import Copy, copy_task
from netadj.errors import InputError, StoreError, listing
from netadj.notes import Notes
from netadj.project.files import changed_files
from netadj.project.rules import Rules
from netadj.project.schema import Project, Select
from netadj.project.selection import NOT_SELECTED, check_drops, choose_epoch, selected, widens
from netadj.project.survey import build_survey, survey_priors
from netadj.project.toml import Document
from netadj.results.earth_values import earth_values
from netadj.results.folder import check_room
from netadj.results.names import OF_GNSS
from netadj.store.names import step_name
from netadj.store.objects import COPY, Store, open_store
from netadj.store.plan import Index, PassIndex, Plan
from netadj.store.settings import Settings, Source
from netadj.survey.limits import check_size
from netadj.survey.priors import PriorCovariances, Stations, SurveyPriors
from netadj.survey.unknowns import VELOCITIES, Unknown, places, station_places
from netadj.tracking.orientation import EarthValues

_Priors = tuple[Stations, SurveyPriors]

_TAKES_STATED_DATUM = (
    "the stations have the priors and the datum that the normal equations state; for a free"
    " network, give --set default.position.role=estimated"
)


class _Member(NamedTuple):
    """One of the adjustments that are combined."""

    url: str
    finished: Finished
    project: Project  # its own, with the combination's keys set over it
    selection_before: Select  # without those keys


def plan_from_stores(session: Session) -> Plan:
    project, notes = session.project, Notes()
    overrides = json.loads(session.settings.overrides_json)
    members = [_open(source, session, notes) for source in session.settings.sources]
    kept = _kept_by_member(members, notes)
    earth = combined_sources(list(map(_served, members, kept)), project.planned, notes)
    warn_of_other_fields(session.settings.sources, notes)
    index, urls = _each_batch_once(members, kept)
    if index.batches.has_epochs.any():
        check_room(session.out, "GNSS", OF_GNSS)
    sinex = _read_files(session, notes)
    check_drops(project.select, _known_pass_names(members))
    if not (index.passes.active.any() or sinex):
        raise InputError("no pass of these stores is selected")

    session.crew.runner(is_small(index, project))
    names = of_stores = _copy_batches(session, index, urls)
    sinex = with_common_biases(sinex, of_stores)
    for normals in sinex:
        names = np.union1d(names, normals.names)
    check_size(len(names))
    check_effect(overrides, names, notes)

    epoch = _epoch(project, index.passes, sinex)
    plans = [member.finished.plan for member in members]
    warn_of_other_markers(plans, sinex, notes)
    post_seismic = joint_post_seismic(plans, epoch, notes)
    of_members, rules = [_member_priors(member, epoch) for member in members], Rules(project)
    of_files = [file_priors(file, rules, post_seismic, epoch, bool(members)) for file in sinex]
    stations, priors = _priors(of_members, of_files, of_stores, names)
    stations = replace(stations, displacement=post_seismic.displacements(stations.name, epoch))
    covariances = _covariances([plan.covariances for plan in plans])
    a_priori_earth = joint_earth(_earth(members, of_stores), of_stores, sinex, notes)
    external = None
    if sinex:
        warn_of_unselected_files(overrides, notes)
        external = sum_about_start(
            sinex, priors, stations, a_priori_earth, post_seismic, epoch, notes
        )
    fields: Columns = {}
    for member in reversed(members):  # so that the first prevails
        fields |= member.finished.plan.fields
    survey = build_survey(project, priors, stations, covariances, notes)
    read = sum(member.finished.plan.account.read for member in members)
    plan = Plan(
        run=session.settings.run,
        epoch=epoch,
        index=index,
        stations=stations,
        survey=priors,
        covariances=covariances,
        account=account_of(read, notes, earth),
        budget=plan_budget(project, index, survey, fields),
        fields=fields,
        external=external,
        post_seismic=post_seismic,
        earth=a_priori_earth,
        span_days=session.settings.span_days,
        node_fan_in=project.engine.node_fan_in,
    )
    return plan.save(session.store)


def _open(source: Source, session: Session, notes: Notes) -> _Member:
    store = open_store(source.url)
    document = Document(Settings.load(store).keys)
    before = document.validate(Project).select
    project = document.override(json.loads(session.settings.overrides_json)).validate(Project)
    warn_of_differences(session.project, project, source.url, notes)
    finished = Finished(store, source.run)
    skipped = finished.plan.account.skipped
    notes.skipped += Counter(skipped)
    if skipped.get(NOT_SELECTED) and widens(project.select, before):
        notes.warn_of(
            source.url, "the passes that were not selected in <<store>> need adjust --update"
        )
    if finished.plan.external:
        notes.warn_of(
            source.url,
            "the SINEX normal equations that were combined into <<store>> are not taken over;"
            " to have them, give their files among the sources",
        )
    return _Member(source.url, finished, project, before)


def _kept_by_member(members: list[_Member], notes: Notes) -> list[Index]:
    """A pass that an earlier member has is left out of the later ones."""
    kept, earlier, owner = [], PassIndex.none(), np.zeros(0, np.int64)
    for number, member in enumerate(members):
        passes, select = member.finished.plan.passes, member.project.select
        duplicate = np.isin(passes.identity, earlier.identity)
        present = _without(passes.present, duplicate, passes, "duplicate", notes)
        if len(members) > 1:  # no one selection would describe what is left
            unselected = ~selected(passes.name, passes.first, select)
            present = _without(present, unselected, passes, NOT_SELECTED, notes)
        kept.append(member.finished.keep(present, select))
        active = kept[-1].passes.take(kept[-1].passes.active)
        if back := set(member.selection_before.drop_passes) & set(active.name.tolist()):
            cause = f"select.drop_passes replaces that of {member.url}"
            notes.warn(f"{cause}; back in: {listing(sorted(back))}")
        alike = np.unique(owner[np.isin(earlier.name, active.name)]).tolist()
        rivals = [k for k in alike if not _are_subnetworks(member, members[k])]
        _warn_of_namesakes(active, earlier.take(np.isin(owner, rivals)), notes)
        earlier = PassIndex.concatenate([earlier, active])
        owner = np.append(owner, np.full(len(active), number))
    return kept


def _are_subnetworks(one: _Member, other: _Member) -> bool:
    """Of GNSS, with no station in common. Their epochs then share names, but no observation."""
    plans = one.finished.plan, other.finished.plan
    in_both = np.intersect1d(plans[0].stations.name, plans[1].stations.name)
    return any(plan.batches.has_epochs.all() for plan in plans) and not len(in_both)


def _served(member: _Member, kept: Index) -> Served:
    return Served(member.url, member.finished.plan.account.earth, kept.oriented_ends())


def _without(present: Bools, which: Bools, passes: PassIndex, reason: str, notes: Notes) -> Bools:
    notes.skip(reason, int(passes.rows[present & which].sum()))
    return present & ~which


def _warn_of_namesakes(passes: PassIndex, earlier: PassIndex, notes: Notes) -> None:
    """Such as one pass in a geometric and an orbital solution, which keep different points."""
    _, new, old = np.intersect1d(passes.name, earlier.name, return_indices=True)
    first = np.maximum(passes.first[new], earlier.first[old])
    overlap = first <= np.minimum(passes.last[new], earlier.last[old])
    if overlap.any():
        notes.warn(
            "observations may count twice: two stores have different versions of pass"
            f" {listing(passes.name[new[overlap]].tolist())}"
        )


def _each_batch_once(members: list[_Member], kept: list[Index]) -> tuple[Index, list[str]]:
    """The index, and by batch the store that has it.

    Stores that stem from one run have the same batches, and may use other passes of them.
    """
    index = Index.concatenate(kept)
    urls = np.repeat([member.url for member in members], [len(part.batches) for part in kept] or 0)
    batches, start = index.batches, offsets(index.batches.passes)
    first_seen: dict[tuple[str, int], int] = {}
    is_first = np.ones(len(batches), bool)
    for k, batch in enumerate(zip(batches.run.tolist(), batches.number.tolist(), strict=True)):
        first = first_seen.setdefault(batch, k)
        if first != k:
            is_first[k] = False
            for flags in index.passes.present, index.passes.active:
                flags[start[first] : start[first + 1]] |= flags[start[k] : start[k + 1]]
    return index.take(is_first), urls[is_first].tolist()


def _read_files(session: Session, notes: Notes) -> list[SinexNormals]:
    files = session.settings.files
    if changed := changed_files(files, Path()):
        raise StoreError(f"the files to combine are gone or changed: {listing(changed, 5)}")
    rules = Rules(session.project)
    sinex = [read_sinex_normals(Path(file.name), notes, rules) for file in files]
    settings = session.settings
    if not takes_stated_datum(settings.sources, json.loads(settings.overrides_json)):
        return [with_free_stations(file, rules) for file in sinex]
    if any(not file.is_loose and np.isfinite(file.stations.sigma).any() for file in sinex):
        session.progress.say(_TAKES_STATED_DATUM)
    return sinex


def _known_pass_names(members: list[_Member]) -> set[str]:
    names: set[str] = set()
    for member in members:
        names.update(member.finished.plan.passes.name.tolist(), member.selection_before.drop_passes)
    return names


def _copy_batches(session: Session, index: Index, urls: list[str]) -> Array:
    """Returns the names of the survey unknowns that they touch."""
    copies = [Copy(url, ref) for url, ref in zip(urls, index.refs(), strict=True)]
    with session.progress.phase("ingest", "copying the batches", len(copies)):
        for url, run, iterations in {(url, ref.run, ref.kept) for url, ref in copies}:
            _copy_steps(session.store, open_store(url), run, iterations)
        session.map(copy_task, copies)
        return touched_names(session, index)


def _copy_steps(store: Store, source: Store, run: str, iterations: int) -> None:
    """Those from which the kept batches could be replayed."""
    for iteration in range(iterations):
        name = step_name(run, iteration)
        intact = name if source.has(name) else name + COPY
        store.copy(name, source, intact)
        store.copy(name + COPY, source, intact)


def _epoch(project: Project, passes: PassIndex, sinex: list[SinexNormals]) -> int:
    of_files = np.array([normals.epoch for normals in sinex], np.int64)
    times = np.concatenate([passes.first[passes.active], passes.last[passes.active], of_files])
    return choose_epoch(project, int(times.min()), int(times.max()))


def _earth(members: list[_Member], of_stores: Array) -> EarthValues:
    """The a priori values of those unknowns that the passes touch."""
    parts = [earth_values(open_store(member.url), member.finished.plan) for member in members]
    joined = EarthValues.joined(parts)
    return joined.take(np.isin(joined.name, of_stores))


def _priors(
    of_members: list[_Priors], of_files: list[_Priors], of_stores: Array, names: Array
) -> _Priors:
    """Each unknown has one prior: that of the first source whose files gave it coordinates.

    A store comes last for a term that no passes touch, which it may have from SINEX files itself.
    """
    sources = of_members + of_files
    all_stations = Stations.concatenate([stations for stations, _ in sources])
    all_priors = SurveyPriors.concatenate([priors for _, priors in sources])
    last = np.concatenate([_of_located(stations, priors) for stations, priors in sources])
    stored = all_priors.name[: sum(len(priors) for _, priors in of_members)]
    is_term = np.array([not Unknown.parse(name).of_station for name in stored.tolist()], bool)
    last[: len(stored)] |= is_term & ~np.isin(stored, of_stores)
    return (
        all_stations.take(
            _first(station_places(names).names, all_stations.name, all_stations.located)
        ),
        all_priors.take(_first(names, all_priors.name, last)),
    )


def _member_priors(member: _Member, epoch: int) -> _Priors:
    plan = member.finished.plan
    years = member.finished.years_to(epoch)
    if years and len(station_places(plan.survey.name, VELOCITIES).names):
        raise InputError(
            "an adjustment with unknown velocities can be combined only at its own epoch:"
            f" give --set epoch={iso(plan.epoch)}, which all such must share"
        )
    position = plan.stations.position + plan.stations.velocity * years
    stations = replace(plan.stations, position=position)
    priors = survey_priors(plan.survey.name, stations, Rules(member.project))
    return stations, member.finished.continued(priors, epoch)


def _of_located(stations: Stations, priors: SurveyPriors) -> Bools:
    """By unknown, whether it is a coordinate of a station that no file has."""
    located = np.zeros(len(priors), bool)
    located[station_places(priors.name).places] = stations.located[:, None]
    return located


def _first(wanted: Array, names: Array, last: Bools) -> Ints:
    """For each wanted name, the first row that has it. Rows that are `last` come so."""
    order = np.lexsort((last, names))
    place = places(wanted, names[order])
    if (place == NOWHERE).any():
        raise InputError(
            "the selection has stations that no store has solved; widen it with adjust --update"
        )
    return order[place]


def _covariances(tables: list[PriorCovariances]) -> PriorCovariances:
    """Of each unknown, only those of the first store that has any."""
    kept, known = [PriorCovariances.none()], np.zeros(0, str)
    for table in tables:
        kept.append(table.take(~np.isin(table.first, known) & ~np.isin(table.second, known)))
        known = np.union1d(known, table.first)
    return PriorCovariances.concatenate(kept)
