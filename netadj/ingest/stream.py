"""From a span's points to a stream of passes, with every setting that they need filled in.

windows of points -> groups -> a priori orbits -> segments and rows -> digests
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array
from netadj.ingest.digests import shared_settings, with_digests
from netadj.ingest.geometric import with_events
from netadj.ingest.grazing import without_grazing
from netadj.ingest.grouping.gaps import Gaps
from netadj.ingest.grouping.grouper import Grouper, LinkFacts
from netadj.ingest.grouping.groups import Groups
from netadj.ingest.grouping.spans import Span
from netadj.ingest.links import LinkTable, link_table
from netadj.ingest.locating import Locator
from netadj.ingest.network import Network
from netadj.ingest.orbits.files import OrbitFiles
from netadj.ingest.orbits.first_states import Orbits
from netadj.ingest.orbits.forces import Manoeuvre, manoeuvres, with_forces
from netadj.ingest.orbits.tables import FirstStates
from netadj.ingest.segments import into_segments
from netadj.ingest.span_terms import span_settings
from netadj.notes import Notes
from netadj.tracking.passes import Passes

NO_ORBIT = "no orbit"  # a reason for which observations are skipped


class Background(NamedTuple):
    """What all spans need. A worker prepares it once."""

    network: Network
    orbits: Orbits
    link_facts: LinkFacts
    link_table: LinkTable

    @classmethod
    def of(cls, network: Network, orbit_files: OrbitFiles) -> "Background":
        return cls(
            network=network,
            orbits=Orbits(orbit_files, network.rules, network.model),
            link_facts=LinkFacts.of(network.links),
            link_table=link_table(network.links, network.rules),
        )


class Window(NamedTuple):
    points: Array  # in no order among themselves
    end: int  # an instant before which all have now come


class SpanPoints(NamedTuple):
    pass_names: Array  # by the numbers that the points have
    windows: Iterable[Window]


class Stream:
    """Of one span. Its attributes say what the passes have shown so far."""

    def __init__(self, background: Background, span: Span, held_paths: bool = False) -> None:
        """`held_paths` is as in `with_events`."""
        self._network, self._orbits, self._link_facts, self._link_table = background
        self._span, self._held_paths = span, held_paths
        self.notes = Notes()
        self.manoeuvres: set[Manoeuvre] = set()
        self.pass_names: set[str] = set()
        network = self._network
        self.locator = Locator(network.ground.without_coordinates(), network.model, self.notes)

    def passes(self, points: SpanPoints) -> Iterator[Passes]:
        """In an order that follows from the data alone. Each has its `identity` and `digest`."""
        project = self._network.project
        gaps, settings = Gaps.of(project.passes), shared_settings(project, self._network.model)
        settings += span_settings(project, self._network.rules)
        grouper = Grouper(
            self._span, points.pass_names, self._link_facts, self._orbits, gaps, self.notes
        )
        for window in points.windows:
            groups, states = self._with_states(grouper.finished_passes(*window))
            del window  # the groups have a copy, and memory peaks in the next step
            if not len(groups.points):
                continue
            passes = self._complete(groups, states)
            if len(passes):
                passes = with_digests(passes, settings)
                self.locator.watch(passes)
                yield passes

    def _with_states(self, groups: Groups) -> tuple[Groups, FirstStates]:
        """Tracks that need an orbit for which there is no state are skipped."""
        if self._network.model.geometric:
            return groups, FirstStates.unknown(groups.orbits.first)
        states = self._orbits.first_states(groups.orbits, self.notes)
        if states.known.all():
            return groups, states
        usable = groups.usable_orbits(states.known)
        kept = groups.only(usable)
        self.notes.skip(NO_ORBIT, self._observations(groups) - self._observations(kept))
        return kept, states.take(usable)

    def _observations(self, groups: Groups) -> int:
        return int(np.sum(groups.tracks.points * self._link_facts.channels[groups.tracks.link]))

    def _complete(self, groups: Groups, states: FirstStates) -> Passes:
        network = self._network
        geometric = network.model.geometric
        planned, reference = self._orbits.plan(groups.orbits, states)
        placements = network.ground.placements(groups, self.notes)
        beginnings = groups.beginnings()
        orbits = with_forces(planned, reference, beginnings, network.rules, flown=not geometric)
        self.manoeuvres |= manoeuvres(orbits)

        groups = groups.with_names()
        self.pass_names.update(groups.passes.name.tolist())
        passes = into_segments(groups, self._link_table, placements, orbits, network.epoch)
        passes = network.term_spans.apply(passes, groups.tracks.link, self.notes)
        passes = network.ground.displaced(network.loading.apply(passes))
        if geometric:
            within_s = network.project.passes.simultaneous_s
            return with_events(passes, network.ground.site, within_s, self.notes, self._held_paths)
        return without_grazing(passes, network.model, self.notes)
