"""How good a network would be: an adjustment of a schedule, whose observations fit exactly."""

import json
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.analysis.instantaneous import instantaneous_errors
from netadj.analysis.schedule import Period, PlannedStations, Schedule, element_states
from netadj.arrays import concatenate
from netadj.earth.orientation import Series, using
from netadj.earth.table import check_covered
from netadj.earth.time import DAY_NS, NS, parse_time
from netadj.engine.commands import Request, adjust
from netadj.engine.reconcile import Existing
from netadj.engine.run import RunOptions
from netadj.errors import InputError, NetadjError, listing
from netadj.formats.tables.inputs import STATE
from netadj.formats.tables.writer import TableWriter, titled
from netadj.ingest.earth import read_earth
from netadj.ingest.orbits.files import OrbitFiles
from netadj.ingest.orbits.first_states import Orbits
from netadj.ingest.stations import Catalogue
from netadj.notes import Notes
from netadj.paths import InputFile, Location
from netadj.progress import Progress
from netadj.project.fields import CONVENTIONAL, is_unnamed
from netadj.project.files import finding_files, paths_by_key
from netadj.project.plan_schema import PlanRule
from netadj.project.rules import Rules
from netadj.project.schema import Physics, Project
from netadj.project.stored_keys import stored_json, stored_keys
from netadj.project.toml import Document
from netadj.results.locating import existing_store
from netadj.results.names import INSTANTANEOUS
from netadj.results.result import FreshResult
from netadj.results.tables.columns import csv_times
from netadj.store.encoding import fingerprint
from netadj.store.settings import Settings
from netadj.tracking.model import Model

MOST_CHECKS = 2e9  # of a station at a time
_UNKNOWN_PLACE_M = 1e6  # the sigma of a station that has no prior
# Residuals of zero say nothing of the weights.
_AS_STATED = {"planned": True, "editing.enabled": False, "weights": {}}


class _Campaign(NamedTuple):
    """A project's [plan], checked and ready to be worked out."""

    schedule: Schedule
    satellites: list[str]
    folder: Path  # for the schedule's files
    orbit_files: list[Path]  # in that folder, with the orbits of [plan.orbit]


def predict(request: Request, options: RunOptions) -> FreshResult:
    """The schedule follows from the project's [plan], or else from its observations' times."""
    document = request.document()
    project = document.validate(Project)
    own = {key: value for key, value in request.overrides.items() if key not in _AS_STATED}
    overrides = own | _AS_STATED  # which come last, and so prevail
    if project.input.observations and not project.plan.tracker:
        return adjust(replace(request, overrides=overrides), options)

    # The schedule takes the place of the observations, and so they need not exist.
    patterns = project.input.model_copy(update={"observations": []})
    with finding_files(patterns, document, request.data_folder) as files:
        series = _series(files, request.data_folder)
        with using(series):
            campaign = _campaign(project, document, files, request, options.store)
            observations = _write_schedule(campaign, Progress(options.progress))
    in_memory = {pattern: table.held for pattern, table in document.tables.items()}
    orbits = [in_memory.get(pattern, pattern) for pattern in project.input.orbits]
    overrides |= {
        "input.observations": [str(path) for path in observations],
        "input.orbits": [*orbits, *map(str, campaign.orbit_files)],
    }
    result = adjust(replace(request, overrides=overrides), options)
    with using(series):
        _write_instantaneous(campaign, project.plan.smoothing, request.out / INSTANTANEOUS)
    return result


def _series(files: list[InputFile], folder: Path) -> Series:
    """Of Earth orientation. The adjustment reads it again, and gives its warnings."""
    return read_earth(paths_by_key(files, folder)["earth_orientation"], [], Notes()).series


def _campaign(
    project: Project,
    document: Document,
    files: list[InputFile],
    request: Request,
    store: Location | None,
) -> _Campaign:
    plan = project.plan
    period = _period(plan, document)
    _check_intervals(project, document)
    paths = paths_by_key(files, request.data_folder)
    rules, notes = Rules(project), Notes()
    model = _physics(project, request, store).as_model()

    catalogue = Catalogue(paths["stations"], rules, notes)
    stations = _stations(_station_names(plan, catalogue, document), catalogue, rules, period.first)
    _check_effort(plan, period, len(stations), document)

    folder = _schedule_folder(project, files, request.out, store)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the output folder: {error.strerror}", request.out) from None
    orbit_files = [_write_orbits(plan, period, model, folder)] if plan.orbit else []
    orbits = Orbits(OrbitFiles([*paths["orbits"], *orbit_files], rules, notes), rules, model)

    schedule = Schedule(period, plan.tracker, stations, orbits, model, rules, notes)
    return _Campaign(schedule, _satellites(plan, orbits, document), folder, orbit_files)


def _physics(project: Project, request: Request, store: Location | None) -> Physics:
    """A plan that keeps an earlier release's field must get the schedule that it had."""
    if request.existing is not Existing.RESTART and is_unnamed(stored_keys(project)):
        with suppress(NetadjError):
            if Settings.load(existing_store(request.out, store)).has_unnamed_field:
                return project.model.model_copy(update={"varying_gravity": CONVENTIONAL})
    return project.model


def _period(plan: PlanRule, document: Document) -> Period:
    """Also checks that the keys are there which every plan needs."""
    for key in ("start", "end", "tracker"):
        if not getattr(plan, key):
            raise document.error(f"the key 'plan.{key}' is missing", ("plan", key))
    assert plan.start and plan.end
    period = Period(parse_time(plan.start), parse_time(plan.end))
    if period.last <= period.first:
        raise document.error("plan.end must be after plan.start", ("plan", "end"))
    check_covered(list(period), document.path)
    return period


