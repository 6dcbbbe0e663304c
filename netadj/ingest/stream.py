"""From a project's files to a stream of passes, with every setting that they need filled in."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from netadj.arrays import Array, Floats, offsets, take
from netadj.earth.time import to_clock
from netadj.errors import InputError, listing
from netadj.ingest.digests import shared_settings, with_digests
from netadj.ingest.geometric import with_events
from netadj.ingest.grazing import without_grazing
from netadj.ingest.grouping import Grouper, Groups, keep_orbits
from netadj.ingest.links import Link, Spans, link_columns
from netadj.ingest.locating import Locator
from netadj.ingest.observations.reader import POINT, Reader
from netadj.ingest.observations.sorting import Spill
from netadj.ingest.ocean_loading import Loading
from netadj.ingest.orbits.first_states import Orbits
from netadj.ingest.orbits.forces import manoeuvres, missed_manoeuvres, with_forces
from netadj.ingest.orbits.gravity import model_of, other_fields
from netadj.ingest.segments import into_segments
from netadj.ingest.stations import Catalogue, prior_covariances
from netadj.notes import Notes
from netadj.project.files import InputFile
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.selection import choose_epoch
from netadj.survey.limits import check_size
from netadj.survey.priors import Stations
from netadj.tracking.orbit_terms import LENGTH_OF_DAY, POLE
from netadj.tracking.passes import Passes


class Ingest:
    """Reads all files when it is made; `passes` then streams, once."""

    def __init__(
        self,
        project: Project,
        files: list[InputFile],
        folder: Path,
        scratch: Path,
        on_file: Callable[[], None] = lambda: None,
    ) -> None:
        paths = defaultdict(list)
        for file in files:
            paths[file.kind].append(folder / file.name)
        self.notes, self._project, self._rules = Notes(), project, Rules(project)
        self._catalogue = Catalogue(paths["stations"], self._rules, self.notes)
        self.covariances = prior_covariances(paths["covariance"], self.notes)
        self._reader = Reader(self._rules, self._catalogue.handling, self.notes)
        self._spill = Spill(scratch, POINT)
        stations: set[str] = set()
        for path in paths["observations"]:
            links = len(self._reader.links)
            for rows in self._reader.read(path):
                self._spill.add(rows)
                if len(self._reader.links) > links:
                    links = len(self._reader.links)
                    stations = {link.station for link in self._reader.links if not link.host}
                    check_size(3 * len(stations))
            on_file()
        if not self._reader.observations:
            skipped = "".join(f"; {n:,} skipped as {why}" for why, n in self.notes.skipped.items())
            where = listing(map(str, paths["observations"]))
            raise InputError(f"there are no observations in {where}{skipped}")
        self.read = self._reader.observations + self.notes.skipped.total()
        self.epoch = choose_epoch(project, self._reader.first, self._reader.last)
        self.model = model_of(project, paths, self.epoch, self.notes)
        self.fields = other_fields(
            project, self.model, paths["other_gravity"], self.epoch, self.notes
        )
        of_observations = self.notes.skipped.copy()
        self._orbits = Orbits(
            paths["orbits"] * (not self.model.geometric), self._rules, self.model, self.notes
        )
        self.notes.skipped = of_observations
        self._markers = {name: self._catalogue.marker(name, self.epoch) for name in stations}
        self._positions = {name: marker.at(self.epoch) for name, marker in self._markers.items()}
        self._loading = Loading(paths["loading"], self._positions, self.notes)
        unknown = [name for name, marker in self._markers.items() if np.isnan(marker.position[0])]
        self._locator = Locator(unknown, self.model, self.notes)
        found = [self._site_settings(link) for link in self._reader.links]
        self._links = {key: np.array([each[key] for each in found]) for key in found[0]}
        self._links |= link_columns(self._reader.links, self._rules)
        self._spans = Spans(self._reader.links, self._rules)
        self._manoeuvres: set[tuple[str, str]] = set()
        self._check_rules()

    def passes(self) -> Iterator[Passes]:
        """In an order that follows from the data alone. Each has its `identity` and `digest`."""
        grouper = Grouper(self._reader, self._orbits, self._project.passes, self.notes)
        shared = shared_settings(self._project, self.model)
        for rows, end in self._spill.windows():
            groups = self._with_orbits(grouper.finished_passes(rows, end))
            del rows
            if len(groups.rows) and len(passes := self._complete(groups)):
                passes = with_digests(passes, shared)
                self._locator.watch(passes)
                yield passes
        if self._spans.unseen:
            self.notes.warn(
                f"a term's group names no pass by {listing(sorted(self._spans.unseen))}"
            )
        if missed := list(missed_manoeuvres(self._project, self._manoeuvres)):
            self.notes.warn(f"outside every arc, or without a value or sigma: {listing(missed)}")

    def stations(self, names: Array) -> Stations:
        """First coordinates at the epoch, once `passes` has ended."""
        markers = [self._markers[name] for name in names.tolist()]
        position = np.reshape([marker.at(self.epoch) for marker in markers], (-1, 3))
        located = np.isnan(position[:, 0])
        for k in np.flatnonzero(located):
            position[k] = self._locator.position(str(names[k]))
        return Stations(
            name=names,
            position=position,
            sigma=np.reshape([marker.sigma for marker in markers], (-1, 3)),
            velocity=np.reshape([marker.velocity for marker in markers], (-1, 3)),
            located=located,
        )

    def no_passes(self) -> InputError:
        """Why nothing is left to adjust."""
        observed = sorted(
            {n for link in self._reader.links for n in (link.satellite, link.host) if n}
        )
        reasons = ", ".join(f"{why} ({count:,})" for why, count in self.notes.skipped.items())
        cause = f"all observations are skipped: {reasons}"
        if not self.model.geometric and not set(observed) <= set(self._orbits.satellites):
            cause += (
                f". They are of {listing(observed)}, and the orbits of"
                f" {listing(self._orbits.satellites)}; join the names with satellite.NAME.aliases"
            )
        elif "no orbit" in self.notes.skipped:
            cause += ". No ephemeris covers them, and no state is within a day of them"
        return InputError(cause)

    def _site_settings(self, link: Link) -> dict[str, Any]:
        if link.occupancy and "centre_of_mass_m" not in link.keys(self._rules):
            self.notes.warn(f"satellite {link.satellite} has no centre_of_mass_m; zero is taken")
        dated, placement = self._catalogue.is_dated(link.station), np.zeros((2, 3))
        if link.host:
            return {
                "velocity": np.zeros(3),
                "occupancy": "",
                "dated": False,
                "placement": placement,
            }
        if not dated:
            placement = self._catalogue.placement(link.station, "", self.epoch, self.epoch)
        return {
            "velocity": self._markers[link.station].velocity,
            "occupancy": link.occupancy,
            "dated": dated,
            "placement": placement,
        }

    def _check_rules(self) -> None:
        turning = {key.split(".")[0] for key in self._rules.earth} & {*POLE, LENGTH_OF_DAY}
        if turning and any(link.kind == "plate" for link in self._reader.links):
            raise InputError(
                "earth.pole and earth.length_of_day cannot be used with directions among the stars"
            )
        kinds = ("instrument", "satellite", "station")
        seen = {(kind, getattr(link, kind)) for link in self._reader.links for kind in kinds}
        seen |= {("satellite", link.host) for link in self._reader.links}
        # A table with aliases is a dictionary's entry, which a project may hold for any data.
        seen |= {
            ("satellite", name) for name, rule in self._project.satellite.items() if rule.aliases
        }
        if unused := self._rules.unused(seen):
            self.notes.warn(f"no observation has the name in {listing(unused)}")

    def _with_orbits(self, groups: Groups) -> Groups:
        table, count = groups.orbits, len(groups.orbits["first"])
        table["epoch"], table["state"] = table["first"].copy(), np.full((count, 6), np.nan)
        if self.model.geometric:
            return groups
        for satellite in np.unique(table["satellite"]).tolist():
            own = table["satellite"] == satellite
            found = self._orbits.first_states(satellite, take(table, own))
            table["epoch"][own], table["state"][own] = found
        known = np.isfinite(table["state"].sum(axis=1))
        kept = groups if known.all() else keep_orbits(groups, known)
        lost = groups.tracks["observations"].sum() - kept.tracks["observations"].sum()
        self.notes.skip("no orbit", int(lost))
        return kept

    def _complete(self, groups: Groups) -> Passes:
        nodes, reference = self._orbits.arcs(groups.orbits)
        orbits = {
            name: groups.orbits[name] for name in ("satellite", "first", "last", "epoch", "state")
        } | nodes
        table = dict(groups.passes)
        clock = np.datetime_as_string(to_clock(table["first"]).astype("M8[ns]"), "s")
        automatic = np.char.add(np.char.add(table["satellite"], "@"), clock)
        table["name"] = np.where(table["name"] == "", automatic, table["name"])

        tracks = take(self._links, groups.tracks["link"])
        tracks |= {name: groups.tracks[name] for name in ("link", "points", "orbit", "host")}
        start = offsets(tracks["points"])
        dated, placement = tracks.pop("dated"), tracks.pop("placement")
        placement[dated] = self._catalogue.placements(
            tracks["station"][dated],
            tracks.pop("occupancy")[dated],
            groups.rows["time"][start[:-1][dated]],
            self.epoch,
        )
        tracks["offset"], tracks["eccentricity"] = placement[:, 0].copy(), placement[:, 1].copy()
        flown = with_forces(orbits, self._rules, not self.model.geometric)
        self._manoeuvres |= manoeuvres(*flown)
        passes = into_segments(table, flown, tracks, groups.rows, reference, self.epoch)
        passes = self._loading.apply(self._spans.apply(passes, tracks["link"]))
        if self.model.geometric:
            return with_events(passes, self._site, self._project.passes.simultaneous_s, self.notes)
        return without_grazing(passes, self.model, self.notes)

    def _site(self, station: str) -> Floats:
        """The first coordinates, and their largest sigma."""
        position, of_file = self._positions[station], self._markers[station].sigma
        sigmas = self._rules.position_prior(station, position, of_file, False).sigma
        return np.append(position, sigmas.max())
