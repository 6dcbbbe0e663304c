"""From a project's files to a stream of passes, with every setting that they need filled in.

files -> points -> windows of time -> groups -> a priori orbits -> segments and rows -> digests
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from netadj.arrays import Array
from netadj.errors import InputError, listing
from netadj.ingest.digests import shared_settings, with_digests
from netadj.ingest.geometric import with_events
from netadj.ingest.grazing import without_grazing
from netadj.ingest.ground import Ground
from netadj.ingest.grouping import Grouper
from netadj.ingest.groups import Groups
from netadj.ingest.links import TermSpans, link_table
from netadj.ingest.locating import Locator
from netadj.ingest.observations.reader import Reader
from netadj.ingest.observations.sorting import Spill
from netadj.ingest.ocean_loading import Loading
from netadj.ingest.orbits.first_states import Orbits
from netadj.ingest.orbits.forces import Manoeuvre, manoeuvres, missed_manoeuvres, with_forces
from netadj.ingest.orbits.gravity import model_of, other_fields
from netadj.ingest.orbits.tables import FirstStates
from netadj.ingest.segments import into_segments
from netadj.ingest.stations import Catalogue, prior_covariances
from netadj.notes import Notes
from netadj.paths import InputFile
from netadj.project.files import paths_by_key
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.selection import choose_epoch
from netadj.survey.limits import check_size
from netadj.survey.priors import Stations
from netadj.tracking.kinds import CHANNELS
from netadj.tracking.passes import Passes
from netadj.tracking.unknowns.orbit_terms import LENGTH_OF_DAY, POLE

_NO_ORBIT = "no orbit"  # a reason for which observations are skipped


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
        paths = paths_by_key(files, folder)
        notes, rules = Notes(), Rules(project)
        self.notes = notes
        self._project = project
        self._rules = rules

        catalogue = Catalogue(paths["stations"], rules, notes)
        self.covariances = prior_covariances(paths["covariance"], notes)

        self._reader = Reader(rules, catalogue.handling, notes)
        self._spill = Spill(scratch)
        self._read_observations(paths["observations"], on_file)
        self.read = self._reader.observations + notes.skipped.total()
        self.epoch = choose_epoch(project, self._reader.first, self._reader.last)

        self.model = model_of(project, paths, self.epoch, notes)
        self.fields = other_fields(project, self.model, paths["other_gravity"], self.epoch, notes)
        self._orbits = self._read_orbits([] if self.model.geometric else paths["orbits"])
        self._manoeuvres: set[Manoeuvre] = set()  # those that the orbits have had so far

        self._ground = Ground(catalogue, self._reader.links, rules, self.epoch)
        self._loading = Loading(paths["loading"], self._ground.positions, notes)
        self._locator = Locator(self._ground.without_coordinates(), self.model, notes)

        links = list(self._reader.links)
        self._warn_of_centres_of_mass()
        self._links = link_table(links, rules)
        self._term_spans = TermSpans(links, rules)
        self._check_earth_orientation()
        self._warn_of_unused_tables()

    def passes(self) -> Iterator[Passes]:
        """In an order that follows from the data alone. Each has its `identity` and `digest`."""
        grouper = Grouper(self._reader, self._orbits, self._project.passes, self.notes)
        settings = shared_settings(self._project, self.model)
        for window, end in self._spill.windows():
            groups, states = self._with_states(grouper.finished_passes(window, end))
            del window  # the groups have a copy, and memory peaks in the next step
            if not len(groups.points):
                continue
            passes = self._complete(groups, states)
            if len(passes):
                passes = with_digests(passes, settings)
                self._locator.watch(passes)
                yield passes
        self._warn_of_unmet_settings()

    def stations(self, names: Array) -> Stations:
        """First coordinates at the epoch, once `passes` has ended."""
        return self._ground.stations(names, self._locator)

    def no_passes(self) -> InputError:
        """Why nothing is left to adjust."""
        reasons = ", ".join(f"{why} ({count:,})" for why, count in self.notes.skipped.items())
        cause = f"all observations are skipped: {reasons}"
        observed = self._satellites()
        if not self.model.geometric and not observed <= set(self._orbits.satellites):
            cause += (
                f". They are of {listing(sorted(observed))}, and the orbits of"
                f" {listing(self._orbits.satellites)}; join the names with satellite.NAME.aliases"
            )
        elif _NO_ORBIT in self.notes.skipped:
            cause += ". No ephemeris covers them, and no state is within a day of them"
        return InputError(cause)

    # Reading.

    def _read_observations(self, paths: list[Path], on_file: Callable[[], None]) -> None:
        links = self._reader.links
        checked_links = 0
        for path in paths:
            for points in self._reader.read(path):
                self._spill.add(points)
                # A network that is too big is refused before the rest is read.
                if len(links) > checked_links:
                    checked_links = len(links)
                    check_size(3 * len(links.ground_stations()))
            on_file()
        if not self._reader.observations:
            skipped = "".join(
                f"; {count:,} skipped as {why}" for why, count in self.notes.skipped.items()
            )
            raise InputError(f"there are no observations in {listing(map(str, paths))}{skipped}")

    def _read_orbits(self, paths: list[Path]) -> Orbits:
        """What the readers of orbit files skip is no observation, and is not counted."""
        skipped_observations = self.notes.skipped.copy()
        orbits = Orbits(paths, self._rules, self.model, self.notes)
        self.notes.skipped = skipped_observations
        return orbits

    # Completing a window's passes.

    def _with_states(self, groups: Groups) -> tuple[Groups, FirstStates]:
        """Tracks that need an orbit for which there is no state are skipped."""
        if self.model.geometric:
            return groups, FirstStates.unknown(groups.orbits.first)
        states = self._orbits.first_states(groups.orbits)
        if states.known.all():
            return groups, states
        usable = groups.usable_orbits(states.known)
        kept = groups.only(usable)
        self.notes.skip(_NO_ORBIT, self._observations(groups) - self._observations(kept))
        return kept, states.take(usable)

    def _observations(self, groups: Groups) -> int:
        channels = CHANNELS[self._links.kind[groups.tracks.link]]
        return int(np.sum(groups.tracks.points * channels))

    def _complete(self, groups: Groups, states: FirstStates) -> Passes:
        geometric = self.model.geometric
        planned, reference = self._orbits.plan(groups.orbits, states)
        placements = self._ground.placements(groups)
        orbits = with_forces(planned, reference, self._rules, flown=not geometric)
        self._manoeuvres |= manoeuvres(orbits)

        passes = into_segments(groups.with_names(), self._links, placements, orbits, self.epoch)
        passes = self._term_spans.apply(passes, groups.tracks.link)
        passes = self._loading.apply(passes)
        if geometric:
            within_s = self._project.passes.simultaneous_s
            return with_events(passes, self._ground.site, within_s, self.notes)
        return without_grazing(passes, self.model, self.notes)

    # Holding the project against the data.

    def _satellites(self) -> set[str]:
        """Those that are observed, or carry an instrument."""
        links = self._reader.links
        return {link.satellite for link in links} | {link.host for link in links if link.host}

    def _warn_of_centres_of_mass(self) -> None:
        """The ranges of CRD files, which alone have an occupancy, are to a reflector."""
        for link in self._reader.links:
            if link.occupancy and "centre_of_mass_m" not in link.keys(self._rules):
                cause = f"satellite {link.satellite} has no centre_of_mass_m; zero is taken"
                self.notes.warn(cause)

    def _check_earth_orientation(self) -> None:
        earth_terms = {key.split(".")[0] for key in self._rules.earth}
        orients_the_earth = not earth_terms.isdisjoint((*POLE, LENGTH_OF_DAY))
        if orients_the_earth and any(link.kind.among_stars for link in self._reader.links):
            raise InputError(
                "earth.pole and earth.length_of_day cannot be used with directions among the stars"
            )

    def _warn_of_unused_tables(self) -> None:
        # A table with aliases is a dictionary's entry, which a project may hold for any data.
        aliased = {name for name, rule in self._project.satellite.items() if rule.aliases}
        seen = {("satellite", name) for name in self._satellites() | aliased}
        for link in self._reader.links:
            seen |= {("instrument", link.instrument), ("station", link.station)}
        if unused := self._rules.unused(seen):
            self.notes.warn(f"no observation has the name in {listing(unused)}")

    def _warn_of_unmet_settings(self) -> None:
        """Once all passes have come."""
        if unseen := sorted(self._term_spans.unseen):
            self.notes.warn(f"a term's group names no pass by {listing(unseen)}")
        if missed := list(missed_manoeuvres(self._project, self._manoeuvres)):
            self.notes.warn(f"outside every arc, or without a value or sigma: {listing(missed)}")
