"""What holds for all passes, once their links and their epoch are known."""

from collections.abc import Mapping
from pathlib import Path

from netadj.errors import InputError, listing
from netadj.ingest.ground import Ground
from netadj.ingest.links import Link
from netadj.ingest.ocean_loading import Loading
from netadj.ingest.orbits.forces import Manoeuvre, missed_manoeuvres
from netadj.ingest.orbits.gravity import model_of
from netadj.ingest.stations import Catalogue
from netadj.ingest.term_spans import TermSpans
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.tracking.unknowns.orbit_terms import LENGTH_OF_DAY, POLE


class Network:
    """Tasks share one, and never change it. `paths` are the input files, by key."""

    def __init__(
        self,
        project: Project,
        rules: Rules,
        catalogue: Catalogue,
        paths: Mapping[str, list[Path]],
        links: list[Link],
        epoch: int,
    ) -> None:
        self.project = project
        self.rules = rules
        self.links = links
        self.epoch = epoch
        self.notes = Notes()  # of the files that are read here
        self.model = model_of(project, paths, epoch, self.notes)
        self.ground = Ground(catalogue, links, rules, epoch)
        self.loading = Loading(
            paths["loading"], self.ground.positions, self.notes, project.model.tidal_geocentre
        )
        self.term_spans = TermSpans(links, rules)

    def satellites(self) -> set[str]:
        """Those that are observed, or carry an instrument."""
        hosts = {link.host for link in self.links if link.host}
        return {link.satellite for link in self.links} | hosts

    def check_project(self, notes: Notes) -> None:
        """Hold it against the links."""
        self.ground.warn_of_doubts(notes)
        self._warn_of_centres_of_mass(notes)
        self._check_earth_orientation()
        self._warn_of_unused_tables(notes)

    def warn_of_unmet(self, pass_names: set[str], flown: set[Manoeuvre], notes: Notes) -> None:
        """Of the names and the manoeuvres in the project, those that the passes have had."""
        if unseen := sorted(self.term_spans.grouped_passes() - pass_names):
            notes.warn(f"a term's group names no pass by {listing(unseen)}")
        if missed := list(missed_manoeuvres(self.project, flown)):
            notes.warn(f"outside every arc, or without a value or sigma: {listing(missed)}")

    def _warn_of_centres_of_mass(self, notes: Notes) -> None:
        """The ranges of CRD files, which alone have an occupancy, are to a reflector."""
        for link in self.links:
            if link.occupancy and "centre_of_mass_m" not in link.keys(self.rules):
                cause = "there is no centre_of_mass_m of <<satellite>>; zero is taken"
                notes.warn_of(link.satellite, cause)

    def _check_earth_orientation(self) -> None:
        earth_terms = {key.split(".")[0] for key in self.rules.earth}
        orients_the_earth = not earth_terms.isdisjoint((*POLE, LENGTH_OF_DAY))
        if orients_the_earth and any(link.kind.among_stars for link in self.links):
            raise InputError(
                "earth.pole and earth.length_of_day cannot be used with directions among the stars"
            )

    def _warn_of_unused_tables(self, notes: Notes) -> None:
        # A table with aliases is a dictionary's entry, which a project may hold for any data.
        aliased = {name for name, rule in self.project.satellite.items() if rule.aliases}
        seen = {("satellite", name) for name in self.satellites() | aliased}
        for link in self.links:
            seen |= {("instrument", link.instrument), ("station", link.station)}
        if unused := self.rules.unused(seen):
            notes.warn(f"no observation has the name in {listing(unused)}")
