"""How good a network would be: an adjustment of a schedule, whose observations fit exactly."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from netadj.analysis.instantaneous import (
    INSTANTANEOUS_KINDS,
    instant_errors,
    summed,
    whitened_gradients,
    with_station_errors,
)
from netadj.analysis.schedule import Sightings, element_states, rough_values, sightings
from netadj.arrays import Columns, Floats, concatenate
from netadj.earth.rotation import check_covered
from netadj.earth.time import DAY_NS, NS, parse_time, to_clock
from netadj.engine.commands import Request, adjust
from netadj.engine.run import RunOptions
from netadj.errors import InputError, NetadjError, listing
from netadj.formats.tables.inputs import STATE
from netadj.formats.tables.writer import TableWriter, titled, write_table
from netadj.ingest.orbits.first_states import Orbits
from netadj.ingest.stations import Catalogue
from netadj.notes import Notes
from netadj.paths import Location
from netadj.progress import Progress
from netadj.project.files import InputFile, find_files
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_json, stored_keys
from netadj.project.toml import Document
from netadj.results.locating import existing_store
from netadj.results.names import INSTANTANEOUS
from netadj.results.result import Result
from netadj.store.encoding import fingerprint
from netadj.store.settings import Settings
from netadj.tracking.kinds import KIND_NUMBERS, KINDS

MOST_CHECKS = 2e9  # of a station at a time
_UNKNOWN_PLACE_M = 1e6  # the sigma of a station that has no prior
# Residuals of zero say nothing of the weights.
_AS_STATED = {"planned": True, "editing.enabled": False, "weights": {}}


def predict(request: Request, options: RunOptions) -> Result:
    """The schedule follows from the project's [plan], or else from its observations' times."""
    document = request.document()
    project, keys = document.validate(Project), {**request.overrides, **_AS_STATED}
    planner = None
    if project.plan.tracker or not project.input.observations:
        shown = Progress(options.progress)
        planner = _Planner(
            project, document, request.data_folder, request.out, options.store, shown
        )
        keys |= planner.write_schedule()
    result = adjust(replace(request, overrides=keys), options)
    if planner:
        planner.write_instantaneous(request.out / INSTANTANEOUS)
    return result


def _schedule_folder(
    project: Project, files: list[InputFile], out: Path, store: Location | None
) -> Path:
    """Another plan's schedule stays as it is, since its store may need it."""
    schedules = out.resolve() / "schedule"
    wanted = Document(stored_keys(project)).override(_AS_STATED).validate(Project)
    with suppress(NetadjError):
        # The same plan keeps its folder, whatever an earlier release has named it.
        settings = Settings.load(existing_store(out, store))
        stored = settings.project
        given = [file for file in settings.files if not Path(file.name).is_relative_to(schedules)]
        if (
            stored.model_copy(update={"input": wanted.input}) == wanted
            and given == files
            and (folder := Path(stored.input.observations[0]).parent).parent == schedules
        ):
            return folder
    return schedules / fingerprint([stored_json(project), files])[:8]