def _check_intervals(project: Project, document: Document) -> None:
    gap = project.passes.track_gap_s
    for name, tracker in project.plan.tracker.items():
        if tracker.interval_s > gap:
            raise document.error(
                f"interval_s is over passes.track_gap_s ({gap:g}), so each point would be a track"
                " of its own; raise that too",
                ("plan", "tracker", name, "interval_s"),
            )


def _check_effort(plan: PlanRule, period: Period, stations: int, document: Document) -> None:
    duration = period.last - period.first
    times = sum(duration / (NS * tracker.interval_s) for tracker in plan.tracker.values())
    checks = times * stations
    if checks > MOST_CHECKS:
        raise document.error(
            f"the plan has {checks:.1e} times and stations a satellite, and the limit is"
            f" {MOST_CHECKS:.0e}; shorten it, or raise interval_s",
            ("plan",),
        )


def _station_names(plan: PlanRule, catalogue: Catalogue, document: Document) -> list[str]:
    """A tracker that names no stations stands at all that have coordinates."""
    known = catalogue.with_coordinates()
    names: set[str] = set()
    for instrument, tracker in plan.tracker.items():
        lacking = sorted(set(tracker.stations) - set(known))
        if lacking or not known:
            cause = f"there are no coordinates of station {listing(lacking or ['any'])}"
            raise document.error(cause, ("plan", "tracker", instrument, "stations"))
        names.update(tracker.stations or known)
    return sorted(names)


def _stations(names: list[str], catalogue: Catalogue, rules: Rules, epoch: int) -> PlannedStations:
    positions, covariances = [], []
    for name in names:
        marker = catalogue.marker(name, epoch)
        position = marker.at(epoch)
        prior = rules.position_prior(
            name, position, marker.sigma, located=False, local=marker.local_sigma
        )
        sigma = np.minimum(prior.sigma, _UNKNOWN_PLACE_M)
        positions.append(position)
        covariances.append(prior.correlation * np.outer(sigma, sigma))
    return PlannedStations(
        name=np.array(names), position=np.array(positions), covariance=np.array(covariances)
    )


def _satellites(plan: PlanRule, orbits: Orbits, document: Document) -> list[str]:
    """Those that the plan names, or else all that have an orbit."""
    satellites = plan.satellites or orbits.satellites
    lacking = sorted(set(satellites) - set(orbits.satellites))
    if lacking or not satellites:
        cause = f"neither input.orbits nor plan.orbit has {listing(lacking or ['any satellite'])}"
        raise document.error(cause, ("plan", "satellites"))
    return satellites


def _schedule_folder(
    project: Project, files: list[InputFile], out: Path, store: Location | None
) -> Path:
    """Another plan's schedule stays as it is, since its store may need it."""
    schedules, files = out.resolve() / "schedule", [file.portable for file in files]
    wanted = Document(stored_keys(project)).override(_AS_STATED).validate(Project)
    with suppress(NetadjError):
        # The same plan keeps its folder, whatever an earlier release has named it.
        stored = Settings.load(existing_store(out, store))
        its_project = Project.model_validate(json.loads(stored.project_json))
        free = {"input": wanted.input, "output": wanted.output}
        same_keys = its_project.model_copy(update=free) == wanted
        its_files = [
            file.portable for file in stored.files if not Path(file.name).is_relative_to(schedules)
        ]
        if same_keys and its_files == files:
            folder = Path(its_project.input.observations[0]).parent
            if folder.parent == schedules:
                return folder
    return schedules / fingerprint([stored_json(project), files])[:8]


def _write_orbits(plan: PlanRule, period: Period, model: Model, folder: Path) -> Path:
    """The orbits that the plan gives by their elements, as a table of states."""
    tables = []
    for name, elements in plan.orbit.items():
        time, states = element_states(elements, period, model)
        table = {"satellite": np.full(len(time), name), "time": csv_times(time)}
        tables.append(table | titled("{}", STATE, states))
    path = folder / "orbits.parquet"
    with TableWriter(path, keep_equal=True) as writer:
        writer.write(concatenate(tables))
    return path


def _write_schedule(campaign: _Campaign, progress: Progress) -> list[Path]:
    """Returns the observation tables: one for each tracker that sees anything."""
    schedule = campaign.schedule
    writers: dict[str, TableWriter] = {}  # by instrument
    with (
        ExitStack() as files,
        progress.phase("plan", "working out the visibility", len(campaign.satellites)),
    ):
        for satellite in campaign.satellites:
            for sightings in schedule.sightings(satellite, schedule.period):
                if sightings.instrument not in writers:
                    path = campaign.folder / f"tracker-{len(writers) + 1}.parquet"
                    writer = TableWriter(path, keep_equal=True)
                    writers[sightings.instrument] = files.enter_context(writer)
                writers[sightings.instrument].write(schedule.observation_table(sightings))
            progress.advance()
    for cause in schedule.notes.causes():
        progress.say(f"warning: {cause}")
    if not writers:
        raise InputError("no station would see a satellite between plan.start and plan.end")
    return [writer.path for writer in writers.values()]


def _write_instantaneous(campaign: _Campaign, smoothing: int, path: Path) -> None:
    """Day by day, since all trackers' sightings must be held at once."""
    schedule, period = campaign.schedule, campaign.schedule.period
    with TableWriter(path) as writer:
        for satellite in campaign.satellites:
            for first in range(period.first, period.last + 1, DAY_NS):
                day = Period(first, min(first + DAY_NS - 1, period.last))
                if sightings := list(schedule.sightings(satellite, day)):
                    writer.write(instantaneous_errors(schedule, sightings, smoothing))