class _Planner:
    def __init__(
        self,
        project: Project,
        document: Document,
        folder: Path,
        out: Path,
        store: Location | None,
        shown: Progress,
    ) -> None:
        self._project, self._rule, self._shown, self._notes = project, project.plan, shown, Notes()
        for key in ("start", "end", "tracker"):
            if not getattr(self._rule, key):
                raise document.error(f"the key 'plan.{key}' is missing", ("plan", key))
        self._span = start, end = (
            parse_time(self._rule.start or ""),
            parse_time(self._rule.end or ""),
        )
        if end <= start:
            raise document.error("plan.end must be after plan.start", ("plan", "end"))
        check_covered([start, end], document.path)
        for name, tracker in self._rule.tracker.items():
            if tracker.interval_s > (gap := project.passes.track_gap_s):
                cause = f"interval_s is over passes.track_gap_s ({gap:g}), so each point would"
                raise document.error(
                    f"{cause} be a track of its own; raise that too",
                    ("plan", "tracker", name, "interval_s"),
                )
        unused = project.model_copy(
            update={"input": project.input.model_copy(update={"observations": []})}
        )
        files, paths = find_files(unused, document, folder), defaultdict(list)
        for file in files:
            paths[file.kind].append(folder / file.name)
        self._rules, self._model = Rules(project), project.model.as_model()
        self._sites = self._stations(
            Catalogue(paths["stations"], self._rules, self._notes), document
        )
        times = sum((end - start) / (NS * each.interval_s) for each in self._rule.tracker.values())
        if (checks := times * len(self._sites["name"])) > MOST_CHECKS:
            cause = f"the plan has {checks:.1e} times and stations a satellite, and the limit is"
            raise document.error(
                f"{cause} {MOST_CHECKS:.0e}; shorten it, or raise interval_s", ("plan",)
            )
        self._folder = _schedule_folder(project, files, out, store)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the output folder: {error.strerror}", out) from None
        self._own_orbits = [self._write_orbits()] if self._rule.orbit else []
        self._orbits = Orbits(
            [*paths["orbits"], *self._own_orbits], self._rules, self._model, self._notes
        )
        self._satellites = self._rule.satellites or self._orbits.satellites
        if lacking := sorted(set(self._satellites) - set(self._orbits.satellites)) or (
            [] if self._satellites else ["any satellite"]
        ):
            raise document.error(
                f"neither input.orbits nor plan.orbit has {listing(lacking)}",
                ("plan", "satellites"),
            )

    def write_schedule(self) -> dict[str, Any]:
        """Returns the keys that make it the project's input."""
        writers: dict[str, TableWriter] = {}
        with (
            ExitStack() as stack,
            self._shown.phase("plan", "working out the visibility", len(self._satellites)),
        ):
            for satellite in self._satellites:
                for found in self._sightings(satellite, self._span):
                    tracker, count = self._rule.tracker[found.instrument], len(found.time)
                    if found.instrument not in writers:
                        path = self._folder / f"tracker-{len(writers) + 1}.parquet"
                        writers[found.instrument] = stack.enter_context(TableWriter(path))
                    table = {
                        "time": to_clock(found.time).view("M8[ns]"),
                        "station": self._sites["name"][found.station],
                    }
                    table |= {
                        "satellite": np.full(count, satellite),
                        "instrument": np.full(count, found.instrument),
                    }
                    writers[found.instrument].write(
                        table
                        | rough_values(found, self._sites, tracker.observes, tracker.interval_s)
                    )
                self._shown.advance()
        for cause in self._notes.warnings:
            self._shown.say(f"warning: {cause}")
        if not writers:
            raise InputError("no station would see a satellite between plan.start and plan.end")
        observations = [str(writer.path) for writer in writers.values()]
        return {
            "input.observations": observations,
            "input.orbits": [*self._project.input.orbits, *map(str, self._own_orbits)],
        }

    def write_instantaneous(self, path: Path) -> None:
        """Trackers combine at the times that their intervals have in common."""
        with TableWriter(path) as writer:
            for satellite in self._satellites:
                for day in range(self._span[0], self._span[1] + 1, DAY_NS):
                    span = day, min(day + DAY_NS - 1, self._span[1])
                    if found := list(self._sightings(satellite, span)):
                        writer.write(self._instants(found))

    def _instants(self, found: list[Sightings]) -> Columns:
        time, station, state = (np.concatenate(each) for each in list(zip(*found, strict=True))[2:])
        instant = np.unique(time, return_inverse=True)[1]
        information = np.concatenate([self._information(each) for each in found])
        own, information = summed(instant * len(self._sites["name"]) + station, information)
        information = with_station_errors(information, self._sites["covariance"][station[own]])
        first, information = summed(instant[own], information)
        table = {
            "satellite": np.full(len(first), found[0].satellite),
            "time": to_clock(time[own[first]]).view("M8[ns]"),
        }
        return (
            table
            | {"stations": np.bincount(instant[own])}
            | instant_errors(information, state[own[first]])
        )

    def _information(self, found: Sightings) -> Floats:
        total, site = np.zeros((len(found.time), 6, 6)), self._sites["position"][found.station]
        for name in self._rule.tracker[found.instrument].observes:
            if name in INSTANTANEOUS_KINDS:
                key, whose = (
                    f"sigma_{KINDS[KIND_NUMBERS[name]].unit}",
                    (found.instrument, found.satellite),
                )
                sigma = np.array(
                    [
                        self._rules.keys(*whose, s, name).get(key, np.nan)
                        for s in self._sites["name"].tolist()
                    ]
                )
                rows = whitened_gradients(
                    name, found.state, site, sigma[found.station] / np.sqrt(self._rule.smoothing)
                )
                total += rows.transpose(0, 2, 1) @ rows
        return total

    def _sightings(self, satellite: str, span: tuple[int, int]) -> Iterator[Sightings]:
        for name, tracker in self._rule.tracker.items():
            first = span[0] + (self._span[0] - span[0]) % round(tracker.interval_s * NS)
            given = self._sites, self._orbits, self._model, self._rules, self._notes
            yield from sightings(satellite, name, tracker, (first, span[1]), *given)

    def _stations(self, catalogue: Catalogue, document: Document) -> Columns:
        known, trackers = catalogue.located(), self._rule.tracker
        for name, tracker in trackers.items():
            if lacking := sorted(set(tracker.stations) - set(known)) or ([] if known else ["any"]):
                cause = f"there are no coordinates of station {listing(lacking)}"
                raise document.error(cause, ("plan", "tracker", name, "stations"))
        names = sorted(
            {each for tracker in trackers.values() for each in tracker.stations or known}
        )
        positions, covariances = [], []
        for name in names:
            marker = catalogue.marker(name, self._span[0])
            positions.append(marker.at(self._span[0]))
            _, sigma, correlation = self._rules.position_prior(
                name, positions[-1], marker.sigma, False
            )
            sigma = np.minimum(sigma, _UNKNOWN_PLACE_M)
            covariances.append(correlation * np.outer(sigma, sigma))
        return {
            "name": np.array(names),
            "position": np.array(positions),
            "covariance": np.array(covariances),
        }

    def _write_orbits(self) -> Path:
        tables = []
        for name, elements in self._rule.orbit.items():
            time, states = element_states(elements, *self._span, self._model)
            table = {"satellite": np.full(len(time), name), "time": to_clock(time).view("M8[ns]")}
            tables.append(table | titled("{}", STATE, states))
        write_table(self._folder / "orbits.parquet", concatenate(tables))
        return self._folder / "orbits.parquet"
